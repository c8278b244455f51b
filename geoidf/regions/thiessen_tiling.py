"""Boundaries as the sides of Thiessen polygons, each moved to where the ratios put it.

Triangles that are long and thin, along a coast or across a gulf, give spikes and wedges. Here a
place belongs to its nearest gauge instead. The ratios move the side between two gauges that face
each other: those with no third gauge in the circle that has them as its diameter (Gabriel's rule).

To put that side a share s of the way from gauge a to gauge b, with s under a half, the mirror image
of a is added at 2 s, in the region of b. Gauges and images together are the polygons' seeds.
"""

from collections import defaultdict
from functools import cached_property

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from geoidf.regions.region_tiling import SOURCES, RegionTiling, Segments
from geoidf.regions.triangulation import FACING_ANGLE, Triangulation
from geoidf.spatial.distances import AT_GAUGE_KM
from geoidf.types import FloatArray, IntArray

_CORNERS = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)])


class ThiessenTiling(RegionTiling):
    """Regions made of Thiessen polygons."""

    rule = "thiessen"
    clearance = 0.25

    def labels_at(self, xy: FloatArray) -> IntArray:
        seeds, labels = self._final_seeds
        tree = shapely.STRtree(shapely.points(seeds))
        point, seed = tree.query_nearest(shapely.points(xy), all_matches=False)
        found = np.zeros(len(xy), dtype=labels.dtype)
        found[point] = labels[seed]
        return found

    @cached_property
    def _final_seeds(self) -> tuple[FloatArray, IntArray]:
        return self._seeds("final")

    @cached_property
    def _facing(self) -> IntArray:
        """Gauges of different regions that face each other, shaped (2, pairs)."""
        triangles = self.triangulation.triangles
        mixed = triangles[np.ptp(self.labels[triangles], axis=1) > 0]
        edges = Triangulation(self.triangulation.xy, mixed).edges(FACING_ANGLE)
        return edges[:, self.labels[edges[0]] != self.labels[edges[1]]]

    def _seeds(self, source: str) -> tuple[FloatArray, IntArray]:
        """The gauges and their images, and the region of each."""
        xy, (start, end) = self.triangulation.xy, self._facing
        along = self._crossings(source, start, end)
        near, far = np.where(along < 0.5, [start, end], [end, start])
        images = xy[near] + 2 * np.minimum(along, 1 - along)[:, None] * (xy[far] - xy[near])
        # An image from the midpoint is the other gauge again, and no two seeds may coincide.
        moved = np.flatnonzero(np.hypot(*(images - xy[far]).T) > AT_GAUGE_KM)
        moved = moved[np.unique(np.round(images[moved] / AT_GAUGE_KM), True, axis=0)[1]]
        return np.vstack([xy, images[moved]]), np.r_[self.labels, self.labels[far[moved]]]

    def _segments(self, source: str, area: BaseGeometry) -> Segments:
        from scipy.spatial import Voronoi  # a query needs no lines, and must not wait for SciPy

        seeds, labels = self._seeds(source)
        seeds, labels = np.delete(seeds, self._inner, axis=0), np.delete(labels, self._inner)
        segments: Segments = defaultdict(list)
        if not len(seeds):
            return segments
        # Four seeds too far off to be the nearest anywhere in the area close every polygon.
        centre, frame = seeds.mean(axis=0), 2 * self._reach_km(area) * _CORNERS
        polygons = Voronoi(np.vstack([seeds - centre, frame]))
        low, high = np.sort(np.r_[labels, [-1] * len(frame)][polygons.ridge_points], axis=1).T
        corners = polygons.vertices + centre
        for side in np.flatnonzero((low >= 0) & (low != high)):
            segments[int(low[side]), int(high[side])].append(corners[polygons.ridge_vertices[side]])
        return segments

    @cached_property
    def _inner(self) -> IntArray:
        """Gauges with only gauges of their own region around them, which shape no boundary."""
        from scipy.spatial import Delaunay

        xy = self.triangulation.xy
        images = np.vstack([self._seeds(source)[0][len(xy) :] for source in SOURCES])
        corners = Delaunay(np.vstack([xy, images]) - xy.mean(axis=0)).simplices
        labels = np.r_[self.labels, [-1] * len(images)][corners]
        outer = corners[(labels != labels[:, :1]).any(axis=1)]
        return np.setdiff1d(corners[labels >= 0], outer)
