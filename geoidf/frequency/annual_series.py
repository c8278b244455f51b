"""A table of annual maxima, split into one series for each gauge and kind of reading."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from geoidf.errors import GeoidfError, list_names, warn
from geoidf.types import BoolArray, FloatArray
from geoidf.units import DAY_MIN, format_duration, parse_duration


@dataclass(frozen=True, eq=False)
class AnnualSeries:
    """One gauge's annual maxima of one duration. ``1day`` and ``24h`` are different series.

    ``step_min`` is the interval between readings, 0 for a sliding window. ``years`` is NaN for a
    series given by rank. ``made`` marks the ``depths`` (mm) that were filled in or extended.
    """

    station: str
    duration_min: float
    step_min: float
    years: FloatArray
    depths: FloatArray
    made: BoolArray

    @property
    def observed(self) -> FloatArray:
        """The depths that were measured, not filled in or extended."""
        return self.depths[~self.made]

    @property
    def duration(self) -> str:
        """The duration as users write it."""
        return format_duration(self.duration_min, self.step_min)

    def __str__(self) -> str:
        return f"{self.station} {self.duration}"


def split_series(maxima: pd.DataFrame) -> list[AnnualSeries]:
    """Split a table with ``station``, ``duration_min`` and ``depth_mm``, keeping gauges in order.

    ``year``, ``step_min`` and ``made`` are used where the table has them.
    """
    absent = {"year": np.nan, "step_min": 0.0, "made": ""}
    table = maxima.assign(**{k: v for k, v in absent.items() if k not in maxima})
    table = table[table["depth_mm"].notna()]
    gauges, names = pd.factorize(table["station"])
    durations, steps, years, depths = (
        table[column].to_numpy(float, na_value=np.nan)
        for column in ("duration_min", "step_min", "year", "depth_mm")
    )
    made = (table["made"].fillna("") != "").to_numpy(bool)
    groups = table.groupby([gauges, durations, steps], dropna=False).indices
    stations = names.tolist()
    return [
        AnnualSeries(
            stations[gauge], float(duration), float(step), years[rows], depths[rows], made[rows]
        )
        for (gauge, duration, step), rows in sorted(groups.items())
    ]


def select_durations(
    series: Sequence[AnnualSeries], durations: Sequence[str | float]
) -> list[AnnualSeries]:
    """The series of these durations, or all if none is given.

    Where there are both, ``1day`` takes the fixed daily readings and ``24h`` the others.
    """
    chosen, absent = [], []
    for duration in durations:
        minutes = parse_duration(duration)
        alike = [one for one in series if one.duration_min == minutes]
        if alike and isinstance(duration, str):
            daily = "d" in duration.lower()
            exact = [one for one in alike if (one.step_min >= DAY_MIN) == daily]
            if not exact:
                warn(f"There is no {duration} series, so {alike[0].duration} is used as read.")
            alike = exact or alike
        chosen += alike
        if not alike:
            absent.append(format_duration(minutes))
    if absent:
        held = list_names(dict.fromkeys(one.duration for one in series), 20)
        message = f"There is no {list_names(absent)} series. The records have {held}."
        if not chosen:
            raise GeoidfError(message)
        warn(message)
    return chosen or list(series)
