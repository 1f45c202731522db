"""ESPEN's site-level files, with no column named. Every value here is invented."""

import json

import numpy as np
import pandas as pd
import pytest

import helmbook
from helmbook.decisions.assessment.reading.programme import read_programme
from helmbook.decisions.assessment.sites import Key
from helmbook.decisions.rules import Ages
from helmbook.decisions.rules_file import load_rules
from helmbook.options.assess import Options
from helmbook.surveys.reader import read_cells

WORMS = pd.DataFrame(
    {
        "Country": "Utopia",
        "ADMIN1_NAME": "North",
        "IU_NAME": ["Fir", "Fir", "Yew", "Yew"],
        "IU_ID": [7, 7, 8, 8],
        "Location": list("abcd"),
        "Year": 2031,
        "Age_start": 6,
        "Age_end": 14,
        "Longitude": [30.5, 30.6, 31.5, 31.6],
        "Latitude": -2.5,
        "HK_examined": 40,
        "HK_positive": [0, 10, 20, 4],
        "HK_Perc_HighInfection": [0, 0.025, 0.05, 0],
        "HK_Perc_ModerateInfection": [0, 0.05, 0, 0],
        "Asc_examined": [40, 40, 0, 0],
        "Asc_positive": [2, 0, 0, 0],
        "STH_examined": 40,
        "STH_positive": [2, 10, 20, 4],
        "Cum_Prevalence": 0.9,
    }
)
FLUKES = pd.DataFrame(
    {
        "IU_NAME_reported": "Fir",
        "Sub_District": ["East", "East", "West", "West"],
        "LocationName": list("aabb"),
        "SurveyYear": 2031,
        "Survey_type": ["Sentinel site", "Sentinel site", "Spot check", "Spot check"],
        "Species": ["S. mansoni", "haematobium"] * 2,
        "Diagnostic_method": ["Kato-Katz", "Urine filtration"] * 2,
        "Examined": [50, 40, 50, 40],
        "Positive": [5, 0, 10, 8],
        "Perc_HighInfection": [0.02, 0, 0, 0.1],
    }
)


def read(survey, where=(), **options):
    table, sites = read_programme(
        read_cells(survey, where=where), Options(**options), load_rules(None)
    )
    totals = {str(k): (x.total.sum(), x.examined.sum()) for k, x in sites.shares.items()}
    return sites, totals, " ".join([*table.notes, *map(str, table.omissions)])


@pytest.mark.parametrize("spell", [str, str.lower, str.upper])
@pytest.mark.parametrize("suffix", ["csv", "json"])
def test_the_file_of_worms_is_read_whole(tmp_path, spell, suffix):
    path, table = tmp_path / f"espen.{suffix}", WORMS.rename(columns=spell)
    path.write_text(
        table.to_csv(index=False) if suffix == "csv" else table.to_json(orient="records")
    )
    sites, totals, _ = read(path)
    assert (sites.districts, sites.years, sites.ages) == (["Fir", "Yew"], [2031] * 2, Ages(6, 15))
    assert sites.place[0].tolist() == [30.5, -2.5]
    assert totals == {
        "prevalence[hookworm]": (34, 160),
        "heavy[hookworm]": (3, 160),
        "moderate_or_heavy[hookworm]": (5, 160),
        "prevalence[ascaris]": (2, 80),
        "prevalence[any_sth]": (36, 160),
    }


def test_the_file_of_schistosomes_has_a_row_for_each_species():
    sites, totals, notes = read(FLUKES)
    assert (sites.schools, sites.subdistricts, notes) == (["a", "b"], ["East", "West"], "")
    assert totals == {
        "prevalence[mansoni]": (15, 100),
        "heavy[mansoni]": (1, 100),
        "prevalence[haematobium]": (8, 80),
        "heavy[haematobium]": (4, 80),
    }


def test_years_are_chosen_and_never_pooled():
    years = [2020, 2020, 2020, 2020, 2031, 2031, "null", 0]
    survey = pd.concat([WORMS.assign(HK_positive=30, STH_positive=30), WORMS], ignore_index=True)
    survey = survey.assign(Year=years)
    with pytest.raises(helmbook.InputError, match=r"--latest.*--where Year=2031 \(1 district\)"):
        read(survey)
    assert read(survey, ["Year=2031"])[1]["prevalence[hookworm]"] == (10, 80)
    sites, totals, notes = read(survey, latest=True)
    assert (sites.years, totals["prevalence[hookworm]"]) == ([2031, 2020], (70, 160))
    assert "2 rows with no Year" in notes
    assert "date from 2020 to 2031" in notes


def test_the_latest_survey_can_be_taken_from_named_columns():
    survey = WORMS.assign(Year=[2020, 2031, 2020, 2020])
    named = {
        "village": "Location",
        "examined": "HK_examined",
        "positive": {"hookworm": "HK_positive"},
    }
    sites, totals, _ = read(survey, district="IU_NAME", latest=True, **named)
    assert (sites.years, totals["prevalence[hookworm]"]) == ([2031, 2020], (34, 120))
    with pytest.raises(helmbook.InputError, match="--latest needs one column of years"):
        read(survey.drop(columns="Year"), latest=True, **named)


def test_countries_are_not_pooled():
    with pytest.raises(helmbook.InputError, match="--where Country=Erewhon"):
        read(WORMS.assign(Country=["Utopia", "Utopia", "Erewhon", "Erewhon"]))


def test_units_are_told_apart_by_id_and_a_named_district_overrides_them():
    assert read(WORMS.assign(IU_NAME="Fir"))[0].districts == ["Fir (7)", "Fir (8)"]
    assert read(WORMS.assign(IU_NAME=["Fir", None, None, None]))[0].districts == ["8", "Fir"]
    assert read(WORMS.assign(IU_ID=None))[0].districts == ["Fir", "Yew"]
    assert read(WORMS, district="ADMIN1_NAME")[0].districts == ["North"]


def test_tests_with_different_thresholds_are_not_mixed():
    survey = FLUKES.assign(Diagnostic_method=["POC-CCA", "Urine filtration", "Kato-Katz", None])
    with pytest.raises(helmbook.InputError, match="--where Diagnostic_method=POC-CCA"):
        read(survey)
    sites, totals, _ = read(survey, ["Diagnostic_method=POC-CCA"])
    assert sites.families[0].schedules == load_rules().family_of("mansoni").schedules_by_cca
    assert totals["prevalence[mansoni]"] == (5, 50)
    assert "may not suit it" in read(FLUKES.assign(Diagnostic_method="Reagent strip"))[2]


def test_rows_that_cannot_be_right_are_reported_and_stop_nothing():
    survey = WORMS.assign(
        HK_positive=[0, 10, 41, 4], STH_positive=[2, 3, 20, 4], Age_start=[6, 6, 6, 20]
    )
    _, totals, notes = read(survey)
    assert (totals["prevalence[hookworm]"], totals["prevalence[any_sth]"]) == ((10, 80), (32, 120))
    for words in ("not a possible number of 'HK_examined' in row 2", "raised", "adults only"):
        assert words in notes


@pytest.mark.parametrize(
    ("shares", "heavy"),
    [
        ([0, 0.025, 5, 0], (3, 160)),  # one in per cent among fractions
        ([0, 2.5, 5, 0], (3, 160)),
        ([0, 0.025, 0.05, 0.5], (3, 120)),  # more than were positive
        ([0, 0.025, np.nan, 0], (1, 80)),  # most of Yew's positives have no class
    ],
)
def test_shares_by_intensity_are_held_against_the_positives(shares, heavy):
    assert read(WORMS.assign(HK_Perc_HighInfection=shares))[1]["heavy[hookworm]"] == heavy


def test_sites_with_adults_draw_a_caution():
    assert "examined adults too" in read(WORMS.assign(Age_end=[14, 14, 14, 70]))[2]


def test_a_standard_file_is_named_in_its_record():
    table, sites = read_programme(WORMS, Options(), load_rules(None))
    assert "ESPEN's site-level file of soil-transmitted helminths" in table.origin["layout"]
    assert sites.was_read(Key("prevalence", "ascaris")).tolist() == [True, False]


@pytest.mark.parametrize("wrap", [lambda x: x, lambda x: {"count": 2, "data": x}])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_json_records_become_rows(tmp_path, wrap, encoding):
    records = [{"site": "École", "n": 30.0, "gps": {"lat": 1.5}}, {"site": None, "n": 4, "x": [1]}]
    (tmp_path / "a.json").write_text(json.dumps(wrap(records), ensure_ascii=False), encoding)
    table = helmbook.read_survey(tmp_path / "a.json")
    assert table.index.tolist() == [1, 2]
    assert table["n"].tolist() == [30, 4]
    assert (table["site"][1], table["gps/lat"][1], pd.isna(table["site"][2])) == (
        "École",
        1.5,
        True,
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [('[{"a": 1}, {"a"', "line 1, character 16"), ("[]", "one list"), ('{"a": 1}', "one list")],
)
def test_other_json_is_refused_with_its_cause(tmp_path, text, message):
    (tmp_path / "a.json").write_text(text)
    with pytest.raises(helmbook.InputError, match=message):
        helmbook.read_survey(tmp_path / "a.json")


def test_an_option_that_the_layout_would_ignore_is_refused():
    with pytest.raises(helmbook.InputError, match="read from its own columns"):
        read(WORMS, heavy={"hookworm": "HK_Perc_ModerateInfection"})


@pytest.mark.parametrize(("cells", "is_queried"), [([0, 2, 4, 3], True), ([0, 2.5, 5, 0], False)])
def test_heavy_shares_that_could_be_people_are_queried(cells, is_queried):
    survey = WORMS.assign(HK_Perc_HighInfection=cells)
    table, _ = read_programme(survey, Options(), load_rules())
    assert [x.matters for x in table.notes if "as per cent" in x] == [is_queried]
