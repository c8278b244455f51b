"""The Wakeby distribution, fitted as in Hosking and Wallis (1997, appendix A.11).

With F the non-exceedance probability::

    x(F) = location + alpha (1 - (1 - F)^beta) / beta - gamma (1 - (1 - F)^-delta) / delta

beta and -delta are the roots of a quadratic in z, whose terms N and C are linear in the L-moments::

    (N2 C3 - N3 C2) z^2 + (N1 C3 - N3 C1) z + (N1 C2 - N2 C1) = 0

The other parameters then follow in closed form. The code works in ``y = -ln(1 - F)``.
"""

import numpy as np

from geoidf.frequency.gev import box_cox
from geoidf.frequency.lmoments import LMoments
from geoidf.types import FloatArray

#: Stands in for the infinite y at F = 1; exp(y) is still finite.
_LARGEST_Y = 700
#: Bisection finds a y of up to 64, to within 2e-12.
_BISECTION_STEPS = 32 * 0.5 ** np.arange(45)


def _depth(y: FloatArray, *parameters: FloatArray) -> FloatArray:
    location, alpha, beta, gamma, delta = parameters
    return location + alpha * box_cox(y, -beta) + gamma * box_cox(y, delta)


def wakeby_quantile(p: FloatArray, *parameters: FloatArray) -> FloatArray:
    """``location + alpha (1 - (1-p)^beta) / beta - gamma (1 - (1-p)^-delta) / delta``."""
    with np.errstate(divide="ignore"):
        return _depth(np.minimum(-np.log1p(-p), _LARGEST_Y), *parameters)


def wakeby_cdf(x: FloatArray, *parameters: FloatArray) -> FloatArray:
    """The inverse of :func:`wakeby_quantile`, by bisection: it has no closed form."""
    y = 0 * (x + parameters[0])
    for step in _BISECTION_STEPS:
        y = y + step * (_depth(y + step, *parameters) < x)
    return -np.expm1(-y)


def _exponents(n: tuple[FloatArray, ...], c: tuple[FloatArray, ...]) -> tuple[FloatArray, ...]:
    """Beta and delta: the larger root of a quadratic, and minus the smaller."""
    square = n[1] * c[2] - n[2] * c[1]
    middle = -(n[0] * c[2] - n[2] * c[0]) / (2 * square)
    half_gap = np.sqrt(middle**2 - (n[0] * c[1] - n[1] * c[0]) / square)
    return middle + half_gap, half_gap - middle


def _or_pareto(
    wakeby: tuple[FloatArray, ...], location: FloatArray, excess: FloatArray, k: FloatArray
) -> tuple[FloatArray, ...]:
    """Where the Wakeby is not valid, the generalised Pareto: a Wakeby whose alpha is zero."""
    _, alpha, _, gamma, delta = wakeby
    valid = (delta < 1) & (gamma >= 0) & (alpha + gamma >= 0)
    pareto = location, 0 * k, 0 * k, np.where(k > -1, (1 + k) * excess, np.nan), -k
    return tuple(np.where(valid, wakeby, pareto))


def fit_wakeby5(lmoments: LMoments) -> tuple[FloatArray, ...]:
    """Location, alpha, beta, gamma and delta from five L-moments."""
    l1, l2, t3, t4, t5 = lmoments
    with np.errstate(divide="ignore", invalid="ignore"):  # no real root: no Wakeby
        n = 3 - 25 * t3 + 32 * t4, -3 + 5 * t3 + 8 * t4, 3 + 5 * t3 + 2 * t4
        c1 = 7 - 85 * t3 + 203 * t4 - 125 * t5
        c2 = -7 + 25 * t3 + 7 * t4 - 25 * t5
        c3 = 7 + 5 * t3 - 7 * t4 - 5 * t5
        b, d = _exponents(n, (c1, c2, c3))
        alpha = l2 * (1 + b) * (2 + b) * (3 + b) * (1 + d - (3 - d) * t3) / (4 * (b + d))
        gamma = -l2 * (1 - d) * (2 - d) * (3 - d) * (1 - b - (3 + b) * t3) / (4 * (b + d))
        wakeby = l1 - alpha / (1 + b) - gamma / (1 - d), alpha, b, gamma, d
        k = (1 - 3 * t3) / (1 + t3)
        return _or_pareto(wakeby, l1 - (2 + k) * l2, (2 + k) * l2, k)


def fit_wakeby4(lmoments: LMoments) -> tuple[FloatArray, ...]:
    """The same with the location, which is the lower bound, held at zero."""
    l1, l2, t3, t4, _ = lmoments
    with np.errstate(divide="ignore", invalid="ignore"):
        t1 = l1 / l2
        n = 4 * t1 - 11 + 9 * t3, 3 * t3 - 1, 1 + t3
        c = 10 * t1 - 29 + 35 * t3 - 16 * t4, 5 * t3 - 1 - 4 * t4, 1 - t4
        b, d = _exponents(n, c)
        alpha = l2 * (1 + b) * (2 + b) * (t1 - 2 + d) / (b + d)
        gamma = -l2 * (1 - d) * (2 - d) * (t1 - 2 - b) / (b + d)
        return _or_pareto((0 * l1, alpha, b, gamma, d), 0 * l1, l1, t1 - 2)
