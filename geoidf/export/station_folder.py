"""The tables and figures of an at-site analysis, in one folder."""

from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path

from geoidf.columns import Table
from geoidf.errors import GeoidfError
from geoidf.export.csv_tables import write_tables
from geoidf.export.field_maps import file_stems
from geoidf.export.figures import station_figures
from geoidf.export.figures.figure_style import save_figure
from geoidf.export.folder_contents import About
from geoidf.export.staging import staged
from geoidf.stations.series_fits import warn_by_reason
from geoidf.stations.station_analysis import StationAnalysis


def _write_figures(analysis: StationAnalysis, notes: tuple[str, ...], folder: Path) -> None:
    save_figure(station_figures.ratio_figure(analysis, notes=notes), folder / "ratio_diagrams.png")
    names, undrawn = list(analysis.gauges), defaultdict(list)
    for done, (name, stem) in enumerate(zip(names, file_stems(names), strict=True)):
        analysis.progress("Drawing", done, len(names))
        for kind, draw in station_figures.GAUGE_FIGURES.items():
            try:
                figure = draw(analysis, name, notes=notes)
            except GeoidfError as error:
                # Without its name in it, one reason serves all the gauges that have it.
                undrawn[kind].append((name, str(error).replace(f"{name} shares", "It shares")))
            else:
                save_figure(figure, folder / f"{kind.replace('-', '_')}_{stem}.png")
    for kind, reasons in undrawn.items():
        warn_by_reason(f"No {kind} figure for", reasons)


def write_stations(
    analysis: StationAnalysis,
    tables: Mapping[str, Table],
    folder: Path,
    about: About,
    *,
    figures: bool = True,
) -> None:
    """Write ``tables/`` and ``figures/``, all or nothing. Other files are left alone."""
    with staged(folder, remove_stale=False) as draft:
        write_tables(tables, about, draft)
        if figures:
            _write_figures(analysis, about.labels, draft / "figures")
