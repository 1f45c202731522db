"""Equations 1 to 8, stepped along cohorts.

Age and time advance together, so a cohort moves one cell of age in each step and nothing smears
between ages. A cohort sits at the middle of its cell: the edges of a treated age range then fall
between cohorts, and sums over age stay second-order accurate. Linear decay is integrated exactly,
which keeps every state non-negative and every prevalence below 1.
"""

import math
from typing import Any, NamedTuple

import numba
import numpy as np
from numpy.typing import NDArray

type Floats = NDArray[np.float64]
type Weights = tuple[float, float, float]

WORMS, EXPERIENCE, EARLY, LATE = range(4)

_compiled = numba.njit(cache=True, nogil=True, error_model="numpy")
_inlined = numba.njit(inline="always", error_model="numpy")


class Rates(NamedTuple):
    """The paper's parameters, as rates a year."""

    step: float
    worm_death: float
    crowding: float
    k_intercept: float
    k_slope: float
    on_fecundity: bool
    immunity_strength: float
    immunity_shape: float
    immunity_loss: float
    early_onset: float
    early_recovery: float
    late_onset: float
    late_recovery: float


@_inlined
def _log_crowding(worms: float, rates: Rates) -> float:
    """The logarithm of f(M), equation 6."""
    k = rates.k_intercept + rates.k_slope * worms
    return -(k + 1) * math.log(1 + worms / k * rates.crowding)


@_inlined
def susceptibility(worms: float, experience: float, rates: Rates) -> float:
    """The share of invading worms that establish, after immunity and crowding."""
    immunity = (rates.immunity_strength * experience) ** rates.immunity_shape
    crowding = 0.0 if rates.on_fecundity else _log_crowding(worms, rates)
    return math.exp(crowding - immunity)


@_compiled
def _decay_weights(rate: float, step: float) -> Weights:
    """For y' = g − rate·y with g linear over a step: the weights of y, g at start and g at end."""
    z = rate * step
    whole = -math.expm1(-z) / z
    end = (1 - whole) / z
    return math.exp(-z), step * (whole - end), step * end


@_inlined
def _relax(level: float, onset: float, recovery: float, step: float) -> float:
    """A prevalence after one step of constant onset and recovery (equations 3 and 4)."""
    balance = onset / (onset + recovery)
    return balance + (level - balance) * math.exp(-(onset + recovery) * step)


@_compiled
def _stride(step: float, rates: Rates) -> tuple[float, Weights, Weights]:
    return step, _decay_weights(rates.worm_death, step), _decay_weights(rates.immunity_loss, step)


@_inlined
def _infect(
    old: Floats, cell: int, force: float, contact: Floats, stride: Any, rates: Rates
) -> tuple[float, float]:
    """A cohort's worms after a step, as a + b times the force of infection at the step's end."""
    _, (keep, at_start, at_end), memory = stride
    worms, experience = old[WORMS, cell], old[EXPERIENCE, cell]
    gain = force * contact[cell] * susceptibility(worms, experience, rates)
    guess = keep * worms + (at_start + at_end) * gain
    experience = memory[0] * experience + memory[1] * worms + memory[2] * guess
    exposure = contact[cell + 1] * susceptibility(guess, experience, rates)
    return keep * worms + at_start * gain, at_end * exposure


@_inlined
def _age(state: Floats, cell: int, worms: float, stride: Any, rates: Rates) -> None:
    """Move a cohort to the next cell, given its worms there."""
    step, _, memory = stride
    before, early = state[WORMS, cell], state[EARLY, cell]
    early_after = _relax(
        early, rates.early_onset * (before + worms) / 2, rates.early_recovery, step
    )
    late_onset = rates.late_onset * (early + early_after) / 2
    state[WORMS, cell + 1] = worms
    state[EXPERIENCE, cell + 1] = (
        memory[0] * state[EXPERIENCE, cell] + memory[1] * before + memory[2] * worms
    )
    state[EARLY, cell + 1] = early_after
    state[LATE, cell + 1] = _relax(state[LATE, cell], late_onset, rates.late_recovery, step)


@_compiled
def shed(worms: Floats, weights: Floats, rates: Rates) -> float:
    """The weighted sum of egg output over cohorts, in units of one uncrowded worm's."""
    total = 0.0
    for cell in range(len(worms)):
        fecundity = math.exp(_log_crowding(worms[cell], rates)) if rates.on_fecundity else 1.0
        total += weights[cell] * worms[cell] * fecundity
    return total


@_compiled
def equilibrium(force: float, contact: Floats, rates: Rates) -> Floats:
    """The four states under a constant force of infection (the paper's α).

    Here and below, column 0 is birth, half a step before the first cohort, and is always zero.
    """
    state = np.zeros((4, len(contact)))
    first, later = _stride(rates.step / 2, rates), _stride(rates.step, rates)
    for cell in range(len(contact) - 1):
        stride = later if cell else first
        base, slope = _infect(state, cell, force, contact, stride, rates)
        _age(state, cell, base + slope * force, stride, rates)
    return state


@_compiled
def integrate(
    initial: Floats,
    transmission: Floats,
    contact: Floats,
    surviving: Floats,
    is_round: NDArray[np.bool_],
    rates: Rates,
) -> Floats:
    """The states by step, just before any treatment in that step.

    The force of infection is egg output weighted by `transmission` (equations 5 and 8). A round
    multiplies the worms of each age by `surviving`.
    """
    cells = len(contact) - 1
    history = np.zeros((len(is_round), 4, cells + 1))
    state, base, slope = initial.copy(), np.empty(cells), np.empty(cells)
    first, later = _stride(rates.step / 2, rates), _stride(rates.step, rates)
    for step in range(len(is_round) - 1):
        _copy(state, history[step])
        if is_round[step]:
            for cell in range(cells):
                state[WORMS, cell + 1] *= surviving[cell]
        start = shed(state[WORMS, 1:], transmission, rates)
        for cell in range(cells):
            base[cell], slope[cell] = _infect(
                state, cell, start, contact, later if cell else first, rates
            )
        end = shed(base + slope * start, transmission, rates)
        for cell in range(cells - 1, -1, -1):
            _age(state, cell, base[cell] + slope[cell] * end, later if cell else first, rates)
    _copy(state, history[-1])
    return history


@_inlined
def _copy(source: Floats, target: Floats) -> None:
    # Numba takes seconds to compile an assignment of whole arrays.
    for row in range(source.shape[0]):
        for column in range(source.shape[1]):
            target[row, column] = source[row, column]
