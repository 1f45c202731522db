"""Surveys replicated from the posterior, and how the real one compares with them."""

from collections.abc import Mapping
from itertools import pairwise

import numpy as np
import pandas as pd
import pymc as pm
import xarray as xr

from helmbook.basics.arrays import Floats
from helmbook.inference.latent import log_chances
from helmbook.inference.predictive import check_table
from helmbook.studies.prevalence.counts import NEGATIVE, POSITIVE, UNTESTED
from helmbook.studies.prevalence.dependence import COVARIANCES
from helmbook.studies.prevalence.priors import ACCURACY
from helmbook.studies.prevalence.specification import Specification

type Replicas = dict[str, np.ndarray]

_EDGES = (0, 0.02, 0.05, 0.1, 0.2, 0.5, 1)
_VILLAGES_FOR_BANDS = 10


def observed(survey: Specification) -> Replicas:
    counts = {"positive": survey.positive}
    if survey.has_second_test:
        counts["confirm_positive"] = survey.counts[:, :, POSITIVE].sum(axis=1)
        counts["both_positive"] = survey.counts[:, POSITIVE, POSITIVE]
    return counts


def parameter_names(survey: Specification) -> list[str]:
    """What a replica depends on."""
    if survey.is_unknown_test:
        return ["share_positive"]
    accuracies = (name for name in ACCURACY if name in survey.priors)
    return ["prevalence", *accuracies, *(COVARIANCES if survey.dependence else ())]


def replicate(survey: Specification, model: pm.Model, posterior: xr.Dataset, seed: int) -> Replicas:
    """`observed` for each draw."""
    draws = {name: np.vstack(list(posterior[name].to_numpy())) for name in parameter_names(survey)}
    return draw_counts(survey, np.random.default_rng(seed), draws)


def draw_counts(
    survey: Specification, rng: np.random.Generator, values: Mapping[str, Floats]
) -> Replicas:
    """New counts in the same villages, with the same shares retested."""
    examined = survey.examined.astype(np.int64)
    if survey.is_unknown_test:
        return {"positive": rng.binomial(examined, values["share_positive"])}

    def by_village(name: str) -> Floats:
        return values[name][..., survey.accuracy_unit]

    prevalence, found = values["prevalence"], by_village("sensitivity")
    apparent = prevalence * found + (1 - prevalence) * (1 - by_village("specificity"))
    positive = rng.binomial(examined, apparent)
    if not survey.has_second_test:
        return {"positive": positive}

    totals, retested = survey.counts.sum(axis=2), survey.counts[:, :, :UNTESTED].sum(axis=2)
    overall = retested.sum(axis=0) / np.maximum(totals.sum(axis=0), 1)
    shares = np.where(totals > 0, retested / np.maximum(totals, 1), overall)
    groups = {
        NEGATIVE: (
            examined - positive,
            prevalence * (1 - found) / np.maximum(1 - apparent, 1e-300),
        ),
        POSITIVE: (positive, prevalence * found / np.maximum(apparent, 1e-300)),
        UNTESTED: (totals[:, UNTESTED], prevalence),
    }
    hit, false = by_village("confirm_sensitivity"), 1 - by_village("confirm_specificity")
    shifts: dict[int, Floats] = {}
    if survey.dependence:
        among_uninfected, among_infected = map(by_village, COVARIANCES)
        covariance = prevalence * among_infected + (1 - prevalence) * among_uninfected
        shifts[NEGATIVE] = -covariance / np.maximum(1 - apparent, 1e-300)
        shifts[POSITIVE] = covariance / np.maximum(apparent, 1e-300)
    second = {
        result: rng.binomial(
            np.round(people * shares[:, result]).astype(np.int64),
            np.clip(infected * hit + (1 - infected) * false + shifts.get(result, 0), 0, 1),
        )
        for result, (people, infected) in groups.items()
    }
    return {
        "positive": positive,
        "confirm_positive": np.sum(list(second.values()), axis=0),
        "both_positive": second[POSITIVE],
    }


def log_likelihood(survey: Specification, model: pm.Model, posterior: xr.Dataset) -> Replicas:
    tally = survey.tally
    terms = log_chances(model, posterior, tally) * tally.people
    starts = np.unique(tally.stratum, return_index=True)[1]
    return {"positive": np.add.reduceat(terms, starts, axis=1)}


def compare(
    survey: Specification, model: pm.Model, posterior: xr.Dataset, seed: int
) -> pd.DataFrame:
    replicas = replicate(survey, model, posterior, seed)
    seen, predicted = (_features(survey, counts) for counts in (observed(survey), replicas))
    return check_table(list(seen), list(seen.values()), np.transpose(list(predicted.values())))


def _features(survey: Specification, counts: Replicas) -> Replicas:
    features = {"positive on the first test": counts["positive"].sum(axis=-1)}
    if survey.has_second_test:
        features["positive on the second test"] = counts["confirm_positive"].sum(axis=-1)
        if not survey.is_serial:
            features["positive on both"] = counts["both_positive"].sum(axis=-1)
    if len(survey.counts) >= _VILLAGES_FOR_BANDS:
        share = counts["positive"] / np.where(survey.examined, survey.examined, np.nan)
        for low, high in pairwise(_EDGES):
            within = (share >= low) & ((share < high) | (high == 1))
            features[f"villages {100 * low:g}–{high:.0%} positive"] = within.sum(axis=-1)
        if survey.has_second_test:
            none = counts["confirm_positive"] == 0
            features["villages with no second positive"] = none.sum(axis=-1)
    elif len(survey.counts) > 1:
        for place, label in enumerate(survey.villages.labels):
            features[f"first test: positive in {label}"] = counts["positive"][..., place]
    return features
