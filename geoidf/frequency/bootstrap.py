"""The parametric bootstrap: records drawn from a fit, and fitted again in the same way.

The bounds are studentised (bootstrap-t). With x(T) the fitted depth at return period T, l2 the
record's L-scale, and a star for a simulated record::

    s(T)  = |x(T) - x(2)| + l2            the record's own spread
    t*    = (x*(T) - x(T)) / s*(T)        the pivot
    lower = x(T) - t*[0.95] s(T)
    upper = x(T) - t*[0.05] s(T)

The pivot is exact for the Gumbel. Plain percentiles would put the upper bound too low, since a
fit whose tail is too light also has too small a sampling variance.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from geoidf.errors import GeoidfError
from geoidf.frequency.distribution_fits import DistributionFit, estimate
from geoidf.frequency.distributions import DISTRIBUTIONS
from geoidf.frequency.lmoments import sample_lmoments
from geoidf.types import FloatArray

_SEED = 1045
_LEAST_SHARE_FITTED = 0.25
#: A lower bound is at least that at any shorter one of these return periods.
_FLOOR_PERIODS = np.array([2, 5, 10, 25, 50, 100, 200, 500, 1000, 2000, 5000])


def resample(fit: DistributionFit, count: int) -> tuple[FloatArray, FloatArray]:
    """``count`` sorted records as long as the fit's, and their parameters; less any with no fit.

    Every call starts from one seed, so a gauge's numbers do not depend on the other gauges.
    """
    uniform = np.sort(np.random.default_rng(_SEED).random((count, fit.years)))
    samples = DISTRIBUTIONS[fit.distribution].quantile(uniform, fit.parameters)
    parameters = estimate(samples, fit.distribution, fit.estimator)
    solved = np.isfinite(parameters).all(axis=1)
    if solved.mean() < _LEAST_SHARE_FITTED:
        raise GeoidfError("Too few simulated records could be fitted to measure the uncertainty.")
    return samples[solved], parameters[solved]


@dataclass(frozen=True, eq=False)
class Uncertainty:
    """A depth's standard error, and how far its 90 % bounds lie below and above it, in mm."""

    se: FloatArray
    below: FloatArray
    above: FloatArray


def quantile_uncertainty(
    fit: DistributionFit, depths: FloatArray, return_periods: ArrayLike, count: int = 2000
) -> Uncertainty:
    """The sampling uncertainty of the quantiles of a fit to ``depths``.

    ``depths`` is the record in mm, and ``count`` the number of records to simulate.
    """
    asked = np.asarray(return_periods, dtype=float)
    p = 1 - 1 / np.concatenate([_FLOOR_PERIODS, asked])
    distribution = DISTRIBUTIONS[fit.distribution]
    samples, parameters = resample(fit, count)
    fitted, drawn = distribution.quantile(p, fit.parameters), distribution.quantile(p, parameters)

    def spread(quantiles: FloatArray, records: FloatArray) -> FloatArray:
        return np.abs(quantiles - quantiles[..., :1]) + sample_lmoments(records).l2[..., None]

    pivots = np.quantile((drawn - fitted) / spread(drawn, samples), [0.95, 0.05], axis=0)
    lower, upper = fitted - pivots * spread(fitted, depths)
    first_asked = len(_FLOOR_PERIODS)
    floor = np.where(asked[:, None] >= _FLOOR_PERIODS, lower[:first_asked], 0).max(axis=1)
    below = fitted[first_asked:] - np.maximum(lower[first_asked:], floor)
    above = (upper - fitted)[first_asked:]
    se = drawn[:, first_asked:].std(axis=0, ddof=1)
    return Uncertainty(se, np.maximum(below, 0), np.maximum(above, 0))
