"""The boundaries and polygons, against closed forms and the properties of a tiling."""

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.interpolate import LinearNDInterpolator
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from geoidf.errors import GeoidfError
from geoidf.regions.gauge_graph import close_neighbours, fill_from_neighbours, triangulate
from geoidf.regions.region_tiling import SOURCES
from geoidf.regions.thiessen_tiling import ThiessenTiling
from geoidf.regions.triangle_tiling import TriangleTiling

ORIGIN = np.array([430.0, 1270.0])  # far from zero, as projected coordinates are
LAYOUTS = ("random", "grid", "turned grid", "ring", "nearly a line", "clusters")
TILINGS = (TriangleTiling, ThiessenTiling)
AREAS = ("buffered hull", "hull", "star", "holed", "islands", "corner", "elsewhere")


def gauges(layout, rng):
    count = rng.integers(3, 40)
    turn = np.linalg.qr(rng.normal(size=(2, 2)))[0]
    grid = 20.0 * np.indices(rng.integers(2, 7, size=2)).reshape(2, -1).T
    angles = np.linspace(0, 2 * np.pi, count, endpoint=False)
    scatter = rng.uniform(0, 100, (count, 2))
    return (
        ORIGIN
        + {
            "random": scatter,
            "grid": grid,
            "turned grid": grid @ turn,
            "ring": 50 * np.c_[np.cos(angles), np.sin(angles)],
            "nearly a line": (scatter * [1, 1e-4]) @ turn,
            "clusters": scatter / 1000 + 50 * rng.integers(0, 3, (count, 2)),
        }[layout]
    )


def outline(kind, xy, rng):
    hull, centre = shapely.MultiPoint(xy).convex_hull, xy.mean(axis=0)
    angles = np.linspace(0, 2 * np.pi, 17, endpoint=False)
    spikes = rng.uniform(10, 150, (17, 1)) * np.c_[np.cos(angles), np.sin(angles)]
    islands = shapely.buffer(shapely.points(centre + rng.normal(0, 60, (5, 2))), 20)
    return {
        "buffered hull": hull.buffer(25),
        "hull": hull,
        "star": shapely.Polygon(centre + spikes),
        "holed": hull.buffer(80).difference(shapely.union_all(islands)),
        "islands": shapely.union_all(islands),
        "corner": shapely.box(*centre, *(centre + 30)),
        "elsewhere": shapely.box(*(centre + 900), *(centre + 1500)),
    }[kind]


def scattered_regions(make, xy, rng):
    """Regions with no regard to position, and coarse ratios that often tie with a level."""
    count = rng.integers(1, 6)
    ratios, means = (rng.integers(0, 5, (3, n)) / 8 for n in (len(xy), count))
    return make(triangulate(xy), rng.integers(0, count, len(xy)), ratios, means)


@pytest.mark.parametrize("make", TILINGS)
@settings(max_examples=150, derandomize=True, deadline=None)
@given(st.sampled_from(LAYOUTS), st.sampled_from(AREAS), st.integers(0, 2**32))
def test_polygons_tile_the_area_and_hold_their_gauges(make, layout, kind, seed):
    rng = np.random.default_rng(seed)
    xy = gauges(layout, rng)
    area, tiling = outline(kind, xy, rng), scattered_regions(make, xy, rng)
    polygons = np.array(tiling.polygons(area))

    assert shapely.is_valid(polygons).all()
    assert {polygon.geom_type for polygon in polygons} <= {"Polygon", "MultiPolygon"}
    assert shapely.coverage_is_valid(polygons)  # no overlap, and shared vertices
    assert shapely.area(polygons).sum() == pytest.approx(area.area, rel=1e-8)
    assert shapely.union_all(polygons).symmetric_difference(area).area < 1e-8 * area.area

    assert (tiling.labels_at(xy) == tiling.labels).all()
    west, south, east, north = area.bounds
    points = np.vstack([xy, rng.uniform((west, south), (east, north), (300, 2))])
    points = points[shapely.contains_xy(area.buffer(-1e-6), *points.T)]
    assert shapely.contains_xy(polygons[tiling.labels_at(points)], *points.T).all()

    for (a, b), line in tiling.lines("final", area).items():
        middles = shapely.line_interpolate_point(shapely.get_parts(line), 0.5, normalized=True)
        middles = middles[shapely.distance(middles, area.boundary) > 1e-6]
        assert (shapely.distance(middles[:, None], polygons[[a, b]]) < 1e-6).all()


def two_columns(make, east_kurtosis):
    """Gauges at x = 0 and x = 100 km, in regions whose means are not the gauges' own values."""
    xy = np.array([[0.0, 0], [0, 50], [100, 0], [100, 50]])
    ratios = np.repeat([[0.2, 0.2], [0.10, 0.30], [0.10, east_kurtosis]], 2, axis=1)
    means = np.array([[0.2, 0.2], [0.00, 0.28], [0.08, 0.20]])
    return make(triangulate(xy), np.array([0, 0, 1, 1]), ratios, means)


@pytest.mark.parametrize(
    ("make", "east_kurtosis", "expected_km"),
    [
        # Both levels are 0.14: (0.14 - 0.10) / (0.30 - 0.10) and (0.14 - 0.10) / (0.20 - 0.10).
        (TriangleTiling, 0.20, (20, 40, 30)),
        # L-kurtosis never reaches its level, so its boundary is at the edges' midpoints.
        (TriangleTiling, 0.12, (20, 50, 35)),
        # A Thiessen side keeps a quarter of the edge from either gauge.
        (ThiessenTiling, 0.20, (25, 40, 32.5)),
        (ThiessenTiling, 0.12, (25, 50, 37.5)),
    ],
)
def test_the_boundary_lies_where_the_two_ratios_put_it(make, east_kurtosis, expected_km):
    tiling, area = two_columns(make, east_kurtosis), shapely.box(-25, -25, 125, 75)
    for source, x in zip(SOURCES, expected_km, strict=True):
        assert tiling.lines(source, area)[0, 1].bounds == pytest.approx((x, -25, x, 75))
    final = expected_km[2]
    assert tiling.polygons(area)[0].area == pytest.approx((25 + final) * 100)
    far_north = np.array([[final - 0.01, 9000], [final + 0.01, 9000]])
    assert tiling.labels_at(far_north).tolist() == [0, 1]


def test_where_the_ratios_cross_no_level_every_place_goes_with_its_nearest_gauge():
    # Triangles hand the land beyond a long side of the hull to the gauges at that side's ends.
    rng = np.random.default_rng(0)
    xy, points = rng.uniform(0, 100, (200, 2)), rng.uniform(-200, 300, (5000, 2))
    labels = (xy[:, 0] // 34 + 3 * (xy[:, 1] // 50)).astype(int)
    tiling = ThiessenTiling(triangulate(xy), labels, np.ones((3, 200)), np.zeros((3, 6)))
    nearest = labels[KDTree(xy).query(points)[1]]
    assert (tiling.labels_at(points) == nearest).all()
    polygons = np.array(tiling.polygons(shapely.box(-200, -200, 300, 300)))
    assert shapely.contains_xy(polygons[nearest], *points.T).all()


@pytest.mark.parametrize("make", TILINGS)
def test_three_regions_meet_at_the_centre_of_an_equilateral_triangle(make):
    angles = np.radians([90, 210, 330])
    xy = 10 * np.c_[np.cos(angles), np.sin(angles)]
    tiling = make(triangulate(xy), np.arange(3), np.ones((3, 3)), np.ones((3, 3)))
    area = shapely.Polygon(5 * xy)
    assert shapely.area(tiling.polygons(area)) == pytest.approx([area.area / 3] * 3)
    lines = tiling.lines("final", area)
    assert list(lines) == [(0, 1), (0, 2), (1, 2)]
    assert shapely.length(list(lines.values())) == pytest.approx([25] * 3)


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.sampled_from(LAYOUTS), st.integers(0, 2**32))
def test_interpolation_stands_a_point_at_the_nearest_place_within_the_hull(layout, seed):
    rng = np.random.default_rng(seed)
    xy = gauges(layout, rng)
    points = xy.mean(axis=0) + rng.normal(size=(400, 2)) * rng.choice([20, 100, 5000], (400, 1))
    to_hull = shapely.shortest_line(shapely.MultiPoint(xy).convex_hull, shapely.points(points))
    nearest = shapely.get_coordinates(shapely.get_point(to_hull, 0))
    # Interpolating the coordinates themselves shows which place was used.
    np.testing.assert_allclose(triangulate(xy).interpolate(xy.T, points).T, nearest, atol=1e-5)


def test_interpolation_matches_scipy_inside_the_hull():
    rng = np.random.default_rng(1)
    xy, values = rng.uniform(0, 100, (300, 2)), rng.normal(size=(3, 300))
    points = rng.uniform(10, 90, (70_000, 2))
    expected = LinearNDInterpolator(xy, values.T)(points).T
    np.testing.assert_allclose(triangulate(xy).interpolate(values, points), expected, atol=1e-9)


@pytest.mark.parametrize(
    "xy", [[[0, 0], [1, 1]], [[0, 0], [1, 1], [3, 3]], [[0, 0], [0, 0], [1, 0], [0, 1]]]
)
def test_gauges_that_make_no_triangles_are_refused(xy):
    with pytest.raises(GeoidfError, match="not all on one line"):
        triangulate(np.array(xy, dtype=float))


def test_an_edge_that_grazes_a_gauge_makes_no_close_neighbours():
    graph = close_neighbours(triangulate(np.array([[0.0, 0], [100, 0], [50, 1], [50, 60]])))
    assert graph[0, 1] == 0
    assert graph[2, 3] == graph[3, 2] == pytest.approx(59)


def test_gauges_are_no_neighbours_across_a_gulf():
    angles = np.linspace(0.3, np.pi - 0.3, 40)
    graph = close_neighbours(triangulate(100 * np.c_[np.cos(angles), np.sin(angles) ** 0.3 * 3]))
    assert graph[0, 39] == 0
    assert connected_components(graph)[0] == 1


@settings(max_examples=100, derandomize=True, deadline=None)
@given(st.sampled_from(LAYOUTS), st.integers(0, 2**32))
def test_close_neighbours_connect_any_network(layout, seed):
    xy = gauges(layout, np.random.default_rng(seed))
    assert connected_components(close_neighbours(triangulate(xy)))[0] == 1


def test_a_gauge_without_ratios_takes_them_from_its_neighbours():
    graph = close_neighbours(triangulate(np.array([[0.0, 0], [0, 10], [-16, -12], [32, -24]])))
    filled = fill_from_neighbours(graph, np.array([[np.nan, 1, 2, 4]]))
    assert filled[0] == pytest.approx([3 / (1 + 1 / 2 + 1 / 4), 1, 2, 4])  # at 10, 20 and 40 km
