"""Simulated surveys with a fixed truth: from each model itself, and from worlds that break it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from helmbook import association, intensity, prevalence
from helmbook.basics.arrays import Floats
from helmbook.surveys.table import simulated
from helmbook.surveys.variables.eggs import EPG_PER_EGG
from helmbook.validation.worlds import RIGHT
from tools.engines import surveys

type Rng = np.random.Generator

NATIONAL = "a national survey in series"
MEAN_EPG = {"light": 30.0, "heavy": 400.0}
SENSITIVITY = {"light": 0.45, "heavy": 0.8}
SPECIFICITY = 0.995
ODDS_RATIO = 2.0
_CLASSES_IF_INFECTED = {"light": (0.9, 0.08, 0.02), "heavy": (0.4, 0.35, 0.25)}
_FLOOR_EPG, _SHAPE, _DAY_TO_DAY_R = 0.72, 0.4, 0.9
_VILLAGES = 10


@dataclass(frozen=True)
class Setting:
    model: str
    world: str
    prevalence: float
    burden: str
    people: int


@dataclass(frozen=True)
class Case:
    """A survey, how to fit it, and the value of the summary's `quantity` that made it.

    `accuracy` has the priors of a user who knows the test to within ten points.
    """

    survey: pd.DataFrame
    options: dict[str, Any]
    quantity: str
    truth: float
    accuracy: dict[str, str] = field(default_factory=dict)


def settings() -> list[Setting]:
    """Every truth where the model is right, and two of them for each world where it is not."""
    truths = list(product((0.01, 0.03, 0.1, 0.5), MEAN_EPG, (100, 1000)))
    two = [(0.1, "light", 1000), (0.5, "heavy", 1000)]
    return [
        Setting(model, world, *truth)
        for model, (_, wrong) in _MODELS.items()
        for world in (RIGHT, *wrong)
        for truth in (truths if world == RIGHT else two)
    ]


def national_settings() -> list[Setting]:
    """Wang's design, with tests as accurate as the middle of the paper's ranges."""
    people = surveys.PAPER_SIZES["prevalence"]
    return [Setting("prevalence", NATIONAL, x, "Wang's", people) for x in (0.02, 0.08)]


def simulate(setting: Setting, rng: Rng) -> Case:
    return _MODELS[setting.model][0](setting, rng)


def egg_counts(setting: Setting, rng: Rng) -> Floats:
    """Eggs of S. mansoni by person, stool and slide, on two slides of each of two stools."""
    people, mean = setting.people, MEAN_EPG[setting.burden]
    if setting.world == "log-normal intensities":  # with the gamma's mean and variance
        variance = np.log1p(1 / _SHAPE)
        above_floor = rng.lognormal(-variance / 2, np.sqrt(variance), people)
    else:
        above_floor = rng.gamma(_SHAPE, 1 / _SHAPE, people)
    epg = (_FLOOR_EPG + (mean - _FLOOR_EPG) * above_floor) * (
        rng.random(people) < setting.prevalence
    )
    correlation = 0.5 if setting.world == "dependent stools" else 0.0
    scores = rng.multivariate_normal([0, 0], [[1, correlation], [correlation, 1]], people)
    day = stats.gamma.ppf(stats.norm.cdf(scores), _DAY_TO_DAY_R, scale=1 / _DAY_TO_DAY_R)
    is_clumped = setting.world == "extra variation between slides"
    slide = rng.gamma(2, 1 / 2, (people, 2, 2)) if is_clumped else np.ones((people, 2, 2))
    return rng.poisson(epg[:, None, None] / EPG_PER_EGG * day[..., None] * slide).astype(float)


def _detection(setting: Setting, rng: Rng) -> Case:
    stools = [["1a", "1b"], ["2a", "2b"]]
    eggs = pd.DataFrame(egg_counts(setting, rng).reshape(-1, 4), columns=np.ravel(stools))
    options = {"stools": stools, "species": "mansoni", "unit": "eggs"}
    return Case(simulated(eggs, 0), options, "prevalence", setting.prevalence)


def _prevalence(setting: Setting, rng: Rng) -> Case:
    if setting.world == NATIONAL:
        survey = surveys.national_survey(setting.people, setting.prevalence, seed=_seed(rng))
        truth = survey["true_prevalence"].mean()
        return Case(survey, surveys.OPTIONS["prevalence"], "prevalence", truth)
    if setting.world != RIGHT:  # both stools find the heavy infections and miss the light
        found = egg_counts(setting, rng).any(axis=2).astype(int)
        survey = simulated(pd.DataFrame(found, columns=["first", "second"]), 0)
        options = {"positive": "first", "confirm_positive": "second"}
        return Case(survey, options, "prevalence", setting.prevalence)
    survey = prevalence.simulate(
        _VILLAGES,
        setting.people // _VILLAGES,
        setting.prevalence,
        village_sd=0.7,
        design="single",
        sensitivity=SENSITIVITY[setting.burden],
        specificity=SPECIFICITY,
        seed=_seed(rng),
    )
    options = {name: name for name in ("village", "examined", "positive")}
    return Case(survey, options, "prevalence", survey["true_prevalence"].mean(), _known(setting))


def _intensity(setting: Setting, rng: Rng) -> Case:
    options = {"epg": "epg", "cuts": (0, 100, 400)}
    uninfected = 1 - setting.prevalence
    if setting.world != RIGHT:  # every class can be misread, and the lightest nearly always are
        epg = egg_counts(setting, rng)[:, 0].mean(axis=1) * EPG_PER_EGG
        return Case(simulated(pd.DataFrame({"epg": epg}), 0), options, "share[0 epg]", uninfected)
    infected = setting.prevalence * np.array(_CLASSES_IF_INFECTED[setting.burden])
    survey = intensity.simulate(
        setting.people,
        {"all": [uninfected, *infected]},
        cuts=(0, 100, 400),
        female_odds_ratio=1,
        village_odds_ratios=[1],
        sensitivity=SENSITIVITY[setting.burden],
        specificity=SPECIFICITY,
        seed=_seed(rng),
    )
    return Case(survey, options, "share[0 epg]", uninfected, _known(setting))


def _association(setting: Setting, rng: Rng) -> Case:
    found = SENSITIVITY[setting.burden]
    reading = [(SPECIFICITY, 1 - SPECIFICITY, 0), (0.95 - found, found, 0.05), (0.05, 0.2, 0.75)]
    cohort = association.simulate(
        setting.people,
        villages=1,
        odds_ratio=ODDS_RATIO,
        exposure_sensitivity=found,
        exposure_specificity=SPECIFICITY,
        risk=setting.prevalence,
        outcome_reading=reading,
        stools=(0, 0, 1),
        intensity_spread=0 if setting.world == RIGHT else 2,
        seed=_seed(rng),
    )
    options: dict[str, Any] = {
        role: [f"{role}_{day}" for day in (1, 2, 3)] for role in ("exposure", "outcome")
    }
    options["covariates"] = "age_group + sex + farmer"
    return Case(cohort, options, "odds_ratio[exposure]", ODDS_RATIO)


def _known(setting: Setting) -> dict[str, str]:
    centre = SENSITIVITY[setting.burden]
    return {
        "sensitivity": f"Range({centre - 0.1}, {centre + 0.1})",
        "specificity": "Range(0.99, 1)",
    }


def _seed(rng: Rng) -> int:
    return int(rng.integers(2**31))


_MODELS: dict[str, tuple[Callable[[Setting, Rng], Case], tuple[str, ...]]] = {
    "prevalence": (_prevalence, ("two tests that err together",)),
    "intensity": (_intensity, ("classes from egg counts",)),
    "detection": (
        _detection,
        ("log-normal intensities", "extra variation between slides", "dependent stools"),
    ),
    "association": (_association, ("dependent stools",)),
}
