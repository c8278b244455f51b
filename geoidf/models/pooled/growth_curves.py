"""Growth factors, depth over the index rainfall, when the GEV's parameters are uncertain.

A site differs from another in three numbers only: its L-CV, and the standard deviations of its log
index and log L-CV. So bounds and design values are worked out on a small lattice of those three,
and sites read between its nodes. A site's weights do not depend on the return period, and every
node rises with it, so every site does too.
"""

import functools
import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np
from numpy.polynomial.hermite_e import hermegauss

from geoidf.frequency.depth_tables import reduced_variate
from geoidf.types import FloatArray

_CONFIDENCE = 0.9
#: A GEV runs below zero at return periods barely above 1. Rain does not.
_LEAST_GROWTH = 0.01
_MOST_L_CV = 0.9
_SHAPES = (-0.6, 0.7)
#: Nodes along the L-CV, the sd of the log index, and the sd of the log L-CV.
_NODES = (3, 7, 3)


def frequency_factor(variate: FloatArray, shape: FloatArray | float) -> FloatArray:
    """K in ``depth = mean * (1 + L-CV * K)``, for a GEV whose positive shape is a heavy tail.

    >>> round(float(frequency_factor(reduced_variate(100), 0.0)), 3)  # (4.600 - 0.577) / ln 2
    5.804
    """
    xi, gamma, scale = _constants(shape)
    return (np.exp(xi * variate) - gamma) / scale


def _constants(shape: FloatArray | float) -> tuple[FloatArray, FloatArray, FloatArray]:
    xi = np.clip(shape, *_SHAPES)
    xi = np.where(np.abs(xi) < 1e-6, 1e-6, xi)
    gamma = np.reshape([math.gamma(1 - x) for x in xi.flat], xi.shape)
    return xi, gamma, gamma * (2**xi - 1)


def _exceedance(
    growth: FloatArray, index: FloatArray, l_cv: FloatArray, shape: FloatArray
) -> FloatArray:
    """The chance that a year passes each growth factor under each GEV: (nodes, steps, GEVs)."""
    xi, gamma, scale = _constants(shape)
    # Every query waits for this, so one array serves each stage in turn.
    work = growth[..., None] * (scale / (index * l_cv))[:, None]
    work += (gamma - scale / l_cv)[:, None]
    np.log(np.maximum(work, 1e-300, out=work), out=work)
    work *= -1 / xi  # the reduced variate, negated
    np.exp(work.clip(-50, 5, out=work), out=work)
    np.expm1(np.negative(work, out=work), out=work)
    return np.negative(work, out=work)


@functools.cache
def _normal_points() -> FloatArray:
    """Evenly spread points of a standard normal in three dimensions (a rank-1 lattice)."""
    count, steps = 251, (1, 70, 97)
    scores = np.array([NormalDist().inv_cdf((i + 0.5) / count) for i in range(count)])
    return np.array([scores[(np.arange(count) * step + count // 2) % count] for step in steps])


@dataclass(frozen=True)
class Growth:
    """The growth curves of one duration.

    Attributes
    ----------
    shape, shape_sd
        The pooled GEV shape, and its standard deviation at a site.
    correlation
        Between the errors of the log index and the log L-CV.
    l_cv, index_sd, l_cv_sd
        The least and the most that a site can have.
    """

    shape: float
    shape_sd: float
    correlation: float
    l_cv: Sequence[float]
    index_sd: Sequence[float]
    l_cv_sd: Sequence[float]

    def tabulate(self, variates: FloatArray) -> FloatArray:
        """The logarithms of lower, upper and design, shaped (3, return periods, nodes)."""
        return np.log([*self._bounds(variates), self._design(variates)])

    def factors(self, sites: FloatArray, variates: FloatArray, table: FloatArray) -> FloatArray:
        """Estimate, lower, upper and design, shaped (4, return periods, sites).

        ``sites`` holds their L-CV, index sd and L-CV sd, and ``table`` is from :meth:`tabulate`.
        """
        first, second, third = map(_hats, self._axes, sites)
        weights = ((first[:, None] * third)[:, None] * second[:, None]).reshape(table.shape[-1], -1)
        lower, upper, design = np.exp(table @ weights)
        l_cv = np.clip(sites[0], self.l_cv[0], self.l_cv[1])
        spread = frequency_factor(variates, self.shape)[:, None] * l_cv
        estimate = np.maximum(1 + spread, _LEAST_GROWTH)
        return np.array(
            [estimate, np.minimum(lower, estimate), np.maximum(upper, estimate), design]
        )

    @functools.cached_property
    def _axes(self) -> list[FloatArray]:
        spans = np.sqrt([self.l_cv, self.index_sd, self.l_cv_sd])
        return [np.linspace(a, b, n) ** 2 for (a, b), n in zip(spans, _NODES, strict=True)]

    @functools.cached_property
    def _nodes(self) -> FloatArray:
        """L-CV, sd of the log index and sd of the log L-CV: (3, nodes, 1)."""
        return np.array(list(itertools.product(*self._axes))).T[..., None]

    def _parameters(self, scores: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Index, L-CV and shape at each node, for independent normal scores (3, points)."""
        l_cv, index_sd, l_cv_sd = self._nodes
        index_score = self.correlation * scores[1] + math.sqrt(1 - self.correlation**2) * scores[0]
        return (
            np.exp(index_sd * index_score),
            np.minimum(l_cv * np.exp(l_cv_sd * scores[1]), _MOST_L_CV),
            self.shape + self.shape_sd * scores[2],
        )

    def _bounds(self, variates: FloatArray) -> FloatArray:
        """Lower and upper, shaped (2, return periods, nodes)."""
        index, l_cv, shape = self._parameters(_normal_points())
        growth = 1 + l_cv * frequency_factor(variates[:, None, None], shape)
        ranked = np.sort(index * np.maximum(growth, _LEAST_GROWTH))
        rank = int(len(shape) * (1 - _CONFIDENCE) / 2)
        return np.array([ranked[..., rank], ranked[..., -1 - rank]])

    def _design(self, variates: FloatArray) -> FloatArray:
        """Shaped (return periods, nodes). Reading against K is exact when nothing is in doubt."""
        asked = frequency_factor(variates, self.shape)
        return np.array([np.interp(asked, *curve) for curve in zip(*self._mixture, strict=True)]).T

    @functools.cached_property
    def _mixture(self) -> tuple[FloatArray, FloatArray]:
        """K and growth along the GEV mixed over its uncertain parameters, both (nodes, steps)."""
        rules = [hermegauss(points) for points in (11, 5, 3)]
        scores = np.array(list(itertools.product(*(rule[0] for rule in rules)))).T
        weights = np.prod(list(itertools.product(*(rule[1] for rule in rules))), axis=1)
        index, l_cv, shape = self._parameters(scores)
        growth = self._steps()
        chance = _exceedance(growth, index, l_cv, shape) @ (weights / weights.sum())
        chance = np.clip(chance, 1e-15, 1 - 1e-15)
        factors = frequency_factor(reduced_variate(1 / chance), self.shape)
        return np.maximum.accumulate(factors, axis=1), growth

    def _steps(self) -> FloatArray:
        """Rising growth factors at each node, out to beyond its 10,000-year design value."""
        l_cv, index_sd, l_cv_sd = self._nodes[..., 0]
        rarest = frequency_factor(np.array(9.3), self.shape + 2 * self.shape_sd)
        top = (1 + l_cv * np.exp(2 * l_cv_sd) * rarest) * np.exp(3 * index_sd)
        least = np.full_like(top, _LEAST_GROWTH)
        return np.vstack([np.linspace(least, 0.6, 7, endpoint=False), np.geomspace(0.6, top, 28)]).T


def _hats(knots: FloatArray, values: FloatArray) -> FloatArray:
    """Weights (knots, values) of linear interpolation. Past the ends, the end holds."""
    position = np.interp(values, knots, np.arange(len(knots)))
    return np.maximum(1 - np.abs(position - np.arange(len(knots))[:, None]), 0)
