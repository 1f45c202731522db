"""A fitted detection model, and the questions that it answers."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike
from scipy.special import logit

from helmbook.basics.arrays import Floats
from helmbook.basics.errors import require, require_known, unknown_name
from helmbook.basics.intervals import median_and_limits
from helmbook.inference.accuracy_range import accuracy_range
from helmbook.inference.fit import Fit
from helmbook.inference.summaries import draws_row, point_row, proportion_row, tidy
from helmbook.studies.detection.curves import PARAMETERS, curve_draws
from helmbook.studies.detection.estimates import sensitivity_draws
from helmbook.studies.detection.sensitivity import infected_if_negative, stool_mass
from helmbook.studies.detection.specification import Specification


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class DetectionFit(Fit):
    """The result of `detection.fit`. After a fit with `by`, `idata` has a `group` dimension."""

    _analysis = "detection"
    _specification: Specification

    @property
    def groups(self) -> list[str]:
        """The values of the `by` column as the survey spells them, or `["all"]`."""
        return list(self._specification.groups)

    def summary(self) -> pd.DataFrame:
        rows = []
        for group, counts in self._specification.groups.items():
            positive, epg = counts.positive, counts.epg
            rows += [
                point_row(group, "people", len(positive)),
                proportion_row(group, "observed_prevalence", int(positive.sum()), len(positive)),
                point_row(
                    group, "observed_mean_epg", epg[positive].mean() if positive.any() else np.nan
                ),
            ]
            posterior = self._posterior(group)
            sensitivities = [
                str(x) for x in posterior.data_vars if str(x).startswith("sensitivity")
            ]
            for name in ("prevalence", "mean_epg", *sensitivities, "day_to_day_r", "aggregation"):
                rows.append(draws_row(group, name, posterior[name]))
            rows.append(draws_row(group, "infected_if_negative", posterior["infected_if_negative"]))
        return tidy(rows)

    def design(
        self, stools: int = 1, slides: int = 1, slide_mg: float | None = None
    ) -> pd.DataFrame:
        """What another design would find in the same population, laid out as `summary`.

        The quantities are `sensitivity`, `observed_prevalence` and `infected_if_negative`.
        `slides` are read from each stool, and have the survey's own mass by default.
        """
        specification = self._specification
        mass = stool_mass(stools, slides, specification.slide_mg if slide_mg is None else slide_mg)
        rows = []
        for group, counts in specification.groups.items():
            posterior = self._posterior(group)
            prevalence = posterior["prevalence"].to_numpy()
            found = sensitivity_draws(posterior, counts, specification.floor, stools, mass)
            rows += [
                draws_row(group, "sensitivity", found),
                draws_row(group, "observed_prevalence", prevalence * found),
                draws_row(group, "infected_if_negative", infected_if_negative(prevalence, found)),
            ]
        return tidy(rows)

    def age_curve(
        self, parameter: str = "prevalence", ages: ArrayLike | None = None, group: str | None = None
    ) -> pd.DataFrame:
        """A parameter by age, with its 95% interval, within the ages that were surveyed."""
        spline = self._specification.groups[self._group(group)].spline
        grid = np.linspace(spline.ages[0], spline.ages[-1], 100) if ages is None else np.ravel(ages)
        draws = self._curve_draws(parameter, grid, group)
        return pd.DataFrame({"age": grid, "mean": draws.mean(axis=0), **median_and_limits(draws)})

    def age_dependence(self) -> pd.DataFrame:
        """Whether a flat line fits each age curve, over the central 90% of each group's ages.

        `tail` is below 0.05 when a simultaneous 95% band for the curve, less its mean, excludes
        zero somewhere. Curves are compared on the log scale, or the log odds for prevalence.
        """
        rows = []
        for group, counts in self._specification.groups.items():
            for name in self._specification.age_dependent:
                young, old = np.nanquantile(counts.ages, [0.05, 0.95])
                ages = np.linspace(young, old, 30)
                link = logit if name == "prevalence" else np.log
                curves = link(self._curve_draws(name, ages, group))
                curves -= curves.mean(axis=1, keepdims=True)
                centre, spread = curves.mean(axis=0), curves.std(axis=0) + 1e-12
                furthest = np.abs((curves - centre) / spread).max(axis=1)
                rows.append((group, name, np.mean(furthest >= np.abs(centre / spread).max())))
        return pd.DataFrame(rows, columns=["group", "parameter", "tail"])

    def _tables(self) -> dict[str, pd.DataFrame]:
        ranges = [
            accuracy_range(group, int(counts.positive.sum()), len(counts.eggs), specificities=[1])
            for group, counts in self._specification.groups.items()
            if counts.is_undetermined
        ]
        return super()._tables() | ({"accuracy_range": pd.concat(ranges)} if ranges else {})

    def _curve_draws(self, parameter: str, ages: ArrayLike, group: str | None) -> Floats:
        require_known("parameter", parameter, PARAMETERS)
        require(
            parameter in self._specification.age_dependent,
            f"{parameter} does not vary with age in this fit. Give age, and age_dependent.",
        )
        spline = self._specification.groups[self._group(group)].spline
        youngest, oldest = spline.ages[[0, -1]]
        require(
            np.all((np.asarray(ages) >= youngest) & (np.asarray(ages) <= oldest)),
            f"The survey covers ages {youngest:g} to {oldest:g}; the curve says nothing beyond.",
        )
        return curve_draws(self._posterior(group), parameter, spline, ages)

    def _group(self, group: str | None) -> str:
        if group is None:
            require(len(self.groups) == 1, f"Name one of the groups: {', '.join(self.groups)}.")
            return self.groups[0]
        if str(group) not in self.groups:
            raise unknown_name("group", group, self.groups)
        return str(group)

    def _posterior(self, group: str | None) -> xr.Dataset:
        posterior = self.idata["posterior"].to_dataset()
        label = self._group(group)
        return posterior if self._options.by is None else posterior.sel(group=label)
