"""A detection fit in plain words."""

from functools import partial

import pandas as pd

from helmbook.basics.formatting import counted, estimates
from helmbook.inference.accuracy_range import range_section
from helmbook.inference.groups import GROUPS_IN_DETAIL
from helmbook.results.contents import Chart, Narrative, ReadAndCorrected
from helmbook.results.figures import plot_headlines
from helmbook.results.headlines import compare_groups
from helmbook.studies.detection import plots
from helmbook.studies.detection.result import DetectionFit

_HEADLINE = ReadAndCorrected("Prevalence", "observed_prevalence", "prevalence")
_CITATION = (
    "Bärenbold O, Raso G, Coulibaly JT, N'Goran EK, Utzinger J, Vounatsou P (2017). Estimating "
    "sensitivity of the Kato-Katz technique for the diagnosis of Schistosoma mansoni and hookworm "
    "in relation to infection intensity. PLoS Negl Trop Dis 11(10): e0005953."
)


def narrate(fit: DetectionFit) -> Narrative:
    summary, by = fit.summary(), fit._options.by
    shares, amounts = estimates(summary, as_percent=True), estimates(summary)
    caption = "Prevalence as read, and corrected for missed infections, with 95% intervals."
    charts = [Chart("prevalence", caption, partial(plot_headlines, summary, fit.groups, _HEADLINE))]
    answers = {x: _answer(fit, x, shares[x], amounts[x]) for x in fit.groups[:GROUPS_IN_DETAIL]}
    for place, group in enumerate(answers, 1):
        prefix, suffix = (f"{by} {group}: ", f"_{place}") if by else ("", "")
        figures = [
            (
                plots.plot_sensitivity,
                "The chance of finding a person's infection, by its intensity.",
            ),
            (plots.plot_predictive_check, "People with each result, observed and predicted."),
        ]
        if "prevalence" in fit._specification.age_dependent:
            caption = "Prevalence by age, as read and corrected."
            figures.insert(0, (plots.plot_age_prevalence, caption))
        for plot, caption in figures:
            name = plot.__name__.removeprefix("plot_") + suffix
            charts.append(Chart(name, prefix + caption, partial(plot, fit, group=group)))
    answer, details = answers[fit.groups[0]], []
    if by:
        answer = compare_groups(summary, by, fit.groups, _HEADLINE, fit._is_undetermined)
        details = [f"{by} {group}: {' '.join(own)}" for group, own in answers.items()]

    columns = {
        "people": amounts.xs("people", level=1),
        "prevalence as read": shares.xs("observed_prevalence", level=1),
        "corrected prevalence": shares.xs("prevalence", level=1),
        "mean epg of positives": amounts.xs("observed_mean_epg", level=1),
        "mean epg of infected": amounts.xs("mean_epg", level=1),
    }
    sections = []
    if fit._is_undetermined:
        subject = "the prevalence, with all of a person's stools taken as one test"
        sections.append(range_section(fit._tables()["accuracy_range"], subject))
    return Narrative(
        title=f"What Kato-Katz missed: {fit._specification.species}",
        answer=answer,
        details=[
            *details,
            "Brackets hold 95% intervals. Corrected figures allow for chance in who was "
            "examined, so they can fall under a share as read that is near 100%. WHO's treatment "
            "thresholds refer to prevalence as read on two slides of one stool: do not hold the "
            "corrected prevalence against them.",
        ],
        comparison_caption="As read, and corrected for missed infections (posterior means)",
        comparison=pd.DataFrame(columns).reset_index(),
        sections=sections,
        charts=charts,
        methods=_methods(fit),
        citation=_CITATION,
    )


def _answer(fit: DetectionFit, group: str, shares: pd.Series, amounts: pd.Series) -> list[str]:
    counts = fit._specification.groups[group]
    people = counted(len(counts.positive), "person", "people")
    as_read = (
        f"Eggs were seen in {counts.positive.sum():,} of {people}, which is "
        f"{shares['observed_prevalence']}."
    )
    if counts.is_undetermined:
        return [
            as_read,
            "These data cannot show how many infections were missed; with the priors' help, the "
            f"model puts prevalence at {shares['prevalence']}.",
        ]
    missed = f"One slide from one stool finds {shares['sensitivity_1']} of them"
    if not counts.positive.all():
        missed += f", and of those with no eggs, {shares['infected_if_negative']} are infected"
    corrected = (
        f"Allowing for missed infections, {shares['prevalence']} are infected, with a mean of "
        f"{amounts['mean_epg']} epg."
    )
    return [as_read, corrected, f"{missed}."]


def _methods(fit: DetectionFit) -> str:
    specification = fit._specification
    varying = " and ".join(specification.age_dependent)
    return (
        "Egg counts were analysed with the zero-inflated model of Bärenbold et al. (2017). The "
        "intensities of infected people follow a gamma distribution above a floor of "
        f"{specification.floor_epg:g} epg, and each stool's count is negative binomial about the "
        f"person's intensity. Slides of {specification.slide_mg:g} mg from one stool were summed; "
        "unread slides were treated as missing, and false positives as impossible. "
        + (f"A thin-plate spline in age was used for {varying}. " if varying else "")
        + ("Groups were fitted separately. " if fit._options.by is not None else "")
        + fit._sampling_sentence()
    )
