"""Kriging each component: its variogram, its drift with elevation, and its gauges' own weights.

A gauge's estimate of a component is ``z = f'b + smooth field + nugget + sampling error``. The
variogram is the posterior mean of ``spatial.variogram_fit``, under sampling errors that shared
storms correlate. The nugget and the sampling error are both filtered out by kriging (Cressie 1993,
section 3.2). A drift is kept if it raises the score of ``spatial.leave_one_out``.
"""

from dataclasses import dataclass, replace

import numpy as np

from geoidf.errors import warn
from geoidf.models.gauge_sample import GaugeSample
from geoidf.models.pooled.departure_field import DepartureField, KrigedComponent, drift
from geoidf.models.pooled.duration_knots import ComponentEstimates, KnotComponents
from geoidf.models.pooled.storm_dependence import StormDependence
from geoidf.spatial.kriging import KrigedSurface, Kriging
from geoidf.spatial.leave_one_out import leave_one_out
from geoidf.spatial.study_area import REACH_KM
from geoidf.spatial.variogram import Variogram
from geoidf.spatial.variogram_fit import (
    GaugeBlock,
    VariogramPosterior,
    average_variograms,
    lags_km,
    sample_blocks,
    spacing_km,
)
from geoidf.types import FloatArray

#: Elevation is tried from this many gauges, with this much relief between them.
_DRIFT_GAUGES, _DRIFT_RELIEF_M = 8, 20.0
#: It is used when it raises the left-out log score by this much, as chance seldom does.
_DRIFT_GAIN = 1.0
#: Lower odds of spatial structure than this are weak evidence, and are reported.
_CLEAR_ODDS = 3.0
_NO_STRUCTURE = Variogram("exponential", 1e-6, 1.0)


@dataclass(frozen=True, eq=False)
class _ComponentFit:
    """A component's estimates in blocks, and what they say of its variogram."""

    estimates: ComponentEstimates
    blocks: list[GaugeBlock]
    posterior: VariogramPosterior
    drift: bool = False


def krige_components(
    sample: GaugeSample, departures: KnotComponents, storms: StormDependence
) -> DepartureField:
    """Krige every component."""
    lags = lags_km(sample.xy)
    fits = [_fit_component(sample, estimates, storms, lags) for estimates in departures.components]
    components = []
    for of_index in (True, False):
        # The knots see the same storms, so they decide together whether there is any structure.
        related = [one for one in fits if one.estimates.moves_index == of_index]
        log_odds = np.mean([one.posterior.log_odds for one in related])
        for one in related:
            variogram = one.posterior.mean if log_odds > 1e-6 else one.posterior.flat
            components.append(_krige(sample, one, variogram))
        if of_index and log_odds < np.log(_CLEAR_ODDS):
            _warn_of_no_structure(any(one.drift for one in related))
    spacing = spacing_km(sample.xy)
    # A nugget is what changes over less than the shorter distances between gauges.
    reach = np.minimum(spacing / 2, np.minimum(np.quantile(spacing, 0.25), REACH_KM))
    return DepartureField(
        tuple(components), departures.correlation, sample.xy, np.maximum(reach, 1e-3)
    )


def _warn_of_no_structure(with_drift: bool) -> None:
    warn(
        "The gauges show little or no spatial structure: neighbours are hardly more alike than "
        "distant gauges. Except close to a gauge, the pooled maps are nearly flat"
        f"{', or follow elevation alone' if with_drift else ''}. The differences between gauges "
        "go into the bounds and the design value."
    )


def _block(
    xy: FloatArray, estimates: ComponentEstimates, storms: StormDependence, gauges: np.ndarray
) -> GaugeBlock:
    """Some gauges' estimates, with errors that shared storms make alike."""
    order = 1 if estimates.moves_index else 2
    weights = estimates.loading[order - 1] ** 2
    shared = storms.between(gauges, xy[gauges], weights, order)
    sd = np.sqrt(estimates.error_variance[gauges])
    errors = shared * np.outer(sd, sd)
    return GaugeBlock(xy[gauges], estimates.values[gauges], np.ones((len(gauges), 1)), errors)


def _fit_component(
    sample: GaugeSample, estimates: ComponentEstimates, storms: StormDependence, lags: FloatArray
) -> _ComponentFit:
    """Elevation is taken as a drift of the index if it predicts left-out gauges clearly better."""
    groups = [estimates.gauges[block] for block in sample_blocks(sample.xy[estimates.gauges])]
    blocks = [_block(sample.xy, estimates, storms, group) for group in groups]
    plain = _ComponentFit(estimates, blocks, average_variograms(blocks, lags))
    if sample.elevation is None or not estimates.moves_index:
        return plain
    heights = [sample.elevation[group] for group in groups]
    if not all(map(_has_relief, heights)):
        return plain
    blocks = [
        replace(block, terms=np.column_stack([block.terms, (metres - metres.mean()) / 1000]))
        for block, metres in zip(blocks, heights, strict=True)
    ]
    sloping = _ComponentFit(estimates, blocks, average_variograms(blocks, lags), drift=True)
    without, with_drift = (
        leave_one_out(e.blocks, e.posterior.mean).log_score for e in (plain, sloping)
    )
    return sloping if with_drift > without + _DRIFT_GAIN else plain


def _has_relief(metres: FloatArray) -> bool:
    """Whether a drift can be fitted, and would not hang on one gauge."""
    return len(metres) >= _DRIFT_GAUGES and float(np.ptp(np.sort(metres)[1:-1])) >= _DRIFT_RELIEF_M


def _krige(sample: GaugeSample, fit: _ComponentFit, variogram: Variogram) -> KrigedComponent:
    estimates, read = fit.estimates, fit.estimates.gauges
    own_weight, own = np.zeros((2, len(sample.xy)))
    if not len(read):  # as for the L-CV of one-year records: the prior is all there is
        return KrigedComponent(estimates.loading, _constant(0.0, 10.0), 1.0, 0.0, own_weight, own)
    xy, values = sample.xy[read], estimates.values[read]
    elevation = sample.elevation[read] if fit.drift and sample.elevation is not None else None
    noise = estimates.error_variance[read] + variogram.nugget
    if variogram.psill or fit.drift:
        smooth = replace(variogram, nugget=0.0) if variogram.psill else _NO_STRUCTURE
        surface = Kriging(smooth, fit.drift).fit(xy, values, elevation, error_variance=noise)
    else:
        surface = _constant(float(np.average(values, weights=1 / noise)), 1 / np.sum(1 / noise))
    own_weight[read] = variogram.nugget / noise
    own[read] = values - drift(surface, elevation)
    shared = leave_one_out(fit.blocks, variogram).shared_variance
    return KrigedComponent(estimates.loading, surface, variogram.nugget, shared, own_weight, own)


def _constant(mean: float, variance: float) -> KrigedSurface:
    """A flat surface, which one gauge holds as well as thousands do."""
    return Kriging(_NO_STRUCTURE).fit(
        np.zeros((1, 2)), np.array([mean]), error_variance=np.array([variance])
    )
