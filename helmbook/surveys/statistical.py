"""Files that hold typed columns: Stata, SPSS, R and Parquet."""

import bz2
import gzip
import io
import lzma
import warnings
from pathlib import Path
from typing import Any

import pandas as pd

from helmbook.errors import require
from helmbook.surveys.grid import Account, spell
from helmbook.surveys.limits import check_bytes, check_shape, check_unpacked
from helmbook.surveys.workbook import choose

_PACKINGS: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ": lzma.open}


def read_labelled(path: Path, kind: str, encoding: str | None, account: Account) -> pd.DataFrame:
    """Stata or SPSS. Codes become their labels where every value in the column has one."""
    import pyreadstat

    read: Any = pyreadstat.read_dta if kind == "Stata" else pyreadstat.read_sav
    about = read(str(path), metadataonly=True, encoding=encoding)[1]
    check_shape(about.number_rows or 0, about.number_columns, account.source)
    frame, about = read(str(path), encoding=encoding)
    labelled, codes = [], {}
    for name, labels in about.variable_value_labels.items():
        present = frame[name].dropna()
        if present.isin(list(labels)).all() and (present != 0).any():
            frame[name] = frame[name].map(labels)
            labelled.append(name)
        elif special := {spell(x): labels[x] for x in present.unique() if x and x in labels}:
            codes[name] = special
    for name, stored_as in about.readstat_variable_types.items():
        if stored_as == "float" and frame[name].dtype.kind == "f":
            frame[name] = frame[name].astype("float32").astype(str)  # 0.1, not 0.10000000149
            frame[name] = pd.to_numeric(frame[name], errors="coerce")
    account.facts |= {"format": kind, "columns read as their value labels": labelled}
    account.facts["labelled codes"] = codes
    return frame


def read_r(content: bytes, name: str | None, account: Account) -> pd.DataFrame:
    import rdata

    for mark, unpack in _PACKINGS.items():
        if content.startswith(mark):
            check_unpacked(unpack(io.BytesIO(content)), account.source)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about R classes that fall back to plain data frames
        stored = rdata.conversion.convert(rdata.parser.parse_data(content))
    objects = stored if isinstance(stored, dict) else {"": stored}
    tables = {str(key): x for key, x in objects.items() if isinstance(x, pd.DataFrame)}
    require(tables, f"{account.source}: holds no data frame. Save the survey as one.")
    require(
        name or len(tables) == 1,
        f"{account.source}: holds the data frames {', '.join(tables)}. Choose one with --sheet.",
    )
    frame = tables[
        choose("data frame", name, list(tables), account.source) if name else min(tables)
    ]
    check_shape(len(frame), len(frame.columns), account.source)
    account.facts["format"] = "R"
    return frame


def read_parquet(content: bytes, account: Account) -> pd.DataFrame:
    from pyarrow import parquet

    file = parquet.ParquetFile(io.BytesIO(content))
    about = file.metadata
    check_shape(about.num_rows, about.num_columns, account.source)
    size = sum(about.row_group(place).total_byte_size for place in range(about.num_row_groups))
    check_bytes(size, account.source, " when unpacked")
    account.facts["format"] = "Parquet"
    frame = file.read().to_pandas()
    return frame.reset_index() if any(frame.index.names) else frame
