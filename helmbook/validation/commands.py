"""Time and memory of whole commands, each in a new process, from file to report."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import helmbook
from helmbook.validation import surveys
from helmbook.validation.store import Rows

# Linux only. getrusage would report the parent's peak memory, if that were higher.
_MEASURED = """from helmbook.cli import run
try:
    run()
finally:
    print(open("/proc/self/status").read().partition("VmHWM:")[2].split()[0])
"""


def time_command(
    model: str, people: int, villages: int = 239, from_cold: bool = False, per_person: bool = False
) -> Rows:
    """A default run. `from_cold` starts with nothing compiled, and then runs the same again."""
    rows = []
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        words = [model, "--out", str(folder / "out"), "--overwrite"]
        if model != "transmission":
            survey = surveys.simulate(model, people, villages, per_person)
            survey.to_csv(folder / "survey.csv", index=False)
            options = surveys.command_line(model, per_person)
            words += [str(folder / "survey.csv"), *options, "--genuine", "999"]
        environment = os.environ | ({"NUMBA_CACHE_DIR": str(folder / "cache")} if from_cold else {})
        for run in ["first", "repeated"] if from_cold else ["size"]:
            started = time.perf_counter()
            done = subprocess.run(
                [sys.executable, "-c", _MEASURED, *words],
                env=environment,
                capture_output=True,
                text=True,
            )
            seconds = time.perf_counter() - started
            if done.returncode not in (0, 3):
                raise RuntimeError(done.stderr)
            idata = helmbook.open_results(folder / "out").idata
            rows.append(
                {
                    "model": f"{model}, by person" if per_person else model,
                    "people": people,
                    "villages": villages if model == "prevalence" else None,
                    "run": run,
                    "seconds": seconds,
                    "sampling_seconds": idata.attrs.get("sampling_seconds"),
                    "gigabytes": int(done.stdout.split()[-1]) * 1024 / 1e9,
                    "converged": done.returncode == 0,
                }
            )
    return rows
