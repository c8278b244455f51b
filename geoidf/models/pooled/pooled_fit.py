"""Fitting the pooled model."""

from dataclasses import replace

import numpy as np
import pandas as pd

from geoidf.errors import GeoidfError, collected_warnings, list_names, warn
from geoidf.models.gauge_sample import Sample
from geoidf.models.pooled.bounded_tail import warn_of_bounded_fit
from geoidf.models.pooled.gauge_kinds import warn_if_kinds_disagree
from geoidf.models.pooled.gauge_moments import (
    Moments,
    gauge_moments,
    log_moments,
    sampling_covariance,
)
from geoidf.models.pooled.growth_curves import Growth
from geoidf.models.pooled.pattern_kriging import map_patterns
from geoidf.models.pooled.pattern_variogram import choose_blocks
from geoidf.models.pooled.patterns import find_departures
from geoidf.models.pooled.pooled_model import PooledModel
from geoidf.models.pooled.pooled_shape import pool_shape
from geoidf.models.pooled.storm_dependence import Storms, measure_storms
from geoidf.types import FloatArray, IntArray
from geoidf.units import format_duration

#: Growth curves are tabulated this far beyond what the model gives at the places probed.
_MARGIN, _PROBES = 1.1, 300


def fit_pooled(sample: Sample) -> PooledModel:
    """Fit a GEV whose index rainfall and L-CV are kriged, and whose shape is pooled.

    Each gauge counts by its observed years. Elevation is used where ``sample`` has it and it
    predicts left-out gauges better; the model's ``remarks`` say whether it did.
    """
    sample = _usable(sample)
    blocks = choose_blocks(sample.xy)
    durations, rows, moments, storms = _measure(sample, blocks)
    warn_if_kinds_disagree(sample, rows, moments, storms)
    covariance = sampling_covariance(moments, storms.durations)
    departures = find_departures(log_moments(moments), covariance, durations)
    field = map_patterns(sample, departures, storms)
    model = PooledModel(
        tuple(durations.tolist()), departures.centre, departures.unmapped_variance, field, ()
    )
    shapes = pool_shape(moments, storms, durations, sample.xy, blocks[0])
    model = replace(model, growth=_growth_curves(model, sample, *shapes))
    warn_of_bounded_fit(model, moments.years.sum(axis=0))
    return replace(model, remarks=_elevation_remark(sample, model))


def compare_kinds(sample: Sample) -> None:
    """Warn if daily and recording gauges disagree, for the methods that do not pool."""
    if sample.maxima["daily"].nunique() > 1:
        with collected_warnings():  # they tell what the pooled model leaves out
            sample = _usable(sample)
        warn_if_kinds_disagree(sample, *_measure(sample, choose_blocks(sample.xy))[1:])


def _measure(
    sample: Sample, blocks: list[IntArray]
) -> tuple[FloatArray, pd.DataFrame, Moments, Storms]:
    """The durations, the maxima numbered by ``gauge`` and ``column``, and their statistics."""
    minutes = sample.maxima["duration_min"].to_numpy(float)
    durations, column = np.unique(minutes, return_inverse=True)
    gauge = pd.Index(sample.names).get_indexer(sample.maxima["station"])
    rows = sample.maxima.assign(gauge=gauge, column=column)
    moments = gauge_moments(rows, (len(sample.names), len(durations)))
    storms = measure_storms(rows[rows["made"] == ""], sample.xy, durations, blocks)
    return durations, rows, moments, storms


def _usable(sample: Sample) -> Sample:
    """The sample without series in which no rain was observed."""
    rows = sample.maxima
    if not (np.isfinite(rows["depth_mm"]) & (rows["depth_mm"] >= 0)).all():
        raise GeoidfError("Some depths are negative or no number. Run `geoidf check` to find them.")
    wet = (rows["made"] == "") & (rows["depth_mm"] > 0)
    kept = wet.groupby([rows["station"], rows["duration_min"]]).transform("any")
    if not kept.all():
        empty = rows.loc[~kept, ["station", "duration_min"]].drop_duplicates().to_numpy()
        warn(
            "The pooled model leaves out series with no observed rain: "
            f"{list_names(f'{name} at {format_duration(minutes)}' for name, minutes in empty)}."
        )
    names = set(rows.loc[kept, "station"].unique())
    if len(names) < 2:
        raise GeoidfError(
            f"The pooled model needs observed rain at 2 gauges or more, not {len(names)}. "
            "For one gauge, use `geoidf station`."
        )
    return replace(sample, maxima=rows[kept]).only(names)


def _growth_curves(
    model: PooledModel, sample: Sample, shapes: FloatArray, shape_sds: FloatArray
) -> tuple[Growth, ...]:
    """Growth curves that span what the model gives, from at the gauges to well beyond them."""
    middle, extent = sample.xy.mean(axis=0), np.hypot(*np.ptp(sample.xy, axis=0))
    beyond = middle + (extent + 50) * np.array([[1, 0], [-1, 0]])
    gauges, elevation = np.argsort(np.hypot(*(sample.xy - middle).T))[:_PROBES], sample.elevation
    if elevation is not None:
        elevation = np.append(elevation[gauges], [elevation.min(), elevation.max()])
    mapped = model.field.at(np.vstack([sample.xy[gauges], beyond]), elevation)
    if len(sample.xy) > _PROBES:  # the gauges not probed lie within about 3 sd of the network
        mapped[0, :, -2:] = [-3, 3]
    probed = model.parameters(mapped)[1:]
    spans = np.stack([probed.min(axis=-1) / _MARGIN, probed.max(axis=-1) * _MARGIN], axis=-1)
    of_index, of_l_cv = model.field.loadings
    cross = model.field.covariance(of_index, of_l_cv, mapped[1])
    correlations = np.median(cross / (probed[1] * probed[2]), axis=1)
    columns = (shapes, shape_sds, correlations, *spans)
    return tuple(map(Growth, *(column.tolist() for column in columns)))


def _elevation_remark(sample: Sample, model: PooledModel) -> tuple[str, ...]:
    if sample.elevation is None:
        return ()
    if model.uses_elevation:
        return ("Elevation is used: it predicts the index rainfall better at left-out gauges.",)
    return ("Elevation is not used: it does not predict left-out gauges clearly better.",)
