"""The likelihood, the weights and the design-based estimate, against independent calculations."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, special, stats

from helmbook.decisions.assessment import grid, intensity, model
from helmbook.decisions.assessment.design import design_based
from helmbook.decisions.assessment.evidence import weigh
from helmbook.decisions.assessment.further import chance_to_settle
from helmbook.decisions.assessment.sites import Key, Sites, tally
from tests.support import evaluate


def sites_of(district, **fields):
    names = [f"d{x}" for x in range(max(district) + 1)]
    empty = {"schools": [], "shares": {}, "intensities": {}, "families": [], "rounds": []}
    return Sites(
        district=np.array(district), districts=names, ages=None, place=None, **empty | fields
    )


def totals(examined, positive, weight=1.0):
    examined, positive, weight = np.broadcast_arrays(examined, positive, weight)
    return tally(np.arange(len(examined)), examined * 1.0, positive * 1.0, weight)


schools = st.lists(st.tuples(st.integers(1, 80), st.floats(0, 1)), min_size=2, max_size=8)


def test_a_schools_chance_is_the_binomial_integrated_over_its_share():
    integral = integrate.quad(
        lambda p: p**7 * (1 - p) ** 23 * stats.beta.pdf(p, 1.5, 9), 0, 1, epsabs=0
    )
    assert model.log_chance(7, 30, (1.5, 9), special.gammaln) == pytest.approx(np.log(integral[0]))


def test_without_clustering_it_is_binomial_and_with_full_clustering_a_school_is_one_person():
    alike, apart = (
        model.log_chance(20, 20, model.ordinary_shape(special.logit(0.3), x), special.gammaln)
        for x in (-15, 15)
    )
    assert [alike, apart] == pytest.approx([20 * np.log(0.3), np.log(0.3)], abs=1e-3)


@pytest.mark.parametrize(("log_odds", "log_clustering", "foci"), [(-4, 0.5, 0.1), (0.7, -3, 0)])
def test_a_districts_share_and_correlation_are_those_of_its_schools(log_odds, log_clustering, foci):
    rng, size, p = np.random.default_rng(1), 400_000, special.expit(log_odds)
    usual = 1 / (np.exp(log_clustering) * 2 * np.sqrt(p * (1 - p)))
    high = p + 0.4 * (1 - p)
    ordinary, focus = (
        rng.beta(p * usual, (1 - p) * usual, size),
        rng.beta(5 * high, 5 - 5 * high, size),
    )
    shares = np.where(rng.random(size) < foci, focus, ordinary)
    assert model.district_share(log_odds, foci, 0.4) == pytest.approx(shares.mean(), rel=0.01)
    expected = shares.var() / (shares.mean() * (1 - shares.mean()))
    assert model.correlation(log_odds, log_clustering, foci, 0.4) == pytest.approx(
        expected, rel=0.02
    )


def test_the_grid_holds_the_mixture_of_two_beta_binomials():
    found = np.array([0, 0, 2, 19])
    evidence = weigh(sites_of([0] * 4), totals(30, found), "prevalence")
    ordinary = np.array([0.01, 0.05, 0.3])
    ours = grid._likelihood(evidence, special.logit(ordinary)).reshape(len(grid._FOCI), -1, 3)
    size = 1 / (2 * np.exp(grid._LOG_CLUSTERING)[:, None] * np.sqrt(ordinary * (1 - ordinary)))
    foci, high = special.expit(grid._FOCI)[:, None, None], 0.4 + 0.6 * ordinary
    theirs = np.prod(
        [
            (1 - foci) * stats.betabinom.pmf(y, 30, ordinary * size, (1 - ordinary) * size)
            + foci * stats.betabinom.pmf(y, 30, 5 * high, 5 - 5 * high)
            for y in found
        ],
        axis=0,
    )
    assert ours == pytest.approx(theirs / theirs.max())


@pytest.mark.parametrize(("typical", "sd"), [(-2, 1), (-7, 2.5), (3, 2)])
def test_the_grids_end_cells_hold_the_priors_tails(typical, sd):
    points = np.arange(-12, 7, 0.2)
    (ours,) = grid._prior_of_log_odds(np.array([[typical, np.log(sd)]]), points)
    theirs = stats.beta.cdf(special.expit(points + 0.1), *model.country_shape(typical, sd))
    assert ours.cumsum()[:-1] == pytest.approx(theirs[:-1], abs=0.003)
    assert ours @ special.expit(points) == pytest.approx(special.expit(typical), rel=0.01)


def test_a_schools_mean_intensity_is_the_mean_of_gamma_people():
    key = Key("mean_epg", "hookworm")
    sites = sites_of(
        [0, 0, 0],
        shares={Key("prevalence", "hookworm"): totals(30, [3, 0, 10])},
        intensities={key: totals(30, [360, 0, 5000])},
    )
    built = intensity.build(sites, [key])
    values = {built["log_intensity"]: [[np.log(300)]], built["shape"]: [0.5]}
    positive = np.array([3, 10])
    of_sums = stats.gamma.logpdf([360, 5000], 0.5 * positive, scale=300 / 0.5)
    ours = built["schools"].eval(values, mode="FAST_COMPILE")
    assert ours == pytest.approx(np.sum(of_sums + np.log(positive)))


def test_adding_up_schools_first_leaves_the_likelihood_of_intensity_as_it_was():
    district, positive = (
        np.array([0, 0, 0, 1, 1, 2]),
        np.array([[3, 3, 9, 1, 4, 0], [0, 2, 5, 0, 0, 7]]),
    )
    rng, worms = np.random.default_rng(1), ["hookworm", "ascaris"]
    epg, weights = positive * rng.gamma(2, 200, positive.shape), rng.uniform(1, 5, 6)
    shares, intensities = (
        {Key(name, worm): totals(30, x, weights) for worm, x in zip(worms, values, strict=True)}
        for name, values in (("prevalence", positive), ("mean_epg", epg))
    )
    built = intensity.build(
        sites_of(district, shares=shares, intensities=intensities), [*intensities]
    )
    means, shapes, expected = rng.uniform(100, 900, (2, 3)), [0.3, 0.8], 0
    for worm, place in zip(*np.nonzero(positive), strict=True):
        own, alpha = district == district[place], shapes[worm] * positive[worm, place]
        scale = weights[own] @ positive[worm, own] / (weights[own] ** 2 @ positive[worm, own])
        gamma = stats.gamma(alpha, scale=means[worm, district[place]] / alpha)
        expected += weights[place] * scale * gamma.logpdf(epg[worm, place] / positive[worm, place])
    values = {built["log_intensity"]: np.log(means), built["shape"]: shapes}
    assert built["schools"].eval(values, mode="FAST_COMPILE") == pytest.approx(expected)


@given(schools, st.floats(0.01, 1000))
def test_equal_schools_have_a_weight_of_one_whatever_the_scale_of_the_weights(rows, scale):
    examined = rows[0][0]
    counts = totals(examined, [round(examined * share) for _, share in rows], scale)
    evidence = weigh(sites_of([0] * len(rows)), counts, "prevalence")
    assert evidence.weight == pytest.approx(1)
    assert evidence.positive == pytest.approx(counts.total)


@given(st.lists(st.floats(0.1, 50), min_size=2, max_size=8))
def test_unequal_weights_leave_kishs_number_of_schools(weights):
    w = np.array(weights)
    evidence = weigh(sites_of([0] * len(w)), totals(40, np.arange(len(w)), w), "prevalence")
    assert evidence.weight == pytest.approx(w * w.sum() / np.sum(w**2))


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("is_share", [True, False])
def test_design_based_estimates_are_those_of_svy_on_the_people(seed, is_share):
    import polars as pl
    import svy

    rng = np.random.default_rng(seed)
    school, district = rng.integers(12, size=500), np.repeat([0, 1], [5, 7])
    weight, value = rng.uniform(1, 5, 500), 1 * (rng.random(500) < 0.05 + school / 20)
    value = value if is_share else value * rng.uniform(50, 99, 500)
    ours = design_based(sites_of(district), tally(school, np.ones(500), value, weight), is_share)
    people = pl.DataFrame({"d": district[school], "s": school, "w": weight, "y": value})
    for group, rows in {"all": people, "d1": people.filter(d=1)}.items():
        methods = svy.Sample(rows, svy.Design(stratum="d", psu="s", wgt="w")).estimation
        theirs = methods.prop("y", ci_method="korn-graubard") if is_share else methods.mean("y")
        expected = theirs.to_polars().select("est", "se", "lci", "uci").row(-1)
        assert ours.loc[group].tolist() == pytest.approx(expected)


def test_clean_schools_have_an_upper_limit_and_a_lone_school_has_no_interval():
    table = design_based(sites_of([0] * 10 + [1]), totals(50, [0] * 10 + [7]))
    assert table.loc["d0", "lower"] == 0
    assert 3.6 / 500 < table.loc["d0", "upper"] < 0.011  # a little over the binomial limit
    assert table.loc["d1"].isna().tolist() == [False, True, True, True]
    assert table.loc["all"].notna().all()


@pytest.mark.parametrize("worth", [30, 300, 1500])
def test_the_chance_to_settle_is_that_of_a_conjugate_update(worth):
    today = stats.beta.ppf((np.arange(2000) + 0.5) / 2000, 12, 88)
    found = np.arange(worth + 1)
    under = stats.beta.cdf(0.1, 12 + found, 88 + worth - found)
    exact = stats.betabinom.pmf(found, worth, 12, 88) @ (np.maximum(under, 1 - under) >= 0.95)
    assert chance_to_settle(today, today, [0.1], worth, 5000) == pytest.approx(exact, abs=0.02)


@pytest.mark.slow
def test_pymcs_density_is_the_beta_prior_times_the_mixture():
    found, evidence = (
        np.array([0, 1, 14]),
        weigh(sites_of([0] * 3), totals(30, [0, 1, 14]), "prevalence"),
    )
    built = model.build(evidence, ["d0"])
    outputs = [built[x] for x in ("log_odds", "log_clustering", "districts", "schools")]
    values = {x.name: np.full([1] * x.ndim, 0.3) for x in built.free_RVs} | {"foci_log_odds": [-2]}
    at, near = (
        evaluate(built, outputs, **values | {"log_odds_scaled": [x]}) for x in (-1, -1 + 1e-6)
    )
    p, foci = special.expit(at[0]), special.expit(-2)
    slope = (special.expit(near[0]) - p) / 1e-6
    prior = stats.beta.pdf(p, *model.country_shape(0.3, 0.3)) * slope
    assert at[2] == pytest.approx(np.log(prior[0]), abs=1e-4)
    size, high = 1 / (2 * np.exp(at[1]) * np.sqrt(p * (1 - p))), 0.4 + 0.6 * p
    usual, focus = (
        stats.betabinom.pmf(found, 30, x * k, (1 - x) * k) / special.comb(30, found)
        for x, k in ((p, size), (high, 5))
    )
    either = (1 - foci) * usual + foci * focus
    assert at[3] == pytest.approx(
        np.log(np.average([usual.prod(), either.prod()], weights=[1, np.exp(0.3)]))
    )
