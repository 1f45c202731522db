import numpy as np
import pymc as pm
import pytensor.tensor as pt
import pytest

from helmbook import association, detection, intensity, prevalence
from helmbook.inference import latent, tape
from helmbook.inference.priors import parse_prior
from helmbook.inference.tracing import record
from tests.support import assert_tape_matches_pymc, tape_density

MATRIX = np.array([[1.0, -2, 0], [0.5, 0, 3]])
EXPRESSIONS = {
    "arithmetic": lambda x: (x * x[::-1] * x - 3 / (2 + x**2) + -x).sum(),
    "functions": lambda x: (pt.log1p(pt.exp(x)) + pt.expm1(x) * pt.softplus(x)).sum(),
    "powers": lambda x: (pt.sqrt(pt.exp(x)) + pt.sigmoid(x) ** x + pt.gammaln(pt.exp(x))).sum(),
    "products": lambda x: pt.sqr(MATRIX @ x).sum() + (x[:, None] @ x[None] @ MATRIX.T).sum(),
    "choices": lambda x: (pt.maximum(x, x[0]) * pt.minimum(x, 0.2)).sum(),
    "dropped branch": lambda x: pt.switch((x > 9) | (x <= -9), pt.log(x + 9), 2 * x).sum(),
    "moves": lambda x: pt.exp(pt.concatenate([x[[2, 2]], x, [1.0]]).reshape((2, 3)).T[1]).sum(),
    "scatter": lambda x: pt.exp(pt.zeros(2)[[1, 0, 1]].inc(x)).sum(),
    "axes": lambda x: pt.exp((x[None] * MATRIX).sum(axis=0)).sum() * pt.stack([x, x]).sum(1)[0],
}


@pytest.mark.parametrize("expression", EXPRESSIONS.values(), ids=EXPRESSIONS)
def test_each_kind_of_operation(expression):
    with pm.Model(coords={"place": range(3)}) as model:
        pm.Potential("term", expression(pm.Normal("x", dims="place")))
    assert_tape_matches_pymc(model)


# Long enough for sweeps, with each way in which a target and two sources can move or stay.
LONG = {
    "both move": lambda x: pt.exp(x[1:] * x[:-1] + x[1:]).sum(),
    "one stays": lambda x: pt.exp(x * x[0] + x * x[-1] + x[3]).sum(),
    "both stay": lambda x: pt.sigmoid(np.linspace(1, 2, 40) * x[0] * x[1] + x).sum(),
    "into one": lambda x: pt.sqr((x * x).sum() + (x * x[5]).sum() + (x[1:] * x[:-1]).sum()),
    "after a constant": lambda x: pt.sqr(pt.concatenate([[2.0], x]) + 1).sum(),
    "broken runs": lambda x: pt.exp(x[np.r_[0:18, [17] * 20, 17:40, 39:0:-1]] + 1).sum(),
    "matrices": lambda x: pt.sigmoid(x.reshape((20, 2)) @ MATRIX + x[:3]).sum(axis=0) @ x[:3],
}


def swept(expression):
    with pm.Model(coords={"place": range(40)}) as model:
        x = pm.Normal("x", dims="place")
        pm.Potential("term", expression(x))
    assert tape.SWEEP in record({x: (40,)}, [model["term"]])[0].arrays[0][:, 0]
    return model


@pytest.mark.parametrize("expression", LONG.values(), ids=LONG)
def test_each_kind_of_sweep(expression):
    assert_tape_matches_pymc(swept(expression))


def test_a_sweep_passes_over_dropped_infinities():
    # PyMC's own gradient is NaN here.
    model = swept(lambda x: pt.switch(x < 9, x, x * pt.exp(800 + x) + 1).sum())
    point = np.linspace(-1, 1, 40)
    np.testing.assert_allclose(tape_density(model)[0](point)[2], 1 - point)


@pytest.mark.parametrize("width", [2, 3, 6])
def test_the_mixture_step_is_its_formula(width):
    rng = np.random.default_rng(width)
    counts, _ = latent.tally(rng.integers(5, size=200), rng.integers(9, size=200))
    densities = []
    for in_one_step in (True, False):
        with pm.Model() as model:
            states, readings = (pm.LogNormal(f"x{n}", shape=(n, width)) for n in (5, 9))
            if in_one_step:
                latent.observe(states, readings, counts)
            else:
                pm.Potential("x", latent.log_likelihood(states, readings, *vars(counts).values()))
        density, start = tape_density(model)
        densities.append(np.hstack(density(start(0))))
    np.testing.assert_allclose(*densities, rtol=1e-11)


@pytest.mark.parametrize(
    "prior",
    [
        "Normal(1, 2)",
        "HalfNormal(2)",
        "LogNormal(0, 1)",
        "Gamma(0.5, 2)",
        "Exponential(3)",
        "Beta(1, 1)",
        "Beta(0.5, 7)",
        "Uniform(2, 5)",
    ],
)
def test_each_family_of_priors(prior):
    with pm.Model(coords={"place": range(2)}) as model:
        parse_prior(prior).variable("x", "place")
    assert_tape_matches_pymc(model)


def test_a_dropped_branch_with_an_infinite_factor_leaves_the_gradient_alone():
    weights = np.array([0.0, 1, 2])
    with pm.Model() as model:
        x = pm.Normal("x", shape=3)
        pm.Potential("term", pt.switch(weights > 0, x / weights + x * x / weights, 0).sum())
    np.testing.assert_allclose(tape_density(model)[0](np.ones(3))[2], [-1, 2, 0.5])


def test_a_tally_beyond_its_strata_is_refused():
    with pm.Model() as model:
        counts, _ = latent.tally(np.array([0, 2]), np.array([0, 1]))
        latent.observe(pm.LogNormal("x", shape=(2, 2)), pt.as_tensor(np.eye(2)), counts)
    with pytest.raises(IndexError):
        tape_density(model)


def test_an_impossible_point_is_reported():
    with pm.Model() as model:
        pm.Potential("term", pt.log(pm.Normal("x")))
    density, _ = tape_density(model)
    assert density([1.0])[0] == 0
    assert density([-1.0])[0] > 0


def test_an_unknown_operation_is_refused():
    with pm.Model() as model:
        pm.Potential("term", pt.cos(pm.Normal("x")))
    with pytest.raises(NotImplementedError, match="Cos"):
        tape_density(model)


MODELS = {
    "prevalence": lambda: prevalence.build(
        prevalence.simulate(12, districts=3),
        village="village",
        nest=["district"],
        examined="examined",
        positive="positive",
        confirm_examined="confirm_examined",
        confirm_positive="confirm_positive",
    ),
    "intensity": lambda: intensity.build(
        intensity.simulate(300, missing_ages=9),
        epg="epg",
        village="village",
        covariates="age_group + sex",
        nonproportional="age_group=0-6",
        village_effect="random",
        misclassification=np.eye(4) * 20 + 1,
    ),
    "detection": lambda: detection.build(
        detection.simulate(80, 2, missing=0.2),
        stools=["stool_1", "stool_2"],
        species="mansoni",
        age="age",
        age_dependent=["prevalence", "day_to_day_r"],
    ),
    "association": lambda: association.build(
        association.simulate(300, 5),
        exposure=["exposure_1", "exposure_2", "exposure_3"],
        outcome=["outcome_1", "outcome_2", "outcome_3"],
        village="village",
        covariates="age_group + sex",
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("build", MODELS.values(), ids=MODELS)
def test_each_model(build):
    assert_tape_matches_pymc(build())
