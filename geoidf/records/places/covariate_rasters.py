"""A raster of anything that may explain rainfall, such as WorldClim's, CHIRPS's or PRISM's."""

from pathlib import Path

import numpy as np
import rasterio
from numpy.typing import ArrayLike
from rasterio.errors import RasterioError

from geoidf.errors import GeoidfError, require_path, warn
from geoidf.records.places.elevation_rasters import sample_elevation
from geoidf.types import FloatArray

_KM_A_DEGREE = 111.0
#: Fill values that a raster does not declare, such as NetCDF's 1e20, are larger than this.
_LARGEST = 1e15


def raster_cell_km(path: str | Path) -> float:
    """The height of the raster's cells, once it is known to be a raster that can be placed."""
    require_path("raster", path)
    try:
        with rasterio.open(Path(path)) as raster:
            if not raster.count:
                raise RasterioError("it holds several variables")
            if raster.crs is None or raster.transform.is_identity:
                raise RasterioError("it has no coordinate system")
            if raster.count > 1:
                warn(f"{Path(path).name} has {raster.count} bands, and only the first is used.")
            if raster.crs.is_geographic:
                return float(raster.res[1] * _KM_A_DEGREE)
            return float(raster.res[1] * raster.crs.units_factor[1] / 1000)
    except RasterioError as error:
        raise GeoidfError(
            f"Cannot read the raster {path}: {error}. Give a raster of one variable with a "
            "coordinate system, such as a GeoTIFF."
        ) from None


def sample_covariate(path: str | Path, lon: ArrayLike, lat: ArrayLike) -> FloatArray:
    """The first band, bilinear between cell centres; NaN outside the raster's data."""
    values = sample_elevation(path, lon, lat, is_height=False)
    return np.where(np.abs(values) < _LARGEST, values, np.nan)
