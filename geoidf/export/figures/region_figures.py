"""Figures of an atlas's regions: their map, their ratio diagrams and their IDF curves."""

import math
import textwrap
from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd
import shapely
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgba_array
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from geoidf.atlas.atlas import Atlas
from geoidf.errors import GeoidfError, counted
from geoidf.export.atlas_maps import region_colours
from geoidf.export.colours import ACCENT, CATEGORIES, INK, MUTED, RARITY, shade, shades
from geoidf.export.figures.basemap import draw_basemap, gauge_marker, map_extent
from geoidf.export.figures.figure_style import (
    LABEL_PT,
    SMALL_PT,
    TITLE_PT,
    add_footnote,
    footnote_height,
    new_figure,
    place_axes,
    plain,
    sentences,
    style_axes,
)
from geoidf.export.figures.idf_curves import AXIS_LABELS, Curves, along_label, draw_curves
from geoidf.export.figures.map_drawing import (
    draw_lines,
    draw_polygons,
    frame_of,
    km_per_point,
)
from geoidf.export.figures.ratio_diagram import draw_lmoment_diagram, draw_moment_diagram
from geoidf.models.regional.regional_model import RegionalModel
from geoidf.records.places.countries import CREDIT
from geoidf.spatial.distances import between
from geoidf.types import FloatArray
from geoidf.units import format_duration

#: Past this many regions, a panel for each would be too small to read.
_MOST_REGIONS = 9
_MOST_CURVES = 200
#: More dots than this are too small for a rim.
_MOST_RIMMED_DOTS = 1000
#: A name this short fits in a disc on the map.
_SHORT_NAME = 3
#: The share of white in a region's fill.
_TINT = 0.25
_BOUNDARIES: dict[str, dict[str, Any]] = {
    "l_skewness": {"label": "Boundary by L-skewness", "color": ACCENT, "ls": "--", "lw": 0.7},
    "l_kurtosis": {"label": "Boundary by L-kurtosis", "color": "#253494", "ls": ":", "lw": 0.9},
    "final": {"label": "Final boundary, midway", "color": INK, "ls": "-", "lw": 1.3},
}
_LEGEND: dict[str, Any] = {"fontsize": SMALL_PT, "frameon": False}


def region_map(atlas: Atlas, overlay: Any = None) -> Figure:
    """The regions, numbered, with their boundaries and those that each ratio alone gives."""
    regions = _regions_of(atlas)
    has_keys, colours = len(regions.names) <= len(CATEGORIES), region_colours(regions)
    west, south, east, north = map_extent(atlas.area, atlas.gauges.xy)
    inches_per_km = min((5.4 if has_keys else 6.4) / (east - west), 6.4 / (north - south))
    width, height = (east - west) * inches_per_km, (north - south) * inches_per_km
    room = max(height, 1.1 + 0.5 * len(regions.names)) if has_keys else height
    page, notes = max(width + (2.75 if has_keys else 0.8), 7.0), _map_notes(atlas, has_keys)
    foot = footnote_height(notes, page) + 0.35
    figure = new_figure(page, foot + room + 0.7, arrange=False)
    ax = place_axes(figure, 0.6, foot + room - height, width, height)
    for colour, polygon in zip(colours, regions.polygons.values(), strict=True):
        if not polygon.is_empty:
            draw_polygons(ax, polygon, facecolor=_tint(colour), lw=0)
    keys = _draw_boundaries(ax, regions, list(_BOUNDARIES) if has_keys else ["final"])
    taken, overlay_keys = draw_basemap(ax, atlas.area, atlas.gauges.xy, atlas.gauges.names, overlay)
    _number_regions(ax, regions, atlas.gauges.xy, taken, 9.5 if has_keys else 6.5)
    marker = gauge_marker(len(atlas.gauges.xy))
    marker["ms"] = max(marker["ms"], 2)
    keys += [Line2D([], [], ls="", label="Rain gauge", **marker), *overlay_keys]
    if has_keys:
        _legend(figure, ax, [*_region_keys(regions, colours), *keys], labelspacing=0.8)
    else:
        corner = ax.get_position().max
        figure.legend(handles=keys, loc="lower right", bbox_to_anchor=corner, ncols=4, **_LEGEND)
    at: dict[str, Any] = {"transform": figure.dpi_scale_trans, "va": "center"}
    figure.text(0.15, foot + room + 0.48, _map_title(regions), size=TITLE_PT + 1, color=INK, **at)
    study = plain(textwrap.shorten(atlas.settings.title, 85 if has_keys else 45, placeholder="…"))
    figure.text(0.15, foot + room + 0.25, study, size=LABEL_PT, color=MUTED, **at)
    add_footnote(figure, notes)
    return figure


def ratio_figure(atlas: Atlas) -> Figure:
    """The gauges and the regions' means on the L-moment and moment ratio diagrams."""
    regions = _regions_of(atlas)
    title = f"Ratio diagrams of the annual maxima at {format_duration(regions.duration_min)}"
    notes = [
        "Dots are gauges, larger for longer records; diamonds are the regions' means, weighted by "
        "record length. Moment ratios from short records are biased low.",
        *_notes(atlas),
    ]
    figure, (left, right) = _page(title, (1, 2), (4.1, 4.1), 1.8, notes)
    draw_lmoment_diagram(left)
    draw_moment_diagram(right)
    gauges = atlas.table("region_stations").dropna(subset="l_skewness")
    years, region = (
        gauges["years"].to_numpy(),
        pd.Index(regions.names).get_indexer(gauges["region"]),
    )
    colours, tested = to_rgba_array(region_colours(regions)), np.unique(region)
    sizes = 28 * min(1, math.sqrt(60 / len(gauges))) * years / years.mean()
    rim = 0.3 if len(gauges) <= _MOST_RIMMED_DOTS else 0
    for ax, prefix in ((left, "l_"), (right, "")):
        x, y = gauges[[f"{prefix}skewness", f"{prefix}kurtosis"]].to_numpy(float).T
        ax.scatter(x, y, sizes, colours[region], ec=MUTED, lw=rim, zorder=3)
        x, y = (
            np.bincount(region, years * v)[tested] / np.bincount(region, years)[tested]
            for v in (x, y)
        )
        ax.scatter(x, y, 49 if rim else 20, colours[tested], marker="D", ec=INK, lw=0.8, zorder=4)
    style: dict[str, Any] = {"ls": "", "marker": "D", "ms": 7, "mec": INK}
    keys = [
        Line2D(
            [], [], color=tuple(colours[index]), label=plain(_title(regions.names[index])), **style
        )
        for index in tested
    ]
    curves = left.get_legend_handles_labels()[0]
    _legend(
        figure, right, [*curves, *(keys if len(keys) <= len(CATEGORIES) else [])], handlelength=3
    )
    return figure


def regional_idf_figure(atlas: Atlas) -> Figure:
    """Each region's curves by both methods, over those of its own gauges."""
    regions = _regions_of(atlas)
    idf, own = atlas.table("region_idf"), atlas.table("station_quantiles")
    periods = sorted(set(idf["return_period"]))
    if len(regions.durations) > 1:
        periods = sorted({periods[0], periods[-1]})  # with every gauge's curves, more would be mud
    idf, own = (table[table["return_period"].isin(periods)] for table in (idf, own))
    names, notes = _largest(regions)
    columns = 2 if len(names) == 4 else min(len(names), 3)
    shape = math.ceil(len(names) / columns), columns
    panel = (5.6, 4.2) if len(names) == 1 else (3.0, 2.7)
    title = "Regional and at-site IDF curves, from the records"
    figure, axes = _page(title, shape, panel, 1.9, [*notes, *_notes(atlas)], len(names))
    quantity, own_region = atlas.settings.quantity, own["station"].map(regions.membership)
    for k, (ax, name) in enumerate(zip(axes, names, strict=True)):
        _draw_gauges(ax, own[own_region == name], periods, quantity, len(regions.durations) > 1)
        curves = _draw_region(ax, idf[idf["region"] == name], quantity)
        below = along_label(curves) if k + columns >= len(names) else ""
        style_axes(ax, _title(name), below, "" if k % columns else AXIS_LABELS[quantity])
    limits = np.array([ax.get_ylim() for ax in axes])
    for k, ax in enumerate(axes):
        ax.set_ylim(limits.min(), limits.max())
        ax.tick_params(
            which="both", labelleft=not k % columns, labelbottom=k + columns >= len(axes)
        )
    _legend(figure, axes[columns - 1], _idf_keys(periods if len(regions.durations) > 1 else []))
    return figure


def _regions_of(atlas: Atlas) -> RegionalModel:
    if atlas.regions is None:
        raise GeoidfError(
            "This atlas has no regions to draw. Fit it to annual maxima, with regions."
        )
    return atlas.regions


def _notes(atlas: Atlas) -> list[str]:
    return [sentences(atlas.settings.credit), *atlas.labels]


def _page(
    title: str,
    shape: tuple[int, int],
    panel_in: tuple[float, float],
    legend_in: float,
    notes: Sequence[str],
    count: int | None = None,
) -> tuple[Figure, list[Axes]]:
    """A figure of ``count`` panels in rows and columns, with room for a legend on the right.

    Placing the panels by hand takes half the time of matplotlib's own layout.
    """
    (rows, columns), (across, up) = shape, panel_in
    width = columns * across + legend_in
    height = rows * up + 0.45 + footnote_height(notes, width)
    figure = new_figure(width, height, arrange=False)
    figure.text(0.15 / width, 1 - 0.3 / height, title, fontsize=TITLE_PT, color=INK)
    add_footnote(figure, notes)
    axes = []
    for k in range(count or rows * columns):
        row, column = divmod(k, columns)
        left, bottom = column * across + 0.65, height - 0.45 - (row + 1) * up + 0.45
        box = left / width, bottom / height, (across - 0.7) / width, (up - 0.68) / height
        axes.append(figure.add_axes(box))
    return figure, axes


def _legend(figure: Figure, beside: Axes, handles: list[Any], **style: Any) -> None:
    corner = beside.get_position(original=True).x1 + 0.005, beside.get_position().y1
    figure.legend(handles=handles, loc="upper left", bbox_to_anchor=corner, **_LEGEND, **style)


def _title(name: str) -> str:
    """A region's name as a heading: a number needs a word before it, and a long one is cut."""
    return (
        f"Region {name}"
        if len(name) <= _SHORT_NAME
        else name
        if len(name) <= 26
        else f"{name[:25]}…"
    )


def _map_title(regions: RegionalModel) -> str:
    duration, count = format_duration(regions.duration_min), len(regions.names)
    if regions.are_given:
        return f"{counted(count, 'region')} given with the stations, tested at {duration}"
    if count == 1:
        return f"One region, tested at {duration}"
    return f"{count} regions from the L-moment ratios at {duration}"


def _map_notes(atlas: Atlas, has_keys: bool) -> list[str]:
    regions = _regions_of(atlas)
    surface = "kriged" if regions.kriged_ratios else "linearly interpolated"
    boundaries = (
        f"Between two regions' gauges, the {surface} L-skewness and L-kurtosis each put a boundary "
        "where they pass the midpoint of the regions' means, or else halfway"
    )
    tests = "H1 is Hosking and Wallis's measure of heterogeneity"
    if not has_keys:
        found = Counter(regions.tables["region_tests"]["homogeneity"])
        tests = ", ".join(f"{count} {verdict}" for verdict, count in found.most_common())
        tests = f"Regions by H1: {tests}. region_tests.csv has each one's tests"
    if len(regions.names) > 1 and not regions.are_given:
        tests += ". Grouping gauges on their ratios flatters H1"
    method = sentences(boundaries if len(regions.names) > 1 else regions.summary[0], tests)
    return [method, *atlas.labels, sentences(atlas.settings.credit, CREDIT)]


def _tint(colour: str) -> str:
    return shade((colour, "#ffffff"), _TINT)


def _draw_boundaries(ax: Axes, regions: RegionalModel, sources: list[str]) -> list[Artist]:
    """Draw the boundaries from these sources, and return their keys."""
    keys: list[Artist] = []
    for source in sources:
        style = dict(_BOUNDARIES[source])
        if len(sources) == 1:
            style.update(label="Boundary", lw=0.6)
        if lines := [boundary.line for boundary in regions.boundaries if boundary.source == source]:
            draw_lines(ax, lines, zorder=2.1, **style)
            keys.append(Line2D([], [], **style))
    return keys


def _marks(regions: RegionalModel) -> list[str]:
    """What stands on the map for each region: its name if that is short or has no key."""
    names = regions.names
    if len(names) > len(CATEGORIES) or max(map(len, names)) <= _SHORT_NAME:
        return [textwrap.fill(name, 14) for name in names]
    return [str(number) for number in range(1, len(names) + 1)]


def _region_keys(regions: RegionalModel, colours: list[str]) -> list[Patch]:
    tests, keys = regions.tables["region_tests"], []
    for index, (name, mark) in enumerate(zip(regions.names, _marks(regions), strict=True)):
        gauges, h1 = tests["gauges"][index], tests["h1"][index]
        lines = [
            _title(name) if mark == name else f"{mark}: {_title(name)}",
            counted(gauges, "gauge") + ("" if h1 is None else f", H1 = {h1:.2f}"),
            tests["homogeneity"][index],
            "outside the study area" if regions.polygons[name].is_empty else "",
        ]
        label = plain("\n".join(filter(None, lines)))
        keys.append(Patch(facecolor=_tint(colours[index]), ec=MUTED, lw=0.4, label=label))
    return keys


def _number_regions(
    ax: Axes, regions: RegionalModel, gauge_xy: FloatArray, taken: list[Any], size_pt: float
) -> None:
    """Mark each region in its widest clear ground, or from beside it if a mark would hide it."""
    radius_km, marked = 0.9 * size_pt * km_per_point(ax), np.empty((0, 2))
    # Simpler shores are quicker, and a mark may well cover a pond.
    occupied = shapely.union_all(taken).simplify(radius_km / 10)
    circles = [
        (circle, mark)
        for mark, polygon in zip(_marks(regions), regions.polygons.values(), strict=True)
        if not polygon.is_empty
        for circle in _clearings(polygon, occupied, gauge_xy, radius_km)
    ]
    for circle, mark in sorted(circles, key=lambda item: -item[0].length):
        centre = at = shapely.get_coordinates(circle)[0]
        if circle.length < 0.75 * radius_km or (np.hypot(*(marked - at).T) < 2 * radius_km).any():
            at = _place_beside(ax, centre, radius_km, marked, occupied)
            ax.plot(*np.transpose([at, centre]), "-o", color=INK, lw=0.5, ms=1.2, zorder=6.9)
        marked = np.vstack([marked, at])
        shape = "circle,pad=0.22" if len(mark) <= _SHORT_NAME else "round,pad=0.2"
        style: dict[str, Any] = {"ha": "center", "va": "center_baseline", "weight": "bold"}
        plate = {"boxstyle": shape, "fc": "white", "ec": INK, "lw": 0.5}
        ax.text(at[0], at[1], plain(mark), size=size_pt, color=INK, bbox=plate, zorder=7, **style)


def _clearings(polygon: Any, occupied: Any, gauge_xy: FloatArray, radius_km: float) -> Any:
    """The widest clear circle in a region, and in each detached piece with gauges and some size."""
    clear = polygon.difference(occupied)
    pieces = shapely.get_parts(clear if clear.area else polygon)
    pieces = pieces[shapely.area(pieces) >= min(radius_km**2, shapely.area(pieces).max())]
    circles = shapely.maximum_inscribed_circle(pieces, radius_km / 10)
    order = np.argsort(-shapely.length(circles))
    chosen = [order[0]]
    for piece in order[1:]:
        is_apart = shapely.distance(pieces[piece], pieces[chosen]).min() > radius_km
        if is_apart and shapely.contains_xy(pieces[piece].convex_hull, *gauge_xy.T).any():
            chosen.append(piece)
    return circles[chosen]


def _place_beside(
    ax: Axes, centre: FloatArray, radius_km: float, marked: FloatArray, occupied: Any
) -> FloatArray:
    """The nearest place for a mark that is clear of the others, and over water if that is near."""
    turns = np.exp(2j * np.pi * np.arange(16) / 16)
    steps = np.outer(radius_km * np.array([2.2, 3.2, 4.5]), turns).ravel()
    places = centre + np.c_[steps.real, steps.imag]
    crowded = (between(places, marked) < 2.1 * radius_km).any(axis=1)
    outside = ~shapely.contains_xy(frame_of(ax).buffer(-radius_km), *places.T)
    on_land = ~shapely.contains(occupied, shapely.buffer(shapely.points(places), radius_km, 2))
    return places[np.lexsort((on_land, crowded, outside))[0]]


def _largest(regions: RegionalModel) -> tuple[list[str], list[str]]:
    """The regions that get a panel, and a note if some do not."""
    gauges = np.array(regions.tables["region_tests"]["gauges"])
    chosen = np.sort(np.argsort(-gauges, kind="stable")[:_MOST_REGIONS])
    notes = []
    if len(chosen) < len(gauges):
        notes.append(f"The {len(chosen)} largest of {len(gauges)} regions; region_idf.csv has all.")
    if gauges.max() > _MOST_CURVES:
        notes.append(f"At most {_MOST_CURVES} gauges are drawn in a region, evenly by name.")
    return [regions.names[index] for index in chosen], notes


def _draw_region(ax: Axes, idf: pd.DataFrame, quantity: str) -> Curves:
    """Draw both methods' curves, and return those by index rainfall."""
    for method, linestyle in (("station_mean", "--"), ("index", "-")):
        rows = idf[idf["method"] == method]
        table = rows.pivot(index="duration_min", columns="return_period", values="depth_mm")
        curves = Curves(table.index.tolist(), table.columns.tolist(), table.to_numpy(float))
        # One duration of several would be drawn against the return period, on the wrong axis.
        if len(table) > 1 or len(table) == idf["duration_min"].nunique():
            draw_curves(ax, curves, quantity, linestyle)
    return curves


def _draw_gauges(
    ax: Axes, own: pd.DataFrame, periods: list[float], quantity: str, by_duration: bool
) -> None:
    stations = own["station"].unique()
    own = own[own["station"].isin(stations[:: math.ceil(len(stations) / _MOST_CURVES) or 1])]
    values = own["depth_mm"] * (60 / own["duration_min"] if quantity == "intensity" else 1)
    points = np.c_[own["duration_min" if by_duration else "return_period"], values]
    colour_of = dict(zip(periods, shades(RARITY, len(periods)), strict=True))
    curve = own["return_period"].map(colour_of) if by_duration else np.full(len(own), RARITY[1])
    rows = own.groupby([curve, own["station"]]).indices
    alpha = min(0.35, 2.5 / math.sqrt(len(stations) or 1))
    lines, colours = [points[at] for at in rows.values()], [colour for colour, _ in rows]
    ax.add_collection(LineCollection(lines, colors=colours, linewidths=0.5, alpha=alpha))
    # A daily gauge has one point and so no line.
    for line, colour in zip(lines, colours, strict=True):
        if len(line) == 1:
            ax.plot(*line[0], ".", ms=3, color=colour, alpha=alpha)


def _idf_keys(periods: list[float]) -> list[Line2D]:
    colours = shades(RARITY, len(periods))
    labels = [f"{years:g} years" for years in periods]
    return [
        *(Line2D([], [], color=c, label=label) for label, c in zip(labels, colours, strict=True)),
        Line2D([], [], color=INK, lw=1.3, label="Index × growth curve"),
        Line2D([], [], color=INK, lw=1.3, ls="--", label="Mean of the gauges"),
        Line2D([], [], color=MUTED, lw=0.5, label="Each gauge"),
    ]


#: By the kind that :func:`geoidf.plot_regions` takes, each figure and the stem of its file.
REGION_FIGURES: dict[str, tuple[Callable[[Atlas], Figure], str]] = {
    "map": (region_map, "regions"),
    "ratios": (ratio_figure, "region_ratios"),
    "curves": (regional_idf_figure, "region_idf"),
}
