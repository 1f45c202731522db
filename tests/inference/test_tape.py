import numpy as np
import pymc as pm
import pytensor.tensor as pt
import pytest

from helmbook import association, detection, intensity, prevalence
from helmbook.inference.priors import parse_prior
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
