"""Design rainfall at the centre of every cell of the maps, as a labelled array."""

from __future__ import annotations

from typing import Any

import numpy as np
import pyproj

from geoidf.answers.covered_model import CoveredModel, require_in_range
from geoidf.answers.site_query import asked
from geoidf.errors import GeoidfError
from geoidf.lazy import xr
from geoidf.models.pooled.bounded_tail import warn_of_bounded_answer
from geoidf.spatial.cell_overlap import batches
from geoidf.types import FloatArray

#: For each band of a prediction, the query's column and what it holds.
_DEPTHS = {
    "estimate": ("depth_mm", "best estimate of the depth"),
    "lower": ("lower_mm", "lower 90 % bound of the depth"),
    "upper": ("upper_mm", "upper 90 % bound of the depth"),
    "design": ("design_mm", "design depth, which counts the estimate's uncertainty"),
}
_INTENSITIES = {
    "estimate": ("intensity_mm_h", "best estimate of the intensity"),
    "design": ("design_mm_h", "design intensity, which counts the estimate's uncertainty"),
}
_DIMENSIONS = ("duration_min", "return_period", "y", "x")
#: Six variables of this many values take 2.4 GB.
_MOST_VALUES = 50_000_000


def rainfall_grid(covered: CoveredModel, duration: Any, return_period: Any) -> xr.Dataset:
    """A CF dataset, with NaN in the cells whose centres lie outside the area."""
    durations, periods = asked(covered, duration, return_period)
    require_in_range(covered.model, durations, periods)
    bands = _predict(covered, durations, periods)
    warn_of_bounded_answer(covered.model, durations, periods)
    per_hour = 60 / np.reshape(durations, (-1, 1, 1, 1))
    variables = {
        name: (
            _DIMENSIONS,
            scale * bands[band],
            {"long_name": meaning, "units": unit, "grid_mapping": "spatial_ref"},
        )
        for columns, unit, scale in ((_DEPTHS, "mm", 1.0), (_INTENSITIES, "mm h-1", per_hour))
        for band, (name, meaning) in columns.items()
        if band in bands
    }
    grid, crs = covered.area.grid, pyproj.CRS(covered.area.projection.crs)
    coordinates = {
        # With "minutes", some readers would turn the durations into time spans.
        "duration_min": _axis("duration_min", durations, long_name="duration", units="min"),
        "return_period": _axis("return_period", periods, long_name="return period", units="year"),
        "y": ("y", 1000 * grid.y, {"standard_name": "projection_y_coordinate", "units": "m"}),
        "x": ("x", 1000 * grid.x, {"standard_name": "projection_x_coordinate", "units": "m"}),
        "spatial_ref": ((), 0, crs.to_cf()),
    }
    about = {
        "Conventions": "CF-1.8",
        "crs": covered.area.projection.crs,
        "method": covered.model.description,
        "labels": " ".join(covered.labels),
        "credit": covered.credit,
    }
    return xr.Dataset(variables, coordinates, about)


def _axis(name: str, values: Any, **about: str) -> tuple[str, FloatArray, dict[str, str]]:
    return name, np.array(values, float), about


def _predict(
    covered: CoveredModel, durations: tuple[float, ...], periods: tuple[float, ...]
) -> dict[str, FloatArray]:
    grid = covered.area.grid
    shape = (len(durations), len(periods), grid.rows, grid.columns)
    if (values := np.prod(shape, dtype=float)) > _MOST_VALUES:
        raise GeoidfError(
            f"This grid would hold {values:,.0f} values of each variable, and the limit is "
            f"{_MOST_VALUES:,}. Ask for fewer durations or return periods, or read the GeoTIFFs."
        )
    xy = grid.centres()
    inside = np.flatnonzero(covered.area.covers(xy))
    probe = covered.depths(covered.gauges.xy[:1], durations, periods).bands()
    bands = {band: np.full((*shape[:2], len(xy)), np.nan) for band in _DEPTHS if band in probe}
    for rows in batches(len(inside)):
        found = covered.depths(xy[inside[rows]], durations, periods).bands()
        for band, cells in bands.items():
            cells[..., inside[rows]] = found[band]
    return {band: cells.reshape(shape) for band, cells in bands.items()}
