import pytest

import helmbook
from helmbook import transmission


def test_the_example_is_the_papers_scenario_and_names_every_setting(command, tmp_path):
    status, example = command("transmission", "--example")
    (tmp_path / "example.toml").write_text(example, encoding="utf-8")
    assert status == 0
    assert transmission.load_scenario(tmp_path / "example.toml") == transmission.Scenario()
    assert all(f"{name} = " in example for name in vars(transmission.Scenario()))


@pytest.mark.slow
def test_set_overrides_the_file_and_the_record_rebuilds_the_scenario(command, tmp_path):
    file = tmp_path / "mine.toml"
    file.write_text(
        "[programme]\nrounds = [0, 1]\ncoverage = { min = 0.5, mode = 0.7, max = 0.9 }\n"
    )
    settings = [
        "--set",
        "interval=2",
        "--set",
        "worm_lifespan=5",
        "--set",
        "density_dependence=fecundity",
    ]
    status, printed = command(
        "transmission", file, *settings, "--runs", 40, "--out", tmp_path / "out"
    )
    assert status == 0, printed
    results = helmbook.open_results(tmp_path / "out")
    scenario = transmission.Scenario(**results.record["scenario"])
    assert scenario == transmission.Scenario(
        interval=2, worm_lifespan=5, coverage=(0.5, 0.7, 0.9), density_dependence="fecundity"
    )
    assert "worm_lifespan" not in results.tables["runs"]
    assert results.tables["runs"]["coverage"].between(0.5, 0.9).all()
    r0 = results.summary.set_index("quantity").loc["r0"]
    assert r0["lower"] < r0["median"] < r0["upper"]


def test_survey_ages_without_a_survey_mean_are_pointed_out(command):
    status, printed = command("transmission", "--set", "survey_from_age=6")
    assert status == 0
    assert "without survey_mean_epg" in printed


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("worm_lifespam=4", "Did you mean 'worm_lifespan'"),
        ("worm_lifespan=-1", "from 0.25 to 50"),
        ("worm_lifespan=nan", "must be a number"),
        ("worm_lifespan=long", "must be a number"),
        ("worm_lifespan=8,4,2", "in order"),
        ("coverage=80", "Write 80% as 0.8"),
        ("density_dependence=fecundty", "Did you mean 'fecundity'"),
        ("treat_from_age=30", "less than treat_below_age"),
        ("interval=0.3", "steps_per_year"),
        ("rounds=1,1", "same step"),
        ("years=10", "after the projection ends"),
        ("years=30.5", "whole number"),
        ("max_age=60,70,80", "not a range"),
        ("immunity_strength=1 immunity_shape=20 peak_epg=90000", "No force of infection"),
        ("immunity_strength=1 epg_per_worm=0.1 peak_epg=90000", "crowding and immunity cap"),
        ("age_pyramid=5,0,1", "above 0"),
        ("age_pyramid=5,inf", "above 0"),
        ("rounds=1,2 interval=1", "not both"),
    ],
)
def test_impossible_settings(command, setting, message):
    status, printed = command("transmission", *(f"--set={item}" for item in setting.split()))
    assert status == 2
    assert message in printed


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("coverage = ", "is not TOML"),
        ("[program]\ncoverage = 0.5", "Did you mean 'programme'"),
        ("coverage = { low = 0.5 }", "min = "),
        ("coverage = true", "must be a number"),
        ("years = 30\n[projection]\nyears = 40", "twice"),
        ("format_version = 2", "format_version 2"),
    ],
)
def test_bad_files_are_named(command, tmp_path, text, message):
    (tmp_path / "bad.toml").write_text(text)
    status, printed = command("transmission", tmp_path / "bad.toml")
    assert status == 2
    assert "bad.toml" in printed
    assert message in printed
