"""Regions drawn in the gauges' Delaunay triangles, as Geda (2008, section 5.2) draws them.

Inside a triangle the crossings are joined straight, or to their centroid where three regions meet.
Beyond the hull a boundary runs on at right angles to it, as the contours of linear ratios do.
"""

from collections import defaultdict
from functools import cached_property

import numpy as np
from shapely.geometry.base import BaseGeometry

from geoidf.regions.region_tiling import RegionTiling, Segments
from geoidf.regions.triangulation import LAST, NEXT
from geoidf.types import FloatArray, IntArray


class TriangleTiling(RegionTiling):
    """Regions whose boundaries cross every Delaunay edge where the ratios put them."""

    rule = "triangles"
    clearance = 0.001

    def labels_at(self, xy: FloatArray) -> IntArray:
        triangle, weights = self.triangulation.locate(xy)
        corners = self.labels[self.triangulation.triangles[triangle]].T
        along = self._final_crossings[triangle].T
        to_next, to_last = along[LAST], 1 - along[NEXT]
        # Negative on a corner's side of the line between its two crossings, and 1 at the third.
        past = weights[NEXT] / to_next + weights[LAST] / to_last - 1
        past /= (1 - along) / to_next + along / to_last - 1
        past[(corners == corners[NEXT]) | (corners == corners[LAST])] = 0
        return corners[past.argmin(axis=0), np.arange(len(xy))]

    @cached_property
    def _final_crossings(self) -> FloatArray:
        triangles = self.triangulation.triangles
        return self._crossings("final", triangles[:, NEXT], triangles[:, LAST])

    def _segments(self, source: str, area: BaseGeometry) -> Segments:
        triangulation = self.triangulation
        # The lower gauge comes first, so that both triangles of an edge find the very same point.
        start, end = np.sort(
            [triangulation.triangles[:, NEXT], triangulation.triangles[:, LAST]], axis=0
        )
        along = self._crossings(source, start, end)[..., None]
        points = triangulation.xy[start] + along * (triangulation.xy[end] - triangulation.xy[start])
        low, high = np.sort([self.labels[start], self.labels[end]], axis=0)
        reach_km = self._reach_km(area)

        segments: Segments = defaultdict(list)
        for triangle in np.flatnonzero((low != high).any(axis=1)):
            cut = np.flatnonzero(low[triangle] != high[triangle])
            crossings = points[triangle, cut]
            hub = crossings.mean(axis=0) if len(cut) == 3 else crossings[0]
            for side, point in zip(cut, crossings, strict=True):
                pieces = segments[int(low[triangle, side]), int(high[triangle, side])]
                if (point != hub).any():
                    pieces.append(np.array([hub, point]))
                if triangulation.across[triangle, side] < 0:
                    pieces.append(
                        np.array([point, point - reach_km * triangulation.inward[triangle, side]])
                    )
        return segments
