"""Time and memory of `helmbook assess` on 10,000 simulated sites, from file to report."""

import os
import tempfile
from pathlib import Path

import numpy as np

import helmbook
from helmbook.decisions.assessment.simulation import simulate_programme
from tools.commands import measure
from tools.store import Rows

_SPECIES = ("hookworm", "ascaris", "trichuris")


def time_assessment(by_child: bool, districts: int = 400, schools: int = 25) -> Rows:
    """Three worms, as each child's egg counts or as the same sites' totals."""
    survey = simulate_programme(districts, schools, children=55)
    # Absentees, since schools of one size would be quicker to fit.
    survey = survey[np.random.default_rng(1).random(len(survey)) > 0.1]
    people = len(survey)
    words = [f"--count={x}={x}_a,{x}_b" for x in _SPECIES]
    if not by_child:
        survey = survey.assign(**{x: survey[f"{x}_a"] + survey[f"{x}_b"] > 0 for x in _SPECIES})
        sites = survey.groupby(["district", "school", "longitude", "latitude"])
        survey = sites[list(_SPECIES)].sum().assign(examined=sites.size()).reset_index()
        words = ["--examined", "examined", *(f"--positive={x}={x}" for x in _SPECIES)]
    _fill_caches()
    with tempfile.TemporaryDirectory() as name:
        file, out = Path(name) / "survey.csv", Path(name) / "out"
        survey.to_csv(file, index=False)
        words += [str(file), "--village", "school", "--district", "district", "--rounds", "5"]
        before = _processor_seconds()
        taken = measure(["assess", *words, "--genuine", "999", "--out", str(out)])
    return [
        {
            "file": "each child's egg counts" if by_child else "each site's totals",
            "districts": districts,
            "sites": districts * schools,
            "people": people,
            "seconds": taken.seconds,
            "processor_seconds": _processor_seconds() - before,
            "gigabytes": taken.gigabytes,
            "converged": taken.converged,
        }
    ]


def _processor_seconds() -> float:
    times = os.times()
    return times.children_user + times.children_system


def _fill_caches() -> None:
    survey, counts = simulate_programme(2, 2), {"ascaris": "ascaris_a"}
    helmbook.assess(survey, village="school", counts=counts, draws=10, progress=False)
