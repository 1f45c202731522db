"""From a known posterior to actions, places, the report and the brief. Nothing here samples."""

import re
import string
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import helmbook
from helmbook.basics.resources import DATA
from helmbook.decisions.assessment import pooling
from helmbook.decisions.assessment.advice import advise, least_loss
from helmbook.decisions.assessment.brief import render_brief
from helmbook.decisions.assessment.overlap import PART_OF_GAP
from helmbook.decisions.rules_file import load_rules
from helmbook.inference.diagnostics import Diagnostics

pytestmark = pytest.mark.usefixtures("unsampled")
(AFTER_FIVE,) = load_rules().family_of("hookworm").schedules_after(5)
YEARLY = "treat everyone from age two once a year, and reassess after five rounds"
THREE = {"Clean": [0] * 10, "Near": [4, 5] * 5, "High": [30] * 10}


def by_district(made):
    return made.decisions().set_index("district")


def words_in(page):
    return " ".join(re.sub(r"<style>.*?</style>|<[^>]*>", " ", page, flags=re.S).split())


@given(st.lists(st.floats(0.01, 1), min_size=1, max_size=6), st.floats(0.2, 20))
def test_least_loss_is_the_lowest_band_whose_risk_the_ratio_allows(weights, ratio):
    chances = np.array(weights) / sum(weights)
    band = least_loss(chances, ratio)
    assert chances[band + 1 :].sum() <= 1 / (1 + ratio) + 1e-9
    assert band == 0 or chances[band:].sum() >= 1 / (1 + ratio) - 1e-9


def test_only_a_trusted_model_advises_less_than_the_count():
    draws = np.linspace(0.03, 0.09, 100)
    trusted, doubted = (advise(AFTER_FIVE, draws, 0.11, 9, 3, x) for x in (True, False))
    assert (trusted.counted, trusted.advised, doubted.advised, doubted.too_much) == (2, 1, 2, 1)


def test_each_district_has_a_counted_and_an_advised_action(assess_totals):
    rows = by_district(assess_totals(THREE)).loc[list(THREE)]
    assert rows["counted_from_percent"].tolist() == [0, 2, 50]
    assert rows["advised_from_percent"].tolist() == [0, 2, 50]
    assert rows["action"].tolist()[:2] == ["suspend mass treatment", "undecided"]
    risk = stats.beta.sf(0.1, 45.5, 455.5)
    assert rows.loc["Near", "chance_undertreats"] == pytest.approx(risk, abs=0.001)
    wary = by_district(assess_totals(THREE, loss_ratio=5)).loc["Near"]
    assert (wary["advised_action"], wary["counted_action"]) == (
        "treat once a year",
        "treat every two years",
    )
    assert wary["chance_overtreats"] == pytest.approx(1 - risk, abs=0.001)


def test_a_count_on_a_threshold_is_in_the_band_above(assess_totals):
    made = assess_totals({"A": [(1, 30), (5, 30), (2, 30), (4, 30), (3, 30), (7, 70)]})
    assert made.decisions()["counted_from_percent"].tolist() == [10]


def test_two_schools_do_not_end_treatment(assess_totals):
    made = assess_totals({"Two": [(0, 500)] * 2, "Three": [(0, 500)] * 3})
    assert by_district(made)["advised_from_percent"].to_dict() == {"Two": 2, "Three": 0}
    assert "Survey more in Two." in repr(made)


def test_the_brief_names_a_site_far_above_its_district(assess_totals):
    brief = words_in(render_brief(assess_totals({"A": [0] * 29 + [29], "B": [1] * 10})))
    assert "may not be enough there: A: s29 (58%)." in brief


def test_a_failed_check_is_told_and_distrusts_the_model(assess_totals):
    assert all(x.is_trusted for x in assess_totals(THREE)._verdicts)
    made = assess_totals({"Split": [0, 45] * 15})  # which schools that are alike cannot give
    assert not made._verdicts[0].is_trusted
    assert "no district is advised less than its count" in repr(made)


def test_without_rounds_each_case_has_its_action(assess_totals):
    made = assess_totals(THREE, rounds=None)
    row = by_district(made).loc["High"]
    assert re.fullmatch(
        "at baseline, treat twice .*, treat three times a year", row["advised_action"]
    )
    assert np.isnan(row["advised_from_percent"])
    assert "Give --rounds" in repr(made)
    assert "If never treated: treat twice a year." in words_in(render_brief(made))


def test_communities_that_need_more_are_named_with_their_action(assess_totals):
    districts = {"Shore": [0] * 27 + [4, 5, 20], "Delta": [20] * 3}
    parts = {"part": ["Hill"] * 27 + ["Bay"] * 3 + ["Mouth"] * 3}
    made = assess_totals(districts, "mansoni", parts, subdistrict="part", rounds=0)
    places = made.communities()
    assert places["place"].tolist() == ["Bay", "s29", "s28"]
    assert set(places["action"]) == {YEARLY}
    assert f"s28 in Shore (10%) call for more than the district: {YEARLY}" in repr(made)
    brief = words_in(render_brief(made))
    assert "Shore: all of Bay (19%), Shore: s29 (40%)" in brief
    assert "at least 75% of people" in brief
    assert assess_totals(districts).communities().empty  # these worms' rules are for districts


def test_the_brief_names_a_hot_site_whose_namesake_is_listed_in_another_district():
    survey = pd.DataFrame(
        {
            "district": ["Shore"] * 10 + ["Delta"] * 10,
            "school": [f"s{x}" for x in range(10)] * 2,
            "found": [0] * 9 + [20] + [10] * 9 + [45],
            "n": 50,
        }
    )
    totals = {"examined": "n", "positive": {"mansoni": "found"}}
    made = helmbook.assess(survey, village="school", district="district", rounds=0, **totals)
    assert made.communities()[["district", "place"]].to_numpy().tolist() == [["Shore", "s9"]]
    assert made.high_schools()["district"].tolist() == ["Delta", "Shore"]
    brief = words_in(render_brief(made))
    assert "may not be enough there: Delta: s9 (90%)." in brief
    assert brief.count("Shore: s9") == 1


@pytest.mark.parametrize(("rounds", "flagged"), [(1, []), (2, ["High"]), (8, ["High", "Middling"])])
def test_districts_that_do_not_respond_are_flagged(assess_totals, rounds, flagged):
    districts = {"High": [37] * 8, "Middling": [26] * 8, "Low": [15] * 8, "Lone": [(5, 5)]}
    rows = assess_totals(districts, "any_schistosome", rounds=rounds).decisions()
    assert rows["district"][rows["not_responding"]].tolist() == flagged
    assert rows["advised_action"].str.contains("twice a year").equals(rows["not_responding"])


def test_poc_cca_has_its_own_threshold(assess_totals):
    districts = {"A": [10] * 10, "B": [20] * 10}
    made = assess_totals(districts, "mansoni", cca=True, rounds=0)
    assert made.decisions()["advised_from_percent"].tolist() == [0, 30]
    old = Path(__file__).parents[2] / "releases/6c1032f/rules.toml"
    with pytest.raises(helmbook.InputError, match="no thresholds for POC-CCA"):
        assess_totals(districts, "mansoni", cca=True, rules=old)


def test_enrolment_weighs_schools_and_leaves_the_caution_on_their_choice(assess_totals):
    districts, sizes = {"A": [(4, 100)] * 8 + [(6, 25)] * 8}, {"size": [600] * 8 + [300] * 8}
    made = assess_totals(districts, "any_schistosome", sizes, enrolment="size", rounds=0)
    assert made.decisions()["as_read"][0] == pytest.approx((2 * 0.04 + 0.24) / 3)
    assert any("chosen at random" in x and x.matters for x in made.notes)


def test_any_worm_is_estimated_from_totals_with_the_overlap_in_doubt(assess_totals, monkeypatch):
    both = {"positive": {"hookworm": "found", "ascaris": "other"}, "columns": {"other": 200}}
    (row,) = assess_totals({"A": [(300, 1000)] * 20}, **both).decisions().to_dict("records")
    assert row["as_read"] == pytest.approx(0.3 + PART_OF_GAP * 0.14)
    assert row["prevalence"] == pytest.approx(row["as_read"], abs=0.002)
    assert [row["prevalence_at_least"], row["prevalence_at_most"]] == pytest.approx(
        [0.3, 0.5], abs=0.001
    )
    assert row["prevalence_upper"] - row["prevalence_lower"] == pytest.approx(
        3.92 * 0.15 * 0.14, rel=0.1
    )


def test_a_count_of_any_worm_is_used_wherever_there_is_one(assess_totals):
    worms = {"hookworm": "found", "ascaris": "found2", "any_sth": "any"}
    columns = {"found2": 10, "any": [11] * 4 + [None] * 4, "read": [50] * 4 + [0] * 4}
    examined = {"hookworm": "n", "ascaris": "n", "any_sth": "read"}
    districts = {"Counted": [10] * 4, "Not": [10] * 4}
    rows = by_district(assess_totals(districts, columns=columns, positive=worms, examined=examined))
    assert rows["as_read"].tolist() == pytest.approx([0.22, 0.2 + PART_OF_GAP * 0.16])
    assert rows["species_not_read"].tolist() == ["", "trichuris"]


def test_each_species_has_its_own_numbers_and_an_unread_one_is_not_absent(assess_totals):
    columns = {"sm": [25, 25] + [None] * 18, "sm_n": [50, 50] + [0] * 18}
    options = {
        "positive": {"haematobium": "found", "mansoni": "sm"},
        "examined": {"haematobium": "n", "mansoni": "sm_n"},
    }
    made = assess_totals({"A": [1] * 20}, columns=columns, **options)
    assert made.decisions()["as_read"][0] == pytest.approx(0.51)
    said = " ".join(made._narrative().details)
    assert "mansoni, 100 people at 2 sites; haematobium, 1,000 people at 20 sites" in said


def test_the_target_uses_sites_shares_by_intensity(assess_totals):
    districts = {x: [20] * 12 for x in ("Light", "Heavy", "Unclassed")}
    columns = {"high": np.repeat([0, 0.02, np.nan], 12), "middle": np.repeat([0, 0.06, np.nan], 12)}
    classes = {"heavy": {"hookworm": "high"}, "moderate": {"hookworm": "middle"}}
    rows = by_district(assess_totals(districts, "hookworm", columns, **classes))
    expected = {"Light": "met", "Heavy": "not met", "Unclassed": "not measured"}
    assert rows["target_is"].to_dict() == expected
    assert rows.loc["Heavy", "target_share"] == pytest.approx(0.08, abs=0.002)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"loss_ratio": 0}, "above 0"),
        ({"loss_ratio": np.nan}, "above 0"),
        ({"language": "de"}, "no language"),
    ],
)
def test_a_bad_option_is_refused(assess_totals, options, message):
    with pytest.raises(helmbook.InputError, match=message):
        assess_totals(THREE, **options)


def test_the_saved_report_leads_with_the_advice_and_the_map(assess_totals, tmp_path):
    places = {"longitude": np.linspace(30, 31, 30), "latitude": np.linspace(-1, 1, 30) ** 2}
    made = assess_totals(THREE | {"<b>Odd": []}, columns=places)
    story = made._narrative()
    assert story.answer[0].startswith("Advice for soil-transmitted helminths: in Clean, suspend")
    assert re.search(r"too little in Near \(2\d%\)", story.answer[1])
    assert story.charts[0].name == "sth_map"
    assert sum(x.matters for x in made.notes) == 2
    made.save(tmp_path / "out")
    made.save(tmp_path / "out", overwrite=True)  # so the brief is among the folder's own files
    assert (tmp_path / "out/brief.html").read_text(encoding="utf-8").count("<circle") == 30
    assert "chance_undertreats" in pd.read_csv(tmp_path / "out/districts.csv")


def test_two_families_and_their_communities_still_take_three_sentences(assess_totals):
    both = {"positive": {"any_sth": "found", "mansoni": "sm"}, "columns": {"sm": [9] + [0] * 29}}
    made = assess_totals(THREE, **both)
    assert len(made._narrative().answer) == 3
    assert render_brief(made).count("<section>") == 2


def test_the_brief_is_plain_and_marks_the_shakiest(assess_totals):
    page = render_brief(assess_totals(THREE | {"<b>Odd": [30] * 3}, ages=None))
    text = words_in(page)
    assert "The shakiest decisions, marked ▲, are for Near." in text
    assert text.count("Confirm with WHO") == 1
    assert not re.search(r"--|\.csv|posterior|interval|model|undecided", text)
    assert "<b>" not in page


def test_the_brief_of_a_failed_fit_says_not_to_use_it(assess_totals, monkeypatch):
    monkeypatch.setattr(pooling, "diagnose", lambda _: Diagnostics(1.2, 40, 0))
    assert "Do not use this page" in render_brief(assess_totals(THREE))


def test_french_has_every_phrase_field_and_action(assess_totals):
    english, french = (
        tomllib.loads((DATA / f"wording/{x}.toml").read_text("utf-8")) for x in ("en", "fr")
    )

    def fields(words):
        texts = {(x, key): text for x in ("phrases", "concerns") for key, text in words[x].items()}
        return {
            key: {x[1] for x in string.Formatter().parse(y)} - {None} for key, y in texts.items()
        }

    remarks = {("concerns", "target_ages"), ("concerns", "overlap")}  # never in a brief
    assert fields(french) == {x: y for x, y in fields(english).items() if x not in remarks}
    families = load_rules().families
    actions = {band.action for x in families for each in x.schedules for band in each.bands}
    assert actions | {x.response.action for x in families if x.response} <= set(french["terms"])
    text = words_in(render_brief(assess_totals(THREE, language="fr")))
    assert "Traduction non relue" in text
    assert not re.search(r"\b(the|treat|and|of)\b", text)


def test_one_species_classes_can_fail_the_target_and_cannot_meet_it(assess_totals):
    options = {
        "positive": {"hookworm": "found", "ascaris": "other"},
        "heavy": {"hookworm": "high"},
        "moderate": {"hookworm": "middle"},
        "columns": {"other": 10, "high": 0, "middle": np.repeat([0, 0.1], 12)},
    }
    rows = by_district(assess_totals({"Light": [20] * 12, "Heavy": [20] * 12}, **options))
    assert rows["target_is"].to_dict() == {"Light": "undecided", "Heavy": "not met"}
