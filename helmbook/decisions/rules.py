"""Rules for treatment and targets for elimination, and the chance that a community meets them.

Every share is one as read. Draws run along the first axis, and any further axes are kept.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from math import ceil, inf, log

import numpy as np
from numpy.typing import ArrayLike

from helmbook.basics.arrays import Floats
from helmbook.basics.errors import InputError

CHECKED = "checked"
STANDINGS = {
    CHECKED: "seen in the text that sets the rule",
    "second-hand": "seen only in another's account of it",
    "unchecked": "not seen in any source",
}
DECISIONS = ("treatment", "elimination")
SHARES = ("heavy", "moderate_or_heavy")
SETTLED = 0.95
"""A decision is settled when one answer has at least this chance."""
FEWEST_PEOPLE = 30
"""A smaller survey settles nothing: its chances owe too much to the priors."""

# A survey that spans these ages is taken as one of all ages.
_CHILD, _ADULT = 5, 40


def per_cent(share: float) -> str:
    """A threshold as it is spoken, without the sign: 0.025 is 2.5."""
    return f"{100 * share:g}"


def describe_standings(standings: Iterable[str]) -> str:
    return " ".join(f"{name.capitalize()} means {STANDINGS[name]}." for name in standings)


def people_to_rule_out(limit: float) -> int:
    """The fewest people among whom finding no case would settle that a share is under `limit`."""
    return ceil(log(1 - SETTLED) / log(1 - limit)) if limit < 1 else 1


def chances_between(cuts: ArrayLike, draws: Floats) -> Floats:
    """The chance of each band that rising cuts make. A band includes its lower limit."""
    bands = np.digitize(draws, np.asarray(cuts))
    return np.array([np.mean(bands == band, axis=0) for band in range(np.size(cuts) + 1)])


@dataclass(frozen=True)
class Ages:
    """From the `youngest` age to just `below` another."""

    youngest: float = 0
    below: float = inf

    def are_met_by(self, surveyed: "Ages") -> bool:
        """Whether a survey stays within these ages, and spans at least half of them."""
        if surveyed.youngest < self.youngest or surveyed.below > self.below:
            return False
        if self.below == inf:
            return surveyed.youngest <= self.youngest + _CHILD and surveyed.below >= _ADULT
        return surveyed.below - surveyed.youngest >= (self.below - self.youngest) / 2

    def __str__(self) -> str:
        if self.below == inf:
            return f"ages from {self.youngest:g}" if self.youngest else "all ages"
        return f"ages {self.youngest:g} to under {self.below:g}"


@dataclass(frozen=True)
class Band:
    """What to do when the share positive is from `lower` to just below `upper`."""

    lower: float
    upper: float
    action: str
    source: str
    standing: str
    ends_treatment: bool = False

    def __str__(self) -> str:
        lower, upper = per_cent(self.lower), per_cent(self.upper)
        if self.upper == inf:
            return f"{lower}% or more" if self.lower else "any share"
        return f"{lower}% to under {upper}%" if self.lower else f"under {upper}%"


@dataclass(frozen=True)
class Schedule:
    """The bands that hold from so many yearly rounds of treatment, to just below so many."""

    from_rounds: int
    below_rounds: float
    bands: tuple[Band, ...]

    @property
    def cuts(self) -> list[float]:
        return [band.lower for band in self.bands[1:]]

    def band_of(self, share: float) -> int:
        """Rounding in a weighted mean must not move a count of exactly 10% under 10%."""
        return int(np.digitize(round(share, 12), self.cuts))

    def chances(self, positive: Floats) -> Floats:
        return chances_between(self.cuts, positive)

    def __str__(self) -> str:
        first, last = self.from_rounds, self.below_rounds - 1
        if last == 0:
            return "at baseline"
        if last == inf:
            return f"after {first} or more years of treatment" if first else "at any time"
        if first == last:
            return f"after year {first} of treatment"
        return f"after {first} to {last:g} years of treatment"


@dataclass(frozen=True)
class Target:
    """Elimination as a public health problem: one of `SHARES` is `under` a limit.

    `ages` is None if the rule names none. Urine has its own limit for heavy, in eggs per 10 mL.
    """

    share: str
    under: float
    ages: Ages | None
    heavy_in_urine: float | None
    source: str
    standing: str

    @property
    def share_name(self) -> str:
        return self.share.replace("_", " ")

    def chance(self, share: Floats) -> Floats:
        return chances_between([self.under], share)[0]

    def __str__(self) -> str:
        return f"under {per_cent(self.under)}% {self.share_name}"


@dataclass(frozen=True)
class Response:
    """Where treatment works, the share positive falls by `fall` of itself over so many `rounds`."""

    rounds: int
    fall: float
    action: str
    source: str
    standing: str

    def most_after(self, rounds: int) -> float:
        """The share that could be left in a place that responds, had everyone been infected.

        No more than two falls are asked for, since even a good programme levels off.
        """
        falls = min(rounds // self.rounds, 2)
        return (1 - self.fall) ** falls if falls else inf


@dataclass(frozen=True)
class Family:
    """Worms that are judged together. `ages` are those that the treatment bands refer to."""

    name: str
    species: tuple[str, ...]
    ages: Ages
    schedules: tuple[Schedule, ...]
    target: Target
    by_community: bool = False
    coverage: float | None = None
    response: Response | None = None
    schedules_by_cca: tuple[Schedule, ...] = ()

    def schedules_after(self, rounds: int | None) -> list[Schedule]:
        """The one schedule for so many yearly rounds, or all if their number is unknown."""
        return [
            schedule
            for schedule in self.schedules
            if rounds is None or schedule.from_rounds <= rounds < schedule.below_rounds
        ]


@dataclass(frozen=True)
class Rules:
    """The contents of a rules file."""

    name: str
    sha256: str
    is_shipped: bool
    families: tuple[Family, ...]

    def record(self) -> dict[str, object]:
        return {"file": self.name, "sha256": self.sha256, "shipped": self.is_shipped}

    def family_of(self, species: str) -> Family:
        for family in self.families:
            if species in family.species:
                return family
        raise InputError(
            f"{self.name} has no rules for {species}. Add it to the `species` of a family there."
        )
