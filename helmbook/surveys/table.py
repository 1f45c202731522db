"""A survey as one record a person, and the account of who was left out."""

import re
from collections import Counter
from collections.abc import Callable
from copy import copy
from itertools import islice
from typing import Any, Self

import numpy as np
import pandas as pd

from helmbook.basics.arrays import Floats, Indices, Labels, Mask
from helmbook.basics.errors import InputError, require
from helmbook.options.shared import StoolColumns
from helmbook.surveys.layout import redcap
from helmbook.surveys.people.identity import identify
from helmbook.surveys.reader import Survey, read_cells, without_rejected
from helmbook.surveys.values.columns import Columns
from helmbook.surveys.words.grid import Omission
from helmbook.surveys.words.roles import describes


class Table:
    """A survey from a file or a DataFrame, wide or long.

    Values come back with one for each person. `rows` has each person's first row, and `kept`
    marks those still in the analysis. With `by`, one person's rows in different groups of that
    column count as different people. `doubts` has the questions that stop an analysis, although
    the table can be described.
    """

    def __init__(self, survey: Survey, by: str | None = None) -> None:
        frame = without_rejected(survey) if isinstance(survey, pd.DataFrame) else read_cells(survey)
        self.columns = Columns(frame)
        self.source, self.notes = self.columns.source, self.columns.notes
        about = self.columns.about
        facts = ("name", "sha256", "joined", "simulated", "reading")
        self.origin: dict[str, Any] = {"rows": len(frame)} | {
            key: about[key] for key in facts if key in about
        }
        self.omissions = [Omission(x["reason"], tuple(x["rows"])) for x in about.get("skipped", [])]
        require(len(frame), " ".join([f"{self.source} has no rows.", *map(str, self.omissions)]))
        self._people = identify(self.columns, by)
        self.rows = frame.index[np.unique(self._people.person, return_index=True)[1]]
        self.kept: Mask = np.ones(len(self.rows), dtype=bool)

    @property
    def is_long(self) -> bool:
        return self._people.stool is not None

    @property
    def doubts(self) -> list[str]:
        """What reading the counts or results would ask."""
        calendar = self._people.calendar
        if calendar is None:
            return []
        if calendar.event is None:
            return list(filter(None, [calendar.question()]))
        # Events are in doubt only if the same thing was recorded at two of them.
        keys = {*calendar.ids, calendar.stool_id, calendar.event}
        names = (
            x
            for x in self.columns.frame
            if x not in keys and not (redcap.is_own(x) or describes(x))
        )
        questions = (calendar.question(~self.columns.missing(name)) for name in names)
        return list(islice(filter(None, questions), 1))

    def only(self, people: Mask) -> Self:
        """A view of these people alone, with omissions and notes of its own."""
        part = copy(self)
        part.columns = copy(self.columns)
        part.notes = part.columns.notes = list(self.notes)
        part.kept, part.omissions = self.kept & people, []
        return part

    def each(self, read: Callable[[str], np.ndarray], name: str) -> np.ndarray:
        """Each person's value of a column, as one of the methods of `columns` reads it."""
        self._refuse_rounds([name])
        return self._collapse(read(name), name)

    def labels(self, name: str) -> Labels:
        return self._collapse(self.columns.labels(name), name)

    def _collapse(self, values: np.ndarray, name: str) -> np.ndarray:
        if not self.is_long:
            return values
        person, filled = self._people.person, ~pd.isna(values)
        collapsed = np.full(len(self.rows), None if values.dtype == object else np.nan)
        collapsed[person[filled][::-1]] = values[filled][::-1]
        self.columns.reject(
            name,
            filled & (values != collapsed[person]),
            "differs from an earlier row of the same person",
            "Make them agree, or check --id.",
        )
        return collapsed

    def stools(self, read: Callable[[str], Floats], stools: StoolColumns) -> list[Floats]:
        """For each stool, an array of people by slides. A long column holds several stools."""
        groups = [[stool] if isinstance(stool, str) else list(stool) for stool in stools]
        require(all(groups), "Each stool needs at least one column.")
        named = Counter(self.columns.find(name) for group in groups for name in group)
        for name, times in named.items():
            require(times == 1, f"The column {name!r} is given {times} times. Name each once.")
        self._refuse_rounds([name for group in groups for name in group])
        arrays = []
        for group in groups:
            spread = [self._people.spread(self.columns, name, read(name)) for name in group]
            for stool in range(max(x.shape[1] for x in spread)):
                arrays.append(np.hstack([x[:, stool] for x in spread if stool < x.shape[1]]))
        return arrays

    def _refuse_rounds(self, names: list[str]) -> None:
        """Refuse columns that hold one person's values from several rounds."""
        if (calendar := self._people.calendar) is not None:
            filled = ~np.logical_and.reduce([self.columns.missing(name) for name in names])
            if question := calendar.question(filled & self.kept[self._people.person]):
                raise InputError(question)

    def reject(self, name: str, bad: Mask, problem: str, remedy: str) -> None:
        """Raise if any person is bad, naming their rows."""
        self.columns.reject(name, bad[self._people.person], problem, remedy)

    def leave_out(self, people: Mask, reason: str) -> None:
        """Take people out of the analysis, and record their rows."""
        rows = self.columns.frame.index[(people & self.kept)[self._people.person]]
        if len(rows):
            self.omissions.append(Omission(reason, tuple(map(str, rows))))
            self.kept = self.kept & ~people
        require(
            self.kept.any(),
            f"{self.source}: no row is left once those with {reason} are left out. "
            "Check the columns and options that you named.",
        )


def mean_of_slides(slides: Floats) -> Floats:
    """The mean of each row's slides, and NaN where none was read."""
    read = np.isfinite(slides).sum(axis=1)
    return np.nansum(slides, axis=1) / np.where(read, read, np.nan)


def sort_labels(labels: Labels) -> list[str]:
    """The distinct labels, with any numbers in them in numeric order: 7-12 before 13+."""

    def key(label: str) -> tuple[list[float | str], str]:
        parts = re.split(r"(\d+(?:\.\d+)?)", label.casefold().lstrip("<≤>≥ "))
        return [float(x) if place % 2 else x for place, x in enumerate(parts)], label

    return sorted(set(labels) - {None}, key=key)


def number_labels(labels: Labels) -> tuple[Indices, list[str]]:
    """Each label's place among the sorted distinct ones (-1 if missing), and those."""
    names = sort_labels(labels)
    return pd.Index(names, dtype=object).get_indexer(labels), names


def simulated(survey: pd.DataFrame, seed: int) -> pd.DataFrame:
    """Mark a table as simulated, so that every report made from it says so."""
    survey.attrs = {"name": f"Simulated survey (seed {seed})", "simulated": True}
    return survey
