"""How a file was read, in words."""

import pandas as pd

from helmbook.errors import InputError
from helmbook.formatting import counted, number
from helmbook.surveys.columns import Columns
from helmbook.surveys.table import Table, sort_labels

_LABELS_SHOWN = 6


def describe(frame: pd.DataFrame) -> str:
    """The format, the table's size, each column's contents, and what an analysis would query."""
    table = Table(frame)
    columns = table.columns
    lines = [table.source]
    for fact, value in columns.reading.items():
        lines.append(
            f"  {fact}: {', '.join(map(str, value)) if isinstance(value, list) else value}"
        )
    people = f" for {counted(len(table.rows), 'person', 'people')}" if table.is_long else ""
    lines.append(f"  {counted(len(frame), 'row')}{people}, {counted(frame.shape[1], 'column')}\n")

    problems = []
    width = max(len(str(name)) for name in frame.columns)
    for name in frame.columns.unique():
        try:
            missing = int(columns.missing(name).sum())
            contents = _contents(columns, name) + (f"; {missing:,} missing" if missing else "")
        except InputError as error:
            contents = "see the note below"
            problems.append(str(error).removeprefix(f"{table.source}, "))
        lines.append(f"  {name:<{width}}  {contents}")
    remarks = [*map(str, table.omissions), *(f"Note: {x}" for x in table.notes + problems)]
    return "\n".join(lines + [f"\n{remark}" for remark in remarks])


def _contents(columns: Columns, name: str) -> str:
    if columns.missing(name).all():
        return "empty"
    if columns.share_numeric(name) > 0.5:
        values = pd.Series(columns.numbers(name)).dropna()
        if values.min() >= 0 or values[values < 0].nunique() == 1:
            columns.amounts(name)  # raises on a lone negative value or a likely code
        kind = "whole numbers" if (values % 1 == 0).all() else "numbers"
        positives = values[values > 0]
        is_epg = len(positives) >= 3 and (positives % 24 == 0).all()
        return (
            f"{kind}, {number(float(values.min()))} to {number(float(values.max()))}"
            + ", all multiples of 24 (epg?)" * bool(is_epg)
        )
    labels = sort_labels(columns.labels(name))
    shown = ", ".join(labels[:_LABELS_SHOWN]) + ", ..." * (len(labels) > _LABELS_SHOWN)
    return f"{counted(len(labels), 'label')}: {shown}"
