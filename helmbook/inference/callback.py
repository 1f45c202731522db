"""A log density and its gradient as the C function that nutpie calls, cached on disk.

nutpie can make this function itself, but compiles it afresh in every process, at a cost that
grows steeply with the number of data arrays: about 25 s for the detection model. Here the function
finds its arguments through a table of addresses and shapes, so one compilation serves all data.
"""

import hashlib
from collections.abc import Sequence
from functools import cache
from itertools import batched
from typing import Any

import numba
import numpy as np
from nutpie.compile_pymc import address_as_void_pointer
from pymc.pytensorf import compile as compile_graph
from pytensor.link.numba.cache import compile_numba_function_src
from pytensor.link.numba.dispatch.basic import numba_funcify_ensure_cache

_DOUBLES = numba.types.CPointer(numba.float64)

# A positive status tells nutpie that the point is impossible, and that sampling may go on.
_SOURCE = """
def log_density(size, point_, gradient_, value_, table_):
    table = carray(table_, {length}, np.int64)
    point, gradient = carray(point_, size), carray(gradient_, size)
    try:
        outputs = density(*({arguments}))
    except Exception:
        return 1
    place = 0
{copies}
    value_[0] = outputs[0].item()
    for index in range(place):
        if not np.isfinite(gradient[index]):
            return 3
    return 0 if np.isfinite(value_[0]) else 4
"""
_COPY = """    for slope in outputs[{output}].flat:
        gradient[place] = slope
        place += 1"""


def argument_table(parameters: Sequence[Any], data: Sequence[Any]) -> Any:
    """Each parameter's offset in the point and each datum's address, followed by its shape.

    The data must be C-contiguous, and must outlive the table.
    """
    offsets = np.cumsum([0, *(x.nbytes for x in parameters)])
    places = [*offsets[:-1], *(x.ctypes.data for x in data)]
    rows = [[place, *x.shape] for place, x in zip(places, [*parameters, *data], strict=True)]
    return np.array([entry for row in rows for entry in row], dtype=np.int64)


def compile_callback(parameters: list[Any], data: list[Any], outputs: list[Any]) -> Any:
    """Compile `outputs`: the log density, then its gradient in each parameter."""
    function = compile_graph([*parameters, *data], outputs, mode="NUMBA", on_unused_input="ignore")
    density, graph_key = numba_funcify_ensure_cache(function.maker.fgraph)

    arguments, entry = [], 0
    for variable in (*parameters, *data):
        base = "np.int64(point.ctypes.data) + " if variable in parameters else ""
        shape = "".join(f"table[{entry + 1 + axis}], " for axis in range(variable.ndim))
        arguments.append(
            f"carray(pointer({base}table[{entry}]), ({shape}), np.dtype('{variable.dtype}'))"
        )
        entry += 1 + variable.ndim
    source = _SOURCE.format(
        length=entry,
        # Numba cannot read the bytecode of a call or a tuple with more than 30 items.
        arguments=" + ".join(f"({', '.join(chunk)},)" for chunk in batched(arguments, 25)),
        copies="\n".join(_COPY.format(output=place) for place in range(1, len(outputs))),
    )
    names = {"np": np, "carray": numba.carray, "pointer": address_as_void_pointer}
    key = graph_key and hashlib.sha256(f"{graph_key}{source}".encode()).hexdigest()
    callback = compile_numba_function_src(
        source, "log_density", names | {"density": density, "__name__": __name__}, cache_key=key
    )
    signature = numba.int64(numba.uint64, _DOUBLES, _DOUBLES, _DOUBLES, numba.types.voidptr)
    return numba.cfunc(signature, cache=key is not None)(callback)


def _copy_point(size: int, stored_size: int, point: Any, stored: Any, table: Any) -> int:
    for index in range(size):
        stored[index] = point[index]
    return 0


@cache
def store_point() -> Any:
    """The C function with which nutpie stores a draw: as it is, on the unconstrained scale."""
    signature = numba.int64(numba.uint64, numba.uint64, _DOUBLES, _DOUBLES, numba.types.voidptr)
    return numba.cfunc(signature, cache=True)(_copy_point)
