import numpy as np
import pymc as pm
import pytest
from scipy import integrate, stats

from helmbook.inference.accuracy import above
from helmbook.inference.priors import parse_prior
from tests.support import in_python


@pytest.mark.parametrize("shape", [(50, 0.5), (4, 1.5), (2, 8)])
@pytest.mark.parametrize("least", [0, 0.3])
def test_the_samplers_scale_keeps_the_priors_mass(shape, least):
    with pm.Model() as model:
        accuracy = above(parse_prior(f"Beta{shape}"), "accuracy", least)
    (scaled,), (value,) = model.value_vars, model.replace_rvs_by_values([accuracy])
    again = model.rvs_to_transforms[accuracy].forward(value, *accuracy.owner.inputs)
    at = in_python([scaled], [model.logp(), value, again])

    low, high = at(-3.0), at(4.0)
    assert [low[2], high[2]] == pytest.approx([-3, 4])
    mass = integrate.fixed_quad(lambda xs: [np.exp(at(x)[0]) for x in xs], -3, 4, n=40)[0]
    assert mass == pytest.approx(np.ptp(stats.beta(*shape).cdf([low[1], high[1]])), rel=1e-6)
