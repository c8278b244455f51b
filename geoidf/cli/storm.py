"""``geoidf storm``."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import typer

import geoidf
from geoidf.answers.storm_pattern import StormPattern
from geoidf.cli.flags import FlagsOf, Format, FormatFlag, Keywords
from geoidf.cli.printing import print_table
from geoidf.cli.site_flags import (
    AtlasArgument,
    RegionalFlag,
    SiteFlags,
    asked_of,
    describe_site,
)


@dataclass(frozen=True)
class FileFlags:
    """The files to write beside the printed table."""

    plot: Annotated[Path | None, typer.Option(metavar="FILE", help="Draw the storm.")] = None
    swmm: Annotated[Path | None, typer.Option(metavar="FILE", help="Write a SWMM rain file.")] = (
        None
    )

    def write(self, storm: "geoidf.Storm") -> list[str]:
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
    pattern: Annotated[Keywords, FlagsOf(StormPattern)],
    files: FileFlags,
    regional: RegionalFlag = False,
    format: FormatFlag = Format.TABLE,
) -> None:
    """A design storm, step by step: as a table, a figure and a SWMM rain file."""
    from geoidf.answers.design_storms import design_storm

    covered = asked_of(geoidf.open_atlas(folder), regional)
    site = where.locate(covered)
    storm = design_storm(covered, site, duration, return_period, StormPattern(**pattern))
    table = storm.columns()
    if format is Format.TABLE:
        table = {k: v for k, v in table.items() if k not in ("basis", "status", "scaled_by")}
    footer = "\n".join([*storm.notes, *files.write(storm)])
    heading = f"{storm.title}\n{describe_site(covered, site, [storm.step_min])}"
    print_table(table, format, heading, footer)
