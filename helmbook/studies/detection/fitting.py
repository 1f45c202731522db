"""Build the detection model for a survey, or fit it."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import pymc as pm
import xarray as xr

from helmbook.inference.diagnostics import diagnose, worst_of
from helmbook.inference.fit import options_of
from helmbook.inference.groups import join_groups
from helmbook.inference.predictive import describe_misfit, some_draws
from helmbook.inference.priors import Overrides, describe_conflict
from helmbook.inference.sampling import Sampler
from helmbook.inference.summaries import WHOLE_SURVEY
from helmbook.studies.detection import predictive
from helmbook.studies.detection.estimates import add_estimates
from helmbook.studies.detection.likelihood import person_log_likelihood
from helmbook.studies.detection.model import parameters_by_age
from helmbook.studies.detection.result import DetectionFit
from helmbook.studies.detection.specification import Specification, StoolColumns, specify
from helmbook.surveys.eggs import STANDARD_SLIDE_MG, relative_mass
from helmbook.surveys.table import Survey


def build(
    survey: Survey,
    *,
    stools: StoolColumns,
    species: str,
    age: str | None = None,
    slide_mg: float = STANDARD_SLIDE_MG,
    unit: str | None = None,
    floor_epg: float | None = None,
    age_dependent: Sequence[str] | None = None,
    priors: Overrides | None = None,
) -> pm.Model:
    """The model as a plain `pm.Model`, not yet sampled. The arguments are those of `fit`."""
    return specify(
        survey,
        stools=stools,
        species=species,
        age=age,
        by=None,
        slide_mg=slide_mg,
        unit=unit,
        floor_epg=floor_epg,
        age_dependent=age_dependent,
        priors=priors,
    ).model(WHOLE_SURVEY)


def fit(
    survey: Survey,
    *,
    stools: StoolColumns,
    species: str,
    age: str | None = None,
    by: str | None = None,
    slide_mg: float = STANDARD_SLIDE_MG,
    unit: str | None = None,
    floor_epg: float | None = None,
    age_dependent: Sequence[str] | None = None,
    priors: Overrides | None = None,
    posterior_predictive: bool = False,
    log_likelihood: bool = False,
    seed: int = 1,
    draws: int = 2000,
    tune: int = 500,
    chains: int = 4,
    progress: bool | None = None,
) -> DetectionFit:
    """Estimate true prevalence, intensity and the sensitivity of Kato-Katz from repeated stools.

    Args:
        survey: A DataFrame or the path of a CSV file, with one row a person.
        stools: For each stool its column, or the list of its slides' columns. A missing cell is
            a slide that was not read.
        species: `mansoni` or `hookworm`; or `japonicum`, `ascaris` or `trichuris` with `floor_epg`.
        age: The column of ages in years. Prevalence then follows a spline in age.
        by: A column whose groups are fitted separately.
        slide_mg: The mass of one slide.
        unit: `eggs` or `epg`. By default eggs, but counts that look like epg are refused.
        floor_epg: The lightest possible infection; by default the paper's for the species.
        age_dependent: Which of `prevalence`, `excess_eggs`, `aggregation` and `day_to_day_r`
            vary with age; by default prevalence alone.
        priors: Replacements by name, such as `{"day_to_day_r": "Gamma(mu=1, sigma=0.2)"}`.
            A number fixes the parameter.
        posterior_predictive: Add replicated eggs for each person and stool to `idata`.
        log_likelihood: Add each person's log-likelihood to `idata`, for `az.loo`.
        seed: Of the sampler.
        draws: Kept from each chain.
        tune: Warm-up draws of each chain.
        chains: How many chains.
        progress: Show a progress bar; by default in a terminal or notebook only.
    """
    options = options_of(locals())
    sampler = Sampler(seed, draws, tune, chains, progress)
    specification = specify(
        survey,
        stools=stools,
        species=species,
        age=age,
        by=by,
        slide_mg=slide_mg,
        unit=unit,
        floor_epg=floor_epg,
        age_dependent=age_dependent,
        priors=priors,
    )
    target_accept = 0.9 if len(specification.age_dependent) < 2 else 0.95
    fits, diagnostics, checks, notes = {}, [], [], []
    for group, counts in specification.groups.items():
        fitted = sampler.sample(
            specification.model(group), stream=group, target_accept=target_accept
        )
        posterior = add_estimates(
            fitted["posterior"].to_dataset(), counts, specification.floor, relative_mass(slide_mg)
        )
        fitted["posterior"] = posterior
        fits[group] = fitted
        diagnostics.append(diagnose(fitted))

        some = some_draws(posterior)
        replicas = predictive.replicate(
            counts, parameters_by_age(some, counts), specification.floor, seed
        )
        checks.append(predictive.compare(counts, replicas))
        found = specification.cautions(group) + _warnings(specification, posterior, checks[-1])
        if by is not None and not diagnostics[-1].converged:
            found.append(diagnostics[-1].verdict)
        notes += found if by is None else [f"{by} {group}: {note}" for note in found]

    idata = fits[WHOLE_SURVEY] if by is None else join_groups(fits)
    if posterior_predictive or log_likelihood:
        _add_people(idata, fits, specification, seed, posterior_predictive, log_likelihood)
    return DetectionFit(
        idata=idata,
        diagnostics=worst_of(diagnostics),
        priors=specification.priors,
        left_out=specification.left_out,
        notes=tuple(notes),
        _origin=specification.origin,
        _options=options,
        _specification=specification,
        _checks=pd.concat(checks, keys=list(fits), names=["group"])
        .reset_index(0)
        .reset_index(drop=True),
    )


def _warnings(
    specification: Specification, posterior: xr.Dataset, check: pd.DataFrame
) -> list[str]:
    """Where the priors fight the data, and where the model does not describe them."""
    notes = [
        describe_conflict(name, prior, posterior[name])
        for name, prior in specification.priors.items()
        if not name.endswith("_spline_variance")
    ]
    notes.append(describe_misfit(check, "try another floor_epg, or wider priors"))
    return [note for note in notes if note]


def _add_people(
    idata: xr.DataTree,
    fits: dict[str, xr.DataTree],
    specification: Specification,
    seed: int,
    posterior_predictive: bool,
    log_likelihood: bool,
) -> None:
    """Add the groups of ArviZ data that have a value for each person, labelled by row."""
    parts: dict[str, list[xr.DataArray]] = {}
    for group, counts in specification.groups.items():
        posterior = fits[group]["posterior"].to_dataset()
        parameters = parameters_by_age(posterior, counts)
        stools = {"person": counts.positions, "stool": np.arange(counts.eggs.shape[1]) + 1}
        draws = {"chain": posterior["chain"].to_numpy(), "draw": posterior["draw"].to_numpy()}
        unread = np.where(counts.mass > 0, 0, np.nan)
        arrays = {"observed_data": (counts.eggs + unread, stools)}
        if posterior_predictive:
            replicas = list(predictive.replicate(counts, parameters, specification.floor, seed))
            arrays["posterior_predictive"] = (np.array(replicas) + unread, draws | stools)
        if log_likelihood:
            values = person_log_likelihood(counts, parameters, specification.floor)
            arrays["log_likelihood"] = (values, draws | {"person": counts.positions})
        for name, (values, coords) in arrays.items():
            shaped = values.reshape([len(labels) for labels in coords.values()])
            parts.setdefault(name, []).append(xr.DataArray(shaped, list(coords.items())))
    for name, pieces in parts.items():
        people = xr.concat(pieces, "person").sortby("person")
        rows = specification.rows[people["person"].to_numpy()]
        idata[name] = people.assign_coords(person=rows.to_numpy()).to_dataset(name="eggs")
