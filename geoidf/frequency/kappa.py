"""The four-parameter kappa distribution (Hosking 1994), with the shape signed as the GEV's.

With Hosking's k = -shape, the quantile function and the L-moments are::

    x(F) = location + scale (1 - ((1 - F^h) / h)^k) / k
    l1   = location + scale (1 - g1) / k
    l2   = scale (g1 - g2) / k
    t3   = (-g1 + 3 g2 - 2 g3) / (g1 - g2)
    t4   = (g1 - 6 g2 + 10 g3 - 5 g4) / (g1 - g2)

    g_r  = r G(1 + k) G(r/h) / (h^(1+k) G(1 + k + r/h))           for h > 0
    g_r  = r G(1 + k) G(-k - r/h) / ((-h)^(1+k) G(1 - r/h))       for h < 0

G is the gamma function. The fit solves t3 and t4 for the two shapes by Newton's method.
"""

import numpy as np
from scipy import special

from geoidf.frequency.gev import box_cox, inverse_box_cox
from geoidf.frequency.lmoments import LMoments
from geoidf.types import FloatArray

#: A shape of zero makes the formulas 0 / 0, so this stands in for it.
_NEAR_ZERO = 1e-7
#: One pair of shapes has given ratios while k, h and ``k + _UNIQUE_SLOPE h > -1`` keep to these.
_MOST_K, _LEAST_H, _UNIQUE_SLOPE = 50, -1.01, 0.725
_DIFFERENCE_STEP, _MOST_STEPS, _MOST_HALVINGS = 1e-5, 40, 7
#: The error in (t3, t4) that is aimed at and that is accepted, and the least usable L-scale.
_TOLERANCE, _ACCEPTED_ERROR, _LEAST_L_SCALE = 1e-8, 1e-6, 1e-8


def kappa_quantile(p: FloatArray, *parameters: FloatArray) -> FloatArray:
    """h = -1 is the generalised logistic, 0 the GEV and 1 the generalised Pareto."""
    location, scale, shape, h = parameters
    with np.errstate(divide="ignore"):
        return location + scale * box_cox(-np.log(np.abs(box_cox(np.log(p), h))), shape)


def kappa_cdf(x: FloatArray, *parameters: FloatArray) -> FloatArray:
    """The inverse of :func:`kappa_quantile`."""
    location, scale, shape, h = parameters
    with np.errstate(over="ignore"):
        return np.exp(inverse_box_cox(-np.exp(-inverse_box_cox((x - location) / scale, shape)), h))


def _lmoments(shape: FloatArray, h: FloatArray) -> FloatArray:
    """Mean, L-scale, L-skewness and L-kurtosis at location 0 and scale 1; NaN out of range."""
    k, h = (np.where(np.abs(value) < _NEAR_ZERO, _NEAR_ZERO, value) for value in (-shape, h))
    exist = (k > -1) & ((h > 0) | (k * h > -1))
    unique = (k < _MOST_K) & (h > _LEAST_H) & (k + _UNIQUE_SLOPE * h > -1)
    k, h = np.where(exist & unique, [k, h], np.nan)
    r = np.arange(1, 5).reshape(4, *[1] * k.ndim)
    rising = special.poch(np.where(h > 0, 1 + r / h, -r / h - k), k)
    g1, g2, g3, g4 = special.gamma(1 + k) / (rising * np.abs(h) ** k)
    t3, t4 = (-g1 + 3 * g2 - 2 * g3) / (g1 - g2), (g1 - 6 * g2 + 10 * g3 - 5 * g4) / (g1 - g2)
    return np.array([(1 - g1) / k, (g1 - g2) / k, t3, t4])


def _newton_step(shapes: FloatArray, target: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Shapes (2, series) with ratios nearer the target, where any are found, and their errors."""
    nudges = _DIFFERENCE_STEP * np.eye(2, 3, 1)[..., None]  # none, then one to each shape
    here, *nudged = _lmoments(*(shapes[:, None] + nudges))[2:].swapaxes(0, 1)
    e3, e4 = here - target
    (a, c), (b, d) = (nudged - here) / _DIFFERENCE_STEP
    step = np.array([d * e3 - b * e4, a * e4 - c * e3]) / (a * d - b * c)
    lengths = np.append(0.5 ** np.arange(_MOST_HALVINGS), 0)[:, None]
    trials = shapes[:, None] - lengths * np.nan_to_num(step[:, None], posinf=0, neginf=0)
    errors = np.hypot(*(_lmoments(*trials)[2:] - target[:, None]))
    best = np.argmin(np.nan_to_num(errors, nan=np.inf), axis=0)
    series = np.arange(len(best))
    return trials[:, best, series], errors[best, series]


def fit_kappa(lmoments: LMoments) -> tuple[FloatArray, ...]:
    """Location, scale, shape and h; NaN above the generalised logistic's L-kurtosis."""
    l1, l2, t3, t4, _ = lmoments
    target = np.array([t3.ravel(), np.where(t4 <= (1 + 5 * t3**2) / 6, t4, np.nan).ravel()])
    with np.errstate(all="ignore"):  # a trial step may leave the range; it is then not taken
        # Start from the generalised Pareto (h = 1) that has this L-skewness.
        shapes = np.array([(3 * target[0] - 1) / (1 + target[0]), np.ones(t3.size)])
        errors = np.hypot(*(_lmoments(*shapes)[2:] - target))
        for _step in range(_MOST_STEPS):
            unsolved = errors > _TOLERANCE
            if not unsolved.any():
                break
            shapes[:, unsolved], errors[unsolved] = _newton_step(
                shapes[:, unsolved], target[:, unsolved]
            )
        found = _lmoments(*shapes)
    # Near the lowest L-kurtosis, location and scale grow until their difference has no digits.
    solved = (np.hypot(*(found[2:] - target)) < _ACCEPTED_ERROR) & (found[1] > _LEAST_L_SCALE)
    mean, spread, shape, h = np.where(solved, [*found[:2], *shapes], np.nan).reshape(4, *t3.shape)
    return l1 - l2 / spread * mean, l2 / spread, shape, h
