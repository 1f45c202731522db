"""Eggs on a slide, eggs per gram, and the slides that make up each stool."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.special import bdtrc, rel_entr

from helmbook.basics.arrays import Floats, Mask
from helmbook.basics.errors import require, unknown_name
from helmbook.options.shared import STANDARD_SLIDE_MG
from helmbook.surveys.table import StoolColumns, Table
from helmbook.surveys.values.columns import Columns
from helmbook.surveys.words.grid import list_rows
from helmbook.surveys.words.names import suggests

EPG_PER_EGG = 24.0
"""Eggs per gram for each egg on a standard slide."""

ROUNDED_EPG = "epg-rounded"
"""Epg of which a few cells are slips, each to be taken to the nearest whole egg."""

UNITS = ("eggs", "epg", ROUNDED_EPG)
_MOST_EGGS_ON_A_SLIDE = 1e6
# As for three true counts that are all multiples of 24.
_ODDS_AGAINST_CHANCE = 10_000
_MOST_SLIPS = 1 / 3
_USUAL_MASSES = (STANDARD_SLIDE_MG, 50, 83.3)
_CELLS_SHOWN = 20
_CHECK_MASS = (
    "Check --slide-mg and that every column holds epg; for a mean of several slides, give their "
    "combined mass."
)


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
    columns = table.columns
    with columns.gathering():
        cells = {name: columns.amounts(name) for name in columns_of(stools)}
        if unit is None and (question := _sign_of_epg(columns, cells, slide_mg)):
            columns.ask(question)
            # Until the unit is known, the columns read as missing.
            cells = {name: np.full(len(x), np.nan) for name, x in cells.items()}
        if unit in (None, "eggs"):
            eggs = cells
            remedy = "Give the eggs counted on one slide, or use --unit epg."
            for name, x in eggs.items():
                columns.reject(name, x % 1 > 0, "is not a whole number", remedy)
        else:
            eggs = _eggs_from_epg(columns, cells, slide_mg, may_round=unit == ROUNDED_EPG)
        for name, x in eggs.items():
            columns.reject(name, x > _MOST_EGGS_ON_A_SLIDE, "is too many eggs", "Correct the cell.")
        counts = table.stools(eggs.__getitem__, stools)
    return Stools(
        eggs=np.column_stack([np.nansum(stool, axis=1) for stool in counts]),
        slides=np.column_stack([np.isfinite(stool).sum(axis=1) for stool in counts]).astype(float),
    )


def columns_of(stools: StoolColumns) -> list[str]:
    require(
        not isinstance(stools, str) and any(len(stool) for stool in stools),
        "Give the stools as a list: a column for each stool, or a list of its slides' columns.",
    )
    return [name for stool in stools for name in ([stool] if isinstance(stool, str) else stool)]


def epg_of_an_egg(slide_mg: float) -> float:
    return EPG_PER_EGG / relative_mass(slide_mg)


def mass_behind(values: Floats, slide_mg: float = STANDARD_SLIDE_MG) -> float | None:
    """The mass of stool whose epg these look like: too many are multiples for it to be chance.

    The stated slide, two of them and the usual masses are tried, and the best fit is returned.
    """
    positives = values[values > 0]
    masses = {round(x): x for x in (min(2 * slide_mg, 5000), *_USUAL_MASSES, slide_mg)}.values()
    evidence = {mass: _evidence_of_epg(positives, mass) for mass in masses}
    best = max(evidence, key=evidence.__getitem__)
    return best if evidence[best] else None


def _evidence_of_epg(positives: Floats, slide_mg: float) -> float:
    """The log likelihood ratio against chance multiples, or 0 if they are too few to matter."""
    chance, count = 1 / epg_of_an_egg(slide_mg), len(positives)
    fits = int(is_multiple(positives, slide_mg).sum())
    if chance > 0.5 or not fits or fits < (1 - _MOST_SLIPS) * count:
        return 0
    if bdtrc(fits - 1, count, chance) * _ODDS_AGAINST_CHANCE >= 1:
        return 0
    return rel_entr([fits, count - fits], [count * chance, count * (1 - chance)]).sum()


def is_multiple(values: Floats, slide_mg: float) -> Mask:
    """Whether each is a whole number of eggs times 24, or times 1000/41.7, once rounded."""
    exact = epg_of_an_egg(slide_mg)
    steps = (round(exact, 1), exact, 1000 / slide_mg)
    fits = np.any([np.round(np.round(values / x) * x) == np.round(values) for x in steps], axis=0)
    return fits & ((values == 0) | (np.round(values) > 0))  # a share such as 0.3 is not "no eggs"


def _sign_of_epg(columns: Columns, cells: Mapping[str, Floats], slide_mg: float) -> str | None:
    """Look at the columns together, then at each alone, and last at their names."""
    choice = "Use --unit epg (unit='epg') if they are{}, and --unit eggs if not."
    alone = {name: x for name, x in cells.items() if mass_behind(x, slide_mg)}
    for suspects in (cells, alone):
        if not suspects or not (mass := mass_behind(np.hstack([*suspects.values()]), slide_mg)):
            continue
        odd = {name: (x > 0) & ~is_multiple(x, mass) for name, x in suspects.items()}
        slips = sum(int(x.sum()) for x in odd.values())
        where = "one column" if len(suspects) == 1 else "some columns"
        where = "" if suspects is cells else f" in {where} ({', '.join(map(repr, suspects))})"
        return (
            f"{('nearly ' if slips else '')}every count{where} is a multiple of "
            f"{epg_of_an_egg(mass):.3g}, so these look like eggs per gram. "
            + choice.format("" if mass == slide_mg else f", with --slide-mg {mass:g}")
            + (" All the columns must have one unit." if suspects is not cells else "")
            + (f" The exceptions: {_list_cells(columns, suspects, odd)}." if slips else "")
        )
    if named := [name for name, x in cells.items() if suggests(name, "epg") and np.any(x > 0)]:
        return f"by its name, the values of {named[0]!r} are eggs per gram. {choice.format('')}"
    return None


def _eggs_from_epg(
    columns: Columns, cells: Mapping[str, Floats], slide_mg: float, may_round: bool
) -> dict[str, Floats]:
    step = epg_of_an_egg(slide_mg)
    # Any epg above zero is at least one egg, so that no positive is lost.
    eggs = {name: np.maximum(np.round(x / step), x > 0) for name, x in cells.items()}
    # Laboratories round epg, and some multiply by 1000/41.7 where others use 24.
    odd = {
        name: np.abs(x - eggs[name] * step) > min(0.5, step / 4) + 0.001 * x
        for name, x in cells.items()
    }
    if not any(x.any() for x in odd.values()):
        return eggs
    other_mass = mass_behind(np.hstack([*cells.values()]), slide_mg)
    if other_mass and other_mass != slide_mg and _fits_better(cells, odd, other_mass):
        remedy = f"They would suit --slide-mg {other_mass:g}. {_CHECK_MASS}"
    elif not _are_slips(cells, odd):
        remedy = _CHECK_MASS
    elif may_round:
        columns.note(
            f"Epg that no slide could give was taken to the nearest whole egg ({step:.4g} epg), "
            f"and never to zero: {_list_cells(columns, cells, odd)}."
        )
        return eggs
    else:
        remedy = (
            f"Correct the cells, or use --unit {ROUNDED_EPG} to take each to the nearest whole "
            "egg, and never to zero."
        )
    problem = f"epg cannot come from one slide, on which an egg is {step:.4g} epg"
    for name, is_odd in odd.items():
        columns.reject(name, is_odd, problem, remedy)
    return eggs


def _fits_better(cells: Mapping[str, Floats], odd: Mapping[str, Mask], mass: float) -> bool:
    """Whether another mass accounts for most of the odd cells."""
    values = np.hstack([x[odd[name]] for name, x in cells.items()])
    return bool(is_multiple(values, mass).mean() > 0.5)


def _are_slips(cells: Mapping[str, Floats], odd: Mapping[str, Mask]) -> bool:
    """Slips are few. A wrong mass, or a column of eggs, makes most of a column odd."""
    wrong = np.array([x.sum() for x in odd.values()])
    positive = np.array([np.sum(x > 0) for x in cells.values()])
    is_column_odd = (wrong > 2) & (2 * wrong > positive)
    return wrong.sum() <= _MOST_SLIPS * positive.sum() and not is_column_odd.any()


def _list_cells(columns: Columns, cells: Mapping[str, Floats], chosen: Mapping[str, Mask]) -> str:
    listed = [
        f"{value:g} in {name!r}, {list_rows(columns.frame.index[chosen[name] & (x == value)])}"
        for name, x in cells.items()
        for value in np.unique(x[chosen[name]])[: _CELLS_SHOWN + 1]
    ]
    return "; ".join(listed[:_CELLS_SHOWN]) + ("; and more" if len(listed) > _CELLS_SHOWN else "")
