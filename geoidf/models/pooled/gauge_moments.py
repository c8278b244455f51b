"""Each gauge's log index and log L-CV, and how far a record of its length can be trusted.

A record of n observed years has the sample L-moments l1, l2 and l3 (Hosking 1990). The index
rainfall is l1 and the L-CV is t = l2 / l1. Their logarithms run low in a short record, so::

    log index = ln l1 + CV² / (2 n)     variance CV² / n    (delta method; CV is the network's)
    log L-CV  = ln t - b(n)             variance v(n)

The bias b, the variance v and the correlation r of the two errors are simulated from a GEV with the
network's L-CV and shape. If the maxima of two durations have the correlation ρ, the errors have::

    index with index: ρ     index with L-CV: r ρ     L-CV with L-CV: r² ρ + (1 - r²) ρ²

each times √(shorter / longer record), since only shared years can err alike.
"""

import functools
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from geoidf.frequency.depth_tables import reduced_variate
from geoidf.frequency.distributions import DISTRIBUTIONS
from geoidf.frequency.gev import frequency_factor
from geoidf.frequency.hershfield_curves import CV_PER_L_CV
from geoidf.frequency.lmoments import sample_lmoments
from geoidf.types import FloatArray

#: Record lengths at which sampling errors are simulated, and the years drawn for each.
_LENGTHS, _DRAWS = np.array([2, 3, 4, 6, 10, 20, 50]), 60_000
#: The simulated GEV stays within what rain shows, and r is averaged from this record length up.
_SIMULATED_SHAPES, _MOST_SIMULATED_L_CV, _LEAST_DEPTH, _SETTLED_YEARS = (-0.2, 0.3), 0.5, 0.01, 6
#: A record of equal values has an L-CV of zero, and no logarithm.
_LEAST_SHARE_OF_L_CV = 0.1
#: Typical of annual maximum rainfall.
TYPICAL_L_CV, TYPICAL_SHAPE, _TYPICAL_SKEWNESS = 0.2, 0.1, 0.25
#: A network's averages start from the typical values, with these weights.
_PRIOR_YEARS, _PRIOR_SKEWNESS_WEIGHT = 2, 4


@dataclass(frozen=True, eq=False)
class SamplingErrors:
    """n b(n), n v(n), n times the variance of the pooled L-skewness at ``_LENGTHS``; and r."""

    l_cv_bias: FloatArray
    l_cv_variance: FloatArray
    skewness_variance: FloatArray
    correlation: float


def at_length(errors: FloatArray, years: FloatArray) -> FloatArray:
    """One of the :class:`SamplingErrors`, for records of these lengths."""
    years = np.maximum(years, 1)
    return np.interp(np.log(years), np.log(_LENGTHS), errors) / years


@dataclass(frozen=True, eq=False)
class GaugeMoments:
    """n, l1, CV, l2 / l1 and l3 / l1: each (gauges, durations), NaN where a record is too short.

    ``years`` counts observations only. Made values enter ``mean`` and nothing else.
    """

    years: FloatArray
    mean: FloatArray
    cv: FloatArray
    l_cv: FloatArray
    l3: FloatArray

    @functools.cached_property
    def pooled_l_cv(self) -> FloatArray:
        """The network's L-CV at each duration."""
        return self._pool(self.l_cv, TYPICAL_L_CV)

    @functools.cached_property
    def pooled_cv(self) -> FloatArray:
        """The network's coefficient of variation at each duration."""
        return np.sqrt(self._pool(self.cv**2, (CV_PER_L_CV * TYPICAL_L_CV) ** 2))

    @functools.cached_property
    def sampling(self) -> SamplingErrors:
        """The sampling errors of records like this network's."""
        weights = np.where(np.isfinite(self.l3), self.years - 2, np.nan)
        third = np.nansum(weights * self.l3) + _PRIOR_SKEWNESS_WEIGHT * _TYPICAL_SKEWNESS
        shape = gev_shape(third / (np.nansum(weights * self.l_cv) + _PRIOR_SKEWNESS_WEIGHT))
        l_cv = min(self.pooled_l_cv.mean(), _MOST_SIMULATED_L_CV)
        return _simulate(l_cv, float(np.clip(shape, *_SIMULATED_SHAPES)))

    def _pool(self, values: FloatArray, typical: float) -> FloatArray:
        weights = np.where(np.isfinite(values), self.years - 1, np.nan)
        total = np.nansum(weights * values, axis=0) + _PRIOR_YEARS * typical
        return total / (np.nansum(weights, axis=0) + _PRIOR_YEARS)


def gev_shape(l_skewness: ArrayLike) -> FloatArray:
    """The shape of the GEV with this L-skewness, which is kept where one exists."""
    return DISTRIBUTIONS["gev"].from_lmoments(0, 1, np.clip(l_skewness, -0.9, 0.9))[..., 2]


def gauge_moments(rows: pd.DataFrame, shape: tuple[int, int]) -> GaugeMoments:
    """The moments of rows with ``gauge, column, depth_mm, made``, for all series at once."""
    series, size = np.ravel_multi_index((rows["gauge"], rows["column"]), shape), np.prod(shape)
    depth, observed = rows["depth_mm"].to_numpy(float), rows["made"].isin([""]).to_numpy()
    mean = np.bincount(series, depth, size) / np.maximum(np.bincount(series, minlength=size), 1)
    years = np.bincount(series[observed], minlength=size)
    wet = np.bincount(series, depth * observed, size) > 0
    depth = depth[observed][np.argsort(series[observed], kind="stable")]
    first, ratios = np.cumsum(years) - years, np.full((3, size), np.nan)
    for n in np.unique(years[wet & (years > 1)]):
        alike = wet & (years == n)
        records = depth[first[alike, None] + np.arange(n)]
        l1, l2, t3, *_ = sample_lmoments(records)
        l3 = np.where((l2 == 0) & (n > 2), 0, t3 * l2)
        ratios[:, alike] = np.array([records.std(axis=1, ddof=1), l2, l3]) / l1
    return GaugeMoments(*np.reshape([years, np.where(wet, mean, np.nan), *ratios], (-1, *shape)))


@functools.cache
def _gumbel_records() -> list[FloatArray]:
    """Records of Gumbel's variate, the same on every run."""
    chances = (np.arange(_DRAWS)[::-1] + 0.5) / _DRAWS  # evenly spread, which leaves little noise
    variates = np.random.default_rng(0).permutation(reduced_variate(1 / chances))
    return [np.sort(variates.reshape(-1, n)) for n in _LENGTHS]


def _simulate(l_cv: float, shape: float) -> SamplingErrors:
    errors, correlations = [], []
    for n, variates in zip(_LENGTHS, _gumbel_records(), strict=True):
        depths = np.maximum(1 + l_cv * frequency_factor(variates, shape), _LEAST_DEPTH)
        mean, l2, t3, *_ = sample_lmoments(depths)
        second, third = l2 / mean, np.nan_to_num(t3) * l2 / mean
        log_l_cv = np.log(np.maximum(second / l_cv, _LEAST_SHARE_OF_L_CV))
        scatter = (third - third.mean() / second.mean() * second).var() / second.mean() ** 2
        errors.append(n * np.array([log_l_cv.mean(), log_l_cv.var(), scatter]))
        if n >= _SETTLED_YEARS:
            correlations.append(np.corrcoef(np.log(mean), log_l_cv)[0, 1])
    bias, variance, skewness_variance = np.transpose(errors)
    return SamplingErrors(bias, variance, skewness_variance, float(np.mean(correlations)))


def log_moments(moments: GaugeMoments) -> FloatArray:
    """Unbiased log index and log L-CV, side by side: (gauges, 2 * durations)."""
    index = np.log(moments.mean) + moments.pooled_cv**2 / (2 * np.maximum(moments.years, 1))
    l_cv = np.log(np.maximum(moments.l_cv, _LEAST_SHARE_OF_L_CV * moments.pooled_l_cv))
    return np.hstack([index, l_cv - at_length(moments.sampling.l_cv_bias, moments.years)])


def sampling_covariance(moments: GaugeMoments, between_durations: FloatArray) -> FloatArray:
    """The covariance of the errors of :func:`log_moments` at each gauge."""
    sampling, years = moments.sampling, np.maximum(moments.years, 1)
    l_cv_sd = np.sqrt(at_length(sampling.l_cv_variance, years))
    sd = np.hstack([moments.pooled_cv / np.sqrt(years), l_cv_sd])
    r, rho = sampling.correlation, between_durations
    correlation = np.block([[rho, r * rho], [r * rho, r**2 * rho + (1 - r**2) * rho**2]])
    return sd[:, :, None] * sd[:, None] * correlation * overlap(np.hstack([years, years]))


def overlap(years: FloatArray) -> FloatArray:
    """What is left of a correlation between two series when one is part of the other's years."""
    ratio = years[:, :, None] / years[:, None]
    return np.sqrt(np.minimum(ratio, 1 / ratio))
