"""The cells of a survey as numbers, results or labels, with errors that name column and row."""

import re
import unicodedata

import numpy as np
import pandas as pd

from helmbook.basics.arrays import Floats, Labels, Mask
from helmbook.surveys.values.cells import Cells
from helmbook.surveys.values.readings import read_results
from helmbook.surveys.words.codes import CODES, codes_among_amounts, negative_codes
from helmbook.surveys.words.names import suggests
from helmbook.surveys.words.spelling import plain
from helmbook.surveys.words.vocabulary import is_negative, is_no_reading, may_be_reading

OLDEST_AGE = 120
_LETTERED_CODE = re.compile(r"[^\W\d_]{1,8}[-_ ]?\d+\w?")
_MOST_NUMBERED_LEVELS = 6


class Columns(Cells):
    """Each method gives a value for every row, with NaN or None where the cell is missing."""

    def share_numeric(self, name: str) -> float:
        """The share of filled cells that are numbers."""
        places, text = self.text(name)
        numeric = pd.to_numeric(text, errors="coerce").notna().to_numpy()[places]
        return float(numeric.sum() / max(1, np.sum(text.notna().to_numpy()[places])))

    def holds_numbers(self, name: str, share: float = 0.5) -> bool:
        """Whether text among the numbers is a fault, where it could be one more label.

        It is if more than `share` of the cells are numbers, unless it names a place as they do.
        """
        text = self.text(name)[1].dropna()
        is_number = pd.to_numeric(text, errors="coerce").notna()
        if self.share_numeric(name) < 0.1:
            return False
        words = [word for word in text[~is_number] if not is_no_reading(word)]
        is_amount = suggests(name, "eggs") or (
            suggests(name, "age") and not suggests(name, "class")
        )
        if not words and (is_amount or is_number.sum() > _MOST_NUMBERED_LEVELS):
            return True
        is_name = any(suggests(name, kind) for kind in ("village", "district", "id", "class"))
        if words and not is_amount and (is_name or all(map(_LETTERED_CODE.fullmatch, words))):
            return False
        return self.share_numeric(name) > share

    def numbers(self, name: str) -> Floats:
        with self.gathering():
            values = self.parse(name)
            places, text = self.text(name)
            if is_negative(zero := self.value_labels(name).get("0", "")):
                values[text.eq(zero).to_numpy()[places]] = 0
            self._reject_words(name, text.notna().to_numpy()[places] & np.isnan(values))
            return values

    def _reject_words(self, name: str, is_word: Mask) -> None:
        places, text = self.text(name)
        words = text.iloc[np.unique(places[is_word])]
        is_reading = text.isin([x for x in words if may_be_reading(x)]).to_numpy()[places]
        self.reject(name, is_word & ~is_reading, "is not a number", "", may_be_missing=True)
        self.reject(
            name,
            is_word & is_reading,
            "is not a number, but may be a reading",
            "Write each reading as a number: to call it missing would bias the answer.",
        )

    def amounts(self, name: str) -> Floats:
        """Numbers that cannot be negative, and do not look like a code for a missing value."""
        with self.gathering():
            values = self.numbers(name)
            self.reject(name, values < 0, "is negative", "", may_be_missing=True)
            self.reject_as_codes(name, values, codes_among_amounts(values))
            return self.sound(name, values)

    def counts(self, name: str, remedy: str = "Correct the cell.") -> Floats:
        with self.gathering():
            values = self.amounts(name)
            self.reject(name, values % 1 > 0, "is not a whole number", remedy)
            return self.sound(name, values)

    def measurements(self, name: str) -> Floats:
        """Numbers of either sign that do not look like a code for a missing value."""
        with self.gathering():
            values = self.numbers(name)
            below = [x for x in negative_codes(values) if -x in CODES and -x >= 9]
            self.reject_as_codes(name, values, [*codes_among_amounts(values), *below])
            return self.sound(name, values)

    def ages(self, name: str) -> Floats:
        with self.gathering():
            values = self.numbers(name)
            impossible = (values < 0) | (values > OLDEST_AGE)
            self.reject(name, impossible, "is not a possible age in years", "", may_be_missing=True)
            self.reject_as_codes(name, values, codes_among_amounts(values))
            return self.sound(name, values)

    def results(self, name: str, counts_too: bool = False) -> Floats:
        """1 for a positive test and 0 for a negative. `counts_too` takes any egg as positive."""
        return read_results(self, [name], counts_too=counts_too).by_column[name]

    def labels(self, name: str) -> Labels:
        """Text as spelled. Spellings that differ in case, spaces or a full stop become one."""
        codes, text = self.text(name)
        labels = np.full(len(text), None, dtype=object)
        text = text.dropna()
        times = np.bincount(codes[codes >= 0])
        commonest: dict[str, str] = {}
        merged = []
        for place, label in text.iloc[np.argsort(-times[text.index], kind="stable")].items():
            label = " ".join(unicodedata.normalize("NFC", label).split())
            labels[place] = commonest.setdefault(plain(label).removesuffix("."), label)
            if labels[place] != label:
                merged.append(f"{label!r} as {labels[place]!r}")
        if merged:
            shown = ", ".join(merged[:5]) + ("…" if len(merged) > 5 else "")
            self.note(f"Spellings in {name!r} were merged: {shown}.")
        return labels[codes]

    def in_order(self, name: str, labels: list[str]) -> list[str]:
        """The labels in the file's own order of levels, if it has one, and otherwise as given."""
        places = {plain(x): place for place, x in enumerate(self.order_of_levels(name))}
        return sorted(labels, key=lambda x: places.get(plain(x), len(places)))
