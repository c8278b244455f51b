"""What a folder of maps shows, gathered once for the GeoPackage, the project and the figures."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from geoidf.export.colours import CHANGE, RAIN, RATIO, shade
from geoidf.export.rasters.raster_writer import WrittenMap
from geoidf.models.regional.regional_model import RegionalModel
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
        The name of the map that is switched on in QGIS; by default the first.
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
    stations: dict[str, list[Any]]
    gauge_xy: FloatArray
    maps: Sequence[WrittenMap]
    regions: RegionalModel | None = None

    @property
    def shown(self) -> WrittenMap:
        """The map that is seen first."""
        return next((m for m in self.maps if m.spec.name == self.about.shown), self.maps[0])


def colour_at(written: WrittenMap, value: float) -> str:
    """The colour of a value on a map, the same in figures and in QGIS."""
    low, high = written.low, written.high
    if "change" in written.spec.name and written.spec.units == "%":
        reach = max(abs(low), abs(high))
        ramp, low, high = CHANGE, -reach, reach
    else:
        ramp = RATIO if written.spec.units in ("1", "%") else RAIN
    return shade(ramp, (value - low) / (high - low) if high > low else 0.5)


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


def points_to_frame(area: StudyArea, gauge_xy: FloatArray) -> FloatArray:
    """What a map must show: the corners of the study area, and the gauges near it."""
    corners = np.reshape(area.polygon.bounds, (2, 2))
    reach = 0.15 * np.ptp(corners, axis=0).max()
    near = ((gauge_xy > corners[0] - reach) & (gauge_xy < corners[1] + reach)).all(axis=1)
    return np.vstack([corners, gauge_xy[near]])
