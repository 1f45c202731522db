import numpy as np
import pymc as pm
import pytest
from scipy import stats

from helmbook.inference.effects import normal_effects
from helmbook.inference.priors import parse_prior
from helmbook.inference.sampling import Sampler
from helmbook.progress import wants_progress
from tests.support import assert_same_posterior

RNG = np.random.default_rng(0)


def coins(heads, prior="Beta(2, 2)", tosses=20):
    with pm.Model(coords={"coin": [f"c{i}" for i in range(len(heads))]}) as model:
        chance = parse_prior(prior).variable("chance", dims="coin")
        pm.Deterministic("odds", chance / (1 - chance), dims="coin")
        pm.Potential("heads", pm.logp(pm.Binomial.dist(tosses, chance), pm.Data("seen", heads)))
    return model


@pytest.mark.slow
def test_draws_follow_a_known_posterior():
    posterior = Sampler().sample(coins([1, 9, 20], "Beta(5, 1)")).posterior
    assert_same_posterior(posterior["chance"].sel(coin="c1"), stats.beta(14, 12).rvs(9999, RNG))
    np.testing.assert_allclose(posterior["odds"], posterior["chance"] / (1 - posterior["chance"]))


@pytest.mark.slow
def test_the_seed_decides_the_draws(capfd):
    first, again, other = (
        Sampler(seed, 50).sample(coins([3])).posterior["chance"] for seed in (1, 1, 2)
    )
    assert first.equals(again)
    assert not first.equals(other)
    assert capfd.readouterr() == ("", "")


@pytest.mark.slow
def test_random_effects_have_the_same_prior_for_any_guess_of_information():
    with pm.Model(coords={"unit": [0, 1]}) as model:
        information, guess = np.array([0.0, 500.0]), np.array([3.0, -4.0])
        normal_effects("effect", pm.Data("sd", 0.7), information, dims="unit")
        normal_effects("shifted", model["sd"], information, "unit", mean=1.5, guess=guess)
    posterior = Sampler().sample(model).posterior
    for unit in (0, 1):
        assert_same_posterior(posterior["effect"].sel(unit=unit), RNG.normal(0, 0.7, 9999))
        assert_same_posterior(posterior["shifted"].sel(unit=unit), RNG.normal(1.5, 0.7, 9999))


def test_progress_is_for_people(monkeypatch):
    monkeypatch.setattr("sys.stderr.isatty", lambda: True)
    assert not wants_progress()
    monkeypatch.delenv("HELMBOOK_PROGRESS")
    assert wants_progress()
    assert not wants_progress(False)
