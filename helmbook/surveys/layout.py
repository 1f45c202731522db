"""Find the table among a sheet's rows: below its titles, and without its totals and footnotes."""

import re
from collections.abc import Sequence
from itertools import islice, zip_longest

import numpy as np
import pandas as pd

from helmbook.errors import InputError, require
from helmbook.surveys.grid import Account, Rows, distinct_text, list_rows
from helmbook.surveys.limits import check_shape

_NUMBER = re.compile(r"[+-]?\d[\d.,]*")
_TOTAL = re.compile(
    r"((grand|sub|sous)[ -]?)?(totals?|totaux|totale|合计|总计|小计)([ :(].*)?|.+ (sub-?)?total",
    re.IGNORECASE,
)
# These are also names and values, so they count only as the first cell of the last few rows.
_CLOSING = re.compile(
    r"(sum|mean|average|overall|ensemble|all( (villages|sites|schools|districts))?):?",
    re.IGNORECASE,
)
_ROWS_SEARCHED = 50


def arrange(rows: Rows, header_row: int | None, account: Account) -> pd.DataFrame:
    """The cells under the header, indexed by row number."""
    source = account.source
    no_data = f"{source}: has no data. It needs a header row and at least one row below."
    require(len(rows) > 1, no_data)
    top = _find_header(rows, source) if header_row is None else header_row
    require(top in rows, f"{source}: row {top} is blank or absent. Check --header-row.")
    header = rows[top]
    account.facts["header row"] = top
    account.facts["title rows"] = [number for number in islice(rows, top) if number < top]
    body = {number: cells for number, cells in rows.items() if number > top}

    def drop(numbers: list[int], reason: str) -> None:
        account.skip(numbers, reason)
        for number in numbers:
            del body[number]

    drop([number for number, cells in body.items() if cells == header], "the header repeated")
    drop(_footnotes(body, header), "only a note, below the table")
    require(body, no_data)
    width = len(header)
    check_shape(len(body), width, source)
    _check_widths(body, header, account)
    cells = np.full((len(body), width), "", dtype=object)
    for place, row in enumerate(body.values()):
        cells[place, : len(row)] = row[:width]
    names = _names(header, rows.get(top - 1, ()))
    kept = [place for place, name in enumerate(names) if name or cells[:, place].any()]
    columns = [names[place] or f"column {place + 1}" for place in kept]
    return pd.DataFrame(cells[:, kept], index=list(body), columns=columns, dtype=object)


def _names(header: Sequence[str], above: Sequence[str]) -> list[str]:
    """Where names repeat, as in A, B, A, B under Day 1 and Day 2, the row above completes them."""
    filled = [name for name in header if name]
    if len(set(filled)) == len(filled) or sum(map(bool, above)) < 2:
        above = ()
    names, band = [], ""
    for upper, name in islice(zip_longest(above, header, fillvalue=""), len(header)):
        band = upper or band
        names.append(" ".join(f"{band if name else upper} {name}".split()))
    return names


def _reach(cells: Sequence[str]) -> int:
    return max(place for place, cell in enumerate(cells, 1) if cell)


def _find_header(rows: Rows, source: str) -> int:
    """The first of the widest rows above the first full row that holds a number."""
    first = dict(islice(rows.items(), _ROWS_SEARCHED))
    filled = {number: sum(map(bool, cells)) for number, cells in first.items()}
    full = [number for number in first if filled[number] > max(filled.values()) / 2]
    numbers = {number: sum(bool(_NUMBER.fullmatch(x)) for x in first[number]) for number in full}
    candidates: list[int] = []
    usual = np.median([_reach(cells) for cells in first.values()][len(first) // 2 :])
    for number in full:
        others = [cells for cells in first.values() if cells != first[number]]
        recurs = any(a and a == b for x in others for a, b in zip(x, first[number], strict=False))
        if recurs and candidates and filled[candidates[-1]] >= np.median(list(filled.values())):
            break  # a row of words, but of data
        # Years or days may head columns, but not all of them.
        if not numbers[number] or (not candidates and numbers[number] < filled[number]):
            candidates.append(number)
        elif not candidates or max(_reach(first[x]) for x in candidates) >= usual:
            break
    require(
        candidates,
        f"{source}, row {full[0]}: holds numbers, not names. Add a header row that names the "
        "columns, or point to it with --header-row.",
    )
    # Unless a later row names every column, the first is a title or a band over the header.
    widest = max(_reach(first[number]) for number in candidates)
    reaching = [number for number in candidates if _reach(first[number]) == widest]
    return next((n for n in reaching if filled[n] >= filled[reaching[-1]] - 1), reaching[0])


def _footnotes(body: Rows, header: Sequence[str]) -> list[int]:
    """Last rows whose only content is a sentence."""
    notes: list[int] = []
    for number in reversed(body):
        filled = [cell for cell in body[number] if cell]
        is_sentence = len(filled[0].split()) > 2 or filled[0][0] in "#*" or ":" in filled[0]
        if _reach(header) == 1 or len(filled) > 1 or not is_sentence:
            break
        notes.insert(0, number)
    return notes


def _check_widths(body: Rows, header: Sequence[str], account: Account) -> None:
    width, named = len(header), _reach(header)
    uneven = {number: cells for number, cells in body.items() if len(cells) != width}
    short = [number for number, cells in uneven.items() if len(cells) < named]
    wrong = [number for number, cells in uneven.items() if any(cells[width:])]
    # Some programs drop the blanks that end a row. In a file that keeps them, a cell was lost.
    if short and any(len(cells) >= named and not cells[named - 1] for cells in body.values()):
        wrong += short
    if wrong:
        raise InputError(
            f"{account.source}, row {min(wrong)}: has {len(body[min(wrong)])} cells, but the "
            f"header has {width}. Give every row one cell for each column, and put text that "
            "holds the separator in quotation marks."
        )
    if short:
        account.notes.append(
            f"The last cells of {list_rows(short)} are absent, and were read as missing. Check "
            "that the file was not cut short."
        )


def drop_totals(frame: pd.DataFrame, account: Account) -> pd.DataFrame:
    """Remove rows that are labelled as totals, and a last row that equals the sums above it."""
    totals = np.zeros(len(frame), dtype=bool)
    first_text = np.ones(len(frame), dtype=bool)
    sums = []
    for _, cells in frame.items():
        codes, text = distinct_text(cells)
        values = pd.to_numeric(text, errors="coerce").to_numpy(dtype=float)
        words = text[np.isnan(values) & (text != "")]
        is_total = text.index.isin([place for place, x in words.items() if _TOTAL.fullmatch(x)])
        # A word that fills many rows is a value, such as a kind of test.
        if is_total[codes].mean() <= 1 / 3 or is_total[codes].sum() == 1:
            totals |= is_total[codes] & first_text
        first_text &= ~text.index.isin(words.index)[codes]
        sums.append(values[codes])
    for place in range(max(0, len(frame) - 3), len(frame)):
        totals[place] |= bool(_CLOSING.fullmatch(next(filter(None, frame.iloc[place]), "")))
    above = [column[:-1][~totals[:-1]] for column in sums]
    matches = [
        np.isclose(np.nansum(rest), column[-1]) and np.sum(rest > 0) > 2
        for rest, column in zip(above, sums, strict=True)
    ]
    totals[-1] |= sum(matches) >= (1 if frame.iloc[-1, 0] == "" else 2)
    account.skip(frame.index[totals].tolist(), "totals")
    return frame[~totals]
