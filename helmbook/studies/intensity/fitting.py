"""Build the intensity model for a survey, or fit it."""

from functools import partial

import pymc as pm
import xarray as xr

from helmbook.inference.grouped import GroupedFit, fit_by_group, takes_groups
from helmbook.inference.influence import Headline
from helmbook.inference.study import Study, metric_for
from helmbook.options.intensity import BuildOptions, FitOptions
from helmbook.options.signatures import takes
from helmbook.studies.intensity import predictive
from helmbook.studies.intensity.cautions import cautions, undetermined
from helmbook.studies.intensity.model import intensity_model
from helmbook.studies.intensity.profiles import Predictor
from helmbook.studies.intensity.report import narrate
from helmbook.studies.intensity.result import IntensityFit
from helmbook.studies.intensity.specification import Specification, specify
from helmbook.surveys.table import Survey, Table


@takes(BuildOptions)
def build(survey: Survey, options: BuildOptions) -> pm.Model:
    """The model as a plain `pm.Model`, not yet sampled."""
    return intensity_model(specify(Table(survey), options), options.pooled)


@takes_groups(FitOptions, IntensityFit)
def fit(survey: Survey, options: FitOptions) -> IntensityFit | GroupedFit[IntensityFit]:
    """Estimate the share of people in each class of intensity, and what it depends on.

    Args:
        survey: A DataFrame or a file, with a row for each person.
    """
    return fit_by_group(_STUDY, partial(specify, options=options), survey, options)


def _headlines(survey: Specification, posterior: xr.Dataset) -> list[Headline]:
    shares = Predictor(survey, posterior).shares(survey.strata.people)
    return [
        Headline(f"share[{name}]", f"the share of class {name!r}", draws, is_share=True)
        for name, draws in zip(survey.classes.names, shares.T, strict=True)
    ]


_STUDY = Study(
    model=intensity_model,
    tuning=lambda survey: metric_for(survey.villages),
    compare=predictive.compare,
    misfit_in_data="the column may hold eggs on a slide and not epg, or unread slides as zeros",
    misfit_in_model="the odds may differ between cuts (--nonproportional), or the accuracy from "
    "its prior",
    headlines=_headlines,
    cautions=cautions,
    undetermined=undetermined,
    observed=lambda survey: {"read_class": survey.observed},
    replicas=predictive.replicate,
    log_likelihood=predictive.log_likelihood,
    limits_pointwise_size=True,
    result=IntensityFit,
    narrate=narrate,
)
