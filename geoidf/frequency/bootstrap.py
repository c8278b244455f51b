"""The parametric bootstrap: records drawn from a fit, and fitted again in the same way."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from geoidf.errors import GeoidfError
from geoidf.frequency.distribution_fits import Fit, estimate
from geoidf.frequency.distributions import DISTRIBUTIONS
from geoidf.frequency.lmoments import sample_lmoments
from geoidf.types import FloatArray

_SEED = 1045
#: A lower bound is at least that at any shorter one of these return periods.
_RUNGS = np.array([2, 5, 10, 25, 50, 100, 200, 500, 1000, 2000, 5000])


def resample(fit: Fit, count: int) -> tuple[FloatArray, FloatArray]:
    """Sorted records as long as the fit's, and their parameters, for those that have a fit.

    Every call starts from one seed, so a gauge's numbers do not depend on the other gauges.
    """
    uniform = np.sort(np.random.default_rng(_SEED).random((count, fit.years)))
    samples = DISTRIBUTIONS[fit.distribution].quantile(uniform, fit.parameters)
    parameters = estimate(samples, fit.distribution, fit.estimator)
    solved = np.isfinite(parameters).all(axis=1)
    if solved.mean() < 0.25:
        raise GeoidfError("Too few simulated records could be fitted to measure the uncertainty.")
    return samples[solved], parameters[solved]


@dataclass(frozen=True, eq=False)
class Uncertainty:
    """A depth's standard error, and how far its 90 % bounds lie below and above it, in mm."""

    se: FloatArray
    below: FloatArray
    above: FloatArray


def quantile_uncertainty(
    fit: Fit, depths: FloatArray, return_periods: ArrayLike, count: int = 2000
) -> Uncertainty:
    """The sampling uncertainty of the quantiles of a fit to ``depths``.

    The bounds are studentised: each error is measured in its own record's spread, which is the
    L-scale plus the rise from the median to the quantile. That is exact for the Gumbel. Plain
    percentiles would put the upper bound too low, since a light-tailed fit doubts itself least.
    """
    asked = np.asarray(return_periods, dtype=float)
    p = 1 - 1 / np.concatenate([_RUNGS, asked])
    distribution = DISTRIBUTIONS[fit.distribution]
    samples, parameters = resample(fit, count)
    fitted, drawn = distribution.quantile(p, fit.parameters), distribution.quantile(p, parameters)

    def spread(quantiles: FloatArray, records: FloatArray) -> FloatArray:
        return np.abs(quantiles - quantiles[..., :1]) + sample_lmoments(records).l2[..., None]

    pivots = np.quantile((drawn - fitted) / spread(drawn, samples), [0.95, 0.05], axis=0)
    lower, upper = fitted - pivots * spread(fitted, depths)
    rungs = len(_RUNGS)
    floor = np.where(asked[:, None] >= _RUNGS, lower[:rungs], 0).max(axis=1)
    below = fitted[rungs:] - np.maximum(lower[rungs:], floor)
    return Uncertainty(
        drawn[:, rungs:].std(axis=0, ddof=1),
        np.maximum(below, 0),
        np.maximum(upper - fitted, 0)[rungs:],
    )
