"""Turn a survey file into a table of its cells as they are spelled, indexed by row number."""

import codecs
import csv
import hashlib
import io
from collections import Counter
from pathlib import Path

import pandas as pd

from helmbook.errors import InputError

_DELIMITERS = ",;\t"


def read_file(path: Path) -> pd.DataFrame:
    """Read delimited text. The index is the row number that a spreadsheet would show."""
    try:
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path.") from error
    rows = _split(_decode(content, path), path)
    if len(rows) < 2:
        raise InputError(f"{path}: has no data. It needs a header row and at least one row below.")
    header = rows.pop(min(rows))
    for number, cells in rows.items():
        if any(cells[len(header) :]) or len(cells) < _filled_width(header):
            raise InputError(
                f"{path}, row {number}: has {len(cells)} cells, but the header has {len(header)}. "
                "Give every row one cell for each column, and quote text that holds a separator."
            )
    repeated = [name for name, times in Counter(header).items() if name and times > 1]
    if repeated:
        raise InputError(f"{path}: more than one column is named {repeated[0]!r}. Rename them.")
    columns = {
        name: [cells[place] for cells in rows.values()] for place, name in enumerate(header) if name
    }
    frame = pd.DataFrame(columns, index=list(rows), dtype=object)
    frame.attrs = {"name": path.name, "sha256": hashlib.sha256(content).hexdigest()}
    return frame


def _filled_width(cells: list[str]) -> int:
    return max(place for place, cell in enumerate(cells, 1) if cell)


def _decode(content: bytes, path: Path) -> str:
    is_utf16 = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    remedy = "Save it from the spreadsheet as 'CSV UTF-8'."
    if not is_utf16 and b"\0" in content:
        raise InputError(f"{path}: is not a CSV or TSV text file. {remedy}")
    try:
        return content.decode("utf-16" if is_utf16 else "utf-8-sig")
    except UnicodeDecodeError as error:
        row = content.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}, row {row}: the text is not UTF-8. {remedy}") from error


def _split(text: str, path: Path) -> dict[int, list[str]]:
    """The stripped cells of each row that is not blank, by row number."""
    first_line = text.lstrip().splitlines()[0] if text.strip() else ""
    delimiter = max(_DELIMITERS, key=first_line.count)
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    try:
        rows = {number: [cell.strip() for cell in row] for number, row in enumerate(reader, 1)}
    except csv.Error as error:
        raise InputError(
            f"{path}, line {reader.line_num}: {error}. Look for a quotation mark left open."
        ) from error
    return {number: cells for number, cells in rows.items() if any(cells)}
