"""The rows that `--where` selects. A condition is parsed, and never evaluated."""

import csv
import io
import operator
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from helmbook.basics.arrays import Floats, Mask
from helmbook.basics.errors import InputError, require, unknown_name
from helmbook.basics.formatting import abridged
from helmbook.surveys.layout import redcap
from helmbook.surveys.values.columns import Columns
from helmbook.surveys.words import dates
from helmbook.surveys.words.codes import codes_among_amounts, negative_codes
from helmbook.surveys.words.grid import Account, list_rows
from helmbook.surveys.words.names import suggests
from helmbook.surveys.words.quoting import quote
from helmbook.surveys.words.roles import is_named, is_time
from helmbook.surveys.words.spelling import BLANKS, is_value, plain

_COMPARISONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_SIGN = re.compile(r"!=|<>|<=|>=|==|[=<>≤≥≠]")
_SYNONYMS = {"==": "=", "<>": "!=", "≠": "!=", "≤": "<=", "≥": ">="}


@dataclass(frozen=True)
class Condition:
    column: str
    sign: str
    value: str

    def __str__(self) -> str:
        return f"--where {quote(self.column + self.sign + self.value)}"


def one_of(column: str, values: Sequence[str]) -> Condition:
    line = io.StringIO()
    csv.writer(line, lineterminator="").writerow(values)
    return Condition(column, "=", values[0] if len(values) == 1 else line.getvalue())


def select(columns: Columns, where: Sequence[str], account: Account) -> pd.DataFrame:
    """The rows that meet every condition."""
    conditions = [_parse(text, columns) for text in where]
    person, is_stool = _long_rows(columns)
    tested = [_with_persons_value(columns, x.column, person) for x in conditions]
    # A cell that cannot be compared passes for now: it matters only if its row is otherwise wanted.
    passes = [_test(x, cells) for x, cells in zip(conditions, tested, strict=True)]
    if person is not None:
        # A row that is no stool, such as REDCap's row of a person's details, follows their stools.
        passes = [
            passed | (~is_stool & cells.missing(x.column) & np.isin(person, person[passed]))
            for x, cells, passed in zip(conditions, tested, passes, strict=True)
        ]
    selected = np.logical_and.reduce(passes)
    require(
        selected.any(),
        f"{columns.source}: no row meets all of {' '.join(map(str, conditions))}. To select either "
        "of two values, list them, as in --where year=2030,2031.",
    )
    left = np.ones(len(selected), dtype=bool)
    for condition, cells, passed in zip(conditions, tested, passes, strict=True):
        blank = cells.missing(condition.column)
        if condition.sign in _COMPARISONS:
            _check_compared(condition, cells, selected)
        elif condition.sign == "!=" and (blank & selected).any():
            account.note(
                f"{condition} keeps those with no value: "
                f"{list_rows(columns.frame.index[blank & selected])}. To leave them out, add "
                f"{Condition(condition.column, '!=', '')}."
            )
        account.skip(columns.frame.index[left & ~passed & ~blank], f"no match for {condition}")
        account.skip(columns.frame.index[left & ~passed & blank], f"no value for {condition}")
        left &= passed
    return columns.frame[selected]


def _parse(text: str, columns: Columns) -> Condition:
    """The sign is the last that follows a column's name, which may itself hold one."""
    errors = []
    for sign in reversed(list(_SIGN.finditer(text))):
        name = text[: sign.start()].strip().strip("`")
        try:
            column = columns.find(name)
        except InputError as error:
            errors.append(error)
        else:
            return Condition(column, _SYNONYMS.get(sign[0], sign[0]), text[sign.end() :].strip())
    raise next(reversed(errors), None) or InputError(
        f"--where {text!r} is not a condition. Write COLUMN=VALUE, or use !=, <, <=, > or >=. In a "
        "shell, put quotation marks round it, as in --where 'age>=5'."
    )


def _part(columns: Columns, cells: pd.Series) -> Columns:
    frame = cells.to_frame()
    frame.attrs = columns.about
    return Columns(frame)


def _with_persons_value(columns: Columns, name: str, person: np.ndarray | None) -> Columns:
    """One column. What never differs between a person's rows, such as sex, holds for them all."""
    cells = columns.frame[name]
    if person is not None:
        by_person = cells.mask(columns.missing(name)).groupby(person)
        if by_person.nunique().max() <= 1 and not is_time(name, "date", "round", "visit"):
            cells = by_person.transform("first").fillna("")
    return _part(columns, cells)


def _long_rows(columns: Columns) -> tuple[np.ndarray | None, Mask]:
    """Each row's person, if people have several rows; and which rows are stools."""
    ids, stool_id = columns.reading.get("id"), columns.reading.get("stool_id")
    if export := redcap.recognise(columns.frame.columns):
        ids, stool_id = ids or [export.record], stool_id or export.repeat
    is_stool = ~columns.missing(stool_id) if stool_id else np.ones(len(columns.frame), dtype=bool)
    if not ids:
        return None, is_stool
    keys = [columns.labels(name) for name in ids]
    return pd.Series(keys[0]).groupby(keys, dropna=False).ngroup().to_numpy(), is_stool


def _test(condition: Condition, cells: Columns) -> Mask:
    places, text = cells.text(condition.column)
    if condition.sign in _COMPARISONS:
        passed = _compare(condition, text, cells.source)
    else:
        passed = _match(condition, text, cells) ^ (condition.sign == "!=")
    if not passed[places].any():
        shown = abridged(sorted(text.dropna(), key=lambda x: (len(x), x)), 12) or "nothing"
        raise InputError(f"{cells.source}: no row meets {condition}. The column holds {shown}.")
    return passed[places]


def _match(condition: Condition, text: pd.Series, cells: Columns) -> Mask:
    """The cells that are one of the listed values. A value may itself hold a comma."""
    labels = cells.value_labels(condition.column)
    spelled = text.fillna("").map(plain).str.removesuffix(".")
    is_serial = is_named(condition.column, "date")

    def equal_to(value: str) -> Mask:
        if value in BLANKS:
            return text.isna().to_numpy()
        same = (spelled == plain(value).removesuffix(".")).to_numpy()
        # 01 and 1, or 1.1 and 1.10, may be different sites.
        if not same.any() or not re.fullmatch(r"[\d.]+", value) or _are_amounts(text):
            same = same | is_value(text.fillna(""), value, labels).to_numpy()
        days = dates.readings(pd.Series([value]))
        if not same.any() and len(days) == 1 and np.isfinite(days[0][0]):
            found = [x == days[0][0] for x in dates.readings(text, is_serial)]
            same = _in_any_order(found, condition, cells.source)
        return same

    whole = (spelled == plain(condition.value)).to_numpy() & text.notna().to_numpy()
    values = next(csv.reader([condition.value.replace("\n", " ")], skipinitialspace=True)) or [""]
    if len(values) > 1 and whole.any():
        return whole
    matches = []
    for value in map(str.strip, values):
        is_quoted = len(value) > 1 and value[0] == value[-1] == "'"
        matches.append(equal_to(value[1:-1] if is_quoted else value))
        if not matches[-1].any() and value not in BLANKS:
            known = sorted(text.dropna(), key=plain)
            raise unknown_name(
                "value", value, known, f"{cells.source}, column {condition.column!r}"
            )
    return np.logical_or.reduce(matches)


def _are_amounts(text: pd.Series) -> bool:
    return not text.str.fullmatch(r"0\d+|\d+\.\d*[1-9]0+", na=False).any()


def _compare(condition: Condition, text: pd.Series, source: str) -> Mask:
    """Blanks fail, and cells that cannot be compared pass."""
    compare = _COMPARISONS[condition.sign]
    readings, bound = _scale(condition, text, source)
    unclear = text.notna().to_numpy() & np.isnan(readings[0])
    found = [compare(x, bound) for x in readings]
    return _in_any_order(found, condition, source) | unclear


def _scale(condition: Condition, text: pd.Series, source: str) -> tuple[list[Floats], float]:
    """The cells and the bound as numbers or as days, in each way that they can be read."""
    if re.fullmatch(r"[+-]?(\d+\.?\d*|\.\d+)", condition.value):
        numbers = pd.to_numeric(text, errors="coerce").to_numpy(dtype=float)
        require(
            np.isfinite(numbers).any() or not dates.are_dates(text),
            f"{source}: {condition.column!r} holds dates. Compare it with one, such as 2031-01-01.",
        )
        return [numbers], float(condition.value)
    require(
        np.isfinite(dates.readings(pd.Series([condition.value]))[0][0]),
        f"{condition}: {condition.value!r} is neither a number nor a date such as 2031-03-25. For "
        "a range, give --where twice. To select labels, list them after =.",
    )
    # Read together, the bound has the column's order of day and month.
    both = pd.concat([text, pd.Series([condition.value])])
    readings = dates.readings(both, is_named(condition.column, "date"))
    return [x[:-1] - x[-1] for x in readings], 0.0


def _in_any_order(found: list[Mask], condition: Condition, source: str) -> Mask:
    require(
        all((x == found[0]).all() for x in found),
        f"{source}: what {condition} selects depends on whether the day or the month comes first, "
        "and the dates do not tell. List the dates after = as the file spells them, or write them "
        "as in 2031-03-25.",
    )
    return found[0]


def _check_compared(condition: Condition, cells: Columns, selected: Mask) -> None:
    """Refuse what was selected although it is no number or date, or may be a missing value."""
    name = condition.column
    places, text = cells.text(name)
    values = _scale(condition, text, cells.source)[0][0][places]
    chosen = _part(cells, cells.frame[name][selected])
    if not re.fullmatch(r"[+-]?[\d.]+", condition.value):
        unclear = (np.isnan(values) & ~cells.missing(name))[selected]
        chosen.reject(name, unclear, f"is not a date, as {condition} needs", "", True)
    elif suggests(name, "age") and not re.search("month|mois|mes|day|agem|aged", plain(name)):
        chosen.ages(name)
    else:
        with chosen.gathering():
            numbers = chosen.numbers(name)
            chosen.reject_as_codes(
                name, numbers, negative_codes(values) + codes_among_amounts(values)
            )
