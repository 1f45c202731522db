"""Classes of intensity, by the user's cuts or by WHO's."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from helmbook.basics.arrays import Floats, Indices
from helmbook.basics.errors import require, require_known

WHO_LIMITS = {
    "mansoni": (100, 400),
    "japonicum": (100, 400),
    "hookworm": (2000, 4000),
    "ascaris": (5000, 50000),
    "trichuris": (1000, 10000),
}
"""The epg from which an infection is moderate, and from which it is heavy."""

_MOST_CUTS = 9


@dataclass(frozen=True)
class Classes:
    """The papers' classes include their upper limit. WHO's include their lower one."""

    cuts: tuple[float, ...]
    are_who: bool = False

    def of(self, epg: Floats) -> Indices:
        if self.are_who:
            return (epg > 0) + np.searchsorted(self.cuts[1:], epg, side="right")
        return np.searchsorted(self.cuts, epg, side="left")

    @property
    def names(self) -> list[str]:
        if self.are_who:
            upper = ["moderate", "heavy"] if len(self.cuts) > 2 else ["moderate or heavy"]
            return ["none", "light", *upper]
        first = f"up to {self.cuts[0]:g} epg" if self.cuts[0] else "0 epg"
        middle = [f"{low + (low % 1 == 0):g}-{high:g} epg" for low, high in pairwise(self.cuts)]
        return [first, *middle, f"over {self.cuts[-1]:g} epg"]

    @property
    def cut_names(self) -> list[str]:
        return [f"epg>{('=' if self.are_who and cut > 0 else '')}{cut:g}" for cut in self.cuts]


def resolve_classes(cuts: str | Sequence[float]) -> Classes:
    """A species' name gives WHO's classes."""
    if isinstance(cuts, str):
        require_known("species with WHO classes", cuts, WHO_LIMITS)
        return Classes((0, *WHO_LIMITS[cuts]), are_who=True)
    values = tuple(map(float, np.ravel(cuts)))
    require(
        0 < len(values) <= _MOST_CUTS
        and np.isfinite(values).all()
        and values[0] >= 0
        and np.all(np.diff(values) > 0),
        f"The cuts are {list(values)}. Give 1 to {_MOST_CUTS} rising numbers of epg, as in "
        "0,100,800, or a species for WHO's classes.",
    )
    return Classes(values)
