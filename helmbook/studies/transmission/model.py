"""One run of the model: calibrate the endemic state, treat, and measure the outcomes."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from types import SimpleNamespace

import numpy as np
from scipy.optimize import brentq

from helmbook.basics.arrays import Floats
from helmbook.basics.errors import InputError, require
from helmbook.studies.transmission import additions, solver
from helmbook.studies.transmission.scenario import Range, Scenario
from helmbook.studies.transmission.solver import EARLY, LATE, WORMS, Conditions, Rates

TRACKED_AGE = 12
_LARGEST_FORCE = 1e7
_LARGEST_PEAK_ERROR = 0.25
_REMEDY = (
    "Lower peak_epg (or survey_mean_epg), density_strength or immunity_strength, or raise "
    "epg_per_worm."
)

SERIES = ("community_epg", "children_epg", "age_12_epg", "early_disease", "late_disease")
PROFILES = ("epg", "early_disease", "late_disease")


@dataclass(frozen=True)
class Run:
    """Outcomes by name; `SERIES` at `series_years`; `PROFILES` at `profile_years` and each age."""

    outcomes: dict[str, float]
    series: Floats
    profiles: Floats


class Model:
    """A scenario at one set of values: its modes, except where `values` says otherwise.

    Only with a `seed` do transmission and coverage vary from year to year.
    """

    def __init__(
        self,
        scenario: Scenario,
        values: dict[str, float] | None = None,
        seed: Sequence[int] | None = None,
    ) -> None:
        modes = {name: x.mode if isinstance(x, Range) else x for name, x in vars(scenario).items()}
        self.scenario, self.seed = scenario, seed
        self.values = p = SimpleNamespace(**modes | (values or {}))
        step = 1 / p.steps_per_year
        self.ages = (np.arange(p.max_age * p.steps_per_year) + 0.5) * step
        self.rates = Rates(
            step=step,
            worm_death=1 / p.worm_lifespan,
            crowding=-math.expm1(-p.density_strength),
            k_intercept=p.k_intercept,
            k_slope=p.k_slope,
            on_fecundity=p.density_dependence == "fecundity",
            immunity_strength=p.immunity_strength,
            immunity_shape=p.immunity_shape,
            immunity_loss=1 / p.immunity_duration,
            early_onset=p.early_disease_rate,
            early_recovery=1 / p.early_disease_duration,
            late_onset=p.late_disease_rate,
            late_recovery=1 / p.late_disease_duration,
        )
        self.contact = contact_at(self.ages, p.peak_contact_age, p.contact_baseline)
        if p.age_pyramid is None:
            people = np.exp(-p.age_decay * self.ages)
        else:
            bands = np.linspace(0, p.max_age, len(p.age_pyramid) + 1)
            edges = np.arange(len(self.ages) + 1) * step
            people = np.diff(np.interp(edges, bands, np.r_[0, np.cumsum(p.age_pyramid)]))
        self.population = people / people.sum()

    def within(self, start: float, end: float) -> Floats:
        """The share of each cohort's cell of age that lies in a range."""
        step = self.rates.step
        return np.clip((end - self.ages) / step + 0.5, 0, 1) - np.clip(
            (start - self.ages) / step + 0.5, 0, 1
        )

    def average_over(self, start: float, end: float) -> Floats:
        weights = self.population * self.within(start, end)
        return weights / weights.sum()

    @cached_property
    def force(self) -> float:
        """The constant force of infection (α) whose equilibrium has the given egg counts."""
        p = self.values
        surveyed = self.average_over(p.survey_from_age, p.survey_below_age)

        @cache  # the root finder starts by repeating the two ends of its bracket
        def excess(log_force: float) -> float:
            state = solver.equilibrium(math.exp(log_force), self.contact, self.rates)
            epg = p.epg_per_worm * state[WORMS, 1:]
            if p.survey_mean_epg is None:
                return math.log(_peak(epg) / p.peak_epg)
            return math.log(surveyed @ epg / p.survey_mean_epg)

        # Start from a force that gives too few worms even without crowding or immunity.
        worms = (p.survey_mean_epg or p.peak_epg) / p.epg_per_worm
        low = math.log(worms * self.rates.worm_death / self.contact.max() / 2)
        while excess(low + 0.5) < 0:
            low += 0.5
            if low > math.log(_LARGEST_FORCE):
                raise InputError(
                    "No force of infection gives egg counts this high: crowding and immunity cap "
                    f"them. {_REMEDY}"
                )
        force = math.exp(brentq(excess, low, low + 0.5, xtol=1e-9))
        require(
            self._peak_error(force) < _LARGEST_PEAK_ERROR,
            "No force of infection that the solver can follow gives egg counts this high: crowding "
            f"or immunity would stop it within one step. {_REMEDY} Or raise steps_per_year.",
        )
        return force

    def _peak_error(self, force: float) -> float:
        """How much the peak burden changes with half the step, as a share of it.

        A huge force can reach any burden in one step, before immunity has had time to act.
        """
        step = self.rates.step / 2
        ages = (np.arange(2 * len(self.ages)) + 0.5) * step
        contact = contact_at(ages, self.values.peak_contact_age, self.values.contact_baseline)
        fine = solver.equilibrium(force, contact, self.rates._replace(step=step))
        coarse = solver.equilibrium(force, self.contact, self.rates)
        return abs(fine[WORMS].max() / coarse[WORMS].max() - 1)

    @cached_property
    def endemic(self) -> Floats:
        """The four states at each of `ages` before any treatment."""
        return solver.equilibrium(self.force, self.contact, self.rates)[:, 1:]

    @cached_property
    def r0(self) -> float:
        """Equations 9 and 10, for the infection that the community passes on to itself."""
        contamination = self.population * self.contact[1:]
        shed = solver.shed(self.endemic[WORMS].copy(), contamination, self.rates)
        local = self.force * (1 - self.values.outside_share)
        return local * (contamination @ self.contact[1:]) / (self.rates.worm_death * shed)

    @cached_property
    def conditions(self) -> Conditions:
        p, rounds = self.values, _round_steps(self.scenario)
        steps = p.years * p.steps_per_year + 1
        weather, luck = np.zeros(p.years + 1), np.zeros(len(rounds))
        if self.seed is not None:
            rng = np.random.default_rng(self.seed)
            weather, luck = rng.standard_normal(len(weather)), rng.standard_normal(len(luck))
        climate = additions.climate(weather, p.yearly_variation, p.yearly_persistence)
        coverage = additions.coverage_by_round(luck, p.coverage, p.coverage_variation)
        reached = additions.reach(coverage, p.hard_to_reach, p.hard_to_reach_chance)
        shares = [1 - p.hard_to_reach, p.hard_to_reach] if p.hard_to_reach else [1.0]
        killed = np.zeros((steps, len(shares)))
        killed[rounds] = reached[:, : len(shares)] * p.efficacy
        return Conditions(
            shares=np.array(shares),
            killed=killed,
            treated=np.tile(self.within(p.treat_from_age, p.treat_below_age), (steps, 1)),
            climate=climate.repeat(p.steps_per_year)[:steps],
            outside=self.force * p.outside_share,
            usual=self.force,
            headroom=math.inf if p.headroom is None else p.headroom,
        )

    def history(self) -> Floats:
        """The four states by step and age, just before any treatment in that step."""
        return self._over_groups(self._solve(self.conditions))

    def _solve(self, conditions: Conditions) -> Floats:
        contamination = self.population * self.contact[1:]
        transmission = (
            self.rates.worm_death * self.r0 * contamination / (contamination @ self.contact[1:])
        )
        initial = np.pad(self.endemic, [(0, 0), (1, 0)])
        history = solver.integrate(initial, transmission, self.contact, conditions, self.rates)
        return history[..., 1:]

    def _over_groups(self, values: Floats) -> Floats:
        shares = self.conditions.shares
        return values[:, 0] if len(shares) == 1 else np.tensordot(shares, values, (0, 1))

    def run(self) -> Run:
        p, conditions = self.values, self.conditions
        by_group = self._solve(conditions)
        history = self._over_groups(by_group)
        averages = np.column_stack(
            [
                self.population,
                self.average_over(p.children_from_age, p.children_below_age),
                self.average_over(TRACKED_AGE - self.rates.step, TRACKED_AGE + self.rates.step),
                np.full(len(self.ages), 1 / len(self.ages)),
            ]
        )
        # Each round appears twice, before and after, so that sums over time see the jump.
        steps = _series_steps(self.scenario)
        treated = np.flatnonzero(np.diff(steps) == 0) + 1
        worms = (history[:, WORMS] @ averages)[steps]
        rounds = steps[treated]
        surviving = 1 - conditions.killed[rounds, :, None] * conditions.treated[rounds, None]
        worms[treated] = self._over_groups(by_group[rounds, :, WORMS] * surviving) @ averages
        disease = [(history[:, x] @ self.population)[steps] for x in (EARLY, LATE)]
        series = np.vstack([p.epg_per_worm * worms[:, :3].T, disease])

        outcomes = {"r0": self.r0}
        untreated = worms[0]
        if (conditions.climate != 1).any():
            spared = self._solve(conditions._replace(killed=0 * conditions.killed))
            untreated = (self._over_groups(spared)[:, WORMS] @ averages)[steps]
        averted = np.trapezoid(untreated - worms, steps * self.rates.step, axis=0) / p.years
        for unit, per_worm in (("epg", p.epg_per_worm), ("worms", 1.0)):
            community, children, _, unweighted = per_worm * averted
            outcomes |= {
                f"benefit_community_{unit}": community,
                f"benefit_children_{unit}": children,
                f"benefit_unweighted_{unit}": unweighted,
            }
        moments = np.round(profile_years(self.scenario) * p.steps_per_year).astype(int)
        states = [
            p.epg_per_worm * history[moments, WORMS],
            history[moments, EARLY],
            history[moments, LATE],
        ]
        whole_ages = np.arange(p.max_age + 1)
        profiles = [[np.interp(whole_ages, self.ages, row, left=0) for row in x] for x in states]
        return Run(outcomes, series, np.array(profiles))


def contact_at(ages: np.ndarray, peak_age: additions.Values, baseline: additions.Values) -> Floats:
    """Equation 7: at birth, and then at each of `ages`."""
    ages = np.r_[0, ages]
    return ages * np.exp(-((ages / peak_age) ** 2) / 2) + baseline


def series_years(scenario: Scenario) -> Floats:
    """Every step of the projection. The time of a round stands twice: before it and after."""
    return _series_steps(scenario) / scenario.steps_per_year


def profile_years(scenario: Scenario) -> Floats:
    """The start, the last round (just before it is given) and the end."""
    last = max(_round_steps(scenario), default=0) / scenario.steps_per_year
    return np.unique([0.0, last, scenario.years])


def _round_steps(scenario: Scenario) -> list[int]:
    return [round(year * scenario.steps_per_year) for year in scenario.round_years]


def _series_steps(scenario: Scenario) -> np.ndarray:
    last = scenario.years * scenario.steps_per_year
    return np.sort([*range(last + 1), *(step for step in _round_steps(scenario) if step < last)])


def _peak(values: Floats) -> float:
    """The top of a parabola through the highest value and its neighbours."""
    top = int(values.argmax())
    if top in (0, len(values) - 1):
        return float(values[top])
    before, at, after = values[top - 1 : top + 2]
    return float(at + (after - before) ** 2 / (8 * (2 * at - before - after)))
