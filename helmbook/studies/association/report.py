"""An association fit in plain words."""

from functools import partial

import numpy as np
import pandas as pd

from helmbook.basics.formatting import chance, counted, estimates, percent, with_interval
from helmbook.inference.accuracy_range import HEADING
from helmbook.results.contents import Chart, Narrative, ReadAndCorrected, Section
from helmbook.studies.association import plots
from helmbook.studies.association.result import AssociationFit

_READING = (
    "An odds ratio above 1 means that the exposed are more often, or more heavily, infected than "
    "others with the same covariates in the same village. It is an association, and does not show "
    "that one infection causes the other. Brackets hold 95% intervals."
)
_CITATION = (
    "Tarafder MR, Carabin H, McGarvey ST, Joseph L, Balolong E, Olveda R (2011). Assessing the "
    "impact of misclassification error on an epidemiological association between two helminthic "
    "infections. PLoS Neglected Tropical Diseases. doi:10.1371/journal.pntd.0000995."
)


def narrate(fit: AssociationFit) -> Narrative:
    cohort = fit._specification
    text = estimates(fit.summary(), "median")["all"]
    corrected = " and the ".join(cohort.corrected)
    terms = ["exposure", *cohort.design.terms]
    as_read = "naive_odds_ratio" if corrected else "odds_ratio"
    compared = {"term": terms, "as read": [text[f"{as_read}[{term}]"] for term in terms]}
    fitted = "odds_ratio[exposure]" if corrected else ""
    if corrected:
        compared["corrected"] = [text[f"odds_ratio[{term}]"] for term in terms]
    return Narrative(
        title="Association between two infections, allowing for misread stools",
        answer=_answer(fit, text, corrected),
        details=[_READING],
        sections=[_range_section(fit)] if fit._is_undetermined else [],
        headline=ReadAndCorrected("Odds ratio", f"{as_read}[exposure]", fitted, is_ratio=True),
        comparison_caption="Odds ratios (posterior medians)",
        comparison=pd.DataFrame(compared),
        charts=[
            Chart(
                "odds_ratios",
                "Odds ratios, with 95% intervals.",
                partial(plots.plot_odds_ratios, fit),
            ),
            Chart(
                "predictive_check",
                "People by their positive stools, observed and predicted.",
                partial(plots.plot_predictive_check, fit),
            ),
        ],
        methods=(
            "The association was estimated with the latent-class cumulative logit of Tarafder et "
            f"al. (2011), with the outcome cut at {', '.join(cohort.classes.cut_names)}"
            + (" and a random intercept for each village. " if len(cohort.villages) > 1 else ". ")
            + (
                f"The true state of the {corrected} was summed out, taking a person's stools as "
                "independent given that state, and errors as unrelated to the other infection. "
                if corrected
                else ""
            )
            + "Where uncorrected, exposure was any positive stool and the outcome was the class of "
            "the mean epg. " + fit._sampling_sentence()
        ),
        citation=_CITATION,
    )


def _answer(fit: AssociationFit, text: pd.Series, corrected: str) -> list[str]:
    cohort, options = fit._specification, vars(fit._options)
    exposure, outcome = (", ".join(np.hstack(list(options[x]))) for x in ("exposure", "outcome"))
    counts = (
        f"Of {counted(len(cohort.stratum), 'person', 'people')}, "
        f"{percent(np.mean(cohort.exposure.naive > 0))} were positive for the exposure "
        f"({exposure}) and {percent(np.mean(cohort.outcome.naive > 0))} for the outcome "
        f"({outcome})."
    )
    raised = float((fit.idata["posterior"]["log_odds_ratio"] > 0).mean())
    fitted = f"{text['odds_ratio[exposure]']}; the chance that it is above 1 is {chance(raised)}."
    if not corrected:
        return [counts, f"Taken as read, the odds ratio is {fitted}", "Nothing was corrected."]
    lead = (
        "These data cannot show how often the tests are wrong; with wide priors for that"
        if fit._is_undetermined
        else f"Allowing for misreading of the {corrected}"
    )
    as_read = f"Taken as read, the odds ratio is {text['naive_odds_ratio[exposure]']}."
    return [counts, as_read, f"{lead}, it is {fitted}"]


def _range_section(fit: AssociationFit) -> Section:
    rows = fit._tables()["accuracy_range"]
    ratios = rows[["estimate", "lower", "upper"]].to_numpy().tolist()
    table = {
        "accuracy": rows["accuracy"].str.replace("_", " "),
        "if it is near": rows["near"].map(percent),
        "corrected odds ratio": [with_interval(*row) for row in ratios],
    }
    text = (
        "The odds ratio when one accuracy is in the lowest, the middle and the highest fifth of "
        "the values that the data and its prior allow. The others remain uncertain."
    )
    return Section(HEADING, text, pd.DataFrame(table))
