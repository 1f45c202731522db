"""A person's likelihood by adaptive quadrature, sharing no code with the package."""

import itertools

import numpy as np
from scipy import integrate, special, stats


def log_likelihood_if_infected(counts, masses, excess, aggregation, r, floor):
    counts, masses = np.asarray(counts), np.asarray(masses, dtype=float)
    shape = excess * aggregation

    def log_counts(v):
        mean = np.multiply.outer(v + floor, masses)
        return stats.nbinom.logpmf(counts, r, r / (r + mean)).sum(axis=-1)

    def log_integrand(log_v):
        density = stats.loggamma.logpdf(log_v + np.log(aggregation), shape)
        return density + log_counts(np.exp(log_v))

    # Below exp(-36) the counts cannot tell v from zero, and the gamma's own CDF gives the mass.
    start = -36.0
    grid = np.linspace(start, 19, 22_001)
    heights = log_integrand(grid)
    top = heights.max()
    kept = grid[heights > top - 45]
    edges = np.linspace(max(start, kept[0] - 0.01), kept[-1] + 0.01, 7)
    panels = [
        integrate.cubature(
            lambda x: np.exp(log_integrand(x[:, 0]) - top), [start], [end], rtol=1e-9, atol=1e-11
        )
        for start, end in itertools.pairwise(edges)
    ]
    assert all(panel.status == "converged" for panel in panels)
    body = sum(panel.estimate for panel in panels)
    with np.errstate(divide="ignore"):
        tail = np.log(special.gammainc(shape, aggregation * np.exp(start))) + log_counts(0.0)
    return np.logaddexp(top + np.log(body), tail)


def log_likelihood(counts, masses, prevalence, **parameters):
    infected = np.log(prevalence) + log_likelihood_if_infected(counts, masses, **parameters)
    return infected if any(counts) else np.logaddexp(np.log1p(-prevalence), infected)
