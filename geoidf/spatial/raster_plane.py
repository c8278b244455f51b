"""The plane in which rasters are laid out: the working projection, or the user's ``--output-crs``.

Rainfall is always modelled in the working projection. A raster in another system has a grid of
its own there, and each centre is carried back to be predicted, so nothing is resampled.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyproj
import shapely
from shapely.geometry.base import BaseGeometry

from geoidf.errors import GeoidfError, warn
from geoidf.spatial.grid import Grid, grid_over
from geoidf.spatial.projection import Projection, from_lonlat
from geoidf.spatial.study_area import StudyArea
from geoidf.types import FloatArray

#: A straight edge is curved in another system, so it is cut into lengths of this many km.
_EDGE_KM = 2.0
#: A point must come back from the other system to within this many km.
_ROUND_TRIP_KM = 0.01
#: Where a system's scale is within this share of true, cells keep their nominal size.
_NEARLY_TRUE = 0.1


@dataclass(frozen=True, eq=False)
class RasterPlane:
    """The study area's ``polygon`` and ``grid``, in a system's coordinates over ``scale``.

    Attributes
    ----------
    scale
        1000 for a projected system, which makes km of metres. For longitude and latitude it is
        0.01, which makes about a km too, so that the same tolerances serve.
    central_lon
        For longitude and latitude, the meridian about which longitudes run without a jump.
    """

    crs: str
    working: Projection
    polygon: BaseGeometry
    grid: Grid
    scale: float = 1000.0
    central_lon: float | None = None

    @property
    def is_working(self) -> bool:
        """Whether this is the working projection itself."""
        return self.crs == self.working.crs

    @property
    def geotransform(self) -> tuple[float, ...]:
        """GDAL's six numbers that place the grid, in the system's own units."""
        corner = self.grid.west_km, self.grid.north_km, self.grid.cell_km
        west, north, cell = (float(f"{value * self.scale:.13g}") for value in corner)
        return west, cell, 0, north, 0, -cell

    def to_working(self, points: FloatArray) -> FloatArray:
        """Points of this plane, shaped (n, 2), in km of the working projection."""
        if self.is_working or not len(points):
            return points
        x, y = (points * self.scale).T.tolist()
        return self.working.to_km(*from_lonlat(self.crs).transform(x, y, direction="INVERSE"))

    def from_working(self, xy: FloatArray) -> FloatArray:
        """The reverse of :meth:`to_working`."""
        if self.is_working or not len(xy):
            return xy
        lon, lat = (degrees.tolist() for degrees in self.working.to_lonlat(xy))
        x, y = np.array(from_lonlat(self.crs).transform(lon, lat))
        if self.central_lon is not None:
            x = (x - self.central_lon + 180) % 360 - 180 + self.central_lon
        return np.column_stack([x, y]) / self.scale

    def placed(self, geometry_km: Any) -> Any:
        """A geometry of the working projection in this plane."""
        if self.is_working:
            return geometry_km
        return shapely.transform(shapely.segmentize(geometry_km, _EDGE_KM), self.from_working)

    def wkb(self, geometry: BaseGeometry) -> bytes:
        """A geometry of this plane as well-known binary, in the system's own units."""
        return shapely.transform(geometry, lambda points: points * self.scale).wkb

    def predicted(self, predict: Callable[[FloatArray], Any], points: FloatArray) -> Any:
        """What ``predict``, which takes km of the working projection, gives at points here."""
        return predict(self.to_working(points))


def raster_plane(area: StudyArea, crs: str | None = None) -> RasterPlane:
    """The area in ``crs``, with cells of about the same ground area; by default, as it is."""
    plane = RasterPlane(area.projection.crs, area.projection, area.polygon, area.grid)
    if not crs or (system := output_system(crs)) == pyproj.CRS(plane.crs):
        return plane
    authority = system.to_authority(min_confidence=100)
    plane = replace(plane, crs=":".join(authority) if authority else system.to_wkt())
    lon, lat = (v.item() for v in area.projection.to_lonlat(area.polygon.centroid.coords[:]))
    if system.is_geographic:
        plane = replace(plane, scale=0.01, central_lon=lon)
    polygon = _placed_whole(area.polygon, plane, crs)
    _warn_if_meant_for_elsewhere(system, crs, lon, lat)
    cell = area.grid.cell_km * math.sqrt(polygon.area / area.polygon.area)
    nominal = area.grid.cell_km / system.axis_info[0].unit_conversion_factor
    keeps_size = system.is_projected and abs(cell / nominal - 1) < _NEARLY_TRUE
    cell = float(f"{nominal:.3g}" if keeps_size else f"{cell:.2g}")
    return replace(plane, polygon=polygon, grid=grid_over(polygon.bounds, cell))


def output_system(crs: str) -> pyproj.CRS:
    """The horizontal system that ``--output-crs`` names, if rasters can be laid out in it."""
    remedy = "Give a projected system such as EPSG:32637, or EPSG:4326 for longitude and latitude."
    try:
        system = pyproj.CRS.from_user_input(crs).to_2d()
        in_degrees = system.is_geographic and "degree" in system.axis_info[0].unit_name.lower()
        if system.is_projected or in_degrees:
            from_lonlat(system.to_wkt())
            return system
    except pyproj.exceptions.ProjError:
        raise GeoidfError(f"Unknown --output-crs {crs!r}. {remedy}") from None
    raise GeoidfError(
        f"--output-crs {crs} ({system.name}) is neither projected nor in degrees. {remedy}"
    )


def _placed_whole(polygon_km: BaseGeometry, plane: RasterPlane, crs: str) -> BaseGeometry:
    """The area in the plane, unless the system tears it or cannot reach it."""
    edge = shapely.get_coordinates(shapely.segmentize(polygon_km, _EDGE_KM))
    with np.errstate(invalid="ignore"):  # infinite where the system does not reach
        moved = plane.from_working(edge)
        returns = (np.abs(plane.to_working(moved) - edge) < _ROUND_TRIP_KM).all()
        is_step = np.hypot(*np.diff(edge, axis=0).T) <= _EDGE_KM
        jumps = np.hypot(*np.diff(moved, axis=0).T)[is_step] > np.ptp(moved, axis=0).max() / 2
    if not returns or (jumps.any() and polygon_km.length > 20 * _EDGE_KM):
        raise GeoidfError(
            f"--output-crs {crs} cannot show this study area in one piece. Give a system that is "
            "meant for it, or leave the flag out."
        )
    return shapely.make_valid(plane.placed(polygon_km), method="structure", keep_collapsed=False)


def _warn_if_meant_for_elsewhere(system: pyproj.CRS, crs: str, lon: float, lat: float) -> None:
    if (use := system.area_of_use) is None:
        return
    margin, width = 3.0, (use.east - use.west) % 360 or 360  # degrees
    along = (lon - use.west + margin) % 360 <= width + 2 * margin
    if not (along and use.south - margin <= lat <= use.north + margin):
        warn(
            f"--output-crs {crs} ({system.name}) is meant for another part of the world, so the "
            "rasters may be turned and stretched. Check the code."
        )
