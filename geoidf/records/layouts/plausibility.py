"""Signs that a table does not hold what it was read as. Each refusal names the flag to give."""

import pandas as pd

from geoidf.errors import GeoidfError
from geoidf.records.gauge_names import station_column
from geoidf.records.layouts.amounts import is_intensity
from geoidf.records.tables.table import Table
from geoidf.units import DAY_MIN

#: A typical yearly maximum, scaled to a day, is above this everywhere but in the driest deserts,
#: and in inches it is below it nearly everywhere.
_LEAST_DAILY_MM = 8.0
#: Only the wettest places on Earth pass this; most records in tenths of a millimetre do.
_MOST_DAILY_MM = 450.0


def check_quantity(depths: pd.DataFrame, table: Table, units: set[str | None]) -> None:
    """Refuse intensities read as depths, and the reverse: they go opposite ways with duration."""
    keys = [key for key in ("station", "year", "month", "return_period") if key in depths]
    if table.options.unit or depths["duration_min"].nunique() < 2:
        return
    wide = table.find("duration") is None
    if not wide and "year" in depths and depths["year"].isna().any():
        return  # nothing pairs the durations of a series by rank
    rows = depths.dropna(subset="depth_mm").reset_index().sort_values("duration_min")
    groups = rows.groupby([*keys, "row"] if wide else keys, dropna=False)[
        ["duration_min", "depth_mm"]
    ]
    first, last = groups.first(), groups.last()
    longer = last["duration_min"] / first["duration_min"]
    growth = (last["depth_mm"] / first["depth_mm"])[longer > 1]
    if len(growth) >= 3 and (growth < 1).mean() > 0.8:
        raise GeoidfError(
            f"{table.source}: values fall as duration grows, so they look like intensities. "
            "Give --unit mm/h or put (mm/h) in the headings; --unit mm keeps them as depths."
        )
    if any(map(is_intensity, units)) and (growth >= 0.999 * longer[longer > 1]).mean() > 0.8:
        raise GeoidfError(
            f"{table.source}: values rise with duration, so they look like depths, though the "
            "file calls them intensities. Correct its headings, or give --unit mm."
        )


def check_millimetres(depths: pd.DataFrame, source: str) -> None:
    """Refuse maxima with no stated unit that are too small or too large to be millimetres."""
    daily = depths["depth_mm"] * (DAY_MIN / depths["duration_min"]) ** 0.3
    typical = daily.quantile(0.9 if "month" in depths else 0.5)
    # A few absurd depths are for the checks to find; a wrong unit lifts nearly all of them.
    if daily.quantile(0.75 if "month" in depths else 0.25, "lower") > _MOST_DAILY_MM:
        raise GeoidfError(
            f"{source} states no unit, and its maxima are very large for millimetres (median "
            f"{depths['depth_mm'].median():.0f}). Give --unit 0.1mm, --unit mm/h or --unit mm."
        )
    if 0 < typical < _LEAST_DAILY_MM:
        raise GeoidfError(
            f"{source} states no unit, and its maxima are very small for millimetres (median "
            f"{depths['depth_mm'].median():.3g}). Give --unit in, --unit cm or --unit mm."
        )


def check_one_gauge(table: Table, depths: pd.DataFrame) -> None:
    """Refuse a table with no station column whose years start over, as several gauges' would."""
    if station_column(table) is not None or table.options.gauge or "year" not in depths:
        return
    keys = [key for key in ("station", "duration_min", "step_min", "month") if key in depths]
    depths = depths.dropna(subset="year")
    changes = depths[depths["year"] != depths.groupby(keys)["year"].shift()]
    if changes.duplicated([*keys, "year"]).mean() > 0.25:
        raise GeoidfError(
            f"{table.source} has no station column, but its years start over, as if it held "
            "several gauges. Head the column of names 'station'; for one gauge, give --gauge NAME."
        )
