"""Keep each finished piece of a long run, and publish the whole with how it was made."""

import json
import os
import platform
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from typing import Any

import joblib
import pandas as pd

from helmbook.basics.garbage import collect_seldom
from helmbook.basics.parallel import Failure, run_jobs
from helmbook.results.record import versions
from helmbook.validation import store

type Rows = list[dict[str, Any]]


@dataclass(frozen=True)
class Store:
    """Pieces go into `scratch`, a file each, so that an interrupted run resumes."""

    scratch: Path

    def get(self, key: str) -> Rows | None:
        path = self.scratch / f"{key}.json"
        return json.loads(path.read_text(encoding="utf-8")) if path.exists() else None

    def put(self, key: str, rows: Rows) -> None:
        self.scratch.mkdir(parents=True, exist_ok=True)
        draft = self.scratch / f"{key}.partial"
        draft.write_text(json.dumps(rows, default=lambda x: x.item()), encoding="utf-8")
        os.replace(draft, draft.with_suffix(".json"))

    def once(self, key: str, work: Callable[[], Rows]) -> Rows:
        if self.get(key) is None:
            self.put(key, work())
        return self.get(key) or []

    def run_all[T](
        self,
        work: Callable[[T], Rows],
        jobs: Mapping[str, T],
        label: str,
        workers: int | None,
        scheduler: str | None,
    ) -> dict[str, Rows]:
        """Do the jobs that are not yet kept. One that fails leaves its reason as `status`."""
        waiting = [key for key in jobs if self.get(key) is None]
        items, job = [jobs[key] for key in waiting], partial(_in_worker, work)
        for place, rows in run_jobs(job, items, label=label, workers=workers, scheduler=scheduler):
            kept = [{"status": f"failed: {rows.reason}"}] if isinstance(rows, Failure) else rows
            self.put(waiting[place], kept)
        return {key: self.get(key) or [] for key in jobs}


def _in_worker[T](work: Callable[[T], Rows], item: T) -> Rows:
    collect_seldom()
    return work(item)


def publish(name: str, table: pd.DataFrame, command: str, **more: str) -> None:
    store.STORED.mkdir(exist_ok=True)
    table.to_csv(
        store.STORED / f"{name}.csv", index=False, float_format="%.5g", lineterminator="\n"
    )
    about = {
        "command": command,
        "date": datetime.now(UTC).date().isoformat(),
        "machine": f"{platform.system()} {platform.machine()}, {joblib.cpu_count()} cores",
        "versions": versions() | more,
    }
    (store.STORED / f"{name}.json").write_text(json.dumps(about, indent=2) + "\n", encoding="utf-8")
