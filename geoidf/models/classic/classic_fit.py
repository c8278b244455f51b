"""Fit the classic workflow, and say what it had to adjust."""

import numpy as np
import pandas as pd

from geoidf.errors import GeoidfError, list_names, warn
from geoidf.models.classic.classic_model import ClassicModel
from geoidf.models.classic.gauge_table import GaugeTable, fitted_table
from geoidf.models.gauge_sample import GaugeSample
from geoidf.spatial.idw import Idw
from geoidf.spatial.kriging import Kriging
from geoidf.spatial.variogram import Variogram
from geoidf.units import format_duration


def fit_classic(
    sample: GaugeSample, interpolator: Idw | Kriging | None = None, table: GaugeTable | None = None
) -> ClassicModel:
    """Interpolate the gauges' depths: by default GEV by L-moments, and IDW with power 2.

    ``table`` holds depths already found at these gauges, and perhaps at others.
    """
    table = (table or fitted_table(sample.maxima)).only(sample.names)
    interpolator = interpolator or Idw()
    fields = table.consistent().reshape(-1, len(table.names)).T
    require_depths(table, 1)
    surface = interpolator.fit(sample.xy, fields, sample.elevation, names=["the IDF table"])
    kriging = interpolator if isinstance(interpolator, Kriging) else None
    return ClassicModel(
        surface,
        table.durations,
        table.periods,
        table.period_range,
        table.source,
        uses_elevation=kriging is not None and kriging.elevation_drift,
        # One given sill cannot be that of every duration and return period.
        has_sd=kriging is not None and not isinstance(kriging.variogram, Variogram),
    )


def require_depths(table: GaugeTable, fewest: int) -> None:
    """Refuse a table in which some duration and return period has too few gauges."""
    present = ~np.isnan(table.depths)
    i, j = np.unravel_index(present.sum(axis=-1).argmin(), present.shape[:2])
    if present[i, j].sum() < fewest:
        names = np.array(table.names)
        what = format_duration(table.durations[i])
        if not table.methods and present.any():
            what += f", {table.periods[j]:g} years"
        raise GeoidfError(
            f"Too few gauges have a depth for {what}: {list_names(names[present[i, j]]) or 'none'}"
            f". A map needs {fewest}, and {list_names(names[~present[i, j]])} have none or too "
            "short a record. Add records, or leave it out of the file."
        )


def report_adjustments(rows: pd.DataFrame) -> None:
    """Warn of the depths in :meth:`GaugeTable.rows` that were raised to be consistent."""
    raised = rows[rows["adjusted_mm"] > rows["depth_mm"] * (1 + 1e-9)]
    if raised.empty:
        return
    rise = raised["adjusted_mm"] - raised["depth_mm"]
    worst = raised.loc[rise.idxmax()]
    warn(
        f"{len(raised):,} of {len(rows):,} gauge depths were adjusted upward, because depth fell "
        "with duration or return period, or intensity rose with duration. The largest adjustment "
        f"is {worst['depth_mm']:.1f} to {worst['adjusted_mm']:.1f} mm at {worst['station']} "
        f"({format_duration(worst['duration_min'])}, {worst['return_period']:g} years). "
        "The table station_quantiles has them all."
    )
