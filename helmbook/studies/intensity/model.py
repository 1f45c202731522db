"""The cumulative logit with misclassified classes: the paper's equations 1 to 8."""

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pytensor.tensor import TensorVariable

from helmbook.inference.accuracy import accuracy_pair
from helmbook.inference.effects import village_intercepts
from helmbook.inference.ordinal import class_chances
from helmbook.studies.intensity.observed import observe
from helmbook.studies.intensity.specification import Specification


def intensity_model(survey: Specification, pooled: bool = True) -> pm.Model:
    """`pooled` changes how the likelihood is added up, and not its value."""
    priors, strata = survey.priors, survey.strata
    with pm.Model(coords=survey.coordinates) as model:
        log_odds = priors["intercept"].variable("intercept")
        if survey.village_effect == "random":
            by_village = village_intercepts("village", log_odds, priors, *survey.read_above_anchor)
            log_odds = by_village[pm.Data("village_of_stratum", survey.village_of_stratum)]
        if survey.design.terms:
            design = pm.Data("design", survey.design.matrix)
            log_odds = log_odds + design @ priors["coefficient"].variable("coefficient", "term")

        # Cut-points rise in steps from the middle one, which is 0. Each cut set has its own steps.
        cutpoints = pt.zeros((1, 1))
        if "gap" in priors:
            gaps = priors["gap"].variable("gap", ("cut_set", "between_cuts"))
            cutpoints = gaps @ survey.gaps_to_cutpoints
        cutpoints = cutpoints[pm.Data("cut_set_of_stratum", survey.cut_set)]
        states = class_chances(log_odds - cutpoints.T)

        # Someone whose age group is missing is a mixture of the strata that they could be in.
        if strata.records.isna().any(axis=None):
            record, stratum, weight = (
                pm.Data(name, getattr(strata, name))
                for name in ("link_record", "link_stratum", "link_weight")
            )
            mixed = pt.zeros((len(survey.classes.names), record.max() + 1))
            states = mixed[:, record].inc(weight * states[:, stratum])
        observe(survey, states.T, reading_matrix(survey).T, pooled)
    return model


def reading_matrix(survey: Specification) -> TensorVariable:
    """The chance that each true class (rows) is read as each class (columns)."""
    given = survey.misclassification
    if given is None:
        sensitivity, specificity = accuracy_pair(survey.priors, "sensitivity", "specificity")
        matrix = np.eye(len(survey.classes.names))
        lowest, second = matrix[:2]
        false_positive = (1 - specificity) * np.outer(lowest, second - lowest)
        return matrix + false_positive + (1 - sensitivity) * np.outer(second, lowest - second)
    if np.allclose(given.sum(axis=1), 1):
        return pm.Data("given_misclassification", given)
    # Half a person in each cell, Jeffreys' prior, keeps a misreading possible that was not seen.
    counts = pm.Data("validation_counts", given + 0.5)
    weights = pm.Gamma("misclassification_scaled", counts, 1, dims=("true_class", "read_class"))
    shares = weights / weights.sum(axis=1, keepdims=True)
    return pm.Deterministic("misclassification", shares, dims=("true_class", "read_class"))
