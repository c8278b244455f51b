"""``geoidf station``: the analysis of each gauge by itself."""

from dataclasses import asdict, dataclass
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from geoidf.cli.flags import DurationsFlag, Format, FormatFlag, ReturnPeriodsFlag, option
from geoidf.cli.inputs import Inputs
from geoidf.cli.printing import print_table, progress_bar, say
from geoidf.errors import GeoidfError, require_choice, warn
from geoidf.units import FIXED_INTERVAL_FACTOR, RETURN_PERIODS, parse_depth

if TYPE_CHECKING:
    import pandas as pd

    from geoidf.stations.station_analysis import StationAnalysis


_PANEL = "Analysis"


class Show(StrEnum):
    """The tables that ``station`` can print."""

    QUANTILES = "quantiles"
    PARAMETERS = "parameters"
    RANKING = "ranking"
    EQUATIONS = "equations"
    SCALING = "scaling"
    SHORT_DURATIONS = "short-durations"
    PMP = "pmp"
    RARITY = "rarity"


@dataclass(frozen=True)
class AnalysisFlags:
    """Each is the keyword of :func:`geoidf.analyse_stations` with the same name."""

    distribution: Annotated[
        str,
        option(
            "gev, gumbel, normal, lognormal2, lognormal3, exponential, gamma, pearson3, "
            "logpearson3, weibull, genpareto, loglogistic, genlogistic, wakeby4, wakeby5 or kappa.",
            _PANEL,
            "NAME",
        ),
    ] = "gev"
    estimator: Annotated[
        str,
        option("lmoments, moments, likelihood, or for the Gumbel finite-sample.", _PANEL, "NAME"),
    ] = "lmoments"
    select: Annotated[
        str | None,
        option(
            "Rank by this test, and take each series' best fit: anderson-darling, "
            "kolmogorov-smirnov, chi-square, r2, d-index, lmoment-diagram, moment-diagram or "
            "standard-error.",
            _PANEL,
            "TEST",
        ),
    ] = None
    plotting_position: Annotated[
        str,
        option(
            "gringorten, weibull, cunnane, hazen, blom, chegodayev, california or hosking.",
            _PANEL,
            "NAME",
        ),
    ] = "gringorten"
    scaling_break: Annotated[
        str | None, option("Start a second regime of scaling here, such as 1h.", _PANEL, "DURATION")
    ] = None
    short_durations: Annotated[
        str | None,
        option(
            "one-third, ratios or simple:ETA, in place of the gauge's own scaling.", _PANEL, "RULE"
        ),
    ] = None
    fixed_interval_factor: Annotated[
        float, option("Raises daily readings for the PMP and short durations.", _PANEL, "FACTOR")
    ] = FIXED_INTERVAL_FACTOR


@dataclass(frozen=True)
class TableFlags:
    """What the tables are to hold."""

    duration: DurationsFlag = None
    depth: Annotated[
        str | None,
        typer.Option(metavar="60mm", help="A storm's depth, for its return period at --duration."),
    ] = None
    equation: Annotated[
        str, option("sherman, talbot, bernard, kimijima, chow or koutsoyiannis.", _PANEL, "FORM")
    ] = "sherman"

    def table(self, analysis: "StationAnalysis", show: Show) -> "pd.DataFrame":
        """One of the tables."""
        match show:
            case Show.EQUATIONS:
                return analysis.equations(self.equation)
            case Show.SCALING:
                return analysis.scaling()
            case Show.RARITY:
                return analysis.rarity(self.depth, self.duration)
        return getattr(analysis, show.name.lower())(duration=self.duration)


def run(
    inputs: Inputs,
    tables: TableFlags,
    settings: AnalysisFlags,
    name: Annotated[
        list[str] | None,
        typer.Option(metavar="STATION", help="A gauge. Repeat for more. Default: all."),
    ] = None,
    show: Annotated[
        Show | None,
        typer.Option(
            metavar="TABLE",
            help=f"One of {', '.join(Show)}. Default: quantiles, or with --depth rarity.",
        ),
    ] = None,
    return_period: ReturnPeriodsFlag = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="DIR", help="Write every table and figure here."),
    ] = None,
    figures: Annotated[bool, typer.Option(help="Draw the figures of --output.")] = True,
    caveat: Annotated[str, typer.Option(help="A warning to show with every result.")] = "",
    format: FormatFlag = Format.TABLE,
) -> None:
    """Analyse each gauge by itself: design depths, IDF equations, scaling and PMP.

    It needs no positions.
    """
    from geoidf.cli.station_legends import legend
    from geoidf.frequency.idf_equations import FORMS
    from geoidf.stations.station_analysis import analyse_stations

    require_choice("equation", tables.equation, FORMS)
    if tables.depth is not None:
        parse_depth(tables.depth)
        if show not in (None, Show.RARITY):
            raise GeoidfError(f"--depth has no part in --show {show}. Leave out one of them.")
    network = inputs.network()
    with progress_bar() as progress:
        periods = return_period or RETURN_PERIODS
        analysis = analyse_stations(
            network, name, return_periods=periods, progress=progress, **asdict(settings)
        )
        default = Show.QUANTILES if tables.depth is None else Show.RARITY
        made = _tables(analysis, tables, list(Show) if output and not show else [show or default])
        legends = {s: legend(s, made[s], analysis.settings, tables.equation) for s in made}
        if output:
            from geoidf.export.folder_contents import About
            from geoidf.export.station_folder import write_stations

            readme = ("\n".join([f"{s.name.lower()}.csv", *lines]) for s, lines in legends.items())
            about = About("\n\n".join(readme), (caveat,) if caveat else ())
            files = {s.name.lower(): table for s, table in made.items()}
            write_stations(analysis, files, output, about, figures=figures)
    if output:
        say(f"Wrote {', '.join(made)}{' and the figures' if figures else ''} to {output}.")
        return
    ((show, table),) = made.items()
    notes: list[str] = []
    if format is Format.TABLE:
        table, notes = _for_reading(table, selected=bool(settings.select))
    print_table(table, format, footer="\n".join(filter(None, [*notes, *legends[show], caveat])))


def _for_reading(table: "pd.DataFrame", selected: bool) -> tuple["pd.DataFrame", list[str]]:
    """The table with its notes as footnotes, less the empty series that a warning has named."""
    if "variant" in table:
        table = table[table["highest_mm"].notna()]
    elif "estimator" in table and "l_cv" not in table:
        table = table[table["estimator"] != ""]
    notes = [note for note in table["note"].unique() if note]
    marks = {note: f"[{number}]" for number, note in enumerate(notes, start=1)}
    narrow = table.assign(note=[marks.get(note, "") for note in table["note"]])
    spare = ["step_min", "test", *([] if notes else ["note"])]
    spare += [] if selected or "rank" in table else ["distribution", "estimator"]
    return narrow.drop(columns=spare, errors="ignore"), [f"{m} {n}" for n, m in marks.items()]


def _tables(
    analysis: "StationAnalysis", flags: TableFlags, wanted: list[Show]
) -> dict[Show, "pd.DataFrame"]:
    """The wanted tables that the records allow."""
    made, errors = {}, {}
    for show in wanted:
        try:
            made[show] = flags.table(analysis, show)
        except GeoidfError as error:
            errors[show] = error
    if not made:
        raise errors[wanted[0]]
    for show, reason in errors.items():
        warn(f"The {show} table is not written. {reason}")
    return made
