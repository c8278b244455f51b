"""Each gauge's log index and log L-CV, and how far a record of its length can be trusted."""

import functools
from dataclasses import dataclass

import numpy as np
import pandas as pd

from geoidf.models.pooled.growth_curves import frequency_factor
from geoidf.types import FloatArray

#: Record lengths at which sampling errors are simulated. Others are read between them.
_LENGTHS = np.array([2, 3, 4, 6, 10, 20, 50])
_DRAWS = 60_000
#: A record of equal values has an L-CV of zero, and no logarithm.
_LEAST_SHARE_OF_L_CV = 0.1
#: Where no record is long enough to say: typical of annual maximum rainfall.
TYPICAL_L_CV, TYPICAL_SHAPE = 0.2, 0.1


@dataclass(frozen=True, eq=False)
class Moments:
    """Sample L-moments, each shaped (gauges, durations), and NaN where a record is too short.

    ``years`` counts observations only. Made values enter ``mean`` and nothing else.
    ``l3`` and ``l_cv`` are the third and second L-moments over the first; ``cv`` is the ordinary
    coefficient of variation.
    """

    years: FloatArray
    mean: FloatArray
    cv: FloatArray
    l_cv: FloatArray
    l3: FloatArray

    @functools.cached_property
    def pooled_l_cv(self) -> FloatArray:
        """The network's L-CV at each duration."""
        return _pool(self.l_cv, self.years - 1, TYPICAL_L_CV)

    @functools.cached_property
    def pooled_cv(self) -> FloatArray:
        """The network's coefficient of variation at each duration; about twice the L-CV."""
        return np.sqrt(_pool(self.cv**2, self.years - 1, (2 * TYPICAL_L_CV) ** 2))

    @functools.cached_property
    def sampling(self) -> "Sampling":
        """The sampling errors of records like this network's."""
        known = np.isfinite(self.l3)
        weights = np.where(known, self.years - 2, np.nan)
        skewness = (np.nansum(weights * self.l3) + 1) / (np.nansum(weights * self.l_cv) + 4)
        shape = float(np.clip(gev_shape(np.array(skewness)), -0.2, 0.3))
        return _simulate(min(float(self.pooled_l_cv.mean()), 0.5), shape)


def _pool(values: FloatArray, weights: FloatArray, typical: float) -> FloatArray:
    """The weighted mean over gauges, with two years' worth of the typical value."""
    weights = np.where(np.isfinite(values), weights, np.nan)
    return (np.nansum(weights * values, axis=0) + 2 * typical) / (np.nansum(weights, axis=0) + 2)


def gev_shape(l_skewness: FloatArray) -> FloatArray:
    """The GEV shape, positive for a heavy tail, by Hosking's approximation."""
    c = 2 / (3 + l_skewness) - np.log(2) / np.log(3)
    return -7.8590 * c - 2.9554 * c**2


def _rank_weights(rank: FloatArray, years: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The second and third L-moments are the means of the ranked values times these."""
    first = rank / np.where(years > 1, years - 1, np.nan)
    second = first * (rank - 1) / np.where(years > 2, years - 2, np.nan)
    return 2 * first - 1, 6 * second - 6 * first + 1


def gauge_moments(rows: pd.DataFrame, shape: tuple[int, int]) -> Moments:
    """The moments of rows with ``gauge, column, depth_mm, made``, for all series at once."""
    series = np.ravel_multi_index((rows["gauge"], rows["column"]), shape)
    depth, observed = rows["depth_mm"].to_numpy(float), (rows["made"] == "").to_numpy()
    size = shape[0] * shape[1]
    mean = np.bincount(series, depth, size) / np.maximum(np.bincount(series, minlength=size), 1)
    order = np.lexsort((depth[observed], series[observed]))
    series, depth = series[observed][order], depth[observed][order]
    years = np.bincount(series, minlength=size).astype(float)
    rank = np.arange(len(series)) - np.searchsorted(series, series)
    total = np.bincount(series, depth, size)
    total[total <= 0] = np.nan
    l_cv, l3 = (
        np.bincount(series, w * depth, size) / total for w in _rank_weights(rank, years[series])
    )
    squares = np.maximum(np.bincount(series, depth**2, size) * years / total**2 - 1, 0)
    cv = np.sqrt(squares * years / np.where(years > 1, years - 1, np.nan))
    mean[np.isnan(total)] = np.nan
    return Moments(*(column.reshape(shape) for column in (years, mean, cv, l_cv, l3)))


@dataclass(frozen=True, eq=False)
class Sampling:
    """Sampling errors at the record lengths simulated, times the length where they fall with it.

    ``correlation`` is between the errors of the log index and of the log L-CV. The L-skewness is
    the ratio of the third and the second L-moment, each averaged over gauges.
    """

    l_cv_bias: FloatArray
    l_cv_variance: FloatArray
    skewness_variance: FloatArray
    correlation: float

    @staticmethod
    def at(errors: FloatArray, years: FloatArray) -> FloatArray:
        """One of the errors, for records of these lengths."""
        years = np.maximum(years, 1)
        return np.interp(np.log(years), np.log(_LENGTHS), errors) / years


@functools.cache
def _ranked_variates() -> list[FloatArray]:
    """Ranked samples of Gumbel's variate, the same on every run."""
    random = np.random.default_rng(0)
    chances = (np.arange(_DRAWS) + 0.5) / _DRAWS  # evenly spread, which leaves little noise
    variates = random.permutation(-np.log(-np.log(chances)))
    return [np.sort(variates.reshape(-1, n)) for n in _LENGTHS]


def _simulate(l_cv: float, shape: float) -> Sampling:
    errors, correlations = [], []
    for n, variates in zip(_LENGTHS, _ranked_variates(), strict=True):
        depths = np.maximum(1 + l_cv * frequency_factor(variates, shape), 0.01)
        mean = depths.mean(axis=1)
        second, third = (depths @ w / (n * mean) for w in _rank_weights(np.arange(n), n))
        log_l_cv = np.log(np.maximum(second / l_cv, _LEAST_SHARE_OF_L_CV))
        skewness = third.mean() / second.mean()
        scatter = (third - skewness * second).var() / second.mean() ** 2
        errors.append(n * np.array([log_l_cv.mean(), log_l_cv.var(), scatter]))
        correlations.append(np.corrcoef(np.log(mean), log_l_cv)[0, 1])
    l_cv_bias, l_cv_variance, skewness_variance = np.nan_to_num(errors).T
    return Sampling(l_cv_bias, l_cv_variance, skewness_variance, float(np.mean(correlations[3:])))


def log_moments(moments: Moments) -> FloatArray:
    """Unbiased log index and log L-CV, side by side: (gauges, 2 * durations)."""
    index = np.log(moments.mean) + moments.pooled_cv**2 / (2 * np.maximum(moments.years, 1))
    l_cv = np.log(np.maximum(moments.l_cv, _LEAST_SHARE_OF_L_CV * moments.pooled_l_cv))
    return np.hstack([index, l_cv - Sampling.at(moments.sampling.l_cv_bias, moments.years)])


def sampling_covariance(moments: Moments, between_durations: FloatArray) -> FloatArray:
    """The covariance of the errors of :func:`log_moments` at each gauge."""
    sampling, years = moments.sampling, np.maximum(moments.years, 1)
    l_cv_sd = np.sqrt(Sampling.at(sampling.l_cv_variance, years))
    sd = np.hstack([moments.pooled_cv / np.sqrt(years), l_cv_sd])
    r, rho = sampling.correlation, between_durations
    correlation = np.block([[rho, r * rho], [r * rho, r**2 * rho + (1 - r**2) * rho**2]])
    return sd[:, :, None] * sd[:, None] * correlation * overlap(np.hstack([years, years]))


def overlap(years: FloatArray) -> FloatArray:
    """What is left of a correlation between two series when one is part of the other's years."""
    ratio = years[:, :, None] / years[:, None]
    return np.sqrt(np.minimum(ratio, 1 / ratio))
