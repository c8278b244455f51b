"""A point's table from NOAA Atlas 14's Precipitation Frequency Data Server: published quantiles.

A partial-duration table is by average recurrence interval (ARI). Storms above its depth come at
the rate 1 / ARI, so a year has one with probability 1 - exp(-1 / ARI), and the return period of
the annual maximum is T = 1 / (1 - exp(-1 / ARI)) (Langbein's relation).
"""

import math
import re
from pathlib import Path

from geoidf.errors import GeoidfError, warn
from geoidf.records.tables.headings import duration_of, rain_unit_of

_AXIS = re.compile(r"(?m)^[^,\n]*((?:, *'?(?:1/)?\d+ *){5,}),*\n(?=\"?\d+-(?:min|hr)\b)")


def rows_of(text: str, source: str) -> list[list[str]]:
    """The first table, which has the estimates; those after it are their confidence limits."""
    axis = _AXIS.search(text, 0, 4000)
    if not axis or "Latitude:" not in (head := text[: axis.start()]):
        return []
    labels = [label.strip(" '") for label in axis[1].split(",")[1:]]
    periods = [float(label.rpartition("/")[2]) for label in labels]
    if "/" not in labels[0] and (periods[0] == 1 or "partial duration" in head.lower()):
        periods = [-1 / math.expm1(-1 / interval) for interval in periods]
        warn(
            f"{source}: its average recurrence intervals are converted to return periods of the "
            f"annual maximum, so {labels[0]} year is {periods[0]:.2f} years."
        )

    def detail(label: str, value: str = r"-?[\d.]+") -> str:
        found = re.search(rf"{label}[^:\n]*: *({value})", head)
        return found[1].strip(' ,"-' if value != r"-?[\d.]+" else "") if found else ""

    name = detail("Station Name", r"[^\n]*") or Path(source).stem
    place = [name, detail("Longitude"), detail("Latitude"), detail("Elevation")]
    height = "elevation (ft)" if re.search(r"Elevation.*\d ft", head) else "elevation (m)"
    unit = rain_unit_of(head.partition("\n")[0].rstrip(","))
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
