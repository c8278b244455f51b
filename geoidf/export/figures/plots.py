"""The figures of an at-site analysis and of regions, chosen by name."""

from collections.abc import Iterable
from dataclasses import replace

from matplotlib.figure import Figure

from geoidf.answers.design_storms import Storm
from geoidf.atlas.atlas import Atlas
from geoidf.errors import GeoidfError, require_choice
from geoidf.export.figures import station_figures
from geoidf.export.figures.atlas_figures import Overlays
from geoidf.export.figures.region_figures import REGION_FIGURES
from geoidf.export.figures.region_map import region_map
from geoidf.export.figures.site_figures import storm_figure
from geoidf.export.figures.station_figures import GAUGE_FIGURES
from geoidf.stations.station_analysis import StationAnalysis
from geoidf.units import as_list


def plot_station(
    analysis: StationAnalysis,
    kind: str = "probability",
    *,
    name: str | None = None,
    notes: str | Iterable[str] = (),
) -> Figure:
    """Draw one figure of an at-site analysis.

    Parameters
    ----------
    analysis
        From :func:`geoidf.analyse_stations`.
    kind
        ``probability``, ``curves``, ``scaling``, ``double-mass`` or ``ratios``.
    name
        The gauge, where the analysis has several. Without it, ``ratios`` shows them all.
    notes
        Text to print under the figure, such as a caveat.

    Returns
    -------
    Figure
        A notebook shows it, and its ``savefig`` writes PNG, PDF or SVG.

    Examples
    --------
    >>> bati = geoidf.analyse_stations(geoidf.read_network("study/annual_maxima.csv"), "Bati")
    >>> figure = geoidf.plot_station(bati, "scaling")
    """
    require_choice("kind of figure", kind, [*GAUGE_FIGURES, "ratios"])
    notes = as_list(notes)
    if name is not None:
        fits = analysis.gauges[require_choice("station", str(name), analysis.gauges)]
        analysis = replace(analysis, fits=fits)
    if kind == "ratios":
        return station_figures.ratio_figure(analysis, notes=notes)
    return GAUGE_FIGURES[kind](analysis, notes=notes)


def plot_regions(atlas: Atlas, kind: str = "map", *, overlay: Overlays | None = None) -> Figure:
    """Draw one figure of an atlas's regions.

    Parameters
    ----------
    atlas
        One that has regions.
    kind
        ``map`` (the default), ``ratios`` for the ratio diagrams, or ``curves`` for IDF curves.
    overlay
        For the map, roads, sites or polygons to draw on top, as in :func:`geoidf.plot_map`.

    Returns
    -------
    Figure
        A notebook shows it, and its ``savefig`` writes PNG, PDF or SVG.

    Examples
    --------
    >>> figure = geoidf.plot_regions(geoidf.open_atlas("atlas"), "ratios")
    """
    draw, _ = REGION_FIGURES[require_choice("kind of figure", kind, REGION_FIGURES)]
    if overlay is None:
        return draw(atlas)
    if kind != "map":
        raise GeoidfError(f"An overlay goes on the map, and the {kind} figure has none.")
    return region_map(atlas, overlay)


def plot_storm(storm: Storm) -> Figure:
    """Draw a design storm's hyetograph, above the depth that has fallen.

    Parameters
    ----------
    storm
        From :meth:`geoidf.Atlas.storm`.

    Returns
    -------
    Figure
        A notebook shows it, and its ``savefig`` writes PNG, PDF or SVG.

    Examples
    --------
    >>> figure = geoidf.plot_storm(geoidf.open_atlas("atlas").storm(39.5, 11, "6h", 25, step="1h"))
    """
    return storm_figure(storm)
