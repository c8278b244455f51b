"""Shapes and names on axes whose unit is the km."""

from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from geoidf.export.figures.figure_style import plain
from geoidf.types import FloatArray

#: More names than this could not be read.
MOST_NAMED_POINTS = 60
_NAME_PT = 6.0
_NAME_PLATE = {"facecolor": "white", "alpha": 0.6, "linewidth": 0, "pad": 0.6}


def draw_polygons(ax: Axes, geometry: shapely.Geometry, **style: Any) -> PathPatch:
    """Draw a polygon or multipolygon, holes included, as one patch."""
    rings = shapely.get_rings(shapely.orient_polygons(shapely.get_parts(geometry)))
    vertices, ring = shapely.get_coordinates(rings, return_index=True)
    codes = np.where(np.diff(ring, prepend=-1), Path.MOVETO, Path.LINETO)
    codes[np.diff(ring, append=-1) != 0] = Path.CLOSEPOLY
    patch = PathPatch(Path(vertices, codes), joinstyle="round", **style)
    ax.add_artist(patch)  # add_patch would walk every vertex to update the limits
    return patch


def draw_lines(ax: Axes, geometry: Any, **style: Any) -> LineCollection:
    """Draw a line or multiline, or a sequence of them, as one collection."""
    parts = [shapely.get_coordinates(part) for part in shapely.get_parts(geometry)]
    lines = LineCollection(parts, **style)
    ax.add_collection(lines, autolim=False)
    return lines


def km_per_point(ax: Axes) -> float:
    """Kilometres on the ground for one typographic point on the page."""
    west, east = ax.get_xlim()
    return (east - west) / (ax.bbox.width * 72 / ax.figure.dpi)


def half_size(ax: Axes, text: str, size_pt: float) -> tuple[float, float]:
    """About half the width and height of text, in km. Measuring it would be far slower."""
    scale = size_pt * km_per_point(ax)
    return 0.31 * len(text) * scale, 0.55 * scale


def name_point(ax: Axes, name: str, at: FloatArray, gap: float, taken: list[Any]) -> None:
    """Write a name ``gap`` km from a point, on the first side that has room, if any has."""
    half, frame = np.array(half_size(ax, name, _NAME_PT)), frame_of(ax)
    for east, north in ((1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, -1), (1, -1), (-1, 1)):
        side = np.array([east, north])
        near = at + side * gap / np.hypot(east, north)
        box = shapely.box(*(near + (side - 1) * half), *(near + (side + 1) * half))
        if frame.contains(box) and not shapely.intersects(box, taken).any():
            taken.append(box)
            align = ("center", "left", "right")[east]
            style: dict[str, Any] = {"fontsize": _NAME_PT, "color": "black", "bbox": _NAME_PLATE}
            y = near[1] + north * half[1]
            ax.text(near[0], y, plain(name), ha=align, va="center", zorder=4.5, **style)
            return


def frame_of(ax: Axes) -> shapely.Polygon:
    """The ground that the axes show."""
    (west, east), (south, north) = ax.get_xlim(), ax.get_ylim()
    return shapely.box(west, south, east, north)
