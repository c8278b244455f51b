"""``geoidf build``."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingException,
    QgsProcessingParameterFile,
    QgsProcessingParameterFolderDestination,
    QgsProcessingParameterMultipleLayers,
    QgsProcessingParameterRasterLayer,
)

from ..atlas_layers import load_shown_layers
from ..layer_files import raster_file, save_source
from .geoidf_algorithm import POINTS, POLYGONS, GeoidfAlgorithm, Request

_METHODS = {
    "": "As in the study, or else pooled",
    "pooled": "Pooled: with bounds and design values",
    "idw": "Each gauge alone, then IDW",
    "kriging": "Each gauge alone, then kriging",
}


class BuildAtlas(GeoidfAlgorithm):
    """Builds a design-rainfall atlas from rain-gauge records: maps, isohyets, tables, a report,
    and the QGIS project atlas.qgz with every map and a print layout.

    The records are annual maxima or raw series, in a file or an open table. A study.toml names
    its own files and settings, and what you give here overrules them.

    Read the log: it says how far to trust the atlas. A build that fails or is cancelled leaves
    the folder's previous atlas whole.
    """

    NAME, TITLE = "build", "Build an atlas"

    def declare(self) -> None:
        self.add(QgsProcessingParameterFile("INPUT", "Rainfall file or study.toml", optional=True))
        any_table = QgsProcessing.SourceType.TypeVector
        self.add_layer("RECORDS", "Or an open table of rainfall", any_table, optional=True)
        self.add_layer("STATIONS", "Gauges, with their names in a field", POINTS, optional=True)
        self.add_layer("BOUNDARY", "Boundary", POLYGONS, optional=True)
        self.add(QgsProcessingParameterRasterLayer("DEM", "Elevation in metres", optional=True))
        self.add_text("TITLE", "Title")
        self.add_text("DURATION", "Durations to map, such as 1h, 24h (empty: those recorded)")
        self.add_text("RETURN_PERIOD", "Return periods to map, in years (empty: 2 to 100)")
        self.add_text("RESOLUTION", "Cell size, such as 2km")
        self.add_switch("LOAD", "Add the first map to this project", on=True)
        rasters = QgsProcessing.SourceType.TypeRaster
        title = "Rasters that may explain the rainfall, such as the annual mean"
        covariates = QgsProcessingParameterMultipleLayers("COVARIATES", title, rasters, None, True)
        self.add(covariates, advanced=True)
        self.add_choice("METHOD", "Method", _METHODS, advanced=True)
        title = "Rule for durations shorter than any recorded, such as one-third"
        self.add_text("SHORT_DURATIONS", title, advanced=True)
        self.add_switch("FIGURES", "Draw the figures and the report", on=True, advanced=True)
        self.add(QgsProcessingParameterFolderDestination("OUTPUT", "Atlas folder"))

    def answer(self, request: Request) -> dict[str, Any]:
        file, table = request.read(self.parameterAsFile, "INPUT"), request.source("RECORDS")
        if bool(file) == (table is not None):
            raise QgsProcessingException("Give the rainfall as either a file or an open table.")
        if table is not None:
            file = save_source(table, request.scratch / "RECORDS", request.context, as_table=True)
        self.folder, self.load = request.folder("OUTPUT"), request.is_on("LOAD")
        covariates = request.read(self.parameterAsLayerList, "COVARIATES")
        request.run(
            "build",
            str(Path(file).absolute()),
            *request.layer_flags("STATIONS"),
            *request.layer_flags("BOUNDARY"),
            *request.raster_flags("DEM"),
            *(f"--covariate={raster_file(layer)}" for layer in covariates),
            *request.list_flags("DURATION"),
            *request.list_flags("RETURN_PERIOD"),
            *request.text_flags("TITLE", "RESOLUTION", "SHORT_DURATIONS"),
            *request.choice_flags("METHOD", list(_METHODS)),
            *([] if request.is_on("FIGURES") else ["--no-figures"]),
            "--verbose",
            f"--output={self.folder}",
        )
        return {"OUTPUT": str(self.folder)}

    def show(self, context: Any) -> None:
        if self.load and context.project() is not None and (self.folder / "atlas.qgz").is_file():
            load_shown_layers(self.folder, context)
