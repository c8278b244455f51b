"""NOAA's hourly (HPCP) and 15-minute (QPCP) precipitation, as Climate Data Online exports it.

After the documentation of TD-3240 and TD-3260. Only wet steps are listed, with the first step of
each month, and a time is the end of its step. Measurement flags open and close periods: a to A is
an accumulation, [ to ] is missing, and { to } is deleted.
"""

from dataclasses import replace

import numpy as np

from geoidf.errors import warn
from geoidf.records.layouts.rain_columns import describe_columns, stated_unit
from geoidf.records.layouts.timed_readings import rows_by_gauge
from geoidf.records.series.readings import Series
from geoidf.records.tables import dates
from geoidf.records.tables.cells import Cells
from geoidf.records.tables.headings import plain
from geoidf.records.tables.table import Table
from geoidf.types import BoolArray, FloatArray, IntArray

_STEP_S = {"HPCP": 3600, "QPCP": 900}
#: The value that stands for "unknown" shows the unit. 99999 is in hundredths of an inch.
_UNKNOWN = {999.99: ("in", 1.0), 99.99: ("in", 1.0), 25399.75: ("mm", 1.0), 99999: ("in", 0.01)}
#: Gauges read hundredths of an inch, so millimetres are multiples of that, rounded to a tenth.
_RESOLUTION_MM, _ROUNDING_MM = 0.254, 0.051
#: Erroneous (Q, q), failed a check (R), and melted snow that fell at another time (Z).
_FAILED = ("Q", "q", "R", "Z")
_OPENS, _CLOSES = ("a", ",", "[", "{"), ("A", "]", "}")


def read_series(table: Table, gauges: Cells) -> list[Series] | None:
    """The series of each gauge, with its flagged periods."""
    column = table.headed(*_STEP_S)
    if column is None or not dates.has_dates(table):
        return None
    step = _STEP_S[table.headings[column].upper()]
    seconds, values = dates.read_times(table) - step, table.numbers(column)
    # The Units column, HT or HI, gives the gauge's resolution.
    resolutions = [c for c, role in enumerate(table.roles) if role == "unit"]
    unit = stated_unit(table.with_roles(dict.fromkeys(resolutions, "other")), column)
    shown = next((found for code, found in _UNKNOWN.items() if code in values), None)
    unknown = np.isin(values, list(_UNKNOWN)) | ~(values >= 0)
    if shown and (unit is None or shown[1] != 1):
        unit, values = shown[0], values * shown[1]
        warn(f"{table.source}: the unit is {unit}, as its code for an unknown value shows.")
    if unit is None and (wet := values[~unknown & (values % 1 > 0)]).size:
        off_mm = abs(wet - _RESOLUTION_MM * np.rint(wet / _RESOLUTION_MM))
        unit = "mm" if (off_mm < _ROUNDING_MM).all() else "in"
        warn(f"{table.source}: its values fit only --unit {unit}, so they are read so.")
    measurement, quality = _flags(table, column)
    failed = np.isin(quality, _FAILED) | np.isin(measurement, ("M", "D"))
    if (failed & ~unknown).any():
        warn(
            f"{table.source}: {(failed & ~unknown).sum()} readings that failed NOAA's quality "
            "control, or that are melted snow, count as gaps."
        )
    values[unknown | failed] = np.nan
    marks = np.where(quality == "A", "A", measurement)
    origin, series = describe_columns(table, [column]), []
    for name, rows in rows_by_gauge(gauges).items():
        rows = rows[np.argsort(seconds[rows], kind="stable")]
        own = marks[rows] if (marks != "").any() else _inferred_marks(unknown[rows])
        times, depths, periods = _with_periods(seconds[rows], values[rows], own, step)
        piece = Series(name, table.source, times, depths, unit, step, periods, origin=origin)
        series.append(replace(piece, sparse="NOAA lists only rain", cumulative=False))
    return series


def _flags(table: Table, column: int) -> tuple[Cells, Cells]:
    """The measurement and quality flags of a column: the first of each to its right."""
    if (joined := table.headed(f"{table.headings[column]}_ATTRIBUTES")) is not None:
        return (
            table.convert(joined, lambda cell: f"{cell},".split(",")[0].strip()),
            table.convert(joined, lambda cell: f"{cell},".split(",")[1].strip()),
        )
    order = np.roll(np.arange(len(table.headings)), -column).tolist()

    def flag(name: str) -> Cells:
        found = next((c for c in order if plain(table.headings[c]).startswith(name)), None)
        return np.full(len(table), "", object) if found is None else table.text(found)

    return flag("measurement flag"), flag("quality flag")


def _inferred_marks(unknown: BoolArray) -> Cells:
    """In an export without flags, an unknown value opens a period that the next row closes."""
    marks = np.full(len(unknown), "", object)
    for row in np.flatnonzero(unknown[:-1]):
        if not marks[row]:
            marks[row : row + 2] = ("[", "]") if unknown[row + 1] else ("a", "A")
    return marks


def _with_periods(
    seconds: IntArray, values: FloatArray, marks: Cells, step: int
) -> tuple[IntArray, FloatArray, FloatArray]:
    """The times, values and periods of one gauge. A period left open lasts until the next row."""
    rows: list[tuple[int, float, float]] = []
    start, accumulating = None, False
    for time, value, mark in zip(seconds.tolist(), values.tolist(), marks, strict=True):
        if mark in _CLOSES:
            if start is None:  # it began before this row, at a time that the export leaves out
                start = min(rows[-1][0] + step if rows else time, time - step)
            rows.append((time, value if mark == "A" else np.nan, time - start + step))
            # An accumulation that is unknown at the end of a month runs on into the next.
            accumulating = mark == "A" and bool(np.isnan(value))
            start = start if accumulating else None
            continue
        if start is not None and not (accumulating and mark in ("a", ",")):
            if time - step > rows[-1][0]:
                rows.append((time - step, np.nan, time - step - rows[-1][0]))
            start = None
        if mark in _OPENS:
            start, value = time if start is None else start, np.nan
        accumulating = False
        rows.append((time, value, 0))
    times, depths, periods = np.array(rows, float).T
    return times.astype(np.int64), depths, periods
