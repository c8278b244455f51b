"""``geoidf map``."""

from pathlib import Path
from typing import Annotated

import typer

import geoidf
from geoidf.atlas.study_file import OutputOptions, StudyLayers
from geoidf.cli.flags import FlagsOf, Format, FormatFlag, Keywords, SchedulerFlag
from geoidf.cli.printing import print_table, progress_bar, say
from geoidf.errors import GeoidfError, warn
from geoidf.records.reading_options import TABLE_OPTIONS, ReadingOptions
from geoidf.spatial.map_settings import MapSettings


def run(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="Stations with lon,lat or x,y, and their values.")
    ],
    reading: Annotated[Keywords, FlagsOf(ReadingOptions, *TABLE_OPTIONS)],
    layers: Annotated[Keywords, FlagsOf(StudyLayers, "boundary", "dem")],
    settings: Annotated[Keywords, FlagsOf(MapSettings)],
    written: Annotated[Keywords, FlagsOf(OutputOptions, "figures")],
    field: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="A column to map. Repeat for more.")
    ] = None,
    all_fields: Annotated[
        bool, typer.Option("--all-fields", help="Map every column of numbers.")
    ] = False,
    output: Annotated[
        Path | None, typer.Option("-o", "--output", metavar="DIR", help="The folder for the maps.")
    ] = None,
    at: Annotated[
        Path | None, typer.Option(metavar="POINTS", help="Write no maps; print values at these.")
    ] = None,
    scheduler: SchedulerFlag = None,
    format: FormatFlag = Format.TABLE,
) -> None:
    """Map results made elsewhere: any station table to rasters, isohyets and a QGIS project."""
    if not output and not at:
        raise GeoidfError("Give -o DIR to write maps, or --at POINTS to print values.")
    if output and at:
        warn(f"--at prints values and writes no maps, so {output} is left as it is.")
    if at and reading.get("crs"):
        # Of the two files, one may be in degrees while --crs serves the other.
        from geoidf.spatial.field_table import crs_needed_by

        points_crs, reading["crs"] = reading["crs"], crs_needed_by(file, reading)
    else:
        points_crs = None
    maps = geoidf.map_fields(file, field, all_fields=all_fields, **layers, **reading, **settings)
    if at:
        print_table(maps.at(at, crs=points_crs), format, footer=maps.methods)
    elif output:
        with progress_bar() as progress:
            maps.write(output, scheduler=scheduler, progress=progress, **written)
        grid = maps.area.grid
        say(
            f"{maps.methods}\n{len(maps.sites)} stations. {grid.columns} × {grid.rows} cells of "
            f"{grid.cell_km:g} km.\nWritten to {output}. Open {output / 'atlas.qgz'} in QGIS."
        )
