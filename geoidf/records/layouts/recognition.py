"""Telling what a table holds, and handing it to the reader of that layout."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from geoidf.errors import GeoidfError, warn
from geoidf.records.gauge_names import row_gauges, station_column, unnamed_station_column
from geoidf.records.layouts import annual, raw_series
from geoidf.records.layouts.coefficients import coefficient_columns, read_coefficients
from geoidf.records.places.position_columns import coordinate_columns, titled_position
from geoidf.records.places.station_table import station_rows
from geoidf.records.series.readings import Series
from geoidf.records.tables import dates
from geoidf.records.tables.cells import Cells
from geoidf.records.tables.table import Table
from geoidf.types import IntArray


@dataclass
class Holdings:
    """What the tables read so far hold. ``frames`` is keyed by the field of ``Network``."""

    frames: dict[str, list[pd.DataFrame]] = field(default_factory=dict)
    series: list[Series] = field(default_factory=list)
    crs: str | None = None
    has_station_table: bool = False

    def add(self, table: Table) -> None:
        """Read one more table, whatever its layout."""
        if _is_station_table(table):
            self._keep("stations", station_rows(table), table)
            return
        table = raw_series.only_rainfall(table)
        if station_column(table) is None and not table.options.gauge:
            table = _with_station_column(table)
        gauges = row_gauges(table)
        by_month = annual.month_columns(table) and table.find("day", "date") is not None
        if raw_series.day_columns(table) or by_month:
            self.series += raw_series.read_calendar(table, gauges)
        elif coefficient_columns(table):
            self._keep("coefficients", read_coefficients(table, gauges), table)
        elif (seconds := _series_times(table)) is not None:
            self.series += raw_series.read_readings(table, gauges, seconds)
        else:
            depths = annual.read_depths(table, gauges)
            observed = "monthly" if {"month", "year"} <= set(depths) else "maxima"
            self._keep("quantiles" if "return_period" in depths else observed, depths, table)
        self._add_positions(table, gauges)

    def _add_positions(self, table: Table, gauges: Cells) -> None:
        try:
            if coordinate_columns(table):
                self._keep("stations", station_rows(table, gauges), table)
            elif (stated := titled_position(table)) and len(set(gauges)) == 1:
                self._keep("stations", station_rows(stated, gauges[:1]), table)
        except GeoidfError as error:
            if not self.has_station_table:
                raise
            warn(f"Positions come from the station table alone. {error}")

    def gauges(self) -> list[str]:
        """Every gauge that the rainfall names, in the order met."""
        rainfall = (frames for kind, frames in self.frames.items() if kind != "stations")
        names = [name for frames in rainfall for f in frames for name in f["station"].unique()]
        return list(dict.fromkeys([*names, *(series.station for series in self.series)]))

    def _keep(self, kind: str, frame: pd.DataFrame, table: Table) -> None:
        self.frames.setdefault(kind, []).append(frame.assign(source=table.source))
        if kind == "stations":
            self.crs = self.crs or table.options.crs


def _is_station_table(table: Table) -> bool:
    has_rain = (
        table.find("return_period", "duration", "month") is not None
        or annual.duration_columns(table)
        or annual.month_columns(table)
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
    return table.with_heading(column, "station")


def _series_times(table: Table) -> IntArray | None:
    """The times of a series; None for other tables, such as maxima with their storms' dates."""
    durations = set(annual.duration_columns(table).values())
    if not dates.has_dates(table) or table.find("duration") is not None or len(durations) > 1:
        return None
    year = table.find("year")
    if year is not None and durations:
        named = station_column(table)
        years = pd.DataFrame(table.cells[:, [year, year if named is None else named]])
        if len(table) < 5 * len(years.drop_duplicates()):
            return None
    seconds = dates.read_times(table)
    if durations or table.options.record_duration or year is not None:
        intervals = abs(np.diff(seconds[:5000]))
        apart = intervals.any() and np.median(intervals[intervals > 0]) >= 20 * dates.DAY_S
        if apart and table.options.absent in (None, "gap"):
            return None
    return seconds
