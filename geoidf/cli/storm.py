"""``geoidf storm``."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from geoidf.cli.flags import Format, FormatFlag
from geoidf.cli.printing import print_table
from geoidf.cli.site_flags import AtlasArgument, BasisFlag, RegionalFlag, SiteFlags, describe_site

if TYPE_CHECKING:
    from geoidf.answers.design_storms import Storm


@dataclass(frozen=True)
class PatternFlags:
    """How the storm is laid out."""

    shape: Annotated[
        str, typer.Option(metavar="alternating-block|chicago", help="The storm's shape.")
    ] = "alternating-block"
    step: Annotated[
        str | None,
        typer.Option(
            metavar="10min", help="Default: the shortest in the atlas that divides the storm."
        ),
    ] = None
    peak: Annotated[
        float, typer.Option(help="The wettest step's place, from 0 (first) to 1 (last).")
    ] = 0.5
    basis: BasisFlag = None
    extrapolate: Annotated[
        bool,
        typer.Option(
            "--extrapolate",
            help="Below the atlas's shortest duration, follow the site's Sherman equation.",
        ),
    ] = False


@dataclass(frozen=True)
class FileFlags:
    """The files to write beside the printed table."""

    plot: Annotated[Path | None, typer.Option(metavar="FILE", help="Draw the storm.")] = None
    swmm: Annotated[Path | None, typer.Option(metavar="FILE", help="Write a SWMM rain file.")] = (
        None
    )

    def write(self, storm: "Storm") -> list[str]:
        """Write the files, and say what to do with them."""
        lines = []
        if self.plot:
            from geoidf.export.figures.figure_style import save_figure
            from geoidf.export.figures.site_figures import storm_figure

            lines.append(f"Wrote {save_figure(storm_figure(storm), self.plot)}.")
        if self.swmm:
            from geoidf.export.swmm import START, write_swmm

            gage = write_swmm(storm, self.swmm)
            lines.append(
                f"Wrote {self.swmm}. Keep it beside your SWMM project, start the run on "
                f"{START:%m/%d/%Y} at 00:00, and add:\n[RAINGAGES]\n{gage}"
            )
        return lines


def run(
    folder: AtlasArgument,
    where: SiteFlags,
    duration: Annotated[str, typer.Option(metavar="2h", help="The storm's length.")],
    return_period: Annotated[float, typer.Option(metavar="YEARS", help="The return period.")],
    pattern: PatternFlags,
    files: FileFlags,
    regional: RegionalFlag = False,
    format: FormatFlag = Format.TABLE,
) -> None:
    """A design storm, step by step: as a table, a figure and a SWMM rain file."""
    from geoidf.answers.design_storms import Pattern, design_storm
    from geoidf.atlas.atlas_file import open_atlas

    atlas = open_atlas(folder)
    atlas = atlas.by_region() if regional else atlas
    site = where.locate(atlas)
    storm = design_storm(atlas.covered, site, duration, return_period, Pattern(**vars(pattern)))
    table = storm.columns()
    if format is Format.TABLE:
        table = {k: v for k, v in table.items() if k not in ("basis", "status", "scaled_by")}
    footer = "\n".join([*storm.notes, *files.write(storm)])
    heading = f"{storm.title}\n{describe_site(atlas, site, [storm.step_min])}"
    print_table(table, format, heading, footer)
