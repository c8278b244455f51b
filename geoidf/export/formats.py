"""The registry of output formats: each has one writer."""

from collections.abc import Callable
from pathlib import Path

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
