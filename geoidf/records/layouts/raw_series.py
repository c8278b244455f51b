"""Tables of raw readings to series: one reading a row, or a calendar of days and months."""

import re
from collections import Counter
from dataclasses import replace

import numpy as np
import pandas as pd

from geoidf.errors import GeoidfError, list_names, warn
from geoidf.records.gauge_names import gauge_name, station_column
from geoidf.records.layouts import agencies
from geoidf.records.layouts.amounts import rain_columns, read_amounts
from geoidf.records.layouts.annual import month_columns, read_years
from geoidf.records.series.readings import Series
from geoidf.records.tables import dates, headings
from geoidf.records.tables.cells import Cells
from geoidf.records.tables.table import Table
from geoidf.types import FloatArray, IntArray
from geoidf.units import parse_depth


def day_columns(table: Table) -> dict[int, int]:
    """The columns of a table with one for each day of the month, or none."""
    days = {c: headings.day_of(h) for c, h in enumerate(table.headings) if not table.roles[c]}
    days = {column: day for column, day in days.items() if day}
    if len(set(days.values())) < 26 or table.find("year", "month") is None:
        return {}
    offset, in_place = Counter(column - day for column, day in days.items()).most_common(1)[0]
    if in_place < 26:
        return days if len(set(days.values())) == len(days) else {}
    # By place rather than by name, so that a misspelt heading loses no day.
    by_place = {offset + day: day for day in range(1, 32) if 0 <= offset + day < len(table.roles)}
    return {
        column: day
        for column, day in by_place.items()
        if day < 29 or re.search(r"\d", table.headings[column])
    }


def only_rainfall(table: Table) -> Table:
    """The rows of rainfall, where a table mixes several weather elements."""
    column = table.find("element")
    if column is None:
        column = next((c for c in range(len(table.headings)) if _holds_elements(table, c)), None)
    if column is None:
        return table
    elements = table.text(column)
    names = list(pd.unique(elements))
    rain = list(table.options.column) if set(table.options.column) <= set(names) else []
    if rain:
        table = replace(table, options=replace(table.options, column=()))
    rain = rain or [name for name in names if _is_rain(name)]
    if not rain:
        raise table.unknown(
            f"None of its elements ({list_names(names)}) is known as rainfall. If one is, name "
            "it with --column."
        )
    if len(rain) > 1:
        warn(f"{table.source}: {list_names(rain)} are all read as rainfall. --column picks one.")
    if others := [name or "(empty)" for name in names if name not in rain]:
        warn(f"{table.source}: rows of other elements were left out: {list_names(others)}.")
    return table.where(np.isin(elements, rain))


def _is_rain(element: str) -> bool:
    words = headings.plain(element)
    is_rain = headings.RAIN.search(words) or re.fullmatch(r"p[re]{2}c\w{0,3}", words)
    return bool(is_rain) and not headings.NOT_RAIN.search(words)


def _holds_elements(table: Table, column: int) -> bool:
    if table.roles[column]:
        return False
    return any(
        cell.strip().upper() in ("PRECIP", "PRCP") for cell in set(table.cells[:5000, column])
    )


def read_calendar(table: Table, gauges: Cells) -> list[Series]:
    """Daily readings with a row for each month, or a row for each day and a column a month."""
    year_at = table.find("year")
    by_day = day_columns(table)
    columns = by_day or month_columns(table)
    across = np.array(list(columns.values()))
    down_at = table.find("month") if by_day else table.find("day", "date")
    if down_at is None or (year_at is None and not _titled_year(table)):
        raise table.unknown("A table with a column for each day needs a Year and a Month column.")
    year = np.array([_titled_year(table)]) if year_at is None else read_years(table, year_at)
    year = dates.full_years(table, year)
    if by_day:
        month, day = dates.read_months(table, down_at)[:, None], across
    else:
        month, day = across, dates.whole_numbers(table, down_at, 1, 31)[:, None]
    days = dates.month_start(year[:, None], month) + day - 1
    real = days < dates.month_start(year[:, None], month + 1)
    read = [read_amounts(table, column) for column in columns]
    values = np.column_stack([amounts for amounts, _ in read])
    if (stray := (~real & (values > 0)).any(axis=1)).any():
        warn(
            f"{table.source}: rain on a day that the month does not have was left out, in row "
            f"{list_names(table.rows[stray])}. The row may be shifted."
        )
    # An empty cell is a day that is not listed, which --absent may call dry.
    listed = real & (table.cells[:, list(columns)] != "")
    unit = next((unit for _, unit in read if unit), None)
    return [
        Series(
            name,
            table.source,
            days[rows][listed[rows]] * dates.DAY_S,
            values[rows][listed[rows]],
            unit,
            daily=True,
        )
        for name, rows in _rows_by_gauge(gauges).items()
    ]


def _titled_year(table: Table) -> int:
    """The year of a sheet or block that is named for it, or 0."""
    years = re.findall(r"\b(?:19|20)\d\d\b", table.title[-1] if table.title else "")
    years = years or re.findall(r"^(?:19|20)\d\d$", table.name)
    return int(years[0]) if len(years) == 1 else 0


def _rows_by_gauge(gauges: Cells) -> dict[str, IntArray]:
    codes, names = pd.factorize(gauges)
    order = np.argsort(codes, kind="stable")
    return dict(zip(names, np.split(order, np.cumsum(np.bincount(codes))[:-1]), strict=True))


def read_readings(table: Table, gauges: Cells, seconds: IntArray) -> list[Series]:
    """A time and a value in each row; a value for each gauge or each hour; or bucket tips."""
    if (dated := dates.date_column(table)) is not None:
        table = table.with_heading(dated, "date")
    if clocks := _clock_columns(table):
        read = [read_amounts(table, column) for column in clocks]
        values = np.column_stack([amounts for amounts, _ in read])
        times = seconds[:, None] + np.array(list(clocks.values()))
        return _by_gauge(table, gauges, times, (values, read[0][1]), list(clocks))
    columns = rain_columns(table)
    if len(columns) < 2:
        return _by_gauge(table, gauges, seconds, _one_column(table, columns), columns)
    if station_column(table) is not None or not all(table.headings[c] for c in columns):
        raise table.unknown("Only one of them can be the rainfall: name it with --column.")
    series = []
    for column in columns:
        gauges = np.full(len(table), gauge_name(table.headings[column]), object)
        series += _by_gauge(table, gauges, seconds, read_amounts(table, column), [column])
    return series


def _by_gauge(
    table: Table,
    gauges: Cells,
    seconds: IntArray,
    amounts: tuple[FloatArray, str | None],
    columns: list[int],
) -> list[Series]:
    values, unit = amounts
    listed = np.ones(values.shape, bool)
    if columns and table.options.absent in ("dry", "all-dry"):
        listed = (table.cells[:, columns] != "").reshape(values.shape)
    return [
        Series(name, table.source, seconds[rows][listed[rows]], values[rows][listed[rows]], unit)
        for name, rows in _rows_by_gauge(gauges).items()
    ]


def _one_column(table: Table, columns: list[int]) -> tuple[FloatArray, str | None]:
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
    return _as_ghcn(table, columns[0], values, unit) if label.startswith("prcp") else (values, unit)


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


def _as_ghcn(
    table: Table, column: int, values: FloatArray, unit: str | None
) -> tuple[FloatArray, str | None]:
    """Apply GHCN's flags. Its three CSV exports name no unit, but differ in their decimals."""
    names = [heading.upper() for heading in table.headings]
    if "PRCP_ATTRIBUTES" in names:
        usable = table.convert(
            names.index("PRCP_ATTRIBUTES"),
            lambda flags: agencies.is_usable(*f"{flags},".split(",")[:2]),
        )
        agencies.report_flagged(table.source, int((~usable & np.isfinite(values)).sum()))
        values = np.where(usable, values, np.nan)
    station = station_column(table)
    if (
        unit
        or station is None
        or not re.fullmatch(r"(GHCND:)?[A-Z]{2}[\w-]{7}\w\w", table.cells[0, station])
    ):
        return values, unit
    decimals = max(
        len(re.sub(r"^[^.,]*.?", "", cell.strip())) for cell in set(table.cells[:, column])
    )
    if decimals > 2:
        raise GeoidfError(f"{table.source} states no unit. Give --unit mm or --unit in.")
    unit = ("0.1mm", "mm", "in")[decimals]
    warn(
        f"{table.source}: PRCP is read as --unit {unit}, which NOAA writes with {decimals} "
        "decimals. Give another if the file was converted."
    )
    return values, unit
