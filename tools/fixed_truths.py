"""Fit surveys with a fixed truth, under the default priors and under the papers'."""

import zlib
from collections.abc import Sequence
from dataclasses import asdict, astuple
from typing import Any

import numpy as np
import pandas as pd

import helmbook
from helmbook.basics.errors import InputError
from helmbook.basics.intervals import interval
from helmbook.validation.fixed_truths import DEFAULT, GIVEN, PAPER
from tools.store import Rows, Store
from tools.worlds import Case, Setting, simulate

SAMPLING = {"chains": 2, "draws": 500, "tune": 300}
"""An eighth of the default draws, so that thousands of fits are affordable."""

_SEED = 2017


def run_fixed_truths(
    settings: Sequence[Setting],
    surveys: int,
    store: Store,
    workers: int | None = None,
    scheduler: str | None = None,
) -> pd.DataFrame:
    """A row for each survey and set of priors. One with no estimate says why in `status`."""
    jobs = {
        "-".join(map(str, (*astuple(setting), place))): (setting, place)
        for place in range(surveys)
        for setting in settings
    }
    done = store.run_all(_run, jobs, "Fitting fixed truths", workers, scheduler)
    return pd.DataFrame(
        {**asdict(setting), "survey": place, **row}
        for key, (setting, place) in jobs.items()
        for row in done[key]
    )


def _run(job: tuple[Setting, int]) -> Rows:
    setting, place = job
    rng = np.random.default_rng([_SEED, zlib.crc32(repr(astuple(setting)).encode()), place])
    case = simulate(setting, rng)
    arms: dict[str, dict[str, Any]] = {PAPER: {"paper_priors": True}, DEFAULT: {}}
    if case.accuracy:
        arms[GIVEN] = {"priors": case.accuracy}
    return [
        {"priors": name, **_estimate(setting.model, case, choice | {"seed": place})}
        for name, choice in arms.items()
    ]


def _estimate(model: str, case: Case, choice: dict[str, Any]) -> dict[str, Any]:
    try:
        fit = getattr(helmbook, model).fit(
            case.survey, **case.options, **choice, **SAMPLING, progress=False
        )
    except InputError as error:
        if "nobody" not in str(error).lower():
            raise
        return {"status": "no positives"}
    row = fit.summary().set_index(["group", "quantity"]).loc["all", case.quantity]
    values = np.array([case.truth, row["median"], row["lower"], row["upper"]], dtype=float)
    if model == "intensity":  # from the share uninfected to the share infected
        values = 1 - values[[0, 1, 3, 2]]
    return dict(zip(("truth", "median", "lower", "upper"), values, strict=True)) | {
        "status": "mixed" if row["r_hat"] <= 1.05 else "poorly mixed",
        "misfit": int(any("does not reproduce" in note for note in fit.notes)),
        "villages_held": _villages_held(fit, case.survey),
    }


def _villages_held(fit: Any, survey: pd.DataFrame) -> float:
    """The share of villages whose interval holds their own truth, if they have one."""
    if "true_prevalence" not in survey:
        return np.nan
    draws = fit.idata["posterior"]["prevalence"]
    in_order = draws.sel(village=survey["village"].astype(str).to_numpy()).to_numpy()
    return float(survey["true_prevalence"].between(*interval(np.concatenate(in_order))).mean())
