"""Another program's PROJ and GDAL settings must not matter."""

import os
import sqlite3
import subprocess
import sys
from contextlib import closing

import pyogrio
import pytest
import rasterio

from support import LAYERS, ROOT

BUILD = """
import geoidf
atlas = geoidf.fit_atlas(geoidf.read_study({study!r}), dem={dem!r}, regions=0, durations="1h")
geoidf.write_atlas(atlas, {folder!r}, figures=False)
"""


@pytest.mark.parametrize("first", ["", "import rasterio"])
def test_a_build_ignores_a_foreign_proj_database(first, tmp_path):
    with closing(sqlite3.connect(tmp_path / "proj.db")) as foreign:
        foreign.execute("CREATE TABLE metadata (key, value)")
    names = "PROJ_LIB", "PROJ_DATA", "GDAL_DATA", "GDAL_DRIVER_PATH"
    folder = tmp_path / "atlas"
    code = first + BUILD.format(
        study=str(ROOT / "tests" / "releases" / "format-1"),
        dem=str(LAYERS / "ethiopia_elevation.tif"),
        folder=str(folder),
    )
    environment = os.environ | dict.fromkeys(names, str(tmp_path))
    subprocess.run([sys.executable, "-c", code], env=environment, check=True)
    # The gauges lie in UTM zone 37 north.
    with rasterio.open(folder / "maps" / "intensity_1h_10y.tif") as raster:
        assert raster.crs.to_epsg() == 32637
    assert pyogrio.read_info(folder / "atlas.gpkg", "stations")["crs"] == "EPSG:32637"
