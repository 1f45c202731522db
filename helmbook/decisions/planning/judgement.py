"""One community's draws, held against the rules for its worm."""

from dataclasses import dataclass
from math import inf

import pandas as pd

from helmbook.basics.arrays import Floats
from helmbook.decisions.planning.counts import Check, Counted
from helmbook.decisions.rules import (
    DECISIONS,
    FEWEST_PEOPLE,
    SETTLED,
    Ages,
    Band,
    Family,
    Rules,
    Schedule,
    chances_between,
    people_to_rule_out,
    per_cent,
)


@dataclass(frozen=True, eq=False)
class Judgement:
    """`draws` has each share corrected, and as expected on WHO's design after `who_`.

    The yearly `rounds` of treatment so far, and the `ages` surveyed, are None if unknown.
    `counts`, `checks` and `group` are the population's.
    """

    rules: Rules
    species: str
    draws: pd.DataFrame
    rounds: int | None
    ages: Ages | None
    counts: Counted | None
    checks: dict[str, Check]
    group: str | None

    @property
    def family(self) -> Family:
        return self.rules.family_of(self.species)

    @property
    def schedules(self) -> list[Schedule]:
        """Those that may apply."""
        return self.family.schedules_after(self.rounds)

    def share(self, decision: str) -> str:
        return "prevalence" if decision == "treatment" else self.family.target.share

    def quantity(self, decision: str) -> Floats:
        """The share that the decision turns on, as read."""
        return self.draws[f"who_{self.share(decision)}"].to_numpy()

    def cuts(self, decision: str) -> list[float]:
        """Where the answer changes, under any schedule that may apply."""
        if decision == "treatment":
            return sorted({cut for schedule in self.schedules for cut in schedule.cuts})
        return [self.family.target.under]

    def certainty(self, decision: str) -> float:
        """The chance of the likeliest answer."""
        return float(chances_between(self.cuts(decision), self.quantity(decision)).max())

    def is_settled(self, decision: str) -> bool:
        return self.certainty(decision) >= SETTLED and not self.doubt(decision, self.cuts(decision))

    def doubt(self, decision: str, cuts: list[float]) -> str | None:
        """Why the model's chances cannot settle which side of `cuts` the share is on, if so."""
        if not cuts or self.counts is None:
            return None
        people, draws = self.counts.people, self.quantity(decision)
        if people < FEWEST_PEOPLE:
            return f"the survey is too small, with fewer than {FEWEST_PEOPLE} people"
        answer = int(chances_between(cuts, draws).argmax())
        check = self.checks.get(self.share(decision))
        # The counts may be of another design than WHO's, so only their gap is carried over.
        if (
            check is not None
            and not check.is_reproduced
            and chances_between(cuts, draws + check.gap)[answer] < SETTLED
        ):
            return "the counts disagree with the model by enough to put its answer in doubt"
        if answer < len(cuts) and people < (needed := people_to_rule_out(cuts[answer])):
            return (
                f"the survey is too small, as it takes {needed:,} people to show a share under "
                f"{per_cent(cuts[answer])}% even if no case is found"
            )
        return None

    def ages_of_rule(self, decision: str) -> Ages | None:
        return self.family.ages if decision == "treatment" else self.family.target.ages

    def has_other_ages(self, decision: str) -> bool:
        """Whether the ages surveyed are known not to be those of the rule."""
        wanted = self.ages_of_rule(decision)
        return wanted is not None and self.ages is not None and not wanted.are_met_by(self.ages)

    def band_chances(self, schedule: Schedule) -> list[tuple[Band, float]]:
        chances = schedule.chances(self.quantity("treatment")).tolist()
        return list(zip(schedule.bands, chances, strict=True))

    @property
    def target_chance(self) -> float:
        return float(self.family.target.chance(self.quantity("elimination")))

    def named_chances(self) -> dict[str, float]:
        """For the summary. A band that several schedules share is given once."""
        chances = {}
        for schedule in self.family.schedules:
            bands = self.band_chances(schedule)
            # Of one or two bands, the lowest adds nothing.
            for band, value in bands if len(bands) > 2 else bands[1:]:
                chances[f"chance_who_prevalence_{_band_name(band)}_percent"] = value
        target = self.family.target
        name = f"{target.share}_under_{per_cent(target.under)}_percent"
        corrected = float(target.chance(self.draws[target.share].to_numpy()))
        return chances | {f"chance_who_{name}": self.target_chance, f"chance_{name}": corrected}

    def table(self, every_stage: bool = True) -> pd.DataFrame:
        """The family's rules, with the schedules that may apply first, or with those alone."""
        schedules = self.schedules
        if every_stage:
            schedules = sorted(self.family.schedules, key=lambda x: x not in self.schedules)
        rows = [
            (str(schedule), f"{band} positive", value, band.action, band.standing, band.source)
            for schedule in schedules
            for band, value in self.band_chances(schedule)
        ]
        target, met = self.family.target, "eliminated as a public health problem"
        rows.append(
            ("target", str(target), self.target_chance, met, target.standing, target.source)
        )
        columns = ["when", "condition", "chance", "action", "standing", "source"]
        return pd.DataFrame(rows, columns=columns)

    def record(self) -> dict[str, object]:
        return self.rules.record() | {
            "family": self.family.name,
            "used": self.table().drop(columns="chance").to_dict("records"),
            "settled": {decision: self.is_settled(decision) for decision in DECISIONS},
            "doubts": {x: self.doubt(x, self.cuts(x)) for x in DECISIONS},
        }


def _band_name(band: Band) -> str:
    lower, upper = per_cent(band.lower), per_cent(band.upper)
    if band.upper == inf:
        return f"from_{lower}"
    return f"{lower}_to_{upper}" if band.lower else f"under_{upper}"
