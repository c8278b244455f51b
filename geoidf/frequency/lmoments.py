"""Sample L-moments and product moments, for many series at once."""

from functools import lru_cache
from math import comb
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from geoidf.types import FloatArray


class LMoments(NamedTuple):
    """Mean, L-scale, L-skewness, L-kurtosis and the fifth ratio."""

    l1: FloatArray
    l2: FloatArray
    t3: FloatArray
    t4: FloatArray
    t5: FloatArray


class Moments(NamedTuple):
    """Mean, standard deviation, skewness and kurtosis (3 for the normal distribution)."""

    mean: FloatArray
    sd: FloatArray
    skewness: FloatArray
    kurtosis: FloatArray


@lru_cache(maxsize=256)
def lmoment_weights(n: int) -> FloatArray:
    """Weights of the sorted values in the first five L-moments; NaN where n is too small."""
    weights = np.full((n, 5), np.nan)
    pwm = [np.full(n, 1 / max(n, 1))]
    for r in range(min(n, 5)):
        if r:
            pwm.append(pwm[-1] * (np.arange(n) - r + 1) / (n - r))
        weights[:, r] = sum(
            (-1) ** (r - k) * comb(r, k) * comb(r + k, k) * pwm[k] for k in range(r + 1)
        )
    return weights


def sample_lmoments(x: ArrayLike, axis: int = -1) -> LMoments:
    """Unbiased L-moments along an axis (Hosking 1990).

    The L-moment of order r is NaN with fewer than r values, as are the ratios of a constant
    series. A NaN among the values makes all five NaN.

    >>> [round(float(value), 4) for value in sample_lmoments([1, 2, 3, 4, 10])[:3]]
    [4.0, 2.0, 0.5]
    """
    ordered = np.sort(np.moveaxis(np.asarray(x, dtype=float), axis, -1), axis=-1)
    # Measured from the lowest value, a constant series has an L-scale of exactly zero.
    sums = (ordered - ordered[..., :1]) @ lmoment_weights(ordered.shape[-1])
    scale = np.where(sums[..., 1] > 0, sums[..., 1], np.nan)
    t3, t4, t5 = (sums[..., r] / scale for r in (2, 3, 4))
    return LMoments(ordered.mean(axis=-1), sums[..., 1][()], t3, t4, t5)


def sample_moments(x: ArrayLike) -> Moments:
    """Product moments along the last axis, with the usual small-sample corrections.

    They are a spreadsheet's AVERAGE, STDEV.S, SKEW and KURT + 3, and need four values.
    """
    values = np.asarray(x, dtype=float)
    n = values.shape[-1]
    mean, sd = values.mean(axis=-1), values.std(axis=-1, ddof=1)
    z = (values - mean[..., None]) / np.where(sd > 0, sd, np.nan)[..., None]
    squares = z * z
    skewness = (squares * z).sum(axis=-1) * n / ((n - 1) * (n - 2))
    excess = ((squares**2).sum(axis=-1) * n * (n + 1) / (n - 1) - 3 * (n - 1) ** 2) / (
        (n - 2) * (n - 3)
    )
    return Moments(mean, sd, skewness, excess + 3)
