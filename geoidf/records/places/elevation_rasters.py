"""Ground elevation at points, from a raster."""

from pathlib import Path

import numpy as np
import rasterio
from numpy.typing import ArrayLike
from pyproj import Transformer
from pyproj.exceptions import ProjError
from rasterio.errors import RasterioError
from rasterio.windows import Window
from scipy.ndimage import map_coordinates

from geoidf.errors import GeoidfError
from geoidf.records.places.coordinates import WGS84
from geoidf.types import FloatArray

#: Cells a side of the piece of raster that is in memory at one time.
_TILE = 1024
#: Voids that the raster does not declare, such as SRTM's -32768, lie below any sea floor.
_DEEPEST_M = -9000.0
_METRES_IN = dict.fromkeys(("ft", "foot", "feet", "us survey foot"), 0.3048)


def sample_elevation(path: str | Path, lon: ArrayLike, lat: ArrayLike) -> FloatArray:
    """Metres above sea level, bilinear between cell centres; NaN outside the raster's data.

    The raster may be in any coordinate system. Only tiles that hold points are read.
    """
    if not Path(path).exists():
        raise GeoidfError(f"The elevation raster {path} does not exist. Check the path.")
    try:
        with rasterio.open(Path(path)) as raster:
            if raster.crs is None or raster.transform.is_identity:
                raise RasterioError("it has no coordinate system")
            return _sample(raster, np.array(lon, float, ndmin=1), np.array(lat, float, ndmin=1))
    except (RasterioError, ProjError) as error:
        raise GeoidfError(
            f"Cannot read elevations from {path}: {error}. "
            "Give a raster with a coordinate system, such as a GeoTIFF."
        ) from None


def swap_hint(path: str | Path, lon: FloatArray, lat: FloatArray) -> str:
    """A sentence for points off the raster, if exchanging lon and lat would put them all on it."""
    is_swapped = (abs(lon) <= 90).all() and np.isfinite(sample_elevation(path, lat, lon)).all()
    return " Longitude and latitude look swapped." if is_swapped else ""


def _sample(raster: rasterio.DatasetReader, lon: FloatArray, lat: FloatArray) -> FloatArray:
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
    elevation = np.full(lon.size, np.nan)
    for group in np.split(order, np.flatnonzero(np.diff(tile[order])) + 1):
        if group.size:
            elevation[points[group]] = _bilinear(raster, row[group], column[group])
    metres = _METRES_IN.get((raster.units[0] or "").lower(), 1.0)
    return (elevation.reshape(lon.shape) * raster.scales[0] + raster.offsets[0]) * metres


def _bilinear(raster: rasterio.DatasetReader, row: FloatArray, column: FloatArray) -> FloatArray:
    top, left = int(row.min()), int(column.min())
    bottom, right = int(np.ceil(row.max())) + 1, int(np.ceil(column.max())) + 1
    window = Window.from_slices((top, bottom), (left, right))
    cells = raster.read(1, window=window, masked=True).astype(float).filled(np.nan)
    cells[cells < _DEEPEST_M] = np.nan
    row, column = row - top, column - left
    layers = np.nan_to_num(cells), np.isfinite(cells).astype(float)
    total, weights = (map_coordinates(z, [row, column], order=1, mode="nearest") for z in layers)
    # Beside a void the other corners share its weight, so a coastal gauge keeps an elevation.
    has_data = np.isfinite(cells[np.rint(row).astype(int), np.rint(column).astype(int)])
    return np.divide(total, weights, out=np.full(len(row), np.nan), where=has_data)
