"""The time that a column's heading says its rain is of, set against the time between its rows."""

import re

from geoidf.errors import GeoidfError
from geoidf.records.rain_units import is_intensity
from geoidf.records.tables.dates import DAY_S
from geoidf.records.tables.headings import duration_of, plain
from geoidf.units import format_duration

#: Rates that are no unit of ours, with their seconds. They are depths at a step of that length.
_RATES = {r"mm ?(/|per) ?(d|day|dia|jour|tag)\b|mm d(ay)?-1": DAY_S, r"mm ?/ ?s(ec)?\b|mm s-1": 1}
_PEAK = re.compile(r"\b(max\w*|peak|highest)\b")


def check_headed_period(heading: str, unit: str | None, step_s: int, source: str) -> None:
    """Refuse a column whose heading shows that a value is not the rain of its own step."""
    words = re.sub(r"\d+ ?m\b", "", plain(heading))  # 2 m is a height
    column = f"{source}: column {heading} has a row every {format_duration(step_s / 60)}"
    remedy = "Give the rain of each step, and head it so; --column picks another column."
    if is_intensity(unit):
        if _PEAK.search(words) and step_s > 3600:
            raise GeoidfError(f"{column}, and a peak intensity does not last so long. {remedy}")
        return
    if unit is None and re.search(r"\brate\b", words) and step_s not in (3600, DAY_S):
        raise GeoidfError(f"{column}, and is a rate with no unit. Give --unit mm/h or --unit mm.")
    per_s = [seconds for rate, seconds in _RATES.items() if re.search(rate, words)]
    period_s = per_s[0] if per_s else 60 * (duration_of(words) or [0])[0]
    if period_s and not 0.75 < period_s / step_s < 1.5:
        maxima = " If they are maxima, give each row's year in place of its date."
        raise GeoidfError(
            f"{column}, but is headed as the rain of another length of time. {remedy}"
            f"{maxima if _PEAK.search(words) else ''}"
        )
