"""Intensity profiles from posterior draws: the share of a group in each true class."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from helmbook.inference.ordinal import chances_from_log_odds
from helmbook.studies.intensity.specification import Specification
from helmbook.surveys.covariates import distinct
from helmbook.surveys.table import Floats, Indices

_MOST_VALUES = 6
_MOST_GROUPS = 60
_STRATA_AVERAGED = 2000


@dataclass(frozen=True)
class Predictor:
    """Arrays have a row for each draw, chain after chain."""

    survey: Specification
    posterior: xr.Dataset

    def flat(self, name: str) -> Floats:
        draws = self.posterior[name].to_numpy()
        return draws.reshape(draws.shape[0] * draws.shape[1], *draws.shape[2:])

    def log_odds(self, design: Floats, cut_set: Indices) -> Floats:
        """By draw, row of the design and cut, leaving out any random village effect."""
        centre = self.flat("intercept")[:, None] + np.zeros(len(design))
        if self.survey.design.terms:
            centre = centre + self.flat("coefficient") @ design.T
        if "gap" not in self.posterior:
            return centre[..., None]
        return centre[..., None] - (self.flat("gap") @ self.survey.gaps_to_cutpoints)[:, cut_set]

    @cached_property
    def village_effects(self) -> Floats:
        """By draw and village: about the intercept if random, from the first village if fixed."""
        intercept = self.flat("intercept")[:, None]
        if self.survey.village_effect == "random":
            return self.flat("village_intercept") - intercept
        others = len(self.survey.villages) - 1
        fixed = [self.flat("coefficient")[:, -others:]] if others else []
        return np.hstack([np.zeros_like(intercept), *fixed])

    def any_village(self, seed: int) -> Floats:
        """One village's effect for each draw: one of those surveyed, or if random a new one."""
        rng, effects = np.random.default_rng(seed), self.village_effects
        if self.survey.village_effect == "random":
            return rng.normal(0, self.flat("village_sd"))
        return effects[np.arange(len(effects)), rng.integers(effects.shape[1], size=len(effects))]

    def shares(self, strata: Indices, village: Floats | None) -> Floats:
        """By draw and class, over the people of these strata, in their own village or this one."""
        survey = self.survey
        weights = survey.strata.people[strata] / survey.strata.people[strata].sum()
        if len(strata) > _STRATA_AVERAGED:  # a numeric covariate makes a stratum of each person
            steps = (np.arange(_STRATA_AVERAGED) + 0.5) / _STRATA_AVERAGED
            strata = strata[np.searchsorted(np.cumsum(weights), steps)]
            weights = np.full(_STRATA_AVERAGED, 1 / _STRATA_AVERAGED)
        total: Any = 0.0
        for part in np.array_split(np.arange(len(strata)), len(strata) // 100 + 1):
            chosen = strata[part]
            own = self.village_effects[:, survey.village_of_stratum[chosen]]
            wanted = own if village is None else village[:, None]
            shift = wanted - own * (survey.village_effect == "fixed")
            log_odds = self.log_odds(survey.design.matrix[chosen], survey.cut_set[chosen])
            total = total + weights[part] @ chances_from_log_odds(log_odds + shift[..., None])
        return total


def groups(survey: Specification) -> Iterator[tuple[dict[str, Any], Indices, Indices]]:
    """Each combination of the categorical covariates, its strata, and its counts as read.

    A group's counts leave out those who lack one of its covariates.
    """
    strata = survey.strata
    names = [
        name
        for name in survey.covariates
        if isinstance(strata.table[name].dtype, pd.CategoricalDtype)
        or strata.table[name].nunique() <= _MOST_VALUES
    ]
    while names and len(distinct(strata.table[names])[0]) > _MOST_GROUPS:
        names.pop()
    if not names:
        return
    combinations, of_stratum = distinct(strata.table[names])
    of_record = np.zeros(len(strata.records), dtype=np.int64)
    of_record[strata.link_record] = of_stratum[strata.link_stratum]
    of_person = np.where(strata.records[names].isna().any(axis=1), -1, of_record)[
        strata.record_of_person
    ]
    for place, values in enumerate(combinations.to_dict("records")):
        counts = np.bincount(
            survey.observed[of_person == place], minlength=len(survey.classes.names)
        )
        yield {str(x): y for x, y in values.items()}, np.flatnonzero(of_stratum == place), counts
