"""Build the intensity model for a survey, or fit it."""

from collections.abc import Sequence

import pymc as pm
import xarray as xr
from numpy.typing import ArrayLike

from helmbook.inference.diagnostics import diagnose
from helmbook.inference.fit import add_pointwise, options_of
from helmbook.inference.latent import check_pointwise_size, log_chances
from helmbook.inference.predictive import describe_misfit, some_draws
from helmbook.inference.priors import Overrides, describe_conflicts
from helmbook.inference.sampling import Sampler
from helmbook.studies.intensity import predictive
from helmbook.studies.intensity.model import intensity_model
from helmbook.studies.intensity.result import IntensityFit
from helmbook.studies.intensity.specification import Specification, specify
from helmbook.surveys.table import Survey

_WIDE_GAP = 6


def build(
    survey: Survey,
    *,
    epg: str,
    village: str | None = None,
    cuts: str | Sequence[float] = (0, 100, 800),
    covariates: str | None = None,
    nonproportional: str | None = None,
    village_effect: str | None = None,
    misclassification: ArrayLike | None = None,
    priors: Overrides | None = None,
) -> pm.Model:
    """The model as a plain `pm.Model`, not yet sampled. The arguments are those of `fit`."""
    return intensity_model(specify(locals()))


def fit(
    survey: Survey,
    *,
    epg: str,
    village: str | None = None,
    cuts: str | Sequence[float] = (0, 100, 800),
    covariates: str | None = None,
    nonproportional: str | None = None,
    village_effect: str | None = None,
    misclassification: ArrayLike | None = None,
    priors: Overrides | None = None,
    posterior_predictive: bool = False,
    log_likelihood: bool = False,
    seed: int = 1,
    draws: int = 2000,
    tune: int = 500,
    chains: int = 4,
    progress: bool | None = None,
) -> IntensityFit:
    """Estimate the share of people in each true class of intensity, and what it depends on.

    Args:
        survey: A DataFrame or a file, with a row for each person.
        epg: Eggs per gram. In a long table, a person's rows are averaged.
        village: The village, if there are several.
        cuts: Upper limits of the classes, each included in its class; or a species' name
            (`mansoni`, `japonicum`, `hookworm`, `ascaris`, `trichuris`) for WHO's classes.
        covariates: A formula such as `"age_group + sex"`. Write `C(x)` for numbers that are codes.
            A missing category is summed out; a missing number leaves the person out.
        nonproportional: A column whose levels each get their own cut-points, or `"column=level"`
            for one level alone, as in the paper.
        village_effect: `fixed`, as in the paper, or `random`. By default fixed up to five villages.
        misclassification: Instead of the paper's error between the two lowest classes, a square
            matrix with a row for each true class: chances, or counts from a validation study.
        priors: Replacements by name, such as `{"sensitivity": "Range(0.6, 0.8)"}`.
        posterior_predictive: Add a replicated class for each person to `idata`.
        log_likelihood: Add each person's log-likelihood to `idata`, for `az.loo`.
        seed: Of the sampler.
        draws: Kept from each chain.
        tune: Warm-up draws of each chain.
        chains: How many chains.
        progress: Show a progress bar; by default in a terminal or notebook only.
    """
    arguments = dict(locals())
    sampler = Sampler(seed, draws, tune, chains, progress)
    specification = specify(arguments)
    table = specification.table
    if posterior_predictive or log_likelihood:
        check_pointwise_size(len(specification.observed), draws * chains)
    model = intensity_model(specification)
    idata = sampler.sample(model)
    posterior = idata["posterior"].to_dataset()
    checks = predictive.compare(specification, model, some_draws(posterior), seed)
    misfit = describe_misfit(checks, "try nonproportional odds, or other priors for the reading")

    parts = {}
    if posterior_predictive:
        replicas = predictive.replicate_people(specification, model, posterior, seed)
        parts["posterior_predictive"] = {"read_class": replicas}
    if log_likelihood:
        tally, of_person = specification.tally
        parts["log_likelihood"] = {"read_class": log_chances(model, posterior, tally)[:, of_person]}
    observed = {"read_class": specification.observed}
    add_pointwise(idata, observed, parts, {"person": table.rows[table.kept]})
    conflicts = describe_conflicts(specification.priors, posterior)
    return IntensityFit(
        idata=idata,
        diagnostics=diagnose(idata),
        priors=specification.priors,
        left_out=tuple(table.omissions),
        notes=(*table.notes, *_cautions(specification, posterior), *conflicts, *misfit),
        _origin=table.origin,
        _options=options_of(arguments),
        _checks=checks,
        _specification=specification,
    )


def _cautions(survey: Specification, posterior: xr.Dataset) -> list[str]:
    notes = []
    if any(
        x in survey.priors and survey.priors[x].is_default for x in ("sensitivity", "specificity")
    ):
        notes.append(
            "The default priors for sensitivity and specificity describe two Kato-Katz slides from "
            "one stool for S. japonicum, with light infection up to 100 epg. The data can hardly "
            "correct them: give your own with --sensitivity and --specificity (priors=)."
        )
    if "gap" in survey.priors and survey.priors["gap"].is_default:
        on_plateau = (posterior["gap"][..., 0] > _WIDE_GAP).mean(["chain", "draw"])
        if on_plateau.max() > 0.1:
            notes.append(
                "In some group the data allow that nobody is in the lowest class, and the flat "
                "prior for the cut-points favours that. Its share there may be far too low. Refit "
                "with --prior 'gap=HalfNormal(2)' (priors=) and compare."
            )
    if survey.nonproportional:
        cut = survey.classes.cut_names[survey.anchor]
        notes.append(
            f"The odds ratios of {survey.nonproportional} differ between cuts. One that names no "
            f"cut is for {cut}."
        )
    return notes
