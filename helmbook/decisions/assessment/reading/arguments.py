"""The arguments of `assess`, checked as far as they can be without the file."""

from collections.abc import Mapping
from numbers import Real

import numpy as np

from helmbook.basics.errors import require, require_known
from helmbook.decisions.assessment.sites import URINARY, any_of
from helmbook.decisions.rules import Rules
from helmbook.options.assess import Options

UNITS = ("eggs", "epg")


def check_arguments(options: Options, rules: Rules) -> None:
    counts, positive = options.counts or {}, options.positive or {}
    _check_worms(options, rules)
    require(options.village, "Name the column of schools, villages or sites: --village COL.")
    require(not (options.weight and options.enrolment), "Give --weight or --enrolment, not both.")
    require(not options.urine_ml or URINARY in counts, f"--urine-ml needs --count {URINARY}=COL.")
    require(not (options.cca and counts), "POC-CCA has no egg counts. Give --positive mansoni=COL.")
    heavy, moderate = options.heavy or {}, options.moderate or {}
    require(
        not heavy or (options.examined and set(heavy) <= set(positive)),
        "--heavy is for a row for each site, and for a species that --positive gives.",
    )
    require(set(moderate) <= set(heavy), "--moderate needs --heavy for the same species.")
    if options.unit is not None:
        require_known("unit", options.unit, UNITS)
    rounds, ages = options.rounds, options.ages
    require(
        rounds is None
        or isinstance(rounds, str)
        or (isinstance(rounds, Real) and rounds >= 0 and rounds % 1 == 0),
        f"rounds is {rounds!r}. Give a whole number of at least 0, or a column.",
    )
    require(
        ages is None or (len(ages) == 2 and 0 <= ages[0] < ages[1]),
        "Give ages as two numbers: from, and below.",
    )
    require(options.age is None or ages is None, "Give --age or --ages, not both.")
    require(
        (options.longitude is None) == (options.latitude is None),
        "Give both --longitude and --latitude, or neither.",
    )
    for species, limits in (options.sensitivity or {}).items():
        require_known("surveyed species", species, [*counts, *positive], "Sensitivity")
        require(
            np.shape(limits) == (2,) and 0 < limits[0] <= limits[1] <= 1,
            f"Give the sensitivity for {species} as two proportions above 0, as in 0.6,0.8.",
        )


def _check_worms(options: Options, rules: Rules) -> None:
    counts, positive = options.counts or {}, options.positive or {}
    require(
        all(isinstance(x, Mapping) for x in (counts, positive, options.sensitivity or {})),
        "Give counts, positive and sensitivity by species, as in counts={'hookworm': 'hw'}.",
    )
    require(
        options.counts or options.positive,
        "This is not one of ESPEN's site-level files, so name the readings: --count SPECIES=COL "
        "for each person's eggs, or --examined COL and --positive SPECIES=COL for each site's "
        "totals. `helmbook inspect FILE` proposes them.",
    )
    require(
        not (options.counts and options.examined),
        "--count is for a row for each person, and --examined for a row for each site. Give "
        "one of them.",
    )
    species = [x for family in rules.families for x in family.species]
    wholes = [any_of(family) for family in rules.families] if options.examined else []
    for name in [*counts, *positive]:
        require_known("species", name, species + wholes)
        require(
            name not in counts or name not in positive,
            f"--count and --positive both give {name}. Give it once.",
        )
    if isinstance(options.examined, Mapping):
        unpaired = sorted(set(options.examined) ^ set(positive))
        require(not unpaired, f"Give both --examined and --positive for {', '.join(unpaired)}.")
