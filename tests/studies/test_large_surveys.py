"""What makes large fits quick must change no answer."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.special import expit
from scipy.stats import zscore

from helmbook import association, intensity
from helmbook.options.association import Options
from helmbook.studies.association import fitting
from helmbook.studies.association.specification import specify
from helmbook.surveys.table import Table
from tests.support import assert_same_posterior

pytestmark = pytest.mark.slow

STOOLS = {role: [f"{role}_{day}" for day in (1, 2, 3)] for role in ("exposure", "outcome")}


def test_short_paths_find_the_usual_posterior_and_give_way_if_they_mix_badly(monkeypatch):
    cohort = association.simulate(6000, 4, risk=0.3, stools=(0, 0, 1))
    short = association.fit(cohort, **STOOLS).idata
    assert short.attrs["sampling_runs"] == 1
    assert short.sample_stats["n_steps"].max() == 3

    # One stool each leaves the accuracy on a ridge.
    monkeypatch.setattr(fitting, "_STUDY", replace(fitting._STUDY, is_nearly_normal=lambda x: True))
    names = ["exposure_sensitivity", "exposure_specificity"]
    ridge = association.fit(
        cohort,
        exposure=["exposure_1"],
        outcome=STOOLS["outcome"],
        priors=dict.fromkeys(names, "Range(0.6, 0.95)"),
    )
    assert ridge.idata.attrs["sampling_runs"] > 1
    assert ridge.idata.sample_stats["n_steps"].max() > 3

    monkeypatch.undo()
    monkeypatch.setattr(fitting, "_MANY_PEOPLE", 10_000)
    usual = association.fit(cohort, **STOOLS).idata
    assert usual.sample_stats["n_steps"].max() > 3
    for name in ("log_odds_ratio", *names, "outcome_specificity"):
        assert_same_posterior(short.posterior[name], usual.posterior[name])


def test_a_rare_outcome_does_not_try_short_paths():
    common, rare = (association.simulate(6000, 4, risk=x, stools=(0, 0, 1)) for x in (0.3, 0.01))
    cohorts = [specify(Table(x), Options(**STOOLS)) for x in (common, rare)]
    assert [fitting._is_nearly_normal(x) for x in cohorts] == [True, False]


def test_shares_are_the_mean_of_every_persons_own_chances():
    survey = intensity.simulate(2500, village_odds_ratios=[1])
    survey["weight"] = np.random.default_rng(1).normal(30 + 4 * survey["true_class"], 8)
    fit = intensity.fit(survey, epg="epg", covariates="weight", draws=20, tune=50)
    draws = fit.idata.posterior.to_dataset().stack(sample=["chain", "draw"])
    location = draws["intercept"].values + np.outer(zscore(survey["weight"]), draws["coefficient"])
    gap = draws["gap"].values[0]
    infected, heavy = expit(location + gap[0]).mean(), expit(location - gap[1]).mean()
    shares = fit.shares()["mean"].to_numpy()
    assert shares[[0, -1]] == pytest.approx([1 - infected, heavy], rel=1e-9)
