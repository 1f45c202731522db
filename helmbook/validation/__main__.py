"""`python -m helmbook.validation`, behind `make calibration` and `make benchmark`."""

import shutil
from functools import partial
from pathlib import Path

import pandas as pd
import typer

from helmbook.validation import engines, jags
from helmbook.validation.calibration import calibrate
from helmbook.validation.commands import time_command
from helmbook.validation.store import Rows, Store, publish
from helmbook.validation.surveys import PAPER_SIZES
from helmbook.validation.trials import TRIALS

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
def benchmark() -> None:
    """The comparison with JAGS, and all timings. Needs a quiet machine. Resumes if interrupted."""
    store, release = Store(_SCRATCH / "benchmark"), jags.version()
    sampled: Rows = []
    for model, sweeps in _SWEEPS.items():
        sampled += store.once(
            model, partial(engines.against_jags, model, PAPER_SIZES[model], sweeps)
        )
    latent = partial(engines.against_latent_intensities, PAPER_SIZES["detection"], 2000)
    sampled += store.once("detection", latent)
    solvers = store.once("transmission", engines.against_scipy)

    jobs = [
        (model, people, 239, True) for model, people in (PAPER_SIZES | {"transmission": 0}).items()
    ]
    jobs += [
        (model, times * people, 239, False)
        for model, people in PAPER_SIZES.items()
        for times in (1, 10)
    ]
    jobs.append(("prevalence", 10 * PAPER_SIZES["prevalence"], 2390, False))
    jobs += [(x, size, 239, False) for x in ("intensity", "detection") for size in (10**5, 10**6)]
    commands = [
        row
        for job in jobs
        for row in store.once("-".join(map(str, job)), partial(time_command, *job))
    ]
    publish("engines", pd.DataFrame(sampled), "make benchmark", JAGS=release)
    publish("solvers", pd.DataFrame(solvers), "make benchmark")
    publish("commands", pd.DataFrame(commands), "make benchmark")
    shutil.rmtree(store.scratch)


if __name__ == "__main__":
    app()
