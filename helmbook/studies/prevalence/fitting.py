"""Build the prevalence model for a survey, or fit it."""

from dataclasses import replace
from functools import partial

import pymc as pm
import xarray as xr

from helmbook.basics.checks import check_proportion
from helmbook.inference.diagnostics import worst_of
from helmbook.inference.grouped import GroupedFit, fit_by_group, takes_groups
from helmbook.inference.influence import Headline
from helmbook.inference.sampling import Sampler
from helmbook.inference.study import Study, Tuning
from helmbook.options.prevalence import BuildOptions, FitOptions
from helmbook.options.shared import Fitting
from helmbook.options.signatures import takes
from helmbook.studies.prevalence import predictive
from helmbook.studies.prevalence.cautions import cautions, undetermined
from helmbook.studies.prevalence.model import prevalence_model
from helmbook.studies.prevalence.report import narrate
from helmbook.studies.prevalence.result import PrevalenceFit
from helmbook.studies.prevalence.specification import Specification, specify
from helmbook.studies.prevalence.unknown_test import unknown_test_model
from helmbook.surveys.table import Survey, Table

_MANY_PEOPLE = 20_000


@takes(BuildOptions)
def build(survey: Survey, options: BuildOptions) -> pm.Model:
    """The model as a plain `pm.Model`, not yet sampled."""
    return _model(specify(Table(survey), options), options.pooled)


@takes_groups(FitOptions, PrevalenceFit)
def fit(survey: Survey, options: FitOptions) -> PrevalenceFit | GroupedFit[PrevalenceFit]:
    """Estimate the prevalence in each village from one or two imperfect tests.

    Args:
        survey: A DataFrame or a file, with a row for each village or for each person.
    """
    check_proportion(threshold=options.threshold or 0)
    return fit_by_group(_STUDY, partial(specify, options=options), survey, options)


def _model(survey: Specification, pooled: bool = True) -> pm.Model:
    return (unknown_test_model if survey.is_unknown_test else prevalence_model)(survey, pooled)


def _tuning(survey: Specification) -> Tuning:
    # In a large survey, two tests of open accuracy leave a thin ridge that moves every village at
    # once. Paths that stop when the villages turn back cover too little of it.
    has_ridge = survey.has_open_accuracy and survey.has_second_test
    is_thin = has_ridge and survey.people.sum() > _MANY_PEOPLE
    return {"extra_doublings": 1, "target_accept": 0.95} if is_thin else {}


def _headlines(survey: Specification, posterior: xr.Dataset) -> list[Headline]:
    overall = posterior["prevalence"].to_numpy() @ (survey.people / survey.people.sum())
    return [Headline("prevalence", "prevalence", overall, is_share=True)]


class _WithAndWithoutDependence(Study[Specification, PrevalenceFit]):
    def fit(
        self, survey: Specification, options: Fitting, sampler: Sampler, stream: str
    ) -> PrevalenceFit:
        fitted = super().fit(survey, options, sampler, stream)
        if survey.dependence is None:
            return fitted
        simpler, given = survey.as_independent(), fitted._options.priors or {}
        priors = {name: prior for name, prior in given.items() if name in simpler.priors}
        plain = replace(fitted._options, dependent=False, full_bounds=False, priors=priors)
        independent = super().fit(simpler, plain, sampler, stream)
        # Both answers are reported, so both must have converged.
        diagnostics = worst_of([fitted.diagnostics, independent.diagnostics])
        return replace(fitted, independent=independent, diagnostics=diagnostics)


_STUDY = _WithAndWithoutDependence(
    model=_model,
    tuning=_tuning,
    compare=predictive.compare,
    misfit_in_data="the counts may mix different tests or ages, or count the untested as negative",
    misfit_in_model="villages may be more patchy than the model allows (try --nest), or the tests' "
    "accuracy may differ between them or from its prior",
    headlines=_headlines,
    cautions=cautions,
    undetermined=undetermined,
    observed=predictive.observed,
    replicas=predictive.replicate,
    log_likelihood=predictive.log_likelihood,
    result=PrevalenceFit,
    narrate=narrate,
)
