"""Lengthening a record with the years of a neighbour, on request."""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from geoidf.errors import GeoidfError, counted, list_names, name_range, require_choice
from geoidf.records.network import Network
from geoidf.records.quality.edit_requests import add_made, lacking, require_years, split_request
from geoidf.records.quality.findings import name_duration
from geoidf.records.quality.neighbour_records import LEAST_OVERLAP, Panel, panels, relate

EXTENSION_METHODS = {"move1": "MOVE.1", "regression": "regression"}


def extend_records(network: Network, requests: Iterable[str], method: str = "move1") -> Network:
    """Give each ``STATION[:NEIGHBOUR]`` the years that its neighbour observed and it lacks.

    Each duration has its own line, fitted to the years that both observed. Without a named
    neighbour, the best-correlated of the ten nearest is taken.
    """
    require_choice("--extend-method", method, EXTENSION_METHODS)
    require_years(network, "--extend")
    observed = list(panels(network))
    for station, neighbour in dict.fromkeys(
        split_request(network, r, "--extend") for r in requests
    ):
        own = [panel for panel in observed if station in panel.names]
        if neighbour:
            require_choice("--extend neighbour", neighbour, network.stations.index.drop(station))
        neighbour = neighbour or _best_neighbour(network, own, station)
        network = _extend(network, own, station, neighbour, method)
    return network


def _best_neighbour(network: Network, own: Sequence[Panel], station: str) -> str:
    """The neighbour with years to add whose correlation, summed over durations, is highest."""
    merit: dict[str, float] = {}
    for panel in own:
        gauge = panel.names.get_loc(station)
        x, y = panel.around(gauge), panel.depths[gauge]
        r = relate(x, y).r
        # A year that was filled is empty in the panel, but there is no room in it.
        gaps = np.flatnonzero(np.isnan(y))
        rows = panel.made(np.full(len(gaps), gauge), gaps, y[gaps]).assign(column=gaps)
        free = lacking(network, rows)["column"].to_numpy(int)
        useful = np.isfinite(r) & np.isfinite(x[:, free]).any(axis=1)
        for name, value in zip(panel.names[panel.rows[gauge][useful]], r[useful], strict=True):
            merit[name] = merit.get(name, 0.0) + value
    if max(merit.values(), default=0) <= 0:
        raise GeoidfError(
            f"No gauge near {station} can extend it. One must share {LEAST_OVERLAP} years with it, "
            f'rise and fall with it, and have more years. Name one: --extend "{station}:NEIGHBOUR".'
        )
    return max(merit, key=merit.__getitem__)


def _estimates(panel: Panel, station: str, neighbour: str, method: str) -> pd.DataFrame:
    gauge = panel.names.get_loc(station)
    x, y = panel.depths[panel.names.get_loc(neighbour)], panel.depths[gauge]
    relation, years = relate(x, y), np.flatnonzero(np.isfinite(x) & np.isnan(y))
    depths = relation.predict(x[years], keep_variance=method == "move1")
    return panel.made(np.full(len(years), gauge), years, depths).assign(
        made=method,
        r=float(relation.r),
        shared=int(relation.years),
        label=name_duration(panel.duration_min, panel.daily),
    )


def _extend(
    network: Network, own: Sequence[Panel], station: str, neighbour: str, method: str
) -> Network:
    tables = [_estimates(p, station, neighbour, method) for p in own if neighbour in p.names]
    request = f"{neighbour} cannot extend {station}"
    if not tables or (rows := lacking(network, pd.concat(tables, ignore_index=True))).empty:
        raise GeoidfError(f"{request}: it adds no year at any duration. Name another neighbour.")
    usable = (rows["r"] > 0) & (rows["depth_mm"] > 0)
    if not usable.any():
        raise GeoidfError(
            f"{request}: they must share {LEAST_OVERLAP} years (they share {rows['shared'].max()}) "
            "and be positively correlated. Name another neighbour."
        )
    made = rows[usable]
    note = (
        f"Extended {station} by {counted(made['year'].nunique(), 'year')} from {neighbour} by "
        f"{EXTENSION_METHODS[method]} (r = {name_range(made['r'], '{:.2f}'.format)} over "
        f"{name_range(made['shared'], str)} shared years)."
    )
    # Matalas and Jacobs: under this correlation, added years make even the mean less certain.
    weak = made["r"] ** 2 <= 1 / (made["shared"] - 2)
    for labels, remark in (
        (made.loc[weak, "label"], "The correlation is too weak to improve the record at {}."),
        (rows.loc[~(rows["r"] > 0), "label"], "No positive correlation, so not extended, at {}."),
        (rows.loc[(rows["r"] > 0) & ~usable, "label"], "Depths below zero were left out at {}."),
    ):
        note += f" {remark.format(list_names(labels.unique()))}" if len(labels) else ""
    if method == "regression":
        note += " Regression shrinks the variance, which lowers rare depths."
    return add_made(network, made, note)
