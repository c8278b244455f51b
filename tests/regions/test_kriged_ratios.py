"""The kriged ratio maps, against closed forms and simulated networks whose ratios are known."""

import numpy as np
import pytest

from geoidf.frequency.distributions import DISTRIBUTIONS
from geoidf.frequency.lmoments import sample_lmoments
from geoidf.regions.gauge_graph import triangulate
from geoidf.regions.kriged_ratios import krige_ratios, sampling_variances
from geoidf.regions.moment_ratios import GaugeRatios


def records(rng, l_cv, years):
    gev = DISTRIBUTIONS["gev"]
    parameters = gev.from_lmoments(1, l_cv, np.full(len(l_cv), 0.17))
    l1, l2, t3, t4, _ = sample_lmoments(gev.quantile(rng.random((len(l_cv), years)), parameters))
    return GaugeRatios(np.full(len(l_cv), years), np.array([l2 / l1, t3, t4]))


def test_sampling_variances_are_those_of_fresh_gev_records():
    years, rng = np.array([5, 9, 23, 47, 100]), np.random.default_rng(0)
    found = sampling_variances(GaugeRatios(years, np.tile([[0.2], [0.17], [0.1504]], 5)))
    expected = [records(rng, np.full(10_000, 0.2), n).ratios.var(axis=1) for n in years]
    # A variance from 2,000 records has a standard error of about 4 %.
    np.testing.assert_allclose(found.T, expected, rtol=0.15)


@pytest.mark.parametrize("count", [60, 3000])  # the larger is averaged in cells
def test_kriging_keeps_a_trend_and_has_a_third_less_error_than_linear_maps(count):
    rng = np.random.default_rng(count)
    xy, points = rng.uniform(0, 300, (count, 2)), rng.uniform(20, 280, (500, 2))
    gauges = records(rng, 0.12 + xy[:, 0] / 3000, 15)
    truth = np.array([0.12 + points[:, 0] / 3000, np.full(500, 0.17), np.full(500, 0.1504)])
    kriged = krige_ratios(xy, gauges).predict(points).values
    linear = triangulate(xy).interpolate(gauges.ratios, points)
    kriged_error, linear_error = (
        np.sqrt(((v - truth) ** 2).mean(axis=1)) for v in (kriged, linear)
    )
    assert (kriged_error < 2 / 3 * linear_error).all()
    assert np.polyfit(points[:, 0], kriged[0], 1)[0] == pytest.approx(1 / 3000, rel=0.3)


def test_a_short_record_moves_the_map_less_than_a_long_one():
    xy = 30.0 * np.indices((5, 5)).reshape(2, -1).T
    ratios = np.tile([[0.2], [0.17], [0.15]], 25)
    ratios[0, [6, 18]] = 0.3  # opposite each other about the centre
    years = np.full(25, 30)
    years[[6, 18]] = 6, 90
    short, long = krige_ratios(xy, GaugeRatios(years, ratios)).predict(xy[[6, 18]]).values[0]
    assert 0.2 < short < 0.21 < long < 0.3


def test_three_copies_of_one_record_give_a_flat_map():
    xy, ratios = np.array([[0.0, 0], [10, 0], [0, 10]]), np.tile([[0.2], [0.17], [0.15]], 3)
    found = krige_ratios(xy, GaugeRatios(np.full(3, 20), ratios)).predict(xy + 500).values
    np.testing.assert_allclose(found, ratios)
