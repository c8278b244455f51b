import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from geoidf.errors import GeoidfError
from geoidf.frequency.distribution_fits import fit_distribution, fit_many
from geoidf.frequency.distributions import DISTRIBUTIONS
from geoidf.frequency.fit_ranking import PAIRS
from geoidf.units import RETURN_PERIODS
from studies import bahir_dar_daily, long_table
from support import OUTSIDE, REFERENCE, needs_outside

AWKWARD = [32, 40, 48, 52, 52, 56, 58, 77, 101, 102]


def worst_errors(maxima, printed, method):
    """The largest relative error of each printed series; ``method`` names its fit."""
    depths = maxima.groupby(["station", "duration_min"])["depth_mm"]
    errors = {}
    for key, rows in printed.groupby(["station", "duration_min"]):
        if key in depths.groups and (pair := method(key)):
            found = fit_distribution(depths.get_group(key), *pair).quantile(rows["return_period"])
            errors[key] = np.abs(found / rows["depth_mm"] - 1).max()
    return pd.Series(errors)


def test_bahir_dar_gev_has_the_thesis_parameters_with_a_heavy_tail_positive():
    fit = fit_distribution(bahir_dar_daily())
    assert fit.parameters == pytest.approx([61.921, 16.748, 0.05876], rel=2e-4)
    assert fit.quantile(100) == pytest.approx(150.38, abs=0.005)
    assert fit.return_period(150.38) == pytest.approx(100, rel=1e-3)
    assert (fit.upper_bound, fit.note) == (np.inf, "")


def test_siti_needs_the_finite_sample_frequency_factor():
    maxima = long_table("siti/annual_maxima.csv")
    printed = pd.read_csv(REFERENCE / "gebremedhin_quantiles.csv")
    errors = worst_errors(maxima, printed, lambda _: ("gumbel", "finite-sample"))
    assert len(errors) == 18
    assert errors.max() < 0.01
    plain = worst_errors(maxima, printed, lambda _: ("gumbel", "moments"))
    assert plain.max() == pytest.approx(0.21, abs=0.01)


def test_gumbel_by_moments_gives_teferas_example():
    gumbel = DISTRIBUTIONS["gumbel"]
    # The printed mean and sd have three digits, so the printed result is good to no more.
    assert gumbel.quantile(0.99, gumbel.from_moments(24.4, 9.97)) == pytest.approx(55.65, abs=0.03)


def test_gedas_fits_reproduce_where_they_are_marked_to():
    names = {"GEV": "gev", "P3": "pearson3", "G2": "gamma", "EV1": "gumbel"}
    estimators = {"MOM": "moments", "PWM": "lmoments", "ML": "likelihood"}
    chosen = pd.read_csv(REFERENCE / "geda2008_chosen_distributions.csv")
    methods = {
        (row.station, row.duration_min): (names[row.distribution], estimators[row.estimator])
        for row in chosen[chosen["reproduces_within_1pct"] == "yes"].itertuples()
    }
    maxima = long_table("amhara-tigray/annual_maxima.csv", "amhara-tigray/extended_rows.csv")
    errors = worst_errors(maxima, pd.read_csv(REFERENCE / "geda2008_quantiles.csv"), methods.get)
    assert len(errors) == 120
    assert errors[errors > 0.01].to_dict() == {}


def test_lambamos_gev_depths_reproduce_at_six_gauges():
    printed = pd.read_csv(REFERENCE / "lambamo2020_quantiles.csv").assign(duration_min=1440)
    maxima = long_table("bilate/annual_maxima.csv")
    errors = worst_errors(maxima, printed, lambda _: ("gev", "lmoments")).droplevel(1)
    six = {"Alaba", "Angecha", "Badessa", "Bilate", "Shone", "Wulbareg"}
    assert set(errors.index[errors < 0.01]) == six


@needs_outside
@pytest.mark.parametrize("city", ["ottawa", "toronto"])
def test_gumbel_by_moments_gives_table_2a_of_eccc(city):
    text = (OUTSIDE / "raw" / f"eccc_{city}.txt").read_text("latin-1")

    def rows(start, end):
        lines = text.split(start)[1].split(end)[0].splitlines()
        return [line.split() for line in lines if line.strip()[:1].isdigit()]

    maxima = np.array(rows("Table 1 :", "# Yrs."), float)[:, 1:]
    printed = np.array([row[2:8] for row in rows("Table 2a :", "Table 2b")], float)
    assert printed.shape == (9, 6)
    found = [
        fit_distribution(x[x >= 0], "gumbel", "moments").quantile(RETURN_PERIODS) for x in maxima.T
    ]
    np.testing.assert_allclose(np.round(found, 1), printed, atol=1e-9)


def test_likelihood_stays_sane_where_scipys_default_gives_1e16():
    assert fit_distribution(AWKWARD).quantile(100) == pytest.approx(155, abs=0.5)
    assert 120 < fit_distribution(AWKWARD, "gev", "likelihood").quantile(100) < 200


def test_what_a_fit_settles_for_is_in_its_note():
    assert "generalised Pareto" in fit_distribution(bahir_dar_daily(), "wakeby5").note
    assert "limit of 0.5" in fit_distribution([30, 31, 32, 34, 50, 90], "gev", "likelihood").note
    bounded = fit_distribution([12, 30, 36, 37, 37.5, 38, 38.1, 40.6])
    assert bounded.upper_bound < 40.6
    assert "below the observed 40.60 mm" in bounded.note
    assert bounded.return_period(41) == np.inf


@pytest.mark.parametrize(
    ("depths", "options", "words"),
    [
        ([], {}, "too short"),
        ([30, 40, 50, 60], {}, "too short"),
        ([38.1] * 9, {}, "same depth"),
        ([*AWKWARD, -99], {}, "negative"),
        ([*AWKWARD, np.nan], {}, "not a number"),
        ([*AWKWARD, 0], {"distribution": "logpearson3"}, "no solution"),
        ([30, 30, 30, 30, 90], {}, "no solution"),
        ([*AWKWARD, 999], {"duration_min": 60}, "an observation is beyond"),
        ([20, 60, 110, 250, 400], {"duration_min": 60}, "100-year depth beyond"),
        ([0.1, 0.2, 1, 40, 90], {"distribution": "logpearson3"}, "over 10 times"),
        (AWKWARD, {"distribution": "gumble"}, "Did you mean 'gumbel'"),
        (AWKWARD, {"distribution": "kappa", "estimator": "moments"}, "from: lmoments"),
    ],
)
def test_a_fit_that_fails_or_is_absurd_is_refused(depths, options, words):
    with pytest.raises(GeoidfError, match=words):
        fit_distribution(depths, **options)


def test_a_negative_quantile_is_refused():
    with pytest.raises(GeoidfError, match=r"no positive depth at 1\.01 years"):
        fit_distribution([2, 10, 30, 60, 90], "normal").quantile([1.01, 2])


@pytest.mark.parametrize("estimator", ["lmoments", "moments", "likelihood"])
def test_a_batch_gives_each_series_its_own_result(estimator):
    series = [
        np.array(x, float) for x in (AWKWARD, [5] * 10, bahir_dar_daily(), [1], AWKWARD[::-1])
    ]
    fits = fit_many(series, [1440] * 5, "gev", estimator)
    assert [isinstance(fit, GeoidfError) for fit in fits] == [False, True, False, True, False]
    for row in (0, 2, 4):
        alone = fit_distribution(series[row], "gev", estimator)
        np.testing.assert_allclose(fits[row].parameters, alone.parameters, rtol=1e-5)


@settings(derandomize=True, deadline=None, max_examples=25)
@given(st.lists(st.integers(0, 3000).map(lambda tenths: tenths / 10), min_size=5, max_size=15))
def test_any_record_gives_sane_depths_or_a_message(depths):
    for pair in PAIRS:
        (fit,) = fit_many([np.array(depths)], [1440], *pair)
        if not isinstance(fit, GeoidfError):
            found = fit.quantile(RETURN_PERIODS)
            assert (np.diff(found) >= 0).all()
            assert found[-1] < 10 * max(depths)


def test_the_default_path_leaves_the_slow_parts_of_scipy_unimported():
    code = (
        "import sys, geoidf.frequency.hershfield_pmp, geoidf.frequency.idf_equations,"
        "geoidf.frequency.fit_ranking;"
        "sys.exit(bool({'scipy.stats', 'scipy.optimize'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
