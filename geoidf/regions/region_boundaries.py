"""Boundaries between regions, from the interpolated L-skewness and L-kurtosis (Geda 2008, 5.2).

On each Delaunay edge between two regions, each ratio puts a boundary where it crosses the midpoint
of the two regions' means, or halfway along if it does not. The final boundary lies midway between
the two. Inside a triangle the crossings are joined straight, or to their centroid where three
regions meet. Beyond the hull a boundary runs on at right angles to it, as the ratios' contours do.

For an edge from a gauge with ratio r_a to one with r_b, in regions with means m_a and m_b, the
crossing lies this far along::

    s = (r_a - (m_a + m_b) / 2) / (r_a - r_b)
"""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from geoidf.regions.mesh import LAST, NEXT, Mesh
from geoidf.types import FloatArray, IntArray

SOURCES = ("l_skewness", "l_kurtosis", "final")
#: A boundary keeps this fraction of an edge from a gauge, which so stays inside its own region.
_CLEARANCE = 0.001


@dataclass(frozen=True, eq=False)
class Partition:
    """The plane divided among regions.

    Attributes
    ----------
    labels
        Each gauge's region, counted from 0.
    ratios
        L-CV, L-skewness and L-kurtosis, shaped (3, gauges).
    means
        The same for the regions, shaped (3, regions); NaN where a region has none.
    """

    mesh: Mesh
    labels: IntArray
    ratios: FloatArray
    means: FloatArray

    def labels_at(self, xy: FloatArray) -> IntArray:
        """The region of any point, however far from the gauges."""
        triangle, weights = self.mesh.locate(xy)
        corners = self.labels[self.mesh.triangles[triangle]].T
        along = self._final_crossings[triangle].T
        to_next, to_last = along[LAST], 1 - along[NEXT]
        # Negative on a corner's side of the line between its two crossings, and 1 at the third.
        past = weights[NEXT] / to_next + weights[LAST] / to_last - 1
        past /= (1 - along) / to_next + along / to_last - 1
        past[(corners == corners[NEXT]) | (corners == corners[LAST])] = 0
        return corners[past.argmin(axis=0), np.arange(len(xy))]

    def lines(self, source: str, area: BaseGeometry) -> dict[tuple[int, int], BaseGeometry]:
        """One source's boundary inside ``area``, for each pair of regions that meet there."""
        lines = {}
        for pair, segments in sorted(self._segments(source, area).items()):
            inside = shapely.get_parts(shapely.intersection(_joined(segments), area))
            parts = inside[shapely.length(inside) > 0]
            if len(parts):
                lines[pair] = shapely.line_merge(shapely.multilinestrings(parts))
        return lines

    def polygons(self, area: BaseGeometry) -> list[BaseGeometry]:
        """Each region's part of ``area``, which may be empty.

        The outline and the boundaries are cut against each other once, so that neighbouring
        polygons share their vertices exactly.
        """
        cuts = [_joined(segments) for segments in self._segments("final", area).values()]
        linework = shapely.union_all([area.boundary, *cuts])
        faces = shapely.get_parts(shapely.polygonize([linework]))
        points = shapely.get_coordinates(shapely.point_on_surface(faces))
        inside = shapely.contains_xy(area, *points.T)
        owner = np.where(inside, self.labels_at(points), -1)
        return [
            shapely.union_all(faces[owner == region]) if region in owner else shapely.Polygon()
            for region in range(self.means.shape[1])
        ]

    @cached_property
    def _final_crossings(self) -> FloatArray:
        triangles = self.mesh.triangles
        return self._crossings("final", triangles[:, NEXT], triangles[:, LAST])

    def _crossings(self, source: str, start: IntArray, end: IntArray) -> FloatArray:
        """How far along the edges from ``start`` to ``end`` the boundary lies, from 0 to 1."""
        if source == "final":
            return np.mean([self._crossings(ratio, start, end) for ratio in SOURCES[:2]], axis=0)
        row = 1 + SOURCES.index(source)
        level = (self.means[row, self.labels[start]] + self.means[row, self.labels[end]]) / 2
        first, second = self.ratios[row, start] - level, self.ratios[row, end] - level
        crosses = (first * second <= 0) & (first != second)
        along = np.divide(first, first - second, out=np.full(first.shape, 0.5), where=crosses)
        return np.clip(along, _CLEARANCE, 1 - _CLEARANCE)

    def _segments(self, source: str, area: BaseGeometry) -> dict[tuple[int, int], list[FloatArray]]:
        """The straight pieces of a boundary, long enough to leave ``area``."""
        mesh = self.mesh
        # The lower gauge comes first, so that both triangles of an edge find the very same point.
        start, end = np.sort([mesh.triangles[:, NEXT], mesh.triangles[:, LAST]], axis=0)
        along = self._crossings(source, start, end)[..., None]
        points = mesh.xy[start] + along * (mesh.xy[end] - mesh.xy[start])
        low, high = np.sort([self.labels[start], self.labels[end]], axis=0)
        extent = np.vstack([mesh.xy, np.reshape(area.bounds, (2, 2))])
        reach_km = 2 * np.hypot(*np.ptp(extent, axis=0))

        segments: dict[tuple[int, int], list[FloatArray]] = defaultdict(list)
        for triangle in np.flatnonzero((low != high).any(axis=1)):
            cut = np.flatnonzero(low[triangle] != high[triangle])
            crossings = points[triangle, cut]
            hub = crossings.mean(axis=0) if len(cut) == 3 else crossings[0]
            for side, point in zip(cut, crossings, strict=True):
                pieces = segments[int(low[triangle, side]), int(high[triangle, side])]
                if (point != hub).any():
                    pieces.append(np.array([hub, point]))
                if mesh.across[triangle, side] < 0:
                    pieces.append(np.array([point, point - reach_km * mesh.inward[triangle, side]]))
        return segments


def _joined(segments: list[FloatArray]) -> BaseGeometry:
    return shapely.line_merge(shapely.MultiLineString(segments))
