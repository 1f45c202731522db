"""One group's egg counts, reduced to the patterns that the likelihood depends on."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from helmbook.basics.arrays import Floats, Indices, Mask
from helmbook.studies.detection.spline import AgeSpline
from helmbook.surveys.variables.covariates import distinct
from helmbook.surveys.variables.eggs import EPG_PER_EGG

_FEW_POSITIVES = 20
# Roughly what one person tells about a log odds. It affects the sampler's speed and nothing else.
_INFORMATION = 0.12


@dataclass(frozen=True)
class Patterns:
    """The distinct combinations of eggs and stools at each stool mass, and who has which."""

    masses: Floats
    eggs: Floats
    stools: Floats
    age_slot: Indices
    of_person: Indices


@dataclass(frozen=True)
class Counts:
    """Eggs and mass examined, by person and stool; mass is in standard slides, 0 if missing.

    `ages` is all NaN in an analysis without age. `positions` are places among all those analysed.
    """

    eggs: Floats
    mass: Floats
    ages: Floats
    positions: Indices

    @cached_property
    def positive(self) -> Mask:
        return np.asarray(self.eggs.any(axis=1))

    @cached_property
    def stools_given(self) -> Indices:
        return np.count_nonzero(self.mass, axis=1)

    @cached_property
    def epg(self) -> Floats:
        """Each person's mean over all their slides."""
        return self.eggs.sum(axis=1) / self.mass.sum(axis=1) * EPG_PER_EGG

    @property
    def repeated_positives(self) -> int:
        return int(np.sum(self.positive & (self.stools_given > 1)))

    @property
    def is_undetermined(self) -> bool:
        """Whether too few repeated stools have eggs to show what one stool misses."""
        return self.repeated_positives < _FEW_POSITIVES

    @property
    def knot_information(self) -> Floats:
        """Roughly the precision that the data give to each of the spline's coefficients."""
        spline = self.spline
        return _INFORMATION * len(self.eggs) * spline.shares @ spline.basis(spline.ages) ** 2

    @cached_property
    def spline(self) -> AgeSpline:
        known = self.ages[np.isfinite(self.ages)]
        ages, people = np.unique(known if len(known) else [0.0], return_counts=True)
        return AgeSpline(ages, people / people.sum())

    @cached_property
    def age_slot(self) -> Indices:
        """Each person's place among the distinct ages. An unknown age comes after them all."""
        return np.searchsorted(self.spline.ages, self.ages)

    def patterns(self, by_age: bool) -> Patterns:
        """`by_age` keeps ages apart, for when intensity or its variation depends on age."""
        masses = np.unique(self.mass[self.mass > 0])
        eggs = [(self.eggs * (self.mass == mass)).sum(axis=1) for mass in masses]
        stools = [(self.mass == mass).sum(axis=1) for mass in masses]
        rows, of_person = distinct_rows(*eggs, *stools, self.age_slot * by_age)
        eggs_table, stools_table = np.hsplit(rows[:, :-1], 2)
        return Patterns(masses, eggs_table, stools_table, rows[:, -1].astype(int), of_person)


def distinct_rows(*columns: Floats | Indices) -> tuple[Floats, Indices]:
    """As `np.unique` along rows, but by hashing, which is far quicker on a national survey."""
    rows, inverse = distinct(pd.DataFrame(dict(enumerate(columns))))
    return rows.to_numpy(), inverse
