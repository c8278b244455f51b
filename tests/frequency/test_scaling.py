import numpy as np
import pandas as pd
import pytest

from geoidf.errors import GeoidfError
from geoidf.frequency.annual_series import split_series
from geoidf.frequency.short_durations import ShortDurationRule
from geoidf.frequency.simple_scaling import fit_scaling
from studies import long_table

BAHIR_DAR = long_table("bahir-dar/annual_max_daily.csv", "bahir-dar/annual_max_subdaily.csv")
DURATIONS = np.array([30.0, 60, 180, 720, 1440])


def simulated(sigmas, years=60):
    """Lognormal depths that grow as d^0.3, with this sd of the logarithm at each duration."""
    shared, own = np.split(np.random.default_rng(3).normal(size=(years, 6)), [1], axis=1)
    depths = 10 * DURATIONS**0.3 * np.exp(np.array(sigmas) * (0.8 * shared + 0.6 * own))
    wide = pd.DataFrame(depths, columns=DURATIONS).rename_axis("year").reset_index()
    return wide.melt("year", var_name="duration_min", value_name="depth_mm").assign(station="A")


def test_bahir_dar_has_the_two_exponents_of_the_thesis():
    short, long = fit_scaling(split_series(BAHIR_DAR), break_min=60)
    assert (short.eta, long.eta) == pytest.approx((0.5163, 0.8145), abs=5e-5)
    assert (short.durations.tolist(), long.years) == ([15, 30, 45], 4)  # not the daily readings


def test_simple_scaling_passes_the_test_and_multiscaling_fails_it():
    (simple,) = fit_scaling(split_series(simulated([0.3] * 5)))
    assert abs(simple.eta - 0.7) < 2.5 * simple.eta_se < 0.05
    assert simple.p_value > 0.05
    (multiple,) = fit_scaling(split_series(simulated([0.45, 0.4, 0.3, 0.2, 0.15])))
    assert multiple.p_value < 0.01


def test_only_observed_years_that_every_duration_has_are_used():
    maxima = simulated([0.3] * 5).assign(made="")
    extra = maxima.head(1).assign(year=99, depth_mm=300.0)
    made = maxima.query("year == 0").assign(year=100, depth_mm=90.0, made="move1")
    (expected,), (found,) = (
        fit_scaling(split_series(t)) for t in (maxima, pd.concat([maxima, extra, made]))
    )
    assert (found.eta, found.years) == (expected.eta, 60)


def test_a_series_by_rank_has_an_exponent_but_no_test():
    (found,) = fit_scaling(split_series(simulated([0.3] * 5).drop(columns="year")))
    assert found.eta == pytest.approx(0.7, abs=0.03)
    assert np.isnan([found.p_value, found.eta_se]).all()


def test_too_little_to_scale_is_refused():
    with pytest.raises(GeoidfError, match="two durations under 30min"):
        fit_scaling(split_series(BAHIR_DAR), break_min=30)
    with pytest.raises(GeoidfError, match="3 observed years"):
        fit_scaling(split_series(simulated([0.3] * 5, years=2)))


def test_scaling_gives_37_78_mm_in_an_hour_and_is_continuous_at_the_break():
    rule = ShortDurationRule.parse("simple:0.5163,1h,0.8145")
    assert 68.1264 * rule.ratio(60, 1440) == pytest.approx(37.78, abs=0.005)  # lmom's 2-year depth
    assert rule.ratio(59.999, 1440) == pytest.approx(rule.ratio(60, 1440), rel=1e-4)
    assert rule.ratio(15, 60) == pytest.approx(0.25 ** (1 - 0.5163))
    assert "0.8145 from 1h up and 0.5163 below" in rule.label


def test_the_fallbacks():
    assert ShortDurationRule.parse("one-third").ratio(60, 1440) == pytest.approx(24 ** (-1 / 3))
    ratios = ShortDurationRule.parse(" Ratios")
    assert [ratios.ratio(d, 60) for d in (5, 10, 15, 30)] == pytest.approx([0.29, 0.45, 0.57, 0.79])
    assert ratios.ratio(30, 1440) == pytest.approx(0.79 * 24 ** (-1 / 3))
    assert "rule of thumb" in ratios.label
    with pytest.raises(GeoidfError, match="5min or more"):
        ratios.ratio(2, 60)


@pytest.mark.parametrize(
    "text",
    [
        "",
        "third",
        "simple",
        "simple:",
        "simple:1.2",
        "simple:0,8",
        "simple:nan",
        "simple:0.5,60,0.8",
    ],
)
def test_a_bad_rule_is_refused(text):
    with pytest.raises(GeoidfError):
        ShortDurationRule.parse(text)
