"""What was counted, what the model makes of it and what it projects, in words."""

from collections.abc import Callable, Mapping

import numpy as np

from helmbook.basics.arrays import Floats
from helmbook.basics.formatting import counted, number, percent
from helmbook.basics.intervals import interval
from helmbook.decisions.forecasting.answer import UNTESTED
from helmbook.decisions.forecasting.wording import spell_share
from helmbook.decisions.planning.counts import SHARE_NAMES
from helmbook.decisions.planning.judgement import Judgement
from helmbook.decisions.planning.programmes import ProgrammeRuns
from helmbook.decisions.rules import DECISIONS, Ages, per_cent
from helmbook.studies.transmission.scenario import Range

NEGLIGIBLE = 1e-4
"""A smaller value is printed as 0."""

_LEAST_EPG = 0.01


def on_counts(judgement: Judgement) -> list[str]:
    """What the survey read, beside the model's prediction of it, and a warning if they differ."""
    counts, checks = judgement.counts, judgement.checks
    if counts is None:
        return []
    found = {name: f"read as {words}" for name, words in SHARE_NAMES.items()}
    found["prevalence"] = "had eggs"
    read = ", ".join(
        f"{count:,} ({percent(count / counts.people)}) {found[name]}"
        for name, count in counts.read.items()
    )
    where = f" in {judgement.group}" if judgement.group else ""
    text = f"Of {counted(counts.people, 'person', 'people')} examined{where}, {read}."
    if counts.design is None:
        return [text]
    stools, slides = counts.design
    expected = ", ".join(f"{_share(x.expected)} {SHARE_NAMES[name]}" for name, x in checks.items())
    each = "1 standard slide" if round(slides, 1) == 1 else f"{round(slides, 1):g} standard slides"
    paragraphs = [
        f"{text} For this survey's commonest design, {counted(stools, 'stool')} with {each} a "
        f"stool, the model expects {expected}."
    ]
    for decision in DECISIONS:
        name = judgement.share(decision)
        if (check := checks.get(name)) and not check.is_reproduced:
            paragraphs.append(
                f"Warning: the model does not reproduce the number {SHARE_NAMES[name]}, on which "
                f"the {decision} decision rests. It expects about "
                f"{check.people * check.expected.mean():,.0f}, and the {check.count:,} counted are "
                f"outside the central 95% of its predictions, so its share may be too "
                f"{'low' if check.gap > 0 else 'high'}. People who gave more or fewer slides than "
                "most can also cause such a gap."
            )
    return paragraphs


def on_shares(judgement: Judgement) -> str:
    def spell(name: str) -> str:
        return _share(judgement.draws[name].to_numpy())

    target = judgement.family.target
    return (
        f"By the model, two slides of one stool would be expected to read "
        f"{spell('who_prevalence')} as positive for {judgement.species}, and "
        f"{spell(f'who_{target.share}')} as {target.share_name}. The rules apply to these shares. "
        f"Corrected, they are {spell('prevalence')} and {spell(target.share)}. Modelled shares are "
        "posterior means, with 95% intervals."
    )


def on_best_programme(projections: Mapping[str, ProgrammeRuns]) -> str:
    left = {name: x.share_left for name, x in projections.items()}
    name = min(left, key=lambda x: float(np.median(left[x])))
    scenario, _, start = projections[name]
    years = counted(scenario.years, "year") + (f" from {start}" if start else "")
    outcome = f'{years} of "{name}" would leave {_spread(left[name])} of the eggs'
    if len(left) > 1:
        outcome += f", the least of {len(left)} programmes, but {UNTESTED}"
    lower, upper = interval(left[name])
    if lower < 1 < upper:
        return f"This survey cannot tell whether infection will fall: {outcome}."
    return f"By the model, {outcome}."


def on_programme(name: str, projection: ProgrammeRuns) -> str:
    scenario, runs, _ = projection
    start, end = (_spread(x, _epg) for x in runs["community_epg"].to_numpy()[:, [0, -1]].T)
    coverage = scenario.coverage
    limits = (coverage.min, coverage.max) if isinstance(coverage, Range) else (coverage,)
    reached = " to ".join(f"{per_cent(x)}%" for x in limits)
    below = scenario.treat_below_age if scenario.treat_below_age < scenario.max_age else np.inf
    text = (
        f'Under the programme "{name}" ({counted(len(scenario.round_years), "round")}, each '
        f"reaching {reached} of {Ages(scenario.treat_from_age, below)}), mean epg over all ages "
        f"is {start} at the start, and {end} after {counted(scenario.years, 'year')}."
    )
    if "end_who_prevalence" not in runs:
        return text
    positive = _spread(runs["end_who_prevalence"].to_numpy())
    return f"{text} At the surveyed ages, {positive} would then read positive."


def _spread(runs: Floats, spell: Callable[[float], str] = spell_share) -> str:
    median, lower, upper = (spell(float(x)) for x in (np.median(runs), *interval(runs)))
    return median if lower == upper else f"{median} ({lower} to {upper})"


def _share(draws: Floats) -> str:
    values = draws.mean(), *interval(draws)
    return percent(*(float(x) if x >= NEGLIGIBLE else 0.0 for x in values))


def _epg(value: float) -> str:
    """To no more digits than a projection can bear."""
    return number(value, 2) if value >= _LEAST_EPG else f"under {_LEAST_EPG}"
