"""Regions fitted to the Amhara-Tigray records, and to awkward changes of them."""

import json
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, special, stats

from geoidf.atlas.stored_form import REGIONS
from geoidf.errors import GeoidfError, GeoidfWarning
from geoidf.models.gauge_sample import GaugeSample
from geoidf.models.regional.regional_fit import fit_regions
from geoidf.spatial.projection import choose_projection
from geoidf.spatial.study_area import study_area
from geoidf.units import parse_duration
from invariants import assert_consistent
from support import LAYERS, REFERENCE

THESIS = pd.read_csv(REFERENCE / "geda2008_regions.csv", dtype=str, index_col=0)["region"].to_dict()
PRINTED = pd.read_csv(REFERENCE / "geda2008_quantiles.csv")


@pytest.fixture(scope="module")
def study():
    stations = pd.read_csv(LAYERS / "amhara-tigray" / "stations.csv").sort_values("station")
    maxima = pd.read_csv(LAYERS / "amhara-tigray" / "annual_maxima.csv")
    maxima = maxima.melt(["station", "year"], var_name="duration_min", value_name="depth_mm")
    maxima = maxima.assign(duration_min=maxima["duration_min"].map(parse_duration), made="")
    lon, lat = stations["lon"].to_numpy(), stations["lat"].to_numpy()
    projection = choose_projection(lon, lat)
    xy = projection.to_km(lon, lat)
    return GaugeSample(tuple(stations["station"]), xy, None, maxima), study_area(projection, xy)


@pytest.fixture(scope="module")
def fit(study):
    """Fit with the thesis's regions, after ``change`` has edited the annual maxima."""
    sample, area = study

    def fit(change=lambda maxima: maxima, **options):
        changed = replace(sample, maxima=change(sample.maxima.copy()))
        return fit_regions(changed, area, **{"given": THESIS, "quantiles": PRINTED, **options})

    return fit


@pytest.fixture(scope="module")
def thesis(fit):
    return fit()


def table(model, name, *index):
    return pd.DataFrame(model.tables[name]).set_index(list(index)).sort_index()


def test_l_moments_and_discordancy_match_lmomrfa(thesis):
    expected = pd.read_csv(REFERENCE / "lmomrfa_stations_24h.csv", index_col="station")
    expected = expected[expected.pop("region") != "all"]
    found = table(thesis, "region_stations", "station").loc[expected.index, expected.columns]
    np.testing.assert_allclose(found, expected, atol=1e-3)


def test_verdicts_follow_lmomrfas_figures(thesis):
    tests = table(thesis, "region_tests", "region")
    assert tests.loc["3", "homogeneity"] == "acceptably homogeneous"  # H1 = -0.39
    assert tests.loc["4", "homogeneity"] == "heterogeneous"  # H1 = 3.4
    assert "checking: Gebre Guracha." in tests.loc["4", "verdict"]  # D = 2.149 against 2.140
    assert not any("flatters" in line for line in thesis.summary)


def test_three_gauges_have_no_discordancy_and_the_verdict_says_so(thesis):
    gauges = table(thesis, "region_stations", "region").loc["2"]
    assert len(gauges) == 3
    assert gauges[["discordancy", "discordant"]].isna().all(axis=None)
    assert "D is undefined" in table(thesis, "region_tests", "region").loc["2", "verdict"]


def test_cc_is_the_variation_of_the_gauges_cv(study, thesis):
    daily = study[0].maxima.query("duration_min == 1440").groupby("station")["depth_mm"]
    cv = (daily.std() / daily.mean()).groupby(THESIS)
    np.testing.assert_allclose(thesis.tables["region_tests"]["cc_cv"], cv.std() / cv.mean())


def test_the_regional_depth_is_the_index_times_the_growth_curve(study, thesis):
    gauges = pd.read_csv(REFERENCE / "lmomrfa_stations_24h.csv").query("region == '3'")
    index, l_cv, t3 = np.average(gauges[["mean_mm", "l_cv", "l_skewness"]], 0, gauges["years"])
    # The GEV with these L-moments, from the closed forms of its L-skewness and L-scale.
    k = optimize.brentq(lambda k: 2 * (1 - 3**-k) / (1 - 2**-k) - 3 - t3, 0.01, 1)
    scale = l_cv * k / ((1 - 2**-k) * special.gamma(1 + k))
    growth = stats.genextreme.ppf([0.5, 0.9], k, 1 - scale * (1 - special.gamma(1 + k)) / k, scale)
    at_dangla = study[0].xy[[study[0].names.index("Dangla")]]
    found = thesis.predict(at_dangla, None, [1440], [2, 10]).estimate.ravel()
    np.testing.assert_allclose(found, index * growth, rtol=1e-4)


def test_the_station_mean_is_the_plain_mean_of_the_gauges_depths(thesis):
    keys = ["region", "duration_min", "return_period"]
    expected = PRINTED.assign(region=PRINTED["station"].map(THESIS)).groupby(keys)["depth_mm"]
    found = table(thesis, "region_idf", "method", *keys).loc["station_mean"]
    np.testing.assert_allclose(found["depth_mm"] - found["raised_mm"], expected.mean())
    assert found["gauges"].tolist() == expected.count().tolist()


def test_each_equation_follows_its_table(thesis):
    keys = ["region", "method", "return_period"]
    rows = table(thesis, "region_idf", *keys).join(table(thesis, "region_equations", *keys))
    assert len(rows) == 5 * 2 * 8 * 6
    fitted = rows["a"] / (rows["duration_min"] + rows["b_min"]) ** rows["c"]
    # Least squares on logarithms with a free a leaves errors that sum to zero on each curve.
    errors = np.log(fitted / rows["intensity_mm_h"])
    np.testing.assert_allclose(errors.groupby(keys).sum(), 0, atol=1e-9)
    assert errors.std() < 0.05


def assert_consistent_at(model, xy):
    minutes = np.geomspace(model.durations[0], model.durations[-1], 40)
    depths = model.predict(xy, None, minutes, np.geomspace(1.001, 10_000, 50))
    assert_consistent(depths.estimate, minutes)


def test_predictions_are_consistent_and_equal_the_table(study, thesis):
    sample = study[0]
    assert_consistent_at(thesis, sample.xy)
    assert dict(zip(sample.names, thesis.region_at(sample.xy), strict=True)) == THESIS
    idf = table(thesis, "region_idf", "method", "duration_min", "return_period", "region")
    expected = [idf.loc[("index", 120, 50, THESIS[name]), "depth_mm"] for name in sample.names]
    np.testing.assert_allclose(
        thesis.predict(sample.xy, None, [120], [50]).estimate[0, 0], expected
    )


def test_linear_ratio_maps_pass_through_the_gauges(study, fit):
    thesis = fit(ratio_surface="linear")
    gauges = table(thesis, "region_stations", "station").loc[list(study[0].names)]
    expected = gauges[["l_cv", "l_skewness", "l_kurtosis"]].T
    np.testing.assert_allclose(thesis.ratios_at(study[0].xy), expected, atol=1e-9)


@pytest.mark.parametrize("surface", ["kriging", "linear"])
def test_a_stored_model_answers_alike_with_numpy_and_shapely_alone(study, fit, surface, tmp_path):
    thesis = fit(ratio_surface=surface)
    text = json.dumps(REGIONS.write(thesis), allow_nan=False)
    assert json.dumps(REGIONS.write(fit(ratio_surface=surface))) == text
    opened = REGIONS.read(json.loads(text))
    np.testing.assert_array_equal(opened.ratios_at(study[0].xy), thesis.ratios_at(study[0].xy))
    assert opened.polygons == thesis.polygons
    assert opened.boundaries == thesis.boundaries
    (tmp_path / "model.json").write_text(text)
    script = (
        "import json, sys, numpy; from geoidf.atlas.stored_form import REGIONS;"
        "model = REGIONS.read(json.load(open(sys.argv[1]))); xy = numpy.zeros((1, 2));"
        "model.ratios_at(xy); print(model.predict(xy, None, [45], [7]).estimate.item(),"
        "{'scipy', 'pandas'} & set(sys.modules))"
    )
    printed = subprocess.check_output([sys.executable, "-c", script, tmp_path / "model.json"])
    expected = thesis.predict(np.zeros((1, 2)), None, [45], [7]).estimate.item()
    assert printed.decode().split() == [str(expected), "set()"]


def test_unusable_records_are_named_and_keep_their_regions(study, fit):
    def spoil(maxima):
        daily, station = maxima["duration_min"] == 1440, maxima["station"]
        maxima.loc[daily & (station == "Bati"), "depth_mm"] = 90.0
        maxima.loc[daily & (station == "Pawi"), "depth_mm"] = [60.0] * 8 + [600.0]
        maxima.loc[maxima[daily & (station == "Adwa")].index[4:], "made"] = "move1"
        return maxima[~(daily & (station == "Gondar"))]

    with pytest.warns(GeoidfWarning, match="Left out of the regional tests") as caught:
        model = fit(spoil)
    assert all(name in str(caught[0].message) for name in ("Adwa", "Bati", "Gondar", "Pawi"))
    gauges = table(model, "region_stations", "station")
    assert gauges.loc["Adwa", ["years", "note"]].tolist() == [
        4,
        "not tested: under 5 observed years",
    ]
    assert model.tables["region_tests"]["gauges_tested"] == [6, 2, 7, 8, 6]
    assert model.region_at(study[0].xy).tolist() == [THESIS[name] for name in study[0].names]
    assert np.isfinite(model.ratios_at(study[0].xy)).all()


def test_a_region_of_daily_gauges_borrows_its_short_durations(study, fit):
    def daily_in_region_two(maxima):
        return maxima[(maxima["station"].map(THESIS) != "2") | (maxima["duration_min"] == 1440)]

    with pytest.warns(GeoidfWarning, match=r"no usable record at some durations: 2 \(30min"):
        model = fit(daily_in_region_two)
    maxima = daily_in_region_two(study[0].maxima)
    network = maxima.groupby("duration_min")["depth_mm"].mean()
    own = maxima.loc[maxima["station"].map(THESIS) == "2", "depth_mm"].mean()
    curve = table(model, "region_growth_curves", "region", "duration_min").loc["2", 60].iloc[0]
    assert curve["gauges"] == 0
    assert model.description.endswith(
        "heterogeneous: region 4; with curves borrowed from the whole network: region 2"
    )
    assert curve["index_mm"] == pytest.approx(network[60] * own / network[1440])
    assert_consistent_at(model, study[0].xy)


def test_given_regions_may_be_tiny_scattered_untestable_and_freely_named(study, fit):
    given = {**THESIS, "Bati": "ባቲ $x$", "Humera": "10", "Gewane": "10", "Pawi": "=A1"}
    model = fit(lambda maxima: maxima.drop(maxima.query("station == 'Pawi'").index), given=given)
    assert model.names == ("1", "2", "3", "4", "5", "10", "=A1", "ባቲ $x$")
    assert model.polygons["10"].geom_type == "MultiPolygon"
    tests = table(model, "region_tests", "region")
    assert tests.loc[["ባቲ $x$", "=A1"], ["h1", "cc_cv"]].isna().all(axis=None)
    assert "only one" in tests.loc["ባቲ $x$", "verdict"]
    assert tests.loc["=A1", "verdict"].startswith("Not tested")
    assert "nan" not in " ".join(model.summary)
    assert_consistent_at(REGIONS.read(REGIONS.write(model)), study[0].xy)


def test_a_gauge_with_no_given_region_joins_its_nearest(fit):
    with pytest.warns(GeoidfWarning, match="No region is given for Sinkata"):
        assert (
            fit(given={**THESIS, "Adigrat": "top", "Sinkata": " "}).membership["Sinkata"] == "top"
        )


def test_the_duration_is_24_hours_or_else_the_longest(fit, thesis):
    assert thesis.duration_min == 1440
    shorter = fit(lambda maxima: maxima.query("duration_min < 400 or year == 2000"))
    assert shorter.duration_min == 360
    assert "no growth curves at 12h, 24h" in shorter.summary[-1]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"duration_min": 45}, "at 45min. Choose the regions' duration from: 30min, 1h"),
        ({"count": 3}, "3 regions were asked for.*names 5"),
        ({"count": 7, "given": None}, "at most 6"),
        ({"change": lambda maxima: maxima.assign(made="regression")}, "--regions 0"),
    ],
)
def test_what_cannot_be_done_is_refused_with_the_remedy(fit, options, message):
    with pytest.raises(GeoidfError, match=message):
        fit(**options)
