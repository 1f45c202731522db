"""The simulated surveys that the benchmarks use, with the options that fit them."""

from typing import Any

import numpy as np
import pandas as pd

from helmbook import association, detection, efficacy, intensity, prevalence

PAPER_SIZES = {"prevalence": 250_950, "intensity": 1989, "detection": 559, "association": 2276}
_COUNTS = ("village", "examined", "positive", "confirm_examined", "confirm_positive")

OPTIONS: dict[str, dict[str, Any]] = {
    "prevalence": {name: name for name in _COUNTS} | {"nest": ["province", "district"]},
    "intensity": {
        "epg": "epg",
        "village": "village",
        "covariates": "age_group + sex",
        "nonproportional": "age_group=0-6",
    },
    "detection": {"stools": ["stool_1", "stool_2", "stool_3"], "species": "mansoni"},
    "association": {
        "exposure": ["exposure_1", "exposure_2", "exposure_3"],
        "outcome": ["outcome_1", "outcome_2", "outcome_3"],
        "village": "village",
        "covariates": "age_group + sex + farmer",
    },
    "efficacy": {
        "before": ["before_1", "before_2"],
        "after": ["after_1", "after_2"],
        "species": "hookworm",
        "drug": "albendazole",
    },
}
_WITH_WEIGHT = {
    "intensity": {"epg": "epg", "village": "village", "covariates": "sex + weight"},
    "association": OPTIONS["association"] | {"covariates": "age_group + sex + farmer + weight"},
}
TWO_TESTS = {
    "sensitivity": "Range(0.8, 1)",
    "specificity": "Range(0.95, 1)",
    "confirm_sensitivity": "Range(0.2, 0.7)",
    "confirm_specificity": "Range(0.95, 1)",
}


def simulate(
    model: str, people: int, villages: int = 239, per_person: bool = False
) -> pd.DataFrame:
    """The last two apply to the prevalence model."""
    if model == "prevalence":
        return national_survey(people, villages=villages, per_person=per_person)
    if model == "efficacy":
        return efficacy.simulate(people, reexamine_negatives=True)
    if model == "intensity":
        return intensity.simulate(people, missing_ages=people // 100)
    return detection.simulate(people) if model == "detection" else association.simulate(people)


def national_survey(
    people: int, share: float = 0.08, villages: int = 239, per_person: bool = False, seed: int = 1
) -> pd.DataFrame:
    """Wang's design: two tests in series, and 22 districts in 7 provinces."""
    design: dict[str, Any] = {"districts": 22, "district_sd": 0.7, "missing": 0.06}
    survey = prevalence.simulate(
        villages, people // villages, share, **design, per_person=per_person, seed=seed
    )
    return survey.assign(province=survey["district"].str[1:].astype(int) % 7 + 1001)


def with_dependent_tests(people: int) -> pd.DataFrame:
    """Clusters of eight, in which everyone has both of `TWO_TESTS`."""
    return prevalence.simulate(
        people // 8,
        8,
        0.2,
        design="parallel",
        specificity=0.975,
        dependence_infected=0.3,
        per_person=True,
    )


def with_numeric_covariate(model: str, people: int) -> pd.DataFrame:
    """A survey with a `weight` that has no effect, and a different value for everyone."""
    survey = intensity.simulate(people) if model == "intensity" else association.simulate(people)
    return survey.assign(weight=np.random.default_rng(0).normal(30, 8, people))


def command_line(
    model: str, per_person: bool = False, numeric_covariate: bool = False
) -> list[str]:
    """`OPTIONS` as the command takes them."""
    words = []
    for name, value in (_WITH_WEIGHT if numeric_covariate else OPTIONS)[model].items():
        if name == "stools":
            words += [word for column in value for word in ("--stool", column)]
        elif not (per_person and name.endswith("examined")):
            words += [
                f"--{name.replace('_', '-')}",
                value if isinstance(value, str) else ",".join(value),
            ]
    return words
