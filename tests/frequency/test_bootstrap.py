import numpy as np
import pytest

from geoidf.frequency.bootstrap import quantile_uncertainty
from geoidf.frequency.distribution_fits import fit_distribution
from studies import bahir_dar_daily


def test_the_standard_error_matches_the_formula_for_gumbel_by_moments():
    x, periods = bahir_dar_daily(), np.array([2, 10, 100])
    k = -np.sqrt(6) / np.pi * (np.euler_gamma + np.log(-np.log(1 - 1 / periods)))
    expected = x.std(ddof=1) * np.sqrt((1 + 1.1396 * k + 1.1 * k**2) / len(x))  # large-sample
    found = quantile_uncertainty(fit_distribution(x, "gumbel", "moments"), x, periods, 20_000)
    np.testing.assert_allclose(found.se, expected, rtol=0.03)


def test_gumbel_bounds_miss_the_truth_one_time_in_twenty_on_each_side():
    truth, misses = 50 - 15 * np.log(-np.log(0.99)), []
    for x in np.random.default_rng(2).gumbel(50, 15, (400, 12)):
        fit = fit_distribution(x, "gumbel")
        found, error = quantile_uncertainty(fit, x, [100], 500), truth - fit.quantile(100)
        misses.append([error < -found.below[0], error > found.above[0]])
    assert np.mean(misses, axis=0) == pytest.approx([0.05, 0.05], abs=0.025)


def test_bounds_repeat_and_do_not_depend_on_what_else_is_asked():
    x = np.array([32.0, 40, 48, 52, 52, 56, 58, 77, 101, 102])
    fit, periods = fit_distribution(x), [2, 10, 100, 1000, 10_000]
    together = quantile_uncertainty(fit, x, periods)
    alone = quantile_uncertainty(fit, x, [1000])
    assert (alone.below[0], alone.above[0]) == (together.below[3], together.above[3])
    assert (np.diff(fit.quantile(periods) - together.below) > -1e-9).all()
