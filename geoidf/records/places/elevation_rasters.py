"""Ground elevation at points, from a raster."""

import re
from pathlib import Path

import numpy as np
import rasterio
from numpy.typing import ArrayLike
from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError
from rasterio.errors import RasterioError
from rasterio.windows import Window
from scipy.ndimage import map_coordinates

from geoidf.errors import GeoidfError, require_path, warn
from geoidf.records.places.coordinates import FOOT_M, WGS84
from geoidf.records.tables.numerals import is_missing_code
from geoidf.types import FloatArray

#: Cells a side of the piece of raster that is in memory at one time.
_TILE = 1024
#: No land lies outside these, in metres. Above is a void that is not declared; below is sea floor.
_LOWEST_LAND_M, _HIGHEST_LAND_M = -450.0, 9000.0
_DEEPEST_SEA_M = -11_000.0
_US_FOOT_M = 1200 / 3937


def sample_elevation(
    path: str | Path, lon: ArrayLike, lat: ArrayLike, *, is_height: bool = True
) -> FloatArray:
    """Metres above sea level, bilinear between cell centres; NaN outside the raster's data.

    The raster may be in any coordinate system. Only tiles that hold points are read. For another
    quantity, ``is_height=False`` leaves out what is known of heights: their units, and their range.
    """
    require_path("elevation raster", path)
    try:
        with rasterio.open(Path(path)) as raster:
            if raster.crs is None or raster.transform.is_identity:
                raise RasterioError("it has no coordinate system")
            return _sample(
                raster, np.array(lon, float, ndmin=1), np.array(lat, float, ndmin=1), is_height
            )
    except (RasterioError, ProjError) as error:
        raise GeoidfError(
            f"Cannot read elevations from {path}: {error}. "
            "Give a raster with a coordinate system, such as a GeoTIFF."
        ) from None


def swap_hint(path: str | Path, lon: FloatArray, lat: FloatArray) -> str:
    """A sentence for points off the raster, if exchanging lon and lat would put them all on it."""
    is_swapped = (abs(lon) <= 90).all() and np.isfinite(sample_elevation(path, lat, lon)).all()
    return " Longitude and latitude look swapped." if is_swapped else ""


def _sample(
    raster: rasterio.DatasetReader, lon: FloatArray, lat: FloatArray, is_height: bool
) -> FloatArray:
    x, y = lon.ravel(), lat.ravel()
    if raster.crs != WGS84:
        transformer = Transformer.from_crs(WGS84, raster.crs.to_wkt(), always_xy=True)
        # A spare point, lest pyproj take a one-element array for a scalar.
        x, y = (axis[:-1] for axis in transformer.transform(np.append(x, 0), np.append(y, 0)))
    if raster.crs.is_geographic and raster.bounds.right > 180:
        x = np.where(x < raster.bounds.left, x + 360, x)
    points = np.flatnonzero(np.isfinite(x) & np.isfinite(y))
    x, y, inverse = x[points], y[points], ~raster.transform
    column = inverse.a * x + inverse.b * y + inverse.c
    row = inverse.d * x + inverse.e * y + inverse.f
    inside = (column >= 0) & (column <= raster.width) & (row >= 0) & (row <= raster.height)
    points = points[inside]
    column = np.clip(column[inside] - 0.5, 0, raster.width - 1)
    row = np.clip(row[inside] - 0.5, 0, raster.height - 1)

    tile = (row // _TILE * raster.width + column // _TILE).astype(np.int64)
    order = np.argsort(tile, kind="stable")
    elevation, unit_m = np.full(lon.size, np.nan), _height_unit(raster) if is_height else None
    for group in np.split(order, np.flatnonzero(np.diff(tile[order])) + 1):
        if group.size:
            elevation[points[group]] = _bilinear(raster, row[group], column[group], unit_m)
    return elevation.reshape(lon.shape)


def _height_unit(raster: rasterio.DatasetReader) -> float:
    """Metres in the unit of height: the band's, the vertical system's, or else the map's."""
    if unit := (raster.units[0] or "").lower():
        if not re.search(r"f(oo|ee)?t", unit):
            return 1.0
        return _US_FOOT_M if re.search(r"us|survey", unit) else FOOT_M
    system = CRS.from_wkt(raster.crs.to_wkt())
    upward = [axis for axis in system.axis_info if axis.direction == "up"]
    if upward:
        return upward[0].unit_conversion_factor
    if system.is_projected and "foot" in system.axis_info[0].unit_name:
        warn(
            f"{Path(raster.name).name} is mapped in feet and gives no unit of height, so its "
            "heights are read as feet. If they are metres, say so: gdal_edit -units m FILE."
        )
        return system.axis_info[0].unit_conversion_factor
    return 1.0


def _bilinear(
    raster: rasterio.DatasetReader, row: FloatArray, column: FloatArray, unit_m: float | None
) -> FloatArray:
    top, left = int(row.min()), int(column.min())
    bottom, right = int(np.ceil(row.max())) + 1, int(np.ceil(column.max())) + 1
    window = Window.from_slices((top, bottom), (left, right))
    cells = raster.read(1, window=window, masked=True).astype(float).filled(np.nan)
    cells[is_missing_code(cells, _LOWEST_LAND_M, 10_000) | np.isin(cells, (-32767, 65535))] = np.nan
    cells = cells * raster.scales[0] + raster.offsets[0]
    if unit_m is not None:
        cells *= unit_m
        cells[(cells < _DEEPEST_SEA_M) | (cells > _HIGHEST_LAND_M)] = np.nan
        cells[cells < _LOWEST_LAND_M] = 0.0  # rain falls on the sea's surface
    cells[abs(cells) > 1e30] = np.nan  # the usual void of a float raster
    row, column = row - top, column - left
    layers = np.nan_to_num(cells), np.isfinite(cells).astype(float)
    total, weights = (map_coordinates(z, [row, column], order=1, mode="nearest") for z in layers)
    # Beside a void the other corners share its weight, so a coastal gauge keeps an elevation.
    has_data = np.isfinite(cells[np.rint(row).astype(int), np.rint(column).astype(int)])
    return np.divide(total, weights, out=np.full(len(row), np.nan), where=has_data)
