"""Boundaries between regions, from the interpolated L-skewness and L-kurtosis (Geda 2008, 5.2).

On an edge between neighbouring gauges of two regions, each ratio puts a boundary where it crosses
the midpoint of the two regions' means, or halfway along if it does not. The final boundary lies
midway between the two. A subclass says how these crossings are joined into lines.

For an edge from a gauge with ratio r_a to one with r_b, in regions with means m_a and m_b, the
crossing lies this far along::

    s = (r_a - (m_a + m_b) / 2) / (r_a - r_b)
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from geoidf.regions.triangulation import NEXT, Triangulation
from geoidf.types import FloatArray, IntArray

SOURCES = ("l_skewness", "l_kurtosis", "final")
#: The straight pieces of a boundary, for each pair of regions.
Segments = dict[tuple[int, int], list[FloatArray]]


@dataclass(frozen=True, eq=False)
class RegionTiling(ABC):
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

    #: The name under which a stored atlas knows the subclass.
    rule: ClassVar[str]
    #: A boundary keeps this fraction of an edge from a gauge, which so stays inside its own region.
    clearance: ClassVar[float]

    triangulation: Triangulation
    labels: IntArray
    ratios: FloatArray
    means: FloatArray

    @abstractmethod
    def labels_at(self, xy: FloatArray) -> IntArray:
        """The region of any point, however far from the gauges."""

    @property
    def neighbours(self) -> list[tuple[int, int]]:
        """The pairs of regions whose gauges are joined by a side of a triangle."""
        ends = self.labels[
            [self.triangulation.triangles, self.triangulation.triangles[:, NEXT]]
        ].reshape(2, -1)
        return sorted({(min(a, b), max(a, b)) for a, b in ends[:, ends[0] != ends[1]].T.tolist()})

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

    def _crossings(self, source: str, start: IntArray, end: IntArray) -> FloatArray:
        """How far along the edges from ``start`` to ``end`` the boundary lies, from 0 to 1."""
        if source == "final":
            return np.mean([self._crossings(ratio, start, end) for ratio in SOURCES[:2]], axis=0)
        row = 1 + SOURCES.index(source)
        first_mean, second_mean = self.means[row, self.labels[[start, end]]]
        first, second = self.ratios[row, [start, end]] - (first_mean + second_mean) / 2
        crosses = (first * second <= 0) & (first != second)
        along = np.divide(first, first - second, out=np.full(first.shape, 0.5), where=crosses)
        return np.clip(along, self.clearance, 1 - self.clearance)

    def _reach_km(self, area: BaseGeometry) -> float:
        """Twice as far as any gauge or place in the area is from any other."""
        extent = np.vstack([self.triangulation.xy, np.reshape(area.bounds, (2, 2))])
        return float(2 * np.hypot(*np.ptp(extent, axis=0)))

    @abstractmethod
    def _segments(self, source: str, area: BaseGeometry) -> Segments:
        """The straight pieces of a boundary, long enough to leave ``area``."""


def _joined(segments: list[FloatArray]) -> BaseGeometry:
    return shapely.line_merge(shapely.multilinestrings(np.reshape(segments, (-1, 2, 2))))
