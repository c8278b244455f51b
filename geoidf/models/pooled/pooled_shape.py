"""The GEV shape, pooled over gauges and smoothed over durations."""

import numpy as np
from scipy.spatial.distance import cdist

from geoidf.models.pooled.gauge_moments import TYPICAL_SHAPE, Moments, Sampling, gev_shape, overlap
from geoidf.models.pooled.storm_dependence import Storms
from geoidf.types import BoolArray, FloatArray, IntArray

#: Priors: the sd of a network's shape, of its change over durations, and of a site's about it.
_NETWORK_SD, _DURATION_SD, _SITE_SD = 0.12, 0.06, 0.04
#: The change in shape for a unit of L-skewness, near the typical shape.
_SLOPE = 1.45
_SHAPES = (-0.3, 0.45)


def pool_shape(
    moments: Moments, storms: Storms, durations: FloatArray, xy: FloatArray, gauges: IntArray
) -> tuple[FloatArray, FloatArray]:
    """The shape at each duration, and its standard deviation at a site.

    ``gauges`` is a fair sample of the network, on which shared storms are counted.
    """
    years = moments.years
    variance = Sampling.at(moments.sampling.skewness_variance, years) * _SLOPE**2
    known = np.isfinite(moments.l3)
    weights = known / np.where(known, variance + _SITE_SD**2, 1)
    held = known.sum(axis=0) > 0
    weights /= np.where(held, weights.sum(axis=0), 1)
    second = np.maximum(np.nansum(weights * moments.l_cv, axis=0), 1e-3)
    raw = np.nansum(weights * moments.l3, axis=0) / second
    measured = gev_shape(np.clip(raw, -0.9, 0.9))

    errors = weights * np.sqrt(variance)
    own = errors[:, :, None] * errors[:, None] * overlap(np.maximum(years, 1))
    covariance = own.sum(axis=0) * storms.durations**3
    shared = storms.between(gauges, cdist(xy[gauges], xy[gauges]), np.ones(len(durations)), 3)
    mean_shared = (shared.sum() - len(gauges)) / max(len(gauges) * (len(gauges) - 1), 1)
    covariance += (
        mean_shared * np.outer(errors.sum(axis=0), errors.sum(axis=0)) * storms.durations**3
    )

    scatter = _SLOPE * (moments.l3 - raw * moments.l_cv) / second
    site_variance = _site_variance(scatter, variance)
    covariance += site_variance * weights.T @ weights
    shape, doubt = _smooth(measured, covariance, durations, held)
    return np.clip(shape, *_SHAPES), np.sqrt(doubt + site_variance)


def _site_variance(scatter: FloatArray, sampling_variance: FloatArray) -> float:
    """The posterior mean variance of the shape between sites. Durations count as one look."""
    known = np.isfinite(scatter)
    candidates = np.linspace(0, 4 * _SITE_SD, 17) ** 2
    total = sampling_variance[known] + candidates[:, None]
    share = (known / np.maximum(known.sum(axis=1, keepdims=True), 1))[known]
    deviance = (np.log(total) + scatter[known] ** 2 / total) @ share + candidates / _SITE_SD**2
    return float(np.average(candidates, weights=np.exp((deviance.min() - deviance) / 2)))


def _smooth(
    measured: FloatArray, covariance: FloatArray, durations: FloatArray, held: BoolArray
) -> tuple[FloatArray, FloatArray]:
    """The posterior mean and variance, under a prior that is smooth in log duration."""
    decades = np.log10(durations[:, None] / durations)
    prior = _NETWORK_SD**2 + _DURATION_SD**2 * np.exp(-(decades**2) / 2)
    gain = np.linalg.solve((prior + covariance)[held][:, held], prior[held]).T
    mean = TYPICAL_SHAPE + gain @ (measured[held] - TYPICAL_SHAPE)
    return mean, np.diag(prior - gain @ prior[held])
