"""Raw readings with a time in each row."""

import re

import numpy as np
import pandas as pd

from geoidf.records.gauge_names import gauge_name, station_column
from geoidf.records.layouts.depth_tables import duration_columns
from geoidf.records.layouts.rain_columns import Amounts, rain_columns, read_amounts
from geoidf.records.series.readings import Series
from geoidf.records.tables import dates, headings
from geoidf.records.tables.cells import Cells
from geoidf.records.tables.table import Table
from geoidf.types import BoolArray, IntArray
from geoidf.units import parse_depth


def read_timed(table: Table, gauges: Cells) -> list[Series] | None:
    """The series of a table with a time in each row."""
    seconds = _series_times(table)
    return None if seconds is None else read_readings(table, gauges, seconds)


def _series_times(table: Table) -> IntArray | None:
    """The times of a series; None for other tables, such as maxima with their storms' dates."""
    durations = set(duration_columns(table).values())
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


def read_readings(table: Table, gauges: Cells, seconds: IntArray) -> list[Series]:
    """A time and a value in each row; a value for each gauge or each hour; or bucket tips."""
    if (dated := dates.date_column(table)) is not None:
        table = table.with_heading(dated, "date")
    if clocks := _clock_columns(table):
        read = [read_amounts(table, column) for column in clocks]
        values = np.column_stack([amounts for amounts, _ in read])
        times = seconds[:, None] + np.array(list(clocks.values()))
        return series_by_gauge(
            table, gauges, times, (values, read[0][1]), _listed(table, list(clocks))
        )
    columns = rain_columns(table)
    if len(columns) < 2:
        return series_by_gauge(
            table, gauges, seconds, _one_column(table, columns), _listed(table, columns)
        )
    if station_column(table) is not None or not all(table.headings[c] for c in columns):
        raise table.unknown("Only one of them can be the rainfall: name it with --column.")
    series = []
    for column in columns:
        gauges = np.full(len(table), gauge_name(table.headings[column]), object)
        series += series_by_gauge(
            table, gauges, seconds, read_amounts(table, column), _listed(table, [column])
        )
    return series


def _listed(table: Table, columns: list[int]) -> BoolArray | None:
    """Which cells are readings, where --absent makes an empty one a step that is not listed."""
    if columns and table.options.absent in ("dry", "all-dry"):
        return table.cells[:, columns] != ""
    return None


def series_by_gauge(
    table: Table,
    gauges: Cells,
    seconds: IntArray,
    amounts: Amounts,
    listed: BoolArray | None,
    daily: bool = False,
) -> list[Series]:
    """A series for each gauge, from times and values that have a row for each of the table's."""
    values, unit = amounts
    kept = np.ones(values.shape, bool) if listed is None else listed.reshape(values.shape)
    return [
        Series(name, table.source, seconds[at][kept[at]], values[at][kept[at]], unit, daily)
        for name, at in pd.Series(gauges).groupby(gauges, sort=False).indices.items()
    ]


def _one_column(table: Table, columns: list[int]) -> Amounts:
    """The rain of each row: a depth, a count of tips, or with no column at all, one tip."""
    tip = table.options.tip
    label = headings.plain(table.label(columns[0])) if columns else "tips"
    counts_tips = bool(re.search(r"\btips?\b(?! ?[(\[]?(mm|in))", label))
    if counts_tips and tip is None:
        raise table.unknown(
            "None holds depths of rain. Name one with --column, or if the rows are bucket tips, "
            "give the depth of one, as in --tip 0.2mm."
        )
    values, unit = read_amounts(table, columns[0]) if columns else (np.ones(len(table)), None)
    if tip is not None and (counts_tips or (unit is None and not np.nan_to_num(values % 1).any())):
        return values * parse_depth(tip), "mm"
    return values, unit


def _clock_columns(table: Table) -> dict[int, int]:
    """Columns that divide a row's day evenly, such as the hours 1 to 24, with their seconds."""
    clocks = {
        column: int(found[1]) * 3600 + int(found[2] or 0) * 60
        for column, heading in enumerate(table.headings)
        if (found := re.fullmatch(r"(?i)(?:h|hr|hour)? ?(\d\d?)(?::(\d\d)(?::00)?)?", heading))
    }
    if len(clocks) < 8:
        return {}
    step, times = dates.DAY_S // len(clocks), np.array(list(clocks.values()))
    if (np.diff(times) % dates.DAY_S != step).any():
        return {}
    # The day may start at any hour. Hours 1 to 24 name the ends of the steps.
    start = 0 if times[0] == step else int(times[0])
    return {column: start + n * step for n, column in enumerate(clocks)}
