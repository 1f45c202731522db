"""The latent-class cumulative logit, with true exposure and true class summed out."""

from collections.abc import Mapping

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pytensor.tensor import TensorVariable

from helmbook.basics.arrays import Mask
from helmbook.inference.accuracy import above, accuracy_pair
from helmbook.inference.effects import village_intercepts
from helmbook.inference.ordinal import class_chances
from helmbook.inference.priors import Prior
from helmbook.studies.association.observed import observe
from helmbook.studies.association.specification import Specification
from helmbook.surveys.variables.covariates import Design


def association_model(cohort: Specification, pooled: bool = True) -> pm.Model:
    """`pooled` changes how the likelihood is added up, and not its value."""
    priors = cohort.priors
    with pm.Model(coords=cohort.coordinates) as model:
        # The chance of each true class of the outcome (rows), if unexposed and if exposed.
        log_odds = _regression("", cohort, cohort.design, cohort.outcome.naive > 0)
        cuts, cutpoints = len(cohort.classes.cuts), np.zeros((1, 1))
        if "gap" in priors:
            cutpoints = priors["gap"].variable("gap") * np.array([[0.0], [1.0]])
        effect = priors["log_odds_ratio"].variable("log_odds_ratio")
        unexposed, exposed = (
            class_chances(log_odds + (x * effect - cutpoints)) for x in (-0.5, 0.5)
        )

        # The chance of exposure. If exposure is taken as read, the model conditions on it.
        if "exposure" in cohort.corrected:
            design, positive = cohort.exposure_design, cohort.exposure.naive > 0
            share = pt.sigmoid(_regression("exposure_", cohort, design, positive))
            unexposed, exposed = unexposed * (1 - share), exposed * share

        # Given the truth, a person's stools are independent.
        readings = {}
        stools = {"exposure": cohort.results[0][:, :2], "outcome": cohort.results[0][:, 2:]}
        for role, counts in stools.items():
            readings[role] = pm.Data(f"{role}_stools", counts)
            if role in cohort.corrected:
                matrix = pm.Deterministic(f"{role}_reading", reading_matrix(role, priors))
                readings[role] = pt.exp(readings[role] @ pt.log(matrix + 1e-300).T)

        # The true states run through the outcome's classes if unexposed, and again if exposed.
        of_exposure = readings["exposure"] @ np.repeat(np.eye(2), cuts + 1, axis=1)
        of_outcome = readings["outcome"] @ np.tile(np.eye(cuts + 1), 2)
        observe(cohort, pt.concatenate([unexposed, exposed]).T, of_exposure * of_outcome, pooled)
    return model


def reading_matrix(role: str, priors: Mapping[str, Prior]) -> TensorVariable:
    """The chance that one stool from each true class (rows) is read as each class (columns)."""
    if f"{role}_sensitivity" in priors:
        found, clear = accuracy_pair(priors, f"{role}_sensitivity", f"{role}_specificity")
        return _from_rows([clear, 1 - clear], [1 - found, found])

    # Each class is read as itself more often than any class below it, which fixes their order.
    light, clear = accuracy_pair(priors, "outcome_light_sensitivity", "outcome_specificity")
    shares = {x: priors[x].variable(x) for x in priors if "_errors_" in x}
    false_heavy = (1 - clear) * shares["uninfected_errors_heavy"]
    overread = (1 - light) * shares["light_errors_heavy"]
    least = pt.maximum(1 - clear, overread)
    heavy = above(priors["outcome_heavy_sensitivity"], "outcome_heavy_sensitivity", least)
    underread = (1 - heavy) * shares["heavy_errors_light"]
    return _from_rows(
        [clear, 1 - clear - false_heavy, false_heavy],
        [1 - light - overread, light, overread],
        [1 - heavy - underread, underread, heavy],
    )


def _from_rows(*rows: list[TensorVariable]) -> TensorVariable:
    return pt.stack([chance for row in rows for chance in row]).reshape((len(rows), len(rows)))


def _regression(
    prefix: str, cohort: Specification, design: Design, positive: Mask
) -> TensorVariable:
    """Log odds in each stratum: a village's intercept, and the covariates' effects."""
    priors = cohort.priors
    intercept = priors[f"{prefix}intercept"].variable(f"{prefix}intercept")
    by_village = intercept[None]
    village = cohort.village_of_stratum * (f"{prefix}village_sd" in priors)
    if f"{prefix}village_sd" in priors:
        by_village = village_intercepts(
            f"{prefix}village", intercept, priors, cohort.village, positive
        )
    log_odds = by_village[pm.Data(f"{prefix}village_of_stratum", village)]
    if design.terms:
        slopes = priors[f"{prefix}coefficient"].variable(f"{prefix}coefficient", f"{prefix}term")
        log_odds = log_odds + pm.Data(f"{prefix}design", design.matrix) @ slopes
    return log_odds
