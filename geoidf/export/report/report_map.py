"""What the report's map draws. Its unit is the cell, from the grid's north-west corner."""

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from geoidf.atlas.atlas import Atlas
from geoidf.export.colours import category_colour
from geoidf.export.folder_contents import points_to_frame
from geoidf.export.report.report_cells import Cells
from geoidf.spatial.grid import Grid
from geoidf.spatial.isohyets import choose_levels
from geoidf.types import FloatArray, Json

_LATTICE_NODES = 33
_MOST_VERTICES = 20_000


def map_data(atlas: Atlas, cells: Cells) -> Json:
    """The frame, outline, gauges, regions, isohyet levels and the way to degrees."""
    grid, gauges = cells.grid, atlas.gauges
    frame = _frame(atlas)
    corners = _in_cells(frame, grid)
    at, years = _in_cells(gauges.xy, grid).round(3), np.nan_to_num(gauges.years)
    columns = {"name": np.array(gauges.names), "at": at, "lon": gauges.lon.round(6)}
    columns |= {"lat": gauges.lat.round(6), "years": years}
    rows = zip(*(column.tolist() for column in columns.values()), strict=True)
    return {
        "frame": [corners[0, 0], corners[1, 1], *np.ptp(corners, axis=0)],
        "lattice": _lattice(atlas, frame),
        "outline": _path(atlas.area.polygon, grid),
        "gauges": [dict(zip(columns, row, strict=True)) for row in rows],
        "regions": _regions(atlas, grid),
        "borders": "".join(
            _path(boundary.line, grid)
            for boundary in (atlas.regions.boundaries if atlas.regions else ())
            if boundary.source == "final"
        ),
        "scales": _scales(atlas, cells),
    }


def _in_cells(xy: FloatArray, grid: Grid) -> FloatArray:
    return (xy - [grid.west_km, grid.north_km]) / [grid.cell_km, -grid.cell_km]


def _frame(atlas: Atlas) -> FloatArray:
    """The south-west and north-east corners, in km, around the area and the gauges near it."""
    points = points_to_frame(atlas.area, atlas.gauges.xy)
    width, height = np.ptp(points, axis=0)
    # Neither a sliver nor taller than a screen, and with room for the graticule's labels.
    half = 0.56 * np.array([max(width, height / 1.1), max(height, 0.7 * width)])
    return (points.min(axis=0) + points.max(axis=0)) / 2 + [-half, half]


def _lattice(atlas: Atlas, frame: FloatArray) -> list[list[list[float]]]:
    """The vertical at nodes across the frame, by rows from the north, as unit vectors.

    The page interpolates these in place of a projection library. Unlike longitude and latitude,
    they stay smooth across the antimeridian and the poles.
    """
    x, y = np.linspace(frame[0], frame[1], _LATTICE_NODES).T
    nodes = np.stack(np.meshgrid(x, y[::-1]), axis=-1)
    lon, lat = np.radians(atlas.area.projection.to_lonlat(nodes))
    vectors = np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    return vectors.reshape(_LATTICE_NODES, _LATTICE_NODES, 3).round(9).tolist()


def _path(geometry: BaseGeometry, grid: Grid) -> str:
    """Polygons or lines as an SVG path, true to a hundredth of a cell unless very intricate."""
    shape = shapely.transform(geometry, lambda xy: _in_cells(xy, grid))
    for tolerance in (0.01, 0.1, 0.5):
        shape = shape.simplify(tolerance)
        if shapely.get_num_coordinates(shape) <= _MOST_VERTICES:
            break
    parts = shapely.get_parts(shape)
    lines = shapely.get_rings(parts) if shape.area else parts
    return "".join(
        "M" + " ".join(f"{x:.3f},{y:.3f}" for x, y in line.coords)
        for line in lines
        if not line.is_empty
    )


def _regions(atlas: Atlas, grid: Grid) -> list[Json]:
    """Each region, with a place for its name unless it lies outside the area."""
    polygons, regions = atlas.regions.polygons if atlas.regions else {}, []
    for number, (name, polygon) in enumerate(polygons.items()):
        middle = _in_cells(shapely.get_coordinates(polygon.point_on_surface()), grid).tolist()
        look = {"name": name, "colour": category_colour(number), "path": _path(polygon, grid)}
        regions.append({**look, "at": middle[0] if middle else None})
    return regions


def _scales(atlas: Atlas, cells: Cells) -> dict[str, dict[int, list[float]]]:
    """By quantity and layer, a map's lowest value, its isohyets and its highest value."""
    settings, ranges = atlas.settings, cells.ranges()
    shape = len(settings.durations), len(settings.return_periods), len(cells.bands)
    scales: dict[str, dict[int, list[float]]] = {"depth": {}, "intensity": {}}
    for layer, (duration, _, band) in enumerate(np.ndindex(shape)):
        if cells.bands[band] in ("lower", "upper"):
            continue
        for quantity, factor in (("depth", 1), ("intensity", 60 / settings.durations[duration])):
            low, high = ranges[layer] * factor
            as_in_qgis = quantity == settings.quantity and cells.bands[band] == "estimate"
            given = (settings.interval, settings.levels) if as_in_qgis else (None, ())
            scales[quantity][layer] = [low, *choose_levels(low, high, *given), high]
    if atlas.pmp:
        low, high = ranges[-1]
        scales["depth"][len(ranges) - 1] = [low, *choose_levels(low, high), high]
    return scales
