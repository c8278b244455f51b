"""``geoidf map``."""

from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from geoidf.cli.flags import Format, FormatFlag, option
from geoidf.cli.printing import print_table, progress_bar, say
from geoidf.cli.reading import DecimalFlag, EncodingFlag
from geoidf.errors import GeoidfError, list_names, require_choice, warn
from geoidf.units import parse_distance

if TYPE_CHECKING:
    import pandas as pd

    from geoidf.spatial.field_surfaces import FieldModel
    from geoidf.spatial.study_area import StudyArea
    from geoidf.spatial.surface import Interpolator

_READING, _METHOD, _MAPS = "If a file is ambiguous", "Method", "Maps"


@dataclass(frozen=True)
class TableFlags:
    """How to read the stations, and the points."""

    crs: Annotated[str | None, typer.Option(help="Of x and y, such as EPSG:32637.")] = None
    sheet: Annotated[str | None, option("The sheet or layer of the stations.", _READING)] = None
    missing: Annotated[
        list[str] | None, option("A mark of a missing value. Repeat for more.", _READING)
    ] = None
    decimal: DecimalFlag = None
    encoding: EncodingFlag = None

    def read(self, path: Path, is_one_of_two: bool) -> "pd.DataFrame":
        """A table of places. Of two files, one may be in degrees while --crs serves the other."""
        from geoidf.records.places.coordinates import parse_crs
        from geoidf.records.places.site_tables import read_sites

        try:
            return read_sites(path, **vars(self))
        except GeoidfError:
            if is_one_of_two and self.crs and parse_crs(self.crs).is_projected:
                with suppress(GeoidfError):
                    if "x" not in (sites := read_sites(path, **{**vars(self), "crs": None})):
                        return sites
            raise


@dataclass(frozen=True)
class MethodFlags:
    """How to fill the land between the stations."""

    method: Annotated[
        str | None, option("Default: idw, unless a kriging flag is given.", _METHOD, "idw|kriging")
    ] = None
    power: Annotated[float | None, option("Of IDW. Default: 2.", _METHOD)] = None
    neighbours: Annotated[
        int | None, option("IDW from the nearest N stations. Default: all.", _METHOD, "N")
    ] = None
    variogram: Annotated[
        str | None,
        option(
            "A model to fit, or one in full: exponential: psill=200, range_km=60, nugget=30.",
            _METHOD,
        ),
    ] = None
    dem: Annotated[
        Path | None, option("Krige with a drift on this elevation raster.", _METHOD, "FILE")
    ] = None
    drift: Annotated[
        bool,
        typer.Option(
            "--drift", help="With --at: krige with a drift on elevation_m.", rich_help_panel=_METHOD
        ),
    ] = False
    engine: Annotated[
        str | None, option("pykrige cross-checks ordinary kriging.", _METHOD, "geoidf|pykrige")
    ] = None

    def interpolator(self) -> "Interpolator":
        """The method, once no flag is known to belong to the other one."""
        from geoidf.spatial.idw import Idw
        from geoidf.spatial.kriging import Kriging

        owners = {
            "idw": ("power", "neighbours"),
            "kriging": ("variogram", "dem", "drift", "engine"),
        }
        given = {k for k, value in vars(self).items() if value is not None and value is not False}
        implied = "kriging" if given.intersection(owners["kriging"]) else "idw"
        method = require_choice("method", self.method or implied, owners)
        for other, flags in owners.items():
            if other != method and (stray := sorted(given.intersection(flags))):
                raise GeoidfError(
                    f"--{stray[0]} belongs to --method {other}, and the method here is {method}. "
                    "Leave it out, or change the method."
                )
        if method == "idw":
            return Idw(2.0 if self.power is None else self.power, self.neighbours)
        return Kriging(self.variogram, self.drift or bool(self.dem), self.engine or "geoidf")


@dataclass(frozen=True)
class MapFlags:
    """What the maps cover and show."""

    boundary: Annotated[
        Path | None,
        option("Polygons to clip to. Default: 25 km around the stations.", _MAPS, "FILE"),
    ] = None
    resolution: Annotated[str | None, option("The cell size.", _MAPS, "2km")] = None
    interval: Annotated[float | None, option("Between isohyets.", _MAPS)] = None
    level: Annotated[list[float] | None, option("An isohyet. Repeat for more.", _MAPS)] = None
    units: Annotated[
        str | None, option("Of the fields. Default: what a name ends in, as pmp_mm.", _MAPS)
    ] = None
    title: Annotated[str | None, option("Default: the file's name.", _MAPS)] = None
    figures: Annotated[bool, option("Without figures: no pictures.", _MAPS)] = True
    scheduler: Annotated[str | None, option("Compute maps on Dask.", _MAPS, "ADDRESS")] = None

    def area(self, sites: "pd.DataFrame") -> "StudyArea":
        """The land to map around these stations."""
        import numpy as np
        import shapely

        from geoidf.records.places.polygons import read_boundary
        from geoidf.spatial.projection import choose_projection
        from geoidf.spatial.study_area import study_area

        places = sites[["lon", "lat"]].to_numpy()
        outline = read_boundary(self.boundary) if self.boundary else None
        corners = np.vstack([places, shapely.get_coordinates(outline)])
        projection = choose_projection(corners[:, 0], corners[:, 1], sites.attrs["crs"])
        cell_km = None if self.resolution is None else parse_distance(self.resolution)
        return study_area(projection, projection.to_km(*places.T), outline, cell_km)


def run(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="Stations with lon,lat or x,y, and their values.")
    ],
    reading: TableFlags,
    how: MethodFlags,
    maps: MapFlags,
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
    format: FormatFlag = Format.TABLE,
) -> None:
    """Map results made elsewhere: any station table to rasters, isohyets and a QGIS project."""
    from geoidf.spatial.field_surfaces import fields_at, fit_fields
    from geoidf.spatial.field_table import field_names

    method = how.interpolator()
    _check_outputs(output, at, how, maps)
    sites = reading.read(file, is_one_of_two=bool(at))
    if bool(field) == all_fields:
        raise GeoidfError(
            "Give either --field NAME or --all-fields. "
            f"The fields of {file.name} are: {list_names(field_names(sites), 20) or 'none'}."
        )
    area = maps.area(sites)
    model = fit_fields(sites, area.projection, method, field or (), how.dem)
    if at:
        points = replace(reading, sheet=None).read(at, is_one_of_two=True)
        print_table(fields_at(model, area, points), format, footer=_methods(model))
    elif output:
        _write(model, area, sites, output, maps, maps.title or file.stem)


def _check_outputs(output: Path | None, at: Path | None, how: MethodFlags, maps: MapFlags) -> None:
    if not output and not at:
        raise GeoidfError("Give -o DIR to write maps, or --at POINTS to print values.")
    if output and at:
        warn(f"--at prints values and writes no maps, so {output} is left as it is.")
    if not at and how.drift and not how.dem:
        raise GeoidfError("A map with --drift needs the elevation of every cell. Give --dem FILE.")
    if maps.interval is not None and maps.level:
        raise GeoidfError("Give the isohyets by --interval or by --level, not both.")


def _methods(model: "FieldModel") -> str:
    """Each method, after the fields that it was used for."""
    users: dict[str, list[str]] = {}
    for number, name in enumerate(model.names):
        users.setdefault(model.describe(number), []).append(name)
    return "\n".join(f"{list_names(names)}: {method}" for method, names in users.items())


def _write(
    model: "FieldModel",
    area: "StudyArea",
    sites: "pd.DataFrame",
    folder: Path,
    maps: MapFlags,
    title: str,
) -> None:
    from geoidf.export.atlas_folder import write_maps
    from geoidf.export.field_maps import field_maps, station_layer
    from geoidf.export.folder_contents import About

    map_set = field_maps(model, area, maps.units, maps.interval, maps.level or ())
    with progress_bar() as progress:
        write_maps(
            [map_set],
            area,
            station_layer(sites),
            folder,
            about=About(title),
            figures=maps.figures,
            scheduler=maps.scheduler,
            progress=progress,
        )
    grid = area.grid
    say(
        f"{_methods(model)}\n{len(sites)} stations. {grid.columns} × {grid.rows} cells of "
        f"{grid.cell_km:g} km.\nWritten to {folder}. Open {folder / 'atlas.qgz'} in QGIS."
    )
