"""The families with one shape parameter, at location 0 and scale 1.

Five of them turn a reduced variate ``y`` into ``z = (exp(shape y) - 1) / shape``. A positive
shape is a heavy upper tail: it is minus Hosking's k, and minus scipy's c for the GEV. They stand
on ``scipy.special``, because importing ``scipy.stats`` takes longer than a build's whole fitting.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from geoidf.frequency.gev import box_cox, gev_ratios, inverse_box_cox
from geoidf.types import FloatArray

Curve = Callable[[FloatArray], FloatArray]
Shaped = Callable[[FloatArray, FloatArray], FloatArray]
Columns = tuple[FloatArray, ...]


@dataclass(frozen=True, eq=False)
class Family:
    """A standardised family, and its moments as functions of the shape.

    Attributes
    ----------
    lmoments, moments
        (mean, L-scale, L-skewness) and (mean, sd, skewness, kurtosis) for given shapes.
    shapes
        The range of shapes that a fit by L-moments or moments may take.
    likely_shapes
        The narrower range of a likelihood fit. Outside it the likelihood is unbounded, or a
        short record can give an infinite variance.
    reach
        The distribution ends at ``z = -reach / shape``.
    """

    quantile: Shaped
    cdf: Shaped
    log_density: Shaped
    lmoments: Callable[[FloatArray], Columns]
    moments: Callable[[FloatArray], Columns]
    shapes: tuple[float, float]
    likely_shapes: tuple[float, float]
    reach: float = 1.0

    @cached_property
    def lmoment_table(self) -> Columns:
        """Shape, mean, L-scale and L-skewness, close enough to interpolate to six digits."""
        shapes = self._grid(0.001)
        return shapes, *self.lmoments(shapes)

    @cached_property
    def moment_table(self) -> Columns:
        """Shape, mean, sd, skewness and kurtosis, wherever the variance is finite."""
        shapes = self._grid(0.002)
        table = np.array([shapes, *self.moments(shapes)])
        return tuple(table[:, np.isfinite(table[2])])

    def _grid(self, step: float) -> FloatArray:
        # Half steps keep clear of shape 0, where the formulas are 0 / 0.
        low, high = (round(shape / step) for shape in self.shapes)
        return (np.arange(low, high) + 0.5) * step


def _box_cox_moments(shape: FloatArray, mgf: Curve) -> Columns:
    """Moments of a transformed variate, from the moment-generating function of the reduced one."""
    m1, m2, m3, m4 = (mgf(order * shape) for order in (1, 2, 3, 4))
    variance = m2 - m1**2
    third = m3 - 3 * m1 * m2 + 2 * m1**3
    fourth = m4 - 4 * m1 * m3 + 6 * m1**2 * m2 - 3 * m1**4
    sd = np.sqrt(variance) / np.abs(shape)
    return (m1 - 1) / shape, sd, third / (sd * shape) ** 3, fourth / variance**2


def _box_cox_family(
    reduced: tuple[Curve, Curve, Curve],
    mgf: Curve,
    spread: Callable[[FloatArray], Columns],
    shapes: tuple[float, float],
    likely_shapes: tuple[float, float],
) -> Family:
    """A family from its reduced variate's quantile, CDF and log density.

    ``spread`` gives the L-CV and L-skewness of ``exp(shape y)``, signed as the shape.
    """
    variate, probability, density = reduced

    def quantile(p: FloatArray, shape: FloatArray) -> FloatArray:
        with np.errstate(divide="ignore"):
            return box_cox(variate(p), shape)

    def cdf(z: FloatArray, shape: FloatArray) -> FloatArray:
        with np.errstate(over="ignore"):
            return probability(inverse_box_cox(z, shape))

    def log_density(z: FloatArray, shape: FloatArray) -> FloatArray:
        y = inverse_box_cox(z, shape)
        with np.errstate(over="ignore", invalid="ignore"):
            return np.where(np.isinf(y), -np.inf, density(y) - shape * y)

    def lmoments(shape: FloatArray) -> Columns:
        lcv, t3 = spread(shape)
        return (mgf(shape) - 1) / shape, mgf(shape) * lcv / shape, t3

    return Family(
        quantile,
        cdf,
        log_density,
        lmoments,
        lambda s: _box_cox_moments(s, mgf),
        shapes,
        likely_shapes,
    )


def _gamma(x: FloatArray) -> FloatArray:
    """The gamma function, NaN where the moment that it stands for does not exist."""
    return special.gamma(np.where(x > 0, x, np.nan))


def _lognormal_spread(s: FloatArray) -> Columns:
    lcv = special.erf(s / 2)
    return lcv, (1 - 12 * special.owens_t(s / np.sqrt(2), 1 / np.sqrt(3))) / lcv


EXTREME_VALUE = _box_cox_family(
    (lambda p: -np.log(-np.log(p)), lambda y: np.exp(-np.exp(-y)), lambda y: -y - np.exp(-y)),
    mgf=lambda t: _gamma(1 - t),
    spread=gev_ratios,
    shapes=(-5, 0.97),
    likely_shapes=(-0.5, 0.5),
)
WEIBULL = _box_cox_family(
    (lambda p: np.log(-np.log1p(-p)), lambda y: -np.expm1(-np.exp(y)), lambda y: y - np.exp(y)),
    mgf=lambda t: _gamma(1 + t),
    spread=lambda s: (1 - 2**-s, 3 - 2 * (1 - 3**-s) / (1 - 2**-s)),
    shapes=(0, 5),
    likely_shapes=(0.02, 0.9),
)
LOGISTIC = _box_cox_family(
    (special.logit, special.expit, lambda y: -np.abs(y) - 2 * np.log1p(np.exp(-np.abs(y)))),
    mgf=lambda t: _gamma(1 + t) * _gamma(1 - t),
    spread=lambda s: (s, s),
    shapes=(-0.97, 0.97),
    likely_shapes=(-0.5, 0.5),
)
NORMAL = _box_cox_family(
    (special.ndtri, special.ndtr, lambda y: -(y * y + np.log(2 * np.pi)) / 2),
    mgf=lambda t: np.exp(t * t / 2),
    spread=_lognormal_spread,
    shapes=(-3, 3),
    likely_shapes=(-1, 1),
)
PARETO = _box_cox_family(
    (
        lambda p: -np.log1p(-p),
        lambda y: -np.expm1(-np.maximum(y, 0)),
        lambda y: np.where(y < 0, -np.inf, -y),
    ),
    mgf=lambda t: 1 / np.where(t < 1, 1 - t, np.nan),
    spread=lambda s: (s / (2 - s), (1 + s) / (3 - s)),
    shapes=(-20, 0.97),
    likely_shapes=(-0.9, 0.5),
)

#: Under this skewness the gamma functions lose digits, and a lognormal of equal skew stands in.
_SLIGHT_SKEW = 0.01


def _gamma_shape(skew: FloatArray) -> FloatArray:
    return 4 / np.where(np.abs(skew) < _SLIGHT_SKEW, 1, skew) ** 2


def _pearson_quantile(p: FloatArray, skew: FloatArray) -> FloatArray:
    alpha = _gamma_shape(skew)
    z = (special.gammaincinv(alpha, np.where(skew > 0, p, 1 - p)) - alpha) * skew / 2
    return np.where(np.abs(skew) < _SLIGHT_SKEW, NORMAL.quantile(p, skew / 3) - skew / 6, z)


def _pearson_cdf(z: FloatArray, skew: FloatArray) -> FloatArray:
    alpha = _gamma_shape(skew)
    p = special.gammainc(alpha, alpha * np.maximum(1 + z * skew / 2, 0))
    slight = NORMAL.cdf(z + skew / 6, skew / 3)
    return np.where(np.abs(skew) < _SLIGHT_SKEW, slight, np.where(skew > 0, p, 1 - p))


def _pearson_log_density(z: FloatArray, skew: FloatArray) -> FloatArray:
    # Stirling's remainder is split off, so that the density stays smooth through zero skew.
    half = np.where(np.abs(skew) < 1e-6, 1e-6, skew) / 2
    alpha = half**-2
    exact = special.gammaln(alpha) - (alpha - 0.5) * np.log(alpha) + alpha - np.log(2 * np.pi) / 2
    remainder = np.where(alpha > 100, 1 / (12 * alpha) - 1 / (360 * alpha**3), exact)
    u = z * half
    log = np.log1p(np.where(u > -1, u, 0))
    return np.where(u > -1, alpha * (log - u) - log - remainder - np.log(2 * np.pi) / 2, -np.inf)


def _pearson_lmoments(skew: FloatArray) -> Columns:
    alpha = 4 / skew**2
    t3 = np.sign(skew) * (6 * special.betainc(alpha, 2 * alpha, 1 / 3) - 3)
    return np.zeros_like(skew), special.poch(alpha, 0.5) / np.sqrt(np.pi * alpha), t3


#: Location, scale and shape are the mean, the standard deviation and the skewness.
PEARSON = Family(
    _pearson_quantile,
    _pearson_cdf,
    _pearson_log_density,
    _pearson_lmoments,
    moments=lambda skew: (np.zeros_like(skew), np.ones_like(skew), skew, 3 + 1.5 * skew**2),
    shapes=(-10, 10),
    likely_shapes=(-1.8, 1.8),
    reach=2.0,
)
