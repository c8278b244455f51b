"""Maximum likelihood, started from the L-moment fit and with the shape kept within limits.

With f the family's density at location 0 and scale 1, the fit minimises the mean negative
log-likelihood::

    ln(scale) - mean(ln f((x - location) / scale; shape))
"""

import numpy as np

from geoidf.frequency.distributions import Scaled
from geoidf.frequency.families import PARETO
from geoidf.frequency.lmoments import sample_lmoments
from geoidf.frequency.newton_minimiser import minimise
from geoidf.types import FloatArray, IntArray

#: The starting scale is this many times the least that keeps every value within the bound.
_SCALE_MARGIN = 1.05
#: How far the search may move the location, in scales, and the log of the scale.
_SEARCH_LIMITS = (-50, 50), (-20, 20)
_TOLERANCE = 1e-9


def _start(distribution: Scaled, x: FloatArray) -> FloatArray:
    """Location, scale and shape under which every value is possible."""
    family = distribution.family
    l1, l2, t3, _, _ = sample_lmoments(x)
    if distribution.held is None:
        shapes, _, _, skews = family.lmoment_table
        t3 = np.clip(t3, *np.interp(family.likely_shapes, shapes, skews))
    location, scale, shape = distribution.from_lmoments(l1, l2, t3).T
    if family is PARETO:
        location = x.min(axis=1)  # the likelihood rises all the way to it
    if distribution.held is None:
        farthest = ((location[:, None] - x) * shape[:, None]).max(axis=1)
        scale = np.maximum(scale, _SCALE_MARGIN * farthest / family.reach)
    return np.column_stack([location, scale, shape])


def maximise_likelihood(distribution: Scaled, samples: FloatArray) -> FloatArray:
    """Parameters (series, 3) for samples (series, years); NaN where no maximum is found."""
    family = distribution.family
    start = _start(distribution, samples)
    # The unknowns: location from its start in scales, log scale over its start, and the shape.
    free = np.array([family is not PARETO, True, distribution.held is None])

    def parameters(unknowns: FloatArray, rows: IntArray) -> tuple[FloatArray, ...]:
        full = np.zeros((*unknowns.shape[:-1], 3))
        full[..., free] = unknowns
        location = start[rows, 0] + start[rows, 1] * full[..., 0]
        scale = start[rows, 1] * np.exp(full[..., 1])
        if distribution.held == "bound":
            return location, scale, family.reach * scale / np.where(location > 0, location, np.nan)
        return location, scale, full[..., 2]

    def negative_log_likelihood(unknowns: FloatArray, rows: IntArray) -> FloatArray:
        location, scale, shape = (value[..., None] for value in parameters(unknowns, rows))
        density = family.log_density((samples[rows] - location) / scale, shape)
        return np.log(scale[..., 0]) - density.mean(axis=-1)

    low, high = np.array([*_SEARCH_LIMITS, family.likely_shapes])[free].T
    best = minimise(negative_log_likelihood, (start * [0, 0, 1])[:, free], low, high, _TOLERANCE)
    found = np.column_stack(parameters(best, np.arange(len(best))))
    return np.where(np.isnan(best).any(axis=1, keepdims=True), np.nan, found)
