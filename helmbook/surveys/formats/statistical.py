"""Files that hold typed columns: Stata, SPSS, R and Parquet."""

import io
import warnings
from pathlib import Path
from typing import Any

import pandas as pd

from helmbook.basics.errors import require
from helmbook.surveys.formats.labelling import apply_labels, record_columns
from helmbook.surveys.formats.limits import check_bytes, check_shape
from helmbook.surveys.formats.packing import compression_of, decompress
from helmbook.surveys.formats.r_labels import read_r_labels
from helmbook.surveys.formats.workbook import choose
from helmbook.surveys.words.grid import Account


def read_labelled(path: Path, kind: str, encoding: str | None, account: Account) -> pd.DataFrame:
    """Stata or SPSS. Codes become their labels where they stand for categories."""
    import pyreadstat

    read: Any = pyreadstat.read_dta if kind == "Stata" else pyreadstat.read_sav
    about = read(str(path), metadataonly=True, encoding=encoding)[1]
    check_shape(about.number_rows or 0, about.number_columns, account.source)
    frame, about = read(str(path), encoding=encoding)
    for name, stored_as in about.readstat_variable_types.items():
        if stored_as == "float" and frame[name].dtype.kind == "f":
            frame[name] = frame[name].astype("float32").astype(str)  # 0.1, not 0.10000000149
            frame[name] = pd.to_numeric(frame[name], errors="coerce")
    account.facts["format"] = kind
    apply_labels(frame, about.variable_value_labels, account)
    record_columns(frame, about.column_names_to_labels, account)
    return frame


def read_r(content: bytes, name: str | None, account: Account) -> pd.DataFrame:
    import rdata

    # rdata would unpack, with no limit, whatever starts with these three letters.
    compression = "bzip2" if content.startswith(b"BZh") else compression_of(content)
    if compression:
        content = decompress(content, compression, account.source)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about R classes that fall back to plain data frames
        parsed = rdata.parser.parse_data(content)
        stored = rdata.conversion.convert(parsed)
    objects = stored if isinstance(stored, dict) else {"": stored}
    tables = {str(key): x for key, x in objects.items() if isinstance(x, pd.DataFrame)}
    require(tables, f"{account.source}: holds no data frame. Save the survey as one.")
    require(
        name or len(tables) == 1,
        f"{account.source}: holds the data frames {', '.join(tables)}. Choose one with --sheet.",
    )
    chosen = choose("data frame", name, list(tables), account.source) if name else min(tables)
    frame = tables[chosen]
    check_shape(len(frame), len(frame.columns), account.source)
    account.facts["format"] = "R"
    value_labels, variable_labels = read_r_labels(parsed, chosen, list(frame))
    apply_labels(frame, value_labels, account)
    record_columns(frame, variable_labels, account)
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
    frame = frame.reset_index() if any(frame.index.names) else frame
    labels = {x.name: (x.metadata or {}).get(b"label", b"") for x in file.schema_arrow}
    record_columns(frame, {x: text.decode(errors="replace") for x, text in labels.items()}, account)
    return frame
