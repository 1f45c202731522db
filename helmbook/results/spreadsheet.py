"""CSV in which a label stays text when a spreadsheet opens it, and is restored when we do."""

import re
from pathlib import Path

import pandas as pd

_FORMULA = re.compile(r"'*[\s]*[=+\-@]")
_PLAIN_NUMBER = re.compile(r"[+-]|[+-]?\d*\.?\d+([eE][+-]?\d+)?")


def protect(cell: object) -> object:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    is_risky = isinstance(cell, str) and _FORMULA.match(cell) and not _PLAIN_NUMBER.fullmatch(cell)
    return f"'{cell}" if is_risky else cell


def _restore(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def write_csv(table: pd.DataFrame, path: Path) -> list[str]:
    """Write the table, and return the names of its columns of text."""
    labels = [str(name) for name in table.select_dtypes(exclude=["number", "bool"])]
    protected = table.assign(**{name: table[name].map(protect) for name in labels})
    text = protected.to_csv(index=False, lineterminator="\n")
    # Excel reads UTF-8 only after a byte-order mark, which plain ASCII is better without.
    path.write_text(text, encoding="utf-8" if text.isascii() else "utf-8-sig", newline="")
    return labels


def read_csv(path: Path, labels: list[str]) -> pd.DataFrame:
    return pd.read_csv(
        path,
        encoding="utf-8-sig",
        converters=dict.fromkeys(labels, _restore),
        keep_default_na=False,
        na_values={name: [""] for name in pd.read_csv(path, nrows=0) if name not in labels},
    )
