"""From a user's survey and options to checked arrays and priors."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from helmbook.basics.errors import require, require_known
from helmbook.basics.formatting import counted, percent
from helmbook.basics.notes import Kind, Note, caution, remark
from helmbook.inference.priors import resolve_priors
from helmbook.inference.study import Arrays, CheckedSurvey, Provenance
from helmbook.inference.summaries import WHOLE_SURVEY, proportion_row
from helmbook.options.detection import Options
from helmbook.results.record import Record
from helmbook.studies.detection.counts import Counts
from helmbook.studies.detection.curves import PARAMETERS
from helmbook.studies.detection.priors import default_priors
from helmbook.studies.detection.species import resolve_floor
from helmbook.surveys.table import Survey, Table, number_labels
from helmbook.surveys.variables.classes import resolve_classes
from helmbook.surveys.variables.eggs import EPG_PER_EGG, read_stools, relative_mass
from helmbook.surveys.variables.guards import query_everybody_positive
from helmbook.surveys.words.grid import list_rows

_PAPERS_R = {"mansoni": "Gamma(mu=0.9, sigma=0.15)", "hookworm": "Gamma(mu=0.2, sigma=0.05)"}


@dataclass(frozen=True)
class Specification(CheckedSurvey):
    """`groups` are those that can be fitted. A survey without `by` is the one group `all`."""

    groups: dict[str, Counts]
    refused: dict[str, str]
    species: str
    floor_epg: float
    slide_mg: float
    age_dependent: tuple[str, ...]

    @property
    def floor(self) -> float:
        return self.floor_epg / EPG_PER_EGG

    @property
    def counts(self) -> Counts:
        """Of the only group."""
        (counts,) = self.groups.values()
        return counts

    @property
    def labels(self) -> Arrays:
        return {"person": self.provenance.rows, "stool": np.arange(self.counts.eggs.shape[1]) + 1}

    def only(self, group: str) -> "Specification":
        """What another process needs to fit one group."""
        provenance = Provenance(
            self.provenance.origin, self.provenance.rows[self.groups[group].positions]
        )
        return replace(self, groups={group: self.groups[group]}, provenance=provenance)

    def cautions(self) -> Iterator[Note]:
        """What the data alone say about how far to trust the only group's fit."""
        counts = self.counts
        unknown = np.isnan(counts.ages)
        if self.age_dependent and unknown.any():
            rows = list_rows(list(self.provenance.rows[unknown]))
            yield remark(
                Kind.SURVEY, f"No age in {rows}: kept, at the average over the known ages."
            )
        if counts.stools_given.max() == 1:
            yield caution(
                Kind.SURVEY,
                "Everyone gave one stool, so these data cannot measure how counts vary from day to "
                "day. The correction rests on your prior for day_to_day_r and on the shape of the "
                "model, so lead with the result as read.",
            )
        elif counts.is_undetermined:
            yield caution(
                Kind.SURVEY,
                f"Only {counted(counts.repeated_positives, 'person', 'people')} both had eggs and "
                "gave more than one stool. That is too few to show how much the test misses, so "
                "lead with the result as read.",
            )
        if (mean := counts.epg[counts.positive].mean()) < self.floor_epg:
            yield caution(
                Kind.MODEL,
                f"Those with eggs average {mean:.0f} epg, but the model takes "
                f"{self.floor_epg:g} epg as the lightest possible infection. That can force the "
                "corrected mean epg up and the sensitivity down. Compare a lower floor, as in "
                f"--floor-epg {mean / 4:.0f}.",
            )


def specify(survey: Survey, options: Options, by: str | None = None) -> Specification:
    """Check the arguments of `build` or `fit`."""
    species, age, priors, slide_mg = options.species, options.age, options.priors, options.slide_mg
    floor = resolve_floor(species, options.floor_epg)
    varying = _age_dependent(age, options.age_dependent)
    resolved = resolve_priors(default_priors(species, varying), priors, options.paper_priors)

    table = Table(survey, by=by)
    people = len(table.rows)
    with table.columns.gathering():
        ages = np.full(people, np.nan) if age is None else table.each(table.columns.ages, age)
        read = read_stools(table, options.stools, slide_mg, options.unit)
    labels = np.full(people, WHOLE_SURVEY, dtype=object) if by is None else table.labels(by)
    table.leave_out(~read.slides.any(axis=1), "no slide read")
    table.leave_out(pd.isna(labels), f"no value of {by!r}")
    query_everybody_positive(table, species, read.eggs[table.kept].any(axis=1))

    groups, refused = {}, {}
    mass = read.slides * relative_mass(slide_mg)
    labels[~table.kept] = None
    group, names = number_labels(labels)
    position = np.cumsum(table.kept) - 1
    for place, label in enumerate(names):
        members = np.flatnonzero(group == place)
        counts = Counts(read.eggs[members], mass[members], ages[members], position[members])
        if counts.stools_given.max() == 1 and "day_to_day_r" not in (priors or {}):
            refused[label] = _one_stool(species)
        elif not counts.positive.any():
            most = percent(float(proportion_row(label, "", 0, len(members))["upper"]))
            refused[label] = (
                f"Nobody had eggs, so nothing can be learnt about what the test misses. Observed "
                f"prevalence is 0 of {len(members):,}, with an upper 95% limit of {most}. To "
                "correct that, take a sensitivity from another survey to `helmbook prevalence`. "
                "To hold it against WHO's rules, use `helmbook assess`."
            )
        elif age is not None and np.isnan(counts.ages).all():
            refused[label] = f"Column {age!r} holds no age. Fill it in, or fit without age."
        else:
            groups[label] = counts
    require(groups, f"{table.source}: {next(iter(refused.values()), '')}")
    known = {name: x.ages[np.isfinite(x.ages)] for name, x in groups.items() if age is not None}
    age_ranges = {name: [x.min(), np.floor(x.max()) + 1] for name, x in known.items()}
    origin = table.origin | {"ages": age_ranges} | _as_read(groups, species)
    return Specification(
        groups=groups,
        refused=refused,
        provenance=replace(Provenance.of(table), origin=origin),
        species=species,
        floor_epg=floor,
        slide_mg=slide_mg,
        age_dependent=varying,
        priors=resolved,
    )


def _one_stool(species: str) -> str:
    prior = _PAPERS_R.get(species, "Gamma(mu=MEAN, sigma=SPREAD)")
    return (
        "Nobody gave more than one stool, so day-to-day variation (r) cannot be told from "
        "differences between people. Slides of one stool do not help. Give a prior for r from a "
        f"survey of this worm with repeated stools, as in --prior 'day_to_day_r={prior}' "
        "(priors=). The paper found 0.83 to 1.10 for S. mansoni and 0.15 to 0.25 for hookworm. For "
        "the result as read, use `helmbook prevalence`, or for a decision `helmbook assess`."
    )


def _as_read(groups: Mapping[str, Counts], species: str) -> Record:
    """For a plan: each group's people in WHO's classes, and its commonest design."""
    classes, read, designs = resolve_classes(species), {}, {}
    for name, counts in groups.items():
        people = np.bincount(classes.of(counts.epg), minlength=len(classes.names))
        read[name] = dict(zip(classes.names, people.tolist(), strict=True))
        slides = float(pd.Series(counts.mass[counts.mass > 0]).mode()[0])
        designs[name] = {"stools": int(np.bincount(counts.stools_given).argmax()), "slides": slides}
    return {"classes_read": read, "design": designs}


def _age_dependent(age: str | None, names: Sequence[str] | None) -> tuple[str, ...]:
    if names is None:
        return () if age is None else ("prevalence",)
    names = [names] if isinstance(names, str) else names
    for name in names:
        require_known("parameter", name, PARAMETERS)
    require(age is not None or not names, "To let a parameter vary with age, name the age column.")
    return tuple(name for name in PARAMETERS if name in names)
