"""The user's own roads, sites or catchments, drawn on top of a map."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import shapely
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from pyogrio.errors import DataLayerError, DataSourceError
from shapely.geometry.base import BaseGeometry

from geoidf.errors import GeoidfError, warn
from geoidf.export.figures.figure_style import plain
from geoidf.export.figures.map_drawing import (
    MOST_NAMED_POINTS,
    draw_lines,
    frame_of,
    km_per_point,
    name_point,
)
from geoidf.records.places.site_tables import read_sites
from geoidf.records.places.vector_files import is_vector
from geoidf.records.tables.file_bytes import check_file
from geoidf.spatial.projection import Projection

#: None is a colour of the rain or of the gauges.
_COLOURS = ("#000000", "#aa3377", "#ee7733", "#663300")
_NAME_COLUMNS = ("site", "name", "station", "label")
_SQUARE_PT = 4.0
#: A line with no length cannot be cut up for projecting.
_SHORTEST_DEGREES = 1e-9


def draw_overlays(
    ax: Axes, overlays: Any, projection: Projection, taken: list[Any]
) -> list[Line2D]:
    """Draw one source or a list of them, and return an entry of the legend for each layer."""
    sources = overlays if isinstance(overlays, list | tuple) else [overlays]
    layers, keys = (layer for source in sources for layer in _layers(source)), list[Line2D]()
    for title, features in layers:
        colour = _COLOURS[len(keys) % len(_COLOURS)]
        parts, owner = _points_and_lines(_in_lonlat(features, title))
        parts = projection.geometry_to_km(parts)
        seen = np.isfinite(shapely.bounds(parts)).all(axis=1)
        seen[seen] = shapely.intersects(parts[seen], frame_of(ax))
        if not seen.any():
            warn(f"Nothing of {title} lies on the map. Check its coordinate system.")
            continue
        dimension = np.where(seen, shapely.get_dimensions(parts), -1)
        lines = list(parts[dimension == 1])
        draw_lines(ax, lines, colors="white", lw=2.2, alpha=0.8, zorder=4.2)
        draw_lines(ax, lines, colors=colour, lw=1.1, zorder=4.3)
        xy = shapely.get_coordinates(parts[dimension == 0])
        marker: dict[str, Any] = {"ms": _SQUARE_PT, "color": colour, "mec": "white", "mew": 0.5}
        ax.plot(*xy.T, "s", zorder=5.5, **marker)
        if len(xy) <= MOST_NAMED_POINTS:
            _name_points(ax, xy, _names(features)[owner[dimension == 0]], taken)
        look: dict[str, Any] = {"ls": "-" if lines else "", "marker": "s" if len(xy) else ""}
        keys.append(Line2D([], [], lw=1.1, label=plain(title), **look, **marker))
    return keys


def _points_and_lines(shapes: Any) -> tuple[Any, Any]:
    """Single points and lines, with polygons as their rings, and the feature that each is of."""
    owner = np.arange(len(shapes))
    while (shapely.get_type_id(shapes) >= shapely.GeometryType.POLYGON).any():
        is_polygon = shapely.get_type_id(shapes) == shapely.GeometryType.POLYGON
        outlined = np.where(is_polygon, shapely.boundary(shapes), shapes)
        shapes, index = shapely.get_parts(outlined, return_index=True)
        owner = owner[index]
    drawn = (shapely.get_dimensions(shapes) == 0) | (shapely.length(shapes) > _SHORTEST_DEGREES)
    return shapes[drawn], owner[drawn]


def _layers(source: Any) -> Iterator[tuple[str, gpd.GeoDataFrame]]:
    """Each layer that a source holds, with a name for the legend."""
    if isinstance(source, BaseGeometry):
        source = gpd.GeoSeries([source], crs=4326)
    is_file = isinstance(source, str | os.PathLike)
    if isinstance(source, gpd.GeoDataFrame | gpd.GeoSeries):
        yield "Overlay", source if source.ndim == 2 else gpd.GeoDataFrame(geometry=source)
    elif is_file and is_vector(path := Path(source)):
        check_file(path)
        try:
            names = [name for name, kind in pyogrio.list_layers(path) if kind]
            for name in names:
                features = pyogrio.read_dataframe(path, layer=name, force_2d=True, on_invalid="fix")
                yield name if len(names) > 1 else path.stem, features
        except (DataSourceError, DataLayerError) as error:
            raise GeoidfError(
                f"Cannot read {path.name} as a GIS layer: {str(error).split(';')[0]} Give a "
                "GeoPackage, a GeoJSON file, or a Shapefile with its .shx and .dbf beside it."
            ) from None
    elif is_file or isinstance(source, pd.DataFrame):
        sites = read_sites(source, heights=False)
        points = gpd.points_from_xy(sites["lon"], sites["lat"], crs=4326)
        yield Path(source).stem if is_file else "Sites", gpd.GeoDataFrame(sites, geometry=points)
    else:
        raise GeoidfError(
            f"Cannot draw this {type(source).__name__} on a map. Give a GIS file, a table of "
            "sites, a GeoDataFrame or a Shapely geometry."
        )


def _in_lonlat(features: gpd.GeoDataFrame, title: str) -> Any:
    if features.crs is None:
        warn(f"{title} states no coordinate system, so it is read as longitude and latitude.")
    shapes = (features if features.crs is None else features.to_crs(4326)).geometry.to_numpy()
    if not (abs(shapely.get_coordinates(shapes)) <= (360, 90)).all():
        raise GeoidfError(
            f"The coordinates of {title} do not fit its coordinate system; they may be metres "
            "given as degrees. Assign the right system in your GIS and save it as a GeoPackage."
        )
    return shapes


def _names(features: gpd.GeoDataFrame) -> Any:
    columns = {str(name).lower(): name for name in features.columns}
    found = [features[columns[key]] for key in _NAME_COLUMNS if key in columns]
    names = found[0] if found else [None] * len(features)
    return np.array(["" if pd.isna(name) else str(name) for name in names], object)


def _name_points(ax: Axes, xy: Any, names: Any, taken: list[Any]) -> None:
    radius = 0.6 * _SQUARE_PT * km_per_point(ax)
    taken += list(shapely.buffer(shapely.points(xy), radius, quad_segs=1))
    for name, at in zip(names, xy, strict=True):
        if name:
            name_point(ax, name, at, 1.3 * radius, taken)
