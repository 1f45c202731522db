"""The one kind of result that every analysis returns."""

import os
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, field
from pathlib import Path

import pandas as pd
import xarray as xr

from helmbook.basics.notes import Kind, Note
from helmbook.results.contents import Narrative, Presentation, Results
from helmbook.results.folder import save_results
from helmbook.results.record import Record, record_notes, stamp
from helmbook.surveys.words.grid import Omission


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Result(ABC):
    """The result of any analysis.

    Attributes:
        idata: The posterior, or for a projection the runs, as ordinary ArviZ data.
        notes: What to know before using the numbers. Each is a `str` whose `matters` says whether
            it could change the answer.
        left_out: The rows that were not analysed, with the reason.
        failed: Groups that have no result, with the reason.
    """

    idata: xr.DataTree
    notes: tuple[Note, ...]
    left_out: tuple[Omission, ...] = ()
    failed: Mapping[str, str] = field(default_factory=dict)

    _narrate: Callable[..., Narrative]
    """Puts this result into words and figures, of which the result itself knows nothing."""

    @abstractmethod
    def summary(self) -> pd.DataFrame:
        """A row for each group and quantity: mean, median, 95% interval, ESS and R-hat."""

    def save(self, folder: str | os.PathLike[str], *, overwrite: bool = False) -> Path:
        """Write `report.html`, the tables, figures, draws and record into a new folder."""
        tables = {name: table for name, table in self._tables().items() if len(table)}
        results = Results(self.summary(), self.idata, stamp(self._record()), tables)
        return save_results(results, self._presentation(), folder, overwrite)

    @abstractmethod
    def _tables(self) -> dict[str, pd.DataFrame]:
        """The tables to save besides the summary, by file name."""

    @abstractmethod
    def _about(self) -> Record:
        """The `analysis`, its `input` and `options`, and whatever else it records."""

    def _record(self) -> Record:
        return self._about() | {
            "left_out": [asdict(omission) for omission in self.left_out],
            "failed": dict(self.failed),
            **record_notes(self.notes),
        }

    def _narrative(self) -> Narrative:
        return self._narrate(self)

    def _alarms(self) -> list[Note]:
        return [note for note in self.notes if note.kind is Kind.ALARM]

    def _assurances(self) -> list[str]:
        """The checks that were passed, in words."""
        return []

    def _presentation(self) -> Presentation:
        notes = [note for note in self.notes if note.kind is not Kind.ALARM]
        return Presentation(
            story=self._narrative(),
            alarms=self._alarms(),
            failures=[f"No result for {group}. {why}" for group, why in self.failed.items()],
            cautions=[note for note in notes if note.matters],
            remarks=[note for note in notes if not note.matters],
            left_out=self.left_out,
            assurances=self._assurances(),
            recognised=self._about()["input"].get("layout", ""),
        )

    def __repr__(self) -> str:
        shown = self._presentation()
        parts = shown.alarms, shown.failures, shown.story.answer, shown.cautions, shown.remarks
        return "\n".join(
            str(x) for part in (*parts, shown.left_out, shown.assurances) for x in part
        )
