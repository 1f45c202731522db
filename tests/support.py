"""Helpers for the tests of several studies."""

import numpy as np
import pytensor


def evaluate(model, expression, **values):
    """An expression of the model at given values of its free variables, without compiling."""
    variables = model.free_RVs
    function = pytensor.function(
        variables, expression, mode="FAST_COMPILE", on_unused_input="ignore"
    )
    return function(*(np.asarray(values[variable.name], dtype=float) for variable in variables))


def assert_recovers(draws, truth, limit=3.5):
    """The truth lies within a few posterior standard deviations of the posterior mean."""
    draws = np.asarray(draws).reshape(-1, *np.shape(truth))
    np.testing.assert_array_less(np.abs(draws.mean(axis=0) - truth), limit * draws.std(axis=0))


def assert_same_posterior(first, second):
    """Means agree within a fifth of a standard deviation, and spreads within 15%."""
    first, second = np.ravel(first), np.ravel(second)
    assert abs(first.mean() - second.mean()) < 0.2 * second.std()
    assert 0.85 < first.std() / second.std() < 1.15
