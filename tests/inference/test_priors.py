import numpy as np
import pymc as pm
import pytest
import xarray as xr

from helmbook import InputError
from helmbook.inference.priors import (
    POSITIVE,
    Default,
    describe_conflicts,
    parse_prior,
    resolve_priors,
)

DEFAULTS = {"rate": Default("Gamma(mu=1, sigma=1)", POSITIVE, "a rate")}
EXAMPLES = [
    "Normal(1, 2)", "HalfNormal(2)", "LogNormal(mu=-1, sigma=0.5)", "Gamma(3, beta=2)",
    "Exponential(lam=4)", "Beta(3, 7)", "Uniform(-10, 2)",
]  # fmt: skip


@pytest.mark.parametrize("text", EXAMPLES)
def test_pymc_and_scipy_mean_the_same_distribution(text):
    prior = parse_prior(text)
    with pm.Model():
        variable = prior.variable("x")
    point = prior.quantile(0.3)
    density = pm.logp(variable, point).eval(mode="FAST_COMPILE")
    assert density == pytest.approx(prior.distribution.logpdf(point))
    assert parse_prior(str(prior)) == prior


@pytest.mark.parametrize("family", ["Gamma", "Beta"])
def test_mean_and_standard_deviation(family):
    distribution = parse_prior(f"{family}(mu=0.3, sigma=0.1)").distribution
    assert (distribution.mean(), distribution.std()) == pytest.approx((0.3, 0.1))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Gama(1, 1)", "Did you mean 'Gamma'"),
        ("Gamma(1)", "takes alpha and beta"),
        ("Gamma(1, alpha=2)", "takes alpha and beta"),
        ("Gamma(-1, 1)", "out of range"),
        ("Gamma(1, 0)", "out of range"),
        ("Beta(mu=0.5, sigma=0.9)", "out of range"),
        ("Normal(0, 1)", "does not suit rate"),
        (0, "does not suit rate"),
        ("about one", "not a prior"),
        ("Gamma(open('x'), 1)", "not a prior"),
    ],
)
def test_bad_priors(text, message):
    with pytest.raises(InputError, match=message):
        resolve_priors(DEFAULTS, {"rate": text})


def test_conflict_is_reported_only_in_the_far_tail():
    def conflicts(*medians):
        draws = xr.Dataset({"x": (("chain", "draw", "unit"), np.tile(medians, (2, 5, 1)))})
        return describe_conflicts({"x": parse_prior("Normal(0, 1)")}, draws)

    assert conflicts(2.0) == []
    assert "outside the central 99%" in conflicts(3.0)[0]
    assert "in 1 of its 2 values, as far as -4" in conflicts(0.0, -4.0)[0]


def test_a_range_is_four_standard_deviations_wide():
    prior = parse_prior("Range(0.2, 0.7)").distribution
    assert (prior.mean(), prior.std()) == pytest.approx((0.45, 0.125))
    with pytest.raises(InputError, match="two rising proportions"):
        parse_prior("Range(85, 90)")
