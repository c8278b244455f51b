import numpy as np
import pandas as pd
import pytest
from scipy import stats

from geoidf.errors import GeoidfError
from geoidf.frequency.distribution_fits import fit_distribution
from geoidf.frequency.distributions import DISTRIBUTIONS
from geoidf.frequency.fit_ranking import PAIRS, TESTS, FitScore, best_fits, p_value, rank_fits
from geoidf.frequency.goodness_of_fit import STATISTICS, FittedSamples, plotting_positions
from studies import bahir_dar_daily, long_table
from support import REFERENCE

BOUNDED = np.array([12, 30, 36, 37, 37.5, 38, 38.1, 40.6])


def statistic(test, depths, fit, position="gringorten"):
    distribution = DISTRIBUTIONS[fit.distribution]
    fitted = FittedSamples(np.sort(depths)[None], distribution, fit.parameters[None], position)
    return STATISTICS[test](fitted)[0]


@pytest.mark.parametrize(
    ("formula", "exceedance"),  # of the largest of 10, from each formula's usual form
    [
        ("weibull", 1 / 11),
        ("gringorten", 0.56 / 10.12),
        ("cunnane", 0.6 / 10.2),
        ("hazen", 0.5 / 10),
        ("blom", 0.625 / 10.25),
        ("chegodayev", 0.7 / 10.4),
        ("california", 1 / 10),
        ("hosking", 0.35 / 10),
    ],
)
def test_plotting_positions(formula, exceedance):
    assert 1 - plotting_positions(10, formula)[-1] == pytest.approx(exceedance)


def test_bahir_dar_statistics_match_the_thesis():
    x = bahir_dar_daily()
    fit = fit_distribution(x)
    assert statistic("kolmogorov-smirnov", x, fit) == pytest.approx(0.0729, abs=5e-5)
    assert statistic("anderson-darling", x, fit) == pytest.approx(0.21605, abs=2e-5)


def test_the_other_statistics_match_scipy():
    x = np.sort(bahir_dar_daily())
    fit = fit_distribution(x, "gumbel")
    peer = stats.gumbel_r(*fit.parameters[:2])
    counts, _ = np.histogram(peer.cdf(x), np.linspace(0, 1, 7))
    line = peer.ppf(np.arange(1, 42) / 42)
    skewness, kurtosis = stats.skew(x, bias=False), stats.kurtosis(x, bias=False)
    expected = {
        "chi-square": stats.chisquare(counts).statistic,
        "r2": stats.pearsonr(x, line).statistic ** 2,
        "d-index": np.abs(x - line)[-6:].sum() / x.mean(),
        "moment-diagram": np.hypot(skewness - 1.139547, kurtosis - 2.4),
        "lmoment-diagram": np.hypot(0.208246 - 0.169925, 0.160684 - 0.150375),
    }
    found = {test: statistic(test, x, fit, "weibull") for test in expected}
    assert found == pytest.approx(expected, rel=1e-4)


def test_the_p_value_allows_for_fitted_parameters():
    x = bahir_dar_daily()
    fit = fit_distribution(x, "normal", "moments")
    # Lilliefors's 5 % point is 0.886 / sqrt(n). Kolmogorov's own table gives that p = 0.38.
    score = FitScore("normal", "moments", fit, 0.886 / np.sqrt(len(x)), eligible=True)
    assert p_value(score, "kolmogorov-smirnov") == pytest.approx(0.05, abs=0.03)


@pytest.mark.parametrize("test", ["anderson-darling", "r2", "d-index"])
def test_a_wrong_distribution_is_rejected_and_the_right_one_is_not(test):
    x = stats.lognorm(0.6, 0, 50).ppf(plotting_positions(80))
    (scores,) = rank_fits([x], [1440], test)
    by_pair = {(score.distribution, score.estimator): score for score in scores}
    assert p_value(by_pair["normal", "moments"], test) < 0.02
    assert p_value(by_pair["lognormal2", "moments"], test) > 0.5


@pytest.mark.parametrize("test", TESTS)
def test_a_ranking_has_every_pair_from_the_best(test):
    (scores,) = rank_fits([bahir_dar_daily()], [1440], test, "california")
    assert {(score.distribution, score.estimator) for score in scores} == set(PAIRS)
    ranked = [score.statistic for score in scores if score.eligible]
    assert len(ranked) > 25
    assert ranked == pytest.approx(sorted(ranked, reverse=test == "r2"), abs=1e-8)
    assert all(score.note for score in scores[len(ranked) :])


@pytest.mark.parametrize("test", STATISTICS)
def test_the_best_fit_reaches_the_record_and_has_few_parameters_on_a_short_one(test):
    (fit,) = best_fits([BOUNDED], [np.inf], test)
    assert fit.upper_bound >= BOUNDED.max()
    assert DISTRIBUTIONS[fit.distribution].free <= 3


def test_the_smallest_standard_error_favours_a_bounded_tail_as_in_geda():
    maxima = long_table("amhara-tigray/annual_maxima.csv", "amhara-tigray/extended_rows.csv")
    x = maxima.query("station == 'Adigrat' and duration_min == 60")["depth_mm"]
    printed = pd.read_csv(REFERENCE / "geda2008_quantiles.csv")
    printed = printed.query("station == 'Adigrat' and duration_min == 60")["depth_mm"]
    assert (printed.min(), printed.max(), x.max()) == (24.4, 25.95, 26.6)
    (fit,) = best_fits([x.to_numpy()], [np.inf], "standard-error")
    assert fit.upper_bound < np.inf
    assert fit.quantile(100) < 1.02 * x.max()


def test_a_record_with_no_fit_says_why():
    (refusal,) = best_fits([np.array([1, 2, 3])], [np.inf], "r2")
    assert isinstance(refusal, GeoidfError) and "too short" in str(refusal)
    with pytest.raises(GeoidfError, match="Unknown test"):
        best_fits([BOUNDED], [np.inf], "ks")
