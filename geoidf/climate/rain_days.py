"""One place's rainfall with a row for each day, which is what every method here works on."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from geoidf.types import BoolArray, FloatArray, IntArray
from geoidf.units import DAY_MIN

#: A wet day has at least this, as in the WMO's climate indices. Gauges differ on lighter rain.
WET_DAY_MM = 1.0


@dataclass(frozen=True, eq=False)
class RainDays:
    """Depths in mm, shaped (consecutive days, steps in a day), with NaN for a gap.

    ``made`` is empty for observations, and otherwise says what made them.
    """

    station: str
    first_day: np.datetime64
    depth_mm: FloatArray
    made: str = ""

    @property
    def step_min(self) -> float:
        return DAY_MIN / self.depth_mm.shape[1]

    @cached_property
    def totals(self) -> FloatArray:
        """Each day's rain; NaN if any of its steps is a gap."""
        return self.depth_mm.sum(axis=1)

    @property
    def known(self) -> BoolArray:
        return ~np.isnan(self.totals)

    @cached_property
    def dates(self) -> NDArray[np.datetime64]:
        return self.first_day + np.arange(len(self.depth_mm))

    @cached_property
    def years(self) -> IntArray:
        return years_of(self.dates)

    @cached_property
    def months(self) -> IntArray:
        """From 0 for January."""
        return months_of(self.dates)

    def years_with(self, days: int) -> IntArray:
        """The years in which at least so many days are known."""
        years, counts = np.unique(self.years[self.known], return_counts=True)
        return years[counts >= days]

    def in_years(self, years: IntArray) -> Self:
        """These years alone. Any others between them become gaps."""
        kept = np.isin(self.years, years)
        first, last = np.flatnonzero(kept)[[0, -1]]
        depths = np.where(kept[:, None], self.depth_mm, np.nan)[first : last + 1]
        return replace(self, first_day=self.dates[first], depth_mm=depths)

    def at_step(self, step_min: float) -> Self:
        """Summed to a step that is a whole number of its own."""
        shape = len(self.depth_mm), round(DAY_MIN / step_min), -1
        return replace(self, depth_mm=self.depth_mm.reshape(shape).sum(axis=2))

    def on(self, dates: NDArray[np.datetime64]) -> FloatArray:
        """The totals on these dates; NaN outside the record."""
        rows = (dates - self.first_day).astype(int)
        inside = (rows >= 0) & (rows < len(self.totals))
        return np.where(inside, self.totals[np.where(inside, rows, 0)], np.nan)


def years_of(dates: NDArray[np.datetime64]) -> IntArray:
    """The year of each date."""
    return dates.astype("datetime64[Y]").astype(int) + 1970


def months_of(dates: NDArray[np.datetime64]) -> IntArray:
    """The month of each date, from 0 for January."""
    return dates.astype("datetime64[M]").astype(int) % 12


def widened(months: IntArray, wanted: list[int], counted: BoolArray, fewest: int) -> BoolArray:
    """The days of the ``wanted`` months, and of those around them until enough are ``counted``.

    A dry season has too few wet days of its own to learn from.

    >>> months = np.arange(12)
    >>> months[widened(months, [0], months >= 0, 3)].tolist()
    [0, 1, 11]
    """
    apart = np.abs((np.arange(12)[:, None] - wanted + 6) % 12 - 6).min(axis=1)[months]
    reach = next((r for r in range(6) if np.count_nonzero(counted & (apart <= r)) >= fewest), 6)
    return apart <= reach


def lag_correlation(depths: FloatArray, lag: int) -> float:
    """The autocorrelation of a series with gaps, ``lag`` steps apart."""
    anomaly = depths - np.nanmean(depths)
    variance = np.nanmean(anomaly**2)
    return float(np.nanmean(anomaly[lag:] * anomaly[:-lag]) / variance) if variance else np.nan
