"""Gauges' departures from the network's curves, as a few components that are kriged one by one.

For gauge g, y_g holds the log index and log L-CV at every duration, with the sampling covariance
S_g. It follows a linear mixed model::

    y_g = μ + H u_g + e_g,        u_g ~ N(0, Σ),    e_g ~ N(0, S_g + R)

μ is the network's own curve, so no power law is imposed. u_g is the gauge's departure at a few
durations, the knots, and H runs straight between them on log-log paper. The diagonal R is what the
knots miss. With W_g = (S_g + R)⁻¹, a gauge has the information I_g = H' W_g H and the score
s_g = H' W_g (y_g - μ). μ is found by generalised least squares, and Σ by expectation-maximisation
from a prior Σ0 that is worth n0 gauges::

    P_g = (Σ⁻¹ + I_g)⁻¹,    m_g = P_g s_g,    Σ ← (Σ_g (m_g m_g' + P_g) + n0 Σ0) / (gauges + n0)

The base knot is the duration that most gauges have. Where many have it alone, as daily gauges do,
the other knots follow it by the regression in Σ, and their own components are what is left. Each
component is scaled to unit variance. Kriging shrinks, so it must be given unshrunk values: a
gauge's posterior mean over its reliability λ = 1 - posterior variance / prior variance, whose error
variance is prior variance × (1 / λ - 1).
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
#: n0, the rounds of expectation-maximisation, and how often μ and Σ are found in turn.
_PRIOR_GAUGES, _ROUNDS, _ALTERNATIONS = 4, 40, 2
#: The prior sd of a network's log L-CV about the typical one, and of each duration's about that.
_NETWORK_L_CV_SD, _DURATION_L_CV_SD = 0.5, 0.25
#: Kriging averages sampling error over about this many gauges. It does not average away another
#: component that leaks into an estimate, since neighbours share it, so a leak counts as often.
_NEIGHBOURS = 10
#: A gauge that settles less than this share of a component's variance is not asked about it.
_LEAST_RELIABILITY = 0.1


@dataclass(frozen=True, eq=False)
class ComponentEstimates:
    """A component, and what each gauge says of it. A unit is one sd between places.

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
        """Whether this is a component of the index, rather than of the L-CV alone."""
        return bool(self.loading[0].any())


@dataclass(frozen=True, eq=False)
class KnotComponents:
    """The components, and what lies outside them.

    Attributes
    ----------
    centre, unmapped_variance
        The network's log index and log L-CV, and the variance that no component holds, both shaped
        (2, durations).
    correlation
        Between the components.
    """

    centre: FloatArray
    unmapped_variance: FloatArray
    components: tuple[ComponentEstimates, ...]
    correlation: FloatArray


def split_components(
    logs: FloatArray, covariance: FloatArray, durations: FloatArray
) -> KnotComponents:
    """Split ``logs``, (gauges, 2 * durations) and NaN in gaps, given their sampling covariance."""
    count, known = len(durations), np.isfinite(logs)
    rough = np.repeat(np.square(_ROUGH_SD), count)
    precision, logs = _precision(covariance + np.diag(rough), known), np.nan_to_num(logs)
    gauges = known[:, :count].sum(axis=0)
    base = int(np.lexsort((np.abs(np.log(durations / DAY_MIN)), -gauges))[0])
    knots = [_knots(durations, base, most) for most in _MOST_SPANS]
    basis, prior = _basis(durations, knots)
    between = prior
    for _ in range(_ALTERNATIONS):
        centre, _ = _centre(logs, precision, basis, between)
        between = _between_places(*_information(logs - centre, precision, basis), between, prior)
    centre, variance = _centre(logs, precision, basis, between)
    mixing, correlation = _follow_base(between, knots, 1 - gauges / gauges[base])
    loadings = basis @ mixing
    estimates = _unshrunk(*_information(logs - centre, precision, loadings), correlation)
    components = tuple(map(ComponentEstimates, loadings.T.reshape(-1, 2, count), *estimates))
    return KnotComponents(
        centre.reshape(2, -1), (variance + rough).reshape(2, -1), components, correlation
    )


def _precision(covariance: FloatArray, known: BoolArray) -> FloatArray:
    """The inverse covariance of what each gauge has, and zero for what it lacks."""
    both = known[:, :, None] & known[:, None]
    return np.linalg.inv(np.where(both, covariance, np.eye(known.shape[1]))) * both


def _knots(durations: FloatArray, base: int, most_spans: int) -> list[int]:
    """Positions of the base, then of durations evenly spread from the shortest to the longest."""
    x = np.log(durations)
    spans = int(np.clip(round(np.ptp(x) / np.log(_KNOT_RATIO)), 1, most_spans))
    spread = np.abs(x - np.linspace(x[0], x[-1], spans + 1)[:, None]).argmin(axis=1)
    return list(dict.fromkeys([base, *spread.tolist()]))


def _basis(durations: FloatArray, knots: list[list[int]]) -> tuple[FloatArray, FloatArray]:
    """What each knot adds at every duration, (2 * durations, knots), and their prior covariance."""
    x = np.log(durations)
    columns, priors = [], []
    for own, sd in zip(knots, PLACE_SD, strict=True):
        rising = np.sort(own)
        columns.append(np.transpose([np.interp(x, x[rising], rising == knot) for knot in own]))
        priors.append(sd**2 * np.exp(-_DURATION_POWER * np.abs(x[own, None] - x[own])))
    return block_diag(*columns), block_diag(*priors)


def _information(
    departures: FloatArray, precision: FloatArray, basis: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Each gauge's information matrix and score for the coefficients of ``basis``."""
    weighted = basis.T @ precision
    return weighted @ basis, (weighted @ departures[..., None])[..., 0]


def _centre(
    logs: FloatArray, precision: FloatArray, basis: FloatArray, between: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """The network's curves by generalised least squares, and the variance of their rough part.

    The smooth part of their error is a component's unknown mean, which kriging counts.
    """
    weighted = basis.T @ precision
    inner = np.linalg.inv(np.linalg.inv(between) + weighted @ basis)
    weights = precision - weighted.swapaxes(1, 2) @ inner @ weighted
    count = logs.shape[1] // 2
    # A duration held only in one-year records takes its L-CV from the others.
    l_cv_prior = np.linalg.inv(_NETWORK_L_CV_SD**2 + _DURATION_L_CV_SD**2 * np.eye(count))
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
    # Gauges with records of the same lengths have the same information, and share an inverse.
    distinct, kind = np.unique(information, axis=0, return_inverse=True)
    between = start
    for _ in range(_ROUNDS):
        posterior_variance = np.linalg.inv(np.linalg.inv(between) + distinct)[kind.ravel()]
        mean = (posterior_variance @ score[..., None])[..., 0]
        scatter = mean.T @ mean + posterior_variance.sum(axis=0) + _PRIOR_GAUGES * prior
        between = scatter / (len(score) + _PRIOR_GAUGES)
    return between


def _follow_base(
    between: FloatArray, knots: list[list[int]], lacking: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """The knots in terms of components of unit variance, and the components' correlation.

    A knot follows the base as far as gauges lack it. With none lacking it is kriged as it is,
    which keeps its own spatial structure whole.
    """
    mixing, base = np.eye(len(between)), 0
    for own in knots:
        others = slice(base + 1, base + len(own))
        slope = between[others, base] / between[base, base]
        mixing[others, base] = slope * lacking[own[1:]]
        base += len(own)
    unmix = np.linalg.inv(mixing)
    covariance = unmix @ between @ unmix.T
    sd = np.sqrt(np.diag(covariance))
    return mixing * sd, covariance / np.outer(sd, sd)


def _unshrunk(
    information: FloatArray, score: FloatArray, correlation: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Each gauge's unbiased estimate of each component, with the others counted as noise."""
    posterior_variance = np.linalg.inv(np.linalg.inv(_NEIGHBOURS * correlation) + information)
    shrunk = (posterior_variance @ score[..., None])[..., 0].T
    reliability = 1 - np.diagonal(posterior_variance, axis1=1, axis2=2).T / _NEIGHBOURS
    reliability = np.where(reliability > _LEAST_RELIABILITY, reliability, np.nan)
    return shrunk / reliability, _NEIGHBOURS * (1 / reliability - 1)
