"""A fitted trial, and the questions that it answers."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.special import gammaincc, gammainccinv

from helmbook.basics.arrays import Floats
from helmbook.basics.errors import InputError
from helmbook.basics.intervals import interval
from helmbook.inference.fit import Fit
from helmbook.inference.summaries import (
    WHOLE_SURVEY,
    Row,
    draws_row,
    point_row,
    proportion_row,
    sample_row,
    tidy,
)
from helmbook.studies.efficacy.estimates import ordinary_bootstrap
from helmbook.studies.efficacy.specification import Specification
from helmbook.studies.efficacy.verdict import (
    FEWEST_CHILDREN,
    INCONCLUSIVE,
    LIKELY_TO_DECIDE,
    Verdict,
    judge,
    larger_trials,
)

NO_REFERENCE = "no reference"
_RESAMPLES = 4000


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class EfficacyFit(Fit):
    """The result of `efficacy.fit`."""

    _analysis = "efficacy"
    _specification: Specification

    @property
    def findings(self) -> dict[str, str]:
        """The answer, from those positive at baseline. Empty if there is no reference.

        `class_by_formula` is WHO's class, which makes no allowance for chance. `reduced_efficacy`
        and `below_reference` are each `shown` or `ruled out`, with a chance of 95%, or else `open`.
        """
        survey, verdict = self._specification, self._judgement
        if verdict is None or survey.reference is None:
            return {}
        return {
            "class_by_formula": survey.reference.class_of(survey.pairs.reduction),
            "reduced_efficacy": verdict.reduced,
            "below_reference": verdict.below,
        }

    @property
    def verdict(self) -> str:
        """`satisfactory`, `doubtful` or `reduced`, if neither of the `findings` is open.

        Otherwise `inconclusive`, or `no reference`.
        """
        return NO_REFERENCE if self._judgement is None else self._judgement.name

    def summary(self) -> pd.DataFrame:
        """A row for each quantity. Quote the medians of reductions, which have long tails.

        `observed_egg_reduction` is WHO's formula, with an ordinary bootstrap's interval. The
        findings rest on `reduction_in_positives`, which also allows for rare failures and any
        schools. `egg_reduction` (or `resampled_reduction`) adds infections missed at baseline.

        The rest come from the model of cure. `modelled_reduction` is its own reduction, and
        `missed_share` the part of the eggs left that it puts in baseline negatives.
        `eggs_in_worst_tenth` is the part that the tenth who respond worst would hold, among
        children with the same first count.
        """
        return self._summary.copy()

    def larger_trials(self) -> pd.DataFrame:
        """The rough chance of a verdict if the trial were extended to more `children` in all.

        These are children with eggs at baseline and a second count.
        """
        survey = self._specification
        if survey.reference is None:
            raise InputError("There is no reference to decide on. Fit again with reference=.")
        return larger_trials(self._reductions, len(survey.pairs), survey.reference)

    @cached_property
    def _summary(self) -> pd.DataFrame:
        return tidy([*self._observed_rows(), *self._drawn_rows(), *self._verdict_rows()])

    @property
    def _reductions(self) -> Floats:
        return self.idata["posterior"]["reduction_in_positives"].to_numpy().ravel()

    @cached_property
    def _judgement(self) -> Verdict | None:
        survey = self._specification
        if survey.reference is None:
            return None
        return judge(self._reductions, len(survey.pairs), survey.reference)

    @cached_property
    def _extensions(self) -> pd.DataFrame | None:
        """Only where a finding is open, and there are enough children to judge how many more."""
        is_enough = len(self._specification.pairs) >= FEWEST_CHILDREN
        return self.larger_trials() if self.verdict == INCONCLUSIVE and is_enough else None

    @property
    def _children_to_decide(self) -> int | None:
        if (table := self._extensions) is None:
            return None
        enough = table.loc[table["chance_of_verdict"] >= LIKELY_TO_DECIDE, "children"]
        return int(enough.iloc[0]) if len(enough) else None

    def _observed_rows(self) -> list[Row]:
        survey, pairs = self._specification, self._specification.pairs
        resamples = ordinary_bootstrap(pairs, _RESAMPLES, np.random.default_rng(self._options.seed))
        numbers = {
            "children": len(pairs),
            "lost_to_follow_up": len(survey.lost),
            "observed_mean_before": pairs.rate_before.mean() * survey.unit_per_egg,
            "observed_mean_after": pairs.rate_after.mean() * survey.unit_per_egg,
        }
        if len(again := survey.negatives_after):
            numbers["negatives_examined_again"] = len(again)
            numbers["negatives_with_eggs_after"] = int(np.count_nonzero(again))
            numbers["observed_egg_reduction_with_negatives"] = survey.reduction_with_negatives
        limits = interval(resamples) if len(pairs) > 1 else ()
        clear = int(np.sum(pairs.after == 0))
        return [
            *(point_row(WHOLE_SURVEY, name, x) for name, x in numbers.items()),
            point_row(WHOLE_SURVEY, "observed_egg_reduction", pairs.reduction, *limits),
            proportion_row(WHOLE_SURVEY, "observed_cure_rate", clear, len(pairs)),
        ]

    def _drawn_rows(self) -> list[Row]:
        posterior = self.idata["posterior"]
        names = ["reduction_in_positives", "egg_reduction", "resampled_reduction", "cure_rate"]
        names += ["modelled_reduction", "missed_share", "carry_over", "response_shape"]
        shape, uncured = posterior["response_shape"], 1 - posterior["cure_rate"]
        # Above any point, a gamma's share of the total is the tail of one with a shape 1 higher.
        worst = gammaincc(shape + 1, gammainccinv(shape, np.minimum(1, 0.1 / uncured)))
        return [
            *(draws_row(WHOLE_SURVEY, name, posterior[name]) for name in names),
            sample_row(WHOLE_SURVEY, "eggs_in_worst_tenth", worst),
        ]

    def _verdict_rows(self) -> list[Row]:
        if self._judgement is None:
            return []
        numbers = {f"chance_{x}": y for x, y in reversed(self._judgement.chances.items())}
        if self._children_to_decide:
            numbers["children_to_decide"] = self._children_to_decide
        return [point_row(WHOLE_SURVEY, name, x) for name, x in numbers.items()]

    def _tables(self) -> dict[str, pd.DataFrame]:
        row: dict[str, object] = {"group": WHOLE_SURVEY, "verdict": self.verdict}
        if (reference := self._specification.reference) is not None:
            row |= {"satisfactory_from": reference.satisfactory}
            row |= {"doubtful_from": reference.doubtful, "standing": reference.standing}
        tables = {"verdict": pd.DataFrame([row | self.findings])}
        if self._extensions is not None:
            tables["larger_trials"] = self._extensions
        return super()._tables() | tables
