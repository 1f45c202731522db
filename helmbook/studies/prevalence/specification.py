"""From a user's survey and options to checked counts and priors."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from helmbook.errors import require
from helmbook.inference.latent import Tally
from helmbook.inference.priors import POSITIVE as ABOVE_ZERO
from helmbook.inference.priors import PROPORTION, Default, Prior, resolve_priors
from helmbook.inference.summaries import WHOLE_SURVEY
from helmbook.studies.prevalence.counts import POSITIVE, UNTESTED, from_people, from_villages
from helmbook.studies.prevalence.units import Level, nest_units
from helmbook.surveys.table import Floats, Indices, Table, list_rows

MOST_VILLAGES = 20_000

ACCURACY = {
    "sensitivity": Default("Range(0.90, 0.95)", PROPORTION, "of the first test (paper: ELISA)"),
    "specificity": Default("Range(0.85, 0.90)", PROPORTION, "of the first test (paper: ELISA)"),
    "confirm_sensitivity": Default(
        "Range(0.20, 0.70)", PROPORTION, "of the second test (paper: Kato-Katz)"
    ),
    "confirm_specificity": Default(
        "Range(0.95, 1.00)", PROPORTION, "of the second test (paper: Kato-Katz)"
    ),
}


@dataclass(frozen=True)
class Specification:
    """`counts` holds people by village, first result and second result."""

    table: Table
    levels: list[Level]
    counts: Floats
    has_second_test: bool
    accuracy_labels: list[str]
    accuracy_unit: Indices
    priors: dict[str, Prior]

    @property
    def villages(self) -> Level:
        return self.levels[-1]

    @property
    def people(self) -> Floats:
        return self.counts.sum(axis=(1, 2))

    @property
    def examined(self) -> Floats:
        return self.counts[:, :UNTESTED].sum(axis=(1, 2))

    @property
    def positive(self) -> Floats:
        return self.counts[:, POSITIVE].sum(axis=1)

    @property
    def tally(self) -> Tally:
        """A result is a pair of test results in one unit of accuracy."""
        counts = self.counts if self.has_second_test else self.counts[:, :, UNTESTED]
        counts = counts.reshape(len(counts), -1)
        village, pair = np.nonzero(counts)
        result = self.accuracy_unit[village] * counts.shape[1] + pair
        return Tally(village, result, counts[village, pair])


def specify(options: Mapping[str, Any]) -> Specification:
    """Check the arguments of `build` or `fit`."""
    nest: Sequence[str] = [options["nest"]] if isinstance(options["nest"], str) else options["nest"]
    village, examined = options["village"], options["examined"]
    require(village or not nest, "Nested units need the column of villages (--village).")
    counted = [options[x] for x in ("confirm_examined", "confirm_positive", "both_positive")]
    table = Table(options["survey"])
    names = [*nest, village, examined, options["positive"], *counted[1:2]]
    found = [table.columns.find(name) for name in names if name]
    require(len(set(found)) == len(found), "A column is named twice. Give each one role.")
    if examined is not None:
        rows = from_villages(table, examined, options["positive"], *counted)
    else:
        require(
            not counted[0] and not counted[2],
            "Counts of the second test need counts of the first: give examined (--examined).",
        )
        rows = from_people(table, options["positive"], options["confirm_positive"])

    columns = [*nest, village or "survey"]
    labels = [table.labels(name) for name in columns] if village else [np.full(len(rows), "whole")]
    for name, column in zip(columns, labels, strict=True):
        table.leave_out(pd.isna(column), f"no value of {name!r}")
    levels, of_row = nest_units(columns, [x[table.kept] for x in labels], table.notes)
    villages = len(levels[-1].labels)
    require(
        villages <= MOST_VILLAGES,
        f"{table.source}: {village!r} has {villages:,} different values; the limit is "
        f"{MOST_VILLAGES:,} villages. Check the column, or fit regions separately.",
    )
    counts = np.zeros((villages, 3, 3))
    np.add.at(counts, of_row, rows[table.kept])
    repeated = np.bincount(of_row)[of_row] > 1
    if examined is not None and village and repeated.any():
        table.notes.append(
            f"A village is named more than once in {list_rows(table.rows[table.kept][repeated])}. "
            "Its counts were added up. If these are different years or places, separate them."
        )

    has_second_test = options["confirm_positive"] is not None
    is_shared = options["shared_accuracy"] or len(levels) == 1
    return Specification(
        table=table,
        levels=levels,
        counts=counts,
        has_second_test=has_second_test,
        accuracy_labels=[WHOLE_SURVEY] if is_shared else levels[-2].labels,
        accuracy_unit=np.zeros(villages, dtype=np.int64) if is_shared else levels[-2].of_village,
        priors=resolve_priors(default_priors(levels, has_second_test), options["priors"]),
    )


def default_priors(levels: Sequence[Level], has_second_test: bool) -> dict[str, Default]:
    defaults = dict(list(ACCURACY.items())[: 4 if has_second_test else 2])
    defaults["typical_prevalence"] = Default(
        "Beta(1, 1)", PROPORTION, "prevalence in a village of average log odds"
    )
    for level in levels if len(levels[-1].labels) > 1 else []:
        defaults[f"{level.key}_sd"] = Default(
            "HalfNormal(2)", ABOVE_ZERO, f"spread of log odds between units of {level.column}"
        )
    return defaults
