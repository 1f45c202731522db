"""The table of published against ours, as a reader sees it."""

import html
import json

import pandas as pd
from IPython.display import display

from helmbook.replication.claims import VERDICTS, Comparison

_HEADINGS = ("Claim", "Published", "Ours", "Tolerance", "Evidence", "Verdict")
METADATA_KEY = "helmbook_claims"


def show_comparison(comparison: Comparison) -> None:
    """Show a page's claims. nbval compares the verdicts, so one that changes fails the tests."""
    table = comparison.table()
    plain = "\n".join(f"{key}: {verdict}" for key, verdict in table["verdict"].items())
    rows = json.loads(table.reset_index().to_json(orient="records", double_precision=2))
    display(
        {"text/html": verdicts_html(table), "text/plain": plain},
        metadata={METADATA_KEY: {"study": comparison.study, "rows": rows}},
        raw=True,
    )


def verdicts_html(table: pd.DataFrame, title: str = "Published against ours") -> str:
    """Rows under their place in the paper; reasons and notes follow, each written once."""
    reasons = [text for text in table["tolerance_reason"].unique() if text]
    notes = [text for text in table["note"].unique() if text]
    lines = []
    for place, rows in table.groupby("place", sort=False):
        lines.append(f'<tr class="place"><th colspan="6">{html.escape(str(place))}</th></tr>')
        for row in rows.to_dict("records"):
            cells = [html.escape(row[name.lower()]) for name in _HEADINGS]
            if row["tolerance_reason"]:
                cells[3] += f"<sup>{chr(ord('a') + reasons.index(row['tolerance_reason']))}</sup>"
            cells[5] = f'<span class="verdict {row["verdict"].split()[0]}">{cells[5]}</span>'
            if row["note"]:
                cells[5] += f"<sup>{notes.index(row['note']) + 1}</sup>"
            lines.append("<tr>" + "".join(f"<td>{cell}</td>" for cell in cells) + "</tr>")

    tally = table["verdict"].value_counts()
    caption = "; ".join(f"{verdict}: {tally.get(verdict, 0)}" for verdict in VERDICTS)
    headings = "".join(f"<th>{name}</th>" for name in _HEADINGS)
    return (
        f'<div class="result claims" tabindex="0" role="group" aria-label="{title}">'
        f"<table><caption>{title} ({caption})</caption>"
        f"<thead><tr>{headings}</tr></thead><tbody>{''.join(lines)}</tbody></table></div>"
        f"{_footnotes('Notes on the verdicts', notes, '1')}{_footnotes('Tolerances', reasons, 'a')}"
    )


def _footnotes(title: str, items: list[str], marker: str) -> str:
    listed = "".join(f"<li>{html.escape(item)}</li>" for item in items)
    block = f'<div class="footnotes"><b>{title}</b><ol type="{marker}">{listed}</ol></div>'
    return block if items else ""
