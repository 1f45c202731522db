"""Build the association model for a cohort, or fit it."""

from functools import partial

import numpy as np
import pymc as pm
import xarray as xr

from helmbook.inference.grouped import GroupedFit, fit_by_group, takes_groups
from helmbook.inference.influence import Headline
from helmbook.inference.study import Study, metric_for
from helmbook.options.association import BuildOptions, FitOptions
from helmbook.options.signatures import takes
from helmbook.studies.association import predictive
from helmbook.studies.association.cautions import cautions
from helmbook.studies.association.model import association_model
from helmbook.studies.association.report import narrate
from helmbook.studies.association.result import AssociationFit
from helmbook.studies.association.specification import Specification, specify
from helmbook.surveys.table import Survey, Table

_MANY_PEOPLE, _MANY_CASES = 5000, 300


@takes(BuildOptions)
def build(survey: Survey, options: BuildOptions) -> pm.Model:
    """The model as a plain `pm.Model`, not yet sampled."""
    return association_model(specify(Table(survey), options), options.pooled)


@takes_groups(FitOptions, AssociationFit)
def fit(survey: Survey, options: FitOptions) -> AssociationFit | GroupedFit[AssociationFit]:
    """Estimate the odds ratio between two infections, allowing for the misreading of either.

    Args:
        survey: A DataFrame or a file, with a row for each person.
    """
    return fit_by_group(_STUDY, partial(specify, options=options), survey, options)


def _is_nearly_normal(cohort: Specification) -> bool:
    """So is the posterior of a large cohort, if many infected people's stools measure each test."""
    for role in ("exposure", "outcome"):
        read = getattr(cohort, role)
        is_repeated = (read.given > 2) & (read.given - read.stools[:, 0] > 1)
        if np.count_nonzero(is_repeated if role in cohort.corrected else read.naive) < _MANY_CASES:
            return False
    return len(cohort.stratum) >= _MANY_PEOPLE


def _headlines(cohort: Specification, posterior: xr.Dataset) -> list[Headline]:
    ratio = np.exp(posterior["log_odds_ratio"].to_numpy())
    return [Headline("odds_ratio[exposure]", "the odds ratio", ratio)]


_STUDY = Study(
    model=association_model,
    tuning=lambda cohort: metric_for(cohort.villages),
    is_nearly_normal=_is_nearly_normal,
    compare=predictive.compare,
    misfit_in_data="slides of one stool may have been given as separate stools, eggs on a slide as "
    "epg, or unread stools as zeros",
    misfit_in_model="a person's stools may not be independent, and the correction is then too "
    "small",
    headlines=_headlines,
    cautions=cautions,
    undetermined=lambda cohort, posterior: cohort.undetermined,
    observed=predictive.observed_positives,
    replicas=predictive.replicated_positives,
    log_likelihood=predictive.log_likelihood,
    limits_pointwise_size=True,
    result=AssociationFit,
    narrate=narrate,
)
