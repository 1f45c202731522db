"""Files that must be read rightly or refused. Nothing here samples."""

import numpy as np
import pandas as pd
import pytest

import helmbook
from helmbook.decisions.assessment.estimates import moderate_alone
from helmbook.decisions.assessment.reading.programme import read_programme
from helmbook.decisions.assessment.sites import Key
from helmbook.decisions.rules_file import load_rules
from helmbook.options.assess import Options

RULES = load_rules()
PEOPLE = pd.DataFrame(
    {
        "district": np.repeat(["North", "South"], 20),
        "school": np.tile(np.repeat(["St Mary", "Hill"], 10), 2),
        "a": np.resize([0, 0, 0, 5, 17], 40),
        "b": np.resize([0, 1, 0, 3, 17], 40),
    }
)
SITES = pd.DataFrame({"district": list("NNS"), "school": list("xyz"), "n": 50, "hw": [0, 9, 4]})
COUNTS = {"counts": {"mansoni": ["a", "b"]}}
TOTALS = {"examined": "n", "positive": {"hookworm": "hw"}}


def read(survey, **given):
    options = Options(**{"village": "school", "district": "district"} | given)
    table, sites = read_programme(survey, options, RULES)
    return sites, " ".join([*table.notes, *map(str, table.omissions)])


def total(sites, quantity, worm):
    counts = (sites.shares | sites.intensities)[Key(quantity, worm)]
    return counts.total.sum(), counts.examined.sum()


def test_a_name_that_repeats_between_districts_is_two_schools():
    sites, notes = read(PEOPLE, **COUNTS)
    assert sites.schools == ["Hill", "St Mary"] * 2
    assert sites.district.tolist() == [0, 0, 1, 1]
    assert notes == ""
    sites, notes = read(PEOPLE, district=None, **COUNTS)
    assert sites.districts == ["all"]
    assert "If 'district' holds the districts" in notes


def test_eggs_and_epg_give_the_same_classes():
    in_epg = PEOPLE.assign(epg=12 * (PEOPLE["a"] + PEOPLE["b"]))
    for sites, _ in read(PEOPLE, **COUNTS), read(in_epg, counts={"mansoni": "epg"}, unit="epg"):
        assert total(sites, "prevalence", "mansoni") == (24, 40)
        assert total(sites, "moderate_or_heavy", "mansoni") == (8, 40)  # 96 epg is light
        assert total(sites, "heavy", "any_schistosome") == (8, 40)
        assert total(sites, "mean_epg", "mansoni") == (8 * (12 + 96 + 408), 40)


def test_urine_is_heavy_from_fifty_eggs_whatever_the_unit_of_stool():
    survey = PEOPLE.assign(urine=np.resize([49, 50, 0, 0, 0], 40), epg=24 * PEOPLE["a"])
    sites, notes = read(survey, counts={"haematobium": "urine", "mansoni": "epg"}, unit="epg")
    assert total(sites, "heavy", "haematobium") == (8, 40)
    assert total(sites, "heavy", "any_schistosome") == (16, 40)
    assert total(sites, "prevalence", "any_schistosome") == (32, 40)
    assert "One slide in place of two was read for mansoni in everyone" in notes


def test_a_blank_is_neither_a_zero_nor_a_reason_to_keep_only_positives():
    survey = PEOPLE.assign(urine=0.0).astype({"a": float, "b": float})
    survey.loc[[0, 4], "urine"] = np.nan  # one negative and one positive in stool
    survey.loc[9, "b"] = np.nan
    survey.loc[10, ["a", "b", "urine"]] = np.nan
    sites, notes = read(survey, counts={"mansoni": ["a", "b"], "haematobium": "urine"})
    assert total(sites, "prevalence", "any_schistosome") == (23, 37)
    assert total(sites, "heavy", "mansoni") == (8, 39)
    assert "One slide in place of two was read for mansoni in 1 person" in notes
    assert "1 row with no reading" in notes


def test_a_district_that_tested_one_species_is_judged_on_that():
    survey = PEOPLE.assign(urine=np.where(PEOPLE["district"] == "North", 0, np.nan))
    sites, notes = read(survey, counts={"mansoni": ["a", "b"], "haematobium": "urine"})
    assert total(sites, "prevalence", "any_schistosome") == (24, 40)
    assert sites.was_read(Key("prevalence", "haematobium")).tolist() == [True, False]
    assert "In 2 schools, some schistosome was not read at all" in notes


def test_results_given_as_counts_say_nothing_of_intensity():
    sites, notes = read(PEOPLE.assign(a=1 * (PEOPLE["b"] > 0)), counts={"mansoni": "a"})
    assert {key.quantity for key in sites.shares | sites.intensities} == {"prevalence"}
    assert "used for prevalence only" in notes


def test_a_sites_weight_is_that_of_each_person_in_it():
    sites, _ = read(SITES.assign(n=[10, 50, 50], w=[20, 1, 1]), weight="w", **TOTALS)
    assert sites.as_read(sites.shares[Key("prevalence", "any_sth")])[0] == pytest.approx(9 / 250)


def test_years_are_pooled_only_when_asked():
    survey = pd.concat([SITES.assign(year=2030), SITES.assign(year=2035)], ignore_index=True)
    sites, _ = read(helmbook.read_survey(survey, where=["year=2035"]), **TOTALS)
    assert total(sites, "prevalence", "hookworm") == (13, 150)
    sites, notes = read(helmbook.read_survey(survey, pool_rounds=True), **TOTALS)
    assert total(sites, "prevalence", "hookworm") == (26, 300)
    assert "pooled as you asked" in notes


def test_rounds_may_differ_between_districts_and_faulty_coordinates_stop_nothing():
    survey = SITES.assign(rounds=[5, 5, None], lat=[1.5, 0, 91], long=[30.1, 0, 30.2])
    sites, notes = read(survey, rounds="rounds", **TOTALS)
    assert sites.rounds == [5, None]
    assert np.isfinite(sites.place[:, 0]).tolist() == [True, False, False]
    assert "The map lacks 2 schools" in notes


def test_the_moderate_share_leaves_out_the_heavy():
    sites, _ = read(PEOPLE.assign(a=np.resize([0, 1, 7, 8, 30], 40)), counts={"mansoni": "a"})
    moderate = moderate_alone(sites)[Key("moderate", "mansoni")]
    assert sites.as_read(moderate) == pytest.approx([0.4, 0.4])
    assert moderate.total.sum() == 16


def test_adults_do_not_dilute_a_share_that_is_meant_for_children():
    survey = PEOPLE.assign(age=[9] * 37 + [35] * 3)
    worm = {"counts": {"ascaris": ["a", "b"]}}
    for named in {"age": "age"}, {}:
        with pytest.raises(helmbook.InputError, match=r"15% of those examined in South.*age<15"):
            read(survey, **worm, **named)
    children = helmbook.read_survey(survey, where=["age<15"])
    assert total(read(children, age="age", **worm)[0], "prevalence", "ascaris")[1] == 37
    assert total(read(survey, ages=(5, 80), **worm)[0], "prevalence", "ascaris")[1] == 40
    assert total(read(survey, age="age", **COUNTS)[0], "prevalence", "mansoni")[1] == 40
    in_months = PEOPLE.assign(age_months=100)
    assert total(read(in_months, **worm)[0], "prevalence", "ascaris")[1] == 40


REFUSED = {
    "--where year=2031": (PEOPLE.assign(year=[2030, 2031] * 20), COUNTS),
    "dates from 2030-03-01": (PEOPLE.assign(date=["2030-03-01", "2031-03-02"] * 20), COUNTS),
    "2 surveys": (SITES.assign(phase=["baseline", "impact", "impact"]), TOTALS),
    "one of several worms": (SITES.assign(species=["hookworm", "ascaris", "ascaris"]), TOTALS),
    "look like eggs per gram": (PEOPLE.assign(a=24 * PEOPLE["a"], b=24 * PEOPLE["b"]), COUNTS),
    "too small for epg": (PEOPLE, COUNTS | {"unit": "epg"}),
    "blanks and no zero": (PEOPLE.replace(0, np.nan), COUNTS),
    "more than the number examined": (SITES.assign(hw=[0, 51, 4]), TOTALS),
    "is a percentage": (SITES.assign(prev=SITES["hw"]), TOTALS | {"positive": {"ascaris": "prev"}}),
    "not from Kato-Katz": (SITES.assign(cca=3), TOTALS | {"positive": {"mansoni": "cca"}}),
    "positives of a site": (SITES, {"counts": {"hookworm": "hw"}}),
    "does not group people": (PEOPLE.assign(who=range(40)), COUNTS | {"village": "who"}),
    "not a weight above 0": (SITES.assign(w=[1, None, 2]), TOTALS | {"weight": "w"}),
    "differs from other rows": (SITES.assign(r=[5, 2, 5]), TOTALS | {"rounds": "r"}),
    "whole survey": (SITES.assign(district=["all", "N", "N"]), TOTALS),
    "given twice": (PEOPLE, {"counts": {"mansoni": "a", "hookworm": "a"}}),
    "Did you mean 'hookworm'": (PEOPLE, {"counts": {"hookworms": "a"}}),
    "name the readings": (PEOPLE, {}),
    "whole number of at least 0": (PEOPLE, COUNTS | {"rounds": -1}),
    "two proportions": (PEOPLE, COUNTS | {"sensitivity": {"mansoni": (60, 80)}}),
}


@pytest.mark.parametrize("message", REFUSED)
def test_a_file_that_would_mislead_is_refused(message):
    survey, options = REFUSED[message]
    with pytest.raises(helmbook.InputError, match=message):
        read(survey, **options)


@pytest.mark.parametrize("stools", [["a"], ["a", "b"]])
def test_a_survey_with_no_eggs_is_sent_here_by_the_detection_model(stools):
    with pytest.raises(helmbook.InputError, match="helmbook assess"):
        helmbook.detection.fit(PEOPLE.assign(a=0, b=0), stools=stools, species="mansoni")


def test_enrolment_weighs_a_school_by_its_size_and_is_not_taken_for_a_weight():
    survey = SITES.assign(n=[100, 20, 50], hw=[2, 8, 4], enrolled=[300, 100, 80])
    sites, _ = read(survey, enrolment="enrolled", **TOTALS)
    share = sites.as_read(sites.shares[Key("prevalence", "hookworm")])[0]
    assert share == pytest.approx(0.75 * 0.02 + 0.25 * 0.4)
    with pytest.raises(helmbook.InputError, match=r"size of each school.*--enrolment"):
        read(survey, weight="enrolled", **TOTALS)
    _, notes = read(survey.rename(columns={"enrolled": "w"}), weight="w", **TOTALS)
    assert "If it is the size of each school" in notes


def test_enrolment_gives_the_same_share_from_children_as_from_their_totals():
    people = PEOPLE.assign(size=np.repeat([100, 900, 50, 50], 10)).drop(index=[13, 14, 18])
    totals = people.groupby(["district", "school", "size"])["a"].agg(
        n="size", hw=lambda x: (x > 0).sum()
    )
    both = (
        read(people, counts={"hookworm": "a"}, enrolment="size")[0],
        read(totals.reset_index(), enrolment="size", **TOTALS)[0],
    )
    shares = [x.as_read(x.shares[Key("prevalence", "hookworm")]) for x in both]
    assert shares[0] == pytest.approx(shares[1]) == [0.1 * 0.4 + 0.9 / 7, 0.4]


def test_zeros_left_blank_are_noticed_in_one_district_of_several():
    survey = pd.DataFrame({"district": list("NNNNSSSS"), "school": list("abcdefgh"), "n": 50})
    with pytest.raises(helmbook.InputError, match=r"blanks in S \(rows 4, 5, 6\) and no zero"):
        read(survey.assign(hw=[0, 0, 0, 7, None, None, None, 7]), **TOTALS)
    _, notes = read(survey.assign(hw=[0, 0, 0, 7, None, 30, 20, 7]), **TOTALS)
    assert "blanks in S (row 4)" in notes
    sites, notes = read(survey.assign(hw=[0, 0, 0, 7, 0, None, None, 7]), **TOTALS)
    assert "no zero" not in notes
    assert total(sites, "prevalence", "hookworm") == (14, 300)


def test_urine_is_scaled_to_ten_millilitres():
    eggs, volume = np.resize([30, 30, 0, 0, 0], 40), np.resize([5, 10, np.nan, 0, 10], 40)
    survey, worm = PEOPLE.assign(eggs=eggs, volume=volume), {"counts": {"haematobium": "eggs"}}
    sites, _ = read(survey, urine_ml="volume", **worm)
    assert total(sites, "heavy", "haematobium") == (8, 32)
    assert "give it to --urine-ml" in read(survey, **worm)[1]
    with pytest.raises(helmbook.InputError, match="no volume"):
        read(survey.assign(volume=np.roll(volume, -2)), urine_ml="volume", **worm)


def test_a_position_in_one_cell_starts_with_the_latitude():
    sites, notes = read(SITES.assign(w_gps=["9.5 2.25 310.0 4.5", "-1.5 30.0", ""]), **TOTALS)
    np.testing.assert_equal(sites.place, [[2.25, 9.5], [30, -1.5], [np.nan, np.nan]])
    assert "The map lacks 1 school" in notes


def test_schools_of_one_name_in_two_subdistricts_stay_apart():
    survey = SITES.assign(school=["x", "x", "z"], part=["East", "West", None])
    sites, _ = read(survey, subdistrict="part", **TOTALS)
    assert (sites.schools, sites.subdistricts) == (["x", "x", "z"], ["East", "West", None])


def test_poc_cca_needs_saying_and_takes_the_users_cut_off():
    survey, worm = (
        PEOPLE.assign(cca=np.resize(["neg", "trace", "+", "neg"], 40)),
        {"mansoni": "cca"},
    )
    with pytest.raises(helmbook.InputError, match="add --cca"):
        read(survey, positive=worm)
    sites, _ = read(survey, positive=worm, cca=True, positive_when="trace,+")
    assert sites.families[0].schedules == RULES.family_of("mansoni").schedules_by_cca
    assert total(sites, "prevalence", "mansoni") == (20, 40)


def test_districts_of_one_name_in_two_countries_are_not_pooled():
    with pytest.raises(helmbook.InputError, match="--where country=A"):
        read(SITES.assign(country=list("ABB")), **TOTALS)
    assert read(SITES.assign(country=list("AAB")), **TOTALS)[0].districts == ["N", "S"]


def test_sentinel_sites_and_spot_checks_are_one_survey():
    kinds = SITES.assign(survey_type=["Sentinel site", "Spot check", "Spot check"])
    assert total(read(kinds, **TOTALS)[0], "prevalence", "hookworm") == (13, 150)
    with pytest.raises(helmbook.InputError, match="2 surveys"):
        read(SITES.assign(survey_type=["Mapping", "Impact", "Impact"]), **TOTALS)
