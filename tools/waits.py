"""The longest waits, each timed beside the last release and the import of the libraries."""

import subprocess
import tempfile
from pathlib import Path
from typing import Any

import helmbook
from tools.commands import Job, command_for, fill_caches, measure
from tools.engines.surveys import PAPER_SIZES
from tools.store import Rows

RELEASE = "6c1032f"
JOBS = {
    "national survey in series": Job("prevalence", PAPER_SIZES["prevalence"]),
    "intensity, 2,000": Job("intensity", 2000, numeric_covariate=True),
    "intensity, 20,000": Job("intensity", 20_000, numeric_covariate=True),
    "association, 20,000": Job("association", 20_000, numeric_covariate=True),
}

_IMPORTS = "import arviz, nutpie, pandas, pymc, seaborn"
_BAMBI = "import sys; from tools.waits import fit_uncorrected; fit_uncorrected(sys.argv[1])"
_FILL_RELEASE = "from helmbook.validation.commands import _fill_caches; _fill_caches({!r})"
_PATIENCE = 5
"""A rival is stopped once it has taken this many times as long as we did, and over two minutes."""


def time_beside_release(name: str) -> Rows:
    """A row for each program, run in turn with its compiled code cached."""
    job = JOBS[name]
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        words, release = command_for(job, folder), folder / "release"
        subprocess.run(["git", "clone", "--quiet", "--no-checkout", ".", release], check=True)
        subprocess.run(["git", "checkout", "--quiet", RELEASE], cwd=release, check=True)
        fill_caches(job.model)
        # Python finds the package in the working folder first.
        measure([], _FILL_RELEASE.format(job.model), cwd=release)

        rows = [_timed("imports", [], code=_IMPORTS), _timed("today", words)]
        attrs = helmbook.open_results(folder / "out").idata.attrs
        rows[-1]["sampling_runs"] = attrs["sampling_runs"]
        limit = max(_PATIENCE * rows[-1]["seconds"], 120)
        rows.append(_timed("release", words, cwd=release, timeout=limit))
        if job.model == "intensity":
            rows.append(_timed("Bambi", [str(folder / "survey.csv")], code=_BAMBI, timeout=limit))
    about = {"model": job.model, "people": job.people, "numeric_covariate": job.numeric_covariate}
    return [{"work": name, "paper_priors": job.paper_priors} | about | row for row in rows]


def _timed(program: str, words: list[str], **process: Any) -> dict[str, Any]:
    try:
        return {"program": program, "stopped": False} | measure(words, **process)._asdict()
    except subprocess.TimeoutExpired as stopped:
        return {"program": program, "stopped": True, "seconds": stopped.timeout}


def fit_uncorrected(file: str) -> None:
    """The same regression on the classes as read, with as many chains and draws."""
    import bambi
    import pandas as pd

    from helmbook.inference.sampling import Sampler

    survey = pd.read_csv(file)
    survey["read"] = pd.Categorical(survey["epg"], ordered=True)
    model = bambi.Model("read ~ sex + scale(weight) + C(village)", survey, family="cumulative")
    Sampler(progress=False).sample_bambi(model)
