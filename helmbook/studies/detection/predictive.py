"""Surveys replicated from the posterior, and how the real one compares with them."""

from collections.abc import Iterator, Mapping
from itertools import pairwise

import numpy as np
import pandas as pd
import pymc as pm
import xarray as xr

from helmbook.basics.arrays import Floats, Indices
from helmbook.inference.predictive import check_table, checked_step
from helmbook.inference.study import Arrays
from helmbook.studies.detection.counts import Counts
from helmbook.studies.detection.curves import PARAMETERS, parameters_by_age
from helmbook.studies.detection.likelihood import person_log_likelihood
from helmbook.studies.detection.simulation import draw_day, draw_intensity
from helmbook.studies.detection.specification import Specification
from helmbook.surveys.variables.eggs import EPG_PER_EGG

_EPG_EDGES = (0, 24, 100, 400, 2000)
_EDGES_IF_REACHED = (10_000, 50_000)


def replicate(
    mass: Floats,
    age_slot: Indices,
    parameters: Mapping[str, Floats],
    floor: float,
    seed: int | np.random.Generator,
) -> Iterator[Floats]:
    """For each draw, the eggs of new people of the same ages who give the same stools."""
    rng = np.random.default_rng(seed)
    for draw in range(len(parameters["prevalence"])):
        prevalence, excess, alpha, r = (parameters[x][draw, age_slot] for x in PARAMETERS)
        intensity = draw_intensity(rng, prevalence, excess, alpha, floor)
        yield np.column_stack([rng.poisson(draw_day(rng, intensity, r) * m) for m in mass.T])


def observed_eggs(survey: Specification) -> Arrays:
    return {"eggs": np.where(survey.counts.mass > 0, survey.counts.eggs, np.nan)}


def replicated_eggs(
    survey: Specification, model: pm.Model, posterior: xr.Dataset, seed: int
) -> Arrays:
    counts = survey.counts
    parameters = parameters_by_age(posterior, counts)
    replicas = list(replicate(counts.mass, counts.age_slot, parameters, survey.floor, seed))
    return {"eggs": np.where(counts.mass > 0, replicas, np.nan)}


def log_likelihood(survey: Specification, model: pm.Model, posterior: xr.Dataset) -> Arrays:
    parameters = parameters_by_age(posterior, survey.counts)
    return {"eggs": person_log_likelihood(survey.counts, parameters, survey.floor)}


def features(eggs: Floats, counts: Counts) -> dict[str, int]:
    """People by their mean epg, and by whether their stools agree."""
    epg = eggs.sum(axis=1) / counts.mass.sum(axis=1) * EPG_PER_EGG
    people = {"no eggs": np.sum(epg == 0)}
    higher = [edge for edge in _EDGES_IF_REACHED if edge <= counts.epg.max()]
    for low, high in pairwise([*_EPG_EDGES, *higher, np.inf]):
        label = f"{low}–{high - 1} epg" if high < np.inf else f"{low} epg or more"
        people[label if low else f"under {high} epg"] = np.sum(
            (epg > 0) & (epg >= low) & (epg < high)
        )
    positive_stools = np.count_nonzero(eggs, axis=1)
    people["eggs in some stools only"] = np.sum((epg > 0) & (positive_stools < counts.stools_given))
    people["eggs in every stool"] = np.sum(positive_stools == counts.stools_given)
    return {name: int(value) for name, value in people.items()}


def compare(
    survey: Specification, model: pm.Model, posterior: xr.Dataset, seed: int
) -> pd.DataFrame:
    counts, floor = survey.counts, survey.floor
    step = checked_step(len(counts.eggs))
    slots = counts.age_slot[::step]
    some = Counts(
        counts.eggs[::step], counts.mass[::step], counts.ages[::step], counts.positions[::step]
    )
    replicas = replicate(some.mass, slots, parameters_by_age(posterior, counts), floor, seed)
    observed = features(some.eggs, some)
    predicted = [list(features(eggs, some).values()) for eggs in replicas]
    return check_table(list(observed), list(observed.values()), predicted, step)
