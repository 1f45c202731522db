"""`python -m tools`, behind `make breaks`, `calibration` and the like."""

import os
import shutil
from collections.abc import Callable
from enum import StrEnum
from functools import partial
from pathlib import Path
from typing import Annotated

import pandas as pd
import typer

from helmbook.basics.errors import InputError
from tools import commands, countries, national, waits
from tools.back_test import run_back_test
from tools.breaks import read_breaks, try_break
from tools.builds import time_builds
from tools.calibration import calibrate
from tools.dependent_calibration import calibrate_dependent
from tools.efficacy_calibration import calibrate_efficacy
from tools.efficacy_coverage import run_coverage
from tools.engines import comparison, jags
from tools.engines.surveys import PAPER_SIZES
from tools.fixed_truths import run_fixed_truths
from tools.held_out import run_held_out
from tools.narrowing import run_narrowing
from tools.store import Rows, Store, publish
from tools.trials import TRIALS
from tools.worlds import national_settings, settings

_SCRATCH = Path("_build/validation")
_SWEEPS = {"prevalence": 60_000, "intensity": 20_000, "association": 4000}

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)


@app.command()
def calibration(
    surveys: int = 200, workers: int | None = None, scheduler: str | None = None
) -> None:
    """Simulation-based calibration of the four statistical models. Resumes if interrupted."""
    store = Store(_SCRATCH / "calibration")
    table = calibrate(list(TRIALS), surveys, store, workers=workers, scheduler=scheduler)
    publish("calibration", table, "make calibration")
    shutil.rmtree(store.scratch)


@app.command()
def dependent_calibration(
    surveys: int = 200, workers: int | None = None, scheduler: str | None = None
) -> None:
    """Simulation-based calibration of the model with dependent tests. Resumes if interrupted."""
    store = Store(_SCRATCH / "dependent_calibration")
    table = calibrate_dependent(surveys, store, workers=workers, scheduler=scheduler)
    command = f"python -m tools dependent-calibration --surveys {surveys}"
    publish("dependent_calibration", table, command)
    shutil.rmtree(store.scratch)


@app.command()
def truths(surveys: int = 20, workers: int | None = None, scheduler: str | None = None) -> None:
    """Bias and coverage at fixed truths, and in wrong worlds. Resumes if interrupted."""
    store = Store(_SCRATCH / "truths")
    table = run_fixed_truths(settings(), surveys, store, workers, scheduler)
    publish("truths", table, "make truths")
    shutil.rmtree(store.scratch)


@app.command()
def national_truths(
    surveys: int = 20, workers: int | None = None, scheduler: str | None = None
) -> None:
    """The same for a national survey with two tests in series. Resumes if interrupted."""
    store = Store(_SCRATCH / "national_truths")
    table = run_fixed_truths(national_settings(), surveys, store, workers, scheduler)
    publish("national_truths", table, "python -m tools national-truths")
    shutil.rmtree(store.scratch)


@app.command("countries")
def simulated_countries() -> None:
    """Coverage and wrong decisions of `assess` in simulated countries. Resumes if interrupted."""
    store = Store(_SCRATCH / "countries")
    for name, table in zip(("countries", "actions"), countries.run_countries(store), strict=True):
        publish(name, table, "python -m tools countries")
    shutil.rmtree(store.scratch)


@app.command()
def held_out(samples: int = 30) -> None:
    """The actions of `assess` on a few sites of real units, against all. Needs the real data."""
    publish("held_out", run_held_out(samples), f"python -m tools held-out --samples {samples}")


@app.command()
def backtest(workers: int | None = None, scheduler: str | None = None) -> None:
    """Forecast real programmes from their first surveys. Needs Mbita. Resumes if interrupted."""
    store = Store(_SCRATCH / "backtest")
    publish("forecasts", run_back_test(store, workers, scheduler), "make backtest")
    shutil.rmtree(store.scratch)


@app.command()
def narrowing(workers: int | None = None, scheduler: str | None = None) -> None:
    """Try narrower priors for the forecast, leaving each programme out. Needs Mbita. Resumes."""
    store = Store(_SCRATCH / "narrowing")
    publish("narrowing", run_narrowing(store, workers, scheduler), "python -m tools narrowing")
    shutil.rmtree(store.scratch)


@app.command()
def efficacy_calibration(
    trials: int = 200, workers: int | None = None, scheduler: str | None = None
) -> None:
    """Simulation-based calibration of the efficacy model. Resumes if interrupted."""
    store = Store(_SCRATCH / "efficacy_calibration")
    table = calibrate_efficacy(trials, store, workers=workers, scheduler=scheduler)
    command = f"python -m tools efficacy-calibration --trials {trials}"
    publish("efficacy_calibration", table, command)
    shutil.rmtree(store.scratch)


@app.command()
def efficacy_coverage(
    trials: int = 200, workers: int | None = None, scheduler: str | None = None
) -> None:
    """The egg reduction beside the bootstrap and the delta method. Resumes if interrupted."""
    store = Store(_SCRATCH / "efficacy_coverage")
    command = f"python -m tools efficacy-coverage --trials {trials}"
    publish("efficacy_coverage", run_coverage(trials, store, workers, scheduler), command)
    shutil.rmtree(store.scratch)


@app.command()
def breaks(studies: Annotated[list[str] | None, typer.Argument()] = None) -> None:
    """Break each model, or those named, and fail unless its chapter says what went wrong."""
    chosen = [each for each in read_breaks() if not studies or each.study in studies]
    if not chosen:
        raise typer.BadParameter(f"No break is listed for {studies}.")
    missed = 0
    for each in chosen:
        outcome = try_break(each, Path.cwd())
        missed += not outcome.is_caught
        word = "caught" if outcome.is_caught else "MISSED"
        typer.echo(f"{word}: {each.study}, {each.mistake}\n  {each.page}: {outcome.message}")
    raise typer.Exit(1 if missed else 0)


class Part(StrEnum):
    waits = "waits"
    engines = "engines"
    solvers = "solvers"
    commands = "commands"
    large = "large"
    further = "further"
    national = "national"


@app.command()
def benchmark(parts: Annotated[list[Part] | None, typer.Argument()] = None) -> None:
    """The comparison with JAGS and all timings, or only the parts named.

    Needs a quiet machine. Each part has a stored table of its own, and resumes if interrupted.
    """
    # JAGS runs a chain on each of this many cores, so everything else is held to the same.
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[: jags.CHAINS])
    for part in parts or Part:
        store = Store(_SCRATCH / part)
        versions = {"JAGS": jags.version()} if part is Part.engines else {}
        rows = [
            row for place, work in enumerate(_pieces(part)) for row in store.once(str(place), work)
        ]
        publish(part, pd.DataFrame(rows), f"python -m tools benchmark {part}", **versions)
        shutil.rmtree(store.scratch)


@app.command()
def buildtime() -> None:
    """Time the book and the tests on a new clone of the last commit. Needs the real data."""
    publish("builds", pd.DataFrame(time_builds(Path.cwd())), "make buildtime")


@app.command()
def pdf() -> None:
    """Add a PDF of the primer and lessons, and a zip of the site, to the book in _build/html."""
    from tools.takeaway.downloads import add_downloads  # the other commands need no Playwright

    try:
        files = add_downloads(Path("_build/html").resolve())
    except InputError as error:
        raise SystemExit(f"Error: {error}") from error
    for file in files:
        typer.echo(f"Built {file}")


def _pieces(part: Part) -> list[Callable[[], Rows]]:
    if part is Part.engines:
        return [
            *(partial(comparison.against_jags, x, PAPER_SIZES[x], n) for x, n in _SWEEPS.items()),
            partial(comparison.against_latent_intensities, PAPER_SIZES["detection"], 10_000),
        ]
    if part is Part.solvers:
        return [comparison.against_scipy]
    if part is Part.national:
        return [partial(national.time_assessment, by_child) for by_child in (False, True)]
    if part is Part.waits:
        return [partial(waits.time_beside_release, name) for name in waits.JOBS]
    jobs = {
        Part.commands: commands.EVERYDAY,
        Part.large: commands.LARGE,
        Part.further: commands.FURTHER,
    }[part]
    return [partial(commands.time_command, job) for job in jobs]


if __name__ == "__main__":
    app()
