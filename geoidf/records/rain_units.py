"""Rainfall in any unit to millimetres, and the signs of a unit that was left unsaid."""

import numpy as np
import pandas as pd

from geoidf.errors import GeoidfError
from geoidf.records.reading_options import RAIN_UNITS
from geoidf.types import FloatArray
from geoidf.units import DAY_MIN

#: A typical yearly maximum, scaled to a day, is above this everywhere but in the driest deserts,
#: and in inches it is below it nearly everywhere.
_LEAST_DAILY_MM = 8.0
#: Only the wettest places on Earth pass this; most records in tenths of a millimetre do.
_MOST_DAILY_MM = 450.0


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


def is_intensity(unit: str | None) -> bool:
    """Whether a unit is one of intensity."""
    return "/" in (unit or "")


def to_depth(values: FloatArray, unit: str | None, minutes: FloatArray | float) -> FloatArray:
    """Millimetres over a duration, from depths or intensities."""
    if unit in (None, "mm"):
        return values
    hours = minutes / 60 if is_intensity(unit) else 1.0
    return np.round(values * RAIN_UNITS[unit or "mm"] * hours, 9)
