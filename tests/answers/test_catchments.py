import math
from dataclasses import replace

import numpy as np
import pytest
import rasterio
import shapely
from rasterio.features import rasterize

from design_atlases import SITE, amhara, closed_form, polygon_file, saved, sherman_depth
from geoidf import GeoidfWarning
from geoidf.spatial.cell_overlap import cell_overlaps
from geoidf.spatial.grid import Grid, grid_over

UTM = "EPSG:32637"
#: An L with a hole, in metres.
BASIN = shapely.Polygon(
    [(401e3, 1251e3), (523e3, 1262e3), (517e3, 1303e3), (446e3, 1297e3), (431e3, 1412e3)],
    [[(420e3, 1270e3), (440e3, 1270e3), (430e3, 1290e3)]],
)


def zonal_mean(path, band):
    """The raster's mean over the basin, from GDAL's mask on cells cut 20 by 20."""
    with rasterio.open(path) as raster:
        values = raster.read(band).repeat(20, 0).repeat(20, 1)
        a, _, west, _, e, north = raster.transform[:6]
    fine = rasterio.Affine(a / 20, 0, west, 0, e / 20, north)
    return values[rasterize([BASIN], values.shape, transform=fine) == 1].mean(dtype=float)


@pytest.mark.parametrize("method", ["pooled", "idw"])
def test_the_mean_matches_a_zonal_mean_of_the_written_raster(tmp_path, method):
    atlas = amhara(method)
    atlas = replace(
        atlas,
        settings=replace(atlas.settings, durations=(1440.0,), return_periods=(25.0,)),
        area=replace(atlas.area, grid=grid_over(atlas.area.polygon.bounds, 4)),
        regions=None,
    )
    maps = saved(atlas, tmp_path / "atlas", maps=True) / "maps"
    row = atlas.catchments(polygon_file(tmp_path, UTM, basin=BASIN)).iloc[0]
    # The raster is constant within a cell, while a cut cell is predicted at the cut's centroid.
    close = {"rel": 3e-4}
    rain = maps / "intensity_24h_25y.tif"
    assert row["depth_mm"] == pytest.approx(24 * zonal_mean(rain, 1), **close)
    assert row["pmp_mm"] == pytest.approx(zonal_mean(maps / "pmp_24h.tif", 1), **close)
    if method == "pooled":
        assert row["design_mm"] == pytest.approx(24 * zonal_mean(rain, 4), **close)


def test_the_mean_of_a_linear_field_is_its_value_at_the_centroid(tmp_path):
    atlas = closed_form(slope=0.002)
    speck = shapely.Point(455_123, 1_280_456).buffer(30)
    rows = atlas.catchments(polygon_file(tmp_path, UTM, basin=BASIN, speck=speck), "3h", 10)
    for row, polygon in zip(rows.itertuples(), (BASIN, speck), strict=True):
        east = 1 + 0.002 * (polygon.centroid.x / 1000 - atlas.model.x0)
        assert row.depth_mm == pytest.approx(east * sherman_depth(180, 10), rel=1e-6)
        assert row.area_km2 == pytest.approx(polygon.area / 1e6 / 0.9996**2, rel=3e-4)


def test_every_depth_is_reduced_by_leclerc_and_schaakes_formula(tmp_path, recwarn):
    file = polygon_file(tmp_path, small=shapely.Point(SITE).buffer(0.1))
    rows = amhara().catchments(file, ["2h", "24h"], 25)
    for row, hours in zip(rows.itertuples(), (2, 24), strict=True):
        x = -1.1 * hours**0.25
        factor = 1 - math.exp(x) + math.exp(x - 0.00386 * row.area_km2)
        assert row.areal_depth_mm == pytest.approx(factor * row.depth_mm)
        assert row.areal_design_mm == pytest.approx(factor * row.design_mm)
    assert 0 < rows["pmp_mm"][0] < rows["pmp_mm"][1]
    assert row.areal_pmp_mm == pytest.approx(factor * row.pmp_mm)
    assert not [each for each in recwarn if "Leclerc" in str(each.message)]


def test_the_factor_warns_beyond_its_range(tmp_path):
    with pytest.warns(GeoidfWarning, match="extrapolated for catchment basin, 10min, 48h"):
        closed_form().catchments(polygon_file(tmp_path, UTM, basin=BASIN), [10, 60, 2880], 2)


def test_a_catchment_partly_outside_is_never_averaged_over_a_part(tmp_path):
    atlas, across = closed_form(slope=0.002), shapely.box(550e3, 1200e3, 750e3, 1220e3)
    file = polygon_file(tmp_path, UTM, across=across)
    with pytest.warns(GeoidfWarning, match=r"catchment across \(\d.* %\). No numbers"):
        refused = atlas.catchments(file, "24h", 10).iloc[0]
    assert refused["status"] == "outside" and 10 < refused["outside_pct"] < 90
    assert refused[["depth_mm", "pmp_mm", "areal_design_mm"]].isna().all()
    row = atlas.catchments(file, "24h", 10, allow_outside=True).iloc[0]
    whole = (1 + 0.002 * (650 - atlas.model.x0)) * sherman_depth(1440, 10)
    assert (row["status"], row["depth_mm"]) == ("extrapolated", pytest.approx(whole))


def test_the_atlass_own_outline_is_inside_it_and_the_far_side_of_the_globe_is_not(tmp_path):
    area = amhara().area
    own = area.projection.geometry_to_lonlat(area.polygon)
    file = polygon_file(tmp_path, own=own, far=shapely.box(125, -5, 135, 5))
    rows = amhara().catchments(file, "1h", 10)
    assert rows["depth_mm"].notna().tolist() == [True, False]


def test_overlaps_keep_the_area_and_centroid_on_any_grid():
    polygon = shapely.box(0, 0, 8, 8).difference(shapely.box(2, 2, 4, 8)) | shapely.box(
        9, 1, 9.5, 2
    )
    for cell in (0.015, 2, 3.3, 100):
        xy, weights = cell_overlaps(polygon, Grid(0, 8, cell, 1, 1))
        assert weights.sum() == pytest.approx(polygon.area)
        assert np.average(xy, 0, weights) == pytest.approx(polygon.centroid.coords[0])
        assert len(xy) <= 250_000
