"""A result as text: the answer first, and everything else only for those who ask."""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from helmbook.basics.formatting import counted, number
from helmbook.results.contents import Presentation

_MAIN_ROWS = 30
_ROWS_IF_SAVED = 80
_NEGLIGIBLE = 1e-6


def print_presentation(
    shown: Presentation, summary: pd.DataFrame | None, saved_in: Path | None
) -> str:
    """With a `summary`, every table and note follows the answer."""
    story, most = shown.story, None if saved_in is None else _ROWS_IF_SAVED
    main = _table(story.comparison, _MAIN_ROWS if summary is None else most)
    parts = [*shown.alarms, *shown.failures, *story.answer]
    parts.append(f"{story.comparison_caption}\n{main}")
    cautions = shown.first_cautions if summary is None else shown.cautions
    parts += [f"Caution: {note}" for note in cautions]
    if shown.recognised:
        parts.append(shown.recognised)
    if summary is None:
        parts.append(_what_else(shown))
    else:
        parts += _in_full(shown, summary, most)
    if saved_in is not None:
        pages = " or ".join(str(saved_in / name) for name in (*story.pages, "report.html"))
        parts.append(f"Results are in {saved_in}; start with {pages}.")
    return "\n\n".join(parts)


def _what_else(shown: Presentation) -> str:
    rows = shown.rows_left_out
    left_out = f"The analysis leaves out {counted(rows, 'row')}." if rows else ""
    parts = shown.groups_with_later_cautions, left_out, "--verbose prints every table and note."
    return " ".join(filter(None, parts))


def _in_full(shown: Presentation, summary: pd.DataFrame, most: int | None) -> Iterator[str]:
    yield from shown.story.details
    for section in shown.story.sections:
        yield f"{section.heading}. {section.text}\n{_table(section.table, most)}"
    estimates = summary.drop(columns=["ess", "r_hat"]).dropna(axis=1, how="all")
    yield _table(estimates, most)
    yield from (f"Note: {note}" for note in shown.remarks)
    yield from map(str, shown.left_out)
    yield from shown.assurances


def _table(table: pd.DataFrame, most: int | None) -> str:
    rows = table if most is None else table.head(most)
    text = rows.map(_cell).to_string(index=False)
    more = len(table) - len(rows)
    return f"{text}\n... and {counted(more, 'more row')}." if more else text


def _cell(value: object) -> str:
    return number(0.0 if isinstance(value, float) and abs(value) < _NEGLIGIBLE else value)
