"""Thousands of short runs at once, without disease, each read as a survey would read it.

A run is set by its exposure, not by its egg counts, which spares the search for the force of
infection. Its equilibrium then costs no more than a few years of its course.
"""

from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from helmbook.basics.arrays import Floats
from helmbook.inference.kernels import kernel
from helmbook.studies.transmission import additions, reading, solver
from helmbook.studies.transmission.model import Model, contact_at
from helmbook.studies.transmission.sampling_error import Reading
from helmbook.studies.transmission.scenario import Scenario
from helmbook.studies.transmission.solver import WORMS, Conditions, Rates

_RUNS_AT_ONCE = 1000


class Round(NamedTuple):
    """One round of treatment, `year`s after the start. `coverage` has a value for each run."""

    year: float
    ages: tuple[float, float]
    coverage: Floats


class Ensemble(NamedTuple):
    """Each array has a row for each run.

    `readings` have a column for each year asked for. `community_epg` is the mean over all ages in
    each step, before any round in it and after.
    """

    readings: Reading
    community_epg: Floats
    r0: Floats


class _Runs(NamedTuple):
    biology: Floats
    contact: Floats
    shares: Floats
    killed: Floats
    climate: Floats
    headroom: Floats
    past: int


def run_ensemble(
    values: Mapping[str, Floats],
    weather: Floats,
    rounds: Sequence[Round],
    ages: tuple[float, float],
    years: Sequence[int],
    *,
    past_years: int = 0,
    steps_per_year: int = 2,
    with_heavy: bool = True,
    threads: int = 1,
) -> Ensemble:
    """Run from the equilibrium, and read the people of `ages` in `years`, before any round.

    `values` holds settings of a `Scenario` with a value for each run, and `exposure_epg`: the epg
    that the age of most contact would reach with no crowding or immunity. `weather` has each
    run's shocks to transmission, for one year more than the last that is read. The ceiling on
    transmission holds after `past_years`, so that it cannot explain away a rise that was seen.
    """
    grid = Model(Scenario(steps_per_year=steps_per_year))
    steps, count = max(years) * steps_per_year + 1, len(weather)
    treated = np.zeros((steps, len(grid.ages)))
    given = {round(x.year * steps_per_year): x for x in rounds if x.year <= max(years)}
    for step, each in given.items():
        treated[step] = grid.within(*each.ages)
    surveyed = grid.average_over(*ages)
    read_at = np.asarray(years, dtype=np.int64) * steps_per_year

    def run(part: slice) -> tuple[Floats, Floats, Floats]:
        p = {name: x[part, None] for name, x in values.items()}
        killed = np.zeros((len(weather[part]), steps, 2))
        for step, each in given.items():
            coverage = each.coverage[part, None]
            reached = additions.reach(coverage, p["hard_to_reach"], p["hard_to_reach_chance"])
            killed[:, step] = reached[:, 0] * p["efficacy"]
        climate = additions.climate(weather[part], p["yearly_variation"], p["yearly_persistence"])
        contact = contact_at(grid.ages, p["peak_contact_age"], p["contact_baseline"])
        runs = _Runs(
            _biology(p, contact),
            contact,
            np.hstack([1 - p["hard_to_reach"], p["hard_to_reach"]]),
            killed,
            np.ascontiguousarray(climate.repeat(steps_per_year, axis=1)[:, :steps]),
            values["headroom"][part],
            past_years * steps_per_year,
        )
        step_length = 1 / steps_per_year
        return _run_all(runs, treated, grid.population, surveyed, read_at, step_length, with_heavy)

    size = min(_RUNS_AT_ONCE, -(-count // threads))
    with ThreadPoolExecutor(threads) as pool:
        parts = list(pool.map(run, (slice(x, x + size) for x in range(0, count, size))))
    readings, community, r0 = (np.concatenate(x) for x in zip(*parts, strict=True))
    return Ensemble(Reading(*np.moveaxis(readings, -1, 0)), community, r0)


def _biology(p: Mapping[str, Floats], contact: Floats) -> Floats:
    """The columns that `_run_all` unpacks."""
    worms = p["exposure_epg"] / p["epg_per_worm"]
    force = worms / p["worm_lifespan"] / contact.max(axis=1, keepdims=True)
    return np.hstack(
        [
            force,
            p["outside_share"],
            p["epg_per_worm"],
            1 / p["worm_lifespan"],
            -np.expm1(-p["density_strength"]),
            p["k_intercept"],
            p["k_slope"],
            p["immunity_strength"],
            p["immunity_shape"],
            1 / p["immunity_duration"],
        ]
    )


@kernel
def _run_all(
    runs: _Runs,
    treated: Floats,
    population: Floats,
    surveyed: Floats,
    read_at: np.ndarray,
    step: float,
    with_heavy: bool,
) -> tuple[Floats, Floats, Floats]:
    count, steps = runs.climate.shape
    readings, community = np.zeros((count, len(read_at), 4)), np.zeros((count, steps, 2))
    r0, transmission = np.empty(count), np.empty(len(population))
    for run in range(count):
        force, outside, epg, death, crowding, k, slope, strength, shape, loss = runs.biology[run]
        rates = Rates(
            step, death, crowding, k, slope, False, strength, shape, loss, 0.0, 0.0, 0.0, 0.0, False
        )
        contact, shares, killed = runs.contact[run], runs.shares[run], runs.killed[run]
        endemic = solver.equilibrium(force, contact, rates)

        # Scale the eggs' effect so that the untreated community keeps up its share of the force.
        output = mixing = 0.0
        for cell in range(len(population)):
            output += population[cell] * contact[cell + 1] * endemic[WORMS, cell + 1]
            mixing += population[cell] * contact[cell + 1] ** 2
        for cell in range(len(population)):
            transmission[cell] = (
                force * (1 - outside) / output * population[cell] * contact[cell + 1]
            )
        r0[run] = force * (1 - outside) * mixing / (death * output)

        climate, ceiling = runs.climate[run], (force, runs.headroom[run], runs.past)
        conditions = Conditions(shares, killed, treated, climate, force * outside, *ceiling)
        history = solver.integrate(endemic, transmission, contact, conditions, rates)
        _average(history, population, conditions, epg, community[run])
        for place in range(len(read_at)):
            _read(
                history[read_at[place]],
                shares,
                surveyed,
                epg,
                rates,
                with_heavy,
                readings[run, place],
            )
    return readings, community, r0


@kernel
def _average(
    history: Floats, population: Floats, conditions: Conditions, epg_per_worm: float, out: Floats
) -> None:
    for step in range(len(history)):
        for group in range(len(conditions.shares)):
            everyone = at_treated_ages = 0.0
            for cell in range(len(population)):
                worms = population[cell] * history[step, group, WORMS, cell + 1]
                everyone += worms
                at_treated_ages += worms * conditions.treated[step, cell]
            scale = epg_per_worm * conditions.shares[group]
            out[step, 0] += scale * everyone
            out[step, 1] += scale * (everyone - at_treated_ages * conditions.killed[step, group])


@kernel
def _read(
    state: Floats,
    shares: Floats,
    surveyed: Floats,
    epg_per_worm: float,
    rates: Rates,
    with_heavy: bool,
    out: Floats,
) -> None:
    """Add up the fields of a `Reading` over groups and surveyed ages."""
    eggs = epg_per_worm / reading.EPG_PER_EGG_SEEN
    seen = reading.seen_by_day(eggs)
    for group in range(len(shares)):
        for cell in range(len(surveyed)):
            weight, worms = shares[group] * surveyed[cell], state[group, WORMS, cell + 1]
            if weight == 0 or worms == 0:
                continue
            k = min(rates.k_intercept + rates.k_slope * worms, reading.LARGEST_K)
            out[0] += weight * reading.share_positive(worms, k, seen)
            if with_heavy:
                out[1] += weight * reading.share_heavy(worms, k, eggs)
            out[2] += weight * worms * epg_per_worm
            out[3] += (
                weight * reading.mean_square_eggs(worms, k, eggs) * reading.EPG_PER_EGG_SEEN**2
            )
