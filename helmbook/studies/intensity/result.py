"""A fitted intensity model, and the questions that it answers."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import xarray as xr

from helmbook.basics.arrays import Floats
from helmbook.basics.errors import require, require_known, unknown_name
from helmbook.basics.intervals import median_and_limits
from helmbook.inference.accuracy_range import accuracy_range
from helmbook.inference.fit import Fit
from helmbook.inference.ordinal import quick_fit
from helmbook.inference.summaries import (
    WHOLE_SURVEY,
    Row,
    draws_row,
    point_row,
    proportion_row,
    tidy,
)
from helmbook.studies.intensity.profiles import (
    Group,
    Predictor,
    everyone,
    examined_groups,
    profile_groups,
)
from helmbook.studies.intensity.specification import Specification
from helmbook.surveys.words.grid import spell


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class IntensityFit(Fit):
    """The result of `intensity.fit`.

    The summary and `shares` describe the people examined, and the groups' mean shares average to
    those of `all`. `profiles` predicts the shares in one village.
    """

    _analysis = "intensity"
    _specification: Specification

    def summary(self) -> pd.DataFrame:
        return self._summary.copy()

    def shares(self) -> pd.DataFrame:
        """The share of each group's own people in each class, as read (`observed`) and corrected.

        Groups are the combinations of the categorical covariates.
        """
        tables = [
            self._profile(group, draws).assign(mean=draws.mean(axis=0))
            for group, draws in self._examined[1:] or self._examined
        ]
        return pd.concat(tables, ignore_index=True)

    def profiles(self, village: str | None = None) -> pd.DataFrame:
        """The share of each group in each class that the model predicts for one village.

        Groups are the combinations of the categorical covariates. Without `village` the prediction
        mixes over villages: each draw takes one of those surveyed or, with random effects, a new
        one. `observed` is over all villages, so compare it with `shares`, not with this prediction.
        """
        draws = self.profile_draws(village).stack(sample=["chain", "draw"]).transpose("group", ...)
        tables = [
            self._profile(x, y.T) for x, y in zip(self._groups, draws.to_numpy(), strict=True)
        ]
        return pd.concat(tables, ignore_index=True)

    def profile_draws(self, village: str | None = None) -> xr.DataArray:
        """The shares behind `profiles`, by `group` (as in the summary), chain, draw and `class`."""
        survey, predictor = self._specification, self._predictor
        if village is not None and str(village) not in survey.villages:
            raise unknown_name("village", village, survey.villages)
        effect = (
            predictor.any_village(self._options.seed)
            if village is None
            else predictor.village_effects[:, survey.villages.index(str(village))]
        )
        coords = [
            ("group", [group.label for group in self._groups]),
            *((name, self.idata["posterior"][name].to_numpy()) for name in ("chain", "draw")),
            ("class", survey.classes.names),
        ]
        shares = [predictor.shares(group.people, effect) for group in self._groups]
        return xr.DataArray(np.reshape(shares, [len(x) for _, x in coords]), coords)

    def odds_ratio(self, column: str, level: object, reference: object) -> pd.DataFrame:
        """The odds ratio of being above each cut, between two values of a covariate or village.

        In a model with interactions, the other covariates are those of the first stratum.
        """
        draws = self._contrast(column, level, reference)
        cuts = pd.Index(self._specification.classes.cut_names, name="cut")
        return pd.DataFrame(median_and_limits(draws), index=cuts)

    def _contrast(self, column: str, level: object, reference: object) -> Floats:
        survey, predictor = self._specification, self._predictor
        strata = survey.strata.table
        require_known("covariate", column, strata.columns)
        pair, cut_set = strata.iloc[[0, 0]].reset_index(drop=True), survey.cut_set[[0, 0]]
        if isinstance(strata[column].dtype, pd.CategoricalDtype):
            values = [spell(level), spell(reference)]
            for value in set(values):
                require_known(f"level of {column!r} called", value, strata[column].cat.categories)
            pair[column] = pd.Categorical(values, dtype=strata[column].dtype)
            if column == survey.nonproportional:
                cut_set = np.array([survey.cut_set[strata[column] == x][0] for x in values])
        else:
            numbers = pd.to_numeric(pd.Series([level, reference]), errors="coerce")
            require(numbers.notna().all(), f"{column!r} is numeric: compare two numbers.")
            pair[column] = numbers.astype(float)
        location = predictor.locations(survey.design.at(pair))
        log_odds = location[..., None] - predictor.cutpoints[:, cut_set]
        if survey.village_effect == "random":
            log_odds += predictor.village_effects[:, pair[survey.village].cat.codes, None]
        return np.exp(np.clip(log_odds[:, 0] - log_odds[:, 1], -300, 300))

    @cached_property
    def _predictor(self) -> Predictor:
        return Predictor(self._specification, self.idata["posterior"].to_dataset())

    @cached_property
    def _groups(self) -> list[Group]:
        return profile_groups(self._specification)

    @cached_property
    def _examined(self) -> list[tuple[Group, Floats]]:
        """Everyone and then each group, with draws of their shares."""
        whole, groups = everyone(self._specification), examined_groups(self._specification)
        each = [self._predictor.shares(x.people) for x in groups or [whole]]
        overall = np.average(each, 0, [x.people.sum() for x in groups or [whole]])
        return [(whole, overall), *zip(groups, each, strict=False)]

    @cached_property
    def _new_village(self) -> pd.DataFrame:
        return self.profiles()

    def _profile(self, group: Group, draws: Floats) -> pd.DataFrame:
        with np.errstate(invalid="ignore"):
            observed = group.counts / group.counts.sum()
        read = {"class": self._specification.classes.names, "observed": observed}
        return pd.DataFrame(group.values | read | median_and_limits(draws))

    def _tables(self) -> dict[str, pd.DataFrame]:
        survey, tables = self._specification, super()._tables()
        if survey.misclassification is None:
            counts = everyone(survey).counts
            people, above, certain = (int(counts[first:].sum()) for first in range(3))
            tables["accuracy_range"] = accuracy_range(
                WHOLE_SURVEY, above, people, [1, 0.99, 0.95], certain
            )
        if survey.village_effect:
            profiles = self._new_village[["class", "median", "lower", "upper"]]
            labels = np.repeat([group.label for group in self._groups], len(survey.classes.names))
            tables["new_village"] = pd.DataFrame({"group": labels}).join(profiles)
        return tables

    @cached_property
    def _summary(self) -> pd.DataFrame:
        survey, predictor = self._specification, self._predictor
        rows = self._odds_ratio_rows()
        for name in ("sensitivity", "specificity", "village_sd"):
            if name in survey.priors:
                rows.append(self._row(WHOLE_SURVEY, name, predictor.flat(name)))
        for group, draws in self._examined:
            people = int(group.counts.sum())
            rows.append(point_row(group.label, "people", people))
            for name, read, shares in zip(survey.classes.names, group.counts, draws.T, strict=True):
                rows.append(proportion_row(group.label, f"observed_share[{name}]", read, people))
                rows.append(self._row(group.label, f"share[{name}]", shares))
        return tidy(rows)

    def _odds_ratio_rows(self) -> list[Row]:
        survey = self._specification
        if not survey.design.terms:
            return []
        ratios = dict(survey.design.odds_ratios(self._predictor.flat("coefficient")))
        if column := survey.nonproportional:
            reference, *levels = survey.strata.table[column].cat.categories
            for level in levels:
                by_cut = self._contrast(column, level, reference).T
                for cut, draws in zip(survey.classes.cut_names, by_cut, strict=True):
                    ratios[f"{column}[{level}], {cut}"] = draws
        rows = [self._row(WHOLE_SURVEY, f"odds_ratio[{x}]", draws) for x, draws in ratios.items()]

        # The naive analysis takes classes as read, and drops those who lack a covariate.
        strata, tally = survey.strata, survey.tally[0]
        stratum = np.zeros(len(strata.records), dtype=np.int64)
        stratum[strata.link_record] = strata.link_stratum
        is_complete = strata.records.notna().all(axis=1).to_numpy()[tally.stratum]
        if is_complete.any():
            stratum = stratum[tally.stratum]
            naive = quick_fit(
                survey.design.matrix[stratum],
                survey.village_of_stratum[stratum],
                tally.result,
                tally.people * is_complete,
                None if survey.village_effect == "random" else 1e-3,
            )
            for term, limits in survey.design.odds_ratios(naive.limits()).items():
                rows.append(point_row(WHOLE_SURVEY, f"naive_odds_ratio[{term}]", *limits))
        return rows

    def _row(self, group: str, quantity: str, draws: Floats) -> Row:
        return draws_row(group, quantity, draws.reshape(self.idata["posterior"].sizes["chain"], -1))
