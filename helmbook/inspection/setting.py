"""Which columns say who a row is, and where and when it was taken."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import pandas as pd

from helmbook.decisions.assessment.reading.screening import find_ages, names_worms, several_surveys
from helmbook.inspection.measures import Measure
from helmbook.surveys.layout import redcap
from helmbook.surveys.values.columns import Columns
from helmbook.surveys.words.names import species_in, suggests, words_of
from helmbook.surveys.words.roles import is_named, is_time

_NOT_THE_THING = {"type", "size", "birth", "born", "dob", "area", "sub", "gps"}
_NOT_BESIDE = {
    "village": {"year", "grade", "class", "age", "attends", "enrolled"},
    "age": {"m", "mo", "month", "months", "days", "group", "cat", "class", "school"},
}
# The names of the unit that gets a decision, the surest first.
_DISTRICTS = ({"iu"}, {"district", "districts", "lga", "woreda"})
_MOST_REPEATS = 12
_MOST_DUPLICATES = 0.02
_MOST_BLANKS = 0.2


@dataclass(frozen=True)
class Whereabouts:
    """`wider` has the units that villages lie in, and `long` the options for a long table."""

    village: str | None
    district: str | None
    wider: list[str]
    person: list[str]
    age: str | None
    rounds: list[str]
    species: str | None
    country: str | None
    long: list[str]


def find_setting(columns: Columns, measures: Sequence[Measure]) -> Whereabouts:
    """Among the columns that vary and hold no readings."""
    readings = {name for measure in measures for name in [*measure.names, measure.examined]}
    are_totals = any(measure.kind == "totals" for measure in measures)
    names = [x for x in columns.distinct_names() if x not in readings and "," not in x]
    names = [name for name in names if levels(columns, name) > 1]
    rounds = [x for x in names if several_surveys(columns, x)]
    rounds.sort(key=lambda name: is_time(name, "date"))
    is_stacked = "sheet" in set(names) - set(rounds) and isinstance(
        columns.reading.get("sheet"), list
    )
    species = next((x for x in names if names_worms(columns, x)), None)
    country = next((x for x in names if is_named(x, "country")), None)
    names = [x for x in names if x != species and not is_named(x, "country")]
    places = _named(names, "village") or (["sheet"] if is_stacked else [])
    village = _village(columns, places, are_totals)
    wider = [
        x for x in _named(names, "district") + places if village and _holds(columns, x, village)
    ]
    # A place of any other kind, such as a health zone, is a unit if each village lies in one.
    others = (x for x in names if is_named(x, "place") and x not in places)
    wider += [x for x in others if village and _encloses(columns, x, village)]
    wider.sort(key=lambda x: _rank(columns, x))
    # A district with one site gets its own decision, though nothing is nested in it.
    units = wider + [
        x
        for x in _named(names, "district")
        if village and x != village and levels(columns, x) == levels(columns, village)
    ]
    ages = [x for x in _named(names, "age") if columns.holds_numbers(x)]
    person = _person(columns, names, village)
    strata = [x for x in [*rounds[:1], species] if x and not is_time(x, "date")]
    has_ids = columns.reading.get("id") or redcap.recognise(columns.frame.columns)
    long = [] if are_totals or has_ids else _long(columns.frame, names, person, strata)
    # Numbered visits may be rounds too, unless they tell a person's stools apart.
    visits = (x for x in names if "visit" in words_of(x) and levels(columns, x) <= _MOST_REPEATS)
    rounds += [
        x
        for x in visits
        if x not in [*rounds, *long, columns.reading.get("stool_id")] and not is_time(x, "date")
    ]
    return Whereabouts(
        village=village,
        district=next((x for own in _DISTRICTS for x in units if own & {*words_of(x)}), None),
        wider=list(dict.fromkeys(wider)),
        person=person,
        age=None if are_totals else min(ages, key=lambda x: x != find_ages(columns), default=None),
        rounds=[] if columns.reading.get("pool_rounds") else rounds,
        species=species,
        country=country,
        long=long,
    )


def levels(columns: Columns, name: str) -> int:
    return columns.text(name)[1].nunique()


def _named(names: list[str], kind: str) -> list[str]:
    """A village's type is no village, and neither is sch_mansoni."""
    others = _NOT_THE_THING | _NOT_BESIDE.get(kind, set())
    names = [name for name in names if not species_in(name)]
    return [name for name in names if suggests(name, kind) and not others & set(words_of(name))]


def _rank(columns: Columns, place: str) -> tuple[float, int]:
    return round(columns.missing(place).mean(), 2), -levels(columns, place)


def _village(columns: Columns, names: list[str], are_totals: bool) -> str | None:
    """The most complete of the places, and of those the smallest. "sch" is the last resort."""
    names = [x for x in names if are_totals or 2 * levels(columns, x) <= len(columns.frame)]
    return min(names, key=lambda x: ("sch" in words_of(x), _rank(columns, x)), default=None)


def _holds(columns: Columns, wider: str, village: str) -> bool:
    """The names of villages may start again in each unit, and a few rows may lack one."""
    villages = len(columns.frame[[wider, village]].drop_duplicates())
    is_wider = levels(columns, wider) <= (
        villages - 1 if suggests(wider, "district") else villages / 2
    )
    return bool(wider != village and is_wider and columns.missing(wider).mean() < _MOST_BLANKS)


def _encloses(columns: Columns, wider: str, village: str) -> bool:
    units = columns.frame.groupby(village, observed=True)[wider].nunique()
    return bool(units.mean() < 1.1 and _holds(columns, wider, village))


def _person(columns: Columns, names: list[str], village: str | None) -> list[str]:
    """The id, after the village if it starts again in each."""
    person = next(
        (x for x in names if is_named(x, "person") and not columns.missing(x).any()), None
    )
    if person is None or village is None:
        return [person] if person else []
    restarts = columns.frame.groupby(person, observed=True)[village].nunique().mean() > 1.1
    return [village, person] if restarts else [person]


def _long(frame: pd.DataFrame, names: list[str], ids: list[str], strata: list[str]) -> list[str]:
    """An id that repeats, with the stool or slide that makes its rows unique within `strata`."""
    if not ids or not 1.2 < frame.groupby(ids + strata).size().mean() <= _MOST_REPEATS:
        return []
    stools = _named(names, "stool")
    slides = [x for x in _named(names, "slide") if x not in stools]
    for slide, stool in product([None, *slides], [*stools, None]):
        within = {flag: x for flag, x in (("--stool-id", stool), ("--slide-id", slide)) if x}
        if within and frame.duplicated([*ids, *strata, *within.values()]).mean() < _MOST_DUPLICATES:
            return ["--id", ",".join(ids), *(word for pair in within.items() for word in pair)]
    return []
