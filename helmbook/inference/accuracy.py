"""Priors for a test that is better than chance.

Calling the infected uninfected and the reverse, with sensitivity and specificity mirrored, fits
any data equally well. Requiring that the two add up to more than 1 removes the mirror image.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pymc.logprob.transforms import Transform
from pytensor.tensor import TensorVariable

from helmbook.basics.arrays import Floats
from helmbook.basics.errors import require
from helmbook.inference.distributions import Shape
from helmbook.inference.priors import Prior

UNKNOWN_SENSITIVITY = "Beta(4, 1.5)"
"""From one slide in a light community, which finds a third, to an assay that finds nearly all."""
UNKNOWN_SPECIFICITY = "Beta(15, 0.5)"
"""From microscopy, with hardly a false positive, to an antibody test with one in seven."""
EGG_SPECIFICITY = "Beta(50, 0.5)"
"""A false egg is rare: most likely in under 1% of the uninfected, and hardly ever in 5%."""

_LEAST_PRIOR_CHANCE = 0.05
_MOST_TRIES = 1000


def accuracy_pair(
    priors: Mapping[str, Prior], sensitivity: str, specificity: str, dims: str | None = None
) -> tuple[TensorVariable, TensorVariable]:
    """Add the two parameters with their priors, restricted to a sum above 1."""
    first, second = priors[sensitivity], priors[specificity]
    levels = np.linspace(0.0005, 0.9995, 200)
    require(
        np.mean(np.add.outer(first.quantile(levels), second.quantile(levels)) > 1)
        > _LEAST_PRIOR_CHANCE,
        f"{sensitivity} ({first}) and {specificity} ({second}) describe a test that is no better "
        "than chance: they must add up to more than 1.",
    )
    true_negative = above(second, specificity, 1 - float(first.quantile(1)), dims, first)
    return above(first, sensitivity, 1 - true_negative, dims), true_negative


def above(
    prior: Prior,
    name: str,
    least: float | TensorVariable,
    dims: str | None = None,
    partner: Prior | None = None,
) -> TensorVariable:
    """Add a proportion whose prior density is cut off below `least`, and not rescaled.

    `partner` is the prior of a later proportion that must exceed 1 less this one. That makes low
    values rarer, which the joint density shows by itself and a draw from the prior must be told.
    """
    if prior.is_fixed:
        return prior.variable(name, dims)
    low, centre, high = prior.quantile([0, 0.5, 1])
    # Chains start near the prior's centre: from 0.5, a specificity can settle in a poor local mode.
    place = np.clip((centre - low) / (high - low), 0.01, 0.99)

    def log_density(value: TensorVariable, *inputs: TensorVariable) -> TensorVariable:
        return pt.switch(value >= inputs[0], prior.log_density(value, inputs[2:]), -np.inf)

    def first_value(variable: TensorVariable, *inputs: TensorVariable) -> TensorVariable:
        size, start, end = inputs[:3]
        return pt.full(size if dims else (), start + (end - start) * place)

    def draw(*inputs: Floats, rng: np.random.Generator, size: Shape) -> Floats:
        distribution = replace(prior, arguments=tuple(x.item() for x in inputs[2:])).distribution
        values = np.full(size or (), np.nan)
        for _ in range(_MOST_TRIES):
            new = distribution.ppf(rng.uniform(distribution.cdf(inputs[0]), 1, size))
            if partner is not None:
                new = np.where(new + partner.quantile(rng.random(size)) >= 1, new, np.nan)
            values = np.where(np.isnan(values), new, values)
            if not np.isnan(values).any():
                break
        return values

    return pm.CustomDist(
        name,
        pt.maximum(low, least),
        high,
        *prior.data(name),
        logp=log_density,
        support_point=first_value,
        random=draw,
        default_transform=_Between(power=min(1.0, -np.log2(place))),
        dims=dims,
    )


class _Between(Transform):
    """A value's place between its variable's first two parameters is `sigmoid(x) ** power`.

    On the scale of log odds, the prior of an accuracy near 1 has a long tail on one side and a wall
    on the other, at which draws diverge. A small power makes the scale linear on the wall's side.
    """

    name, ndim_supp = "interval", 0

    def __init__(self, power: float) -> None:
        self.power = power

    def forward(self, value: TensorVariable, *inputs: TensorVariable) -> TensorVariable:
        start, end = inputs[2:4]
        logged = pt.log((value - start) / (end - start)) / self.power
        return logged - pt.log1mexp(logged)

    def backward(self, value: TensorVariable, *inputs: TensorVariable) -> TensorVariable:
        start, end = inputs[2:4]
        return start + (end - start) * pt.exp(-self.power * pt.softplus(-value))

    def log_jac_det(self, value: TensorVariable, *inputs: TensorVariable) -> TensorVariable:
        start, end = inputs[2:4]
        return pt.log((end - start) * self.power) - (1 + self.power) * pt.softplus(-value) - value
