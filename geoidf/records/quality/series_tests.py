"""Statistical tests of annual maxima.

Each takes one series in time order, or many of one length as the rows of an array, and returns an
:class:`Outcome`. Tests of order are two-sided at 5 %, by their large-sample normal forms.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from geoidf.types import BoolArray, FloatArray, IntArray

LEVEL = 0.05
Z = float(special.ndtri(1 - LEVEL / 2))


@dataclass(frozen=True)
class Outcome:
    """The result of a test, with one value in each field for each series.

    Attributes
    ----------
    statistic, lower, upper
        The series passes if the statistic lies within the limits. For an outlier test, the
        statistic is the most extreme depth.
    score
        The statistic less its centre, over its spread.
    p_value
        NaN where the test is a rule without one, or where the series does not vary.
    """

    statistic: FloatArray
    lower: FloatArray
    upper: FloatArray
    score: FloatArray
    p_value: FloatArray

    @property
    def rejected(self) -> BoolArray:
        """Whether each series fails the test."""
        return (self.statistic < self.lower) | (self.statistic > self.upper)


def wald_wolfowitz(x: FloatArray) -> Outcome:
    """Independence, by the circular sum of products of successive values, R."""
    n, mean = x.shape[-1], x.mean(-1)
    # Power sums about the mean: the raw ones cancel to rounding error.
    squares = (x - mean[..., None]) ** 2
    s2, s4 = squares.sum(-1), (squares * squares).sum(-1)
    expected = -s2 / (n - 1)
    variance = (s2**2 - s4) / (n - 1) + (s2**2 - 2 * s4) / ((n - 1) * (n - 2)) - expected**2
    products = (x * np.roll(x, 1, axis=-1)).sum(-1)
    return _normal(
        products, expected + n * mean**2, np.where(variance > 1e-12 * s2**2, variance, 0)
    )


def lag_one(x: FloatArray) -> Outcome:
    """Independence, by the lag-1 correlation within Anderson's limits."""
    n, centred = x.shape[-1], x - x.mean(-1, keepdims=True)
    r = _ratio((centred[..., 1:] * centred[..., :-1]).sum(-1), (centred**2).sum(-1))
    return _normal(r, -1 / (n - 1), (n - 2) / (n - 1) ** 2)


def mann_whitney(x: FloatArray) -> Outcome:
    """Homogeneity of the first half and the second, by the smaller U, with allowance for ties."""
    n, first = x.shape[-1], x.shape[-1] // 2
    pairs, (ranks, _) = first * (n - first), _ranks(x)
    u = ranks[..., :first].sum(-1) - first * (first + 1) / 2
    variance = pairs / (n * (n - 1)) * ((ranks - (n + 1) / 2) ** 2).sum(-1)
    return _normal(np.minimum(u, pairs - u), pairs / 2, variance)


def mann_kendall(x: FloatArray) -> Outcome:
    """Trend, by Kendall's S, with allowance for ties and continuity. A rise is positive."""
    n, (_, ties) = x.shape[-1], _ranks(x)
    s = np.sum([np.sign(x[..., lag:] - x[..., :-lag]).sum(-1) for lag in range(1, n)], axis=0)
    sd = np.sqrt((n * (n - 1) * (2 * n + 5) - ((ties - 1) * (2 * ties + 5)).sum(-1)) / 18)
    score = _ratio(s - np.sign(s), sd)
    return Outcome(s, -Z * sd - 1, Z * sd + 1, score, 2 * special.ndtr(-np.abs(score)))


def pettitt(x: FloatArray) -> Outcome:
    """A shift at an unknown time, by Pettitt's K. Its p-value errs on the high side."""
    n, k = x.shape[-1], _rank_sums(x).max(-1)
    sd = np.full_like(k, np.sqrt((n**3 + n**2) / 12))
    p_value = np.minimum(1.0, 2 * np.exp(-((k / sd) ** 2) / 2))
    return Outcome(k, 0 * k, sd * np.sqrt(2 * np.log(2 / LEVEL)), k / sd, p_value)


def change_point(x: FloatArray) -> IntArray:
    """The index of the first value after the shift that :func:`pettitt` tests."""
    return _rank_sums(x).argmax(-1) + 1


def grubbs_beck_k(n: int) -> float:
    """The one-sided 10 % deviate kN. The polynomial holds to 149 values; Student's t goes on."""
    if n < 150:
        return -3.62201 + 6.28446 * n**0.25 - 2.49835 * n**0.5 + 0.491436 * n**0.75 - 0.037911 * n
    t = special.stdtrit(n - 2, 0.1 / n)
    return float((n - 1) * np.sqrt(t**2 / (n * (n - 2 + t**2))))


def grubbs_beck(x: FloatArray) -> Outcome:
    """Outliers among natural logs, at 10 % on each side. The p-value is two-sided."""
    n, logs = x.shape[-1], np.log(x)
    mean, sd, k = logs.mean(-1), logs.std(-1, ddof=1), grubbs_beck_k(n)
    extreme = np.where(logs.max(-1) - mean >= mean - logs.min(-1), x.max(-1), x.min(-1))
    score = _ratio(np.log(extreme) - mean, sd)
    # Bonferroni's bound on the largest studentised deviate, which is close to exact in the tail.
    room = np.maximum(1 - n * score**2 / (n - 1) ** 2, 0)
    p_value = np.minimum(1.0, n * special.betainc((n - 2) / 2, 0.5, room))
    return Outcome(extreme, np.exp(mean - k * sd), np.exp(mean + k * sd), score, p_value)


def least_median_of_squares(x: FloatArray) -> Outcome:
    """Outliers beyond 2.5 robust deviations from the middle of the shortest half (Rousseeuw)."""
    n, ordered = x.shape[-1], np.sort(x, axis=-1)
    widths = ordered[..., n // 2 :] - ordered[..., : n - n // 2]
    start = np.take_along_axis(ordered, widths.argmin(-1)[..., None], -1)[..., 0]
    radius = widths.min(-1) / 2
    return _fences(x, start + radius, 1.4826 * (1 + 5 / (n - 1)) * radius, 2.5)


def box_plot(x: FloatArray) -> Outcome:
    """Outliers more than 1.5 interquartile ranges beyond a quartile (Tukey's fences)."""
    low, high = np.quantile(x, [0.25, 0.75], axis=-1)
    return _fences(x, (low + high) / 2, high - low, 2.0)


def _fences(x: FloatArray, centre: FloatArray, spread: FloatArray, reach: float) -> Outcome:
    extreme = np.where(x.max(-1) - centre >= centre - x.min(-1), x.max(-1), x.min(-1))
    lower, upper = centre - reach * spread, centre + reach * spread
    return Outcome(extreme, lower, upper, _ratio(extreme - centre, spread), extreme * np.nan)


def _normal(statistic: FloatArray, mean: FloatArray | float, var: FloatArray | float) -> Outcome:
    sd = np.sqrt(np.where(np.greater(var, 0), var, np.nan)) * np.ones_like(statistic)
    score = (statistic - mean) / sd
    return Outcome(statistic, mean - Z * sd, mean + Z * sd, score, 2 * special.ndtr(-np.abs(score)))


def _ratio(top: FloatArray, bottom: FloatArray) -> FloatArray:
    return top / np.where(bottom > 1e-12, bottom, np.nan)


def _ranks(x: FloatArray) -> tuple[FloatArray, IntArray]:
    """The mid-rank of each value, and how many values are equal to it."""
    rows = pd.DataFrame(x.reshape(-1, x.shape[-1]))
    first, last = (rows.rank(1, end).to_numpy().reshape(x.shape) for end in ("min", "max"))
    return (first + last) / 2, (last - first + 1).astype(int)


def _rank_sums(x: FloatArray) -> FloatArray:
    return np.abs(np.cumsum(2 * _ranks(x)[0] - x.shape[-1] - 1, axis=-1))[..., :-1]
