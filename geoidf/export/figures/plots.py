"""The figures of an at-site analysis and of regions, chosen by name."""

from collections.abc import Iterable
from dataclasses import replace

from matplotlib.figure import Figure

from geoidf.answers.design_storms import Storm
from geoidf.atlas.atlas import Atlas
from geoidf.errors import GeoidfError, list_names, require_choice
from geoidf.export.figures import region_figures, station_figures
from geoidf.export.figures.site_figures import storm_figure
from geoidf.export.figures.station_figures import GAUGE_FIGURES
from geoidf.stations.station_analysis import StationAnalysis
from geoidf.units import as_list

_OF_REGIONS = {
    "map": region_figures.region_map,
    "ratios": region_figures.ratio_figure,
    "curves": region_figures.regional_idf_figure,
}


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
    """
    require_choice("kind of figure", kind, [*GAUGE_FIGURES, "ratios"])
    notes = as_list(notes)
    if name is not None:
        fits = analysis.gauges[require_choice("station", str(name), analysis.gauges)]
        analysis = replace(analysis, fits=fits)
    if kind == "ratios":
        return station_figures.ratio_figure(analysis, notes=notes)
    if len(analysis.gauges) > 1:
        raise GeoidfError(
            f"A {kind} figure shows one gauge. Give name= one of: {list_names(analysis.gauges)}."
        )
    return GAUGE_FIGURES[kind](analysis, notes=notes)


def plot_regions(atlas: Atlas, kind: str = "map") -> Figure:
    """Draw an atlas's regions: their ``map``, their ``ratios`` or their IDF ``curves``."""
    return _OF_REGIONS[require_choice("kind of figure", kind, _OF_REGIONS)](atlas)


def plot_storm(storm: Storm) -> Figure:
    """Draw the hyetograph of a storm from :meth:`geoidf.Atlas.storm`."""
    return storm_figure(storm)
