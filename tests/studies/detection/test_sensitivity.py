import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from helmbook import InputError, detection

POPULATION = {"aggregation": 0.07, "day_to_day_r": 0.9, "species": "mansoni"}


def test_person_sensitivity_is_the_chance_of_a_count_above_zero():
    missed = stats.nbinom.pmf(0, 0.4, 0.4 / (0.4 + 100 * 0.05 * 2)) ** 3
    found = detection.person_sensitivity(100, day_to_day_r=0.4, stools=3, slides=2, slide_mg=50)
    assert found == pytest.approx(1 - missed)


@pytest.mark.parametrize(("stools", "slides"), [(1, 1), (2, 2)])
def test_formulas_match_a_large_simulated_survey(stools, slides):
    survey = detection.simulate(200_000, stools, 0.5, mean_epg=80, slides=slides, **POPULATION)
    positive = survey.filter(like="stool").gt(0).any(axis=1)
    found = detection.population_sensitivity(80, stools=stools, slides=slides, **POPULATION)
    assert positive[survey["infected"]].mean() == pytest.approx(found, abs=0.006)
    assert detection.true_prevalence(positive.mean(), found) == pytest.approx(0.5, abs=0.008)
    missed = detection.infected_if_negative(0.5, found)
    assert survey.loc[~positive, "infected"].mean() == pytest.approx(missed, abs=0.006)
    assert not positive[~survey["infected"]].any()


@given(st.floats(2, 5000), st.floats(0.005, 10), st.floats(0.05, 20))
def test_a_second_stool_beats_a_second_slide_which_beats_neither(mean_epg, aggregation, r):
    def found(**design):
        return detection.population_sensitivity(
            mean_epg, aggregation=aggregation, day_to_day_r=r, species="mansoni", **design
        )

    assert 0 < found() <= found(slides=2) <= found(stools=2) + 1e-8 <= 1 + 1e-8
    assert found() <= detection.person_sensitivity(mean_epg, day_to_day_r=r) + 1e-8


def test_simulation_is_seeded_and_leaves_missing_stools_missing():
    survey = detection.simulate(missing=0.3, seed=4)
    assert survey.equals(detection.simulate(missing=0.3, seed=4))
    assert survey["stool_2"].isna().mean() == pytest.approx(0.3, abs=0.07)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: detection.true_prevalence(0.6, 0.5), "above the sensitivity"),
        (lambda: detection.true_prevalence(10, 0.5), "25% as 0.25"),
        (lambda: detection.person_sensitivity(np.nan, day_to_day_r=1), "epg"),
        (lambda: detection.person_sensitivity(5, day_to_day_r=1, stools=0), "whole number"),
        (lambda: detection.population_sensitivity(0.5, **POPULATION), "floor"),
        (lambda: detection.simulate(species="ascaris"), "floor_epg"),
        (lambda: detection.simulate(species="mansonii"), "Did you mean 'mansoni'"),
    ],
)
def test_impossible_arguments(call, message):
    with pytest.raises(InputError, match=message):
        call()
