import numpy as np
import pandas as pd
import pytest
from scipy import stats

from geoidf.errors import GeoidfWarning
from geoidf.frequency.distribution_fits import fit_distribution
from geoidf.frequency.hershfield_curves import curve_km, interval_factor
from geoidf.frequency.hershfield_pmp import pmp_table
from studies import long_table
from support import REFERENCE

BILATE = long_table("bilate/annual_maxima.csv")
PRINTED = pd.read_csv(REFERENCE / "lambamo2020_pmp.csv", index_col="station")


def variant(name, maxima=BILATE, **options):
    return pmp_table(maxima, **options).query("variant == @name").set_index("station")


def gauge(depths, duration_min=1440.0, station="A"):
    return pd.DataFrame({"station": station, "duration_min": duration_min, "depth_mm": depths})


def gumbel(n, location=50.0):
    return stats.gumbel_r(location, location / 5).ppf((np.arange(n) + 0.5) / n)


def test_station_km_matches_lambamo_to_three_decimals():
    found = variant("station")["km"]
    assert len(found) == 11
    np.testing.assert_allclose(found, PRINTED["km"][found.index], atol=5.1e-4)
    np.testing.assert_allclose(variant("envelope")["km"], 3.231, atol=5e-4)


def test_lambamos_pmp_does_not_follow_from_his_formula():
    assert variant("station")["pmp_mm"]["Alaba"] == pytest.approx(101.6, abs=0.05)
    assert PRINTED["pmp_mm"]["Alaba"] == 106.23
    depths = pd.read_csv(REFERENCE / "lambamo2020_quantiles.csv", index_col="station")
    century = depths.query("return_period == 100")["depth_mm"]
    assert (PRINTED["pmp_mm"] - century < 0).sum() == 4


def test_the_wmo_example():
    found = variant("wmo", long_table(REFERENCE / "wmo1045_example.csv", step_min=60))
    assert found["factor"].tolist() == [1.02, 1.01]
    np.testing.assert_allclose(found["pmp_mm"], [389, 505], rtol=0.011)  # read from charts


def test_the_factor_follows_the_readings_and_is_never_applied_twice():
    adjusted = BILATE.assign(depth_mm=BILATE["depth_mm"] * 1.13, step_min=0.0)
    columns = ["km", "pmp_mm", "return_period", "ratio_highest", "ratio_100y"]
    np.testing.assert_allclose(
        variant("envelope", adjusted)[columns], variant("envelope")[columns], rtol=1e-6
    )
    assert (variant("station", fixed_interval_factor=1.2)["factor"] == 1.2).all()
    steps = [1440, 720, 360, 180, 60, 10, 0]
    assert interval_factor(1440, steps).tolist() == [1.13, 1.04, 1.03, 1.02, 1.01, 1, 1]


def test_ratios_and_return_period_are_on_the_footing_of_the_readings():
    table = pmp_table(BILATE).query("station == 'Alaba'").set_index("variant")
    fit = fit_distribution(BILATE.query("station == 'Alaba'")["depth_mm"])
    own = table.loc["station"]
    assert own.ratio_highest == pytest.approx(101.643 / 1.13 / 86, rel=1e-4)
    assert own.ratio_100y == pytest.approx(101.643 / 1.13 / 87.88, rel=1e-3)  # Lambamo's depth
    assert fit.quantile(own.return_period) == pytest.approx(own.pmp_mm / 1.13)
    assert own.note == "Below the 10,000-year depth."
    assert table.loc["wmo", ["return_period", "note"]].tolist() == [np.inf, ""]


@pytest.mark.parametrize(
    ("maxima", "words"),
    [
        (gauge(gumbel(9)), "10 years or more"),
        (gauge(gumbel(20), 30.0), "1 to 24 h"),
        (gauge(gumbel(20), 2880.0), "1 to 24 h"),
        (gauge(gumbel(20, 110), 60.0), "this mean"),
        (gauge([*gumbel(11), 500]), "far above the rest"),
    ],
)
def test_the_wmo_curves_are_not_extrapolated(maxima, words):
    (row,) = variant("wmo", maxima).itertuples()
    assert np.isnan([row.km, row.pmp_mm, row.return_period]).all()
    assert words in row.note


def test_km_is_read_from_the_curves_and_between_them():
    found = curve_km(np.array([60, 360, 1440, 720, 1440]), np.array([40.0, 40, 40, 40, 500]))
    np.testing.assert_allclose(found, [11.4, 15.2, 17.8, 16.5, 6.8])


def test_made_values_are_left_out():
    made = BILATE.head(20).assign(depth_mm=300.0, made="move1")
    pd.testing.assert_frame_equal(pmp_table(pd.concat([BILATE, made])), pmp_table(BILATE))


def test_bad_gauges_get_reasons_and_do_not_spoil_the_others():
    bad = {"too short": [40, 50], "undefined": [38.1] * 6 + [50], "negative": [-9, *gumbel(9)]}
    bad["beyond the world"] = [*gumbel(9), 900]
    tables = [gauge(depths, station=words).assign(step_min=0.0) for words, depths in bad.items()]
    maxima = pd.concat([BILATE, *tables])
    own = variant("station", maxima)
    for words in bad:
        assert words in own["note"][words]
        assert np.isnan(own["pmp_mm"][words])
    assert variant("envelope", maxima)["km"]["Alaba"] == pytest.approx(3.231, abs=5e-4)


def test_a_gauge_that_sets_a_wild_envelope_is_named():
    with pytest.warns(GeoidfWarning, match="highest value at Typo"):
        pmp_table(gauge([*gumbel(30), 330], station="Typo"))


def test_a_record_over_50_years_takes_the_wmo_factors_of_50():
    """At 50 years the factors on the mean are 0.714 to 1.017 as r goes from 0.7 to 1, and 1.001."""
    depths = np.sort(gumbel(80))
    (row,) = variant("wmo", gauge(depths)).itertuples()
    factor = np.interp(depths[:-1].mean() / depths.mean(), [0.7, 1], [0.714, 1.017]) * 1.001
    assert row.mean_mm == pytest.approx(factor * depths.mean()) and row.pmp_mm > depths[-1]
