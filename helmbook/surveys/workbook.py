"""One sheet of an Excel workbook."""

import io
import re
import sys
import zipfile
from functools import reduce
from typing import Any

from python_calamine import CalamineWorkbook, SheetTypeEnum

from helmbook.errors import require, unknown_name
from helmbook.surveys.grid import Account, Rows, spell
from helmbook.surveys.limits import CHUNK_BYTES, check_bytes, check_shape

_FILLED_CELL = re.compile(rb"""[<:]c\s[^>]*?\br=["']([A-Z]+)(\d+)["'][^>]*(?<!/)>""")


def read_workbook(content: bytes, sheet: str | None, account: Account) -> Rows:
    if content.startswith(b"PK"):
        _check_extent(content, account.source)
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    names = [x.name for x in book.sheets_metadata if x.typ == SheetTypeEnum.WorkSheet]
    if sheet is None:
        sheets = map(book.get_sheet_by_name, names)
        chosen = next((x for x in sheets if x.height > 1 and x.width > 1), None)
        chosen = chosen or book.get_sheet_by_name(names[0])
        if others := [name for name in names if name != chosen.name]:
            account.notes.append(
                f"Only the sheet {chosen.name!r} was read. The workbook also has "
                f"{', '.join(map(repr, others))}; choose with --sheet."
            )
    else:
        chosen = book.get_sheet_by_name(choose("sheet", sheet, names, account.source))
    account.facts |= {"format": "Excel", "sheet": chosen.name}
    if len(names) > 1:
        account.source += f", sheet {chosen.name!r}"

    cells: list[list[Any]] = chosen.to_python(skip_empty_area=False)
    for (top, left), (bottom, _) in chosen.merged_cell_ranges or []:
        # A name merged down its rows belongs to each. A merged count would be counted twice.
        if len(cells) > top and len(cells[top]) > left and isinstance(cells[top][left], str):
            for row in cells[top + 1 : bottom + 1]:
                row[left] = cells[top][left]
    rows = ((number, [sys.intern(spell(x)) for x in row]) for number, row in enumerate(cells, 1))
    return {number: row for number, row in rows if any(row)}


def choose(kind: str, name: str, names: list[str], source: str) -> str:
    """The sheet or table of this name, whatever its case."""
    matches = [x for x in names if x.strip().casefold() == name.strip().casefold()]
    if not matches:
        raise unknown_name(kind, name, names, source)
    return name if name in matches else matches[0]


def _check_extent(content: bytes, source: str) -> None:
    """The library allots memory for every cell up to the furthest one, filled or not."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        members = archive.infolist()
        require(
            any(member.filename.endswith("workbook.xml") for member in members),
            f"{source}: is an archive, but not an xlsx workbook. Save the table as xlsx or CSV.",
        )
        check_bytes(sum(member.file_size for member in members), source, " when unpacked")
        for member in members:
            rows, columns, tail = 0, 0, b""
            # Reading also fails, by its checksum, a member larger than it claims to be.
            with archive.open(member) as stream:
                while chunk := stream.read(CHUNK_BYTES):
                    found = _FILLED_CELL.findall(tail + chunk)
                    rows = max([rows, *map(int, {row for _, row in found})])
                    columns = max([columns, *map(_column_number, {name for name, _ in found})])
                    check_shape(rows, columns, source, "Delete stray cells far from the table.")
                    tail = chunk[-200:]


def _column_number(letters: bytes) -> int:
    return reduce(lambda number, letter: 26 * number + letter - 64, letters, 0)
