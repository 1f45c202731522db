"""Eggs on a slide, eggs per gram, and the slides that make up each stool."""

from dataclasses import dataclass

import numpy as np

from helmbook.errors import require, unknown_name
from helmbook.surveys.columns import Columns
from helmbook.surveys.table import Floats, StoolColumns, Table

STANDARD_SLIDE_MG = 41.7
EPG_PER_EGG = 24.0
"""Eggs per gram for each egg on a standard slide."""

UNITS = ("eggs", "epg")
_MOST_EGGS_ON_A_SLIDE = 1e6
# As for three true counts that are all multiples of 24.
_ODDS_AGAINST_CHANCE = 10_000


def relative_mass(slide_mg: float) -> float:
    """A slide's mass in standard slides, which weigh 1/24 g and are called 41.7 mg."""
    require(
        1 <= slide_mg <= 5000,
        f"A slide of {slide_mg} mg is not plausible. Give its mass in milligrams, such as 41.7.",
    )
    is_standard = abs(slide_mg - STANDARD_SLIDE_MG) < 0.05
    return 1.0 if is_standard else slide_mg * EPG_PER_EGG / 1000


@dataclass(frozen=True)
class Stools:
    """Eggs found and slides read, by person and stool. A missing stool has no slides."""

    eggs: Floats
    slides: Floats


def read_stools(table: Table, stools: StoolColumns, slide_mg: float, unit: str | None) -> Stools:
    """Sum the slides of each stool. `unit=None` means eggs, unless the counts look like epg."""
    if unit is not None and unit not in UNITS:
        raise unknown_name("unit", unit, UNITS)
    epg_per_egg = EPG_PER_EGG / relative_mass(slide_mg)
    counts = table.stools(lambda name: _slide_eggs(table.columns, name, epg_per_egg, unit), stools)
    if unit is None:
        _refuse_if_epg(table, np.hstack(counts), epg_per_egg)
    return Stools(
        eggs=np.column_stack([np.nansum(stool, axis=1) for stool in counts]),
        slides=np.column_stack([np.isfinite(stool).sum(axis=1) for stool in counts]).astype(float),
    )


def _slide_eggs(columns: Columns, name: str, epg_per_egg: float, unit: str | None) -> Floats:
    if unit == "epg":
        epg = columns.amounts(name)
        eggs = np.round(epg / epg_per_egg)
        # Laboratories round epg, and some multiply by 1000/41.7 where others use 24.
        rounding = min(0.5, epg_per_egg / 4) + 0.001 * epg
        columns.reject(
            name,
            np.abs(epg - eggs * epg_per_egg) > rounding,
            f"epg cannot come from one slide, on which an egg is {epg_per_egg:.4g} epg",
            "Check --slide-mg; for a mean of several slides, give their combined mass.",
        )
    else:
        eggs = columns.counts(name, "Give the eggs counted on one slide, or use --unit epg.")
    columns.reject(name, eggs > _MOST_EGGS_ON_A_SLIDE, "is too many eggs", "Correct the cell.")
    return eggs


def _refuse_if_epg(table: Table, counts: Floats, epg_per_egg: float) -> None:
    """Epg from one slide, or from the mean of two, in all columns together or in any one."""
    for factor in sorted({round(x / n) for x in (epg_per_egg, EPG_PER_EGG) for n in (1, 2)})[::-1]:
        for where, cells in [("", counts), *((" in one column", x) for x in counts.T)]:
            positives = cells[cells > 0]
            if factor > 1 and len(positives) * np.log(factor) > np.log(_ODDS_AGAINST_CHANCE):
                require(
                    (positives % factor).any(),
                    f"{table.source}: every count{where} is a multiple of {factor}, so these look "
                    "like eggs per gram. Use --unit epg (unit='epg') if they are, with --slide-mg "
                    "83.3 for the mean of two slides, and --unit eggs if not.",
                )
