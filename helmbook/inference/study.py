"""The one path from a checked survey to its result, and what each study supplies along it."""

from collections.abc import Callable, Iterable, Mapping, Sized
from dataclasses import dataclass, replace
from typing import Self, TypedDict

import numpy as np
import pandas as pd
import pymc as pm
import xarray as xr
from numpy.typing import ArrayLike

from helmbook.basics.notes import Note
from helmbook.inference.diagnostics import Diagnostics, diagnose
from helmbook.inference.fit import Fit, describe_fallback
from helmbook.inference.influence import (
    Headline,
    describe_influence,
    influence_table,
    measure_influence,
)
from helmbook.inference.latent import check_pointwise_size
from helmbook.inference.predictive import describe_misfit, some_draws
from helmbook.inference.priors import Prior
from helmbook.inference.sampling import Sampler, thinned
from helmbook.options.shared import Fitting
from helmbook.results.contents import Narrative
from helmbook.results.record import Record
from helmbook.surveys.table import Table
from helmbook.surveys.words.grid import Omission

type Arrays = Mapping[str, ArrayLike]

_LONGER = 3
_VILLAGES_FOR_LOW_RANK = 100
_LEAST_EFFECTIVE_SHARE = 1 / 8


@dataclass(frozen=True)
class Provenance:
    """Where a survey came from, and what became of its rows. `rows` are the people analysed."""

    origin: Record
    rows: pd.Index
    left_out: tuple[Omission, ...] = ()
    notes: tuple[Note, ...] = ()

    @classmethod
    def of(cls, table: Table) -> Self:
        return cls(table.origin, table.rows[table.kept], tuple(table.omissions), tuple(table.notes))


@dataclass(frozen=True)
class CheckedSurvey:
    """What each study's `Specification` has, besides its own arrays."""

    provenance: Provenance
    priors: dict[str, Prior]

    @property
    def labels(self) -> Arrays:
        """The dimensions of the observations, as ArviZ will show them."""
        return {"person": self.provenance.rows}


class Tuning(TypedDict, total=False):
    """Settings of nutpie. They change how quickly it samples, and not what."""

    target_accept: float
    adaptation: str
    extra_doublings: int
    maxdepth: int
    exact_normal_trajectory: bool


_SHORT_PATHS = Tuning(maxdepth=2, target_accept=0.8, exact_normal_trajectory=True)
"""Three steps a draw, by an integrator that is exact for a normal posterior."""


def metric_for(villages: Sized) -> Tuning:
    """Accuracy and prevalence trade off along ridges, which a low-rank metric follows better.

    With many villages, estimating that metric costs more than it saves.
    """
    return {"adaptation": "low_rank" if len(villages) <= _VILLAGES_FOR_LOW_RANK else "diag"}


@dataclass(frozen=True, kw_only=True)
class Study[S: CheckedSurvey, F: Fit]:
    """A study's own steps. A dataset is the posterior, and an integer a seed."""

    model: Callable[[S], pm.Model]
    tuning: Callable[[S], Tuning] = lambda survey: {}
    is_nearly_normal: Callable[[S], bool] = lambda survey: False
    add_estimates: Callable[[S, xr.Dataset], xr.Dataset] = lambda survey, posterior: posterior
    compare: Callable[[S, pm.Model, xr.Dataset, int], pd.DataFrame]
    misfit_in_data: str
    misfit_in_model: str
    headlines: Callable[[S, xr.Dataset], list[Headline]]
    cautions: Callable[[S, xr.Dataset], Iterable[Note]] = lambda survey, posterior: ()
    undetermined: Callable[[S, xr.Dataset], object] = lambda survey, posterior: False
    observed: Callable[[S], Arrays]
    replicas: Callable[[S, pm.Model, xr.Dataset, int], Arrays]
    log_likelihood: Callable[[S, pm.Model, xr.Dataset], Arrays]
    limits_pointwise_size: bool = False
    result: Callable[..., F]
    narrate: Callable[[F], Narrative]

    def fit(self, survey: S, options: Fitting, sampler: Sampler, stream: str) -> F:
        """Sample one group's model, check it against its data and its priors, and hand it on."""
        if self.limits_pointwise_size and (options.posterior_predictive or options.log_likelihood):
            check_pointwise_size(len(survey.provenance.rows), sampler.draws * sampler.chains)
        model = self.model(survey)
        idata, diagnostics = self._sample(survey, model, sampler, stream)
        posterior = idata["posterior"].to_dataset()

        checks = self.compare(survey, model, some_draws(posterior), sampler.seed)
        influences = measure_influence(self.headlines(survey, posterior), survey.priors, posterior)
        if options.posterior_predictive:
            replicas = self.replicas(survey, model, posterior, sampler.seed)
            idata["posterior_predictive"] = _labelled(replicas, survey.labels, posterior)
        if options.log_likelihood:
            terms = self.log_likelihood(survey, model, posterior)
            idata["log_likelihood"] = _labelled(terms, survey.labels, posterior)
            idata["log_prior"] = _log_prior(survey.priors, posterior)
        if options.posterior_predictive or options.log_likelihood:
            idata["observed_data"] = _labelled(self.observed(survey), survey.labels)
        return self.result(
            idata=idata,
            diagnostics=diagnostics,
            priors=survey.priors,
            left_out=survey.provenance.left_out,
            notes=(
                *survey.provenance.notes,
                *self.cautions(survey, posterior),
                *describe_misfit(checks, self.misfit_in_data, self.misfit_in_model),
                *describe_influence(influences, survey.priors),
                *describe_fallback(idata),
            ),
            _origin=survey.provenance.origin,
            _options=options,
            _checks=checks,
            _influence=influence_table(influences),
            _is_undetermined=bool(self.undetermined(survey, posterior)),
            _narrate=self.narrate,
            _specification=survey,
        )

    def _sample(
        self, survey: S, model: pm.Model, sampler: Sampler, stream: str
    ) -> tuple[xr.DataTree, Diagnostics]:
        """Sample in the cheapest way that converges.

        Short paths are kept only if they mix well. Full-length chains that narrowly miss
        convergence are run again, longer and thinned.
        """
        spent = {"sampling_seconds": 0.0, "sampling_runs": 0}

        def run(thinning: int, tuning: Tuning) -> tuple[xr.DataTree, Diagnostics]:
            longer = replace(sampler, draws=thinning * sampler.draws)
            idata = thinned(longer.sample(model, stream=stream, **tuning), thinning)
            idata["posterior"] = self.add_estimates(survey, idata["posterior"].to_dataset())
            spent.update({name: idata.attrs[name] + x for name, x in spent.items()})
            idata.attrs |= spent
            return idata, diagnose(idata)

        tuning = self.tuning(survey)
        if self.is_nearly_normal(survey):
            idata, found = run(1, tuning | _SHORT_PATHS)
            enough = _LEAST_EFFECTIVE_SHARE * sampler.draws * sampler.chains
            if found.converged and found.ess >= enough:
                return idata, found
        idata, found = run(1, tuning)
        if found.is_near_miss and sampler.draws >= Sampler.draws:
            return run(_LONGER, tuning | {"target_accept": idata.attrs["target_accept"]})
        return idata, found


def _log_prior(priors: Mapping[str, Prior], posterior: xr.Dataset) -> xr.Dataset:
    """For power scaling, which leaves the distributions of random effects alone."""
    free = {name: prior for name, prior in priors.items() if not prior.is_fixed}
    return xr.Dataset(
        {
            x: posterior[x].copy(data=y.bounded_log_density(posterior[x].to_numpy()))
            for x, y in free.items()
        }
    )


def _labelled(arrays: Arrays, labels: Arrays, posterior: xr.Dataset | None = None) -> xr.Dataset:
    """Each array takes as many of the dimensions in `labels` as it needs, from the first.

    With a `posterior`, they come after a row for each of its draws.
    """
    draws = [] if posterior is None else [(x, posterior[x].to_numpy()) for x in ("chain", "draw")]
    variables = {}
    for name, values in arrays.items():
        own = list(labels.items())[: np.ndim(values) - bool(draws)]
        coords = [*draws, *((dim, np.asarray(x)) for dim, x in own)]
        variables[name] = xr.DataArray(np.reshape(values, [len(x) for _, x in coords]), coords)
    return xr.Dataset(variables)
