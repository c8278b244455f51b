"""Climate-model NetCDF as it is downloaded: grids, slices of time, and runs in several files."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from geoidf import GeoidfError, GeoidfWarning, read_network
from geoidf.records.model_runs import model_runs
from geoidf.records.tables import file_bytes
from made_rain import daily, model_grid
from support import OUTSIDE, needs_outside

LON, LAT = [0.0, 120.0, 240.0, 358.0], [-10.0, 10.0]
#: Each cell has one wet day a year, of 10 × its column + 100 × its row + the year's number + 20.
MM = np.zeros((4, 360, 2, 4))
MM[:, 99] = 20 + 10 * np.arange(4) + 100 * np.arange(2)[:, None] + np.arange(4)[:, None, None]
MM = MM.reshape(-1, 2, 4)
PLACES = pd.DataFrame({"station": ["A", "B"], "lon": [-119.0, -1.5], "lat": [8.0, -9.0]})


def maxima(network):
    return network.maxima.set_index(["station", "year"])["depth_mm"].round(2).to_dict()


def test_a_grid_gives_the_stations_cells_in_the_years_asked_however_large(tmp_path, monkeypatch):
    path = model_grid(tmp_path / "m.nc", MM, LON, LAT)
    monkeypatch.setattr(file_bytes, "MAX_FILE_BYTES", path.stat().st_size // 2)
    network = read_network(f"{path}:1982-1983", PLACES)
    assert maxima(network) == {("A", 1982): 141, ("A", 1983): 142, ("B", 1982): 51, ("B", 1983): 52}
    assert "m.nc" in network.sources


def test_the_days_that_a_model_lacks_cast_no_doubt_on_the_next(tmp_path):
    path = model_grid(tmp_path / "m.nc", np.roll(MM, -99, axis=0), LON, LAT)
    assert not any("gap" in note for note in read_network(path, PLACES).notes)


def test_without_stations_every_cell_is_a_place(tmp_path):
    network = read_network(f"{model_grid(tmp_path / 'm.nc', MM, LON, LAT)}:1981")
    found = network.maxima.join(network.stations, on="station").set_index(["lon", "lat"])
    assert len(found) == 8 and found["depth_mm"][-120, 10] == pytest.approx(140)


def test_a_rotated_grid_with_an_empty_sea(tmp_path):
    with xr.open_dataset(model_grid(tmp_path / "m.nc", MM, LON, LAT), decode_times=False) as data:
        data = data.load().rename(lon="rlon", lat="rlat")
    column, row = np.meshgrid(np.arange(4), np.arange(2))
    data["lon"], data["lat"] = (
        (("rlat", "rlon"), degrees) for degrees in (38 + column + 0.3 * row, 9 + row - 0.3 * column)
    )
    data["pr"][:, 0, 0] = np.nan
    data["prc"] = data["pr"].assign_attrs(long_name="convective precipitation")
    data.transpose("rlon", "time", "rlat").to_netcdf(tmp_path / "r.nc")
    places = pd.DataFrame({"station": list("ABC"), "lon": [40.3, 38.4, 50], "lat": [9.4, 8.8, 9]})
    with pytest.warns(GeoidfWarning, match="C: off the grid|360 days|no record"):
        network = read_network(f"{tmp_path / 'r.nc'}:1981", places)
    assert maxima(network) == {("A", 1981): 140, ("B", 1981): 30}
    with pytest.raises(GeoidfError, match=r"off the grid of r\.nc, which covers longitudes 38"):
        read_network(tmp_path / "r.nc", places[2:])


def test_a_slice_of_a_folder_or_of_any_table(tmp_path):
    (tmp_path / "run").mkdir()
    for part, first in enumerate((1981, 1985, 1989)):
        model_grid(tmp_path / "run" / f"{first}.nc", MM + part * (MM > 0), LON, LAT, first)
    assert maxima(read_network(f"{tmp_path / 'run'}:1984-1985", PLACES[:1])) == {
        ("A", 1984): 143,
        ("A", 1985): 141,
    }
    daily(1991, 4).to_csv(tmp_path / "series.csv")
    read_network(tmp_path / "series.csv").maxima.to_csv(tmp_path / "maxima.csv", index=False)
    for name in ("series.csv", "maxima.csv"):
        with pytest.warns(GeoidfWarning, match="Of 1993-2000, .* has only 1993 to 1994"):
            assert list(read_network(f"{tmp_path / name}:1993-2000").maxima["year"]) == [1993, 1994]
        with pytest.raises(GeoidfError, match="covers 1991 to 1994, and has nothing of 2040-2069"):
            read_network(f"{tmp_path / name}:2040-2069")
    with pytest.raises(GeoidfError, match="run backwards"):
        read_network(f"{tmp_path / 'series.csv'}:1994-1991")


def test_files_are_sorted_into_runs_by_model_and_time(tmp_path):
    for name, first, model in (
        ("a", 1981, "X"),
        ("b", 1985, "X"),
        ("c", 1985, "Y"),
        ("d", 1985, "X"),
    ):
        model_grid(tmp_path / f"{name}.nc", MM, LON, LAT, first, source_id=model)
    runs = [(run.model, [path.stem for path in run.sources]) for run in model_runs(tmp_path)]
    assert runs == [("X", ["a", "b"]), ("Y", ["c"]), ("X", ["d"])]


@needs_outside
def test_hadgems_360_days_in_mm_a_second():
    path = OUTSIDE / "climate" / "HadGEM2_360day_2095.nc"
    with xr.open_dataset(path) as data:  # xarray and cftime are the peer
        cell = data["pr"].sel(lon=-74, lat=44, method="nearest")
        expected = {("A", int(cell["time"].dt.year[-1])): round(86400 * float(cell.max()), 2)}
    place = pd.DataFrame({"station": ["A"], "lon": [-74.0], "lat": [44.0]})
    assert maxima(read_network(path, place)) == expected
