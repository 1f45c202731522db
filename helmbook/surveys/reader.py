"""One reader for every survey file."""

import hashlib
import os
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import pandas as pd

from helmbook.errors import InputError, require, unknown_name
from helmbook.surveys import statistical
from helmbook.surveys.grid import Account, distinct_text
from helmbook.surveys.layout import arrange, drop_totals
from helmbook.surveys.limits import check_bytes
from helmbook.surveys.spelling import (
    BLANKS,
    DECIMAL_MARKS,
    blank_codes,
    find_column,
    respell_numbers,
)
from helmbook.surveys.text import read_text
from helmbook.surveys.workbook import read_workbook

type Survey = pd.DataFrame | str | os.PathLike[str]

# Content decides before the name does: exports often call a text file .xls.
_BY_START = {
    b"PK\x03\x04": "Excel",
    b"\xd0\xcf\x11\xe0": "Excel",
    b"PAR1": "Parquet",
    b"$FL2": "SPSS",
    b"$FL3": "SPSS",
    b"<stata_dta>": "Stata",
}
_BY_SUFFIX = {".dta": "Stata", ".rds": "R", ".rda": "R", ".rdata": "R"}


def read_survey(
    survey: Survey,
    *,
    sheet: str | None = None,
    missing: Sequence[str | float] = (),
    genuine: Sequence[float] = (),
    id: str | Sequence[str] = (),
    stool_id: str | None = None,
    slide_id: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    header_row: int | None = None,
) -> pd.DataFrame:
    """Read a survey as it was saved, for any model's `fit`.

    Args:
        survey: A CSV, TSV, Excel, Stata, SPSS, R or Parquet file; or a DataFrame, to declare its
            codes and ids.
        sheet: The sheet of a workbook, or the data frame of an R file.
        missing: Codes for a missing value, such as `[-1, "not done"]`. `"age=99"` applies to one
            column. Blanks, `NA` and `.` need no declaring.
        genuine: Values such as 999 that look like codes but are real.
        id: The column, or columns, that identify a person.
        stool_id: In a long table, the column that tells a person's stools apart.
        slide_id: In a long table, the column that tells a stool's slides apart.
        encoding: Of a text file that does not mark its own.
        decimal: `point` or `comma`, where a value such as 1,234 could be read either way.
        header_row: The number of the row with the column names.

    Returns:
        The table, indexed by row number in the file. Its `attrs` carry these declarations and an
        account of the reading into the fit.
    """
    frame = read_cells(**locals())
    unclear = frame.attrs["reading"].get("columns with an unclear decimal mark", [])
    for place, (name, cells) in enumerate(frame.items()):
        codes, text = distinct_text(cells)
        text = text.mask(text.isin(BLANKS))
        numbers = pd.to_numeric(text, errors="coerce")
        # Labels such as 01 and 1, or 1.1 and 1.10, must stay apart.
        are_labels = text.str.match(r"0\d|\d{16}", na=False).any() or name in unclear
        is_numeric = numbers.nunique() == text.nunique() and not are_labels
        column = pd.Series((numbers if is_numeric else text).to_numpy()[codes], frame.index)
        is_whole = is_numeric and (column % 1 == 0).all()
        frame.isetitem(place, column.astype(int) if is_whole else column)
    return frame


def read_cells(
    survey: Survey,
    *,
    sheet: str | None = None,
    missing: Sequence[str | float] = (),
    genuine: Sequence[float] = (),
    id: str | Sequence[str] = (),
    stool_id: str | None = None,
    slide_id: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    header_row: int | None = None,
) -> pd.DataFrame:
    """As `read_survey`, with every cell left as text so that labels keep their spelling."""
    if decimal is not None and decimal not in DECIMAL_MARKS:
        raise unknown_name("decimal mark", decimal, DECIMAL_MARKS)
    ids, missing, genuine = map(_listed, (id, missing, genuine))
    require(
        ids or not (stool_id or slide_id),
        "A long table also needs --id, the column that identifies a person.",
    )
    if isinstance(survey, pd.DataFrame):
        account = Account(survey.attrs.get("name", "The table"))
        frame, origin = _as_text(survey, survey.index), dict(survey.attrs)
    else:
        account = Account(Path(survey).name)
        content = _read_bytes(Path(survey))
        origin = {"sha256": hashlib.sha256(content).hexdigest()}
        frame = _read_format(Path(survey), content, sheet, encoding, header_row, account)
    if "header row" in account.facts:
        respell_numbers(frame, decimal, account)
        frame = drop_totals(frame, account)
    keys = [find_column(x, frame.columns, account.source) for x in [*ids, stool_id, slide_id] if x]
    blank_codes(frame, missing, keys, account)

    declared = {
        "missing": missing,
        "genuine": [float(value) for value in genuine],
        "id": ids,
        "stool_id": stool_id,
        "slide_id": slide_id,
    }
    facts = {key: value for key, value in (account.facts | declared).items() if value}
    frame.attrs = origin | {
        "name": account.source,
        "reading": origin.get("reading", {}) | facts,
        "notes": origin.get("notes", []) + account.notes,
        "skipped": origin.get("skipped", []) + [asdict(x) for x in account.skipped],
    }
    return frame


def _listed(value: Any) -> list[Any]:
    return [value] if isinstance(value, str | int | float) else list(value)


def _read_bytes(path: Path) -> bytes:
    try:
        check_bytes(path.stat().st_size, path.name)
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path.") from error


def _read_format(
    path: Path,
    content: bytes,
    sheet: str | None,
    encoding: str | None,
    header_row: int | None,
    account: Account,
) -> pd.DataFrame:
    kind = next((kind for start, kind in _BY_START.items() if content.startswith(start)), None)
    kind = kind or _BY_SUFFIX.get(path.suffix.lower())
    require(
        sheet is None or kind in ("Excel", "R"),
        f"{account.source}: is not a workbook, so it has no sheets. Drop --sheet.",
    )
    if kind is None:
        return arrange(read_text(content, encoding, account), header_row, account)
    try:
        if kind == "Excel":
            return arrange(read_workbook(content, sheet, account), header_row, account)
        if kind == "R":
            frame = statistical.read_r(content, sheet, account)
        elif kind == "Parquet":
            frame = statistical.read_parquet(content, account)
        else:
            frame = statistical.read_labelled(path, kind, encoding, account)
        return _as_text(frame, pd.RangeIndex(1, len(frame) + 1))
    except InputError:
        raise
    except Exception as error:  # each library has its own errors for a damaged file
        raise InputError(
            f"{account.source}: cannot be read as {kind} ({error}). It may be damaged or locked by "
            "a password. Open it in the program that wrote it, and save it again."
        ) from error


def _as_text(frame: pd.DataFrame, index: pd.Index) -> pd.DataFrame:
    columns = [
        text.to_numpy()[codes] for codes, text in (distinct_text(x) for _, x in frame.items())
    ]
    table = pd.DataFrame(dict(enumerate(columns)), index, dtype=object)
    return table.set_axis([str(name).strip() for name in frame.columns], axis=1)
