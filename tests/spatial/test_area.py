"""Projections against geodesic distances; grids, study areas and gauge layouts."""

import json

import numpy as np
import pyproj
import pytest
import shapely
from scipy.spatial.distance import cdist

from geoidf.atlas.stored_form import AREA
from geoidf.errors import GeoidfError, GeoidfWarning
from geoidf.spatial.gauge_layout import nearest, require_spread
from geoidf.spatial.projection import Projection, choose_projection
from geoidf.spatial.study_area import study_area

UTM = Projection("EPSG:32637")
TRIANGLE = np.array([[400.0, 800], [460, 810], [420, 880]])


@pytest.mark.parametrize(
    ("lon", "lat"),
    [
        ([36.2, 39.9, 38], [9, 11, 14.5]),
        ([33, 48, 40], [8, 8, 15]),
        ([177, -178.5, 179], [-17, -16, -19]),
        ([-124, -68, -97], [48, 45, 26]),
        ([5, 31, 15], [58, 70, 79]),
        ([0, 120, -120], [-85, -86, -84]),
    ],
    ids=["Amhara", "Ethiopia", "Fiji", "United States", "Norway", "South Pole"],
)
def test_distances_are_ground_distances(lon, lat):
    projection = choose_projection(lon, lat)
    xy = projection.to_km(lon, lat)
    metres = pyproj.Geod(ellps="WGS84").inv(lon, lat, np.roll(lon, 1), np.roll(lat, 1))[2]
    np.testing.assert_allclose(np.hypot(*(xy - np.roll(xy, 1, 0)).T), metres / 1000, rtol=0.02)
    np.testing.assert_allclose(projection.to_lonlat(xy), [lon, lat], atol=1e-6)


def test_a_given_crs_is_kept_only_if_metric_and_true():
    assert choose_projection([38, 39], [7, 8], "epsg:20137").crs == "EPSG:20137"
    assert choose_projection([38, 39], [7, 8], "EPSG:4326").crs == "EPSG:32637"
    assert choose_projection([-74, -73], [40.6, 41], "EPSG:2263").crs == "EPSG:32618"  # feet
    with pytest.warns(GeoidfWarning, match="EPSG:3857 distorts"):
        assert choose_projection([10, 11], [59, 60], "EPSG:3857").crs == "EPSG:32632"


def test_half_the_globe_is_refused():
    with pytest.raises(GeoidfError, match="too much for one flat map"):
        choose_projection([-80, 38, 39], [45, 7, 8])


def test_a_boundary_split_at_the_antimeridian_is_one_area():
    lon, lat = [179.5, -179.5, 179.8], [-17, -17, -16.5]
    halves = shapely.box(179, -18, 180, -16) | shapely.box(-180, -18, -179, -16)
    projection = choose_projection(lon, lat)
    area = study_area(projection, projection.to_km(lon, lat), halves)
    assert area.polygon.is_valid
    assert area.covers(projection.to_km([179.99, -179.99], [-17, -17])).all()
    assert projection.geometry_to_lonlat(area.polygon).area == pytest.approx(4, rel=1e-3)


def test_the_default_area_reaches_25_km_and_survives_json():
    area = study_area(UTM, TRIANGLE, cell_km=0.7)
    area = AREA.read(json.loads(json.dumps(AREA.write(area))))
    assert area == study_area(UTM, TRIANGLE, cell_km=0.7)
    assert area.covers(np.array([[420, 904.9], [420, 905.1], [np.inf, 0]])).tolist() == [1, 0, 0]
    assert area.grid.cell_km == 0.7
    assert shapely.multipoints(area.grid.centres()).envelope.covers(area.polygon)


@pytest.mark.parametrize(
    ("boundary", "cell_km", "message"),
    [
        (None, 0.001, "limit is 250,000,000. Give a --resolution of 8m"),
        (None, 100, "too coarse"),
        (shapely.box(7, 37, 8, 38), None, "not swapped"),
    ],
)
def test_impossible_areas_are_refused(boundary, cell_km, message):
    with pytest.raises(GeoidfError, match=message):
        study_area(UTM, TRIANGLE, boundary, cell_km)


@pytest.mark.parametrize(
    ("xy", "message"),
    [
        (TRIANGLE[:2], r"at least 3, and there are 2 \(A, B\)"),
        (TRIANGLE[[0, 1, 2, 1]], "same position: B and D"),
        (np.array([[0, 0], [10, 20.01], [20, 40]]), r"collinear \(A, B, C\)"),
    ],
)
def test_layouts_that_cannot_carry_a_map(xy, message):
    require_spread("ABC", TRIANGLE)
    with pytest.raises(GeoidfError, match=message):
        require_spread("ABCD"[: len(xy)], xy)


def test_nearest_matches_scipy():
    gauges, points = np.split(np.random.default_rng(0).uniform(0, 900, (5050, 2)), [50])
    index, km = nearest(gauges, points)
    np.testing.assert_array_equal(index, cdist(points, gauges).argmin(axis=1))
    np.testing.assert_allclose(km, cdist(points, gauges).min(axis=1))
