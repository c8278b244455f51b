"""``geoidf query``."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import geoidf
from geoidf.cli.flags import (
    DurationsFlag,
    FlagsOf,
    Format,
    FormatFlag,
    Keywords,
    ReturnPeriodsFlag,
    option,
)
from geoidf.cli.printing import print_table, tell
from geoidf.cli.site_flags import (
    AtlasArgument,
    RegionalFlag,
    SiteFlags,
    asked_of,
    describe_site,
)
from geoidf.errors import GeoidfError
from geoidf.records.reading_options import ReadingOptions
from geoidf.units import format_duration

if TYPE_CHECKING:
    from geoidf.answers.covered_model import CoveredModel
    from geoidf.answers.site_query import Sites

_PANEL = "Other questions"
#: Each question, and the flags that have no meaning for it.
_CLASHES = {
    "catchment": ("lon", "lat", "crs", "points", "depth", "equation", "pmp", "plot"),
    "points": ("lon", "lat", "plot"),
    "pmp": ("depth", "equation", "duration", "return_period", "regional"),
    "depth": ("equation", "return_period"),
}
_SITE_COLUMNS = ("site", "lon", "lat", "region", "nearest_gauge", "nearest_km", "status")


@dataclass(frozen=True)
class Question:
    """What is asked. With none of the other questions, it is the table of design rainfall."""

    duration: DurationsFlag = None
    return_period: ReturnPeriodsFlag = None
    regional: RegionalFlag = False
    depth: Annotated[str | None, option("The return period of this depth.", _PANEL, "60mm")] = None
    equation: Annotated[
        bool, typer.Option("--equation", help="Sherman's coefficients.", rich_help_panel=_PANEL)
    ] = False
    basis: Annotated[
        str | None,
        option(
            "Of the equation. Default: the design value, where there is one.",
            _PANEL,
            "design|estimate",
        ),
    ] = None
    pmp: Annotated[
        bool, typer.Option("--pmp", help="Probable maximum precipitation.", rich_help_panel=_PANEL)
    ] = False
    catchment: Annotated[Path | None, option("Means over these polygons.", _PANEL, "FILE")] = None
    plot: Annotated[Path | None, option("Also draw the site's curves.", _PANEL, "FILE")] = None


@dataclass(frozen=True)
class PointsFlags:
    """A file of places."""

    options: Annotated[Keywords, FlagsOf(ReadingOptions, "encoding", "decimal")]
    points: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A table of site,lon,lat, or site,x,y with --crs."),
    ] = None

    def locate(self, covered: "CoveredModel", where: SiteFlags) -> "Sites":
        """The file's places in the atlas, or without a file the one place."""
        from geoidf.answers.site_query import locate

        if self.points is None:
            return where.locate(covered)
        from geoidf.records.places.site_tables import read_sites

        table = read_sites(self.points, crs=where.crs, **self.options)
        positions = table["lon"], table["lat"], table["site"]
        return locate(covered, *positions, allow_outside=where.allow_outside)


def run(
    folder: AtlasArgument,
    where: SiteFlags,
    file: PointsFlags,
    question: Question,
    format: FormatFlag = Format.TABLE,
) -> None:
    """Design rainfall at any place, duration and return period."""
    from geoidf.answers.labelling import mark_scaled, scaling_of
    from geoidf.answers.site_query import asked

    _require_one_question({**vars(where), **vars(question), **vars(file)})
    atlas = geoidf.open_atlas(folder)
    covered = asked_of(atlas, question.regional)
    title = ""
    if question.catchment:
        table, legend = _over_catchments(covered, question.catchment, question, where.allow_outside)
        if format is Format.TABLE:
            table = _narrowed(table)
    else:
        sites = file.locate(covered, where)
        table, legend = _at_sites(covered, sites, question)
        if question.plot:
            _plot(covered, sites, question, atlas.settings.quantity, question.plot)
        if format is Format.TABLE and not file.points:
            region = f", region {sites.region[0]}" if sites.region[0] is not None else ""
            fitted = question.equation and asked(covered, question.duration)[0]
            durations = fitted or table["duration_min"]
            gauges = describe_site(covered, sites, sorted(set(durations)))
            title = f"lon {sites.lon[0]:.7g}, lat {sites.lat[0]:.7g}{region}\n{gauges}"
            table = {name: column for name, column in table.items() if name not in _SITE_COLUMNS}
    if format is not Format.TABLE and not question.pmp:
        table = mark_scaled(table, scaling_of(covered.model))
    notes = [f"Note: {label}" for label in covered.labels]
    print_table(table, format, title, "\n".join([legend, *notes]))


def _require_one_question(flags: dict[str, Any]) -> None:
    """Refuse a flag that would be ignored."""
    given = {name for name, value in flags.items() if value is not None and value is not False}
    if not given & {"lon", "lat", "points", "catchment"}:
        raise GeoidfError("Give a place as --lon and --lat, a file of --points, or a --catchment.")
    for name, others in _CLASHES.items():
        for other in others:
            if {name, other} <= given:
                raise GeoidfError(
                    f"--{name} and --{other.replace('_', '-')} do not go together. Leave one out."
                    + (" A catchment's table has its PMP already." if other == "pmp" else "")
                )
    if "basis" in given and "equation" not in given:
        raise GeoidfError(
            "--basis is for --equation. Leave it out: the other tables give the estimate and the "
            "design value side by side."
        )


def _at_sites(
    covered: "CoveredModel", sites: "Sites", question: Question
) -> tuple[dict[str, Any], str]:
    """The table that answers the question, and what its columns mean."""
    from geoidf.answers.rarity import rarity
    from geoidf.answers.site_pmp import site_pmp
    from geoidf.answers.site_query import BASES, design_rainfall

    asked = question.duration, question.return_period
    if question.pmp:
        table = site_pmp(covered, sites)
        assert covered.pmp is not None
        own = (
            " km is the gauges' own Km, interpolated." if covered.pmp.variant == "envelope" else ""
        )
        return table, f"{covered.pmp.description}.{own}"
    if question.equation:
        from geoidf.answers.site_equations import site_equations

        table = site_equations(covered, sites, *asked, question.basis)
        return table, (
            f"i = a / (d + b)^c in mm/h and minutes, fitted to {BASES[table['basis'][0]]}. "
            "It holds only between the durations that it was fitted to."
        )
    if question.depth is not None:
        return rarity(covered, sites, asked[0], question.depth), _legend(
            covered,
            question,
            "return_period: by the best estimate. lower, upper: its 90 % bounds. design: how "
            "often the depth is exceeded when that uncertainty is counted. "
            "Use it to judge a structure.",
        )
    return design_rainfall(covered, sites, *asked), _legend(
        covered,
        question,
        "depth: the best estimate. lower, upper: its 90 % bounds. design: the depth exceeded "
        "once in the return period when that uncertainty is counted. Use it to size structures.",
    )


def _over_catchments(
    covered: "CoveredModel", file: Path, question: Question, allow_outside: bool
) -> tuple[dict[str, Any], str]:
    from geoidf.answers.catchments import catchment_rainfall
    from geoidf.records.places.polygons import read_polygons

    asked = question.duration, question.return_period
    table = catchment_rainfall(covered, read_polygons(file), *asked, allow_outside=allow_outside)
    lines = [
        "Area-weighted means of point depths. areal: the same times Leclerc and Schaake's factor.",
        _legend(
            covered, question, "depth: the best estimate. design: with its uncertainty counted."
        ),
    ]
    if covered.pmp:
        duration = format_duration(covered.pmp.duration_min)
        lines.append(f"PMP ({covered.pmp.variant} variant) stands on the rows for {duration}.")
    return table, "\n".join(lines)


def _narrowed(table: dict[str, Any]) -> dict[str, Any]:
    """A catchment table for the screen, without the columns that say nothing."""
    import numpy as np

    silent = [name for name in table if name.endswith("_mm") and np.isnan(table[name]).all()]
    silent += ["reduction"] if table["outside_pct"].any() else ["reduction", "outside_pct"]
    return {name: column for name, column in table.items() if name not in silent}


def _legend(covered: "CoveredModel", question: Question, with_bounds: str) -> str:
    from geoidf.answers.site_query import choose_basis

    if choose_basis(covered, None) == "design":
        return with_bounds
    if question.regional:
        return "Regional curves have no bounds or design values."
    return (
        f"No bounds or design values: this answer ({covered.model.description}) takes each "
        "gauge's figures as exact. --method pooled, built from annual maxima, gives them."
    )


def _plot(
    covered: "CoveredModel", site: "Sites", question: Question, quantity: str, path: Path
) -> None:
    from geoidf.answers.site_query import asked
    from geoidf.export.figures.figure_style import save_figure
    from geoidf.export.figures.site_figures import site_figure

    axes = asked(covered, question.duration, question.return_period)
    tell(f"Wrote {save_figure(site_figure(covered, site, *axes, quantity), path)}.")
