"""From a user's cohort and options to checked readings, strata and priors."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from helmbook.errors import require, unknown_name
from helmbook.inference.latent import Tally, tally
from helmbook.inference.ordinal import QuickFit, quick_fit
from helmbook.inference.priors import POSITIVE, PROPORTION, REAL, Default, Prior, resolve_priors
from helmbook.studies.association.readings import Readings, read_exposure, read_outcome
from helmbook.surveys.classes import Classes, resolve_classes
from helmbook.surveys.covariates import Design, design_of, distinct, read_people, variables_of
from helmbook.surveys.table import Floats, Indices, Survey, Table

CORRECTIONS = {
    "none": (),
    "exposure": ("exposure",),
    "outcome": ("outcome",),
    "both": ("exposure", "outcome"),
}
FEWEST_REPEATED = 30
_WEAK = "Normal(0, 2.5)"
_COEFFICIENT = "log odds ratio of {}; for a numeric covariate, per standard deviation"


@dataclass(frozen=True)
class Specification:
    """`stratum` is each person's combination of covariates and village."""

    table: Table
    classes: Classes
    exposure: Readings
    outcome: Readings
    corrected: tuple[str, ...]
    stratum: Indices
    villages: list[str]
    village_of_stratum: Indices
    design: Design
    exposure_design: Design
    priors: dict[str, Prior]

    @property
    def village(self) -> Indices:
        return self.village_of_stratum[self.stratum]

    @cached_property
    def results(self) -> tuple[Floats, Indices]:
        """The distinct counts of exposure and then outcome stools by class, and whose they are."""
        parts = [getattr(self, x).as_modelled(x in self.corrected) for x in CORRECTIONS["both"]]
        kinds, of_person = distinct(pd.DataFrame(np.hstack(parts)))
        return kinds.to_numpy(dtype=float), of_person

    @property
    def tally(self) -> tuple[Tally, Indices]:
        return tally(self.stratum, self.results[1])

    def naive_fit(self) -> QuickFit:
        """The uncorrected regression, quickly. The exposure's coefficient comes first."""
        counts, _ = tally(2 * self.stratum + self.exposure.naive, self.outcome.naive)
        stratum, exposed = np.divmod(counts.stratum, 2)
        return quick_fit(
            np.column_stack([exposed, self.design.matrix[stratum]]),
            self.village_of_stratum[stratum],
            counts.result,
            counts.people,
            None if len(self.villages) > 1 else 1e-3,
        )


def specify(options: Mapping[str, Any]) -> Specification:
    """Check the arguments of `build` or `fit`."""
    if options["correct"] not in CORRECTIONS:
        raise unknown_name("correction", options["correct"], CORRECTIONS)
    corrected = CORRECTIONS[options["correct"]]
    classes = resolve_classes(options["cuts"])
    require(
        len(classes.cuts) <= 2 and classes.cuts[0] == 0,
        "The outcome has two or three classes: give cuts as 0, or as two such as 0,100.",
    )
    formula = options["covariates"]
    exposure_formula = options["exposure_covariates"] or formula
    names = list(dict.fromkeys(variables_of(formula) + variables_of(exposure_formula)))
    require("exposure" not in names, "Rename the covariate 'exposure': that name is taken.")

    table = Table(options["survey"])
    exposure = read_exposure(table, options["exposure"])
    outcome, classes = read_outcome(table, options["outcome"], classes)
    columns = [np.hstack(list(options[x])) for x in CORRECTIONS["both"]]
    require(
        not set(map(table.columns.find, columns[0])) & set(map(table.columns.find, columns[1])),
        "A column is named as both exposure and outcome. Give each one role.",
    )
    table.leave_out(exposure.given == 0, "no stool for the exposure")
    table.leave_out(outcome.given == 0, "no stool for the outcome")
    strata, stratum = distinct(read_people(table, names, options["village"]))
    readings = {"exposure": exposure[table.kept], "outcome": outcome[table.kept]}
    for role, read in readings.items():
        require(
            read.naive.any()
            and read.stools[:, 0].any()
            and (role in corrected or np.ptp(read.naive)),
            f"{table.source}: {'everyone' if read.naive.any() else 'nobody'} is positive for the "
            f"{role}, so there is no association to estimate.",
        )

    village, people = strata.iloc[:, -1].cat, np.bincount(stratum).astype(float)
    design, exposure_design = (
        design_of(x, strata, people, table.source) for x in (formula, exposure_formula)
    )
    has_villages = len(village.categories) > 1
    defaults = _outcome_priors(bool(design.terms), len(classes.cuts), has_villages)
    if "exposure" in corrected:
        by_village = has_villages and options["exposure_by_village"]
        defaults |= _exposure_priors(bool(exposure_design.terms), by_village)
    if "outcome" in corrected:
        defaults |= _THREE_CLASSES if len(classes.cuts) > 1 else _two_classes("outcome")
    priors = resolve_priors(defaults, options["priors"])
    for role in corrected:
        _check_identified(table, role, readings[role], priors)
    return Specification(
        table=table,
        classes=classes,
        exposure=readings["exposure"],
        outcome=readings["outcome"],
        corrected=corrected,
        stratum=stratum,
        villages=list(village.categories),
        village_of_stratum=village.codes.to_numpy(dtype=np.int64),
        design=design,
        exposure_design=exposure_design,
        priors=priors,
    )


def accuracy_names(role: str, priors: Mapping[str, Prior]) -> list[str]:
    return [x for x in priors if x.startswith(role) and x.endswith(("sensitivity", "specificity"))]


def _check_identified(table: Table, role: str, read: Readings, priors: Mapping[str, Prior]) -> None:
    names = accuracy_names(role, priors)
    require(
        any(priors[x].quantile(0.5) < 1 for x in names)
        or np.all(read.stools.max(axis=1) == read.given),
        f"{table.source}: the test for the {role} is fixed as perfect, but some people's stools "
        "disagree. Free its accuracy, or do not correct it (--correct).",
    )
    unset = [name for name in names if priors[name].is_default]
    repeated = int(np.sum(read.given > 1))
    require(
        repeated >= FEWEST_REPEATED or not unset,
        f"{table.source}: {repeated} people gave more than one stool for the {role}. That is too "
        f"few to estimate the test's accuracy (at least {FEWEST_REPEATED} are needed). Give priors "
        f"for {' and '.join(unset)} from another study, as in --prior '{names[0]}=Range(0.5, 0.7)' "
        "(priors=), or do not correct it (--correct).",
    )
    if unset and np.sum(read.given > 2) < FEWEST_REPEATED:
        table.notes.append(
            f"Few people gave three stools for the {role}. Two stools cannot fix both sensitivity "
            "and specificity, so the correction leans on the covariates and priors. Give priors "
            f"for {' and '.join(unset)} if you can."
        )


def _outcome_priors(has_terms: bool, cuts: int, has_villages: bool) -> dict[str, Default]:
    defaults = {
        "log_odds_ratio": Default(_WEAK, REAL, "of the outcome, for true exposure"),
        "intercept": Default(_WEAK, REAL, "log odds of the outcome, midway between exposures"),
        "coefficient": Default(_WEAK, REAL, _COEFFICIENT.format("the outcome")),
        "gap": Default("HalfNormal(3)", POSITIVE, "distance between the two cut-points"),
        "village_sd": Default("HalfNormal(1)", POSITIVE, "spread of the outcome between villages"),
    }
    used = {"coefficient": has_terms, "gap": cuts > 1, "village_sd": has_villages}
    return {name: x for name, x in defaults.items() if used.get(name, True)}


def _exposure_priors(has_terms: bool, by_village: bool) -> dict[str, Default]:
    defaults = {
        "exposure_intercept": Default("Normal(0, 1.5)", REAL, "log odds of true exposure"),
        "exposure_coefficient": Default(_WEAK, REAL, _COEFFICIENT.format("exposure")),
        "exposure_village_sd": Default(
            "HalfNormal(1)", POSITIVE, "spread of exposure between villages"
        ),
    }
    used = {"exposure_coefficient": has_terms, "exposure_village_sd": by_village}
    return {name: x for name, x in defaults.items() if used.get(name, True)} | _two_classes(
        "exposure"
    )


def _two_classes(role: str) -> dict[str, Default]:
    return {
        f"{role}_{name}": Default("Beta(1, 1)", PROPORTION, f"of one stool, for the {role}")
        for name in ("sensitivity", "specificity")
    }


_THREE_CLASSES = {
    name: Default(prior, PROPORTION, meaning)
    for name, prior, meaning in [
        ("outcome_light_sensitivity", "Beta(mu=0.541, sigma=0.101)", "light is read as light"),
        ("outcome_heavy_sensitivity", "Beta(mu=0.753, sigma=0.15)", "heavy is read as heavy"),
        ("outcome_specificity", "Beta(mu=0.947, sigma=0.04)", "uninfected is read as such"),
        ("uninfected_errors_heavy", "Beta(1, 1)", "share of false positives read as heavy"),
        ("light_errors_heavy", "Beta(1, 1)", "share of misread light stools read as heavy"),
        ("heavy_errors_light", "Beta(1, 1)", "share of misread heavy stools read as light"),
    ]
}


def naive_exposure_effect(survey: Survey, **model: Any) -> Floats:
    """The uncorrected odds ratio and its limits, without sampling. For many simulated cohorts."""
    defaults = {"cuts": (0, 100), "exposure_covariates": None, "priors": None}
    cohort = specify(defaults | model | {"survey": survey, "correct": "none"})
    return np.exp(cohort.naive_fit().limits()[:, 0])
