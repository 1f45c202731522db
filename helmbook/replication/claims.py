"""Our values against a paper's claims, and the verdict on each."""

import math
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from helmbook.basics.errors import require, require_known
from helmbook.replication.published import (
    AGREES,
    DEPENDS,
    DIFFERS,
    FOLDER,
    UNCHECKED,
    Claim,
    Value,
    read_claims,
)

FEWEST_STAND_INS = 3

type Answer = Value | Mapping[str, Value]
"""One value, or a value for each of several named stand-ins or seeds."""


class Comparison:
    """The claims that one page checks.

    Give our value for a test with `comparison.test(id, ours, rival=...)`, and for a claim of any
    other kind with `comparison[id] = ours`.
    """

    def __init__(self, study: str, page: str, folder: Path = FOLDER) -> None:
        self.study, self.folder = study, folder
        self.claims = read_claims(study, folder)
        self._own = {key: claim for key, claim in self.claims.items() if claim.page == page}
        self._ours: dict[str, list[Value]] = {}
        self._rivals: dict[str, list[Value]] = {}

    def published(self, key: str) -> float:
        """The paper's estimate, from any page of the study."""
        return self.claims[key].numbers[0]

    def __setitem__(self, key: str, ours: Answer) -> None:
        self._ours[key] = _values(self._checkable(key), ours)

    def test(self, key: str, ours: Answer, *, rival: Answer) -> None:
        """Give our value and the rival's. A rival whose estimate agrees stops the page."""
        claim = self._checkable(key)
        require(claim.kind == "test", f"{key} is of kind {claim.kind!r}, which has no rival.")
        values, rivals = _values(claim, ours), _listed(claim, rival)
        require(
            claim.evidence != "simulation" or len(values) >= FEWEST_STAND_INS,
            f"{key} rests on a simulation: give a dictionary of its values for at least "
            f"{FEWEST_STAND_INS} stand-ins or seeds.",
        )
        if passing := [value for value in rivals if claim.estimate_agrees(value)]:
            raise AssertionError(
                f"{key} tests nothing: its rival ({claim.rival}) gives {claim.spell(passing[0])}, "
                f"which also agrees with the published {claim.published}. Sharpen the criterion, "
                "or make the claim an illustration."
            )
        self._ours[key], self._rivals[key] = values, rivals

    def table(self) -> pd.DataFrame:
        """Every claim of the page. One without a value, or an unexplained difference, raises."""
        rows = [self._row(claim) for claim in self._own.values()]
        for verdict, columns, lack in (
            (DIFFERS, ("cause", "note"), "differ, and have no cause and no note on why"),
            (DEPENDS, ("assumption",), "change with the stand-in, and name no assumption"),
        ):
            unexplained = [
                f"{row['id']} (published {row['published']}, ours {row['ours']})"
                for row in rows
                if row["verdict"] == verdict and not any(row[name] for name in columns)
            ]
            require(not unexplained, f"These claims {lack}: {'; '.join(unexplained)}")
        return pd.DataFrame(rows).set_index("id")

    def _checkable(self, key: str) -> Claim:
        require_known("claim", key, self._own, "On this page")
        require(self._own[key].evidence, f"{key} is listed as one that cannot be checked.")
        return self._own[key]

    def _row(self, claim: Claim) -> dict[str, str | float]:
        if not claim.evidence:
            blank = {"ours": "", "rival_value": "", "gap": math.nan, "verdict": UNCHECKED}
            return vars(claim) | blank
        require(claim.id in self._ours, f"The page computes no value for {claim.id}.")
        require(
            claim.id in self._rivals or claim.kind != "test",
            f"The page computes no rival for {claim.id}: use comparison.test(id, ours, rival=...).",
        )
        gaps = [claim.gap(value) for value in self._ours[claim.id]]
        return vars(claim) | {
            "ours": _spell_range(claim, self._ours[claim.id]),
            "rival_value": _spell_range(claim, self._rivals.get(claim.id, [])),
            "gap": max(gaps),
            "verdict": AGREES if max(gaps) <= 1 else DIFFERS if min(gaps) > 1 else DEPENDS,
        }


def _listed(claim: Claim, answer: Answer) -> list[Value]:
    values = list(answer.values()) if isinstance(answer, Mapping) else [answer]
    require(values, f"{claim.id} was given no value.")
    return values


def _values(claim: Claim, answer: Answer) -> list[Value]:
    values = _listed(claim, answer)
    for value in values:
        claim.gap(value)  # raises if it has the wrong form
    return values


def _spell_range(claim: Claim, values: list[Value]) -> str:
    if len(values) < 2:
        return "".join(map(claim.spell, values))
    if claim.is_statement:
        return f"yes in {sum(map(bool, values))} of {len(values)}"
    ordered = sorted(values, key=lambda value: np.atleast_1d(value)[0])
    return " to ".join(dict.fromkeys(map(claim.spell, (ordered[0], ordered[-1]))))
