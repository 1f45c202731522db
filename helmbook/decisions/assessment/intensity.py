"""The model of mean intensity among people who have eggs.

Times the prevalence, it gives the mean among all who were examined.
"""

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from helmbook.decisions.assessment.sites import PREVALENCE, Key, Sites, ratio
from helmbook.inference.effects import normal_effects

PRIORS = (
    "typical log mean among positives Normal(5, 2.5); its standard deviation between districts "
    "LogNormal(-0.5, 0.5); shape for one person LogNormal(-1, 0.7)"
)
_USUAL_SHAPE = 0.4
_SUMS = "worth", "guess", "eggs", "logs", "rest"


def build(sites: Sites, keys: list[Key]) -> pm.Model:
    """A school's mean among its positives is gamma about its district's, and steadier for more.

    The shape grows in step with the positives, so the district's mean is that of its people.
    """
    each = [_totals(sites, key) for key in keys]
    worth, guess, eggs, logs, rest = (np.array([x[name] for x in each]) for name in _SUMS)
    grid: Any = ("worm", "district")
    with pm.Model(coords={"worm": [x.worm for x in keys], "district": sites.districts}) as model:
        typical = pm.Normal("typical_intensity", 5, 2.5, dims="worm")
        district_sd = pm.LogNormal("intensity_sd", -0.5, 0.5, dims="worm")
        log_mean = normal_effects(
            "log_intensity",
            mean=typical[:, None],
            sd=district_sd[:, None],
            dims=grid,
            information=_USUAL_SHAPE * worth,
            guess=guess,
        )
        shape = pm.LogNormal("shape", -1, 0.7, dims="worm")

        # The gamma's log density, added up over schools. Only its normaliser needs each school's
        # number of positives, so the cost hardly grows with the schools.
        kinds = [x["kinds"] for x in each]
        positive, weight = np.hstack(kinds)
        alpha = shape[np.repeat(np.arange(len(each)), [x.shape[1] for x in kinds])] * positive
        normaliser = pt.sum(weight * (alpha * pt.log(alpha) - pt.gammaln(alpha))) - rest.sum()
        misfit = pt.sum(worth * log_mean + eggs * pt.exp(-log_mean), axis=1)
        pm.Potential("schools", normaliser + pt.sum(shape * (logs - misfit)))
    return model


def _totals(sites: Sites, key: Key) -> dict[str, Any]:
    """Sums over the schools that have a positive, whose weights are scaled as in `evidence.weigh`.

    `kinds` has each number of positives that occurs, and the weight of the schools that have it.
    """
    counts, total = sites.shares[Key(PREVALENCE, key.worm)], sites.by_district
    mean = ratio(sites.intensities[key].mean, counts.mean)
    people, positive = counts.weight * counts.mean, counts.total
    scale = ratio(total(people), total(ratio(people**2, positive)))
    weight = ratio(people, positive) * scale[sites.district]
    worth, eggs = total(weight * positive), total(weight * positive * mean)
    weight, positive, mean = (x[positive > 0] for x in (weight, positive, mean))
    numbers, kind = np.unique(positive, return_inverse=True)
    return {
        "worth": worth,
        "guess": np.log(np.where(worth > 0, ratio(eggs, worth), 1)),
        "eggs": eggs,
        "logs": (weight * positive) @ np.log(mean),
        "rest": weight @ np.log(mean),
        "kinds": np.array([numbers, np.bincount(kind, weight)]),
    }
