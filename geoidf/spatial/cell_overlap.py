"""Means over a polygon, each cell weighted by exactly as much of it as the polygon covers."""

import math
from collections.abc import Callable, Iterator

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from geoidf.spatial.grid import Grid
from geoidf.types import FloatArray

#: Past this many, cells are merged. A mean of smooth rainfall gains nothing from more.
_MOST_CELLS = 250_000
_BATCH_POINTS = 10_000


def cell_overlaps(polygon: BaseGeometry, grid: Grid) -> tuple[FloatArray, FloatArray]:
    """The centroid and area of each piece that the grid's lines, continued, cut from a polygon.

    >>> xy, km2 = cell_overlaps(shapely.box(0, 0, 3, 1), Grid(0, 2, 2, rows=1, columns=2))
    >>> xy.tolist(), km2.tolist()
    ([[1.0, 0.5], [2.5, 0.5]], [2.0, 1.0])
    """
    west, south, east, north = polygon.bounds
    cells = (east - west) * (north - south) / grid.cell_km**2
    size = grid.cell_km * math.ceil(math.sqrt(cells / _MOST_CELLS))
    x, y = _lines(west, east, grid.west_km, size), _lines(south, north, grid.north_km, size)
    found = []
    # Row by row, so that a cell meets only the nearby part of a detailed outline.
    for row in range(len(y) - 1):
        strip = polygon.intersection(shapely.box(x[0], y[row], x[-1], y[row + 1]))
        strip = shapely.make_valid(strip, method="structure", keep_collapsed=False)
        shapely.prepare(strip)
        pieces = shapely.box(x[:-1], y[row], x[1:], y[row + 1])
        pieces = pieces[shapely.intersects(strip, pieces)]
        cut = ~shapely.covers(strip, pieces)
        pieces[cut] = shapely.intersection(strip, pieces[cut])
        pieces = pieces[shapely.area(pieces) > 0]
        centroids = shapely.get_coordinates(shapely.centroid(pieces))
        found.append(np.column_stack([centroids, shapely.area(pieces)]))
    table = np.vstack(found)
    return table[:, :2], table[:, 2]


def _lines(low: float, high: float, origin: float, size: float) -> FloatArray:
    first, last = math.floor((low - origin) / size), math.ceil((high - origin) / size)
    return origin + size * np.arange(first, last + 1)


def batches(points: int) -> Iterator[slice]:
    """Runs of points whose whole tables fit in memory together."""
    return (slice(start, start + _BATCH_POINTS) for start in range(0, points, _BATCH_POINTS))


def weighted_mean(
    predict: Callable[[FloatArray], FloatArray], xy: FloatArray, weights: FloatArray
) -> FloatArray:
    """The mean over the points of a prediction shaped (..., points)."""
    sums = [predict(xy[rows]) @ weights[rows] for rows in batches(len(xy))]
    return np.sum(sums, axis=0) / weights.sum()
