"""Time and memory of whole commands, each in a new process, from file to report."""

import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from functools import cache
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import helmbook
from helmbook.decisions.forecasting.published import published_series
from tools.engines import surveys
from tools.engines.surveys import PAPER_SIZES
from tools.store import Rows

# Linux only. getrusage would report the parent's peak memory, if that were higher.
_MEASURED = """try:
    {}
finally:
    print(open("/proc/self/status").read().partition("VmHWM:")[2].split()[0])
"""
_COMMAND = "from helmbook.cli import run; run()"


@dataclass(frozen=True)
class Job:
    """A command on a simulated survey, run once for each of `runs`.

    A "first" run starts with nothing compiled, and a "repeated" one with what that left. A run
    for its "size" has the usual caches.
    """

    model: str
    people: int
    runs: tuple[str, ...] = ("size",)
    engine: str = "auto"
    villages: int = 239
    per_person: bool = False
    numeric_covariate: bool = False
    paper_priors: bool = False


EVERYDAY = (
    *(Job(model, people, ("first", "repeated")) for model, people in PAPER_SIZES.items()),
    Job("transmission", 0, ("first", "repeated")),
    *(Job(model, people, ("first",), engine="pymc") for model, people in PAPER_SIZES.items()),
    *(Job(model, 10 * people) for model, people in PAPER_SIZES.items()),
)
# The sizes are those of the real files on these commands' pages.
FURTHER = tuple(
    Job(model, people, ("first", "repeated"))
    for model, people in {"forecast": 0, "efficacy": 541, "dependent": 2800}.items()
)
LARGE = (
    Job("prevalence", 10 * PAPER_SIZES["prevalence"], villages=2390, paper_priors=True),
    *(
        Job(model, people, per_person=model == "prevalence", paper_priors=True)
        for model, people in product(PAPER_SIZES, (10**5, 10**6))
    ),
)


class Usage(NamedTuple):
    seconds: float
    gigabytes: float
    converged: bool


def measure(words: list[str], code: str = _COMMAND, **process: Any) -> Usage:
    """Run a `helmbook` command, or a line of other code, in a new process."""
    started = time.perf_counter()
    arguments = [sys.executable, "-c", _MEASURED.format(code), *words]
    done = subprocess.run(arguments, capture_output=True, text=True, **process)
    seconds = time.perf_counter() - started
    if done.returncode not in (0, 3):
        raise RuntimeError(done.stderr)
    return Usage(seconds, int(done.stdout.split()[-1]) * 1024 / 1e9, done.returncode == 0)


def time_command(job: Job) -> Rows:
    """A row for each of the job's runs."""
    rows = []
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        words = command_for(job, folder)
        empty_caches = {
            "NUMBA_CACHE_DIR": str(folder / "numba"),
            "PYTENSOR_FLAGS": f"base_compiledir={folder / 'pytensor'}",
        }
        for run in job.runs:
            environment = os.environ | ({} if run == "size" else empty_caches)
            if run == "size":
                fill_caches(job.model)
            taken = measure(words, env=environment)
            attrs = helmbook.open_results(folder / "out").idata.attrs
            rows.append(
                {
                    "model": f"{job.model}, by person" if job.per_person else job.model,
                    "people": job.people,
                    "villages": job.villages if job.model == "prevalence" else None,
                    "numeric_covariate": job.numeric_covariate,
                    "paper_priors": job.paper_priors,
                    "engine": attrs.get("engine"),
                    "run": run,
                    "seconds": taken.seconds,
                    "sampling_seconds": attrs.get("sampling_seconds"),
                    "sampling_runs": attrs.get("sampling_runs"),
                    "gigabytes": taken.gigabytes,
                    "converged": taken.converged,
                }
            )
    return rows


def command_for(job: Job, folder: Path) -> list[str]:
    """Write the job's survey into the folder, and give the command that fits it."""
    words = [
        "prevalence" if job.model == "dependent" else job.model,
        "--out",
        str(folder / "out"),
        "--overwrite",
    ]
    if job.model == "transmission":
        return words
    if job.model == "forecast":
        # Five yearly surveys of one village, and five programmes ten years ahead.
        published_series().query("series == 'Seka Dok'").to_csv(folder / "surveys.csv", index=False)
        history = (
            "--ages 9,13 --treated 2011-2024 --treat-ages 5,15 --coverage 0.6,0.9 --until 2025"
        )
        columns = "--year year --examined examined --positive positive"
        return [*words, str(folder / "surveys.csv"), *columns.split(), *history.split()]
    if job.model == "dependent":
        surveys.with_dependent_tests(job.people).to_csv(folder / "survey.csv", index=False)
        columns = "--village village --positive positive --confirm-positive confirm_positive"
        priors = [f"--prior={name}={prior}" for name, prior in surveys.TWO_TESTS.items()]
        return [*words, str(folder / "survey.csv"), *columns.split(), *priors, "--dependent"]
    if job.numeric_covariate:
        survey = surveys.with_numeric_covariate(job.model, job.people)
    else:
        survey = surveys.simulate(job.model, job.people, job.villages, job.per_person)
    survey.to_csv(folder / "survey.csv", index=False)
    words += [str(folder / "survey.csv"), "--genuine", "999", "--engine", job.engine]
    words += surveys.command_line(job.model, job.per_person, job.numeric_covariate)
    return words + ["--paper-priors"] * job.paper_priors


@cache
def fill_caches(model: str) -> None:
    """A few draws compile whatever the usual caches lack."""
    survey = surveys.simulate(model, min(PAPER_SIZES[model], 4400), villages=44)
    getattr(helmbook, model).fit(
        survey, **surveys.OPTIONS[model], draws=10, tune=10, progress=False
    )
