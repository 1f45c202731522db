"""The posterior of `model`, with no gradients and no compiling.

Given the country's five parameters, districts are independent, and each has only three of its own.
Those are summed out on a grid. The five are then sampled alone, and each district is drawn from
its grid given them.
"""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
import xarray as xr
from scipy.special import expit, gammaln, log_expit, softmax
from scipy.stats import multivariate_t, norm

from helmbook.basics.arrays import Floats, Indices
from helmbook.decisions.assessment import model
from helmbook.decisions.assessment.evidence import Evidence

_LOG_ODDS = -12.0, 7.0
_STEPS = 0.02, 0.2
"""The finest and the coarsest, in log odds. The best-surveyed district chooses between them."""
_CLUSTERING_STEP, _FOCI_STEP = 0.6, 0.7
_LOG_CLUSTERING = np.arange(-7, 2.5, _CLUSTERING_STEP)
_FOCI = np.r_[-np.inf, model.FOCI_LOG_ODDS[0] + _FOCI_STEP * np.arange(-3, 5)]
"""The log odds that a school is a focus. The first is for a district that has none."""
_OF_FOCI = softmax(norm.logpdf(_FOCI, *model.FOCI_LOG_ODDS))
_PROPOSALS, _MOST_ROUNDS, _TAILS = 500, 12, 8
_AT_ONCE = 4_000_000


def sample(evidence: Evidence, chains: int, draws: int, rng: np.random.Generator) -> xr.Dataset:
    step = np.clip(0.9 / np.sqrt(1 + evidence.information.max()), *_STEPS)
    log_odds = np.arange(*_LOG_ODDS, step)
    likelihood = _likelihood(evidence, log_odds)
    prior = model.priors(evidence.centre)
    centre, spread = np.transpose(list(prior.values()))

    def batches(country: Floats) -> list[Floats]:
        return np.array_split(
            country, 1 + len(country) * max(likelihood[0].size, likelihood[..., 0].size) // _AT_ONCE
        )

    def by_log_odds(country: Floats) -> Floats:
        """Draws by districts by log odds: the joint chance of the counts and each log odds."""
        summed = _prior_of_cells(country) @ likelihood.reshape(len(likelihood), -1)
        own = _prior_of_log_odds(country, log_odds)
        return summed.reshape(len(country), -1, len(log_odds)) * own[:, None]

    def log_posterior(country: Floats) -> Floats:
        counts = [np.log(by_log_odds(x).sum(axis=2) + 1e-300).sum(axis=1) for x in batches(country)]
        return np.concatenate(counts) - np.sum(((country - centre) / spread) ** 2, axis=1) / 2

    country = _metropolis(
        log_posterior, _proposal(log_posterior, centre, spread, rng), chains, draws, rng
    )
    places, cells = [], []
    for some in batches(country):
        places.append(_choose(by_log_odds(some), rng))
        given = np.moveaxis(likelihood, 0, -1)[np.arange(likelihood.shape[1]), places[-1]]
        cells.append(_choose(given * _prior_of_cells(some)[:, None], rng))
    place, (kind, clustering) = np.vstack(places), divmod(np.vstack(cells), len(_LOG_CLUSTERING))
    # Each draw is spread over its cell, or a threshold would cut the grid unevenly.
    within = rng.uniform(-0.5, 0.5, (3, *place.shape))
    values = dict(zip(prior, country.T, strict=True))
    values |= {x: np.exp(values[x]) for x in ("district_sd", "clustering_sd")}
    values["focal_share"] = expit(values["focal_share"])
    of_districts = {
        "log_odds": log_odds[place] + step * within[0],
        "log_clustering": _LOG_CLUSTERING[clustering] + _CLUSTERING_STEP * within[1],
        "foci": expit(_FOCI[kind] + _FOCI_STEP * within[2]),
    }
    # A country's districts take most of the memory, and seven digits are more than a grid has.
    values |= {name: x.astype(np.float32) for name, x in of_districts.items()}
    shaped = {name: x.reshape(chains, draws, *x.shape[1:]) for name, x in values.items()}
    return xr.Dataset(
        {name: (("chain", "draw", "district")[: x.ndim], x) for name, x in shaped.items()},
        {"chain": range(chains), "draw": range(draws)},
    )


def _choose(weights: Floats, rng: np.random.Generator) -> Indices:
    """A place on the last axis, with a chance in proportion to its weight."""
    running = weights.cumsum(axis=-1)
    return np.argmax(running > rng.random((*running.shape[:-1], 1)) * running[..., -1:], axis=-1)


def _likelihood(evidence: Evidence, log_odds: Floats) -> Floats:
    """Cells (foci by clustering) by districts by log odds. Each district's greatest is 1."""
    ordinary = model.ordinary_shape(log_odds, _LOG_CLUSTERING[:, None])
    focus, foci = model.focus_shape(expit(log_odds), evidence.excess), expit(_FOCI[1:, None, None])

    @lru_cache(maxsize=1000)
    def school(positive: float, examined: float) -> Floats:
        usual, high = (model.log_chance(positive, examined, x, gammaln) for x in (ordinary, focus))
        return np.vstack([usual, *np.logaddexp(np.log1p(-foci) + usual, np.log(foci) + high)])

    logs = np.zeros((len(evidence.information), len(_FOCI) * len(_LOG_CLUSTERING), len(log_odds)))
    for place in np.lexsort((evidence.positive, evidence.examined)):
        own = school(evidence.positive[place], evidence.examined[place])
        logs[evidence.district[place]] += evidence.weight[place] * own
    return _scaled(logs, (1, 2)).swapaxes(0, 1).copy()


def _scaled(logs: Floats, axis: int | tuple[int, ...]) -> Floats:
    """The floor keeps products away from the tiniest numbers, on which processors are slow."""
    return np.exp(np.maximum(logs - logs.max(axis=axis, keepdims=True), -200))


def _prior_of_log_odds(country: Floats, log_odds: Floats) -> Floats:
    """The two end cells also hold the tails beyond them, which fall off geometrically."""
    alpha, beta = model.country_shape(country[:, :1], np.exp(country[:, 1:2]))
    logs = alpha * log_expit(log_odds) + beta * log_expit(-log_odds)
    logs[:, [0, -1]] -= np.log(-np.expm1(-np.hstack([alpha, beta]) * (log_odds[1] - log_odds[0])))
    return _chances(logs)


def _prior_of_cells(country: Floats) -> Floats:
    focal = expit(country[:, 4:])
    kinds = np.where(np.isinf(_FOCI), 1 - focal, focal * _OF_FOCI)
    standard = (_LOG_CLUSTERING - country[:, 2:3]) / np.exp(country[:, 3:4])
    return (kinds[:, :, None] * _chances(-(standard**2) / 2)[:, None]).reshape(len(country), -1)


def _chances(logs: Floats) -> Floats:
    return (density := _scaled(logs, 1)) / density.sum(axis=1, keepdims=True)


def _proposal(
    log_posterior: Callable[[Floats], Floats],
    centre: Floats,
    spread: Floats,
    rng: np.random.Generator,
) -> multivariate_t:
    """Student's t, moved from the prior towards the posterior by rounds of importance sampling."""
    proposal = multivariate_t(centre, np.diag(spread**2), _TAILS)
    for _ in range(_MOST_ROUNDS):
        points = proposal.rvs(_PROPOSALS, rng)
        logs = log_posterior(points) - proposal.logpdf(points)
        # Weights that rest on a few points are flattened, so that no round overshoots.
        weights = softmax(0.8 ** np.arange(80)[:, None] * logs, axis=1)
        worth = 1 / np.sum(weights**2, axis=1) / _PROPOSALS
        weight = weights[np.argmax(worth > 0.15)]
        proposal = multivariate_t(weight @ points, np.cov(points.T, aweights=weight), _TAILS)
        if worth[0] > 0.6:
            break
    return proposal


def _metropolis(
    log_posterior: Callable[[Floats], Floats],
    proposal: multivariate_t,
    chains: int,
    draws: int,
    rng: np.random.Generator,
) -> Floats:
    """Chains end to end. Proposals do not depend on the chain, so all are weighed at once."""
    points = proposal.rvs(chains * draws, rng)
    logs = log_posterior(points) - proposal.logpdf(points)
    kept = np.arange(len(points)).reshape(chains, draws)
    for draw, bar in enumerate(np.log(rng.random((draws - 1, chains))), start=1):
        last, new = kept[:, draw - 1], kept[:, draw]
        kept[:, draw] = np.where(bar < logs[new] - logs[last], new, last)
    return points[kept.ravel()]
