import numpy as np
import pytest
from scipy import stats

from geoidf.frequency.depth_tables import KNOT_PERIODS, envelope, interpolate
from invariants import assert_consistent

DURATIONS = [10, 30, 60, 180, 720, 1440]


@pytest.mark.parametrize("seed", range(20))
def test_any_table_is_consistent_everywhere_once_enveloped(seed):
    rng = np.random.default_rng(seed)
    raw = rng.normal(40, 30, (len(DURATIONS), len(KNOT_PERIODS), 4))
    table = envelope(raw, DURATIONS)
    assert (table >= raw).all()
    np.testing.assert_allclose(envelope(table, DURATIONS), table)
    durations = np.sort(rng.uniform(10, 1440, 30))
    periods = np.sort(1 + 10 ** rng.uniform(-7, 3.99, 30))
    assert_consistent(interpolate(table, DURATIONS, KNOT_PERIODS, durations, periods), durations)


def test_a_missing_duration_is_bridged_but_not_filled():
    table = envelope(np.array([[30.0], [np.nan], [25.0]]), [60, 120, 180])
    np.testing.assert_array_equal(table.ravel(), [30, np.nan, 30])


@pytest.mark.parametrize("shape", [-0.3, 0.0, 0.3])
def test_the_knots_follow_a_gev_and_a_power_law(shape):
    """Against scipy's GEV, within the 0.5 % that KNOT_PERIODS claims."""

    def depths(durations, periods):
        growth = stats.genextreme.isf(1 / np.array(periods), -shape, 30, 9)
        return np.outer(np.array(durations) ** 0.3, growth)

    at = [17, 500], np.geomspace(1.1, 10_000, 200)
    found = interpolate(depths(DURATIONS, KNOT_PERIODS), DURATIONS, KNOT_PERIODS, *at)
    np.testing.assert_allclose(found, depths(*at), rtol=0.005)
