"""What the report's map draws. Its unit is the cell, from the grid's north-west corner."""

from itertools import pairwise

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from geoidf.atlas.atlas import Atlas
from geoidf.export.atlas_maps import UNITS, idf_maps, pmp_maps, region_colours
from geoidf.export.folder_contents import boundary_weight, edge_labels, points_to_frame
from geoidf.export.map_sets import MapSpec
from geoidf.export.report.report_cells import Cells
from geoidf.export.surroundings import surroundings
from geoidf.spatial.grid import Grid
from geoidf.types import FloatArray, Json

_LATTICE_NODES = 33
_MOST_VERTICES = 20_000


def map_data(atlas: Atlas, cells: Cells) -> Json:
    """The frame, outline, basemap, gauges, regions, isohyet levels and the way to degrees."""
    grid, gauges = cells.grid, atlas.gauges
    frame = _frame(atlas)
    corners = _in_cells(frame, grid)
    at, years = _in_cells(gauges.xy, grid).round(3), np.nan_to_num(gauges.years)
    columns = {"name": np.array(gauges.names), "at": at, "lon": gauges.lon.round(6)}
    columns |= {"lat": gauges.lat.round(6), "years": years}
    rows = zip(*(column.tolist() for column in columns.values()), strict=True)
    west, south, east, north = (
        (frame + np.outer([-0.01, 0.01], np.ptp(frame, axis=0))).ravel().tolist()
    )
    around = surroundings(atlas.area, gauges.xy, (west, south, east, north))
    return {
        "frame": [corners[0, 0], corners[1, 1], *np.ptp(corners, axis=0)],
        "lattice": _lattice(atlas, frame),
        "outline": _path(atlas.area.polygon, grid),
        "outlineWeight": boundary_weight(atlas.area),
        "gauges": [dict(zip(columns, row, strict=True)) for row in rows],
        "basemap": {name: _path(shape, grid) for name, shape in around._asdict().items()},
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
    colours = region_colours(atlas.regions) if atlas.regions else []
    for number, (name, polygon) in enumerate(polygons.items()):
        middle = _in_cells(shapely.get_coordinates(polygon.point_on_surface()), grid).tolist()
        look = {"name": name, "colour": colours[number], "path": _path(polygon, grid)}
        regions.append({**look, "at": middle[0] if middle else None})
    return regions


def _scales(atlas: Atlas, cells: Cells) -> dict[str, dict[int, Json]]:
    """Each map's isohyets and colours, by quantity and layer."""
    durations, periods = atlas.settings.durations, atlas.settings.return_periods
    ranges, scales = cells.ranges(), {quantity: dict[int, Json]() for quantity in UNITS}
    for quantity, by_layer in scales.items():
        specs = idf_maps(atlas, quantity, durations, periods).maps
        for number, spec in enumerate(specs):
            storm = number * len(durations) * len(periods) // len(specs)
            layer = storm * len(cells.bands) + cells.bands.index(spec.bands[0])
            per_mm = 60 / durations[storm // len(periods)] if quantity == "intensity" else 1
            by_layer[layer] = _scale(spec, *(ranges[layer] * per_mm))
    if atlas.pmp:
        scales["depth"][len(ranges) - 1] = _scale(pmp_maps(atlas.pmp).maps[0], *ranges[-1])
    return scales


def _scale(spec: MapSpec, low: float, high: float) -> Json:
    edges = [low, *spec.levels_between(low, high), high]
    colours = [spec.colour((bottom + top) / 2, low, high) for bottom, top in pairwise(edges)]
    return {"levels": edges[1:-1], "labels": edge_labels(edges), "colours": colours}
