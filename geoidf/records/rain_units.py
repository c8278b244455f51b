"""Rainfall in any unit to millimetres, and the signs of a unit that was left unsaid."""

import re

import numpy as np
import pandas as pd

from geoidf.errors import GeoidfError, list_names, warn
from geoidf.records.reading_options import RAIN_UNITS
from geoidf.types import FloatArray
from geoidf.units import DAY_MIN, world_envelope

#: A typical yearly maximum, scaled to a day, is above this everywhere but in the driest deserts,
#: and in inches it is below it nearly everywhere.
_LEAST_DAILY_MM = 8.0
#: Only the wettest places on Earth pass this; most records in tenths of a millimetre do.
_MOST_DAILY_MM = 450.0
#: No smaller value is suspected of being a code: if it recurs, and if it comes alone.
_LEAST_CODE_MM, _LEAST_LONE_CODE_MM = 80.0, 750.0
#: A heading may also give hundredths of an inch.
_MM_IN = RAIN_UNITS | {"0.01in": 0.254}
#: Depth grows about as this power of duration.
_SCALING_EXPONENT = 0.3
_ONE_DIGIT = re.compile(r"([5-9])\1{2,}")


def check_millimetres(depths: pd.DataFrame, source: str) -> None:
    """Refuse maxima with no stated unit that are too small or too large to be millimetres."""
    daily = depths["depth_mm"] * (DAY_MIN / depths["duration_min"]) ** _SCALING_EXPONENT
    typical = daily.quantile(0.9 if "month" in depths else 0.5)
    # A few absurd depths are for the checks to find; a wrong unit lifts nearly all of them.
    if daily.quantile(0.75 if "month" in depths else 0.25, "lower") > _MOST_DAILY_MM:
        size, units = "large", ["0.1mm", "mm/h"]
    elif 0 < typical < _LEAST_DAILY_MM:
        size, units = "small", ["in", "cm"]
    else:
        return
    problem = (
        f"{source} states no unit, and its maxima are very {size} for millimetres (median "
        f"{depths['depth_mm'].median():.4g})."
    )
    minutes = float(depths["duration_min"].median())
    converted = {unit: to_depth(np.array(typical), unit, minutes) for unit in units}
    likely = [f"--unit {u}" for u, mm in converted.items() if _LEAST_DAILY_MM < mm < _MOST_DAILY_MM]
    if not likely:
        raise GeoidfError(
            f"{problem} No other unit fits them either. Check that the right column is read "
            "(--column), and name any code with --missing; --unit mm keeps them as they are."
        )
    raise GeoidfError(f"{problem} Give {', '.join(likely)} or --unit mm.")


def is_intensity(unit: str | None) -> bool:
    """Whether a unit is one of intensity."""
    return "/" in (unit or "")


def to_depth(values: FloatArray, unit: str | None, minutes: FloatArray | float) -> FloatArray:
    """Millimetres over a duration, from depths or intensities."""
    if unit in (None, "mm"):
        return values
    hours = minutes / 60 if is_intensity(unit) else 1.0
    return np.round(values * _MM_IN[unit or "mm"] * hours, 9)


def without_codes(
    values: FloatArray, unit: str | None, minutes: float, source: str, *, is_series: bool = False
) -> FloatArray:
    """The values with NaN for each that is a code, being absurd and above all the others."""
    mm = float(to_depth(np.ones(1), unit, minutes)[0])
    large, counts = np.unique(values[values > _LEAST_CODE_MM / mm], return_counts=True)
    margins = {
        value: margin
        for value, count in zip(large.tolist(), counts.tolist(), strict=True)
        if (margin := _code_margin(value, value * mm, count, minutes, is_series))
    }
    if not margins:
        return values
    others = np.sort(values[(values >= 0) & ~np.isin(values, list(margins))])
    usual_most = others[-1 - min(2, len(others) // 50)] if len(others) else np.inf  # slips aside
    if codes := [value for value, margin in margins.items() if value > margin * usual_most]:
        repeated = "is repeated and " if (counts[np.isin(large, codes)] > 1).all() else ""
        warn(
            f"{source}: {list_names(f'{code:.10g}' for code in codes)} {repeated}cannot be rain, "
            "so it is read as the code for a missing value."
        )
    return np.where(np.isin(values, codes), np.nan, values)


def _code_margin(value: float, mm: float, count: int, minutes: float, is_series: bool) -> float:
    """How many times the other values one must be in order to be a code; 0 if it cannot be one.

    It is suspect if it recurs above the world's record, or is like 777 or 99.9. A lone one in a
    table of maxima is left for the checks to find.
    """
    digit = _ONE_DIGIT.fullmatch(f"{value:g}".replace(".", ""))
    if digit and count > 2:
        return 1.0 if digit[1] == "9" else 2.0
    if count > 1 and mm > world_envelope(minutes):
        return 2.0
    return 4.0 if digit and is_series and mm > _LEAST_LONE_CODE_MM else 0.0
