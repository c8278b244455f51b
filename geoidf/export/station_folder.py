"""The tables and figures of an at-site analysis, in one folder."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from geoidf.declarations import switch
from geoidf.errors import GeoidfError, require_choice, warn
from geoidf.export.csv_tables import write_tables
from geoidf.export.field_maps import file_stems
from geoidf.export.figures import station_figures
from geoidf.export.figures.figure_style import save_figure
from geoidf.export.folder_contents import About
from geoidf.export.staging import staged
from geoidf.stations.series_fits import warn_by_reason
from geoidf.stations.station_analysis import Durations, StationAnalysis
from geoidf.stations.station_options import TABLES
from geoidf.stations.table_legends import table_with_legend
from geoidf.units import as_list


def _write_figures(analysis: StationAnalysis, notes: tuple[str, ...], folder: Path) -> None:
    save_figure(station_figures.ratio_figure(analysis, notes=notes), folder / "ratio_diagrams.png")
    names, undrawn = list(analysis.gauges), defaultdict(list)
    for done, (name, stem) in enumerate(zip(names, file_stems(names), strict=True)):
        analysis.progress("Drawing", done, len(names))
        for kind, draw in station_figures.GAUGE_FIGURES.items():
            try:
                figure = draw(replace(analysis, fits=analysis.gauges[name]), notes=notes)
            except GeoidfError as error:
                # Without its name in it, one reason serves all the gauges that have it.
                undrawn[kind].append((name, str(error).replace(f"{name} shares", "It shares")))
            else:
                save_figure(figure, folder / f"{kind.replace('-', '_')}_{stem}.png")
    for kind, reasons in undrawn.items():
        warn_by_reason(f"No {kind} figure for", reasons)


def write_stations(
    analysis: StationAnalysis,
    folder: str | Path,
    tables: str | Iterable[str] | None = None,
    *,
    duration: Durations = None,
    depth: str | float | None = None,
    equation: str = "sherman",
    caveat: str = "",
    figures: bool = True,
) -> list[str]:
    """Write an analysis's ``tables/`` and ``figures/``, all or nothing. Other files are kept.

    Parameters
    ----------
    analysis
        From :func:`geoidf.analyse_stations`.
    folder
        Where to write. It is made if need be.
    tables
        Any of quantiles, parameters, ranking, equations, scaling, short-durations, pmp and
        rarity. Default: all that the records allow.
    duration
        The durations in the tables, such as ``"1h"`` (a number is minutes). Default: all.
    depth
        The storm of the rarity table, in mm. Default: each series' highest.
    equation
        The form of the equations: sherman, talbot, bernard, kimijima, chow or koutsoyiannis.
    caveat
        A warning to show with every result.
    figures
        Whether to draw the figures.

    Returns
    -------
    list of str
        The tables that were written. A warning says why any other was not.

    Examples
    --------
    >>> bati = geoidf.analyse_stations(geoidf.read_network("study/annual_maxima.csv"), "Bati")
    >>> geoidf.write_stations(bati, "bati", "parameters", figures=False)
    ['parameters']
    """
    made, errors = {}, {}
    for name in [require_choice("table", one, TABLES) for one in as_list(tables)] or TABLES:
        try:
            made[name] = table_with_legend(analysis, name, duration, depth, equation)
        except GeoidfError as error:
            errors[name] = error
    if not made:
        raise next(iter(errors.values()))
    for name, reason in errors.items():
        warn(f"The {name} table is not written. {reason}")
    files = {name.replace("-", "_"): parts for name, parts in made.items()}
    readme = ("\n".join([f"{stem}.csv", *legend]) for stem, (_, legend) in files.items())
    about = About("\n\n".join(readme), (caveat,) if caveat else ())
    with staged(Path(folder), remove_stale=False) as draft:
        write_tables({stem: table for stem, (table, _) in files.items()}, about, draft)
        if switch("figures", figures):
            _write_figures(analysis, about.labels, draft / "figures")
    return list(made)
