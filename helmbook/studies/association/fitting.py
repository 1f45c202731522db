"""Build the association model for a cohort, or fit it."""

from collections.abc import Sequence

import numpy as np
import pymc as pm

from helmbook.inference.diagnostics import diagnose
from helmbook.inference.fit import add_pointwise, options_of
from helmbook.inference.latent import check_pointwise_size, log_chances
from helmbook.inference.predictive import describe_misfit, some_draws
from helmbook.inference.priors import Overrides, describe_conflicts
from helmbook.inference.sampling import Sampler
from helmbook.studies.association import predictive
from helmbook.studies.association.model import association_model
from helmbook.studies.association.result import AssociationFit
from helmbook.studies.association.specification import Specification, accuracy_names, specify
from helmbook.surveys.table import StoolColumns, Survey

_FEW_PEOPLE = 10
_VILLAGES_FOR_LOW_RANK = 100


def build(
    survey: Survey,
    *,
    exposure: StoolColumns,
    outcome: StoolColumns,
    village: str | None = None,
    covariates: str | None = None,
    correct: str = "both",
    cuts: Sequence[float] = (0, 100),
    exposure_covariates: str | None = None,
    exposure_by_village: bool = True,
    priors: Overrides | None = None,
) -> pm.Model:
    """The model as a plain `pm.Model`, not yet sampled. The arguments are those of `fit`."""
    return association_model(specify(locals()))


def fit(
    survey: Survey,
    *,
    exposure: StoolColumns,
    outcome: StoolColumns,
    village: str | None = None,
    covariates: str | None = None,
    correct: str = "both",
    cuts: Sequence[float] = (0, 100),
    exposure_covariates: str | None = None,
    exposure_by_village: bool = True,
    priors: Overrides | None = None,
    posterior_predictive: bool = False,
    log_likelihood: bool = False,
    seed: int = 1,
    draws: int = 2000,
    tune: int = 500,
    chains: int = 4,
    progress: bool | None = None,
) -> AssociationFit:
    """Estimate the odds ratio between two infections, allowing for the misreading of either.

    Args:
        survey: A DataFrame or a file, with a row for each person.
        exposure: A column for each stool, holding a result or an egg count. Any egg is positive.
        outcome: A column for each stool, holding epg; or a result, for a binary outcome.
        village: The village, if there are several. Each gets a random intercept.
        covariates: A formula such as `"age_group + sex"`. Write `C(x)` for numbers that are codes.
        correct: `none`, `exposure`, `outcome` or `both`. An uncorrected exposure is positive if
            any stool is, and an uncorrected outcome is the class of the mean epg.
        cuts: Upper limits of the outcome's classes: `(0, 100)` for three, `(0,)` for two.
        exposure_covariates: What the chance of exposure depends on; by default `covariates`.
            `"1"` means nothing.
        exposure_by_village: Whether the chance of exposure differs between villages.
        priors: Replacements by name, such as `{"exposure_sensitivity": "Range(0.5, 0.8)"}`.
        posterior_predictive: Add each person's replicated positive stools to `idata`.
        log_likelihood: Add each person's log-likelihood to `idata`, for `az.loo`.
        seed: Of the sampler.
        draws: Kept from each chain.
        tune: Warm-up draws of each chain.
        chains: How many chains.
        progress: Show a progress bar; by default in a terminal or notebook only.
    """
    arguments = dict(locals())
    sampler = Sampler(seed, draws, tune, chains, progress)
    cohort = specify(arguments)
    table = cohort.table
    if posterior_predictive or log_likelihood:
        check_pointwise_size(len(cohort.stratum), draws * chains)
    model = association_model(cohort)
    # Accuracy and prevalence trade off along ridges, which a low-rank metric follows better. With
    # many villages, estimating that metric costs more than it saves.
    is_small = len(cohort.villages) <= _VILLAGES_FOR_LOW_RANK
    idata = sampler.sample(model, adaptation="low_rank" if is_small else "diag")
    posterior = idata["posterior"].to_dataset()
    checks = predictive.compare(cohort, model, some_draws(posterior), seed)
    misfit = describe_misfit(checks, "a person's stools may not be independent")

    parts = {}
    if posterior_predictive:
        replicas = [_positives(x) for x in predictive.replicate(cohort, model, posterior, seed)]
        parts["posterior_predictive"] = {x: np.array([y[x] for y in replicas]) for x in replicas[0]}
    if log_likelihood:
        tally, of_person = cohort.tally
        parts["log_likelihood"] = {"stools": log_chances(model, posterior, tally)[:, of_person]}
    observed = _positives(predictive.observed(cohort))
    add_pointwise(idata, observed, parts, {"person": table.rows[table.kept]})
    conflicts = describe_conflicts(cohort.priors, posterior)
    return AssociationFit(
        idata=idata,
        diagnostics=diagnose(idata),
        priors=cohort.priors,
        left_out=tuple(table.omissions),
        notes=(*table.notes, *_cautions(cohort), *conflicts, *misfit),
        _origin=table.origin,
        _options=options_of(arguments),
        _checks=checks,
        _specification=cohort,
    )


def _positives(stools: predictive.Stools) -> predictive.Stools:
    return {f"{role}_positives": x[:, 1:].sum(axis=1, dtype=np.int16) for role, x in stools.items()}


def _cautions(cohort: Specification) -> list[str]:
    notes = []
    defaults = [x for x in accuracy_names("outcome", cohort.priors) if cohort.priors[x].is_default]
    if defaults and len(cohort.classes.cuts) > 1:
        notes.append(
            f"The priors for {', '.join(defaults)} are the paper's, for S. japonicum on two "
            "Kato-Katz slides a stool. Give your own with --prior (priors=) if your test differs."
        )
    cells = np.bincount(2 * cohort.exposure.naive + (cohort.outcome.naive > 0), minlength=4)
    if cells.min() < _FEW_PEOPLE:
        notes.append(
            f"One combination of exposure and outcome was seen in only {cells.min()} people, so "
            "the odds ratio depends on its prior."
        )
    return notes
