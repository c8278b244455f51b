"""Coordinates in any system to longitude and latitude, with the usual slips caught."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike
from pyproj import CRS, Transformer
from pyproj.exceptions import CRSError, ProjError

from geoidf.errors import GeoidfError, list_names, warn
from geoidf.types import BoolArray, FloatArray

WGS84 = "EPSG:4326"
FOOT_M = 0.3048
#: A UTM zone is often stretched over a whole country, but not further than this.
_ZONE_MARGIN_DEGREES = 15.0


def parse_crs(crs: str | int) -> CRS:
    """A coordinate system from its EPSG code, PROJ string or WKT."""
    try:
        system = CRS.from_user_input(crs)
    except CRSError:
        system = None
    if system is None or not (system.is_projected or system.is_geographic):
        raise GeoidfError(
            f"{crs!r} is not a map coordinate system. Give --crs an EPSG code, such as "
            "EPSG:32637 for UTM zone 37N or EPSG:20137 for the same zone on the Adindan datum."
        )
    return system


def to_lonlat(
    x: ArrayLike, y: ArrayLike, crs: str | None, names: Sequence[str]
) -> tuple[FloatArray, FloatArray]:
    """Longitude and latitude on WGS 84. NaN stays NaN.

    Parameters
    ----------
    x, y
        Eastings and northings in ``crs``, or longitudes and latitudes when that is None.
    names
        What to call each point in a message.

    Examples
    --------
    >>> lon, lat = to_lonlat([500_000], [0], "EPSG:32637", ["equator"])
    >>> round(float(lon[0]), 6), round(float(lat[0]), 6)
    (39.0, 0.0)
    """
    east, north = np.array(x, float, ndmin=1), np.array(y, float, ndmin=1)
    known = ~(np.isnan(east) | np.isnan(north))
    east[~known] = north[~known] = np.nan

    def listed(chosen: BoolArray) -> str:
        points = np.flatnonzero(chosen).tolist()
        return list_names((f"{names[i]} ({east[i]:.10g}, {north[i]:.10g})" for i in points), 4)

    system = None if crs is None else parse_crs(crs)
    if system is None or system.is_geographic:
        if (bad := (abs(east) > 360) | (abs(north) > 180)).any():
            fit_utm = ((east > 1e5) & (east < 1e6) & (north > 0) & (north < 1e7))[bad].all()
            utm = " For UTM that is EPSG:326 (north) or EPSG:327 (south) and the zone: EPSG:32637."
            raise GeoidfError(
                f"These coordinates are not degrees: {listed(bad)}. If they are metres, name "
                f"their system with --crs.{utm if fit_utm else ''}"
            )
        if (bad := abs(north) > 90).any():
            raise GeoidfError(
                f"Latitude is beyond 90° at {listed(bad)}. Longitude and latitude look swapped: "
                "longitude comes first."
            )
    else:
        small = (abs(east) <= 180) & (abs(north) <= 90)
        # A local grid may have a point near its origin; a UTM zone has none.
        if small.any() and (small.sum() == known.sum() or system.utm_zone):
            raise GeoidfError(
                f"These coordinates look like degrees, but {system.name} is projected: "
                f"{listed(small)}. Leave out --crs, or give eastings and northings."
            )
        if system.utm_zone and known.any() and np.nanmax(abs(east)) < 1000:
            raise GeoidfError(
                f"These eastings are too small for {system.name}: {listed(known)}. "
                "If they are kilometres, multiply them by 1000."
            )
    if system is None:
        return np.where(east > 180, east - 360, east), north
    try:
        transform = Transformer.from_crs(system, WGS84, always_xy=True).transform
        lon, lat = map(np.array, transform(east.tolist(), north.tolist()))
    except ProjError:
        raise GeoidfError(f"{system.name} cannot be converted to WGS 84. Check --crs.") from None
    lon[~known] = lat[~known] = np.nan
    if (bad := known & ~(np.isfinite(lon) & np.isfinite(lat))).any():
        raise GeoidfError(f"{system.name} has no such place as {listed(bad)}. Check --crs.")
    if (far := _far_outside(system, lon, lat)).any():
        warn(
            f"These points lie far outside the area of {system.name}: {listed(far)}. "
            "Check --crs, and that x is the easting and y the northing."
        )
    return np.where(lon > 180, lon - 360, lon), lat


def _far_outside(system: CRS, lon: FloatArray, lat: FloatArray) -> BoolArray:
    area = system.area_of_use
    if area is None or area.west > area.east:
        return np.zeros(len(lon), bool)
    beyond = np.max([area.west - lon, lon - area.east, area.south - lat, lat - area.north], axis=0)
    return beyond > _ZONE_MARGIN_DEGREES
