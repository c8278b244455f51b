"""Every layout that is read."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import pandas as pd

from geoidf.records.layouts import (
    bom_daily,
    calendar_tables,
    campbell_toa5,
    cdt_stations,
    depth_tables,
    dwd_products,
    eccc_daily,
    eccc_idf,
    ghcn_daily,
    hidroweb,
    hobo_events,
    idf_coefficients,
    knmi_series,
    netcdf_stations,
    noaa_atlas14,
    noaa_hourly,
    swmm_rain,
    timed_readings,
)
from geoidf.records.reading_options import ReadingOptions
from geoidf.records.series.readings import Series
from geoidf.records.tables.cells import Cells, Grid, TextFormat, grids_of
from geoidf.records.tables.table import Table


@dataclass(frozen=True)
class Layout:
    """One way of laying out rainfall, by the steps of reading in which it has a part.

    Attributes
    ----------
    members
        From the files of a zip archive, by name, to those that should be read.
    file
        From a file that is no table at all to its series and a table of their stations; None if
        it is not in this layout.
    rows
        From the text of a file that is no delimited table to a header and rows; none if the text
        is not in this layout.
    translate
        From an agency's table to one in plain headings, with its flags applied; any other table
        is returned as it is.
    read
        From a plain table and the gauge of each row to series or rows of depths; None if the
        table is not in this layout.
    """

    members: Callable[[dict[str, bytes]], dict[str, bytes]] | None = None
    file: Callable[..., tuple[list[Series], Table] | None] | None = None
    rows: TextFormat | None = None
    translate: Callable[[Table], Table] | None = None
    read: Callable[[Table, Cells], list[Series] | pd.DataFrame | None] | None = None


#: Tried in this order. The last takes any table, or says what it lacks.
LAYOUTS = (
    Layout(file=netcdf_stations.read_file),
    Layout(rows=eccc_idf.rows_of),
    Layout(rows=noaa_atlas14.rows_of, translate=noaa_atlas14.translate),
    Layout(rows=swmm_rain.rows_of),
    Layout(rows=ghcn_daily.rows_of, translate=ghcn_daily.translate),
    Layout(members=bom_daily.members, translate=bom_daily.translate),
    Layout(members=dwd_products.members, translate=dwd_products.translate),
    Layout(translate=eccc_daily.translate),
    Layout(translate=knmi_series.translate),
    Layout(translate=hidroweb.translate),
    Layout(translate=cdt_stations.translate),
    Layout(translate=hobo_events.translate),
    Layout(translate=campbell_toa5.translate),
    Layout(read=noaa_hourly.read_series),
    Layout(read=calendar_tables.read_calendar),
    Layout(read=idf_coefficients.read_coefficients),
    Layout(read=timed_readings.read_timed),
    Layout(read=depth_tables.read_depths),
)


def wanted_members(files: dict[str, bytes]) -> dict[str, bytes]:
    """The files of an archive, less those that an agency packs beside its records."""
    for layout in LAYOUTS:
        files = layout.members(files) if layout.members else files
    return files


def rainfall_grids(content: bytes, source: str, options: ReadingOptions) -> list[Grid]:
    """The grids of a file, which may be in an agency's own format."""
    if eccc_idf.is_latin1(content):
        options = replace(options, encoding="latin-1")
    return grids_of(content, source, options, [layout.rows for layout in LAYOUTS if layout.rows])


def translated(table: Table) -> Table:
    """The table in plain headings, if it is an agency's."""
    for layout in LAYOUTS:
        table = layout.translate(table) if layout.translate else table
    return table
