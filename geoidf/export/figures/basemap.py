"""What every map figure has: boundary, graticule, scale bar and gauges. Axes are in km."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patches import PathPatch, Rectangle
from matplotlib.path import Path
from matplotlib.ticker import FixedFormatter, FixedLocator, MaxNLocator

from geoidf.export.colours import ACCENT, INK, MUTED
from geoidf.export.figures.figure_style import SMALL_PT, plain
from geoidf.export.folder_contents import points_to_frame
from geoidf.spatial.study_area import StudyArea
from geoidf.types import FloatArray

MOST_NAMED_GAUGES = 60
_NAME_PT = 6.0
_NAME_PLATE = {"facecolor": "white", "alpha": 0.6, "linewidth": 0, "pad": 0.6}


def map_extent(area: StudyArea, gauge_xy: FloatArray) -> tuple[float, float, float, float]:
    """West, south, east and north in km: the study area, the gauges near it, and a margin."""
    points = points_to_frame(area, gauge_xy)
    size = np.ptp(points, axis=0)
    # A long thin area still needs room for the scale bar and the graticule's labels.
    half = np.maximum(size, 0.45 * size.max()) / 2 + 0.06 * size.max()
    centre = points.min(axis=0) + size / 2
    west, south, east, north = np.ravel([centre - half, centre + half]).tolist()
    return west, south, east, north


def draw_basemap(
    ax: Axes, area: StudyArea, gauge_xy: FloatArray, names: Sequence[str] = ()
) -> list[shapely.Polygon]:
    """Frame the study area, and draw its boundary, a graticule, a scale bar and the gauges.

    What the caller draws with a ``zorder`` under 3 lies beneath them. Returns the ground that
    the gauges and their names cover.
    """
    draw_outline(ax, area, gauge_xy)
    draw_graticule(ax, area)
    draw_scale_bar(ax, area)
    return draw_gauges(ax, gauge_xy, names)


def draw_outline(ax: Axes, area: StudyArea, gauge_xy: FloatArray) -> None:
    """Set the axes to the map's extent, and draw the boundary; dashed if it is only a hull."""
    west, south, east, north = map_extent(area, gauge_xy)
    ax.set(xlim=(west, east), ylim=(south, north), aspect="equal")
    ax.spines[:].set(color=MUTED, linewidth=0.6)
    style = "-" if area.from_boundary else "--"
    draw_polygons(ax, area.polygon, fill=False, edgecolor=INK, lw=0.9, ls=style, zorder=3)


def draw_polygons(ax: Axes, geometry: shapely.Geometry, **style: Any) -> PathPatch:
    """Draw a polygon or multipolygon, holes included, as one patch."""
    rings = shapely.get_rings(shapely.orient_polygons(shapely.get_parts(geometry)))
    paths = [Path(shapely.get_coordinates(ring), closed=True) for ring in rings]
    patch = PathPatch(Path.make_compound_path(*paths), **style)
    ax.add_artist(patch)  # add_patch would walk every vertex to update the limits
    return patch


def draw_lines(ax: Axes, geometry: Any, **style: Any) -> LineCollection:
    """Draw a line or multiline, or a sequence of them, as one collection."""
    parts = [shapely.get_coordinates(part) for part in shapely.get_parts(geometry)]
    lines = LineCollection(parts, **style)
    ax.add_collection(lines, autolim=False)
    return lines


def draw_gauges(
    ax: Axes, xy: FloatArray, names: Sequence[str] = (), size: float = 4.5
) -> list[shapely.Polygon]:
    """Mark the gauges, and name those that have room, unless there are too many to read.

    Returns the ground that they cover, for other labels to keep off.
    """
    few = len(xy) <= MOST_NAMED_GAUGES
    size = size if few else max(1.2, size * math.sqrt(MOST_NAMED_GAUGES / len(xy)))
    marker: dict[str, Any] = {"ms": size, "color": ACCENT, "mec": "white", "mew": size / 8}
    ax.plot(xy[:, 0], xy[:, 1], "o", zorder=5, label="Rain gauge", **marker)
    if not few:
        return []
    radius = size / 2 * km_per_point(ax)
    taken = list(shapely.buffer(shapely.points(xy), radius, quad_segs=1))
    for name, at in zip(names, xy, strict=False):
        _name_gauge(ax, name, at, 1.3 * radius, taken)
    return taken


def km_per_point(ax: Axes) -> float:
    """Kilometres on the ground for one typographic point on the page."""
    west, east = ax.get_xlim()
    return (east - west) / (ax.bbox.width * 72 / ax.figure.dpi)


def half_size(ax: Axes, text: str, size_pt: float) -> tuple[float, float]:
    """About half the width and height of text, in km. Measuring it would be far slower."""
    scale = size_pt * km_per_point(ax)
    return 0.31 * len(text) * scale, 0.55 * scale


def _name_gauge(ax: Axes, name: str, at: FloatArray, gap: float, taken: list[Any]) -> None:
    half, frame = np.array(half_size(ax, name, _NAME_PT)), _frame(ax)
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


def _frame(ax: Axes) -> shapely.Polygon:
    (west, east), (south, north) = ax.get_xlim(), ax.get_ylim()
    return shapely.box(west, south, east, north)


def draw_graticule(ax: Axes, area: StudyArea, count: int = 8) -> None:
    """Draw about ``count`` meridians and parallels, labelled where they meet the frame."""
    frame = _frame(ax)
    rim = shapely.get_coordinates(frame.segmentize(frame.length / 80))
    lon, lat = area.projection.to_lonlat(rim)
    lon = np.unwrap(lon, period=360)  # one run of numbers across the 180th meridian
    along_lon, along_lat = (np.linspace(v.min(), v.max(), 40) for v in (lon, lat))
    along_lon, along_lat = (v + 0.1 * (v - v.mean()) for v in (along_lon, along_lat))
    meridians = {
        _degrees((value + 180) % 360 - 180, "EW"): (np.full(40, value), along_lat.clip(-90, 90))
        for value in _round_values(lon, count)
    }
    parallels = {
        _degrees(value, "NS"): (along_lon, np.full(40, value))
        for value in _round_values(lat, count)
    }
    west, south, east, north = frame.bounds
    edges = shapely.linestrings([[(west, south), (east, south)], [(west, south), (west, north)]])
    for k, (axis, courses) in enumerate(((ax.xaxis, meridians), (ax.yaxis, parallels))):
        lines = [shapely.LineString(area.projection.to_km(*at)) for at in courses.values()]
        draw_lines(ax, lines, colors=MUTED, linewidths=0.3, alpha=0.5, zorder=2.5)
        crossings = (shapely.get_coordinates(edges[k].intersection(line)) for line in lines)
        ticks = {label: at[0, k] for label, at in zip(courses, crossings, strict=True) if len(at)}
        axis.set_major_locator(FixedLocator(list(ticks.values())))
        axis.set_major_formatter(FixedFormatter(list(ticks)))
    ax.tick_params(color=MUTED, labelcolor=MUTED, labelsize=SMALL_PT, length=2.5, width=0.6)


def _round_values(degrees: FloatArray, count: int) -> list[float]:
    low, high = float(degrees.min()), float(degrees.max())
    values = MaxNLocator(count, steps=[1, 2, 5, 10]).tick_values(low, high)
    return [value for value in values if low < value < high]


def _degrees(value: float, sides: str) -> str:
    """A longitude or latitude for a label.

    >>> _degrees(-0.30000000000000004, "NS"), _degrees(0, "EW")
    ('0.3°S', '0°')
    """
    value = round(value, 6)
    return f"{abs(value):g}°{'' if abs(value) in (0, 180) else sides[int(value < 0)]}"


def draw_scale_bar(ax: Axes, area: StudyArea) -> None:
    """Draw a scale bar of round length in the lower corner that hides less of the map."""
    west, south, east, _ = _frame(ax).bounds
    width, unit = east - west, km_per_point(ax)
    power = 10 ** math.floor(math.log10(width / 4))
    length = max(step * power for step in (1, 2, 5) if step * power <= width / 4)
    y = south + 7 * unit
    x = min(
        (west + 9 * unit, east - 9 * unit - length),
        key=lambda x: area.polygon.intersection(shapely.box(x, y, x + length, y + 14 * unit)).area,
    )
    for half, colour in enumerate((INK, "white")):
        corner = (x + half * length / 2, y)
        ax.add_artist(Rectangle(corner, length / 2, 3 * unit, fc=colour, ec=INK, lw=0.6, zorder=6))
    style: dict[str, Any] = {"fontsize": SMALL_PT - 0.5, "color": INK, "zorder": 6}
    ax.text(x + length / 2, y + 7.5 * unit, f"{length:g} km", ha="center", va="center", **style)
