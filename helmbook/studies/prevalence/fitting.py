"""Build the prevalence model for a survey, or fit it."""

from collections.abc import Sequence

import numpy as np
import pymc as pm
import xarray as xr
from scipy import stats

from helmbook.checks import check_proportion
from helmbook.formatting import counted, percent
from helmbook.inference.diagnostics import diagnose
from helmbook.inference.fit import add_pointwise, options_of
from helmbook.inference.latent import log_chances
from helmbook.inference.predictive import describe_misfit, some_draws
from helmbook.inference.priors import Overrides, describe_conflicts
from helmbook.inference.sampling import Sampler
from helmbook.studies.prevalence import predictive
from helmbook.studies.prevalence.model import prevalence_model
from helmbook.studies.prevalence.result import PrevalenceFit
from helmbook.studies.prevalence.specification import ACCURACY, Specification, specify
from helmbook.surveys.table import Survey


def build(
    survey: Survey,
    *,
    positive: str,
    examined: str | None = None,
    village: str | None = None,
    nest: Sequence[str] = (),
    confirm_examined: str | None = None,
    confirm_positive: str | None = None,
    both_positive: str | None = None,
    shared_accuracy: bool = False,
    priors: Overrides | None = None,
) -> pm.Model:
    """The model as a plain `pm.Model`, not yet sampled. The arguments are those of `fit`."""
    return prevalence_model(specify(locals()))


def fit(
    survey: Survey,
    *,
    positive: str,
    examined: str | None = None,
    village: str | None = None,
    nest: Sequence[str] = (),
    confirm_examined: str | None = None,
    confirm_positive: str | None = None,
    both_positive: str | None = None,
    shared_accuracy: bool = False,
    priors: Overrides | None = None,
    threshold: float | None = None,
    posterior_predictive: bool = False,
    log_likelihood: bool = False,
    seed: int = 1,
    draws: int = 2000,
    tune: int = 500,
    chains: int = 4,
    progress: bool | None = None,
) -> PrevalenceFit:
    """Estimate the true prevalence in each village from one or two imperfect tests.

    Args:
        survey: A DataFrame or a file, with a row for each village or for each person.
        positive: People positive on the first test; or, without `examined`, a person's result.
        examined: People who took the first test.
        village: The village. Without it the whole survey is one village.
        nest: Columns of the units that villages lie in, outermost first.
        confirm_examined: People who took the second test. In serial testing they are among the
            first test's positives.
        confirm_positive: People positive on the second test, or a person's result. A row for each
            person suits any design: leave the result blank where the test was not done.
        both_positive: For counts from parallel testing, people positive on both tests.
        shared_accuracy: One accuracy for the whole survey. By default, as in the paper, each
            innermost unit of `nest` has its own.
        priors: Replacements by name, such as `{"sensitivity": "Range(0.6, 0.8)"}`. The defaults
            describe the paper's ELISA and Kato-Katz in China, and no other tests.
        threshold: Add to the summary the probability that prevalence exceeds this proportion.
        posterior_predictive: Add replicated counts for each village to `idata`.
        log_likelihood: Add each village's log-likelihood to `idata`.
        seed: Of the sampler.
        draws: Kept from each chain.
        tune: Warm-up draws of each chain.
        chains: How many chains.
        progress: Show a progress bar; by default in a terminal or notebook only.
    """
    arguments = dict(locals())
    sampler = Sampler(seed, draws, tune, chains, progress)
    check_proportion(threshold=threshold or 0)
    specification = specify(arguments)
    model = prevalence_model(specification)
    idata = sampler.sample(model)
    posterior = idata["posterior"].to_dataset()
    replicas = predictive.replicate(specification, some_draws(posterior), seed)
    checks = predictive.compare(specification, replicas)
    misfit = describe_misfit(checks, "check the accuracy of the tests")

    parts = {}
    if posterior_predictive:
        parts["posterior_predictive"] = predictive.replicate(specification, posterior, seed)
    if log_likelihood:
        tally = specification.tally
        terms = log_chances(model, posterior, tally) * tally.people
        starts = np.unique(tally.stratum, return_index=True)[1]
        parts["log_likelihood"] = {"positive": np.add.reduceat(terms, starts, axis=1)}
    labels = {"village": specification.villages.labels}
    add_pointwise(idata, predictive.observed(specification), parts, labels)
    return PrevalenceFit(
        idata=idata,
        diagnostics=diagnose(idata),
        priors=specification.priors,
        left_out=tuple(specification.table.omissions),
        notes=(*specification.table.notes, *_cautions(specification, posterior), *misfit),
        _origin=specification.table.origin,
        _options=options_of(arguments),
        _checks=checks,
        _specification=specification,
    )


def _cautions(survey: Specification, posterior: xr.Dataset) -> list[str]:
    notes = []
    defaults = [
        name for name in ACCURACY if name in survey.priors and survey.priors[name].is_default
    ]
    if defaults:
        notes.append(
            f"The priors for {', '.join(defaults)} are the defaults. They describe the paper's "
            "tests for S. japonicum in China in 2004 (ELISA first, Kato-Katz second), not yours. "
            "The estimates depend on them: give your own ranges, as in --sensitivity 0.6,0.8 or "
            "priors={'sensitivity': 'Range(0.6, 0.8)'}."
        )
    least = 1 - float(survey.priors["specificity"].quantile(0.975))
    most = float(survey.priors["sensitivity"].quantile(0.975))
    examined, positive = survey.examined, survey.positive
    for outside, words, limit, name in (
        (stats.binom.cdf(positive, examined, least), "fewer", least, "specificity"),
        (stats.binom.sf(positive - 1, examined, most), "more", most, "sensitivity"),
    ):
        villages = int(np.sum(outside < 0.005))
        if villages > 0.02 * len(examined):
            notes.append(
                f"In {counted(villages, 'village')}, clearly {words} than {percent(limit)} tested "
                f"positive, which the prior for {name} does not allow at any prevalence. Refit "
                "with a wider prior and compare."
            )
    return notes + describe_conflicts(survey.priors, posterior)
