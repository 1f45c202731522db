"""Run a recorded calculation forwards for its value and backwards for its gradient.

Compiling a model's graph with Numba takes up to a minute, again for every change in its
structure. A tape is data instead: one small program, compiled once, runs every model.

A tape is a list of steps over a row of slots. Slot 0 holds 1, and the inputs come next. A step
covers a run of edges, each of which carries `coefficient * slots[source]` towards its target. A
step of several operands has all the edges of its first operand, then all those of its second.

A SWEEP is a stretch of products in which the target and each source either stays put or moves on
by one slot. It needs no look-ups, so it runs on vector instructions.
"""

import math
from functools import cache
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.extending import intrinsic

from helmbook.elementary import exp, inlined, log

(
    SUM, PRODUCT, SWEEP, SELECT, FOREIGN, EXP, LOG, LOG1P, EXPM1, SIGMOID, SOFTPLUS, SQRT,
    RECIPROCAL, LOG_GAMMA, IS_POSITIVE, IS_ZERO,
) = range(16)  # fmt: skip

_DOUBLES = numba.types.CPointer(numba.float64)
FOREIGN_SIGNATURE = numba.void(numba.int64, _DOUBLES, _DOUBLES, _DOUBLES)
"""Of a C function on a tape: its length, its operands (which it replaces by their partial
derivatives), its constants, and where to put its values."""

_kernel = numba.njit(cache=True, error_model="numpy", nogil=True)
# A sum runs on vector instructions only if its terms may be taken in any order.
_any_order = numba.njit(forceinline=True, fastmath={"reassoc", "contract"})


@intrinsic
def _call(context: Any, address: Any, length: Any, work: Any, constants: Any, values: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        function = ir.FunctionType(ir.VoidType(), [ir.IntType(64)] * 4)
        builder.call(builder.inttoptr(arguments[0], function.as_pointer()), arguments[1:])

    return numba.void(*[numba.int64] * 5), generate


@intrinsic
def _pointer(context: Any, address: Any, element: Any) -> Any:
    """Pointers, unlike arrays, cost nothing to hand from one function to the next."""
    kind = numba.types.CPointer(element.instance_type)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.inttoptr(arguments[0], context.get_value_type(kind))

    return kind(numba.int64, element), generate


@intrinsic
def _shift(context: Any, pointer: Any, places: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.gep(arguments[0], arguments[1:])

    return pointer(pointer, numba.int64), generate


@intrinsic
def _address(context: Any, pointer: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.ptrtoint(arguments[0], ir.IntType(64))

    return numba.int64(pointer), generate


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


@inlined
def _apply(kind: int, length: int, work: Any, values: Any) -> None:
    """A function's values at `work`, which is left holding its slopes."""
    if kind == SIGMOID:
        for i in range(length):
            small = exp(-abs(work[i]))
            share = 1 / (1 + small)
            values[i], work[i] = share if work[i] > 0 else small * share, small * share * share
    elif kind == LOG:
        for i in range(length):
            values[i], work[i] = log(work[i]), 1 / work[i]
    elif kind == EXP:
        for i in range(length):
            values[i] = work[i] = exp(work[i])
    elif kind == SQRT:
        for i in range(length):
            root = np.sqrt(work[i])
            values[i], work[i] = root, 0.5 / root
    elif kind == RECIPROCAL:
        for i in range(length):
            inverse = 1 / work[i]
            values[i], work[i] = inverse, -inverse * inverse
    else:
        for i in range(length):
            values[i], work[i] = _rarer_function(kind, work[i])


@inlined
def _rarer_function(kind: int, x: float) -> tuple[float, float]:
    if kind == SOFTPLUS:
        small = math.exp(-abs(x))
        return max(x, 0.0) + math.log1p(small), (1.0 if x > 0 else small) / (1 + small)
    if kind == LOG1P:
        return np.log1p(x), 1 / (1 + x)
    if kind == EXPM1:
        return math.expm1(x), math.exp(x)
    if kind == LOG_GAMMA:
        return math.lgamma(x), digamma(x)
    return 1.0 if (x > 0 if kind == IS_POSITIVE else x == 0) else 0.0, 0.0


@_any_order
def _products(
    length: int, out: Any, moves: bool, factor: Any, x: Any, dx: int, y: Any, dy: int, skip: float
) -> None:
    x_0, y_0, total = x[0], y[0], 0.0
    if moves:
        for i in range(length):
            first, second = x[i] if dx else x_0, y[i] if dy else y_0
            term = factor[i] * first * second
            out[i] += term if first != skip else 0.0
    else:
        for i in range(length):
            first, second = x[i] if dx else x_0, y[i] if dy else y_0
            term = factor[i] * first * second
            total += term if first != skip else 0.0
        out[0] += total


@numba.njit
def _sweep(
    length: int, out: Any, moves: bool, factor: Any, x: Any, dx: bool, y: Any, dy: bool, skip: float
) -> None:
    """Add `factor * x * y` to `out`, but for where x is `skip`. Each case becomes its own loop."""
    if dx and dy:
        _products(length, out, moves, factor, x, True, y, True, skip)
    elif dx:
        _products(length, out, moves, factor, x, True, y, False, skip)
    elif dy:
        _products(length, out, moves, factor, x, False, y, True, skip)
    else:
        _products(length, out, moves, factor, x, False, y, False, skip)


@inlined
def _open(table: Any) -> tuple[Any, Any, Any, Any]:
    """The steps, sources, targets and factors that `Tape.table` points to."""
    return (
        _pointer(table[3], np.int64),
        _pointer(table[4], np.uint32),
        _pointer(table[5], np.uint32),
        _pointer(table[6], np.float64),
    )


@numba.njit(error_model="numpy")
def _forward(table: Any, slots: Any, slopes: Any) -> None:
    steps, source, target, factor = _open(table)
    for number in range(table[2]):
        step = _shift(steps, 6 * number)
        kind, start, end, length = step[0], step[1], step[2], step[3]
        if kind == SUM:
            for edge in range(start, end):
                slots[target[edge]] += factor[edge] * slots[source[edge]]
        elif kind == PRODUCT:
            for edge in range(start, start + length):
                other = edge + length
                slots[target[edge]] += factor[edge] * slots[source[edge]] * slots[source[other]]
        elif kind == SWEEP:
            out, x, y = _shift(slots, target[start]), _shift(slots, source[start]), step[4]
            moves, dx, dy = step[5] & 1 > 0, step[5] & 2 > 0, step[5] & 4 > 0
            _sweep(length, out, moves, _shift(factor, start), x, dx, _shift(slots, y), dy, math.nan)
        elif kind == SELECT:
            for edge in range(start, start + length):
                first, second = edge + length, edge + length + length
                chosen = first if slots[source[edge]] != 0 else second
                slots[target[edge]] = factor[chosen] * slots[source[chosen]]
                slopes[edge] = slopes[first] = slopes[second] = 0.0
                slopes[chosen] = 1.0
        else:
            for edge in range(start, end):
                slopes[edge] = factor[edge] * slots[source[edge]]
            work, values = _shift(slopes, start), _shift(slots, target[start])
            if kind == FOREIGN:
                _call(step[4], length, _address(work), step[5], _address(values))
            else:
                _apply(kind, length, work, values)


@inlined
def _backward(table: Any, slots: Any, slopes: Any, pulls: Any) -> None:
    # No step reads its own targets, so its edges may be taken in any order. A pull of 0 is passed
    # over because the branch that a SELECT dropped may have an infinite slope.
    steps, source, target, factor = _open(table)
    for number in range(table[2] - 1, -1, -1):
        step = _shift(steps, 6 * number)
        kind, start, end, length = step[0], step[1], step[2], step[3]
        if kind == SUM:
            for edge in range(start, end):
                pulls[source[edge]] += pulls[target[edge]] * factor[edge]
        elif kind == PRODUCT:
            for edge in range(start, start + length):
                pull = pulls[target[edge]] * factor[edge]
                if pull != 0:
                    first, second = source[edge], source[edge + length]
                    pulls[first] += pull * slots[second]
                    pulls[second] += pull * slots[first]
        elif kind == SWEEP:
            pull, own, x, y = _shift(pulls, target[start]), _shift(factor, start), source[start], step[4]
            moves, dx, dy = step[5] & 1 > 0, step[5] & 2 > 0, step[5] & 4 > 0
            if x or dx:
                _sweep(length, _shift(pulls, x), dx, own, pull, moves, _shift(slots, y), dy, 0.0)
            if y or dy:
                _sweep(length, _shift(pulls, y), dy, own, pull, moves, _shift(slots, x), dx, 0.0)
        else:
            for edge in range(start, end):
                if pulls[target[edge]] != 0:
                    pulls[source[edge]] += pulls[target[edge]] * slopes[edge] * factor[edge]


def _log_density(inputs: int, point: Any, gradient: Any, value: Any, table_: Any) -> int:
    """The last slot and its gradient. A positive status tells nutpie that a point is impossible."""
    table = _pointer(_address(table_), np.int64)
    size = table[0]
    memory = np.empty(2 * size + table[1])
    slots = _pointer(np.int64(memory.ctypes.data), np.float64)
    pulls, slopes = _shift(slots, size), _shift(slots, 2 * size)
    for slot in range(2 * size):
        slots[slot] = 0.0
    slots[0] = pulls[size - 1] = 1.0
    for place in range(np.int64(inputs)):
        slots[place + 1] = point[place]
    _forward(table, slots, slopes)
    _backward(table, slots, slopes, pulls)
    # Numba frees an array after its last use, whatever still points into it.
    status = 0
    for place in range(np.int64(inputs)):
        gradient[place] = memory[size + place + 1]
        status = status if math.isfinite(gradient[place]) else 3
    value[0] = memory[size - 1]
    return status if math.isfinite(value[0]) else 4


@_kernel
def evaluate(table_: Any, points: Any, wanted: Any, memory: Any, out: Any) -> None:
    """Fill each row of `out` with the wanted slots at that row of `points`.

    `memory` has room for every slot and then every edge.
    """
    table = _pointer(np.int64(table_.ctypes.data), np.int64)
    slots = _pointer(np.int64(memory.ctypes.data), np.float64)
    for row in range(len(points)):
        for slot in range(table[0]):
            slots[slot] = 0.0
        slots[0] = 1.0
        for place in range(points.shape[1]):
            slots[place + 1] = points[row, place]
        _forward(table, slots, _shift(slots, table[0]))
        for place in range(len(wanted)):
            out[row, place] = slots[wanted[place]]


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
