"""The result of planning."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from helmbook.inference.summaries import WHOLE_SURVEY, interval, point_row, sample_row, tidy
from helmbook.results.contents import Results
from helmbook.results.folder import save_results

DECISIONS = {"treatment": ("who_prevalence", 0.10), "elimination": ("who_heavy", 0.01)}


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Plan:
    """The result of `helmbook.plan`.

    Attributes:
        designs: Each affordable further survey, best first: its `people`, `stools` and `slides` a
            stool, the typical `error` that would remain in the decision's quantity, and the
            `chance_right` of the decision. Empty without a budget.
        notes: What to know before using the numbers.
    """

    designs: pd.DataFrame
    notes: tuple[str, ...]
    _draws: pd.DataFrame
    _projections: dict[str, xr.Dataset]
    _record: dict[str, Any]

    def summary(self) -> pd.DataFrame:
        """The population now, under `all`, and then each programme's outcomes under its name.

        `prevalence` and `heavy` are true shares. `who_prevalence` and `who_heavy` are those that
        two slides of one stool would show if everyone were examined.
        """
        draws = self._draws
        rows = [sample_row(WHOLE_SURVEY, str(name), values) for name, values in draws.items()]
        treat, eliminated = DECISIONS["treatment"][1], DECISIONS["elimination"][1]
        chances = {
            "chance_who_prevalence_from_10_percent": draws["who_prevalence"] >= treat,
            "chance_who_heavy_under_1_percent": draws["who_heavy"] < eliminated,
            "chance_heavy_under_1_percent": draws["heavy"] < eliminated,
        }
        rows += [point_row(WHOLE_SURVEY, name, holds.mean()) for name, holds in chances.items()]
        for name, runs in self._projections.items():
            start, end = runs["community_epg"].to_numpy()[:, [0, -1]].T
            rows += [
                sample_row(name, "r0", runs["r0"]),
                sample_row(name, "start_community_epg", start),
                sample_row(name, "end_community_epg", end),
                sample_row(name, "end_share_of_start", end / start),
                sample_row(name, "benefit_community_epg", runs["benefit_community_epg"]),
            ]
        return tidy(rows)

    def time_course(self) -> pd.DataFrame:
        """Mean epg at all ages, by programme and year: the median and central 95% of runs."""
        columns = ["programme", "year", "median", "lower", "upper"]
        tables = []
        for name, runs in self._projections.items():
            epg = runs["community_epg"].to_numpy()
            values = [name, runs["year"].to_numpy(), np.median(epg, axis=0), *interval(epg)]
            tables.append(pd.DataFrame(dict(zip(columns, values, strict=True))))
        return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame(columns=columns)

    def save(self, folder: str | os.PathLike[str], *, overwrite: bool = False) -> Path:
        """Write the summary, tables, figures, draws, record and `report.html` into a new folder."""
        from helmbook.decisions.report import narrate  # which imports this module

        tables = {"designs": self.designs, "time_course": self.time_course()}
        results = Results(
            self.summary(),
            xr.DataTree.from_dict({"draws": self._draws.rename_axis("draw").to_xarray()}),
            self._record | {"notes": list(self.notes)},
            {name: table for name, table in tables.items() if len(table)},
        )
        return save_results(results, narrate(self), folder, overwrite)

    def __repr__(self) -> str:
        return "\n".join([f"Plan for {self._record['input']['name']}", *self.notes])
