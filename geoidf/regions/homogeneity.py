"""Hosking and Wallis's (1997) tests of a region: discordancy D, heterogeneity H and fit Z.

For N gauges, where gauge i has n_i years and the ratios u_i = (t, t3, t4), and R is regional::

    D_i = (N / 3) (u_i - mean(u))' A^-1 (u_i - mean(u)),  A = sum((u_i - mean(u)) (u_i - mean(u))')
    V1  = sqrt(sum(n_i (t_i - t_R)^2) / sum(n_i))
    V2  = sum(n_i sqrt((t_i - t_R)^2 + (t3_i - t3_R)^2)) / sum(n_i)
    V3  = sum(n_i sqrt((t3_i - t3_R)^2 + (t4_i - t4_R)^2)) / sum(n_i)
    H   = (V - mean(V*)) / sd(V*)
    Z   = (tau4 - t4_R + B4) / sd(t4_R*),  B4 = mean(t4_R* - t4_R)

A star marks homogeneous networks simulated from a kappa distribution with the regional ratios.
tau4 is the L-kurtosis of a candidate distribution that has the regional L-skewness.

Every gauge given to these functions has its three ratios. A test that is undefined gives NaN.
"""

import numpy as np
from scipy import special

from geoidf.frequency.distributions import DISTRIBUTIONS
from geoidf.regions.moment_ratios import FEWEST_GAUGES, GaugeRatios
from geoidf.types import FloatArray

CANDIDATES = ("genlogistic", "gev", "lognormal3", "pearson3", "genpareto")
ACCEPTABLE_H, HETEROGENEOUS_H = 1.0, 2.0
ACCEPTABLE_Z = 1.645
ACCEPTABLE_CC = 0.3
_DISCORDANCY_LEVEL, _LARGEST_CRITICAL_D = 0.1, 3.0
#: Ratios that spread less than this in some direction lie in a plane.
_LEAST_SPREAD = 1e-9


def discordancy(ratios: FloatArray) -> FloatArray:
    """D of each gauge (section 3.2.3), from ratios shaped (3, gauges). It averages 1.

    It is undefined under five gauges (four always have D = 1), or if the ratios lie in a plane.
    """
    count = ratios.shape[1]
    if count >= FEWEST_GAUGES:
        _, spreads, axes = np.linalg.svd(ratios - ratios.mean(axis=1)[:, None], full_matrices=False)
        if spreads.min() > _LEAST_SPREAD:
            return count / 3 * (axes**2).sum(axis=0)
    return np.full(count, np.nan)


def critical_discordancy(count: int) -> float:
    """The D above which a gauge among ``count`` is discordant: the 10 % level, and at most 3.

    It is ``(N - 1) F / (N - 4 + 3 F)``, where F is the upper 10 / N % point of F(3, N - 4).

    >>> [round(critical_discordancy(count), 3) for count in (5, 10, 15)]  # their Table 3.1
    [1.333, 2.491, 3.0]
    """
    if count < FEWEST_GAUGES:
        return np.nan
    f = special.fdtri(3, count - 4, 1 - _DISCORDANCY_LEVEL / count)
    return min(_LARGEST_CRITICAL_D, float((count - 1) * f / (count - 4 + 3 * f)))


def dispersion(weights: FloatArray, ratios: FloatArray) -> FloatArray:
    """V1 to V3 (equations 4.4, 4.6, 4.7) of ratios (3, ..., gauges), with weights that sum to 1."""
    weights = weights.astype(ratios.dtype)  # or simulated ratios would be copied to doubles
    cv, skewness, kurtosis = (ratios - (ratios @ weights)[..., None]) ** 2
    v1 = np.sqrt(cv @ weights)
    v2 = np.sqrt(cv + skewness) @ weights
    v3 = np.sqrt(skewness + kurtosis) @ weights
    return np.array([v1, v2, v3], dtype=float)


def heterogeneity(gauges: GaugeRatios, simulated: FloatArray) -> FloatArray:
    """H1 to H3 (equation 4.5): how far the gauges' dispersion exceeds that of ``simulated``."""
    if len(gauges.years) < 2:
        return np.full(3, np.nan)
    weights = gauges.years / gauges.years.sum()
    observed, expected = dispersion(weights, gauges.ratios), dispersion(weights, simulated)
    return (observed - expected.mean(axis=1)) / expected.std(axis=1, ddof=1)


def goodness_of_fit(gauges: GaugeRatios, simulated: FloatArray) -> dict[str, float]:
    """Z of each candidate (section 5.2.3): its L-kurtosis less the region's, corrected for bias."""
    _, skewness, kurtosis = gauges.mean
    errors = np.average(simulated[2], axis=1, weights=gauges.years) - kurtosis
    unbiased, spread = kurtosis - errors.mean(), errors.std(ddof=1)
    return {
        name: float((DISTRIBUTIONS[name].tau4(skewness) - unbiased) / spread) for name in CANDIDATES
    }


def variation(values: FloatArray) -> float:
    """CC: the sample standard deviation of the gauges' CV or L-CV, over its mean.

    >>> round(variation(np.array([0.1, 0.2, 0.3])), 6)
    0.5
    """
    return float(values.std(ddof=1) / values.mean()) if len(values) > 1 else np.nan
