"""The cells of a survey as numbers, results or labels, with errors that name column and row."""

import unicodedata
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from helmbook.errors import InputError
from helmbook.surveys.grid import distinct_text, list_rows, spell
from helmbook.surveys.spelling import BLANKS, find_column, is_ambiguous, plain

type Floats = NDArray[np.float64]
type Mask = NDArray[np.bool_]
type Labels = NDArray[np.object_]

OLDEST_AGE = 120
_POSITIVE = ("yes", "y", "pos", "positive", "true", "+", "oui", "positif", "阳性")
_NEGATIVE = ("no", "n", "neg", "negative", "false", "-", "non", "négatif", "negatif", "阴性")
_RESULTS = dict.fromkeys(_POSITIVE, 1.0) | dict.fromkeys(_NEGATIVE, 0.0)
_LIKELY_CODES = (999, 9999, 99999, 999999)
_POSSIBLE_CODES = (88, 98, 99, 888, 998, 8888, 9998)
_DECLARE = (
    "If it stands for a missing value, declare it with --missing '{cell}' (missing= in "
    "read_survey); otherwise correct the cell."
)


class Columns:
    """Each method gives a value for every row, with NaN or None where the cell is missing."""

    def __init__(self, frame: pd.DataFrame) -> None:
        self.about: dict[Any, Any] = {"name": "The table", **frame.attrs}
        self.source: str = self.about["name"]
        self.reading: dict[str, Any] = self.about.get("reading", {})
        self.notes: list[str] = list(self.about.get("notes", []))
        self.frame = frame.copy(deep=False)
        self.frame.attrs = {}

    def find(self, name: str) -> Any:
        return find_column(name, self.frame.columns, self.source)

    def reject(self, name: str, bad: Mask, problem: str, remedy: str) -> None:
        """Raise if any row is bad, quoting the first such cell. `{cell}` in the remedy is it."""
        if not bad.any():
            return
        cells = self.frame[self.find(name)][bad]
        cell = "" if pd.isna(cells.iloc[0]) else spell(cells.iloc[0])[:80]
        others = f" Likewise {list_rows(cells.index[1:])}." if len(cells) > 1 else ""
        raise InputError(
            f"{self.source}, column {cells.name!r}, row {cells.index[0]}: "
            f"{cell!r} {problem}. {remedy.replace('{cell}', cell)}{others}"
        )

    def missing(self, name: str) -> Mask:
        codes, text = self._text(name)
        return text.isna().to_numpy()[codes]

    def share_numeric(self, name: str) -> float:
        """The share of filled cells that are numbers."""
        codes, text = self._text(name)
        numeric = pd.to_numeric(text, errors="coerce").notna().to_numpy()[codes]
        return float(numeric.sum() / max(1, np.sum(text.notna().to_numpy()[codes])))

    def numbers(self, name: str) -> Floats:
        codes, text = self._text(name)
        if self.find(name) in self.reading.get("columns with an unclear decimal mark", []):
            self.reject(
                name,
                is_ambiguous(text.fillna("")).to_numpy(dtype=bool)[codes],
                "could have a decimal mark or a thousands separator",
                "Say which mark the file uses for decimals: --decimal point or --decimal comma.",
            )
        values = pd.to_numeric(text, errors="coerce").to_numpy(dtype=float)
        blank = text.isna().to_numpy()
        self.reject(name, (~blank & ~np.isfinite(values))[codes], "is not a number", _DECLARE)
        return values[codes]

    def amounts(self, name: str) -> Floats:
        """Numbers that cannot be negative, and do not look like a code for a missing value."""
        values = self.numbers(name)
        self.reject(name, values < 0, "is negative", _DECLARE)
        self.reject_codes(name, values)
        return values

    def counts(self, name: str, remedy: str = "Correct the cell.") -> Floats:
        values = self.amounts(name)
        self.reject(name, values % 1 > 0, "is not a whole number", remedy)
        return values

    def ages(self, name: str) -> Floats:
        values = self.numbers(name)
        impossible = (values < 0) | (values > OLDEST_AGE)
        self.reject(name, impossible, "is not a possible age in years", _DECLARE)
        self.reject_codes(name, values)
        return values

    def results(self, name: str, counts_too: bool = False) -> Floats:
        """1 for a positive test and 0 for a negative. `counts_too` takes any egg as positive."""
        codes, text = self._text(name)
        numbers = pd.to_numeric(text, errors="coerce")
        if counts_too and numbers.max() > 1:
            values = self.amounts(name)
            self.reject(
                name,
                (values == 2) & (set(numbers.dropna()) == {1, 2}),
                "and '1' are the only values, so they look like codes for the two results",
                "Write a positive as 1 and a negative as 0.",
            )
            return np.sign(values)
        words = text.dropna().map(plain)
        if "+" not in set(words):
            words = words[words != "-"]  # without a plus, a dash more likely means "not done"
        values = words.map(_RESULTS).reindex(text.index).fillna(numbers.where(numbers.isin([0, 1])))
        self.reject(
            name,
            (text.notna() & values.isna()).to_numpy()[codes],
            "is not a test result (1/0, yes/no, pos/neg)",
            _DECLARE,
        )
        return values.to_numpy(dtype=float)[codes]

    def labels(self, name: str) -> Labels:
        """Text as spelled. Spellings that differ in case, spaces or a full stop become one."""
        codes, text = self._text(name)
        text = text.dropna()
        times = np.bincount(codes[codes >= 0], minlength=text.index.max() + 1 if len(text) else 0)
        labels = np.full(codes.max() + 2, None, dtype=object)
        commonest: dict[str, str] = {}
        merged = []
        for place, label in text.iloc[np.argsort(-times[text.index], kind="stable")].items():
            label = " ".join(unicodedata.normalize("NFC", label).split())
            labels[place] = commonest.setdefault(plain(label).removesuffix("."), label)
            if labels[place] != label:
                merged.append(f"{label!r} as {labels[place]!r}")
        note = (
            f"Spellings in {name!r} were merged: {', '.join(merged[:5])}{'…' * (len(merged) > 5)}."
        )
        if merged and note not in self.notes:
            self.notes.append(note)
        return labels[codes]

    def reject_codes(self, name: str, values: Floats) -> None:
        """A real 999 has neighbours such as 950 and 1,020. A code stands alone."""
        if self.about.get("simulated"):
            return
        labelled = self.reading.get("labelled codes", {}).get(self.find(name), {})
        labels = {float(code): label for code, label in labelled.items()}
        for code in {*_LIKELY_CODES, *_POSSIBLE_CODES, *labels} - set(
            self.reading.get("genuine", [])
        ):
            times = np.sum(values == code)
            if not times:
                continue
            neighbours = np.sum(np.abs(values - code) < 0.15 * code) - times
            is_code = neighbours < 3 * times
            if code in _POSSIBLE_CODES:
                is_top = times >= 3 and not np.any(values > code + 1)
                is_code &= is_top or (times >= 5 and neighbours < times)
            self.reject(
                name,
                (values == code) & (is_code or code in labels),
                f"is labelled {labels[code]!r}, so it may be a code"
                if code in labels
                else "looks like a code for a missing value",
                "If it is, declare it with --missing {cell} (missing= in read_survey). If it is a "
                "real value, use --genuine {cell}.",
            )

    def _text(self, name: str) -> tuple[Any, pd.Series]:
        codes, text = distinct_text(self.frame[self.find(name)])
        return codes, text.mask(text.isin(BLANKS))
