"""Integrate a person's unknown intensity out of the likelihood of their egg counts.

With v the gamma-distributed excess over the floor, the integrand has one peak in log v. It may
be a narrow spike (large shape or counts) or trail off very slowly towards v = 0 (shape below 1),
so no fixed grid serves. The trapezoid rule is applied on a grid that is centred on the peak,
spaced by its width, and stretched double-exponentially towards zero.
"""

import math
from functools import cache
from typing import Any

import numba
import numpy as np
from numpy.typing import ArrayLike, NDArray

from helmbook.inference.tape import FOREIGN_SIGNATURE, digamma

type Floats = NDArray[np.float64]

# A side of the peak is finished once what remains is less than this share of the sum.
_NEGLIGIBLE = 1e-8
_MAX_NODES = 2000
_BISECTIONS = 12

MAX_SHAPE = 1e6
"""Beyond this the gamma is a point for every purpose, and its log density loses its digits."""

_compiled = numba.njit(cache=True, error_model="numpy")


@_compiled
def integrate_patterns(
    shape: Floats,
    rate: Floats,
    r: Floats,
    floor: Floats,
    eggs: Floats,
    stools: Floats,
    masses: Floats,
) -> Floats:
    """Log of each pattern's integral, and its derivatives in shape, rate and r (four rows).

    Pattern i has `stools[i, g]` stools of relative mass `masses[g]`, with `eggs[i, g]` eggs among
    them. The integrand is the gamma density times the negative binomial probabilities without
    their binomial coefficients, which do not depend on intensity.
    """
    result = np.empty((4, len(shape)))
    for i in range(len(shape)):
        a, alpha, size, shift = shape[i], rate[i], r[i], floor[i]
        total = count = examined = 0.0
        for g in range(len(masses)):
            total += eggs[i, g]
            count += stools[i, g]
            examined += stools[i, g] * masses[g]

        low, high = a / (alpha + examined), (a + total) / alpha
        peak = bend = 0.0
        for _ in range(_BISECTIONS):
            peak = math.sqrt(low * high)
            slope = total / (peak + shift) - alpha
            bend = 0.0
            for g in range(len(masses)):
                share = masses[g] / (masses[g] * (peak + shift) + size)
                pull = (eggs[i, g] + stools[i, g] * size) * share
                slope -= pull
                bend += pull * size * share / masses[g]
            if a + peak * slope > 0:
                low = peak
            else:
                high = peak
        curvature = peak * (alpha + bend)

        # Below v = 1 / steepest the integrand is a plain power of v, and nodes can thin out.
        steepest = alpha + examined + total / shift
        stretch = 1.0 / (1.0 + peak * steepest)
        step = 1.0 / math.sqrt(7.0 + 1.3 * curvature * (1.0 + stretch) ** 2)
        log_peak = math.log(peak)

        top = area = sum_log_v = sum_v = sum_r_score = 0.0
        for side in (1.0, -1.0):
            decay, growth = 1.0, math.exp(-side * step)
            for node in range(_MAX_NODES):
                if node == 0 and side < 0:
                    continue
                if node > 0:
                    decay *= growth
                log_v = log_peak + side * node * step - stretch * (decay - 1.0)
                v = math.exp(log_v)
                log_height = a * log_v - alpha * v
                if total > 0:
                    log_height += total * math.log(v + shift)
                r_score = 0.0
                for g in range(len(masses)):
                    if stools[i, g] > 0:
                        spread = masses[g] * (v + shift) + size
                        log_spread = math.log(spread)
                        power = eggs[i, g] + stools[i, g] * size
                        log_height -= power * log_spread
                        r_score -= stools[i, g] * log_spread + power / spread
                if node == 0:
                    top = log_height
                height = math.exp(log_height - top)
                weight = height * (1.0 + stretch * decay)
                area += weight
                sum_log_v += weight * log_v
                sum_v += weight * v
                sum_r_score += weight * r_score
                # Towards zero the integrand may fall as slowly as v ** a, leaving height / a.
                remainder = weight + (height / a if side < 0 else 0.0)
                if not remainder > _NEGLIGIBLE * area:
                    break
            else:
                area = math.nan

        log_alpha, log_size = math.log(alpha), math.log(size)
        constant = a * log_alpha - math.lgamma(a) + count * size * log_size
        for g in range(len(masses)):
            constant += eggs[i, g] * math.log(masses[g])
        result[0, i] = constant + top + math.log(area * step)
        result[1, i] = log_alpha - digamma(a) + sum_log_v / area if a > 0 else math.nan
        result[2, i] = a / alpha - sum_v / area
        result[3, i] = count * (log_size + 1.0) + sum_r_score / area
    return result


def log_pattern_integral(
    excess: ArrayLike,
    aggregation: ArrayLike,
    r: ArrayLike,
    floor: ArrayLike,
    eggs: ArrayLike,
    stools: ArrayLike,
    masses: ArrayLike,
) -> Floats:
    """The value of `integrate_patterns`, broadcast; the last axis of eggs and stools is mass."""
    aggregation = np.minimum(aggregation, np.divide(MAX_SHAPE, excess))
    parameters = [np.multiply(excess, aggregation), aggregation, r, floor]
    shape = np.broadcast_shapes(
        *map(np.shape, parameters), np.shape(eggs)[:-1], np.shape(stools)[:-1]
    )
    mass_array = np.array(masses, dtype=float)
    flat: list[Floats] = [
        np.array(np.broadcast_to(x, shape), dtype=float).ravel() for x in parameters
    ]
    for table in (eggs, stools):
        full = np.broadcast_to(table, (*shape, len(mass_array)))
        flat.append(np.array(full, dtype=float, order="C").reshape(-1, len(mass_array)))
    return integrate_patterns(*flat, mass_array)[0].reshape(shape)


def _integrate_on_tape(length: int, operands: Any, constants: Any, values: Any) -> None:
    masses = int(constants[0])
    work = numba.carray(operands, (3, length))
    known = numba.carray(constants, 1 + length * (1 + 2 * masses) + masses)[1:]
    counts = known[length : len(known) - masses].reshape(2, length, masses)
    result = integrate_patterns(
        work[0],
        work[1],
        work[2],
        known[:length],
        counts[0],
        counts[1],
        known[len(known) - masses :],
    )
    for place in range(length):
        values[place] = result[0, place]
        for operand in range(3):
            work[operand, place] = result[operand + 1, place]


@cache
def for_tape() -> Any:
    """`integrate_patterns` as a C function, with its constants laid end to end."""
    return numba.cfunc(FOREIGN_SIGNATURE, cache=True, error_model="numpy")(_integrate_on_tape)
