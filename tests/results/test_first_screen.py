"""What comes first in a report and in a terminal, and what is kept for later."""

import pandas as pd
import pytest

from helmbook.basics.notes import Kind, caution, remark
from helmbook.inference.summaries import point_row, tidy
from helmbook.results.contents import Narrative, Presentation, ReadAndCorrected
from helmbook.results.headlines import compare_groups
from helmbook.results.printing import print_presentation

HEADLINE = ReadAndCorrected("Prevalence", "observed_prevalence", "prevalence")


def summary_of(shares):
    return tidy(
        point_row(group, quantity, factor * share)
        for group, share in shares.items()
        for quantity, factor in (("observed_prevalence", 1), ("prevalence", 2))
    )


def printed(cautions, verbose):
    story = Narrative(
        "Title", ["It is 3%."], "Main", pd.DataFrame({"x": [1]}), [], "", "", details=["Aside."]
    )
    shown = Presentation(
        alarms=[],
        failures=[],
        story=story,
        cautions=cautions,
        remarks=[remark(Kind.FILE, "For the record.")],
        left_out=(),
        assurances=(),
        recognised="",
    )
    return print_presentation(shown, summary_of({"all": 0.03}) if verbose else None, None)


def test_a_few_groups_are_listed():
    shares = {"2019": 0.3, "2024": 0.1}
    assert compare_groups(summary_of(shares), "year", list(shares), HEADLINE, False) == [
        "Prevalence as read is 30.0% for year 2019; 10.0% for year 2024.",
        "Allowing for false results, it is 60.0% for year 2019; 20.0% for year 2024.",
    ]


def test_many_groups_are_given_by_their_extremes_and_not_by_a_village_within_one():
    shares = {"a": 0.2, "b": 0.4, "c": 0.1, "d": 0.3}
    summary = summary_of(shares | {"b / Alder": 0.45})
    as_read, corrected = compare_groups(summary, "arm", list(shares), HEADLINE, True)
    assert "from 10.0% for arm c to 40.0% for arm b, over 4 groups" in as_read
    assert corrected.startswith("These data cannot show")


@pytest.mark.parametrize("verbose", [False, True])
def test_a_terminal_gets_the_answer_and_its_cautions_and_the_rest_on_request(verbose):
    text = printed([caution(Kind.MODEL, "It could be wrong.")], verbose)
    assert text.startswith("It is 3%.")
    assert "Caution: It could be wrong." in text
    assert ("Aside." in text) == ("For the record." in text) == verbose


def test_the_cautions_of_many_groups_are_announced_and_none_is_lost():
    own = [caution(Kind.MODEL, f"Doubt {x}.").of_groups("arm", [x]) for x in "abc"]
    cautions = [caution(Kind.MODEL, "A doubt for all."), *own]
    brief = printed(cautions, verbose=False)
    assert "A doubt for all." in brief
    assert "Doubt a." not in brief
    assert "cautions of their own: a, b, c." in brief
    assert all(note in printed(cautions, verbose=True) for note in cautions)
