"""Sum a survey's rows by school."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from helmbook.basics.arrays import Floats, Indices, Labels
from helmbook.basics.errors import require
from helmbook.basics.formatting import counted
from helmbook.decisions.assessment.reading.positions import read_positions
from helmbook.decisions.assessment.reading.rows import SurveyRows, WormReadings
from helmbook.decisions.assessment.reading.weights import read_weights
from helmbook.decisions.assessment.sites import (
    PREVALENCE,
    SHARES,
    URINARY,
    Key,
    Sites,
    SiteTotals,
    any_of,
    tally,
)
from helmbook.decisions.rules import Family, Rules
from helmbook.options.assess import Options
from helmbook.surveys.table import Table, number_labels
from helmbook.surveys.words.grid import list_rows


def sum_by_school(table: Table, rows: SurveyRows, options: Options, rules: Rules) -> Sites:
    worms = rows.worms
    table.leave_out(~np.any([x.is_read for x in worms.values()], axis=0), "no reading")
    table.leave_out(pd.isna(rows.districts), f"no {options.district}")
    table.leave_out(pd.isna(rows.villages), f"no {options.village}")
    kept = table.kept

    district, districts = number_labels(rows.districts[kept])
    village, names = number_labels(rows.villages[kept])
    # A name is a school only within its (sub-)district: many a country has several St Mary's.
    within, parts = number_labels(_subdistrict_labels(table, options, rows))
    places = np.column_stack([district, within, village])
    schools, school = np.unique(places, axis=0, return_inverse=True)
    _note_rows_of_schools(table, options, worms, school)

    def summed(examined: Floats, found: Floats) -> SiteTotals:
        read = np.where(np.isnan(found), 0, examined)
        return tally(school, examined, found, read_weights(table, options, school, read))

    shares: dict[Key, SiteTotals] = {}
    intensities = {}
    for worm, read in worms.items():
        _note_unread(table, worm, read)
        examined = read.examined[kept]
        for share, found in read.found.items():
            shares[Key(share, worm)] = summed(examined, found[kept])
        if read.intensity is not None:
            key = Key("mean_eggs_per_10ml" if worm == URINARY else "mean_epg", worm)
            intensities[key] = summed(examined, read.intensity[kept])
    families = [x for x in rules.families if {any_of(x), *x.species} & set(worms)]
    if rows.is_cca:
        problem = (
            f"{rules.name} has no thresholds for POC-CCA. Add `cca_from_percent` to its bands."
        )
        require(families[0].schedules_by_cca, problem)
        families = [replace(families[0], schedules=families[0].schedules_by_cca)]
    for family in families:
        if not options.examined:
            for share, found in _any_species(table, family, worms, school).items():
                shares[Key(share, any_of(family))] = summed(np.ones(len(found)), found)
        elif len(own := [x for x in family.species if x in worms]) == 1:
            whole = Key(PREVALENCE, any_of(family))
            shares.setdefault(whole, shares[Key(PREVALENCE, own[0])])
        if URINARY in family.species and URINARY in worms and family.target.share == "heavy":
            for worm in (URINARY, any_of(family)):  # urine has no moderate class
                shares.pop(Key("moderate_or_heavy", worm), None)

    return Sites(
        schools=[names[x] for x in schools[:, 2]],
        district=schools[:, 0],
        districts=districts,
        shares=shares,
        intensities=intensities,
        families=families,
        rounds=_rounds(table, options.rounds, district),
        ages=rows.ages,
        place=read_positions(table, options, school),
        given=tuple(worms),
        subdistricts=[parts[x] if x >= 0 else None for x in schools[:, 1]] if parts else None,
        years=None if rows.years is None else _year_of_each(rows.years[kept], district),
    )


def _year_of_each(years: Floats, district: Indices) -> list[int | None]:
    return [int(x) for x in pd.Series(years).groupby(district).max()]


def _subdistrict_labels(table: Table, options: Options, rows: SurveyRows) -> Labels:
    """A blank takes the sub-district that other rows give to a school of that name."""
    if options.subdistrict is None:
        return np.full(table.kept.sum(), None, dtype=object)
    labels = pd.Series(table.labels(options.subdistrict)[table.kept], dtype=object)
    school = [rows.districts[table.kept], rows.villages[table.kept]]
    labels = labels.where(labels.notna(), labels.groupby(school).transform("first"))
    return labels.where(labels.notna(), None).to_numpy(dtype=object)


def _note_rows_of_schools(
    table: Table, options: Options, worms: Mapping[str, WormReadings], school: Indices
) -> None:
    is_shared = np.bincount(school)[school] > 1
    if not options.examined:
        require(
            2 * is_shared.sum() > len(school) or len(school) < 3,
            f"{table.source}: most values of {options.village!r} occur once, so it does not group "
            "people into schools. Give --village the column of schools or villages; or, if a row "
            "is a site, give --examined COL and --positive SPECIES=COL.",
        )
        return
    is_read = [x.is_read[table.kept] for x in worms.values()]
    is_shared = np.any([x & (np.bincount(school, x)[school] > 1) for x in is_read], axis=0)
    if is_shared.any():
        table.columns.note(
            f"Rows of one district with the same {options.village!r} were added up as one site: "
            f"{list_rows(table.rows[table.kept][is_shared])}. Remove any that is a duplicate, and "
            "rename any that is another place."
        )


def _note_unread(table: Table, worm: str, read: WormReadings) -> None:
    unread = table.kept & read.is_meant & ~read.is_read
    require(
        (table.kept & read.is_read).any(),
        f"{table.source}: no row with a school and a district has a reading for {worm}. Leave "
        "this worm out.",
    )
    if unread.any():
        table.columns.note(
            f"For {worm}, {counted(int(unread.sum()), 'row')} with no reading did not count, as "
            f"positive or as negative: {list_rows(table.rows[unread])}."
        )


def _any_species(
    table: Table, family: Family, worms: Mapping[str, WormReadings], school: Indices
) -> dict[str, Floats]:
    """Whether each person has any species of the family, among those read in their school.

    A person who lacks one of those readings is left out even if positive on another. To keep
    only the positives among such people would raise the share.
    """
    own = [worms[x] for x in family.species if x in worms]
    is_read = np.array([x.is_read[table.kept] for x in own])
    is_sought = np.array([np.bincount(school, x)[school] > 0 for x in is_read])
    is_whole = (is_read == is_sought).all(axis=0) & is_read.any(axis=0)
    if partly := len(set(school[is_sought.any(axis=0) & ~is_sought.all(axis=0)])):
        table.columns.note(
            f"In {counted(partly, 'school')}, some {family.name} was not read at all. There, "
            f"'any {family.name}' counts only the species that were, and may be too low.",
            matters=True,
        )
    return {
        share: np.where(is_whole, np.fmax.reduce([x.found[share][table.kept] for x in own]), np.nan)
        for share in SHARES
        if all(share in x.found for x in own)
    }


def _rounds(table: Table, given: int | str | None, district: Indices) -> list[int | None]:
    if not isinstance(given, str):
        return [None if given is None else int(given)] * (district.max() + 1)
    values = table.each(table.columns.counts, given)
    table.reject(given, values > 100, "is too many rounds", "Give their number, not a year.")
    usual = pd.Series(values[table.kept]).groupby(district).quantile(0.5, interpolation="lower")
    differs = np.zeros(len(values), dtype=bool)
    differs[table.kept] = np.abs(values[table.kept] - usual.to_numpy()[district]) > 0
    table.reject(
        given,
        differs,
        "differs from other rows of the same district",
        "A district gets one decision: make them agree, or split the district in two.",
    )
    return [None if np.isnan(x) else int(x) for x in usual]
