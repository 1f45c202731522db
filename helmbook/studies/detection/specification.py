"""From a user's survey and options to checked arrays and priors."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import pymc as pm

from helmbook.errors import require, unknown_name
from helmbook.inference.priors import Overrides, Prior, resolve_priors
from helmbook.inference.summaries import WHOLE_SURVEY
from helmbook.studies.detection.counts import Counts
from helmbook.studies.detection.model import PARAMETERS, default_priors, detection_model
from helmbook.studies.detection.species import resolve_floor
from helmbook.surveys.eggs import EPG_PER_EGG, read_stools, relative_mass
from helmbook.surveys.table import Omission, Survey, Table, list_rows, sort_labels

type StoolColumns = Sequence[str | Sequence[str]]

_FEW_POSITIVES = 20


@dataclass(frozen=True)
class Specification:
    """Everything that a fit needs but the sampler's settings."""

    groups: dict[str, Counts]
    is_grouped: bool
    rows: pd.Index
    origin: dict[str, Any]
    species: str
    floor_epg: float
    slide_mg: float
    age_dependent: tuple[str, ...]
    priors: dict[str, Prior]
    left_out: tuple[Omission, ...]

    @property
    def floor(self) -> float:
        return self.floor_epg / EPG_PER_EGG

    def model(self, group: str) -> pm.Model:
        return detection_model(self.groups[group], self.priors, self.floor, self.age_dependent)

    def cautions(self, group: str) -> list[str]:
        """What the data alone say about how far to trust a fit."""
        counts = self.groups[group]
        notes = []
        unknown = np.isnan(counts.ages)
        if self.age_dependent and unknown.any():
            rows = list_rows(list(self.rows[counts.positions[unknown]]))
            notes.append(f"No age in {rows}: kept, at the average over the known ages.")
        repeated = int(np.sum(counts.positive & (counts.stools_given > 1)))
        if not counts.positive.any():
            notes.append(
                "Nobody had eggs, so intensity and sensitivity come from the priors alone, and "
                "the prevalence depends on them."
            )
        elif counts.stools_given.max() == 1:
            notes.append(
                "Everyone gave one stool, so the correction rests on your prior for day_to_day_r."
            )
        elif repeated < _FEW_POSITIVES:
            notes.append(
                f"Only {repeated} of the people with eggs gave more than one stool, so the "
                "sensitivity rests largely on the priors."
            )
        return notes


def specify(
    survey: Survey,
    *,
    stools: StoolColumns,
    species: str,
    age: str | None,
    by: str | None,
    slide_mg: float,
    unit: str | None,
    floor_epg: float | None,
    age_dependent: Sequence[str] | None,
    priors: Overrides | None,
) -> Specification:
    floor = resolve_floor(species, floor_epg)
    varying = _age_dependent(age, age_dependent)
    resolved = resolve_priors(default_priors(varying), priors)

    table = Table(survey)
    read = read_stools(table, stools, slide_mg, unit)
    people = len(read.eggs)
    ages = np.full(people, np.nan) if age is None else table.ages(age)
    labels = np.full(people, WHOLE_SURVEY, dtype=object) if by is None else table.labels(by)
    table.leave_out(~read.slides.any(axis=1), "no slide read")
    table.leave_out(pd.isna(labels), f"no value of {by!r}")

    groups = {}
    mass = read.slides * relative_mass(slide_mg)
    for label in sort_labels(labels[table.kept]):
        members = np.flatnonzero(table.kept & (labels == label))
        counts = Counts(read.eggs[members], mass[members], ages[members], members)
        where = table.source + ("" if by is None else f", {by} {label}")
        require(
            counts.stools_given.max() > 1 or "day_to_day_r" in (priors or {}),
            f"{where}: nobody gave more than one stool, so day-to-day variation (r) cannot be told "
            "from differences between people. Slides of one stool do not help. Give a prior for r "
            "from a survey with repeated stools, as priors={'day_to_day_r': ...} or --prior "
            "'day_to_day_r=Gamma(mu=0.9, sigma=0.15)'. The paper found 0.83 to 1.10 for S. mansoni "
            "and 0.15 to 0.25 for hookworm.",
        )
        require(
            age is None or np.isfinite(counts.ages).any(),
            f"{where}: column {age!r} holds no age. Fill it in, or fit without age.",
        )
        groups[label] = counts
    return Specification(
        groups=groups,
        is_grouped=by is not None,
        rows=table.frame.index,
        origin=table.origin,
        species=species,
        floor_epg=floor,
        slide_mg=slide_mg,
        age_dependent=varying,
        priors=resolved,
        left_out=tuple(table.omissions),
    )


def _age_dependent(age: str | None, names: Sequence[str] | None) -> tuple[str, ...]:
    if names is None:
        return () if age is None else ("prevalence",)
    names = [names] if isinstance(names, str) else names
    for name in names:
        if name not in PARAMETERS:
            raise unknown_name("parameter", name, PARAMETERS)
    require(age is not None or not names, "To let a parameter vary with age, name the age column.")
    return tuple(name for name in PARAMETERS if name in names)
