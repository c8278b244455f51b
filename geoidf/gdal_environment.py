"""Keep another program's GDAL and PROJ settings away from the libraries that geoidf uses.

PostGIS and QGIS set these variables for the whole of Windows. Rasterio's wheels obey them each
time that a raster is opened, and then fail on a database made for another version of PROJ.
"""

import os
import sys
from importlib.util import find_spec
from pathlib import Path

_VARIABLES = ("PROJ_LIB", "PROJ_DATA", "GDAL_DATA", "GDAL_DRIVER_PATH")


def use_bundled_data() -> None:
    """Remove the variables from this process, if rasterio carries its own data.

    Conda's rasterio and a Linux distribution's carry none, and may need them.
    """
    if not any(name in os.environ for name in _VARIABLES):
        return
    rasterio = find_spec("rasterio")
    if rasterio is None or rasterio.origin is None:
        return
    bundled = Path(rasterio.origin).with_name("proj_data")
    if not bundled.is_dir():
        return
    for name in _VARIABLES:
        os.environ.pop(name, None)
    if "rasterio" in sys.modules:  # it has read them already
        sys.modules["rasterio.env"].set_proj_data_search_path(str(bundled))
