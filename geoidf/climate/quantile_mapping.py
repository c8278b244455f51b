"""Quantile delta mapping (Cannon, Sobie and Murdock, 2015), month by month.

A future model day x has the rank τ among the future's days of its month, and becomes

    Q_observed(τ) · x / Q_baseline(τ),

where Q is an empirical quantile function. So the result has the gauge's distribution, times the
model's own relative change at each quantile.

Dry days are treated as censored: they take random depths below a trace, and whatever ends below
that trace is dry again. That corrects a model that drizzles, and one with too few wet days.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from geoidf.climate.rain_days import WET_DAY_MM, RainDays
from geoidf.types import BoolArray, FloatArray, IntArray

TRACE_MM = 0.05
#: Where the baseline's quantile is not a wet day, the ratio to it says little and may be huge.
_MOST_DRIZZLE_CHANGE = 2.0
#: A future longer than this is not one climate, so each decade is ranked within its own window.
_LONGEST_CLIMATE_YEARS = 45
_WINDOW_YEARS, _DECADE = 30, 10


def map_quantiles(
    observed: RainDays, baseline: RainDays, future: RainDays, random: np.random.Generator
) -> RainDays:
    """The future's days, as the gauge would read them."""
    gauge, past, model = (_censored(rain.totals, random) for rain in (observed, baseline, future))
    mapped = np.full(len(model), np.nan)
    for month in range(12):
        gauge_sample = gauge[observed.known & (observed.months == month)]
        past_sample = past[baseline.known & (baseline.months == month)]
        in_month = future.known & (future.months == month)
        for decade, window in _windows(future.years):
            if not (days := in_month & decade).any():
                continue
            sample = np.sort(model[in_month & window])
            # Tied depths share their mean rank.
            below = np.searchsorted(sample, model[days], "left")
            up_to = np.searchsorted(sample, model[days], "right")
            rank = (below + up_to) / (2 * len(sample))
            past_quantile = _quantile(past_sample, rank)
            change = model[days] / past_quantile
            limit = np.where(past_quantile < WET_DAY_MM, _MOST_DRIZZLE_CHANGE, np.inf)
            # Below a trace both depths are random, and so would their ratio be.
            change[np.maximum(model[days], past_quantile) < TRACE_MM] = 1.0
            mapped[days] = _quantile(gauge_sample, rank) * np.minimum(change, limit)
    mapped[mapped < TRACE_MM] = 0.0
    return replace(future, station=observed.station, depth_mm=mapped[:, None])


def _censored(totals: FloatArray, random: np.random.Generator) -> FloatArray:
    """Dry days at random depths, low enough that no permitted change makes a trace of them."""
    noise = random.uniform(1e-6, TRACE_MM / _MOST_DRIZZLE_CHANGE, len(totals))
    return np.where(totals < TRACE_MM, noise, totals)


def _quantile(sample: FloatArray, rank: FloatArray) -> FloatArray:
    """Linear between the sample's values at Hazen's positions, (i - 0.5) / n."""
    return np.interp(rank, (np.arange(len(sample)) + 0.5) / len(sample), np.sort(sample))


def _windows(years: IntArray) -> Iterator[tuple[BoolArray, BoolArray]]:
    """The days to map, and the days among which they are ranked."""
    first, stop = years[0], years[-1] + 1
    if stop - first <= _LONGEST_CLIMATE_YEARS:
        yield years >= first, years >= first
        return
    for start in range(first, stop, _DECADE):
        low = np.clip(start - (_WINDOW_YEARS - _DECADE) // 2, first, stop - _WINDOW_YEARS)
        decade = (years >= start) & (years < start + _DECADE)
        yield decade, (years >= low) & (years < low + _WINDOW_YEARS)
