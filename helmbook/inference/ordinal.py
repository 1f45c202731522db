"""The cumulative logit: its class probabilities, and a quick fit that corrects for nothing."""

from dataclasses import dataclass

import numpy as np
import pytensor.tensor as pt
from pytensor.tensor import TensorVariable
from scipy import sparse
from scipy.optimize import minimize_scalar
from scipy.special import expit, ndtri

from helmbook.basics.arrays import Floats, Indices
from helmbook.basics.intervals import TAILS

_PRIOR_SD = 10.0


def class_chances(log_odds: TensorVariable) -> TensorVariable:
    """From the log odds of being above each cut (rows) to the chance of each class (rows)."""
    above = pt.sigmoid(log_odds)
    everyone = pt.ones_like(above[:1])
    return pt.concatenate([everyone, above]) - pt.concatenate([above, 0 * everyone])


@dataclass(frozen=True)
class QuickFit:
    """Coefficients at the posterior mode, with their standard errors."""

    coefficients: Floats
    errors: Floats

    def limits(self) -> Floats:
        """Rows of estimates, lower limits and upper limits."""
        return self.coefficients + np.outer([0, *ndtri(TAILS)], self.errors)


def quick_fit(
    design: Floats, village: Indices, observed: Indices, people: Floats, village_sd: float | None
) -> QuickFit:
    """Fit a proportional-odds regression with normal village effects, by Laplace's method.

    Without `village_sd`, it is the one that maximises the marginal likelihood. Normal(0, 10)
    priors keep the other estimates finite. A fit takes milliseconds, so that it can be repeated
    over hundreds of simulated surveys.
    """
    used = people > 0
    design, village, people = design[used], village[used], people[used]
    observed = np.unique(observed[used], return_inverse=True)[1]
    cuts, terms, rows = int(observed.max()), design.shape[1], np.arange(len(people))
    if not cuts:
        return QuickFit(np.full(terms, np.nan), np.full(terms, np.nan))
    villages = sparse.csr_array((np.ones(len(rows)), (rows, village)))
    # A class has the chance sigmoid(upper) - sigmoid(lower), each linear in the parameters.
    upper_of, lower_of = (
        np.hstack([design, np.eye(cuts + 2)[observed + shift, 1:-1]]) for shift in (0, 1)
    )
    shares = np.cumsum(np.bincount(observed, people))[:-1] / people.sum()
    fixed = np.r_[np.zeros(terms), np.log((1 - shares) / shares)]
    effects = np.zeros(villages.shape[1])

    def expand(fixed: Floats, effects: Floats, sd: float) -> tuple[float, Floats, Floats]:
        upper = np.where(observed == 0, 1, expit(upper_of @ fixed + effects[village]))
        lower = np.where(observed == cuts, 0, expit(lower_of @ fixed + effects[village]))
        with np.errstate(invalid="ignore", divide="ignore"):
            value = float(people @ np.log(upper - lower))
        penalty = float(fixed @ fixed / _PRIOR_SD**2 + effects @ effects / sd**2) / 2
        return value - penalty, upper, lower

    def solve(sd: float) -> tuple[float, Floats]:
        """Newton's method, with the villages' diagonal block eliminated."""
        nonlocal fixed, effects
        for _ in range(100):
            value, upper, lower = expand(fixed, effects, sd)
            a, b = upper * (1 - upper) / (upper - lower), -lower * (1 - lower) / (upper - lower)
            aa, bb = people * a * (a - 1 + 2 * upper), people * b * (b - 1 + 2 * lower)
            ab = people * a * b
            by_upper = aa[:, None] * upper_of + ab[:, None] * lower_of
            by_lower = ab[:, None] * upper_of + bb[:, None] * lower_of
            cross = villages.T @ (by_upper + by_lower)
            own = villages.T @ (aa + 2 * ab + bb) + 1 / sd**2
            precision = upper_of.T @ by_upper + lower_of.T @ by_lower - (cross.T / own) @ cross
            precision += np.eye(len(fixed)) / _PRIOR_SD**2
            slope = upper_of.T @ (people * a) + lower_of.T @ (people * b) - fixed / _PRIOR_SD**2
            own_slope = villages.T @ (people * (a + b)) - effects / sd**2
            step = np.linalg.solve(precision, slope - cross.T @ (own_slope / own))
            own_step = (own_slope - cross @ step) / own
            if step @ slope + own_step @ own_slope < 1e-6:
                break
            for size in 0.5 ** np.arange(30):
                if expand(fixed + size * step, effects + size * own_step, sd)[0] >= value:
                    fixed, effects = fixed + size * step, effects + size * own_step
                    break
        return value - np.log(own * sd**2).sum() / 2, precision

    if village_sd is None:
        search = {"bounds": (0.01, 5), "options": {"xatol": 0.02}}
        village_sd = minimize_scalar(lambda sd: -solve(sd)[0], method="bounded", **search).x
    errors = np.sqrt(np.diag(np.linalg.inv(solve(village_sd)[1])))
    return QuickFit(fixed[:terms], errors[:terms])


def draw_classes(rng: np.random.Generator, chances: Floats) -> Indices:
    """One class for each row of chances."""
    return (rng.random((len(chances), 1)) > np.cumsum(chances, axis=1)[:, :-1]).sum(axis=1)


def chances_from_log_odds(log_odds: Floats) -> Floats:
    """`class_chances` for arrays, with the cuts and classes on the last axis."""
    return -np.diff(expit(log_odds), prepend=1, append=0)
