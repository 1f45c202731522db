import numpy as np
import pandas as pd
import pytest
from scipy import stats

from helmbook import transmission
from helmbook.studies.transmission.importance import regress
from helmbook.studies.transmission.runs import latin_hypercube

PAPER = transmission.Scenario()


def test_the_hypercube_uses_each_part_of_all_twelve_ranges_once():
    design = latin_hypercube(PAPER, 50, seed=3)
    assert design.shape == (50, 12)
    parts = stats.triang.cdf(design["worm_lifespan"], 1 / 3, 2, 6) * 50
    assert sorted(parts.astype(int)) == list(range(50))


def test_results_do_not_depend_on_the_number_of_workers():
    one, two = (transmission.project(runs=60, workers=n) for n in (1, 2))
    assert one.idata.identical(two.idata)
    cases = one.cases()
    assert cases.loc["benefit_community_epg"].is_monotonic_decreasing
    assert cases.loc["end_community_epg"].is_monotonic_increasing


def test_regression_matches_definitions():
    rng = np.random.default_rng(0)
    design = pd.DataFrame(rng.gamma(2, size=(80, 2)), columns=["a", "b"])
    outcome = 3 * design["a"] - design["b"] ** 2 + rng.normal(size=80)
    line, single = stats.linregress(design["a"], outcome), regress(design[["a"]], outcome).loc["a"]
    assert single[["src", "t", "r_squared"]].tolist() == pytest.approx(
        [line.rvalue, line.slope / line.stderr, line.rvalue**2]
    )
    precision = np.linalg.inv(design.assign(y=outcome).corr("spearman"))
    partial = -precision[-1, :2] / np.sqrt(precision[-1, -1] * np.diag(precision)[:2])
    np.testing.assert_allclose(regress(design, outcome)["prcc"], partial)


def test_sobol_gives_all_the_variance_to_the_only_parameter_that_matters():
    scenario = PAPER.at_modes().set(
        coverage=(0.2, 0.5, 0.9), late_disease_rate=(0, 0.01, 0.02), steps_per_year=1
    )
    indices = transmission.sobol_indices(scenario, samples=64)
    assert indices.loc["coverage", ["first_order", "total"]].tolist() == pytest.approx(
        [1, 1], abs=0.1
    )
    assert indices.loc["late_disease_rate", "total"] == pytest.approx(0, abs=1e-9)
