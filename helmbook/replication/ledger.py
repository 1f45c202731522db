"""Every checked claim of the five papers, gathered from the chapters' outputs."""

from collections.abc import Iterable

import pandas as pd
from nbformat import NotebookNode

from helmbook.replication.claims import EVIDENCE, VERDICTS
from helmbook.replication.verdicts import METADATA_KEY, verdicts_html

MARKER = "% The build puts the ledger here."

PAPERS = {
    "prevalence": ("Wang, Wu and Zhou 2006", 3, 4),
    "intensity": ("Carabin et al. 2005", 2, 4),
    "detection": ("Bärenbold et al. 2017", 1, 4),
    "association": ("Tarafder et al. 2011", 2, 1),
    "transmission": ("Chan 1996", 4, 9),
}
"""Each study's paper, and how many tables and figures it has."""


def gather(notebooks: Iterable[NotebookNode]) -> pd.DataFrame:
    outputs = (
        x for notebook in notebooks for cell in notebook.cells for x in cell.get("outputs", [])
    )
    found = [x.metadata[METADATA_KEY] for x in outputs if METADATA_KEY in x.get("metadata", {})]
    return pd.DataFrame({"study": each["study"], **row} for each in found for row in each["rows"])


def counts(claims: pd.DataFrame) -> str:
    """A Markdown table of verdicts by paper."""
    rows = [[paper, *_tally(claims[claims["study"] == x])] for x, (paper, *_) in PAPERS.items()]
    return _markdown(["paper", *VERDICTS], [*rows, ["all", *_tally(claims)]])


def exhibits(claims: pd.DataFrame, study: str) -> dict[str, pd.DataFrame]:
    """The claims under each table and figure of a paper."""
    _, tables, figures = PAPERS[study]
    names = [f"Table {x + 1}" for x in range(tables)] + [f"Fig. {x + 1}" for x in range(figures)]
    own = claims[claims["study"] == study]
    return {name: own[own["place"].str.contains(name, regex=False)] for name in names}


def render(claims: pd.DataFrame) -> str:
    evidence = [[kind, *_tally(claims[claims["evidence"] == kind])[:2]] for kind in EVIDENCE]
    parts = ["## Counts", counts(claims), _markdown(["evidence", *VERDICTS[:2]], evidence)]
    for number, (study, (paper, *_)) in enumerate(PAPERS.items(), 1):
        rows = []
        for name, under in exhibits(claims, study).items():
            links = (f"[{x}](../{number:02}-{study}/{x}.ipynb)" for x in under["page"].unique())
            rows.append([name, ", ".join(links), *_tally(under)])
        parts += [
            f"## {paper}",
            _markdown(["in the paper", "checked on", *VERDICTS], rows),
            f"```{{raw}} html\n{verdicts_html(claims[claims['study'] == study], paper)}\n```",
        ]
    return "\n\n".join(parts)


def _tally(claims: pd.DataFrame) -> list[str]:
    return [str(sum(claims["verdict"] == verdict)) for verdict in VERDICTS]


def _markdown(header: list[str], rows: list[list[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in [header, ["---"] * len(header), *rows])
