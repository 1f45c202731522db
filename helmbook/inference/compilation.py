"""Compile a model for nutpie once, and reuse that for models that differ only in their data."""

from collections import deque
from dataclasses import dataclass
from typing import Any

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
import xarray as xr
from nutpie.compile_pymc import CompiledPyMCModel
from pytensor.compile.sharedvalue import SharedVariable
from pytensor.graph.basic import equal_computations
from pytensor.graph.replace import clone_replace, vectorize_graph
from pytensor.graph.rewriting.utils import rewrite_graph
from pytensor.graph.traversal import graph_inputs

from helmbook.inference.callback import argument_table, compile_callback, store_point


@dataclass(frozen=True)
class _Code:
    inputs: list[Any]
    density: Any
    callback: Any


_recent: deque[_Code] = deque(maxlen=32)


class CompiledModel:
    """A model ready for `nutpie.sample`, and the way back from its draws to named variables."""

    def __init__(self, model: pm.Model) -> None:
        self._model = model
        start = model.initial_point(random_seed=0)
        self._starts = [np.asarray(start[x.name], dtype=float) for x in model.value_vars]
        centre = np.concatenate([x.ravel() for x in self._starts])

        density = model.logp()
        shared = [x for x in graph_inputs([density]) if isinstance(x, SharedVariable)]
        data = {str(place): np.array(x.get_value(), order="C") for place, x in enumerate(shared)}
        placeholders = [x.type() for x in shared]
        density = clone_replace(density, dict(zip(shared, placeholders, strict=True)))

        def scattered_start(seed: Any) -> Any:
            return centre + np.random.default_rng(seed).uniform(-1, 1, len(centre))

        self.for_nutpie = CompiledPyMCModel(
            compiled_logp_func=_compile(model.value_vars, placeholders, density),
            compiled_expand_func=store_point(),
            initial_point_func=scattered_start,
            shared_data=data,
            user_data=argument_table(self._starts, list(data.values())),
            n_expanded=len(centre),
            shape_info=(["point"], [slice(len(centre))], [centre.shape]),
            _n_dim=len(centre),
            _shapes={"point": centre.shape},
            dims={},
            _coords={},
            shared_var_keys={},
            logp_func=None,
            expand_func=None,
        )

    def name_draws(self, idata: xr.DataTree) -> xr.DataTree:
        """Replace the flat, unconstrained draws by the model's variables and deterministics."""
        model, points = self._model, idata["posterior"]["point"]
        flat = points.to_numpy().reshape(-1, points.shape[-1])
        pieces = np.split(flat, np.cumsum([x.size for x in self._starts])[:-1], axis=1)
        values = [
            piece.reshape(-1, *x.shape) for piece, x in zip(pieces, self._starts, strict=True)
        ]

        named = model.free_RVs + model.deterministics
        batched = {x: pt.tensor(shape=(None, *x.type.shape)) for x in model.value_vars}
        outputs = vectorize_graph(model.replace_rvs_by_values(named), batched)
        # NumPy handles all draws at once in less time than Numba would take to compile.
        evaluate = pytensor.function(
            list(batched.values()), outputs, mode="FAST_COMPILE", on_unused_input="ignore"
        )

        variables = {}
        coords = {"chain": points["chain"].to_numpy(), "draw": points["draw"].to_numpy()}
        for variable, draws in zip(named, evaluate(*values), strict=True):
            shape = draws.shape[draws.ndim - variable.ndim :]
            draws = np.broadcast_to(draws, (len(flat), *shape)).reshape(*points.shape[:2], *shape)
            dims = model.named_vars_to_dims.get(variable.name, ())
            coords |= {dim: np.array(model.coords[dim]) for dim in dims}
            dims = dims or [f"{variable.name}_dim_{axis}" for axis in range(variable.ndim)]
            variables[variable.name] = (("chain", "draw", *dims), draws.copy())
        statistics = idata["sample_stats"].to_dataset()
        return xr.DataTree.from_dict(
            {"posterior": xr.Dataset(variables, coords), "sample_stats": statistics}
        )


def _compile(parameters: list[Any], data: list[Any], density: Any) -> Any:
    inputs = [*parameters, *data]
    for code in _recent:
        same_types = [x.type for x in code.inputs] == [x.type for x in inputs]
        if same_types and equal_computations([code.density], [density], code.inputs, inputs):
            return code.callback
    # Priors are checked before sampling, so PyMC need not check them at every step.
    rewrites = ["local_remove_check_parameter", "canonicalize", "stabilize"]
    stable = rewrite_graph(clone_replace(density), include=rewrites)
    gradient = pt.grad(stable, parameters, disconnected_inputs="ignore")
    _recent.append(_Code(inputs, density, compile_callback(parameters, data, [stable, *gradient])))
    return _recent[-1].callback
