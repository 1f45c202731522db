"""A survey summed by school, which is all that the estimates need."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from helmbook.basics.arrays import Floats, Indices, Mask
from helmbook.decisions.rules import Ages, Family

PREVALENCE = "prevalence"
SHARES = (PREVALENCE, "moderate_or_heavy", "heavy")
"""Each holds the next."""
URINARY = "haematobium"

_SHORT_NAMES = {"soil-transmitted helminth": "sth"}


class Key(NamedTuple):
    """One quantity of one species, or of any species of a family."""

    quantity: str
    worm: str

    def __str__(self) -> str:
        return f"{self.quantity}[{self.worm}]"


def any_of(family: Family) -> str:
    return f"any_{_SHORT_NAMES.get(family.name, '_'.join(family.name.split()))}"


def ratio(above: Floats, below: Floats) -> Floats:
    """0 where there is nothing to divide by."""
    return np.divide(above, below, out=np.zeros(np.broadcast(above, below).shape), where=below > 0)


@dataclass(frozen=True, eq=False)
class SiteTotals:
    """One quantity in each school. All are 0 for a school in which it was not read.

    Attributes:
        examined: People read.
        total: How many of them count, or the sum of their intensities.
        weight: The sum of their sampling weights.
        mean: Their weighted share, or mean intensity.
        effective: As many equally weighted people would give that mean as precisely (Kish).
    """

    examined: Floats
    total: Floats
    weight: Floats
    mean: Floats
    effective: Floats


def tally(school: Indices, examined: Floats, total: Floats, weight: Floats) -> SiteTotals:
    """Sum rows by school. `weight` is that of each person in a row, and a NaN total is unread."""
    examined, total = np.where(np.isnan(total), 0, examined), np.nan_to_num(total)
    people, found, weights, weighted, squares = (
        np.bincount(school, x).astype(float)
        for x in (examined, total, weight * examined, weight * total, weight**2 * examined)
    )
    return SiteTotals(people, found, weights, ratio(weighted, weights), ratio(weights**2, squares))


@dataclass(frozen=True, eq=False, kw_only=True)
class Sites:
    """`district` has each school's place in `districts`, and `rounds` has one for each district.

    `place` is each school's longitude and latitude, NaN where unknown. From sites' totals, a share
    may be known in some schools only: those with intensities, or with a count of any species.
    """

    schools: list[str]
    district: Indices
    districts: list[str]
    shares: dict[Key, SiteTotals]
    intensities: dict[Key, SiteTotals]
    families: list[Family]
    rounds: list[int | None]
    ages: Ages | None
    place: Floats
    given: Collection[str] = ()
    """The worms that the file has columns for, which may include a total for any species."""
    subdistricts: Sequence[str | None] | None = None
    """Each school's, if the file has them. A name is a place only within its district."""
    years: Sequence[int | None] | None = None
    """Of each district's survey, if the file says. They may differ."""
    gaps: Mapping[Key, Floats] = field(default_factory=dict)
    """Each school's gap (see `overlap`) where a share was estimated, and NaN where it was not."""

    def by_district(self, values: Floats | Mask) -> Floats:
        return np.bincount(self.district, values, len(self.districts))

    def as_read(self, counts: SiteTotals) -> Floats:
        """Each district's weighted mean, with no model."""
        return ratio(self.by_district(counts.weight * counts.mean), self.by_district(counts.weight))

    def was_read(self, key: Key) -> Mask:
        """Whether anyone was examined for this share, in each district."""
        return self.by_district(self.shares[key].examined) > 0

    def is_estimated(self, key: Key) -> Mask:
        """Whether any of its schools lacks a count of this share, in each district."""
        return self.by_district(np.isfinite(self.gaps.get(key, self.district * np.nan))) > 0

    def species_of(self, family: Family) -> list[str]:
        return [x for x in family.species if Key(PREVALENCE, x) in self.shares]
