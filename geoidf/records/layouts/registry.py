"""Every layout that is read, and what the tables read so far hold."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pandas as pd

from geoidf.errors import GeoidfError, list_names, warn
from geoidf.records.gauge_names import (
    detailed_name,
    row_gauges,
    sole_gauge,
    station_column,
    unnamed_station_column,
)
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
from geoidf.records.layouts.column_roles import with_roles_by_content, with_told_roles
from geoidf.records.layouts.netcdf_grids import Selection
from geoidf.records.layouts.rain_columns import only_rainfall
from geoidf.records.places.position_columns import coordinate_columns, titled_position
from geoidf.records.places.station_table import station_rows
from geoidf.records.reading_options import ReadingOptions
from geoidf.records.series.readings import Series
from geoidf.records.tables import dates
from geoidf.records.tables.cells import Cells, Grid, TextFormat, grids_of
from geoidf.records.tables.headings import plain
from geoidf.records.tables.table import Table
from geoidf.records.time_slices import Years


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


@dataclass
class Holdings:
    """What the tables read so far hold.

    ``frames`` is keyed by the field of ``Network``. ``listed`` has every cell of the station table,
    in lower case, if one was given.
    """

    frames: dict[str, list[pd.DataFrame]] = field(default_factory=dict)
    series: list[Series] = field(default_factory=list)
    crs: str | None = None
    listed: frozenset[str] = frozenset()
    origins: dict[str, list[str]] = field(default_factory=dict)
    selection: Selection = field(default_factory=Selection)

    def add_file(self, content: bytes | Path, source: str, options: ReadingOptions) -> bool:
        """Read a file that is no table at all, and say whether it was one of those."""
        given = content, source, options, self.selection
        readers = (layout.file(*given) for layout in LAYOUTS if layout.file)
        if found := next(filter(None, readers), None):
            series, stations = found
            self.series += series
            self._add_positions(stations, stations.text(0))
        return found is not None

    def keep_years(self, years: Years, year_start: int) -> list[int]:
        """Drop the rainfall of every other year, and return the years that there were."""
        had: set[int] = set()
        series, self.series = self.series, []
        for piece in series:
            own = dates.years_of(piece.seconds, year_start)
            had.update(np.unique(own).tolist())
            if (kept := years.holds(own)).any():
                periods = None if piece.periods_s is None else piece.periods_s[kept]
                times, values = piece.seconds[kept], piece.values[kept]
                self.series.append(replace(piece, seconds=times, values=values, periods_s=periods))
        for kind in self.frames.keys() - {"stations"}:
            tables, self.frames[kind] = self.frames[kind], []
            for rows in tables:
                if "year" not in rows or rows["year"].isna().all():
                    raise GeoidfError(f"{rows['source'].iloc[0]} has no years. Leave out :{years}.")
                own = rows["year"].to_numpy(float, na_value=np.nan)
                if kind == "monthly":
                    own = own - (rows["month"] < year_start).to_numpy()
                had.update(own[~np.isnan(own)].astype(int).tolist())
                self.frames[kind].append(rows[years.holds(own)])
        return sorted(had)

    def extend(self, other: "Holdings") -> None:
        """Take in what other files hold."""
        self.series += other.series
        self.crs = self.crs or other.crs
        for kind, frames in other.frames.items():
            self.frames.setdefault(kind, []).extend(frames)
        for origin, sources in other.origins.items():
            self.origins.setdefault(origin, []).extend(sources)

    def columns_read(self) -> tuple[str, ...]:
        """Which columns gave the time, the gauge and the rain, once for the files that agree."""
        origins = {origin: list(sources) for origin, sources in self.origins.items()}
        for piece in self.series:
            origins.setdefault(piece.origin, []).append(piece.source)
        return tuple(
            f"In {list_names(dict.fromkeys(sources), 3)}, {origin}."
            for origin, sources in origins.items()
        )

    def add(self, table: Table) -> None:
        """Read one more table, whatever its layout."""
        table = with_roles_by_content(translated(with_told_roles(table)))
        if _is_station_table(table):
            self._keep("stations", station_rows(table), table)
            return
        table = only_rainfall(table)
        if station_column(table) is None and not table.options.gauge:
            table = _with_station_column(table)
        gauges = row_gauges(self._named_as_listed(table))
        readers = (layout.read(table, gauges) for layout in LAYOUTS if layout.read)
        found = next(rainfall for rainfall in readers if rainfall is not None)
        if isinstance(found, list):
            self.series += found
        elif "return_period" in found:
            self._keep("quantiles" if "depth_mm" in found else "coefficients", found, table)
        else:
            self._keep("monthly" if {"month", "year"} <= set(found) else "maxima", found, table)
        self._add_positions(table, gauges)

    def _named_as_listed(self, table: Table) -> Table:
        """The table, to go by its file's name if the station table has that and not its own."""
        own, untitled = detailed_name(table), replace(table, title=())
        by_file = own and plain(own) not in self.listed
        return untitled if by_file and plain(sole_gauge(untitled)) in self.listed else table

    def _add_positions(self, table: Table, gauges: Cells) -> None:
        try:
            if coordinate_columns(table):
                self._keep("stations", station_rows(table, gauges), table)
            elif (stated := titled_position(table)) and len(set(gauges)) == 1:
                self._keep("stations", station_rows(stated, gauges[:1]), table)
        except GeoidfError as error:
            if not self.listed:
                raise
            warn(f"Positions come from the station table alone. {error}")

    def gauges(self) -> list[str]:
        """Every gauge that the rainfall names, in the order met."""
        rainfall = (frames for kind, frames in self.frames.items() if kind != "stations")
        names = [name for frames in rainfall for f in frames for name in f["station"].unique()]
        return list(dict.fromkeys([*names, *(series.station for series in self.series)]))

    def _keep(self, kind: str, frame: pd.DataFrame, table: Table) -> None:
        if origin := frame.attrs.pop("origin", None):
            self.origins.setdefault(origin, []).append(table.source)
        self.frames.setdefault(kind, []).append(frame.assign(source=table.source))
        if kind == "stations":
            self.crs = self.crs or table.options.crs


def _is_station_table(table: Table) -> bool:
    has_rain = (
        table.find("return_period", "duration", "month", "rain") is not None
        or depth_tables.duration_columns(table)
        or depth_tables.month_columns(table)
        or sum(heading[:1].isdigit() for heading in table.headings) > 1
    )
    if has_rain or not coordinate_columns(table):
        return False
    named = station_column(table)
    is_timed = table.find("year", "rank") is not None or dates.has_dates(table)
    return not is_timed or (named is not None and len(set(table.cells[:, named])) == len(table))


def _with_station_column(table: Table) -> Table:
    """The table with its names recognised under an unknown heading, where they run in blocks."""
    column = unnamed_station_column(table)
    if column is None or column == dates.date_column(table):
        return table
    when = [table.find("year", "rank", "return_period"), dates.date_column(table)]
    keys = next((table.cells[:, key] for key in when if key is not None), None)
    pairs = pd.DataFrame({"name": table.cells[:, column], "key": keys}).drop_duplicates()
    if keys is None or pairs["key"].duplicated().mean() < 0.2 or (pairs["name"] == "").any():
        return table
    warn(f"{table.source}: column {table.headings[column] or column + 1} is read as the station.")
    return table.with_roles({column: "station"})
