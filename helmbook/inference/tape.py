"""Run a recorded calculation forwards for its value and backwards for its gradient.

Compiling a model's graph with Numba takes up to a minute, again for every change in its
structure. A tape is data instead: one small program, compiled once, runs every model.

A tape is a list of steps over a row of slots. Slot 0 holds 1, and the inputs come next. A step
covers a run of edges, each of which carries `coefficient * slots[source]` towards its target. A
step of several operands has all the edges of its first operand, then all those of its second.
"""

import math
from functools import cache
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.extending import intrinsic
from nutpie.compile_pymc import address_as_void_pointer as pointer

(
    SUM, PRODUCT, SELECT, FOREIGN, EXP, LOG, LOG1P, EXPM1, SIGMOID, SOFTPLUS, SQRT, RECIPROCAL,
    LOG_GAMMA, IS_POSITIVE, IS_ZERO,
) = range(15)  # fmt: skip

_DOUBLES = numba.types.CPointer(numba.float64)
FOREIGN_SIGNATURE = numba.void(numba.int64, _DOUBLES, _DOUBLES, _DOUBLES)
"""Of a C function on a tape: its length, its operands (which it replaces by their partial
derivatives), its constants, and where to put its values."""

_kernel = numba.njit(cache=True, error_model="numpy", nogil=True)


@intrinsic
def _call(context: Any, address: Any, length: Any, work: Any, constants: Any, values: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        function = ir.FunctionType(ir.VoidType(), [ir.IntType(64)] * 4)
        builder.call(builder.inttoptr(arguments[0], function.as_pointer()), arguments[1:])

    return numba.void(*[numba.int64] * 5), generate


@_kernel
def digamma(x: float) -> float:
    """For positive x. Numba cannot cache a function that calls SciPy's."""
    if not x > 0:
        return math.nan
    total = 0.0
    while x < 12:
        total, x = total - 1 / x, x + 1
    y = 1 / (x * x)
    return total + math.log(x) - 0.5 / x - y * (1 / 12 - y * (1 / 120 - y * (1 / 252 - y / 240)))


@numba.njit(inline="always", error_model="numpy")
def _apply(kind: int, x: float) -> tuple[float, float]:
    """A function's value and slope."""
    if kind == SIGMOID or kind == SOFTPLUS:  # noqa: SIM109 (a tuple is slower in Numba)
        small = math.exp(-abs(x))
        share = 1 / (1 + small)
        if kind == SOFTPLUS:
            return max(x, 0.0) + math.log1p(small), share if x > 0 else small * share
        return share if x > 0 else small * share, small * share * share
    if kind == LOG:
        return np.log(x), 1 / x
    if kind == EXP:
        value = math.exp(x)
        return value, value
    if kind == LOG1P:
        return np.log1p(x), 1 / (1 + x)
    if kind == EXPM1:
        return math.expm1(x), math.exp(x)
    if kind == SQRT:
        return np.sqrt(x), 0.5 / np.sqrt(x)
    if kind == RECIPROCAL:
        return 1 / x, -1 / (x * x)
    if kind == LOG_GAMMA:
        return math.lgamma(x), digamma(x)
    return 1.0 if (x > 0 if kind == IS_POSITIVE else x == 0) else 0.0, 0.0


@_kernel
def _forward(steps: Any, source: Any, target: Any, factor: Any, slots: Any, slopes: Any) -> None:
    for step in range(len(steps)):
        kind, start, end = steps[step, 0], np.uint64(steps[step, 1]), np.uint64(steps[step, 2])
        length = np.uint64(steps[step, 3])
        if kind == SUM:
            for edge in range(start, end):
                slots[target[edge]] += factor[edge] * slots[source[edge]]
        elif kind == PRODUCT:
            for edge in range(start, start + length):
                other = edge + length
                slots[target[edge]] += factor[edge] * slots[source[edge]] * slots[source[other]]
        elif kind == SELECT:
            for edge in range(start, start + length):
                first, second = edge + length, edge + length + length
                chosen = first if slots[source[edge]] != 0 else second
                slots[target[edge]] = factor[chosen] * slots[source[chosen]]
                slopes[edge] = slopes[first] = slopes[second] = 0.0
                slopes[chosen] = factor[chosen]
        elif kind == FOREIGN:
            for edge in range(start, end):
                slopes[edge] = factor[edge] * slots[source[edge]]
            work = np.int64(slopes.ctypes.data) + 8 * np.int64(start)
            values = np.int64(slots.ctypes.data) + 8 * np.int64(target[start])
            _call(steps[step, 4], steps[step, 3], work, steps[step, 5], values)
            for edge in range(start, end):
                slopes[edge] *= factor[edge]
        else:
            for edge in range(start, end):
                value, slope = _apply(kind, factor[edge] * slots[source[edge]])
                slots[target[edge]], slopes[edge] = value, slope * factor[edge]


@_kernel
def evaluate(
    steps: Any, source: Any, target: Any, factor: Any, size: int, points: Any, wanted: Any, out: Any
) -> None:
    """Fill each row of `out` with the wanted slots at that row of `points`."""
    slots, slopes = np.empty(size), np.empty(len(source))
    for row in range(len(points)):
        for slot in range(size):
            slots[slot] = 0.0
        slots[0] = 1.0
        for place in range(points.shape[1]):
            slots[place + 1] = points[row, place]
        _forward(steps, source, target, factor, slots, slopes)
        for place in range(len(wanted)):
            out[row, place] = slots[wanted[place]]


def _log_density(inputs: int, point: Any, gradient: Any, value: Any, table_: Any) -> int:
    """The last slot and its gradient. A positive status tells nutpie that a point is impossible."""
    table = numba.carray(table_, 7, np.int64)
    size, edges = table[0], table[1]
    steps = numba.carray(pointer(table[3]), (table[2], 6), np.int64)
    source = numba.carray(pointer(table[4]), edges, np.uint32)
    target = numba.carray(pointer(table[5]), edges, np.uint32)
    factor = numba.carray(pointer(table[6]), edges, np.float64)
    slots, pulls, slopes = np.zeros(size), np.zeros(size), np.empty(edges)
    slots[0] = pulls[size - 1] = 1.0
    for place in range(np.int64(inputs)):
        slots[place + 1] = point[place]
    _forward(steps, source, target, factor, slots, slopes)

    # No step reads its own targets, so its edges may be taken in any order. A pull of 0 is passed
    # over because the branch that a SELECT dropped may have an infinite slope.
    for step in range(len(steps) - 1, -1, -1):
        kind, start, end = steps[step, 0], np.uint64(steps[step, 1]), np.uint64(steps[step, 2])
        if kind == PRODUCT:
            length = np.uint64(steps[step, 3])
            for edge in range(start, start + length):
                pull = pulls[target[edge]] * factor[edge]
                if pull != 0:
                    first, second = source[edge], source[edge + length]
                    pulls[first] += pull * slots[second]
                    pulls[second] += pull * slots[first]
        else:
            weights = factor if kind == SUM else slopes
            for edge in range(start, end):
                if pulls[target[edge]] != 0:
                    pulls[source[edge]] += pulls[target[edge]] * weights[edge]
    value[0] = slots[size - 1]
    status = 0 if math.isfinite(value[0]) else 4
    for place in range(np.int64(inputs)):
        gradient[place] = pulls[place + 1]
        status = status if math.isfinite(gradient[place]) else 3
    return status


def _copy_point(size: int, stored_size: int, point: Any, stored: Any, table: Any) -> int:
    for place in range(size):
        stored[place] = point[place]
    return 0


@cache
def callbacks() -> tuple[Any, Any]:
    """The C functions that nutpie calls: for the log density, and to store a draw as it is."""
    count, table = numba.uint64, numba.types.voidptr
    density = numba.int64(count, _DOUBLES, _DOUBLES, _DOUBLES, table)
    store = numba.int64(count, count, _DOUBLES, _DOUBLES, table)
    return (
        numba.cfunc(density, cache=True, error_model="numpy")(_log_density),
        numba.cfunc(store, cache=True)(_copy_point),
    )
