"""Fit every share, and make the fits agree with one another."""

import time
import zlib
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import pymc as pm
import xarray as xr
from scipy.special import expit

from helmbook.basics.arrays import Floats, Mask
from helmbook.decisions.assessment import grid, intensity, model
from helmbook.decisions.assessment.evidence import Evidence, weigh
from helmbook.decisions.assessment.overlap import PART_SD
from helmbook.decisions.assessment.sites import PREVALENCE, SHARES, Key, Sites, any_of, ratio
from helmbook.decisions.rules import Family
from helmbook.inference.diagnostics import Diagnostics, diagnose, worst_of
from helmbook.inference.effects import WORKING_SUFFIX
from helmbook.inference.sampling import Sampler, thinned

type _Run = tuple[xr.DataTree, Diagnostics]


@dataclass(frozen=True, eq=False)
class Pooled:
    """`draws` are chains by draws by districts. `idata` has the parameters, as sampled."""

    draws: dict[Key, Floats]
    correlation: dict[Key, Floats]
    """In each district, between two people of one school."""
    fits: dict[Key, tuple[Evidence, xr.Dataset]]
    """Shares with the same counts have the same fit, which `idata` holds once."""
    idata: xr.DataTree
    diagnostics: Diagnostics


def pool(sites: Sites, sampler: Sampler) -> Pooled:
    started, twin = time.perf_counter(), _twins(sites)
    evidence = {x: weigh(sites, sites.shares[x], x.quantity) for x in dict.fromkeys(twin.values())}
    runs = {key: _fit_share(x, sites, sampler, str(key)) for key, x in evidence.items()}
    posterior = _gathered([idata for idata, _ in runs.values()])
    posterior = posterior.assign_coords(share=list(map(str, runs)), district=sites.districts)
    fits = {key: (evidence[x], posterior.sel(share=str(x))) for key, x in twin.items()}

    draws, correlation = {}, {}
    for key, (seen, own) in fits.items():
        log_odds, clustering, foci = (own[x].to_numpy().astype(float) for x in model.OF_A_DISTRICT)
        draws[key] = model.district_share(log_odds, foci, seen.excess)
        correlation[key] = model.correlation(log_odds, clustering, foci, seen.excess).mean((0, 1))
    _doubt_the_overlap(draws, sites, np.random.default_rng(sampler.seed))
    _put_in_order(draws, sites)
    each = list(runs.values())
    if with_eggs := [key for key, x in sites.intensities.items() if x.total.any()]:
        each.append(_fit(intensity.build(sites, with_eggs), sampler, "intensity", 0.85))
        posterior = posterior.merge(each[-1][0]["posterior"].to_dataset())
    for key in with_eggs:
        # Schools with more positives have heavier ones, so the two errors go together.
        among_positives = np.exp(posterior["log_intensity"].sel(worm=key.worm).to_numpy())
        prevalence = draws[Key(PREVALENCE, key.worm)]
        draws[key] = _paired(among_positives, np.multiply, prevalence)

    own_statistics = [x["sample_stats"].to_dataset() for x, _ in each]
    statistics = xr.concat([x[list(own_statistics[0])] for x in own_statistics], "fit")
    idata = xr.DataTree.from_dict({"posterior": posterior, "sample_stats": statistics})
    idata.attrs = each[-1][0].attrs | each[0][0].attrs
    idata.attrs["sampling_seconds"] = time.perf_counter() - started
    return Pooled(draws, correlation, fits, idata, worst_of(x for _, x in each))


def _gathered(runs: list[xr.DataTree]) -> xr.Dataset:
    """Move each variable out of the runs in turn, so that no draws are held twice."""
    together = xr.Dataset()
    for name in list(runs[0]["posterior"].data_vars):
        together[name] = xr.concat([x["posterior"].data_vars[name] for x in runs], "share")
        for idata in runs:
            del idata["posterior"][name]
    return together


def _twins(sites: Sites) -> dict[Key, Key]:
    """For each share, the first with the same counts and prior, whose fit serves for both."""
    first: dict[tuple[bool, bytes], Key] = {}
    return {
        key: first.setdefault(
            (key.quantity == PREVALENCE, np.r_[x.mean, x.weight].round(12).tobytes()), key
        )
        for key, x in sites.shares.items()
    }


def _fit_share(evidence: Evidence, sites: Sites, sampler: Sampler, stream: str) -> _Run:
    rng = np.random.default_rng([sampler.seed, zlib.crc32(stream.encode())])
    if sampler.engine == "pymc":
        idata, diagnostics = _fit(model.build(evidence, sites.districts), sampler, stream, 0.95)
        own = idata["posterior"].to_dataset()
        is_focal = own["chance_focal"] > rng.random(own["chance_focal"].shape)
        own["foci"] = is_focal * expit(own["foci_log_odds"])
        idata["posterior"] = xr.DataTree(own[[*model.priors(0), *model.OF_A_DISTRICT]])
        return idata, diagnostics
    own = grid.sample(evidence, sampler.chains, sampler.draws, rng)
    # The grid has no paths to diverge.
    statistics = xr.Dataset({"diverging": xr.zeros_like(own["typical"], bool)})
    idata = xr.DataTree.from_dict({"posterior": own, "sample_stats": statistics})
    idata.attrs["engine"] = "grid"
    # Only the country's parameters form chains. The districts are exact draws, given those.
    return idata, diagnose(idata.isel(district=slice(0), missing_dims="ignore"))


def _fit(built: pm.Model, sampler: Sampler, stream: str, acceptance: float) -> _Run:
    idata = sampler.sample(built, stream=stream, target_accept=acceptance)
    diagnostics = diagnose(idata)
    if diagnostics.is_near_miss:
        # Thinned afterwards, so that every share has as many draws.
        longer = replace(sampler, draws=3 * sampler.draws)
        idata = longer.sample(built, stream=stream, target_accept=max(acceptance, 0.9))
        idata = thinned(idata, 3)
        diagnostics = diagnose(idata)
    posterior = idata["posterior"].to_dataset()
    working = [x for x in posterior if str(x).endswith(WORKING_SUFFIX)]
    idata["posterior"] = xr.DataTree(posterior.drop_vars(working))
    return idata, diagnostics


def _doubt_the_overlap(draws: dict[Key, Floats], sites: Sites, rng: np.random.Generator) -> None:
    """An error in the overlap would be the same in every district, and in step with its gap."""
    for key, gap in sites.gaps.items():
        counts = sites.shares[key]
        part = ratio(sites.as_read(replace(counts, mean=np.nan_to_num(gap))), sites.as_read(counts))
        error = rng.normal(0, PART_SD, (*draws[key].shape[:2], 1))
        draws[key] = np.clip(draws[key] * (1 + error * part), 0, 1)


def _put_in_order(draws: dict[Key, Floats], sites: Sites) -> None:
    """Shares are fitted apart, so a part could come out a little above its whole.

    A class is held under the class that contains it, which more people inform. "Any species" is
    held over each species, which errs towards treating. Both are done quantile by quantile.
    """
    for worm in dict.fromkeys(key.worm for key in draws):
        present = [Key(x, worm) for x in SHARES if Key(x, worm) in draws]
        for whole, part in pairwise(present):
            draws[part] = _paired(draws[part], np.minimum, draws[whole], sites.was_read(whole))
    for family in sites.families:
        for part in [key for key in draws if key.worm in family.species]:
            if (whole := Key(part.quantity, any_of(family))) in draws:
                draws[whole] = _paired(draws[whole], np.maximum, draws[part], sites.was_read(part))


def _paired(draws: Floats, combine: np.ufunc, other: Floats, where: Mask | bool = True) -> Floats:
    """Combine each draw with the other's of the same rank, in the districts that `where` marks."""
    flat = draws.reshape(-1, draws.shape[-1])
    matched = np.empty_like(flat)
    np.put_along_axis(matched, np.argsort(flat, axis=0), _sorted(other), axis=0)
    return np.where(where, combine(flat, matched), flat).reshape(draws.shape)


def _sorted(draws: Floats) -> Floats:
    return np.sort(draws.reshape(-1, draws.shape[-1]), axis=0)


def bound(sites: Sites, values: dict[Key, Floats], family: Family, share: str) -> list[Floats]:
    """The least and most that the share with any species can be, from each one's `values`.

    It is at least that of the commonest species, and at most their sum. A class of intensity that
    was not read is at most the prevalence. Values are paired by rank, as if the species rose and
    fell together: they do tend to, and independent draws would make their sum too certain.
    """
    lows, highs = [], []
    for worm in sites.species_of(family) or [any_of(family)]:
        key, widest = Key(share, worm), Key(PREVALENCE, worm)
        is_read = key in values and sites.was_read(key)
        highs.append(np.where(is_read, values.get(key, 0), values[widest]) * sites.was_read(widest))
        lows.append(highs[-1] * is_read)
    least, most = (np.array([_sorted(x) for x in each]) for each in (lows, highs))
    return [least.max(axis=0), np.minimum(most.sum(axis=0), 1)]


def any_species(
    sites: Sites, values: dict[Key, Floats], family: Family, share: str
) -> list[Floats]:
    """The limits that a rule is applied to, in rising order. Equal if the share itself is known."""
    whole, (low, _) = Key(share, any_of(family)), bound(sites, values, family, share)
    limits = [low, np.maximum(low, _sorted(values[Key(PREVALENCE, whole.worm)]))]
    if whole not in values:
        return limits
    return [np.where(sites.was_read(whole), _sorted(values[whole]), x) for x in limits]
