"""Which of a file's sheets to read, each joined to its parent, and how to stack them."""

import re
from collections import Counter
from contextlib import suppress
from itertools import permutations
from typing import Any

import pandas as pd

from helmbook.basics.errors import InputError, require
from helmbook.options.reading import ReadOptions
from helmbook.surveys.formats.limits import check_shape
from helmbook.surveys.formats.workbook import choose
from helmbook.surveys.layout import submissions
from helmbook.surveys.layout.sources import Source, open_file
from helmbook.surveys.words.grid import Account
from helmbook.surveys.words.quoting import quote
from helmbook.surveys.words.spelling import plain

type Sheet = tuple[pd.DataFrame, Account]

EVERY_SHEET = "*"
REPEATS = "repeat groups"
_JOINED = "joined to"
_FEWEST_TO_RECOGNISE = 10


def read_sheets(source: Source, wanted: list[str], options: ReadOptions) -> Sheet:
    """One table from the sheets that are wanted, or else from the first that holds one."""
    require(
        not wanted or "" not in source.sheets,
        f"{source.path.name}: is not a workbook, so it has no sheets. Drop --sheet.",
    )
    if not wanted:
        return _read_first(source, options)
    if EVERY_SHEET in wanted and source.kind != "R":
        return _read_every(source, options)
    names = [choose("sheet", x, list(source.sheets), source.path.name) for x in wanted]
    sheets = {name: _read_joined(source, name, options) for name in names}
    if len(wanted) == 1:
        return sheets[names[0]]
    sheets = _without_parents(sheets)
    if unlike := _unlike(sheets):
        raise InputError(
            f"{source.path.name}: the sheet {unlike[0]!r} has other columns than the rest "
            f"({', '.join(sheets[unlike[0]][0].columns[:8])}), so it cannot be stacked with them. "
            "Drop it from --sheet, or give its columns the same names."
        )
    return _stack(sheets, source.path.name)


def _read_first(source: Source, options: ReadOptions) -> Sheet:
    visible = [x for x in source.sheets if x not in source.hidden] or list(source.sheets)
    require(
        source.kind != "text" or len(visible) == 1,
        f"{source.path.name}: holds the tables {_listed(visible)}. Choose with --sheet.",
    )
    name = next(filter(source.holds_table, visible), visible[0])
    frame, account = _read_joined(source, name, options)
    unread = [x for x in source.sheets if x not in (name, *account.facts.get(_JOINED, []))]
    if repeats := _repeats_of(frame, source, unread):
        account.facts[REPEATS] = repeats
        account.note(
            f"Only the sheet {name!r} was read, and not its repeat groups: {_listed(repeats)}. "
            f"With --sheet {quote(repeats[0])}, each row of that group gains this sheet's columns."
        )
    elif others := [f"{x!r}{(' (hidden)' if x in source.hidden else '')}" for x in unread]:
        account.note(
            f"Only the sheet {name!r} was read. The workbook also has {', '.join(others)}; choose "
            "with --sheet, or stack them with --sheet '*'."
        )
    return frame, account


def _repeats_of(frame: pd.DataFrame, source: Source, others: list[str]) -> list[str]:
    """The sheets that are repeat groups, if this one is the form of a Kobo or ODK export."""
    if submissions.link_of(frame) or not set(submissions.LINKS.values()) & set(frame.columns):
        return []
    found = []
    for name in others:
        with suppress(InputError):  # a sheet that is no table is no repeat
            found += [name] if submissions.link_of(source.read(name)[0]) else []
    return found


def _read_every(source: Source, options: ReadOptions) -> Sheet:
    reasons = dict.fromkeys(source.hidden, "is hidden")
    sheets = {}
    for name in (x for x in source.sheets if x not in reasons):
        if source.holds_table(name):
            sheets[name] = _read_joined(source, name, options)
        else:
            reasons[name] = "holds no table"
    require(sheets, f"{source.path.name}: no visible sheet holds a table.")
    sheets = _without_parents(sheets)
    reasons |= dict.fromkeys(_unlike(sheets), "has other columns")
    frame, account = _stack({x: sheets[x] for x in sheets if x not in reasons}, source.path.name)
    for name, why in reasons.items():
        account.note(f"The sheet {name!r} {why}, and was not read.")
    return frame, account


def _read_joined(source: Source, name: str, options: ReadOptions) -> Sheet:
    """A sheet and, if it is a repeat group, the columns of its parent and of that one's parent."""
    frame, account = source.read(name)
    if not submissions.link_of(frame):
        return frame, account
    relatives = _relatives(source, name, options)
    tables = {x: table for x, (table, _) in relatives.items()}

    def joined(child: pd.DataFrame) -> pd.DataFrame:
        if not (link := submissions.link_of(child)):
            return child
        if (parent := submissions.find_parent(child, link, tables)) is None:
            account.note(
                f"The column {link!r} points to a parent table that was not found. Its columns "
                "are lacking, and any rejected submissions were kept. Keep an export's sheets in "
                "one workbook, or its files in one folder."
            )
            return child
        own = {name: name for name in tables[parent].columns}
        account.facts = merge_facts(
            account.facts, facts_of_columns(relatives[parent][1].facts, own)
        )
        account.facts.setdefault(_JOINED, []).append(parent)
        return submissions.join(child, joined(tables.pop(parent)), parent, account)

    return joined(frame), account


def _relatives(source: Source, name: str, options: ReadOptions) -> dict[str, Sheet]:
    """The file's other sheets or, for ODK's `form-repeat.csv`, the form's files beside it."""
    found = {}
    for other in (x for x in source.sheets if x != name):
        with suppress(InputError):  # a sheet that is no table is no parent
            found[other] = source.read(other)
    form = re.split(r"[-_ ]", source.path.stem)[0]
    for path in sorted(source.path.parent.iterdir()) if not name else ():
        if path.name.startswith(form) and path.suffix == source.path.suffix and path != source.path:
            with suppress(InputError):
                sibling = open_file(path, options, [])
                found |= {path.stem: sibling.read("")} if "" in sibling.sheets else {}
    return found


def _without_parents(sheets: dict[str, Sheet]) -> dict[str, Sheet]:
    parents = {x for _, account in sheets.values() for x in account.facts.get(_JOINED, [])}
    return {name: sheet for name, sheet in sheets.items() if name not in parents}


def _key(name: str) -> str:
    return re.sub(r"[ _]+", "", plain(name))


def _unlike(sheets: dict[str, Sheet]) -> list[str]:
    """The sheets that share no more than half their columns with the commonest layout."""
    layouts = {name: frozenset(map(_key, frame.columns)) for name, (frame, _) in sheets.items()}
    rows: Counter[frozenset[str]] = Counter()
    for name, layout in layouts.items():
        rows[layout] += len(sheets[name][0])
    usual = rows.most_common(1)[0][0]
    return [name for name, x in layouts.items() if 2 * len(x & usual) <= len(x)]


def _stack(sheets: dict[str, Sheet], file: str) -> Sheet:
    """One under another, with a column `sheet`. A row is then named as in `Alder!7`."""
    account = Account(file)
    spellings: dict[tuple[str, int], str] = {}
    frames = {}
    for name, (frame, own) in sheets.items():
        keys = pd.Series([_key(x) for x in frame.columns])
        places = list(zip(keys, keys.groupby(keys).cumcount(), strict=True))
        for place, spelling in zip(places, frame.columns, strict=True):
            spellings.setdefault(place, spelling)
        frames[name] = frame.set_axis([list(spellings).index(x) for x in places], axis=1)
        frames[name].index = pd.Index([f"{name}!{row}" for row in frame.index], dtype=object)
        account.facts = merge_facts(account.facts, own.facts)
        for note in own.notes:
            account.note(f"Sheet {name!r}: {note}", note.matters)
    for reason in dict.fromkeys(x.reason for _, own in sheets.values() for x in own.skipped):
        omissions = ((name, x) for name, (_, own) in sheets.items() for x in own.skipped)
        rows = [f"{name}!{row}" for name, x in omissions if x.reason == reason for row in x.rows]
        account.skip(rows, reason)
    names = list(spellings.values())
    check_shape(sum(map(len, frames.values())), len(names), file)
    account.facts["sheet"] = list(sheets)
    for text in _note_gaps(frames, names) + _note_copies(frames):
        account.note(text, matters=True)
    stacked = pd.concat(
        x.reindex(columns=range(len(names)), fill_value="") for x in frames.values()
    )
    stacked = stacked.set_axis(names, axis=1).astype(object)
    column = "source sheet" if ("sheet", 0) in spellings else "sheet"
    labels = [name for name, frame in frames.items() for _ in range(len(frame))]
    stacked.insert(len(names), column, pd.Series(labels, stacked.index, dtype=object))
    return stacked, account


def _note_gaps(frames: dict[str, pd.DataFrame], names: list[str]) -> list[str]:
    gaps = {x: [n for at, n in enumerate(names) if at not in frames[x].columns] for x in frames}
    return [
        f"The sheet {sheet!r} has no column {_listed(lacking)}: read as missing there."
        for sheet, lacking in gaps.items()
        if lacking
    ]


def _note_copies(frames: dict[str, pd.DataFrame]) -> list[str]:
    """A sheet of all villages, or an earlier draft, holds the same people as another."""
    rows = {x: set(pd.util.hash_pandas_object(frames[x], index=False)) for x in frames}
    copies = {
        frozenset((one, other)): f"Nearly every row of the sheet {one!r} is also in {other!r}. If "
        "they are the same people, they were counted twice: name the sheets that you want."
        for one, other in permutations(rows, 2)
        if len(rows[one] & rows[other]) >= max(_FEWEST_TO_RECOGNISE, 0.9 * len(rows[one]))
    }
    return list(copies.values())


def facts_of_columns(facts: dict[str, Any], names: dict[str, str]) -> dict[str, Any]:
    """The lists of columns and the tables by column, for these columns under their new names."""
    lists = {k: [names[x] for x in v if x in names] for k, v in facts.items() if "columns" in k}
    tables = {key: value for key, value in facts.items() if isinstance(value, dict)}
    return lists | {k: {names[x]: v[x] for x in v if x in names} for k, v in tables.items()}


def merge_facts(first: dict[str, Any], second: dict[str, Any]) -> dict[str, Any]:
    """Lists and tables of facts are united. Of other facts, the first stands."""
    merged = dict(first)
    for key, value in second.items():
        if isinstance(value, dict):
            merged[key] = merge_facts(first.get(key, {}), value)
        elif isinstance(value, list):
            merged[key] = list(dict.fromkeys(first.get(key, []) + value))
        else:
            merged.setdefault(key, value)
    return merged


def _listed(names: list[str]) -> str:
    return ", ".join(map(repr, names))
