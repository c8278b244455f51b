"""QGIS's layers as files that geoidf reads, and geoidf's answer as a Processing output."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsFeature,
    QgsFeatureRequest,
    QgsField,
    QgsFields,
    QgsProcessingException,
    QgsProcessingFeatureSource,
    QgsVectorFileWriter,
)

#: A GeoPackage takes a column of this name for its key.
_KEY = "fid"
_LONGEST_NAME = 50


def features_of(source: Any) -> list[Any]:
    """The chosen features, valid or not: geoidf mends outlines, and says that it did."""
    unchecked = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
    features = list(source.getFeatures(QgsFeatureRequest(), unchecked))
    if not features:
        raise QgsProcessingException(
            f"{source.sourceName()} has no features, or none is selected. Select some, or untick "
            '"Selected features only".'
        )
    return features


def crs_of(source: Any) -> Any:
    """A layer's coordinate system, which is never guessed."""
    if not source.sourceCrs().isValid():
        raise QgsProcessingException(
            f"{source.sourceName()} has no coordinate system. Give it one under Layer > Set CRS "
            "of Layer(s)."
        )
    return source.sourceCrs()


def crs_text(crs: Any) -> str:
    """A coordinate system for ``--crs``. A code such as USER:100000 means nothing outside QGIS."""
    return crs.authid() if crs.authid().startswith(("EPSG:", "ESRI:")) else crs.toWkt()


def save_source(source: Any, folder: Path, context: Any, *, as_table: bool = False) -> Path:
    """Write a layer or its selection as a GeoPackage in its own CRS, or else as a CSV.

    The file has the layer's name, so that geoidf's messages name what the user knows.
    """
    features, names = features_of(source), source.fields().names()
    fields, kept = QgsFields(), []
    for index, name in enumerate(names):
        field = QgsField(source.fields().at(index))
        if name.lower() == _KEY:
            if all(feature[index] == feature.id() for feature in features):
                continue  # the key of the layer's own file
            while field.name().lower() in map(str.lower, names):
                field.setName(f"input_{field.name()}")
        fields.append(field)
        kept.append(index)
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName, options.fileEncoding = "CSV" if as_table else "GPKG", "UTF-8"
    if not as_table:
        options.layerName, options.layerOptions = "places", ["GEOMETRY_NAME=geoidf_geometry"]
    stem = re.sub(r"[^\w-]+", "_", source.sourceName())[:_LONGEST_NAME].strip("_") or "layer"
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / f"{stem}.{options.driverName.lower()}"
    crs = source.sourceCrs() if as_table else crs_of(source)
    writer = QgsVectorFileWriter.create(
        str(path), fields, source.wkbType(), crs, context.transformContext(), options
    )
    failed = writer.hasError() != QgsVectorFileWriter.WriterError.NoError
    if failed or not all(writer.addFeature(copied(each, fields, kept)) for each in features):
        raise QgsProcessingException(f"Cannot copy {source.sourceName()}: {writer.errorMessage()}")
    del writer  # which closes the file
    return path


def copied(feature: Any, fields: Any, kept: list[int]) -> Any:
    """A feature with only some of its attributes."""
    copy, values = QgsFeature(fields), feature.attributes()
    copy.setGeometry(feature.geometry())
    copy.setAttributes([values[index] for index in kept])
    return copy


def raster_file(layer: Any) -> str:
    """The file behind a raster layer, provided that it means the same to geoidf."""
    if layer.providerType() != "gdal" or not Path(layer.source()).is_file():
        problem = "is not a file of its own"
    elif layer.crs() != layer.dataProvider().crs():
        problem = "has a coordinate system in QGIS that its file does not have"
    else:
        return str(Path(layer.source()).absolute())
    raise QgsProcessingException(
        f"{layer.name()} {problem}. Save it as a GeoTIFF with Export > Save As, and use that."
    )
