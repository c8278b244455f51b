"""Warnings of a GEV with an upper bound: when it is fitted, and when a rare depth is asked for."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from geoidf.errors import warn
from geoidf.models.pooled.pooled_model import PooledModel
from geoidf.models.rainfall_model import RainfallModel, fitted_model
from geoidf.types import FloatArray
from geoidf.units import RETURN_PERIODS, format_duration

#: A shape below this gives the estimate an upper bound within reach of the longest return periods.
_BOUNDED_SHAPE = -0.05
_VALIDATED_YEARS = max(RETURN_PERIODS)
#: Gauge-years needed for each year of return period.
_YEARS_A_PERIOD = 5


def warn_of_bounded_fit(model: PooledModel, gauge_years: FloatArray) -> None:
    """Say how far the records reach. ``gauge_years`` are those of each duration."""
    shapes = [growth.shape for growth in model.growth]
    shape, duration, years = min(zip(shapes, model.durations, gauge_years, strict=True))
    if shape < _BOUNDED_SHAPE:
        reach = max(round(years / _YEARS_A_PERIOD, -1), 5)
        warn(
            f"{_finding(shape, duration)} Their {years:,.0f} gauge-years support return "
            f"periods to about {reach:,.0f} years; depths well beyond that may be too low for a "
            "spillway."
        )


def warn_of_bounded_answer(
    model: RainfallModel, durations: Sequence[float], return_periods: ArrayLike
) -> None:
    """Warn of return periods past the reach of validation."""
    if not np.greater(return_periods, _VALIDATED_YEARS).any():
        return
    model = fitted_model(model)
    if not isinstance(model, PooledModel):
        return
    shapes = [growth.shape for growth in model.growth]
    asked = np.interp(np.log(durations), np.log(model.durations), shapes)
    shape, duration = min(zip(asked, durations, strict=True))
    if shape < _BOUNDED_SHAPE:
        warn(
            f"{_finding(shape, duration)} Beyond {_VALIDATED_YEARS:g} years, depths may be too low "
            "and a given storm less rare than stated. Check against a long record or the PMP."
        )


def _finding(shape: float, duration_min: float) -> str:
    return (
        f"The pooled GEV has an upper bound (shape {shape:.2f} at {format_duration(duration_min)}),"
        " where long records of rain mostly have a heavy tail (about +0.1). These gauges may "
        "have missed the largest storms."
    )
