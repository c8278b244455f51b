"""The working projection: a plane, in km, on which distances are ground distances."""

import functools
from dataclasses import dataclass

import numpy as np
import pyproj
import shapely
from numpy.typing import ArrayLike
from shapely.geometry.base import BaseGeometry

from geoidf.errors import GeoidfError, warn
from geoidf.types import FloatArray

#: The largest errors in distance at which a UTM zone is chosen, a given CRS is kept, and any
#: projection is used at all.
UTM_DISTORTION, GIVEN_DISTORTION, WORST_DISTORTION = 0.01, 0.02, 0.10
#: An edge that is straight in degrees is curved in km, so long edges are cut up first.
EDGE_DEGREES, _EDGE_KM = 0.05, 5.0


@functools.cache
def from_lonlat(crs: str) -> pyproj.Transformer:
    """From WGS 84 to a system, with x first."""
    return pyproj.Transformer.from_crs("EPSG:4326", crs, always_xy=True)


@dataclass(frozen=True)
class Projection:
    """A projected CRS in metres, whose coordinates are handed out in km.

    >>> Projection("EPSG:32637").to_km([39.0], [0.0]).round(3).tolist()
    [[500.0, 0.0]]
    """

    crs: str

    def to_km(self, lon: ArrayLike, lat: ArrayLike) -> FloatArray:
        """WGS 84 positions as points shaped (n, 2)."""
        return self._transform(np.column_stack([lon, lat]), "FORWARD") / 1000

    def to_lonlat(self, xy: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The WGS 84 longitudes and latitudes of points shaped (n, 2)."""
        lon, lat = self._transform(np.reshape(xy, (-1, 2)) * 1000, "INVERSE").T
        return lon, lat

    def _transform(self, points: FloatArray, direction: str) -> FloatArray:
        # pyproj would take an array of one element for a scalar, which NumPy deprecates.
        first, second = points[0].tolist() if len(points) == 1 else points.T.astype(float)
        moved = from_lonlat(self.crs).transform(first, second, direction=direction)
        return np.column_stack(moved)

    def geometry_to_km(self, geometry: BaseGeometry) -> BaseGeometry:
        """A WGS 84 geometry in km."""
        dense = shapely.segmentize(geometry, EDGE_DEGREES)
        return shapely.transform(dense, lambda points: self.to_km(*points.T))

    def geometry_to_lonlat(self, geometry: BaseGeometry) -> BaseGeometry:
        """A geometry in WGS 84. One that crosses the antimeridian runs on past 180°."""

        def move(xy: FloatArray) -> FloatArray:
            lon, lat = self.to_lonlat(xy)
            if lon.size and np.ptp(lon) > 180:
                lon = lon % 360
            return np.column_stack([lon, lat])

        return shapely.transform(shapely.segmentize(geometry, _EDGE_KM), move)

    def distortion(self, lon: FloatArray, lat: FloatArray) -> float:
        """The largest relative error of a short distance measured at any of these places."""
        here, errors = self.to_km(lon, lat), []
        for azimuth in (0.0, 45.0, 90.0, 135.0):
            steps = [
                pyproj.Geod(ellps="WGS84").fwd(*at, azimuth, 1000)
                for at in zip(lon, lat, strict=True)
            ]
            there = self.to_km(*np.array(steps)[:, :2].T)
            if not np.isfinite([here, there]).all():
                return np.inf
            errors.append(np.abs(np.hypot(*(there - here).T) - 1).max())
        return float(max(errors))


def choose_projection(lon: ArrayLike, lat: ArrayLike, given_crs: str | None = None) -> Projection:
    """A projection that keeps ground distances among these WGS 84 positions.

    It is ``given_crs`` if that is in metres and true to 2 %, else the central UTM zone if that is
    true to 1 %, else a Lambert azimuthal equal-area projection centred on the positions.

    >>> choose_projection([37.5, 39.5], [9.0, 13.0]).crs
    'EPSG:32637'
    """
    lons, lats, centre_lon, centre_lat = _outline(np.ravel(lon), np.ravel(lat))
    given = _metric(given_crs) if given_crs else None
    if given and given.distortion(lons, lats) <= GIVEN_DISTORTION:
        return given
    zone = int((centre_lon + 180) // 6) % 60 + 1
    chosen = Projection(f"EPSG:{(32600 if centre_lat >= 0 else 32700) + zone}")
    if abs(centre_lat) > 80 or chosen.distortion(lons, lats) > UTM_DISTORTION:
        origin = f"+lat_0={centre_lat:.1f} +lon_0={centre_lon:.1f}"
        chosen = Projection(f"+proj=laea {origin} +datum=WGS84 +units=m")
        _check_extent(chosen.distortion(lons, lats), lons, lats)
    if given:
        warn(
            f"{given_crs} distorts distances here by more than {GIVEN_DISTORTION:.0%}, "
            f"so the maps are made in {chosen.crs}."
        )
    return chosen


def _outline(lon: FloatArray, lat: FloatArray) -> tuple[FloatArray, FloatArray, float, float]:
    """The outermost positions and an inner one, where distortion is greatest, and the centre."""
    placed = np.isfinite(lon) & np.isfinite(lat)
    if not placed.any():
        raise GeoidfError("No gauge has a position. Give a station table with --stations.")
    lon, lat = lon[placed], lat[placed]
    if np.ptp(lon % 360) < np.ptp(lon) - 1e-6:  # the short way round crosses the antimeridian
        lon = lon % 360
    middle = (lon.min() + lon.max()) / 2, (lat.min() + lat.max()) / 2
    hull = shapely.get_coordinates(
        shapely.linestrings([middle, *zip(lon, lat, strict=True)]).convex_hull
    )
    lon, lat = np.vstack([hull[:: 1 + len(hull) // 100], middle]).T
    return lon, lat, float((middle[0] + 180) % 360 - 180), float(middle[1])


def _metric(text: str) -> Projection | None:
    """The CRS as a projection, if it is one in metres with north up."""
    try:
        crs = pyproj.CRS.from_user_input(text).to_2d()
    except pyproj.exceptions.CRSError:
        raise GeoidfError(f"Unknown CRS {text!r}. Give a code such as EPSG:32637.") from None
    axes = {(axis.direction, axis.unit_conversion_factor) for axis in crs.axis_info}
    if not crs.is_projected or axes != {("east", 1.0), ("north", 1.0)}:
        return None
    authority = crs.to_authority(min_confidence=100)
    return Projection(":".join(authority) if authority else crs.to_wkt())


def _check_extent(distortion: float, lon: FloatArray, lat: FloatArray) -> None:
    span = f"The positions span {np.ptp(lon):.0f}° of longitude and {np.ptp(lat):.0f}° of latitude"
    if distortion > WORST_DISTORTION:
        raise GeoidfError(
            f"{span}, too much for one flat map. Look for a mistyped position or a lost minus "
            "sign, or split the study."
        )
    if distortion > GIVEN_DISTORTION:
        warn(f"{span}, so distances near the map's edge are out by up to {distortion:.0%}.")
