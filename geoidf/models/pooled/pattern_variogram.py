"""A pattern's variogram, averaged over all those that the gauges allow.

A few dozen gauges say little about a range or a nugget, and the best-fitting variogram is then too
sure of itself. So candidates are weighted by their restricted likelihood, and kriging uses the
weighted mean, which is the best linear predictor when the variogram is unknown.
"""

import functools
import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist
from scipy.special import logsumexp, softmax

from geoidf.spatial.variogram import Variogram, correlation
from geoidf.types import FloatArray, IntArray

#: Too smooth a model costs more than too rough a one. With a Gaussian among the candidates, a broad
#: trend wins it the fit, and the local structure is then lost from the map and from the bounds.
_MODEL = "exponential"
_NUGGET_SHARES = (0.02, 0.15, 0.4, 0.7)
_RANGES = 6
_NUGGET = Variogram(_MODEL, 0.0, 1.0, 1.0)
#: Variances between places, in units of the first estimate. Their prior is log-normal, with sd 1.
_VARIANCES = np.exp(np.linspace(-3, 3, 25))
_WHOLE_NETWORK, _BLOCK, _CLUSTERS = 130, 80, 3


def choose_blocks(xy: FloatArray) -> list[IntArray]:
    """Gauges to fit on: all of a small network; of a large one, a scatter and a few clusters."""
    free = np.lexsort(xy.T)
    if len(xy) <= _WHOLE_NETWORK:
        return [free] if len(free) else []
    blocks = [free[np.linspace(0, len(free) - 1, _BLOCK).astype(int)]]
    for share in (np.arange(_CLUSTERS) + 0.5) / _CLUSTERS:
        free = free[~np.isin(free, blocks[-1])]
        if len(free) < _BLOCK // 4:
            break
        km = np.linalg.norm(xy[free] - xy[free[int(share * len(free))]], axis=1)
        blocks.append(free[np.argsort(km, kind="stable")[:_BLOCK]])
    return blocks


@dataclass(frozen=True, eq=False)
class Block:
    """Gauges taken together: positions, readings, their error covariance, and drift terms."""

    xy: FloatArray
    values: FloatArray
    errors: FloatArray
    terms: FloatArray

    @functools.cached_property
    def km(self) -> FloatArray:
        """The distances between the gauges."""
        return cdist(self.xy, self.xy)

    def covariance(self, variogram: Variogram) -> FloatArray:
        """The covariance of the true values."""
        alike = correlation(variogram.model, variogram.range_km, self.km**2)
        return variogram.psill * alike + variogram.nugget * np.eye(len(alike))


@dataclass(frozen=True)
class LeftOut:
    """How a variogram does when each gauge in turn is predicted from the others.

    Attributes
    ----------
    log_score
        The summed log predictive density.
    shared_variance
        The variance that shared storms add, which kriging with independent errors leaves out.
    """

    log_score: float
    shared_variance: float


def spacing_km(xy: FloatArray) -> FloatArray:
    """The distance from each gauge to its nearest neighbour."""
    return KDTree(xy).query(xy, 2)[0][:, 1]


def lags_km(xy: FloatArray) -> FloatArray:
    """Distances that matter to a prediction: from half the gauges' spacing to their extent."""
    spacing = max(float(np.median(spacing_km(xy))), 0.1)
    return np.geomspace(spacing / 2, max(np.hypot(*np.ptp(xy, axis=0)), spacing), 16)


@dataclass(frozen=True)
class Posterior:
    """What the gauges say of a pattern's variogram.

    Attributes
    ----------
    mean
        The posterior mean. Beforehand, no spatial structure is as likely as some.
    flat
        The posterior mean if there is no spatial structure: a pure nugget.
    log_odds
        Of some spatial structure against none.
    """

    mean: Variogram
    flat: Variogram
    log_odds: float


def weigh_variograms(blocks: Sequence[Block], lags: FloatArray) -> Posterior:
    """Weigh variograms of every range, nugget and variance."""
    ranges = np.geomspace(4 * lags[0], 3 * lags[-1], _RANGES)
    shapes = [_NUGGET] + [
        _unit_variogram(range_km, share, lags[-1] / 3)
        for range_km, share in itertools.product(ranges, _NUGGET_SHARES)
    ]
    deviance = np.tile(np.log(_VARIANCES) ** 2, (len(shapes), 1))
    for block in blocks:
        deviance = deviance + _deviances(block, np.array(list(map(block.covariance, shapes))))
    log_weights = -deviance / 2
    log_weights[1:] -= np.log(len(shapes) - 1)
    curve = softmax(log_weights) @ _VARIANCES @ np.array([shape(lags) for shape in shapes])
    return Posterior(
        _nearest(curve, lags),
        replace(_NUGGET, nugget=float(softmax(log_weights[0]) @ _VARIANCES)),
        float(logsumexp(log_weights[1:]) - logsumexp(log_weights[0])),
    )


def _unit_variogram(range_km: float, nugget: float, typical_km: float) -> Variogram:
    """A variogram that is 1 at the typical distance between two gauges."""
    rise = Variogram(_MODEL, 1.0, range_km)(np.array(typical_km)).item()
    return Variogram(_MODEL, (1 - nugget) / rise, range_km, nugget)


def _deviances(block: Block, covariances: FloatArray) -> FloatArray:
    """Twice the negative restricted log likelihood. One eigenbasis serves every variance."""
    whiten = np.linalg.inv(np.linalg.cholesky(block.errors))
    sizes, directions = np.linalg.eigh(whiten @ covariances @ whiten.T)
    columns = directions.swapaxes(1, 2) @ (whiten @ np.column_stack([block.terms, block.values]))
    total = 1 + np.maximum(sizes, 0)[:, None] * _VARIANCES[:, None]
    products = (columns.swapaxes(1, 2)[:, None] / total[:, :, None]) @ columns[:, None]
    deviance = np.log(total).sum(axis=-1)
    for _ in range(block.terms.shape[1]):  # sweep out one drift term at a time
        pivot = products[..., :1, :1]
        products = products[..., 1:, 1:] - products[..., 1:, :1] * products[..., :1, 1:] / pivot
        deviance += np.log(pivot[..., 0, 0])
    return deviance + products[..., 0, 0]


def _nearest(curve: FloatArray, lags: FloatArray) -> Variogram:
    """The single variogram with the least relative error from ``curve``."""
    ranges = np.geomspace(2 * lags[0], 3 * lags[-1], 24)
    rises = 1 - correlation(_MODEL, 1.0, (lags / ranges[:, None]) ** 2)
    terms = np.stack([rises, np.ones_like(rises)], axis=-1) / curve[:, None]
    parts = np.maximum(np.linalg.pinv(terms).sum(axis=-1), 1e-3 * curve[0])
    best = np.square((terms @ parts[..., None])[..., 0] - 1).sum(axis=1).argmin()
    psill, nugget = parts[best].tolist()
    return Variogram(_MODEL, psill, float(ranges[best]), nugget)


def leave_out(blocks: Sequence[Block], variogram: Variogram) -> LeftOut:
    """Krige each gauge from the rest of its block."""
    columns = []
    for block in blocks:
        own = np.diag(np.diag(block.errors))
        inverse = np.linalg.inv(block.covariance(variogram) + own)
        weighted = inverse @ block.terms
        inverse -= weighted @ np.linalg.solve(block.terms.T @ weighted, weighted.T)
        variance = 1 / np.maximum(np.diag(inverse), 1e-12)
        weights = np.eye(len(own)) - inverse * variance[:, None]
        shared = np.sum(weights @ (block.errors - own) * weights, axis=1)
        columns.append([block.values - weights @ block.values, variance, shared])
    error, variance, shared = np.hstack(columns)
    log_score = -np.sum(np.log(variance) + error**2 / variance) / 2
    return LeftOut(float(log_score), max(float(shared.mean()), 0.0))
