"""Gauges' departures from the network's curves, as a few patterns that can be kriged one by one.

The network has its own log index and log L-CV at every duration. A gauge's departure from them is
read at a few durations, the knots, and runs straight between them on log-log paper. Each knot is a
pattern. One knot, the anchor, is the duration that most gauges have. Where many gauges have the
anchor alone, as daily gauges do, the other knots follow it by a regression found at the gauges that
have both, and their own patterns are what is left.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import block_diag

from geoidf.models.pooled.gauge_moments import TYPICAL_L_CV
from geoidf.types import BoolArray, FloatArray, IntArray
from geoidf.units import DAY_MIN

#: Priors for the log index and the log L-CV: their sd between places, ...
PLACE_SD = (0.15, 0.1)
#: ... and the sd of what the knots miss at one duration.
_ROUGH_SD = (0.015, 0.03)
#: The prior correlation of departures is (shorter / longer duration) to this power.
_DURATION_POWER = 0.15
#: Knots lie about this ratio of durations apart, with at most this many spans of index and L-CV.
_KNOT_RATIO, _MOST_SPANS = 6.0, (3, 2)
_PRIOR_GAUGES = 4
_NETWORK_L_CV_SD = 0.5
_ROUNDS = 40
#: Kriging averages sampling error over about this many gauges. It does not average away another
#: pattern that leaks into a reading, since neighbours share it, so a leak counts this many times.
_NEIGHBOURS = 10
#: A gauge that settles less than this share of a pattern's variance is not asked about it.
_LEAST_LEARNT = 0.1


@dataclass(frozen=True, eq=False)
class Readings:
    """A pattern, and what each gauge says of it. A unit is one sd between places.

    Attributes
    ----------
    loading
        What one unit adds to the log index and to the log L-CV, shaped (2, durations).
    values, error_variance
        For each gauge; NaN where it says nothing.
    """

    loading: FloatArray
    values: FloatArray
    error_variance: FloatArray

    @property
    def gauges(self) -> IntArray:
        """The gauges that say something."""
        return np.flatnonzero(np.isfinite(self.values))

    @property
    def moves_index(self) -> bool:
        """Whether this is a pattern of the index, rather than of the L-CV alone."""
        return bool(self.loading[0].any())


@dataclass(frozen=True, eq=False)
class Departures:
    """The patterns, and what lies outside them.

    Attributes
    ----------
    centre, unmapped_variance
        The network's log index and log L-CV, and the variance that no pattern holds, both shaped
        (2, durations).
    correlation
        Between the patterns.
    """

    centre: FloatArray
    unmapped_variance: FloatArray
    patterns: tuple[Readings, ...]
    correlation: FloatArray


def find_departures(logs: FloatArray, covariance: FloatArray, durations: FloatArray) -> Departures:
    """Split ``logs``, (gauges, 2 * durations) and NaN in gaps, given their sampling covariance."""
    count, known = len(durations), np.isfinite(logs)
    rough = np.repeat(np.square(_ROUGH_SD), count)
    precision, logs = _precision(covariance + np.diag(rough), known), np.nan_to_num(logs)
    gauges = known[:, :count].sum(axis=0)
    anchor = int(np.lexsort((np.abs(np.log(durations / DAY_MIN)), -gauges))[0])
    knots = [_knots(durations, anchor, most) for most in _MOST_SPANS]
    basis, prior = _basis(durations, knots)
    between = prior
    for _ in range(2):
        centre, _ = _centre(logs, precision, basis, between)
        between = _between_places(*_evidence(logs - centre, precision, basis), between, prior)
    centre, doubt = _centre(logs, precision, basis, between)
    mixing, correlation = _follow_anchor(between, knots, 1 - gauges / gauges[anchor])
    loadings = basis @ mixing
    readings = _readings(*_evidence(logs - centre, precision, loadings), correlation)
    patterns = tuple(map(Readings, loadings.T.reshape(-1, 2, count), *readings))
    return Departures(centre.reshape(2, -1), (doubt + rough).reshape(2, -1), patterns, correlation)


def _precision(covariance: FloatArray, known: BoolArray) -> FloatArray:
    """The inverse covariance of what each gauge has, and zero for what it lacks."""
    both = known[:, :, None] & known[:, None]
    return np.linalg.inv(np.where(both, covariance, np.eye(known.shape[1]))) * both


def _knots(durations: FloatArray, anchor: int, most_spans: int) -> list[int]:
    """Positions of the anchor, then of durations evenly spread from the shortest to the longest."""
    x = np.log(durations)
    spans = int(np.clip(round(np.ptp(x) / np.log(_KNOT_RATIO)), 1, most_spans))
    spread = np.abs(x - np.linspace(x[0], x[-1], spans + 1)[:, None]).argmin(axis=1)
    return list(dict.fromkeys([anchor, *spread.tolist()]))


def _basis(durations: FloatArray, knots: list[list[int]]) -> tuple[FloatArray, FloatArray]:
    """What each knot adds at every duration, (2 * durations, knots), and their prior covariance."""
    x = np.log(durations)
    hats, priors = [], []
    for own, sd in zip(knots, PLACE_SD, strict=True):
        rising = np.sort(own)
        hats.append(np.transpose([np.interp(x, x[rising], rising == knot) for knot in own]))
        priors.append(sd**2 * np.exp(-_DURATION_POWER * np.abs(x[own, None] - x[own])))
    return block_diag(*hats), block_diag(*priors)


def _evidence(
    departures: FloatArray, precision: FloatArray, basis: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Each gauge's information matrix and score for the coefficients of ``basis``."""
    weighted = basis.T @ precision
    return weighted @ basis, (weighted @ departures[..., None])[..., 0]


def _centre(
    logs: FloatArray, precision: FloatArray, basis: FloatArray, between: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """The network's curves by generalised least squares, and the variance of their rough part.

    The smooth part of their error is a pattern's unknown mean, which kriging counts.
    """
    weighted = basis.T @ precision
    inner = np.linalg.inv(np.linalg.inv(between) + weighted @ basis)
    weights = precision - weighted.swapaxes(1, 2) @ inner @ weighted
    count = logs.shape[1] // 2
    # A duration held only in one-year records takes its L-CV from the others.
    l_cv_prior = np.linalg.inv(_NETWORK_L_CV_SD**2 * (1 + np.eye(count) / 4))
    prior = block_diag(np.zeros((count, count)), l_cv_prior)
    total = weights.sum(axis=0) + prior
    target = np.einsum("gij,gj->i", weights, logs) + prior.sum(axis=1) * np.log(TYPICAL_L_CV)
    covariance = np.linalg.inv(total)
    smooth = basis @ np.linalg.solve(basis.T @ total @ basis, basis.T)
    return covariance @ target, np.maximum(np.diag(covariance - smooth), 0)


def _between_places(
    information: FloatArray, score: FloatArray, start: FloatArray, prior: FloatArray
) -> FloatArray:
    """The covariance of true departures, by expectation-maximisation from the prior."""
    between = start
    for _ in range(_ROUNDS):
        doubt = np.linalg.inv(np.linalg.inv(between) + information)
        mean = (doubt @ score[..., None])[..., 0]
        scatter = mean.T @ mean + doubt.sum(axis=0) + _PRIOR_GAUGES * prior
        between = scatter / (len(score) + _PRIOR_GAUGES)
    return between


def _follow_anchor(
    between: FloatArray, knots: list[list[int]], lacking: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """The knots in terms of patterns of unit variance, and the patterns' correlation.

    A knot follows the anchor as far as gauges lack it. With none lacking it is kriged as it is,
    which keeps its own spatial structure whole.
    """
    mixing, anchor = np.eye(len(between)), 0
    for own in knots:
        others = slice(anchor + 1, anchor + len(own))
        slope = between[others, anchor] / between[anchor, anchor]
        mixing[others, anchor] = slope * lacking[own[1:]]
        anchor += len(own)
    unmix = np.linalg.inv(mixing)
    covariance = unmix @ between @ unmix.T
    sd = np.sqrt(np.diag(covariance))
    return mixing * sd, covariance / np.outer(sd, sd)


def _readings(
    information: FloatArray, score: FloatArray, correlation: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Each gauge's unbiased reading of each pattern, with the other patterns counted as noise."""
    doubt = np.linalg.inv(np.linalg.inv(_NEIGHBOURS * correlation) + information)
    shrunk = (doubt @ score[..., None])[..., 0].T
    learnt = 1 - np.diagonal(doubt, axis1=1, axis2=2).T / _NEIGHBOURS
    learnt = np.where(learnt > _LEAST_LEARNT, learnt, np.nan)
    return shrunk / learnt, _NEIGHBOURS * (1 / learnt - 1)
