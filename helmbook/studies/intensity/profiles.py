"""Intensity profiles from posterior draws: the share of a group in each true class."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
import xarray as xr

from helmbook.basics.arrays import Floats, Indices
from helmbook.inference.summaries import WHOLE_SURVEY
from helmbook.studies.intensity.specification import Specification
from helmbook.surveys.variables.covariates import distinct
from helmbook.surveys.words.grid import spell

_MOST_VALUES = 6
_MOST_GROUPS = 60
_STRATA_AT_ONCE = 8


@dataclass(frozen=True)
class Predictor:
    """Arrays have a row for each draw, chain after chain."""

    survey: Specification
    posterior: xr.Dataset

    def flat(self, name: str) -> Floats:
        draws = self.posterior[name].to_numpy()
        return draws.reshape(draws.shape[0] * draws.shape[1], *draws.shape[2:])

    def locations(self, design: Floats) -> Floats:
        """The log odds at the middle cut, by row of the design, with no random village effect."""
        if not self.survey.design.terms:
            return np.repeat(self.flat("intercept")[:, None], len(design), axis=1)
        return (design @ self.flat("coefficient").T + self.flat("intercept")).T

    @cached_property
    def cutpoints(self) -> Floats:
        """By draw, cut set and cut."""
        if "gap" not in self.posterior:
            return np.zeros((len(self.flat("intercept")), 1, 1))
        return self.flat("gap") @ self.survey.gaps_to_cutpoints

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

    def shares(self, people: Floats, village: Floats | None = None) -> Floats:
        """By draw and class, over so many people of each stratum.

        They are in their own villages, or all in one with this effect.
        """
        survey, strata = self.survey, np.flatnonzero(people)
        own, is_in_design = self.village_effects, survey.village_effect == "fixed"
        shift = (own if village is None else village[:, None]) - own * is_in_design
        # A numeric covariate makes a stratum of each person. So the draws run along the last
        # axis, a few strata are taken at a time, and one exponential serves all the cuts.
        shift, cut_odds = shift.T.copy(), np.exp(self.cutpoints).transpose(1, 2, 0).copy()
        above, home = np.zeros(cut_odds.shape[1:]), survey.village_of_stratum
        for some in np.array_split(strata, len(strata) // _STRATA_AT_ONCE + 1):
            location = self.locations(survey.design.matrix[some]).T + shift[home[some]]
            against = cut_odds[survey.cut_set[some]]
            with np.errstate(over="ignore"):
                against *= np.exp(-location)[:, None]
            against += 1
            above += np.tensordot(people[some], np.reciprocal(against, out=against), 1)
        return -np.diff(above.T / people.sum(), prepend=1, append=0)


@dataclass(frozen=True)
class Group:
    """People who share these `values` of the covariates: how many are in each stratum, and how many
    were read in each class.
    """

    values: dict[str, object]
    people: Floats
    counts: Indices

    @property
    def label(self) -> str:
        parts = [f"{name}={spell_level(x)}" for name, x in self.values.items()]
        return ", ".join(parts) or WHOLE_SURVEY


def spell_level(value: object) -> str:
    return "(missing)" if pd.isna(value) else spell(value).removesuffix(".0")


def everyone(survey: Specification) -> Group:
    counts = np.bincount(survey.observed, minlength=len(survey.classes.names))
    return Group({}, survey.strata.people, counts)


def examined_groups(survey: Specification) -> list[Group]:
    """The people examined, by their categorical covariates as written down.

    Those who lack one form groups of their own, so that the groups add up to the whole survey.
    """
    strata, names = survey.strata, _grouping(survey)
    if not names:
        return []
    combinations, of_record = distinct(strata.records[names])
    by_record, of_person = np.bincount(strata.record_of_person), of_record[strata.record_of_person]
    return [
        Group(
            {str(name): x for name, x in values.items()},
            strata.spread(by_record * (of_record == place)),
            np.bincount(survey.observed[of_person == place], minlength=len(survey.classes.names)),
        )
        for place, values in enumerate(combinations.to_dict("records"))
    ]


def profile_groups(survey: Specification) -> list[Group]:
    """Each complete combination of the categorical covariates, to make predictions for."""
    strata, names = survey.strata, _grouping(survey)
    if not names:
        return [everyone(survey)]
    read = {group.label: group.counts for group in examined_groups(survey)}
    nobody = np.zeros(len(survey.classes.names), dtype=np.int64)
    combinations, of_stratum = distinct(strata.table[names])
    groups = [
        Group({str(x): y for x, y in values.items()}, strata.people * (of_stratum == place), nobody)
        for place, values in enumerate(combinations.to_dict("records"))
    ]
    return [replace(group, counts=read.get(group.label, nobody)) for group in groups]


def _grouping(survey: Specification) -> list[str]:
    table = survey.strata.table
    names = [
        name
        for name in survey.covariates
        if isinstance(table[name].dtype, pd.CategoricalDtype)
        or table[name].nunique() <= _MOST_VALUES
    ]
    while names and len(distinct(table[names])[0]) > _MOST_GROUPS:
        names.pop()
    return names
