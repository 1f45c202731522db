"""Exports of ODK and KoboToolbox: repeat groups, and submissions that a supervisor rejected."""

import re

import numpy as np
import pandas as pd

from helmbook.basics.errors import require
from helmbook.surveys.words.grid import Account, distinct_text, list_rows
from helmbook.surveys.words.spelling import BLANKS
from helmbook.surveys.words.vocabulary import simplify

# A repeat's column, and the column of its parent that it points to.
LINKS = {"_parent_index": "_index", "PARENT_KEY": "KEY"}
_PARENT_NAME = "_parent_table_name"
_SHEET_NAME_LENGTH = 31
_KEPT = "unsettled submissions kept, by"
_REVIEW = re.compile(r"(.*[/_])?(review[ _]?(state|status)|validation[ _]status([./_]\w+)?)")
_REJECTED = re.compile(r"reject|rejet|rejeit|rechaz|(not|non|nao|no)[ _](approved|approuve|apro)")
_UNSETTLED = re.compile(r"has.?issues|on.hold|en attente|en espera|em espera")


def link_of(frame: pd.DataFrame) -> str | None:
    return next((link for link in LINKS if link in frame.columns), None)


def find_parent(frame: pd.DataFrame, link: str, tables: dict[str, pd.DataFrame]) -> str | None:
    """The table that the repeat names as its parent, or else the one with most of its keys."""
    keyed = {name: x[LINKS[link]] for name, x in tables.items() if LINKS[link] in x.columns}
    if _PARENT_NAME in frame.columns:
        named = frame[_PARENT_NAME].iloc[0][:_SHEET_NAME_LENGTH].strip()
        if named in keyed:
            return named
    if link == "_parent_index":  # every Kobo sheet counts from 1, so its keys prove nothing
        tops = [name for name in keyed if not link_of(tables[name])]
        return tops[0] if len(tops) == 1 else None
    matches = {name: frame[link].isin(keys).sum() for name, keys in keyed.items()}
    return max(matches, key=lambda name: matches[name]) if any(matches.values()) else None


def join(frame: pd.DataFrame, parent: pd.DataFrame, name: str, account: Account) -> pd.DataFrame:
    """Add the parent's columns. One whose name the repeat also has becomes `parent/column`."""
    link = link_of(frame) or ""
    keys = parent[LINKS[link]]
    repeated = keys.index[keys.duplicated(keep=False) & ~keys.isin(BLANKS)]
    require(
        not len(repeated),
        f"{account.source}: cannot be joined to {name!r}, whose {LINKS[link]!r} repeats in "
        f"{list_rows(repeated)}. Export the form again, or remove the repeats.",
    )
    parent = parent[~keys.isin(BLANKS)].set_index(LINKS[link])
    if len(orphans := frame.index[~frame[link].isin(parent.index)]):
        account.note(
            f"No row of {name!r} is the parent of {list_rows(orphans)}, so its columns are blank "
            "there. If the submission was deleted, leave those rows out with --where."
        )
    added = parent.reindex(frame[link], fill_value="").set_axis(frame.index)
    added.columns = [f"{name}/{x}" if x in frame.columns else x for x in added.columns]
    return pd.concat([frame, added], axis=1)


def drop_rejected(frame: pd.DataFrame, account: Account) -> pd.DataFrame:
    """Remove rejected submissions, and the repeats of a rejected parent."""
    for place, name in enumerate(frame.columns):
        if not _REVIEW.fullmatch(str(name).casefold()):
            continue
        codes, text = distinct_text(frame.iloc[:, place])
        rejected, unsettled = (
            np.array([bool(state.search(simplify(x))) for x in text])[codes]
            for state in (_REJECTED, _UNSETTLED)
        )
        # A repeat group and its parent may each have such a column.
        if unsettled.any() and not account.facts.get(_KEPT):
            account.facts[_KEPT] = name
            account.note(
                "Submissions that are on hold or have issues were kept: "
                f"{list_rows(frame.index[unsettled])}. To leave them out, use --where on {name!r}.",
                matters=True,
            )
        account.skip(frame.index[rejected], f"a rejected submission ({name})")
        frame = frame[~rejected] if rejected.any() else frame
    return frame
