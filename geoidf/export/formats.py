"""The registry of output formats: each has one writer."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from geoidf.export.exchange.ascii_grids import write_ascii_grids
from geoidf.export.exchange.export_request import ExportRequest
from geoidf.export.exchange.kmz import write_kmz
from geoidf.export.exchange.netcdf import write_netcdf
from geoidf.export.folder_contents import Contents
from geoidf.export.geopackage import write_geopackage
from geoidf.export.qgis.qgis_project import write_project
from geoidf.export.qgis.qgis_styles import write_raster_styles

#: What every folder of maps holds beside its GeoTIFFs. A writer is given the folder.
FOLDER_FORMATS: dict[str, Callable[[Contents, Path], None]] = {
    "qml": write_raster_styles,
    "geopackage": write_geopackage,
    "qgis": write_project,
}


class ExportFormat(NamedTuple):
    """A format of ``geoidf export``. ``suffix`` is that of its file, or empty for a folder."""

    write: Callable[[ExportRequest, Path], None]
    suffix: str


#: What ``--to`` takes.
EXPORT_FORMATS = {
    "netcdf": ExportFormat(write_netcdf, ".nc"),
    "ascii": ExportFormat(write_ascii_grids, ""),
    "kmz": ExportFormat(write_kmz, ".kmz"),
}
