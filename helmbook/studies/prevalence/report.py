"""A prevalence fit in plain words."""

from functools import partial

import pandas as pd

from helmbook.formatting import chance, counted, estimates, percent
from helmbook.results.contents import Chart, Narrative
from helmbook.studies.prevalence import plots
from helmbook.studies.prevalence.result import PrevalenceFit

_MOST_NAMED = 40
_CITATION = (
    "Wang XH, Wu XH, Zhou XN (2006). Bayesian estimation of community prevalences of Schistosoma "
    "japonicum infection in China. International Journal for Parasitology 36: 895-902."
)


def narrate(fit: PrevalenceFit) -> Narrative:
    survey, threshold = fit._specification, fit._options["threshold"]
    summary = fit.summary()
    shares = estimates(summary, "median", as_percent=True)
    values = summary.set_index(["group", "quantity"])["median"]
    villages = fit.units(threshold=threshold)
    people = counted(int(survey.examined.sum()), "person", "people")
    answer = [
        f"Of {people} in {counted(len(villages), 'village')}, "
        f"{percent(survey.positive.sum() / max(1, survey.examined.sum()))} were positive on the "
        f"first test. Allowing for false results, {shares['all', 'prevalence']} are infected."
    ]
    if len(villages) > 1:
        lowest, highest = villages["median"].idxmin(), villages["median"].idxmax()
        answer.append(
            f"The lowest village is {lowest}, at {shares[lowest, 'prevalence']}, and the highest "
            f"is {highest}, at {shares[highest, 'prevalence']}."
        )
    if threshold is not None:
        above = villages["probability_above"]
        answer.append(
            f"True prevalence is very probably (95% or more) above {percent(threshold)} in "
            f"{counted(int((above >= 0.95).sum()), 'village')} and below it in "
            f"{(above <= 0.05).sum()}. That leaves {above.between(0.05, 0.95, 'neither').sum()} "
            "undecided."
        )
    answer.append(
        "Brackets hold 95% intervals. Totals describe the people examined, not unsampled villages. "
        "WHO's treatment thresholds refer to prevalence as observed on two slides of one stool: do "
        "not hold the true prevalence against them."
    )

    columns = {
        "examined": values.xs("examined", level=1),
        "positive on the first test": shares[
            shares.index.get_level_values(1) == "observed_prevalence"
        ].droplevel(1),
        "true prevalence": shares.xs("prevalence", level=1),
    }
    if threshold is not None:
        above = values.xs("probability_above_threshold", level=1)
        columns[f"chance above {percent(threshold)}"] = above.map(chance)
    charts = [
        Chart(
            f"prevalence_{level.key}",
            f"Observed and true prevalence by {level.column}.",
            partial(plots.plot_units, fit, level=level.column),
        )
        for level in survey.levels
        if len(level.labels) <= _MOST_NAMED
    ]
    if len(villages) > _MOST_NAMED:
        caption = "Observed and true prevalence in each village."
        charts.append(Chart("prevalence_village", caption, partial(plots.plot_villages, fit)))
    caption = "Counts as observed, and as the model predicts them."
    charts.append(Chart("predictive_check", caption, partial(plots.plot_predictive_check, fit)))
    return Narrative(
        title="True prevalence, allowing for imperfect tests",
        answer=answer,
        comparison_caption="As observed, and corrected for false results (posterior medians)",
        comparison=pd.concat(columns, axis=1, sort=False).rename_axis("unit").reset_index(),
        charts=charts,
        methods=_methods(fit),
        citation=_CITATION,
    )


def _methods(fit: PrevalenceFit) -> str:
    survey = fit._specification
    nesting = " within ".join(level.column for level in reversed(survey.levels))
    scope = "the survey" if len(survey.accuracy_labels) == 1 else f"each {survey.levels[-2].column}"
    return (
        "Prevalence was estimated with the latent-class model of Wang, Wu and Zhou (2006). "
        + (f"Log odds had normal random effects for {nesting}. " * (len(survey.counts) > 1))
        + "Sensitivity and specificity had the priors listed above, added up to more than 1, and "
        + f"were the same throughout {scope}. "
        + (
            "The two tests were independent given the true state, and who took the second "
            "depended only on the result of the first. " * survey.has_second_test
        )
        + fit._sampling_sentence()
    )
