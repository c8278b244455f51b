"""An atlas's figures: those in its folder, and any other map or site's curves on request."""

import math
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from geoidf.atlas.atlas import Atlas, station_table
from geoidf.errors import GeoidfError, require_choice
from geoidf.export import atlas_maps
from geoidf.export.atlas_maps import RATIOS, UNITS, about_atlas, idf_name, usual_storm
from geoidf.export.figures.figure_style import save_figures, sentences
from geoidf.export.figures.idf_curves import Curves, idf_figure, idf_sheet
from geoidf.export.figures.map_figures import map_figure, map_sheet
from geoidf.export.figures.region_figures import REGION_FIGURES
from geoidf.export.folder_contents import Contents
from geoidf.export.map_sets import MapSet
from geoidf.export.rasters.raster_writer import write_rasters
from geoidf.models.placement import as_sliding
from geoidf.progress import Progress
from geoidf.spatial.grid import grid_over
from geoidf.types import FloatArray
from geoidf.units import format_duration, parse_duration

MOST_GAUGES_DRAWN = 36
_GAUGES_A_SHEET = 12
_FINEST_SIDE = 600

Drawings = dict[str, Callable[[], Figure]]


def plot_map(
    atlas: Atlas,
    quantity: str | None = None,
    *,
    duration: str | float | None = None,
    return_period: float | None = None,
    band: str = "estimate",
) -> Figure:
    """Draw one map.

    Parameters
    ----------
    atlas
        From :func:`geoidf.fit_atlas` or :func:`geoidf.open_atlas`.
    quantity
        ``intensity``, ``depth``, ``pmp``, ``km``, ``l_cv``, ``l_skewness`` or ``l_kurtosis``. By
        default, the one that the atlas maps.
    duration, return_period
        For intensity or depth, any in the atlas's range. By default, those mapped that are
        nearest to 1 h and 25 years.
    band
        ``estimate`` or, where the method gives them, ``lower``, ``upper``, ``design`` or ``sd``.

    Returns
    -------
    Figure
        A notebook shows it, and its ``savefig`` writes PNG, PDF or SVG.

    Examples
    --------
    >>> geoidf.plot_map(geoidf.open_atlas("atlas"), "depth", duration="6h").savefig("6h.pdf")
    """
    map_set, index = _find_map(atlas, quantity or atlas.settings.quantity, duration, return_period)
    spec = map_set.maps[index]
    row = index * len(spec.bands) + spec.bands.index(require_choice("band", band, spec.bands))
    title = spec.title if band == "estimate" else f"{spec.title} ({band})"
    one = MapSet(
        (replace(spec, title=title, bands=(band,)),), lambda xy: map_set.predict(xy)[row : row + 1]
    )
    area, grid = atlas.area, atlas.area.grid
    if (coarser := max(grid.rows, grid.columns) / _FINEST_SIDE) > 1:
        area = replace(area, grid=grid_over(area.polygon.bounds, grid.cell_km * coarser))
    with tempfile.TemporaryDirectory() as scratch:
        written = write_rasters([one], area, Path(scratch))
    contents = Contents(about_atlas(atlas), area, station_table(atlas), atlas.gauges.xy, written)
    return map_figure(written[0], contents)


def _find_map(
    atlas: Atlas, quantity: str, duration: str | float | None, return_period: float | None
) -> tuple[MapSet, int]:
    require_choice("quantity", quantity, [*UNITS, "pmp", "km", *RATIOS])
    minutes = None if duration is None else parse_duration(duration)
    if quantity in UNITS:
        usual_minutes, usual_years = usual_storm(atlas.covered)
        years = usual_years if return_period is None else return_period
        return atlas_maps.idf_maps(atlas, quantity, [minutes or usual_minutes], [years]), 0
    if quantity in RATIOS and atlas.regions:
        found = atlas_maps.ratio_maps(atlas.regions), list(RATIOS).index(quantity)
        mapped = atlas.regions.duration_min
    elif quantity not in RATIOS and atlas.pmp:
        found = atlas_maps.pmp_maps(atlas.pmp), ("pmp", "km").index(quantity)
        mapped = atlas.pmp.duration_min
    else:
        needs = "regions" if quantity in RATIOS else "annual maxima"
        raise GeoidfError(f"This atlas has no {quantity} map. Build it with {needs}.")
    if return_period is not None or minutes not in (None, mapped):
        raise GeoidfError(
            f"The {quantity} map is for {format_duration(mapped)} alone and has no return period. "
            "Leave both out."
        )
    return found


def plot_curves(
    atlas: Atlas, gauge: str | None = None, *, lon: float | None = None, lat: float | None = None
) -> Figure:
    """Draw the atlas's IDF curves at a place, or at a gauge with its annual maxima.

    Parameters
    ----------
    atlas
        From :func:`geoidf.fit_atlas` or :func:`geoidf.open_atlas`.
    gauge
        The name of one of its gauges.
    lon, lat
        In its place, a position in degrees on WGS 84.

    Returns
    -------
    Figure
        A notebook shows it, and its ``savefig`` writes PNG, PDF or SVG.

    Examples
    --------
    >>> figure = geoidf.plot_curves(geoidf.open_atlas("atlas"), "Bati")
    """
    settings = atlas.settings
    if gauge is not None and lon is None and lat is None:
        index = atlas.gauges.names.index(require_choice("gauge", gauge, atlas.gauges.names))
        title, curves = gauge, _gauge_curves(atlas, [index])[0]
    elif gauge is None and lon is not None and lat is not None:
        xy = atlas.area.projection.to_km([lon], [lat])
        title = f"Longitude {lon:g}, latitude {lat:g}"
        if not atlas.area.covers(xy)[0]:
            raise GeoidfError(f"{title} is outside the atlas. Check that the two are not swapped.")
        curves = _curves(atlas, xy)[0]
    else:
        raise GeoidfError("Give either a gauge's name, or both lon and lat.")
    return idf_figure(curves, title, quantity=settings.quantity, notes=_curve_notes(atlas))


def _curve_notes(atlas: Atlas) -> list[str]:
    return [sentences(atlas.model.description, atlas.settings.credit), *atlas.labels]


def _curves(atlas: Atlas, xy: FloatArray) -> list[Curves]:
    durations, periods = atlas.settings.durations, atlas.settings.return_periods
    depths = atlas.covered.depths(xy, durations, periods)
    sites = (depths.apply(partial(np.take, indices=site, axis=-1)) for site in range(len(xy)))
    return [Curves(durations, periods, at.estimate, at.lower, at.upper) for at in sites]


def _gauge_curves(atlas: Atlas, chosen: Sequence[int]) -> list[Curves]:
    """The atlas's curves at these gauges, with the observed maxima as sliding windows."""
    curves = _curves(atlas, atlas.gauges.xy[list(chosen)])
    if "annual_maxima" not in atlas.tables:
        return curves
    maxima = atlas.table("annual_maxima")
    durations = atlas.settings.durations
    maxima = maxima[
        (maxima["made"].fillna("") == "")
        & maxima["duration_min"].between(durations[0], durations[-1])
    ]
    maxima = as_sliding(maxima, atlas.settings.fixed_interval_factor)
    own = (maxima[maxima["station"] == atlas.gauges.names[index]] for index in chosen)
    return [
        replace(each, observed=(rows["duration_min"], rows["depth_mm"]))
        for each, rows in zip(curves, own, strict=True)
    ]


def write_atlas_figures(atlas: Atlas, contents: Contents, folder: Path, progress: Progress) -> None:
    """Save the figures of an atlas folder."""
    drawings = _map_drawings(atlas, contents) | _curve_drawings(atlas)
    if atlas.regions:
        drawings |= {stem: partial(draw, atlas) for draw, stem in REGION_FIGURES.values()}
    save_figures(drawings, folder, progress)


def _map_drawings(atlas: Atlas, contents: Contents) -> Drawings:
    """The usual storm's map, the sheets through it, PMP, Km and the L-moment ratios."""
    settings, (minutes, years) = atlas.settings, usual_storm(atlas.covered)
    quantity, maps = settings.quantity, {m.spec.name: m for m in contents.maps}
    drawings: Drawings = {
        name: partial(map_figure, written, contents)
        for name, written in maps.items()
        if written is contents.shown or name.startswith(("pmp", "km"))
    }
    if atlas.regions:
        ratios = {ratio: maps[name] for name, ratio in RATIOS.items()}
        title = f"L-moment ratios, {format_duration(atlas.regions.duration_min)}"
        drawings["l_moment_ratios"] = partial(map_sheet, ratios, title, contents)
    sheets = {
        (f"{years:g}y_by_duration", f"{years:g} years"): {
            format_duration(each): maps[idf_name(quantity, each, years)]
            for each in settings.durations
        },
        (f"{format_duration(minutes)}_by_return_period", format_duration(minutes)): {
            f"{each:g} years": maps[idf_name(quantity, minutes, each)]
            for each in settings.return_periods
        },
    }
    for (name, fixed), panels in sheets.items():
        if len(panels) > 1:
            title = f"{quantity.capitalize()} ({UNITS[quantity]}), {fixed}"
            drawings[f"{quantity}_{name}"] = partial(map_sheet, panels, title, contents)
    return drawings


def _curve_drawings(atlas: Atlas) -> Drawings:
    """Sheets of the curves at the gauges; in a large network, at those with the longest records."""
    gauges, notes = atlas.gauges, _curve_notes(atlas)
    chosen = sorted(np.argsort(-gauges.years, kind="stable")[:MOST_GAUGES_DRAWN].tolist())
    if len(chosen) < len(gauges.names):
        which = "first" if np.isnan(gauges.years).all() else "longest-recorded"
        notes.append(
            f"These sheets show the {len(chosen)} {which} of the {len(gauges.names)} gauges. "
            "geoidf.plot_curves draws any other."
        )
    panels = list(zip((gauges.names[i] for i in chosen), _gauge_curves(atlas, chosen), strict=True))
    count = math.ceil(len(panels) / _GAUGES_A_SHEET)
    return {
        f"idf_curves_{sheet + 1}": partial(
            idf_sheet,
            dict(panels[sheet * _GAUGES_A_SHEET :][:_GAUGES_A_SHEET]),
            "The atlas at its gauges" + (f" ({sheet + 1} of {count})" if count > 1 else ""),
            quantity=atlas.settings.quantity,
            notes=notes,
        )
        for sheet in range(count)
    }
