"""How a method does on years that it did not learn from.

A statistic is taken for each year of the made and the observed series, over the same days. The
score is the ratio R of their means. Its 90 % range is that of a ratio estimator,
``R ± t sd(made - R observed) / (mean(observed) √n)``, with Student's t for the n years.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Self

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from geoidf.climate.rain_days import WET_DAY_MM, RainDays
from geoidf.types import FloatArray, IntArray
from geoidf.units import DAY_MIN, USUAL_DURATIONS, format_duration

#: A year is compared if it has so many days. Both series have the same gaps, so a season will do.
FEWEST_DAYS = 90
_DAYS_IN_YEAR = 365.25
_DAILY_DURATIONS = (DAY_MIN, 2 * DAY_MIN, 5 * DAY_MIN)


def annual_maxima(rain: RainDays, minutes: float) -> FloatArray:
    """The largest depth of a sliding window, in each year that is compared."""
    steps = round(minutes / rain.step_min)
    fallen = np.cumsum(np.nan_to_num(rain.depth_mm))
    windows = fallen - np.concatenate([np.zeros(steps), fallen[:-steps]])
    return _by_year(rain, windows.reshape(rain.depth_mm.shape).max(axis=1), np.max)


def _by_year(rain: RainDays, daily: FloatArray, reduce: Callable[..., float]) -> FloatArray:
    known, years = rain.known, rain.years_with(FEWEST_DAYS)
    return np.array([reduce(daily[known & (rain.years == year)]) for year in years])


def _totals(rain: RainDays) -> FloatArray:
    return _DAYS_IN_YEAR * _by_year(rain, rain.totals, np.mean)


def _wet_days(rain: RainDays) -> FloatArray:
    return _DAYS_IN_YEAR * _by_year(rain, (rain.totals >= WET_DAY_MM).astype(float), np.mean)


@dataclass(frozen=True, eq=False)
class LeftOutTest:
    """Observations, and draws of the same days that were made without their year."""

    observed: RainDays
    made: tuple[RainDays, ...]

    @classmethod
    def of_folds(
        cls, observed: RainDays, folds: Sequence[tuple[IntArray, Sequence[RainDays]]]
    ) -> Self:
        """From each fold's left-out years and its draws, which may cover other years too."""
        made = np.full((len(folds[0][1]), *observed.depth_mm.shape), np.nan)
        for years, draws in folds:
            for depths, draw in zip(made, draws, strict=True):
                days = np.isin(draw.years, years) & np.isin(draw.dates, observed.dates)
                depths[(draw.dates[days] - observed.first_day).astype(int)] = draw.depth_mm[days]
        known = (observed.known & ~np.isnan(made).any(axis=(0, 2)))[:, None]
        first, *draws = (
            replace(observed, depth_mm=np.where(known, depths, np.nan))
            for depths in (observed.depth_mm, *made)
        )
        return cls(first, tuple(draws))

    @property
    def is_daily(self) -> bool:
        return self.observed.step_min == DAY_MIN

    @property
    def durations(self) -> list[float]:
        """The minutes of the annual maxima that are compared."""
        step = self.observed.step_min
        usual = sorted({step, *(minutes for minutes in USUAL_DURATIONS if minutes % step == 0)})
        return list(_DAILY_DURATIONS) if self.is_daily else usual

    @cached_property
    def scores(self) -> pd.DataFrame:
        """A row for each statistic, with its observed and made means and their ratio."""
        statistics: dict[str, Callable[[RainDays], FloatArray]] = {
            f"annual maximum {format_duration(minutes, self.observed.step_min)}": partial(
                annual_maxima, minutes=minutes
            )
            for minutes in self.durations
        }
        if self.is_daily:
            statistics |= {"annual total": _totals, "wet days a year": _wet_days}
        rows = []
        for name, of in statistics.items():
            observed, made = of(self.observed), np.mean([of(draw) for draw in self.made], axis=0)
            years, ratio = len(observed), made.mean() / observed.mean()
            error = np.std(made - ratio * observed, ddof=1) / observed.mean() / np.sqrt(years)
            margin = stdtrit(years - 1, 0.95) * error
            means = observed.mean(), made.mean()
            low, high = max(ratio - margin, 0.0), ratio + margin
            rows.append((self.observed.station, name, years, *means, ratio, low, high))
        names = "station statistic years observed made ratio ratio_lower ratio_upper"
        return pd.DataFrame(rows, columns=names.split())
