"""A detection fit in plain words."""

from functools import partial

import pandas as pd
from matplotlib.axes import Axes

from helmbook.figures import percent_axis, plot_intervals
from helmbook.formatting import counted, estimates, percent
from helmbook.results.contents import Chart, Narrative
from helmbook.studies.detection import plots
from helmbook.studies.detection.result import DetectionFit

_GROUPS_IN_DETAIL = 6
_CITATION = (
    "Bärenbold O, Raso G, Coulibaly JT, N'Goran EK, Utzinger J, Vounatsou P (2017). Estimating "
    "sensitivity of the Kato-Katz technique for the diagnosis of Schistosoma mansoni and hookworm "
    "in relation to infection intensity. PLoS Negl Trop Dis 11(10): e0005953."
)


def narrate(fit: DetectionFit) -> Narrative:
    summary = fit.summary()
    shares, amounts = estimates(summary, as_percent=True), estimates(summary)
    means = summary.set_index(["group", "quantity"])["mean"]
    by = fit._options["by"]

    answer, charts = (
        [],
        [
            Chart(
                "prevalence",
                "Observed prevalence and the estimate of true prevalence, with 95% intervals.",
                partial(_plot_prevalence, summary),
            )
        ],
    )
    for place, group in enumerate(fit.groups[:_GROUPS_IN_DETAIL], 1):
        prefix, suffix = (f"{by} {group}: ", f"_{place}") if by else ("", "")
        people = counted(int(means[group, "people"]), "person", "people")
        observed = percent(means[group, "observed_prevalence"])
        answer.append(
            f"{prefix}Eggs were seen in {observed} of {people}. "
            f"Allowing for missed infections, {shares[group, 'prevalence']} are infected, with a "
            f"mean of {amounts[group, 'mean_epg']} epg. One slide from one stool finds "
            f"{shares[group, 'sensitivity_1']} of them. Of those with no eggs, "
            f"{shares[group, 'infected_if_negative']} are infected."
        )
        figures = [
            (
                plots.plot_sensitivity,
                "The chance of finding a person's infection, by its intensity.",
            ),
            (plots.plot_predictive_check, "People with each result, observed and predicted."),
        ]
        if "prevalence" in fit._specification.age_dependent:
            figures.insert(0, (plots.plot_age_prevalence, "True and observed prevalence by age."))
        for plot, caption in figures:
            name = plot.__name__.removeprefix("plot_") + suffix
            charts.append(Chart(name, prefix + caption, partial(plot, fit, group=group)))
    if len(fit.groups) > _GROUPS_IN_DETAIL:
        answer.append(f"The table has all {len(fit.groups)} groups.")
    answer.append(
        "Brackets hold 95% intervals. WHO's treatment thresholds refer to prevalence as observed "
        "on two slides of one stool: do not hold the true prevalence against them."
    )

    columns = {
        "people": amounts.xs("people", level=1),
        "observed prevalence": shares.xs("observed_prevalence", level=1),
        "true prevalence": shares.xs("prevalence", level=1),
        "mean epg of positives": amounts.xs("observed_mean_epg", level=1),
        "mean epg of infected": amounts.xs("mean_epg", level=1),
    }
    return Narrative(
        title=f"What Kato-Katz missed: {fit._specification.species}",
        answer=answer,
        comparison_caption="As observed, and corrected for missed infections (posterior means)",
        comparison=pd.DataFrame(columns).reset_index(),
        charts=charts,
        methods=_methods(fit),
        citation=_CITATION,
    )


def _plot_prevalence(summary: pd.DataFrame) -> Axes:
    rows = summary.set_index("group")
    names = {"Observed": "observed_prevalence", "True": "prevalence"}
    series = {label: rows[rows["quantity"] == name] for label, name in names.items()}
    ax = plot_intervals(series, "Prevalence", centre="mean")
    ax.set_xlim(left=0)
    percent_axis(ax.xaxis)
    return ax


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
        + ("Groups were fitted separately. " if specification.is_grouped else "")
        + fit._sampling_sentence()
    )
