"""Checked access to the columns of a survey, with errors that name the file, column and row."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from helmbook.errors import InputError, require, unknown_name
from helmbook.surveys.reader import read_file

type Survey = pd.DataFrame | str | os.PathLike[str]
type Floats = NDArray[np.float64]
type Mask = NDArray[np.bool_]

OLDEST_AGE = 120
_MISSING = ("", "NA", "N/A", "NaN", "nan", ".")
_ROWS_SHOWN = 10


@dataclass(frozen=True)
class Omission:
    """Rows that an analysis left out, and why."""

    reason: str
    rows: tuple[str, ...]

    def __str__(self) -> str:
        rows = "1 row" if len(self.rows) == 1 else f"{len(self.rows):,} rows"
        return f"Left out {rows} with {self.reason}: {list_rows(self.rows)}."


def list_rows(rows: Sequence[object]) -> str:
    """The first few row numbers, and how many more there are."""
    shown = ", ".join(str(row) for row in rows[:_ROWS_SHOWN])
    more = f" and {len(rows) - _ROWS_SHOWN:,} more" if len(rows) > _ROWS_SHOWN else ""
    return f"{'row' if len(rows) == 1 else 'rows'} {shown}{more}"


class Table:
    """A survey from a file or a DataFrame, and the record of rows left out of an analysis.

    Columns come back at full length, with NaN or None where a cell is missing. `kept` marks the
    rows still in the analysis.
    """

    def __init__(self, survey: Survey) -> None:
        self.frame = survey if isinstance(survey, pd.DataFrame) else read_file(Path(survey))
        self.origin: dict[str, Any] = {"name": "The table", "rows": len(self.frame)}
        self.origin |= {str(key): value for key, value in self.frame.attrs.items()}
        self.source: str = self.origin["name"]
        require(len(self.frame), f"{self.source} has no rows.")
        self.kept: Mask = np.ones(len(self.frame), dtype=bool)
        self.omissions: list[Omission] = []

    def column(self, name: str) -> pd.Series:
        if name not in self.frame.columns:
            raise unknown_name("column", name, self.frame.columns, self.source)
        cells = self.frame[name]
        require(cells.ndim == 1, f"{self.source} has two columns named {name!r}. Rename one.")
        return cells

    def missing(self, name: str) -> Mask:
        cells = self.column(name)
        return (cells.isna() | cells.isin(_MISSING)).to_numpy(dtype=bool)

    def reject(self, name: str, bad: Mask, problem: str, remedy: str) -> None:
        """Raise if any row is bad, quoting the first such cell."""
        if not bad.any():
            return
        cells = self.column(name)[bad]
        others = f" Likewise {list_rows(list(cells.index[1:]))}." if len(cells) > 1 else ""
        raise InputError(
            f"{self.source}, column {name!r}, row {cells.index[0]}: "
            f"{str(cells.iloc[0])!r} {problem}. {remedy}{others}"
        )

    def numbers(self, name: str) -> Floats:
        missing = self.missing(name)
        cells = self.column(name).astype(object).mask(missing)
        values = pd.to_numeric(cells, errors="coerce").to_numpy(dtype=float)
        remedy = "Write a number with a decimal point, or leave the cell blank if it is missing."
        self.reject(name, ~missing & ~np.isfinite(values), "is not a number", remedy)
        return values

    def amounts(self, name: str) -> Floats:
        """Numbers that cannot be negative."""
        values = self.numbers(name)
        self.reject(name, values < 0, "is negative", "Leave the cell blank if it is missing.")
        return values

    def counts(self, name: str, remedy: str = "Correct the cell.") -> Floats:
        values = self.amounts(name)
        self.reject(name, values % 1 > 0, "is not a whole number", remedy)
        return values

    def ages(self, name: str) -> Floats:
        values = self.amounts(name)
        remedy = "Give the age in years, or leave the cell blank if it is unknown."
        self.reject(name, values > OLDEST_AGE, "is not a possible age", remedy)
        return values

    def labels(self, name: str) -> NDArray[np.object_]:
        """Text as the file spells it. A DataFrame's 1.0 is 1: pandas adds the decimal itself."""
        codes, values = pd.factorize(self.column(name).astype(object).mask(self.missing(name)))
        spelled = [
            str(int(value)) if isinstance(value, float) and value.is_integer() else str(value)
            for value in values
        ]
        return np.array([*spelled, None], dtype=object)[codes]

    def leave_out(self, rows: Mask, reason: str) -> None:
        """Take rows out of the analysis, and record it."""
        newly = rows & self.kept
        if newly.any():
            self.omissions.append(Omission(reason, tuple(map(str, self.frame.index[newly]))))
            self.kept = self.kept & ~rows
        require(
            self.kept.any(),
            f"{self.source}: no row is left once those with {reason} are left out. "
            "Check the column names.",
        )


def sort_labels(labels: NDArray[np.object_]) -> list[str]:
    """The distinct labels, in numeric order if they are all numbers."""
    distinct = sorted(set(labels) - {None})
    try:
        return sorted(distinct, key=float)
    except ValueError:
        return distinct


def simulated(survey: pd.DataFrame, seed: int) -> pd.DataFrame:
    """Mark a table as simulated, so that every report made from it says so."""
    survey.attrs = {"name": f"Simulated survey (seed {seed})", "simulated": True}
    return survey
