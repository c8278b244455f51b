"""A program written against release 0.2.0, which calls the names and keywords that it added.

Add a file for a later release; never edit these calls.
"""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import shapely
import xarray
from matplotlib.figure import Figure

import geoidf

STUDY, RECORDS = (Path(__file__).parent / name for name in ("format-2", "format-1"))
DEM = Path(__file__).parents[2] / "layers" / "ethiopia_elevation.tif"
PLACE = 39.5, 11.0
BASIN = shapely.box(39.49, 10.99, 39.51, 11.01)
#: The options for reading a table, at their defaults.
TABLE = {"crs": None, "sheet": None, "missing": (), "encoding": None, "decimal": None}
SERIES = TABLE | {
    "unit": None,
    "gauge": None,
    "column": (),
    "date_column": None,
    "date_order": None,
}


def ignore(stage, done, total):
    pass


@pytest.fixture(scope="module")
def atlas():
    return geoidf.open_atlas(STUDY / "pooled" / "atlas.json")


def rain(start, end, step, wet):
    times = pd.date_range(start, end, freq=step, inclusive="left", name="time")
    depths = np.random.default_rng(0).gamma(wet, 8, len(times)).round(1)
    return pd.DataFrame({"rain_mm": depths}, index=times)


def test_studies(tmp_path):
    study = geoidf.read_study(path=geoidf.copy_example(name="bilate", folder=tmp_path))
    assert isinstance(study, geoidf.Study) and study.settings["stations"].is_file()
    assert {"statistic", "p_value"} <= set(geoidf.check_statistics(network=study.network()))
    fitted = geoidf.read_study(RECORDS).fit(progress=ignore)
    assert fitted.settings.title == "South Wollo, scenario wetter"


def test_fitting_and_validating_frames():
    frames = (pd.read_csv(RECORDS / name) for name in ("annual_maxima.csv", "stations.csv"))
    network = geoidf.read_network(*frames, cumulative=None, date_column=None)
    settings = {"anchor": "none", "ratio_surface": "linear", "output_crs": "EPSG:4326"}
    boundary = geoidf.country_outline(country="ETH", lon=[39.5], lat=[11])
    atlas = geoidf.fit_atlas(
        network, boundary=boundary, covariates=[DEM], resolution="50km", **settings
    )
    assert {name: getattr(atlas.settings, name) for name in settings} == settings
    shorter = atlas.with_short_durations(rule="own").query(*PLACE, ["15min", "1h"], 10)
    assert shorter["depth_mm"].is_monotonic_increasing
    scores = geoidf.validate(
        network=network, dem=None, covariates=None, method="idw", fixed_interval_factor=1.1,
        anchor="none", distribution="gev", estimator="lmoments", select=None, power=2,
        neighbours=None, variogram=None, engine=None, drift=True,
    )  # fmt: skip
    assert scores.set_index("method").loc["classic", "loss_ratio"] == 1


def test_questions(atlas):
    century = atlas.query(*PLACE, "1h", 100)["design_mm"].item()
    asked = {"aep": 1, "ari": None, "regional": False}
    assert atlas.query(*PLACE, "1h", crs="EPSG:4326", **asked)["design_mm"].item() == century
    assert len(atlas.equation(*PLACE, duration=None, crs=None, **asked)) == 1
    assert len(atlas.return_period(*PLACE, "1h", 30, crs=None, regional=True)) == 1
    means = atlas.catchments(BASIN, "1h", **asked)
    assert means["design_mm"].item() == pytest.approx(century, rel=0.02)
    assert atlas.pmp_at(*PLACE, duration="6h", crs=None)["duration_min"].item() == 360
    grid = atlas.grid(duration="1h", return_period=100)
    assert set(grid["design_mm"].dims) == {"duration_min", "return_period", "y", "x"}


def test_a_sheet(atlas, tmp_path):
    sheet = atlas.sheet(
        points=pd.DataFrame({"site": ["A"], "lon": [39.5], "lat": [11.0]}), lon=None, lat=None,
        catchment=None, crs=None, allow_outside=False, duration="1h", return_period=10, ari=None,
        aep=None, regional=False, depth=None, equation=False, basis=None, pmp=False,
        per_site=False, wide=True, output_unit="in",
    )  # fmt: skip
    inches = atlas.query(*PLACE, "1h", 10)["design_mm"].item() / 25.4
    assert isinstance(sheet, geoidf.Sheet) and sheet.notes
    assert sheet.table()["design_in_1h_10y"].item() == pytest.approx(inches)
    geoidf.write_sheet(sheet=sheet, path=tmp_path / "sites.csv")
    assert pd.read_csv(tmp_path / "sites.csv")["site"].tolist() == ["A"]


def test_a_catchments_storm(atlas, tmp_path):
    storm = atlas.storm(
        duration="24h", ari=10, aep=None, catchment=BASIN, crs=None, regional=False,
        shape="huff-2", pattern=None, step="1h",
    )  # fmt: skip
    areal = atlas.catchments(BASIN, "24h", ari=10)["areal_design_mm"].item()
    assert isinstance(storm, geoidf.Storm) and storm.depth_mm.sum() == pytest.approx(areal)
    geoidf.write_storm(storm=storm, path=tmp_path / "storm.csv", output_unit="in")
    assert (tmp_path / "storm.csv").is_file()


def test_exports_and_figures(atlas, tmp_path):
    geoidf.export_atlas(
        atlas=atlas, path=tmp_path / "rain.nc", to="netcdf", duration="1h", return_period=10,
        basis=None, output_crs=None, progress=ignore,
    )  # fmt: skip
    written = xarray.load_dataset(tmp_path / "rain.nc")["design_mm"]
    np.testing.assert_allclose(written, atlas.grid("1h", 10)["design_mm"], rtol=1e-6)
    assert isinstance(geoidf.plot_map(atlas, "pmp_24h_station", overlay=BASIN), Figure)
    assert isinstance(geoidf.plot_regions(atlas, overlay=BASIN), Figure)


def test_a_comparison(atlas, tmp_path):
    pair = {"a": atlas, "b": atlas, "duration": "1h", "return_period": 10, "basis": "design"}
    assert geoidf.compare(**pair, allow_outside=False)["change_pct"].item() == 0
    geoidf.write_comparison(**pair, folder=tmp_path, figures=False, progress=ignore)
    assert list(tmp_path.glob("maps/*.tif"))


def test_field_maps(tmp_path):
    stations = pd.read_csv(RECORDS / "stations.csv")
    maps = geoidf.map_fields(
        table=stations, field="elevation_m", all_fields=False, boundary=None, dem=None,
        method="idw", power=2, neighbours=None, variogram=None, engine=None, drift=None,
        resolution="10km", interval=None, levels=(), units="m", title="T", **TABLE,
    )  # fmt: skip
    assert isinstance(maps, geoidf.FieldMaps) and maps.methods
    assert len(maps.at(points=stations, crs=None)) == len(stations)
    maps.write(folder=tmp_path, figures=False, scheduler=None, progress=ignore)
    assert (tmp_path / "maps" / "elevation_m.tif").is_file()


def test_a_folder_of_stations(tmp_path):
    analysis = geoidf.analyse_stations(geoidf.read_network(RECORDS / "annual_maxima.csv"), "Bati")
    written = geoidf.write_stations(
        analysis=analysis, folder=tmp_path, tables="rarity", duration="1h", depth=40,
        equation="sherman", caveat="C", figures=False,
    )  # fmt: skip
    assert isinstance(analysis, geoidf.StationAnalysis) and written == ["rarity"]


def test_made_series(tmp_path):
    hourly, daily = rain("2001", "2006", "h", 0.02), rain("1981", "2001", "D", 0.2)
    split = geoidf.disaggregate(
        daily=hourly.resample("D").sum(), template=hourly, progress=ignore, seed=1,
        method="nearest-day", step="1h", reading_hour=0, dated=None, fit_by=None, absent=None,
        tip=None, cumulative=None, **SERIES,
    )  # fmt: skip
    assert split.series["rain_mm"].sum() == pytest.approx(hourly["rain_mm"].sum())
    future = geoidf.downscale(
        observed=daily, baseline=daily, future=1.2 * daily, stations=None, progress=ignore, seed=1,
        method="quantile", members=1, baseline_start=None, future_start=None, **SERIES,
    )  # fmt: skip
    assert isinstance(future, geoidf.MadeSeries) and future.trust and "ratio" in future.scores
    assert isinstance(geoidf.plot_made_series(made=future, name=None), Figure)
    (file,) = geoidf.write_series(made=future, path=tmp_path / "future.csv", figures=False)
    assert list(pd.read_csv(file)) == ["station", "time", "rain_mm", "made"]
