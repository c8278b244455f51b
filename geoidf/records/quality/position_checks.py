"""Gauges that are not where they are said to be."""

from collections.abc import Iterator
from os import PathLike
from pathlib import Path

import numpy as np
import pandas as pd

from geoidf.records.quality.findings import Finding
from geoidf.records.quality.neighbour_records import nearest_gauges

SAME_POSITION_KM = 0.01
#: A gauge is isolated beyond both this distance and ten times the median spacing.
ISOLATED_KM = 300.0
#: A gauge in mountains can lie some hundreds of metres off the mean of a coarse raster cell.
ELEVATION_TOLERANCE_M = 500.0


def check_positions(stations: pd.DataFrame, dem: str | PathLike[str] | None) -> Iterator[Finding]:
    """Findings on the positions and elevations of these gauges."""
    placed = stations.dropna(subset=["lon", "lat"])
    if placed.empty:
        yield Finding("", "no-position", "note", "No gauge has a position, so none was checked.")
        return
    for name in stations.index.difference(placed.index):
        yield Finding(name, "no-position", "warning", "The gauge has a record but no position.")
    if len(placed) > 1:
        yield from _spacing(placed)
    if dem is not None:
        yield from _elevations(placed, Path(dem))


def _spacing(placed: pd.DataFrame) -> Iterator[Finding]:
    rows, km = nearest_gauges(placed, 1)
    far = max(ISOLATED_KM, 10 * float(np.median(km)))
    for name, other, distance in zip(placed.index, placed.index[rows[:, 0]], km[:, 0], strict=True):
        if distance < SAME_POSITION_KM:
            yield Finding(name, "same-position", "warning", f"It has the position of {other}.")
        elif distance > far:
            text = f"The nearest gauge, {other}, is {distance:,.0f} km away."
            yield Finding(name, "isolated", "warning", text)


def _elevations(placed: pd.DataFrame, dem: Path) -> Iterator[Finding]:
    from geoidf.records.places.elevation_rasters import (  # rasterio is slow to import
        sample_elevation,
        swap_hint,
    )

    lon, lat = placed[["lon", "lat"]].to_numpy(float).T
    ground = sample_elevation(dem, lon, lat)
    if np.isnan(ground).all():
        text = f"{dem.name} has no elevation at any gauge.{swap_hint(dem, lon, lat)}"
        yield Finding("", "outside-dem", "warning", text)
        return
    for row, height in zip(placed.itertuples(), ground, strict=True):
        where = f"at lon {row.lon:g}, lat {row.lat:g}"
        if np.isnan(height):
            yield Finding(row.Index, "outside-dem", "warning", f"{dem.name} has no value {where}.")
        elif abs(row.elevation_m - height) > ELEVATION_TOLERANCE_M:
            text = (
                f"It is listed at {row.elevation_m:,.0f} m; the ground {where} is {height:,.0f} m."
            )
            yield Finding(row.Index, "elevation", "warning", text)
