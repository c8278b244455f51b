"""A program written against release 0.1.0, which calls every released name with every keyword.

It passes on that release too. Add a file for a later release; never edit these calls.
"""

import shutil
from pathlib import Path

import pandas as pd
import pytest
from matplotlib.figure import Figure

import geoidf

STUDY = Path(__file__).parent / "format-1"
DEM = Path(__file__).parents[2] / "layers" / "ethiopia_elevation.tif"
PLACE = 39.5, 11.0


def ignore(stage, done, total):
    pass


@pytest.fixture(scope="module")
def network():
    return geoidf.read_network(STUDY / "annual_maxima.csv", STUDY / "stations.csv")


@pytest.fixture(scope="module")
def atlas():
    return geoidf.open_atlas(folder=STUDY / "pooled")


def released(answers):
    """The first site of the answers that the release gave, and their rows."""
    rows = pd.read_csv(STUDY / "answers" / f"pooled-{answers}.csv")
    rows = rows[rows["site"] == rows["site"][0]]
    return rows["lon"][0], rows["lat"][0], rows


def test_errors():
    assert issubclass(geoidf.GeoidfError, ValueError)
    assert issubclass(geoidf.GeoidfWarning, UserWarning)
    assert set(dir(geoidf)) == set(geoidf.__all__) and isinstance(geoidf.__version__, str)
    with pytest.raises(geoidf.GeoidfError):
        geoidf.open_atlas("nowhere")


def test_reading_a_series(tmp_path):
    days = pd.date_range("2001-07-01", "2002-06-30").strftime("%d/%m/%Y")
    rain = ["1,5", "2,0", "gone", *["0"] * 362]
    text = "date;rain;wind\n" + "".join(f"{d};{r};3\n" for d, r in zip(days, rain, strict=True))
    (tmp_path / "rain.csv").write_text(text, encoding="cp1252")
    network = geoidf.read_network(
        rainfall=tmp_path / "rain.csv", stations=None, crs=None, unit="in", gauge="Town",
        column="rain", sheet=None, missing=["gone"], encoding="cp1252", decimal="comma",
        date_order="dmy", durations=["1day", "2day"], step="1day", absent="gap", tip=None,
        completeness=80, year_start=7, duration_unit=None, record_duration=None,
    )  # fmt: skip
    assert isinstance(network, geoidf.Network)
    assert network.maxima["depth_mm"].tolist() == pytest.approx([2 * 25.4, 3.5 * 25.4])
    assert network.maxima["year"].tolist() == [2001, 2001]
    assert (list(network.stations.index), list(network.sources)) == (["Town"], ["rain.csv"])
    assert network.quantiles.empty and network.coefficients.empty
    assert all(isinstance(note, str) for note in network.notes)


def test_checks_and_edits(network):
    assert {"station", "severity", "remedy"} <= set(geoidf.check_network(network=network, dem=DEM))
    edited = geoidf.edit_network(
        network=network, exclude="Bati", double_mass=None, fill="station-average", extend=None,
        extend_method="regression",
    )  # fmt: skip
    assert set(network.maxima["station"]) - set(edited.maxima["station"]) == {"Bati"}
    assert (edited.maxima["made"] != "").any()


def test_one_gauge(network):
    analysis = geoidf.analyse_stations(
        network, name="Bati", distribution="gumbel", estimator="moments", select=None,
        return_periods=[10, 100], plotting_position="weibull", scaling_break=None,
        short_durations="one-third", fixed_interval_factor=1.1, progress=ignore,
    )  # fmt: skip
    depths = network.maxima.query("station == 'Bati' and duration_min == 60")["depth_mm"]
    century = analysis.quantiles(duration="1h")["depth_mm"].iloc[-1]
    # 3.137 is Gumbel's frequency factor for 100 years.
    assert century == pytest.approx(depths.mean() + 3.137 * depths.std(), rel=1e-3)
    rarity = analysis.rarity(depth=century, duration="1h")
    assert rarity["return_period"].item() == pytest.approx(100)
    assert analysis.parameters(duration="1h")["mean_mm"].item() == pytest.approx(depths.mean())
    assert analysis.ranking(test="d-index", duration="1h")["rank"][0] == 1
    assert (len(analysis.equations(form="talbot")), len(analysis.scaling())) == (2, 1)
    assert len(analysis.short_durations(duration="30min")) == 2
    assert {"station", "envelope", "wmo"} <= set(analysis.pmp(duration="24h")["variant"])
    assert isinstance(geoidf.plot_station(analysis, kind="curves", name="Bati", notes="N"), Figure)


def test_fitting_and_writing(network, tmp_path):
    settings = {
        "title": "T", "caveat": "C", "credit": "R", "method": "kriging", "durations": (60.0,),
        "return_periods": (10.0,), "quantity": "depth", "resolution": 2.0, "interval": 1.0,
        "levels": (), "distribution": "gumbel", "estimator": "moments", "select": None,
        "power": 3.0, "neighbours": 5, "variogram": "spherical", "engine": "geoidf",
        "drift": False, "fixed_interval_factor": 1.1, "short_durations": "ratios",
        "pmp_variant": "station", "regions": 2, "region_duration": 60.0,
    }  # fmt: skip
    atlas = geoidf.fit_atlas(
        network=network, boundary=STUDY / "basin.geojson", dem=DEM, progress=ignore, **settings
    )
    assert isinstance(atlas, geoidf.Atlas)
    assert {name: getattr(atlas.settings, name) for name in settings} == settings
    assert "C" in atlas.labels and atlas.trust and atlas.notes and DEM.name in atlas.sources
    assert atlas.regions.summary and "Bati" in atlas.regions.membership
    geoidf.write_atlas(
        atlas, folder=tmp_path, maps=True, figures=False, scheduler=None, progress=ignore
    )
    assert (tmp_path / "maps" / "depth_1h_10y.tif").is_file()


@pytest.mark.parametrize("regional", [False, True])
def test_a_query(atlas, regional):
    lon, lat, rows = released("regional" if regional else "query")
    found = atlas.query(
        lon=lon, lat=lat, duration=["15min", "1h", 1440], return_period=[10, 100], site="S",
        allow_outside=False, regional=regional,
    )  # fmt: skip
    assert found["depth_mm"].tolist() == pytest.approx(rows["depth_mm"].tolist())
    assert found.attrs["labels"][: len(atlas.labels)] == atlas.labels


def test_the_other_questions(atlas):
    where = {"site": "S", "allow_outside": True}
    depth = atlas.query(*PLACE, "1h", 10)["depth_mm"].item()
    years = atlas.return_period(*PLACE, duration="1h", depth=depth, **where)["return_period"]
    assert years.item() == pytest.approx(10)
    assert atlas.return_period(*PLACE, "1h", depth)["return_period"].item() == years.item()
    assert atlas.equation(*PLACE, 10, basis="estimate", **where)["basis"].item() == "estimate"
    lon, lat, rows = released("pmp")
    assert atlas.pmp_at(lon, lat, **where)["pmp_mm"].item() == pytest.approx(rows["pmp_mm"].item())
    basin = STUDY / "basin.geojson"
    means = atlas.catchments(file=basin, duration="1h", return_period=10, allow_outside=False)
    pd.testing.assert_frame_equal(means, atlas.catchments(str(basin), "1h", 10))
    assert len(atlas.table(name="stations")) == 10


def test_a_scenario_and_its_comparison(tmp_path):
    (tmp_path / "factors.csv").write_text("return_period,factor\n2,1.2\n100,1.2\n")
    present = geoidf.open_atlas(shutil.copy(STUDY / "kriging" / "atlas.json", tmp_path))
    future = present.with_scenario(
        name="wet", change_factors=tmp_path / "factors.csv", baseline=None, future=None
    )
    change = present.compare(other=future, duration="1h", return_period=10, basis="estimate")
    assert change["change_pct"].item() == pytest.approx(20)
    pd.testing.assert_frame_equal(change, present.compare(future, "1h", 10))


def test_a_storm(atlas, tmp_path):
    storm = atlas.storm(
        *PLACE, duration="2h", return_period=10, allow_outside=False, shape="chicago",
        step="30min", peak=0, basis="estimate", extrapolate=False,
    )  # fmt: skip
    assert storm.depth_mm.sum() == pytest.approx(atlas.query(*PLACE, "2h", 10)["depth_mm"].item())
    assert (storm.step_min, storm.depth_mm.argmax(), len(storm.table())) == (30, 0, 4)
    assert set(atlas.labels) <= set(storm.notes)
    assert "storm.dat" in geoidf.write_swmm(storm=storm, path=tmp_path / "storm.dat")
    assert isinstance(geoidf.plot_storm(storm=storm), Figure)


def test_figures(atlas):
    figures = (
        geoidf.plot_map(atlas, quantity="depth", duration="1h", return_period=10, band="design"),
        geoidf.plot_curves(atlas, gauge="Bati"),
        geoidf.plot_curves(atlas=atlas, lon=39.5, lat=11),
        geoidf.plot_regions(atlas, kind="ratios"),
    )
    assert all(isinstance(figure, Figure) for figure in figures)
