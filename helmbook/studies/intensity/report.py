"""An intensity fit in plain words."""

from functools import partial

import pandas as pd

from helmbook.formatting import counted, estimates, percent
from helmbook.results.contents import Chart, Narrative
from helmbook.studies.intensity import plots
from helmbook.studies.intensity.result import IntensityFit

_CITATION = (
    "Carabin H, Marshall CM, Joseph L, Riley S, Olveda R, McGarvey ST (2005). Estimating the "
    "intensity of infection with Schistosoma japonicum in villagers of Leyte, Philippines. Part I: "
    "a Bayesian cumulative logit model. American Journal of Tropical Medicine and Hygiene."
)


def narrate(fit: IntensityFit) -> Narrative:
    survey, summary = fit._specification, fit.summary()
    rows = summary.set_index(["group", "quantity"])
    is_share = summary["quantity"].str.match(r"(observed_)?share\[")
    shares, ratios = estimates(summary[is_share], "median", True), estimates(summary, "median")
    names = survey.classes.names
    answer = [
        f"Of {counted(len(survey.observed), 'person', 'people')}, "
        f"{percent(rows.loc[('all', f'observed_share[{names[0]}]'), 'median'])} were read in the "
        f"lowest class ({names[0]}). Allowing for misreading, the true shares are: "
        + "; ".join(f"{name}, {shares['all', f'share[{name}]']}" for name in names)
        + "."
    ]
    corrected = rows.loc["all"].filter(regex=r"^odds_ratio", axis=0)
    clear = corrected.index[(corrected["lower"] > 1) | (corrected["upper"] < 1)]
    # A term with a ratio for each cut is listed by cut only.
    clear = [x for x in clear if not corrected.index.str.startswith(f"{x[:-1]}, ").any()]
    if len(corrected):
        listed = "; ".join(f"{name[11:-1]}, {ratios['all', name]}" for name in clear)
        answer.append(
            "An odds ratio above 1 means heavier infection than in the first level of that "
            "covariate, or for each unit of a numeric one. "
            + (
                f"These differ clearly from 1: {listed}."
                if listed
                else "None differs clearly from 1."
            )
        )
    answer.append("Brackets hold 95% intervals.")
    if survey.village_effect and summary["group"].nunique() > 1:
        answer[-1] += (
            " The shares of each group are predictions for one village taken at random, so their "
            "intervals include the differences between villages."
        )

    compared = [
        (
            group,
            name,
            shares.get((group, f"observed_share[{name}]"), ""),
            shares[group, f"share[{name}]"],
        )
        for group in summary["group"].unique()
        for name in names
    ] + [
        (
            "all",
            name.replace("_", " ", 1),
            ratios.get(("all", f"naive_{name}"), ""),
            ratios["all", name],
        )
        for name in corrected.index
    ]
    figures = {
        plots.plot_profiles: "The share in each true class of intensity, with 95% intervals.",
        plots.plot_odds_ratios: "Odds ratios of a heavier class, with 95% intervals.",
        plots.plot_predictive_check: "People read in each class, observed and predicted.",
    }
    return Narrative(
        title="Intensity of infection, allowing for misread slides",
        answer=answer,
        comparison_caption="As read, and corrected for misreading (posterior medians)",
        comparison=pd.DataFrame(
            compared, columns=["group", "share or ratio", "as read", "corrected"]
        ),
        charts=[
            Chart(plot.__name__.removeprefix("plot_"), caption, partial(plot, fit))
            for plot, caption in figures.items()
            if len(corrected) or plot is not plots.plot_odds_ratios
        ],
        methods=_methods(fit),
        citation=_CITATION,
    )


def _methods(fit: IntensityFit) -> str:
    survey = fit._specification
    error = (
        "between the two lowest classes"
        if survey.misclassification is None
        else "by a given matrix"
    )
    return (
        "Intensity was analysed with the cumulative logit model of Carabin et al. (2005), with "
        f"cuts at {', '.join(survey.classes.cut_names)} and misclassification {error}. "
        + (f"The covariates were {', '.join(survey.covariates)}. " if survey.covariates else "")
        + (
            f"Odds were nonproportional in {survey.nonproportional}. "
            if survey.nonproportional
            else ""
        )
        + (f"Villages had {survey.village_effect} effects. " if survey.village_effect else "")
        + fit._sampling_sentence()
        + " Naive odds ratios assume proportional odds, and use Laplace's approximation."
    )
