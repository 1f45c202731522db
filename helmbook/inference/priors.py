"""Priors that a user can override by name, as text such as "Gamma(mu=1, sigma=0.5)"."""

import ast
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from numpy.typing import ArrayLike
from pytensor.tensor import TensorVariable
from scipy import stats

from helmbook.basics.arrays import Floats
from helmbook.basics.errors import InputError, require, require_known
from helmbook.inference.distributions import Distribution, FromPyMC, half_t
from helmbook.options.shared import Overrides

REAL = (-math.inf, math.inf)
POSITIVE = (0.0, math.inf)
PROPORTION = (0.0, 1.0)

# PyMC's name and arguments for each family, and its SciPy twin.
_FAMILIES: dict[str, tuple[tuple[str, ...], Callable[..., Distribution]]] = {
    "Normal": (("mu", "sigma"), stats.norm),
    "HalfNormal": (("sigma",), lambda sigma: stats.halfnorm(scale=sigma)),
    "StudentT": (("nu", "mu", "sigma"), stats.t),
    "HalfStudentT": (("nu", "sigma"), lambda nu, sigma: half_t(nu, scale=sigma)),
    "Cauchy": (("alpha", "beta"), stats.cauchy),
    "HalfCauchy": (("beta",), lambda beta: stats.halfcauchy(scale=beta)),
    "LogNormal": (("mu", "sigma"), lambda mu, sigma: stats.lognorm(sigma, scale=np.exp(mu))),
    "Gamma": (("alpha", "beta"), lambda alpha, beta: stats.gamma(alpha, scale=1 / beta)),
    "Exponential": (("lam",), lambda lam: stats.expon(scale=1 / lam)),
    "Beta": (("alpha", "beta"), stats.beta),
    "Uniform": (("lower", "upper"), lambda lower, upper: stats.uniform(lower, upper - lower)),
}
_FIXED = "Fixed"


@dataclass(frozen=True)
class Prior:
    """A distribution by its PyMC name and arguments, a fixed value, or one `given` in PyMC."""

    family: str
    arguments: tuple[float, ...]
    meaning: str = field(default="", compare=False)
    is_default: bool = field(default=False, compare=False)
    is_papers: bool = field(default=False, compare=False)
    given: FromPyMC | None = None

    @property
    def is_open(self) -> bool:
        """Whether this is a wide default, which neither the user nor the paper chose."""
        return self.is_default and not self.is_papers

    @property
    def source(self) -> str:
        return "paper" if self.is_papers else "default" if self.is_default else "yours"

    @property
    def is_fixed(self) -> bool:
        return self.family == _FIXED

    @property
    def distribution(self) -> Distribution:
        """The frozen SciPy distribution, or what stands in for one."""
        return self.given or _FAMILIES[self.family][1](*self.arguments)

    def quantile(self, probabilities: ArrayLike) -> Floats:
        if self.is_fixed:
            return np.full(np.shape(probabilities), self.arguments[0])
        return self.distribution.ppf(probabilities)

    def unbounded_log_density(self, values: Floats) -> Floats:
        """The log density of the parameter's logarithm or log odds, where it has limits."""
        distances = [
            np.abs(self._inside(values) - x) for x in self.quantile([0, 1]) if np.isfinite(x)
        ]
        return self.bounded_log_density(values) + sum(np.log(x + 1e-300) for x in distances)

    def bounded_log_density(self, values: Floats) -> Floats:
        return self.distribution.logpdf(self._inside(values))

    def _inside(self, values: Floats) -> Floats:
        """Rounding can put a draw on a limit, where the density may be infinite."""
        low, high = self.quantile([0, 1])
        return np.clip(values, low + 1e-300, np.nextafter(high, low))

    def __str__(self) -> str:
        if self.given:
            return str(self.given)
        if self.is_fixed:
            return f"{self.arguments[0]:.10g}"
        pairs = self._named(self.arguments).items()
        return f"{self.family}({', '.join(f'{name}={value:.10g}' for name, value in pairs)})"

    def variable(self, name: str, dims: str | tuple[str, ...] | None = None) -> TensorVariable:
        """Add the parameter to the current model."""
        model, names = pm.modelcontext(None), (dims,) if isinstance(dims, str) else dims
        shape = [len(model.coords[dim]) for dim in names or ()]
        if self.is_fixed:
            value = pm.Data(f"{name}_fixed", self.arguments[0])
            return pm.Deterministic(name, pt.full(shape, value), dims=dims)
        if self.given:
            # PyMC's own starting value can be impossible, as for a Cauchy cut off at its centre.
            start = np.full(shape, self.quantile(0.5))
            return model.register_rv(self.given.resized(shape), name, dims=names, initval=start)
        return getattr(pm, self.family)(name, **self._named(self.data(name)), dims=dims)

    def data(self, name: str) -> list[TensorVariable]:
        """Add the arguments to the current model as data, which `pm.set_data` can change."""
        return [pm.Data(f"{name}_prior_{x}", y) for x, y in self._named(self.arguments).items()]

    def log_density(self, value: TensorVariable, data: Sequence[TensorVariable]) -> TensorVariable:
        dist = (
            self.given.variable
            if self.given
            else getattr(pm, self.family).dist(**self._named(data))
        )
        return pm.logp(dist, value, warn_rvs=False)

    def _named[T](self, arguments: Sequence[T]) -> dict[str, T]:
        return dict(zip(_FAMILIES[self.family][0], arguments, strict=True)) if arguments else {}


@dataclass(frozen=True)
class Default:
    """A study's default prior for one parameter, and the values that the parameter can take.

    `paper` is the prior of the replication, where that differs.
    """

    prior: str
    domain: tuple[float, float]
    meaning: str
    paper: str | None = None


def parse_prior(text: str | float | TensorVariable) -> Prior:
    """Read a number, or a call such as "Beta(3, 7)". Gamma and Beta also take mu and sigma.

    "Range(low, high)" is the beta distribution with its mean at the centre of that range and a
    standard deviation of a quarter of its width. A PyMC distribution is taken as it is.
    """
    if isinstance(text, TensorVariable):
        return Prior("PyMC", (), given=FromPyMC(text))
    unreadable = InputError(
        f"{text!r} is not a prior. Write a number to fix the value, or a distribution such as "
        f"'Gamma(mu=1, sigma=0.5)'. The families are {', '.join(_FAMILIES)} and Range."
    )
    try:
        call = ast.parse(str(text).strip(), mode="eval").body
        if not isinstance(call, ast.Call):
            return Prior(_FIXED, (float(ast.literal_eval(call)),))
        family = ast.unparse(call.func)
        ordered = [float(ast.literal_eval(argument)) for argument in call.args]
        named = {str(item.arg): float(ast.literal_eval(item.value)) for item in call.keywords}
    except (SyntaxError, ValueError, TypeError) as error:
        raise unreadable from error
    if family == "Range":
        require(
            len(ordered) == 2 and not named and 0 <= ordered[0] < ordered[1] <= 1,
            f"{text!r} is not a range. Give two rising proportions, as in Range(0.85, 0.9).",
        )
        low, high = ordered
        family, ordered, named = "Beta", [], {"mu": (low + high) / 2, "sigma": (high - low) / 4}
    require_known("family of priors", family, [*_FAMILIES, "Range"])

    impossible = f"{text!r} is not a distribution: an argument is out of range."
    names = _FAMILIES[family][0]
    if family in ("Gamma", "Beta") and not ordered and set(named) == {"mu", "sigma"}:
        require(named["sigma"] > 0, impossible)
        named = _from_moments(family, **named)
    listed = " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
    require(
        len(ordered) <= len(names) and set(named) == set(names[len(ordered) :]),
        f"{text!r} has the wrong arguments: {family} takes {listed}.",
    )
    prior = Prior(family, (*ordered, *(named[name] for name in names[len(ordered) :])))
    try:
        require(np.isfinite(prior.quantile(0.5)), impossible)
    except ZeroDivisionError as error:
        raise InputError(impossible) from error
    return prior


def _from_moments(family: str, mu: float, sigma: float) -> dict[str, float]:
    if family == "Gamma":
        return {"alpha": (mu / sigma) ** 2, "beta": mu / sigma**2}
    weight = mu * (1 - mu) / sigma**2 - 1
    return {"alpha": mu * weight, "beta": (1 - mu) * weight}


def resolve_priors(
    defaults: Mapping[str, Default], overrides: Overrides | None, paper_priors: bool = False
) -> dict[str, Prior]:
    """The priors of a model: its defaults, with each override checked and put in their place."""
    overrides = overrides or {}
    for name in overrides:
        require_known("prior", name, defaults, "In this model")
    unless_given = {x: (paper_priors and y.paper) or y.prior for x, y in defaults.items()}
    priors = {
        name: replace(
            parse_prior(overrides.get(name, unless_given[name])),
            meaning=item.meaning,
            is_default=name not in overrides,
            is_papers=paper_priors and name not in overrides,
        )
        for name, item in defaults.items()
    }
    for name, prior in priors.items():
        low, high = defaults[name].domain
        start, end = prior.quantile([0, 1])
        fits = low <= start and end <= high
        if prior.is_fixed and defaults[name].domain != PROPORTION:
            fits = low < start < high
        require(
            fits,
            f"The prior {prior} does not suit {name}, which lies between {low:g} and {high:g}. "
            f"The default is {unless_given[name]}. From Python, pm.Truncated.dist narrows a prior.",
        )
    return priors
