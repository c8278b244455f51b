"""Simple scaling: how the moments of intensity fall with duration.

For the annual maximum intensity I at duration d, and orders q = 1, 2 and 3::

    ln E[I^q] = constant - K(q) ln d
    K(q)      = eta q                     if the scaling is simple

K(q) and eta are least-squares slopes. Simple scaling is tested by Student's t on n - 1 degrees of
freedom, for the contrast K(3) - 3 K(1). Standard errors come from the jackknife over the n years:
``se = sqrt((n - 1) mean((v_j - mean(v))^2))``, where v_j is the estimate without year j.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np
from scipy import special

from geoidf.errors import GeoidfError
from geoidf.frequency.annual_series import AnnualSeries
from geoidf.types import FloatArray
from geoidf.units import DAY_MIN, format_duration

#: The orders q of the moments. Higher ones rest on the largest year alone.
ORDERS = np.array([1.0, 2.0, 3.0])
_LEAST_YEARS = 3
#: Floors that keep rounding error from failing a record that scales exactly.
_LEAST_SE, _LEAST_VARIANCE = 1e-9, 1e-300


@dataclass(frozen=True, eq=False)
class Regime:
    """A range of durations over which ``E[I^q]`` falls as ``d^-K(q)``, with ``K(q) = eta q``.

    Attributes
    ----------
    moments
        ``E[I^q]`` of intensity in mm/h, (orders, durations).
    r2
        Of the least straight of the lines of log moment on log duration.
    eta_se, p_value
        By the jackknife over years, so NaN for a series given by rank. A small p-value says that
        K(q) is not proportional to q: the scaling is not simple.
    """

    durations: FloatArray
    years: int
    moments: FloatArray
    k: FloatArray
    eta: float
    r2: float
    eta_se: float
    p_value: float


def _slope(x: FloatArray, y: FloatArray) -> FloatArray:
    return y @ (x - x.mean()) / (x.var() * len(x))


def _jackknife_se(values: FloatArray) -> float:
    return float(values.std() * np.sqrt(len(values) - 1))


def _uncertainty(durations: FloatArray, powers: FloatArray, k: FloatArray) -> tuple[float, float]:
    """The standard error of eta, and the p-value of ``K(3) = 3 K(1)``."""
    n = len(powers)
    without = -_slope(np.log(durations), np.log((powers.sum(axis=0) - powers) / (n - 1)))
    contrast = np.array([-3, 0, 1])
    t = abs(k @ contrast) / max(_jackknife_se(without @ contrast), _LEAST_SE)
    return _jackknife_se(_slope(ORDERS, without)), float(2 * special.stdtr(n - 1, -t))


def _regime(series: Sequence[AnnualSeries]) -> Regime:
    dated = not any(np.isnan(one.years).any() for one in series)
    depths = [one.observed for one in series]
    if dated:  # moments of different years would add sampling error to the slope
        years = [one.years[~one.made] for one in series]
        shared = reduce(np.intersect1d, years)
        depths = [
            d[np.intersect1d(y, shared, return_indices=True)[1]]
            for d, y in zip(depths, years, strict=True)
        ]
    count = min(map(len, depths))
    wet_years = min(np.count_nonzero(d > 0) for d in depths)
    if wet_years < _LEAST_YEARS or any((d < 0).any() for d in depths):
        raise GeoidfError(
            f"Scaling needs {_LEAST_YEARS} observed years that every duration has, "
            "and no negative depth."
        )
    durations = np.array([one.duration_min for one in series])
    powers = [(d[:, None] * 60 / at) ** ORDERS for d, at in zip(depths, durations, strict=True)]
    moments = np.column_stack([power.mean(axis=0) for power in powers])
    x, logs = np.log(durations), np.log(moments)
    k = -_slope(x, logs)
    r2 = float((k**2 * x.var() / np.maximum(logs.var(axis=1), _LEAST_VARIANCE)).min())
    se, p = _uncertainty(durations, np.stack(powers, axis=-1), k) if dated else (np.nan, np.nan)
    return Regime(durations, count, moments, k, float(_slope(ORDERS, k)), r2, se, p)


def finest_readings(series: Sequence[AnnualSeries]) -> list[AnnualSeries]:
    """One series for each duration of a gauge, leaving out daily readings if it has finer ones.

    Fixed daily readings run lower than a sliding window, so they would distort a curve.
    """
    finer = [one for one in series if one.step_min < DAY_MIN] or list(series)
    by_duration = {one.duration_min: one for one in sorted(finer, key=lambda s: -s.step_min)}
    return [by_duration[minutes] for minutes in sorted(by_duration)]


def fit_scaling(series: Sequence[AnnualSeries], break_min: float | None = None) -> list[Regime]:
    """One gauge's regime of scaling, or its two: under ``break_min``, and from there up."""
    usable = [one for one in finest_readings(series) if one.step_min < DAY_MIN]
    parts, where = [usable], ""
    if break_min is not None:
        short = sum(one.duration_min < break_min for one in usable)
        parts = [usable[:short], usable[short:]]
        where = f" under {format_duration(break_min)} and two from there up"
    if min(map(len, parts)) < 2:
        raise GeoidfError(f"Scaling needs a recording gauge with two durations{where}.")
    return [_regime(part) for part in parts]
