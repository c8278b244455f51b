"""A point's table from NOAA Atlas 14's Precipitation Frequency Data Server: published quantiles.

A partial-duration table is by average recurrence interval (ARI). Storms above its depth come at
the rate 1 / ARI, so a year has one with probability 1 - exp(-1 / ARI), and the return period of
the annual maximum is T = 1 / (1 - exp(-1 / ARI)) (Langbein's relation).
"""

import re
from dataclasses import replace
from pathlib import Path

from geoidf.errors import GeoidfError, warn
from geoidf.records.tables.headings import duration_of, rain_unit_of, return_period_of
from geoidf.records.tables.table import Table
from geoidf.units import langbein

_AXIS = re.compile(r"(?m)^[^,\n]*((?:, *'?(?:1/)?\d+ *){5,}),*\n(?=\"?\d+-(?:min|hr)\b)")


def rows_of(text: str, source: str) -> list[list[str]]:
    """The first table, which has the estimates; those after it are their confidence limits."""
    axis = _AXIS.search(text, 0, 4000)
    if not axis or "Latitude:" not in (head := text[: axis.start()]):
        return []
    labels = [label.strip(" '") for label in axis[1].split(",")[1:]]
    periods = [float(label.rpartition("/")[2]) for label in labels]
    if "/" not in labels[0] and _is_partial_duration(periods, head):
        periods = _return_periods(periods, source)

    def detail(label: str, value: str = r"-?[\d.]+") -> str:
        found = re.search(rf"{label}[^:\n]*: *({value})", head)
        return found[1] if found else ""

    name = detail("Station Name", ".*").strip(' ,"-') or Path(source).stem
    place = [name, detail("Longitude"), detail("Latitude"), detail("Elevation")]
    height = "elevation (ft)" if re.search(r"Elevation.*\d ft", head) else "elevation (m)"
    unit = rain_unit_of(head.lstrip().partition("\n")[0].rstrip(","))
    depth = f"rainfall ({unit})" if unit else "rainfall"
    rows = [["station", "lon", "lat", height, "duration_min", "return_period", depth]]
    for line in text[axis.end() :].split("\n"):
        label, *depths = line.rstrip(", ").split(",")
        if not (duration := duration_of(label)):
            break
        if len(depths) != len(periods):
            raise GeoidfError(f"{source}: the row {label} is cut short. Download the file again.")
        # Its days are sliding windows, so they are given in minutes.
        for years, value in zip(periods, depths, strict=True):
            rows.append([*place, f"{duration[0]:g}", f"{years:.6g}", value])
    return rows


def translate(table: Table) -> Table:
    """The same table once a spreadsheet has saved it: durations down, and intervals across."""
    intervals = {c: return_period_of(name) for c, name in enumerate(table.headings)}
    across = {column: years for column, years in intervals.items() if years}
    down = min(across, default=0) - 1
    if len(across) < 3 or down < 0 or not all(map(duration_of, table.sample(down) or [""])):
        return table
    if not _is_partial_duration(list(across.values()), " ".join(table.title)):
        return table
    periods = dict(zip(across, _return_periods(list(across.values()), table.source), strict=True))
    headings = [f"{periods[c]:.6g}" if c in periods else h for c, h in enumerate(table.headings)]
    minutes = table.convert(down, lambda cell: f"{(duration_of(cell) or [0])[0]:g} min")
    return replace(table.with_cells(down, minutes), headings=tuple(headings))


def _is_partial_duration(years: list[float], title: str) -> bool:
    """No annual maximum has a return period of one year."""
    return min(years) == 1 or "partial duration" in title.lower()


def _return_periods(intervals: list[float], source: str) -> list[float]:
    periods = list(map(langbein, intervals))
    warn(
        f"{source}: its average recurrence intervals are converted to return periods of the "
        f"annual maximum, so {intervals[0]:g} becomes {periods[0]:.2f} years."
    )
    return periods
