"""What a folder of maps shows, gathered once for the GeoPackage, the project and the figures."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from geoidf.export.rasters.raster_writer import WrittenMap
from geoidf.models.regional.regional_model import RegionalModel
from geoidf.spatial.raster_plane import RasterPlane
from geoidf.spatial.study_area import StudyArea
from geoidf.types import FloatArray

GEOPACKAGE = "atlas.gpkg"


@dataclass(frozen=True)
class About:
    """What a set of maps says of itself.

    Attributes
    ----------
    labels
        What must be shown beside every result, such as a caveat or a scenario.
    shown
        The stem of the map that is switched on in QGIS; by default the first.
    """

    title: str = ""
    labels: tuple[str, ...] = ()
    credit: str = ""
    shown: str = ""


@dataclass(frozen=True, eq=False)
class Contents:
    """Maps and all that is drawn over them. ``stations`` has a row for each of ``gauge_xy``."""

    about: About
    area: StudyArea
    plane: RasterPlane
    stations: dict[str, list[Any]]
    gauge_xy: FloatArray
    maps: Sequence[WrittenMap]
    regions: RegionalModel | None = None

    @property
    def shown(self) -> WrittenMap:
        """The map that is seen first."""
        return next((m for m in self.maps if m.spec.stem == self.about.shown), self.maps[0])

    @property
    def isohyet_layers(self) -> dict[str, list[WrittenMap]]:
        """The maps, by the prefix of the GeoPackage's layers that hold their isohyets."""
        design = [m for m in self.maps if m.spec.is_design]
        others = {"": [m for m in self.maps if not m.spec.is_design]}
        return {**others, "design_": design} if design else others


def colour_at(written: WrittenMap, value: float) -> str:
    """The colour of a value on a map, the same in figures and in QGIS."""
    return written.spec.colour(value, written.low, written.high)


def units_of(written: WrittenMap) -> str:
    """A map's units as they follow a number: nothing for a pure number."""
    return "" if written.spec.units in ("", "1") else f" {written.spec.units}"


def format_values(values: Sequence[float]) -> list[str]:
    """Numbers for a legend: three figures, or as many more as tell them apart.

    >>> format_values([19.9996, 20, 1234.56])
    ['19.9996', '20', '1234.56']
    >>> format_values([0.123456, 0.2, 1234.56])
    ['0.123', '0.2', '1235']
    """
    for figures in range(3, 10):
        texts = [
            f"{value:.0f}" if abs(value) >= 10**figures else f"{value:.{figures}g}"
            for value in np.add(values, 0.0)  # no minus sign on a zero
        ]
        if len(set(texts)) == len(set(values)):
            break
    return texts


def edge_labels(edges: Sequence[float]) -> list[str]:
    """A map's lowest value, levels and highest value, with no end reading as its neighbour.

    >>> edge_labels([12.4987, 12.5, 15, 17.2345])
    ['12.499', '12.5', '15', '17.2']
    """
    if len(edges) < 3:
        return format_values(edges)
    low, high = format_values(edges[:2])[0], format_values(edges[-2:])[1]
    return [low, *(f"{level + 0.0:.10g}" for level in edges[1:-1]), high]


def points_to_frame(area: StudyArea, gauge_xy: FloatArray) -> FloatArray:
    """What a map must show: the corners of the study area, and the gauges near it."""
    corners = np.reshape(area.polygon.bounds, (2, 2))
    reach = 0.15 * np.ptp(corners, axis=0).max()
    near = ((gauge_xy > corners[0] - reach) & (gauge_xy < corners[1] + reach)).all(axis=1)
    return np.vstack([corners, gauge_xy[near]])


def boundary_weight(area: StudyArea) -> float:
    """The share of its usual width at which to draw the boundary: fjords would be a blot."""
    return min(max(1.5 * area.polygon.convex_hull.length / area.polygon.length, 0.3), 1.0)
