"""One printed page for each family of worms, for the manager who must act."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import jinja2
import numpy as np

from helmbook.decisions.assessment.judgement import DistrictJudgement, by_action, shakiest
from helmbook.decisions.assessment.plots import (
    action_colours,
    can_be_mapped,
    high_schools_of,
    verdicts_of,
)
from helmbook.decisions.assessment.result import Assessment
from helmbook.decisions.assessment.sites import Sites
from helmbook.decisions.assessment.wording import Wording
from helmbook.decisions.rules import Family

_MOST_PLACES = 24


def render_brief(assessment: Assessment) -> str:
    about = assessment._description
    wording = Wording(about["options"]["language"])
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
    )
    environment.filters["term"] = wording.term
    own = {x.note() for x in assessment._concerns}
    return environment.get_template("brief.html.jinja").render(
        wording=wording,
        say=wording.say,
        pages=[_page(assessment, x, wording) for x in assessment._sites.families],
        is_simulated=about["input"].get("simulated"),
        has_failed=bool(assessment._alarms()),
        has_queries=any(x.matters and x not in own for x in assessment.notes),
        loss_ratio=f"{about['options']['loss_ratio']:g}",
    )


def _page(assessment: Assessment, family: Family, wording: Wording) -> dict[str, Any]:
    sites, verdicts = assessment._sites, verdicts_of(assessment, family.name)
    groups = by_action(verdicts)
    in_order = [x for group in groups.values() for x in group]
    places = assessment.communities().query("family == @family.name")
    years = dict(zip(sites.districts, sites.years, strict=True)) if sites.years else {}
    listed = {}
    for action, rows in places.groupby("action"):
        names = [
            wording.say(x["level"], share=f"{100 * x['as_read']:.0f}", **x)
            for x in rows.head(_MOST_PLACES)
            .sort_values("district", kind="stable")
            .to_dict("records")
        ]
        listed[action] = wording.some_of(names + [""] * (len(rows) - len(names)), _MOST_PLACES)
    high = high_schools_of(assessment, family).drop_duplicates(["district", "school"])
    already = set(zip(places["district"], places["place"], strict=True))
    foci = [
        wording.say("site", place=x["school"], share=f"{100 * x['as_read']:.0f}", **x)
        for x in high.to_dict("records")
        if (x["district"], x["school"]) not in already
    ]
    return {
        "foci": wording.some_of(foci),
        "has_one_schedule": len({x.advice[0].schedule for x in verdicts}) == 1,
        "family": family,
        "verdicts": verdicts,
        "groups": list(zip(action_colours(len(groups)), groups.items(), strict=True)),
        "numbers": {x.district: place for place, x in enumerate(in_order, start=1)},
        "years": years,
        "shakiest": [x.district for x in shakiest(verdicts)],
        "places": listed,
        "with_places": set(places["district"]),
        "map": _map(sites, verdicts) if can_be_mapped(sites) else {},
        "cautions": [
            x.text(wording)
            for x in assessment._concerns
            if x.matters and x.family in (None, family)
        ],
    }


def _map(sites: Sites, verdicts: Sequence[DistrictJudgement]) -> dict[str, Any]:
    """Each district's sites and where its number goes, if it has room, in a square of side 100."""
    place = sites.place * [np.cos(np.radians(np.nanmedian(sites.place[:, 1]))), -1]
    low, high = np.nanmin(place, axis=0), np.nanmax(place, axis=0)
    place = (50 + 100 * (place - (low + high) / 2) / max(*(high - low), 1e-9)).round(1)
    district = np.array(sites.districts, dtype=object)[sites.district]
    own = {x.district: place[(district == x.district) & np.isfinite(place[:, 0])] for x in verdicts}
    labels: dict[str, list[float]] = {}
    for name, middle in ((name, np.median(x, axis=0)) for name, x in own.items() if len(x)):
        if all(np.abs(middle - x).max() > 5 for x in labels.values()):
            labels[name] = middle.tolist()
    return {name: (x, labels.get(name)) for name, x in own.items()}
