"""Mapping the patterns: each one's variogram, its drift with elevation, and its gauges' pull."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial.distance import cdist

from geoidf.errors import warn
from geoidf.models.gauge_sample import Sample
from geoidf.models.pooled.pattern_field import Field, Pattern, drift
from geoidf.models.pooled.pattern_variogram import (
    Block,
    Posterior,
    choose_blocks,
    lags_km,
    leave_out,
    spacing_km,
    weigh_variograms,
)
from geoidf.models.pooled.patterns import Departures, Readings
from geoidf.models.pooled.storm_dependence import Storms
from geoidf.spatial.kriging import KrigedSurface, Kriging
from geoidf.spatial.study_area import REACH_KM
from geoidf.spatial.variogram import Variogram
from geoidf.types import FloatArray

#: Elevation is tried from this many gauges, with this much relief between them.
_DRIFT_GAUGES, _DRIFT_RELIEF_M = 8, 20.0
#: It is used when it raises the left-out log score by this much, as chance seldom does.
_DRIFT_GAIN = 1.0
#: Lower odds of spatial structure than this are weak evidence, and are reported.
_CLEAR_ODDS = 3.0
_NO_STRUCTURE = Variogram("exponential", 1e-6, 1.0)


@dataclass(frozen=True, eq=False)
class _Evidence:
    """A pattern's readings in blocks, and what they say of its variogram, with or without drift."""

    readings: Readings
    blocks: list[Block]
    posterior: Posterior
    drift: bool = False


def map_patterns(sample: Sample, departures: Departures, storms: Storms) -> Field:
    """Krige every pattern."""
    lags = lags_km(sample.xy)
    evidence = [_weigh(sample, readings, storms, lags) for readings in departures.patterns]
    patterns = []
    for of_index in (True, False):
        # The knots see the same storms, so they decide together whether there is any structure.
        kin = [one for one in evidence if one.readings.moves_index == of_index]
        log_odds = np.mean([one.posterior.log_odds for one in kin])
        for one in kin:
            variogram = one.posterior.mean if log_odds > 1e-6 else one.posterior.flat
            patterns.append(_map(sample, one, variogram))
        if of_index and log_odds < np.log(_CLEAR_ODDS):
            _warn_of_no_structure(any(one.drift for one in kin))
    spacing = spacing_km(sample.xy)
    # A nugget is what changes over less than the shorter distances between gauges.
    reach = np.minimum(spacing / 2, np.minimum(np.quantile(spacing, 0.25), REACH_KM))
    return Field(tuple(patterns), departures.correlation, sample.xy, np.maximum(reach, 1e-3))


def _warn_of_no_structure(with_drift: bool) -> None:
    warn(
        "The gauges show little or no spatial structure: neighbours are hardly more alike than "
        "distant gauges. Except close to a gauge, the pooled maps are nearly flat"
        f"{', or follow elevation alone' if with_drift else ''}. The differences between gauges "
        "go into the bounds and the design value."
    )


def _block(xy: FloatArray, readings: Readings, storms: Storms, gauges: np.ndarray) -> Block:
    """Some gauges' readings, with errors that shared storms make alike."""
    order = 1 if readings.moves_index else 2
    weights = readings.loading[order - 1] ** 2
    shared = storms.between(gauges, cdist(xy[gauges], xy[gauges]), weights, order)
    sd = np.sqrt(readings.error_variance[gauges])
    errors = shared * np.outer(sd, sd)
    return Block(xy[gauges], readings.values[gauges], errors, np.ones((len(gauges), 1)))


def _weigh(sample: Sample, readings: Readings, storms: Storms, lags: FloatArray) -> _Evidence:
    """Elevation is taken as a drift of the index if it predicts left-out gauges clearly better."""
    groups = [readings.gauges[block] for block in choose_blocks(sample.xy[readings.gauges])]
    blocks = [_block(sample.xy, readings, storms, group) for group in groups]
    plain = _Evidence(readings, blocks, weigh_variograms(blocks, lags))
    if sample.elevation is None or not readings.moves_index:
        return plain
    heights = [sample.elevation[group] for group in groups]
    if not all(map(_has_relief, heights)):
        return plain
    blocks = [
        replace(block, terms=np.column_stack([block.terms, (metres - metres.mean()) / 1000]))
        for block, metres in zip(blocks, heights, strict=True)
    ]
    sloping = _Evidence(readings, blocks, weigh_variograms(blocks, lags), drift=True)
    without, with_drift = (
        leave_out(e.blocks, e.posterior.mean).log_score for e in (plain, sloping)
    )
    return sloping if with_drift > without + _DRIFT_GAIN else plain


def _has_relief(metres: FloatArray) -> bool:
    """Whether a drift can be fitted, and would not hang on one gauge."""
    return len(metres) >= _DRIFT_GAUGES and float(np.ptp(np.sort(metres)[1:-1])) >= _DRIFT_RELIEF_M


def _map(sample: Sample, evidence: _Evidence, variogram: Variogram) -> Pattern:
    readings, read = evidence.readings, evidence.readings.gauges
    pull, own = np.zeros((2, len(sample.xy)))
    if not len(read):  # as for the L-CV of one-year records: the prior is all there is
        return Pattern(readings.loading, _constant(0.0, 10.0), 1.0, 0.0, pull, own)
    xy, values = sample.xy[read], readings.values[read]
    elevation = sample.elevation[read] if evidence.drift and sample.elevation is not None else None
    noise = readings.error_variance[read] + variogram.nugget
    if variogram.psill or evidence.drift:
        smooth = replace(variogram, nugget=0.0) if variogram.psill else _NO_STRUCTURE
        surface = Kriging(smooth, evidence.drift).fit(xy, values, elevation, noise)
    else:
        surface = _constant(float(np.average(values, weights=1 / noise)), 1 / np.sum(1 / noise))
    pull[read] = variogram.nugget / noise
    own[read] = values - drift(surface, elevation)
    shared = leave_out(evidence.blocks, variogram).shared_variance
    return Pattern(readings.loading, surface, variogram.nugget, shared, pull, own)


def _constant(mean: float, variance: float) -> KrigedSurface:
    """A flat surface, which one gauge holds as well as thousands do."""
    return Kriging(_NO_STRUCTURE).fit(
        np.zeros((1, 2)), np.array([mean]), None, np.array([variance])
    )
