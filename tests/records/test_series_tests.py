import itertools

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from geoidf.records.quality import series_tests as tests
from geoidf.records.quality.series_checks import TESTS
from small_networks import gumbel_depths
from support import LAYERS

BAHIR_DAR = pd.read_csv(LAYERS / "bahir-dar/annual_max_daily.csv")["1day"].to_numpy()
TIED = st.lists(st.integers(1, 12), min_size=10, max_size=40).filter(lambda x: len(set(x)) > 2)
quick = settings(derandomize=True, deadline=None, max_examples=30)


def moments(outcome):
    return (outcome.lower + outcome.upper) / 2, ((outcome.upper - outcome.lower) / 2 / tests.Z) ** 2


def test_wald_wolfowitz_matches_gebeyehu():
    outcome = tests.wald_wolfowitz(BAHIR_DAR)
    assert (outcome.statistic, *moments(outcome)) == pytest.approx(
        (219_747.39, 215_712.82, 8_990_556.16), abs=0.01
    )
    assert outcome.score == pytest.approx(1.35, abs=0.005)
    assert not outcome.rejected


def test_wald_wolfowitz_moments_are_those_of_every_permutation():
    x = np.array([3.0, 8, 1, 20, 7, 7])
    every = tests.wald_wolfowitz(np.array(list(itertools.permutations(x)))).statistic
    assert moments(tests.wald_wolfowitz(x)) == pytest.approx((every.mean(), every.var()))


def test_mann_whitney_matches_gebeyehu():
    outcome = tests.mann_whitney(BAHIR_DAR)
    assert outcome.statistic == 170
    assert outcome.score == pytest.approx(-1.04, abs=0.005)


def test_grubbs_beck_matches_gebeyehu():
    outcome = tests.grubbs_beck(BAHIR_DAR)
    assert tests.grubbs_beck_k(41) == pytest.approx(2.691, abs=0.0005)
    assert (outcome.lower, outcome.upper) == pytest.approx((31.43, 153.93), abs=0.005)


@pytest.mark.parametrize(
    ("duration", "limits"), [("30min", (14.11, 32.90)), ("24h", (23.16, 70.71))]
)
def test_grubbs_beck_matches_geda_at_mekele(duration, limits):
    table = pd.read_csv(LAYERS / "amhara-tigray/annual_maxima.csv")
    outcome = tests.grubbs_beck(table.loc[table["station"] == "Mekele", duration].to_numpy())
    assert (outcome.lower, outcome.upper) == pytest.approx(limits, abs=0.005)


def test_the_grubbs_beck_deviate_keeps_rising_past_its_polynomial():
    steps = np.diff([tests.grubbs_beck_k(n) for n in range(10, 1000)])
    assert 0 < steps.min() < steps.max() < 0.06


@quick
@given(TIED)
def test_rank_tests_match_scipy_with_ties(values):
    x, half = np.array(values, float), len(values) // 2
    whitney = stats.mannwhitneyu(x[:half], x[half:], use_continuity=False, method="asymptotic")
    assert tests.mann_whitney(x).p_value == pytest.approx(whitney.pvalue)
    # scipy's Kendall test has no continuity correction, so compare S over its deviation.
    kendall, tau = tests.mann_kendall(x), stats.kendalltau(range(len(x)), x, method="asymptotic")
    score = kendall.statistic / ((kendall.upper - 1) / tests.Z)
    assert score == pytest.approx(np.sign(tau.statistic) * stats.norm.isf(tau.pvalue / 2), abs=1e-6)


def test_lag_one_by_hand():
    outcome = tests.lag_one(np.array([1.0, 3] * 5))
    assert outcome.statistic == pytest.approx(-0.9)
    anderson = (-1 + np.array([-1.96, 1.96]) * np.sqrt(8)) / 9
    assert (outcome.lower, outcome.upper) == pytest.approx(anderson, abs=1e-4)
    assert outcome.rejected


def test_pettitt_by_hand():
    x = np.r_[10 - np.arange(8.0), 40 - np.arange(12.0)]
    assert tests.change_point(x) == 8
    assert tests.pettitt(x).statistic == 8 * 12
    assert tests.pettitt(x).p_value == pytest.approx(2 * np.exp(-6 * 96**2 / (20**3 + 20**2)))


def test_outlier_rules_by_hand():
    x = np.array([40.0, 10, 20, 21, 22, 23, 24, 30, 90])
    box = tests.box_plot(x)  # quartiles 21 and 30
    assert (box.lower, box.upper, box.statistic) == (7.5, 43.5, 90)
    robust, reach = tests.least_median_of_squares(x), 2.5 * 1.4826 * (1 + 5 / 8) * 2  # 20 to 24
    assert (robust.lower, robust.upper) == pytest.approx((22 - reach, 22 + reach))


@pytest.mark.parametrize(
    "name", ["Wald-Wolfowitz", "lag-1 correlation", "Mann-Whitney", "Mann-Kendall"]
)
def test_sound_series_fail_about_one_time_in_twenty(name):
    outcome = TESTS[name][0](gumbel_depths(1, 5000, 30))
    assert 0.03 < outcome.rejected.mean() < 0.065
    assert (outcome.rejected == (outcome.p_value < 0.05)).all()


def test_the_grubbs_beck_p_value_is_calibrated_on_lognormal_series():
    outcome = tests.grubbs_beck(np.random.default_rng(2).lognormal(4, 0.3, (10_000, 20)))
    assert (outcome.p_value < 0.05).mean() == pytest.approx(0.05, abs=0.007)  # 3 standard errors


@pytest.mark.parametrize("name", TESTS)
def test_many_series_at_once_equal_each_alone(name):
    test, x = TESTS[name][0], gumbel_depths(3, 4, 15)
    assert test(x).score == pytest.approx([test(row).score for row in x])
