"""What every file format is first read into: rows of text, and an account of the reading."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from helmbook.basics.formatting import counted
from helmbook.basics.notes import Kind, Note

_ROWS_SHOWN = 10

type Rows = dict[int, Sequence[str]]
"""The stripped cells of each row that is not blank, by the number that a spreadsheet shows."""


class Merge(NamedTuple):
    """A block of merged cells: its first and last row by number, and column by place."""

    top: int
    bottom: int
    left: int
    right: int


class RowNames(tuple[str, ...]):
    """Never copied, since pandas copies a table's `attrs` at each step and these may be many."""

    def __deepcopy__(self, memo: object) -> Self:
        return self


@dataclass(frozen=True)
class Omission:
    """Rows that an analysis left out, and why."""

    reason: str
    rows: tuple[str, ...]

    def __str__(self) -> str:
        rows = counted(len(self.rows), "row")
        return f"Left out {rows} with {self.reason}: {list_rows(self.rows)}."


@dataclass
class Account:
    """How a file was read: plain facts, choices to check, and rows that are not data.

    `origins` has each joined file's name, its columns, the rows that it fills and its own rows.
    """

    source: str
    facts: dict[str, Any] = field(default_factory=dict)
    notes: list[Note] = field(default_factory=list)
    skipped: list[Omission] = field(default_factory=list)
    origins: list[list[Any]] = field(default_factory=list)

    def note(self, text: str, matters: bool = False) -> None:
        self.notes.append(Note(text, Kind.FILE, matters))

    def skip(self, rows: Sequence[object] | pd.Index, reason: str) -> None:
        if len(rows):
            self.skipped.append(Omission(reason, RowNames(map(str, rows))))


def list_rows(rows: Sequence[object] | pd.Index) -> str:
    """The first few row numbers, and how many more there are."""
    shown = ", ".join(str(row) for row in rows[:_ROWS_SHOWN])
    more = f" and {len(rows) - _ROWS_SHOWN:,} more" if len(rows) > _ROWS_SHOWN else ""
    return f"{'row' if len(rows) == 1 else 'rows'} {shown}{more}"


def spell(value: object) -> str:
    """A typed cell as text. A whole number has no decimal: the file's format added it."""
    if isinstance(value, str):  # by far the commonest
        return value.strip()
    if isinstance(value, float | np.floating) and float(value).is_integer():
        return str(int(value))
    return str(value).strip()


def distinct_text(cells: pd.Series) -> tuple[NDArray[np.int64], pd.Series]:
    """Each cell's place among the distinct cells, and those as text. A blank is the last."""
    codes, values = pd.factorize(cells)
    return codes, pd.Series([*map(spell, np.asarray(values.astype(object))), ""], dtype=object)


def as_text(frame: pd.DataFrame, index: pd.Index) -> pd.DataFrame:
    columns = [
        text.to_numpy()[codes] for codes, text in (distinct_text(x) for _, x in frame.items())
    ]
    table = pd.DataFrame(dict(enumerate(columns)), index, dtype=object)
    return table.set_axis([str(name).strip() for name in frame.columns], axis=1)
