"""Plotting positions, and measures of how well a fit describes its sample.

For a sorted sample x_1 to x_n, with fitted probabilities p_i = F(x_i) and fitted depths q_i at the
plotting positions::

    Kolmogorov-Smirnov   D  = max(i/n - p_i, p_i - (i - 1)/n)
    Anderson-Darling     A2 = -n - sum((2i - 1) (ln p_i + ln(1 - p_(n+1-i)))) / n
    chi-square           X2 = (k / n) sum(O_j^2) - n,  with O_j values in class j of k
    R2                      = corr(x, q)^2
    D-index                 = sum(|x_i - q_i|) / mean(x),  over the six largest

The two diagram measures are the distance from the sample's (skewness, kurtosis) to the fit's, in
L-moment ratios (Hosking and Wallis 1997) or in product moments.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from geoidf.errors import require_choice
from geoidf.frequency.distributions import Distribution
from geoidf.frequency.lmoments import sample_lmoments, sample_moments
from geoidf.types import FloatArray

#: a and b of ``(i - a) / (n + b)``, the non-exceedance probability of the i-th smallest of n.
PLOTTING_POSITIONS = {
    "weibull": (0.0, 1.0),
    "gringorten": (0.44, 0.12),
    "cunnane": (0.4, 0.2),
    "hazen": (0.5, 0.0),
    "blom": (0.375, 0.25),
    "chegodayev": (0.3, 0.4),
    "california": (1.0, 0.0),  # m / n for the m-th largest, so the smallest is at probability 0
    "hosking": (0.35, 0.0),
}
_D_INDEX_VALUES = 6


def plotting_positions(n: int, formula: str = "gringorten") -> FloatArray:
    """Non-exceedance probabilities of n values in rising order.

    >>> plotting_positions(3, "weibull")
    array([0.25, 0.5 , 0.75])
    """
    a, b = PLOTTING_POSITIONS[require_choice("plotting position", formula, PLOTTING_POSITIONS)]
    return (np.arange(1, n + 1) - a) / (n + b)


@dataclass(frozen=True, eq=False)
class FittedSamples:
    """Sorted samples (series, years), each with its parameters (series, k)."""

    samples: FloatArray
    distribution: Distribution
    parameters: FloatArray
    plotting_position: str = "gringorten"

    @property
    def probabilities(self) -> FloatArray:
        """Each value's fitted non-exceedance probability."""
        return self.distribution.cdf(self.samples, self.parameters)

    def against_fit(self) -> tuple[FloatArray, FloatArray]:
        """The values, and the fitted depths at their plotting positions."""
        p = plotting_positions(self.samples.shape[1], self.plotting_position)
        return self.samples[:, p > 0], self.distribution.quantile(p[p > 0], self.parameters)


def _kolmogorov_smirnov(fitted: FittedSamples) -> FloatArray:
    p = fitted.probabilities
    n = p.shape[1]
    return np.abs(p - (np.arange(n) + 0.5) / n).max(axis=1) + 0.5 / n


def _anderson_darling(fitted: FittedSamples) -> FloatArray:
    p = fitted.probabilities
    n = p.shape[1]
    with np.errstate(divide="ignore"):  # infinite where the fit calls an observation impossible
        logs = np.log(p) + np.log1p(-p[:, ::-1])
    return -n - ((2 * np.arange(n) + 1) * logs).mean(axis=1)


def _chi_square(fitted: FittedSamples) -> FloatArray:
    """Over 1 + log2(n) classes of equal probability."""
    p = fitted.probabilities
    classes = int(1 + np.log2(p.shape[1]))
    own_class = np.minimum(np.floor(p * classes), classes - 1)
    counts = (own_class[..., None] == np.arange(classes)).sum(axis=1)
    return (counts**2).sum(axis=1) * classes / p.shape[1] - p.shape[1]


def squared_correlation(x: FloatArray, y: FloatArray) -> FloatArray:
    """Pearson's R² along the last axis."""
    x, y = (values - values.mean(axis=-1, keepdims=True) for values in (x, y))
    return (x * y).sum(axis=-1) ** 2 / ((x * x).sum(axis=-1) * (y * y).sum(axis=-1))


def _d_index(fitted: FittedSamples) -> FloatArray:
    """The absolute errors of the six largest values, summed, over the mean."""
    observed, expected = fitted.against_fit()
    errors = np.abs(observed - expected)[:, -_D_INDEX_VALUES:]
    return errors.sum(axis=1) / fitted.samples.mean(axis=1)


def _lmoment_distance(fitted: FittedSamples) -> FloatArray:
    sample, fit = sample_lmoments(fitted.samples), fitted.distribution.lmoments(fitted.parameters)
    return np.hypot(sample.t3 - fit.t3, sample.t4 - fit.t4)


def _moment_distance(fitted: FittedSamples) -> FloatArray:
    sample, fit = sample_moments(fitted.samples), fitted.distribution.moments(fitted.parameters)
    return np.hypot(sample.skewness - fit.skewness, sample.kurtosis - fit.kurtosis)


STATISTICS: dict[str, Callable[[FittedSamples], FloatArray]] = {
    "anderson-darling": _anderson_darling,
    "kolmogorov-smirnov": _kolmogorov_smirnov,
    "chi-square": _chi_square,
    "r2": lambda fitted: squared_correlation(*fitted.against_fit()),
    "d-index": _d_index,
    "lmoment-diagram": _lmoment_distance,
    "moment-diagram": _moment_distance,
}
