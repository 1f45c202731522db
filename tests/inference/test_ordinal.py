import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from helmbook.inference.ordinal import chances_from_log_odds, class_chances, quick_fit


@given(st.lists(st.floats(-30, 30), min_size=1, max_size=5))
def test_class_chances_are_a_distribution(log_odds):
    falling = np.sort(log_odds)[::-1]
    chances = chances_from_log_odds(falling)
    assert chances.min() >= 0
    assert chances.sum() == pytest.approx(1)


def test_the_graph_and_the_arrays_agree():
    log_odds = np.array([[2.0, 0.1], [0.5, -1], [-3, -2]])
    graph = class_chances(log_odds).eval(mode="FAST_COMPILE")
    np.testing.assert_allclose(graph.T, chances_from_log_odds(log_odds.T))


def test_a_two_by_two_table_gives_woolfs_interval():
    exposed, observed = np.array([[0.0], [0], [1], [1]]), np.array([0, 1, 0, 1])
    people = np.array([900.0, 100, 400, 150])
    fit = quick_fit(exposed, np.zeros(4, int), observed, people, 1e-3)
    assert fit.coefficients[0] == pytest.approx(np.log(900 * 150 / (100 * 400)), abs=2e-3)
    assert fit.errors[0] == pytest.approx(np.sqrt((1 / people).sum()), rel=2e-3)
