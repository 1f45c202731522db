"""Seeded sampling with nutpie, for PyMC and Bambi models."""

import logging
import time
import warnings
import zlib
from dataclasses import dataclass
from typing import Any

import numpy as np
import nutpie
import pymc as pm
import xarray as xr
from pymc.backends.arviz import find_constants, find_observations

from helmbook.basics.errors import InputError, require, require_known
from helmbook.basics.progress import wants_progress
from helmbook.inference.compilation import CompiledModel, axis_labels
from helmbook.inference.diagnostics import diagnose
from helmbook.options.shared import Fitting

ENGINES = ("auto", "pymc")
_CAUTIOUS_ACCEPTANCE = 0.99


@dataclass(frozen=True)
class Sampler:
    """How to sample. The same settings give the same draws on one machine."""

    seed: int = Fitting.seed
    draws: int = Fitting.draws
    tune: int = Fitting.tune
    chains: int = Fitting.chains
    progress: bool | None = None
    cores: int | None = None
    engine: str = "auto"

    def __post_init__(self) -> None:
        require_known("engine", self.engine, ENGINES)
        for name, least in {"seed": 0, "draws": 10, "tune": 10, "chains": 2}.items():
            value = getattr(self, name)
            require(
                isinstance(value, int | np.integer) and value >= least,
                f"{name} is {value!r}. Give a whole number of at least {least}.",
            )

    def sample(
        self,
        model: pm.Model,
        *,
        stream: str = "",
        target_accept: float = 0.9,
        scatter: float = 1.0,
        **options: Any,
    ) -> xr.DataTree:
        """Sample a model; if any draw diverges, sample once more with smaller steps.

        `stream` gives each group of a survey its own random numbers, whatever the other groups.
        Chains start up to `scatter` from the priors' centres, on the unconstrained scale.
        `attrs["engine"]`, of the result and of its posterior, is "tape" or "pymc", whichever ran.
        If "auto" could not use the tape, `attrs["engine_reason"]` says why.
        """
        compiled = CompiledModel(model, scatter, self.engine)
        entropy = np.random.SeedSequence([self.seed, zlib.crc32(stream.encode())])
        started = time.perf_counter()
        for acceptance in (target_accept, _CAUTIOUS_ACCEPTANCE):
            idata = self._run(
                compiled.for_nutpie,
                seed=int(entropy.generate_state(1)[0]),
                target_accept=acceptance,
                **options,
            )
            if not idata["sample_stats"]["diverging"].any() or acceptance >= _CAUTIOUS_ACCEPTANCE:
                break
        seconds = time.perf_counter() - started
        named = compiled.name_draws(idata)
        runs = 1 + (acceptance > target_accept)
        named.attrs |= {"sampling_seconds": seconds, "sampling_runs": runs}
        named.attrs |= {"engine": compiled.engine, "target_accept": acceptance}
        if compiled.reason:
            named.attrs["engine_reason"] = compiled.reason
        return named

    def _run(self, compiled: Any, **options: Any) -> xr.DataTree:
        # A blocking call would swallow Ctrl-C and hand back half a posterior.
        running = nutpie.sample(
            compiled,
            draws=self.draws,
            tune=self.tune,
            chains=self.chains,
            cores=self.cores,
            save_warmup=False,
            progress_bar=wants_progress(self.progress),
            blocking=False,
            **options,
        )
        try:
            return running.wait()
        except RuntimeError as error:
            raise InputError(
                f"Sampling failed ({str(error).splitlines()[0]}). The data may be impossible under "
                "the priors: check any value that you fixed. In a model of your own, model.debug() "
                "names a variable that cannot start, and initval= moves its start; the density "
                "must be finite there, and not flat."
            ) from error
        except BaseException:
            running.cancel()
            raise

    def sample_bambi(self, model: Any) -> xr.DataTree:
        """Fit a Bambi model with these settings."""
        logging.getLogger("pymc").setLevel(logging.ERROR)
        logging.getLogger("bambi").setLevel(logging.ERROR)
        with warnings.catch_warnings():
            # Bambi 0.21 uses a name that xarray is retiring; the reader can do nothing about it.
            warnings.filterwarnings("ignore", "DataTree.ds is deprecated")
            return model.fit(
                draws=self.draws,
                tune=self.tune,
                chains=self.chains,
                random_seed=self.seed,
                inference_method="nutpie",
                nuts={"target_accept": 0.95},
                progressbar=wants_progress(self.progress),
            )


def sampler_for(options: Fitting) -> Sampler:
    counts = options.seed, options.draws, options.tune, options.chains
    return Sampler(*counts, progress=options.progress, engine=options.engine)


def sample(
    model: pm.Model | None = None,
    *,
    seed: int = Fitting.seed,
    draws: int = Fitting.draws,
    tune: int = Fitting.tune,
    chains: int = Fitting.chains,
    target_accept: float = 0.9,
    progress: bool | None = None,
    engine: str = "auto",
) -> xr.DataTree:
    """Sample any PyMC model whose free variables are continuous, as the package's own fits do.

    If any draw diverges, the model is sampled once more with smaller steps. A result that has not
    converged comes with a warning.

    Args:
        model: By default, that of the enclosing `with` block.
        seed: The same seed gives the same draws on one machine and engine.
        draws: Draws kept from each chain.
        tune: Draws of warm-up in each chain.
        chains: The number of chains.
        target_accept: Nearer to 1 gives smaller steps.
        progress: Whether to show a progress bar; by default, at a terminal or in a notebook.
        engine: "auto" skips compiling where it can; "pymc" always compiles the model with PyMC.

    Returns:
        ArviZ data with the posterior, the sampler's statistics, and the model's observed and
        constant data. Its `attrs` hold the `verdict` on convergence, `converged` (1 or 0), the
        `engine` that ran ("tape" or "pymc") and, if "auto" had to compile, the `engine_reason`.
    """
    sampler = Sampler(seed, draws, tune, chains, progress, engine=engine)
    require(
        isinstance(target_accept, int | float) and 0 < target_accept < 1,
        f"target_accept is {target_accept!r}. Give a number between 0 and 1, such as 0.9.",
    )
    model = _continuous_model(model)
    idata = sampler.sample(model, target_accept=target_accept)
    data = {"observed_data": find_observations(model), "constant_data": find_constants(model)}
    for group, arrays in data.items():
        if arrays:
            idata[group] = xr.Dataset({x: _labelled(model, x, y) for x, y in arrays.items()})
    diagnostics = diagnose(idata)
    idata.attrs |= {"verdict": diagnostics.verdict, "converged": int(diagnostics.converged)}
    if not diagnostics.converged:
        warnings.warn(diagnostics.verdict, stacklevel=2)
    return idata


def _continuous_model(model: pm.Model | None) -> pm.Model:
    model = pm.Model.get_context(error_if_none=False) if model is None else model
    if not isinstance(model, pm.Model):
        raise InputError("Give a pm.Model to sample, or call this inside its `with` block.")
    require(model.free_RVs, "The model has no free variables, so there is nothing to sample.")
    discrete = [x.name for x in model.free_RVs if not x.dtype.startswith("float")]
    require(
        not discrete,
        f"The model has discrete free variables: {', '.join(discrete)}. This sampler needs "
        "continuous ones. Sum them out (as pm.Mixture does), leave out any missing counts, or use "
        "pm.sample.",
    )
    return model


def _labelled(model: pm.Model, name: str, values: np.ndarray) -> xr.DataArray:
    labels = axis_labels(model, name, np.shape(values))
    return xr.DataArray(values, labels, list(labels))


def thinned(idata: xr.DataTree, step: int) -> xr.DataTree:
    """One draw in `step`. It is marked as diverging if any that it stands for was."""
    if step > 1:
        diverging = idata["sample_stats"]["diverging"].to_numpy()
        for name, part in list(idata.children.items()):
            kept = part.to_dataset().isel(draw=slice(None, None, step))
            idata[name] = kept.assign_coords(draw=np.arange(kept.sizes["draw"]))
        flags = diverging.reshape(len(diverging), -1, step).any(axis=2)
        idata["sample_stats"]["diverging"] = xr.DataArray(flags, dims=("chain", "draw"))
    return idata
