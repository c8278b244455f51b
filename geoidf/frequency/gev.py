"""The generalised extreme value distribution (GEV), in NumPy alone so that a query can use it.

With Gumbel's reduced variate y = -ln(-ln F) and a shape ξ that is positive for a heavy tail, the
standard GEV and its L-moments are (Hosking and Wallis 1997, section A.6, where k = -ξ)::

    z  = (exp(ξ y) - 1) / ξ
    λ1 = (Γ(1 - ξ) - 1) / ξ,    λ2 = Γ(1 - ξ) (2^ξ - 1) / ξ,    τ3 = 2 (3^ξ - 1) / (2^ξ - 1) - 3

So a depth is ``mean (1 + L-CV K)``, with the frequency factor K = (z - λ1) / λ2. ``families`` makes
the GEV of the at-site fits from these same functions.
"""

import math

import numpy as np

from geoidf.types import FloatArray

#: The L-moments are 0 / 0 at a shape of zero, so this stands in for it.
_NEARLY_ZERO = 1e-6
#: Outside these reduced variates, exceedance is certain or impossible to machine precision.
_VARIATES = (-5, 50)


def box_cox(y: FloatArray, shape: FloatArray | float) -> FloatArray:
    """``(exp(shape y) - 1) / shape``, the Box-Cox transform of exp(y). It is y at shape 0."""
    safe = np.where(shape == 0, 1e-100, shape)
    with np.errstate(over="ignore"):
        return np.where(shape == 0, y, np.expm1(safe * y) / safe)


def inverse_box_cox(z: FloatArray, shape: FloatArray | float) -> FloatArray:
    """The y that :func:`box_cox` takes to z; infinite beyond the bound."""
    safe = np.where(shape == 0, 1e-100, shape)
    with np.errstate(divide="ignore"):
        return np.log1p(np.maximum(safe * z, -1)) / safe


def gev_ratios(shape: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The L-CV of exp(ξ y), signed as ξ, and the L-skewness τ3."""
    return 2**shape - 1, 2 * (3**shape - 1) / (2**shape - 1) - 3


def frequency_factor(variate: FloatArray, shape: FloatArray | float) -> FloatArray:
    """K at a reduced variate.

    >>> round(float(frequency_factor(np.array(4.600), 0.0)), 3)  # (4.600 - 0.577) / ln 2
    5.804
    """
    shape, mean, l_scale = _standard_lmoments(shape)
    return (box_cox(variate, shape) - mean) / l_scale


def exceedance(factor: FloatArray, shape: FloatArray) -> FloatArray:
    """The chance that a year passes the frequency factor K, which it overwrites."""
    shape, mean, l_scale = _standard_lmoments(shape)
    # Every query waits for this, so one array serves each stage in turn.
    work = np.multiply(factor, shape * l_scale, out=factor)
    work += 1 + shape * mean
    np.log(np.maximum(work, 1e-300, out=work), out=work)
    work *= -1 / shape  # -y
    np.exp(work.clip(-_VARIATES[1], -_VARIATES[0], out=work), out=work)
    return np.negative(np.expm1(np.negative(work, out=work), out=work), out=work)


def _standard_lmoments(shape: FloatArray | float) -> tuple[FloatArray, FloatArray, FloatArray]:
    """ξ, λ1 and λ2."""
    xi = np.where(np.abs(shape) < _NEARLY_ZERO, _NEARLY_ZERO, shape)
    gamma = np.reshape([math.gamma(1 - x) for x in xi.flat], xi.shape)
    return xi, (gamma - 1) / xi, gamma * gev_ratios(xi)[0] / xi
