"""Filling the gaps inside records, on request."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from geoidf.errors import GeoidfError, counted, list_names, require_choice
from geoidf.records.network import Network
from geoidf.records.quality.edit_requests import add_made, lacking, require_years, with_note
from geoidf.records.quality.neighbour_records import Panel, panels, relate, weighted_mean
from geoidf.types import FloatArray

#: How many of the nearest gauges with a reading go into an average.
DONORS = 3

#: From the neighbours' depths (gauges, neighbours, years), the gauges' own (gauges, 1, years) and
#: the km between them: what each neighbour says of each year, and its weight.
Method = Callable[[FloatArray, FloatArray, FloatArray], tuple[FloatArray, FloatArray]]


def _nearest(values: FloatArray) -> FloatArray:
    known = np.isfinite(values)
    return (known & (known.cumsum(axis=1) <= DONORS)).astype(float)


def _station_average(x: FloatArray, y: FloatArray, km: FloatArray) -> tuple[FloatArray, FloatArray]:
    return x, _nearest(x)


def _normal_ratio(x: FloatArray, y: FloatArray, km: FloatArray) -> tuple[FloatArray, FloatArray]:
    relation = relate(x, y)
    scaled = x * (relation.mean_y / relation.mean_x)[..., None]
    return scaled, _nearest(scaled)


def _inverse_distance(
    x: FloatArray, y: FloatArray, km: FloatArray
) -> tuple[FloatArray, FloatArray]:
    return x, _nearest(x) / np.maximum(km, 0.001)[..., None] ** 2


def _regression(x: FloatArray, y: FloatArray, km: FloatArray) -> tuple[FloatArray, FloatArray]:
    relation = relate(x, y)
    line, r = relation.predict(x, keep_variance=False), relation.r[..., None]
    merit = np.where((line > 0) & (r > 0), r, 0)
    return line, ((merit > 0) & (merit == merit.max(axis=1, keepdims=True))).astype(float)


_FROM_NEIGHBOURS: dict[str, Method] = {
    "normal-ratio": _normal_ratio,
    "station-average": _station_average,
    "inverse-distance": _inverse_distance,
    "regression": _regression,
}
FILL_METHODS = (*_FROM_NEIGHBOURS, "monthly-mean")


def fill_gaps(network: Network, method: str) -> Network:
    """The network with the years missing between each gauge's first and last filled and flagged."""
    if require_choice("--fill method", method, FILL_METHODS) == "monthly-mean":
        return _fill_months(network)
    require_years(network, "--fill")
    if method == "inverse-distance" and network.stations["lon"].isna().all():
        raise GeoidfError("--fill inverse-distance needs positions. Give them with --stations.")
    tables = [_estimate_gaps(panel, _FROM_NEIGHBOURS[method]) for panel in panels(network)]
    gaps = lacking(network, pd.concat(tables)) if tables else network.maxima[:0]
    if gaps.empty:
        return with_note(network, f"--fill {method} changed nothing: no record has a gap.")
    made, left = gaps[gaps["depth_mm"].notna()], gaps[gaps["depth_mm"].isna()]
    unfilled = f" Left empty, for want of a usable neighbour: {_years(left)}." if len(left) else ""
    if made.empty:
        return with_note(network, f"--fill {method} changed nothing.{unfilled}")
    reach = f", from gauges up to {made['km'].max():.0f} km away" if made["km"].count() else ""
    note = (
        f"Filled by {method}{reach}: {_years(made)}. Filled values vary less than real ones, "
        f"which lowers rare depths.{unfilled}"
    )
    return add_made(network, made.assign(made=method), note)


def _years(rows: pd.DataFrame) -> str:
    years = rows.groupby("station")["year"].nunique()
    return f"{counted(years.sum(), 'year')} at {list_names(years.index)}"


def _estimate_gaps(panel: Panel, method: Method) -> pd.DataFrame:
    """A row for every gap, with a NaN depth where no neighbour can fill it."""
    panel = panel.with_every_year()
    known = np.isfinite(panel.depths)
    inside = (known.cumsum(axis=1) > 0) & (known[:, ::-1].cumsum(axis=1)[:, ::-1] > 0)
    gauges, years = np.nonzero(inside & ~known)
    values, weights = method(panel.around(), panel.depths[:, None], panel.km)
    values, weights = values[gauges, :, years], weights[gauges, :, years]
    km = np.fmax.reduce(np.where(weights > 0, panel.km[gauges], np.nan), axis=1)
    return panel.made(gauges, years, weighted_mean(values, weights)).assign(km=km)


def _fill_months(network: Network) -> Network:
    """Give a missing month the mean of that month's maxima, and take the year's maximum again."""
    monthly = network.monthly
    if monthly.empty:
        raise GeoidfError(
            "--fill monthly-mean needs monthly maxima: a row a year, a column a month. "
            f"For annual maxima use {list_names(_FROM_NEIGHBOURS)}."
        )
    series = ["station", "duration_min", "step_min"]
    missing = monthly["depth_mm"].isna()
    usable = monthly.assign(depth_mm=monthly["depth_mm"].where(monthly["depth_mm"] >= 0))
    means = usable.groupby([*series, "month"])["depth_mm"].transform("mean")
    years = (
        monthly.assign(mean=means.where(missing), months=missing & means.notna())
        .groupby([*series, "year"], as_index=False)
        .agg(seen=("depth_mm", "max"), mean=("mean", "max"), months=("months", "sum"))
        .merge(network.maxima, how="left", on=[*series, "year"])
    )
    years = years.query("months > 0 and seen >= 0")
    changed = years["depth_mm"].isna() | (years["mean"] > years["depth_mm"])
    years = years.assign(depth_mm=years[["seen", "mean"]].max(axis=1), made="monthly-mean")
    note = (
        f"Filled {counted(years['months'].sum(), 'month')} with the mean of their calendar month."
    )
    if not changed.any():
        return with_note(network, f"{note} No annual maximum changed.")
    names = list_names(f"{row.station} {row.year}" for row in years[changed].itertuples())
    note += (
        f" That made the annual maximum of {names}. A mean is seldom a year's largest storm, "
        "so these may be too low."
    )
    return add_made(network, years[changed], note)
