import numpy as np
import pandas as pd
import pytest

from helmbook import detection
from helmbook.validation import fixed_truths
from helmbook.validation.store import stored
from helmbook.validation.worlds import RIGHT
from tools import worlds
from tools.fixed_truths import run_fixed_truths
from tools.store import Store
from tools.worlds import Setting


def counts(world):
    setting = Setting("detection", world, 0.5, "heavy", 200_000)
    return worlds.egg_counts(setting, np.random.default_rng(1))


def test_the_right_world_is_the_detection_models_own():
    found = detection.population_sensitivity(
        400, aggregation=0.4 * 24 / 399.28, day_to_day_r=0.9, species="mansoni", stools=2, slides=2
    )
    assert counts(RIGHT).any(axis=(1, 2)).mean() == pytest.approx(0.5 * found, abs=0.004)


def test_each_wrong_world_keeps_the_mean_and_breaks_one_thing():
    def features(eggs):
        assert 24 * eggs.mean() == pytest.approx(200, rel=0.03)
        between_stools = np.mean(eggs[:, 0, 0] * eggs[:, 1, 0])
        between_slides = np.mean((eggs[:, 0, 0] - eggs[:, 0, 1]) ** 2)
        return np.array([eggs.any(axis=(1, 2)).mean(), between_stools, between_slides])

    right = features(counts(RIGHT))
    assert features(counts("log-normal intensities"))[0] > 1.1 * right[0]
    assert features(counts("dependent stools"))[1] > 1.3 * right[1]
    assert features(counts("extra variation between slides"))[2] > 5 * right[2]


def test_coverage_and_bias_are_scored_over_the_fits_that_have_an_estimate():
    columns = {"median": [1, 2, 4, None], "lower": [0, 1.5, 3, None], "upper": [2, 3, 5, None]}
    trials = pd.DataFrame(columns).assign(truth=1.0, misfit=0, model="m")
    scored = fixed_truths.score(trials, ["model"]).loc["m"]
    assert scored[["fits", "coverage", "bias"]].tolist() == pytest.approx([3, 1 / 3, 2])


@pytest.mark.slow
@pytest.mark.crosscheck
def test_a_small_run_shows_what_the_papers_priors_do_to_a_rare_infection(tmp_path):
    setting = Setting("prevalence", RIGHT, 0.1, "light", 1000)
    trials = run_fixed_truths([setting], 4, Store(tmp_path), workers=1)
    coverage = fixed_truths.score(trials, ["priors"])["coverage"]
    assert coverage[fixed_truths.PAPER] == 0
    assert coverage[fixed_truths.GIVEN] >= 0.75
    held = trials.groupby("priors")["villages_held"].mean()
    assert held[fixed_truths.PAPER] < 0.5 < held[fixed_truths.GIVEN]


def test_the_stored_study_is_whole():
    trials = stored("truths")[0]
    surveys = trials.groupby(["model", "world", "prevalence", "burden", "people"])["survey"]
    assert len(surveys) == len(worlds.settings())
    assert surveys.nunique().min() >= 20


def test_the_stored_national_study_is_whole():
    fits = stored("national_truths")[0].dropna(subset="villages_held")
    surveys = fits.groupby(["prevalence", "priors"]).size()
    assert len(surveys) == 2 * len(worlds.national_settings())
    assert surveys.min() >= 20
