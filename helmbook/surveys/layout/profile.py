"""What a table's ordinary rows look like, so that the others stand out."""

import re
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from helmbook.basics.arrays import Mask
from helmbook.surveys.words.grid import distinct_text
from helmbook.surveys.words.names import suggests
from helmbook.surveys.words.roles import describes, is_identifier, is_named
from helmbook.surveys.words.spelling import BLANKS
from helmbook.surveys.words.vocabulary import simplify

_MOST_GROUPS = 2000
_MOST_ANONYMOUS = 3


class Profile:
    """Rows and columns are given by place.

    Attributes:
        amounts: The columns that could be added up, as an array of rows by columns.
        is_nameless: The rows that lack the id or name that tells other rows apart.
        is_personal: The rows with an age, a sex or the like, of a kind that other rows have.
        is_bare: The rows that are nameless and not personal.
        naming: The columns that name the rows: ids, and places that seldom repeat.
        locating: Those, and the columns of any other place.
        first_amount: The column where amounts begin. Names come before it, and remarks after.
        gaps: How many of the names, ages and the like that most rows have each row is without.
        lacks: The rows that leave one of those blank.
    """

    def __init__(self, frame: pd.DataFrame) -> None:
        self.length, self.width = frame.shape
        self.places, self._texts = zip(*(distinct_text(x) for _, x in frame.items()), strict=True)
        numbers = [pd.to_numeric(x, errors="coerce").to_numpy(dtype=float) for x in self._texts]
        self._numbers = [np.where(np.isfinite(x), x, np.nan) for x in numbers]
        self._times = [np.bincount(x) for x in self.places]
        self._filled = self._by_row([~x.isin(BLANKS).to_numpy() for x in self._texts])
        self._is_word = self._filled & self._by_row([np.isnan(x) for x in self._numbers])
        self.is_numeric = 2 * self._is_word.sum(axis=0) < self._filled.sum(axis=0)
        self.first_filled = self._filled.argmax(axis=1)
        self.first_word = np.where(self._is_word.any(axis=1), self._is_word.argmax(axis=1), -1)
        self.after_gap = np.diff(frame.index, prepend=frame.index[0]) > 1

        self._ids = [x for x, name in enumerate(frame.columns) if self._is_id(x, name)]
        identifiers = {x for x, name in enumerate(frame.columns) if is_identifier(name)}
        self._codes = {*self._ids, *identifiers}
        self._describing = [
            column
            for column, name in enumerate(frame.columns)
            if not self.is_numeric[column] or column in self._ids or describes(name)
        ]
        added = [x for x in range(self.width) if x not in self._describing]
        self.first_amount = min(added, default=0)
        values = [self._numbers[x][self.places[x]] for x in added]
        self.amounts = np.array(values).reshape(len(added), self.length).T
        self._usual = [x for x in self._describing if self._filled[:, x].mean() >= 0.5]
        self.gaps = sum((~self._has_name(x) for x in self._usual), np.zeros(self.length, dtype=int))
        self.lacks = ~self._filled[:, self._usual].all(axis=1)
        self.is_nameless = self._find_nameless()
        self.is_personal = self._find_personal(frame.columns)
        self.is_bare = self.is_nameless & ~self.is_personal
        sites = {x for x, name in enumerate(frame.columns) if is_named(name, "place")}
        self.naming = identifiers | {x for x in sites if len(self._times[x]) > self.length / 3}
        self.locating = identifiers | sites
        self._people = {x for x in self._codes if len(self._times[x]) > self.length / 2} | {
            x for x, name in enumerate(frame.columns) if is_named(name, "name")
        }

    def cell(self, row: int, column: int) -> str:
        return self._texts[column].iloc[self.places[column][row]]

    def times(self, row: int, column: int) -> int:
        """How many rows have this row's value."""
        return self._times[column][self.places[column][row]]

    def share(self, row: int, column: int) -> float:
        return self.times(row, column) / self.length

    def words(self, column: int) -> pd.Series:
        """The column's distinct cells that are not numbers."""
        text = self._texts[column]
        return text[np.isnan(self._numbers[column]) & ~text.isin(BLANKS)].astype("str")

    def blanks(self, row: int) -> bytes:
        return self._filled[row, self._describing].tobytes()

    def largest(self, rows: Mask, most: int) -> list[int]:
        """Up to `most` of these rows, by the size of their amounts."""
        found = np.flatnonzero(rows)
        return found[np.argsort(-np.nansum(self.amounts[found], axis=1))[:most]].tolist()

    def are_large(self, rows: list[int]) -> bool:
        """Whether each is half as large again as the median, in the column of largest amounts."""
        medians = np.median(np.nan_to_num(self.amounts), axis=0)
        if not medians.any():
            return False
        return bool((self.amounts[rows, medians.argmax()] >= 1.5 * medians.max()).all())

    def ends_group(self, row: int) -> bool:
        return row + 1 == self.length or any(row + 1 in starts for starts in self.runs)

    def is_record(self, row: int) -> bool:
        """Whether the row has a name or id, and a person's age or sex."""
        return bool(self.is_personal[row] and not self.is_nameless[row])

    def anonymous(self, rows: Mask) -> Mask:
        """Of these rows, the odd ones that say nothing of who or where, if the rest have an id.

        A row of nothing but marks, such as dashes, is odd beside any name that the rest all have.
        """
        marks = [x.astype("str").str.fullmatch(r"[\W_]*").to_numpy() for x in self._texts]
        says = self._filled & ~self._by_row(marks)
        is_silent = rows & ~says[:, self._describing].any(axis=1)
        complete = {x for x in self._describing if says[rows & ~is_silent, x].all()}
        if not complete or is_silent.sum() > max(_MOST_ANONYMOUS, 0.01 * self.length):
            return np.zeros(self.length, dtype=bool)
        return is_silent & (bool(complete & self._people) | ~says.any(axis=1))

    def has_word_for_id(self, row: int) -> bool:
        return any(
            self._is_word[row, x] and not re.search(r"\d", self.cell(row, x)) for x in self._ids
        )

    def is_foreign(self, row: int) -> bool:
        """Whether the row has none of the villages, sexes or the like that other rows have."""
        shared = [x for x in self._usual if self._is_word[row, x] and not self.is_numeric[x]]
        records = ~self.is_nameless
        return not any((self.places[x][records] == self.places[x][row]).any() for x in shared) and (
            self.lacks[row] or self.after_gap[row]
        )

    @cached_property
    def runs(self) -> list[NDArray[np.intp]]:
        """For each column that groups the rows, as a district does, where its value changes."""
        found = []
        for column in self._describing:
            filled = np.flatnonzero(self._filled[:, column])
            starts = filled[np.diff(self.places[column][filled], prepend=-1) != 0]
            is_sorted = len(starts) <= 1.5 * len(self._times[column])
            if is_sorted and 1 < len(starts) <= self.length / 2:
                found.append(starts)
        return found

    @cached_property
    def group_names(self) -> set[str]:
        """Those of the table's districts and the like."""
        groups = (self.words(x) for x in self._describing if len(self._times[x]) < _MOST_GROUPS)
        return {simplify(word) for words in groups for word in words}

    def _by_row(self, distinct: list[Mask]) -> Mask:
        return np.array([x[at] for x, at in zip(distinct, self.places, strict=True)]).T

    def _is_id(self, column: int, name: str) -> bool:
        """Whether the column numbers the rows, by its name or by counting up."""
        if not self.is_numeric[column]:
            return False
        values = self._numbers[column][self.places[column]]
        steps = np.diff(values[np.isfinite(values)])
        is_early = column == 0 or is_named(name, "serial")
        return is_identifier(name) or (is_early and len(steps) > 1 and (steps == 1).mean() > 0.7)

    def _find_nameless(self) -> Mask:
        """The finest name is that of the id, or else of the column with the most values."""
        naming = [x for x in self._usual if x in self._ids or not self.is_numeric[x]] or self._usual
        if not naming:
            return np.zeros(self.length, dtype=bool)
        values = {x: len(self._texts[x]) - self._texts[x].isin(BLANKS).sum() for x in naming}
        finest = max(naming, key=lambda column: values[column])
        # A serial number may run on through the totals, so the name beside it counts too.
        beside = [x for x in naming if x != finest and values[x] > max(3, 0.6 * values[finest])]
        return ~np.logical_and.reduce([self._has_name(x) for x in [finest, *beside[:1]]])

    def _has_name(self, column: int) -> Mask:
        """Among ids such as 12 or P012, one with no digit is none."""
        has_digit = self._texts[column].astype("str").str.contains(r"\d").to_numpy()
        is_like_id = has_digit[self.places[column]]
        return (
            is_like_id
            if is_like_id.mean() > 0.5 and column in self._codes
            else self._filled[:, column]
        )

    def _find_personal(self, names: pd.Index) -> Mask:
        found = np.zeros(self.length, dtype=bool)
        for column, name in enumerate(names):
            if suggests(name, "age") and self.is_numeric[column]:
                ages = self._numbers[column][self.places[column]]
                oldest = np.nanmax(np.where(self.is_nameless, 0, np.nan_to_num(ages)))
                # A row of means has an age too, but lacks more than one thing.
                found |= (ages <= oldest) & (self.gaps <= 1)
            elif is_named(name, "sex") and self._codes:
                usual = np.argsort(-np.bincount(self.places[column], self._filled[:, column]))[:2]
                found |= np.isin(self.places[column], usual) & self._filled[:, column]
        return found
