"""Double-mass curves: a gauge's cumulative maxima against its neighbours', and their correction."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from geoidf.errors import GeoidfError, counted, list_names, require_choice
from geoidf.records.network import Network
from geoidf.records.quality.edit_requests import add_made, require_years, split_request
from geoidf.records.quality.findings import name_duration
from geoidf.records.quality.neighbour_records import Panel, panels, weighted_mean
from geoidf.records.quality.series_tests import change_point, pettitt
from geoidf.types import FloatArray, IntArray

#: The fewest years from which the slope on either side of a break is taken.
LEAST_SIDE = 3


@dataclass(frozen=True)
class DoubleMassCurve:
    """Cumulative annual maxima at a gauge and around it, with the likeliest break in slope.

    ``break_year`` is the first year of the later slope. A break is always found, so read
    ``p_value`` (Pettitt's test on the yearly ratios) to see whether it is more than chance.
    """

    station: str
    duration_min: float
    neighbours: tuple[str, ...]
    years: IntArray
    reference_mm: FloatArray
    station_mm: FloatArray
    break_year: int
    slope_before: float
    slope_after: float
    p_value: float


def reference_depths(around: FloatArray) -> FloatArray:
    """The neighbours' mean depth in each year, from depths by neighbour and year.

    It is scaled by the normals of those that report, so that a wet neighbour which opens or
    closes does not bend the curve.
    """
    normals = weighted_mean(around)
    share = weighted_mean(around / normals[..., None], normals[..., None], axis=-2)
    return share * weighted_mean(normals)[..., None]


def double_mass_curve(
    network: Network, station: str, duration_min: float | None = None
) -> DoubleMassCurve:
    """The curve of a gauge against its ten nearest, at its longest duration unless one is given."""
    require_years(network, "A double-mass curve")
    require_choice("station", station, network.stations.index)
    for panel in reversed(list(panels(network))):
        if station in panel.names and duration_min in (None, panel.duration_min):
            years, own, reference = _paired(panel, station)
            if len(years) >= 2 * LEAST_SIDE:
                break
    else:
        raise GeoidfError(
            f"{station} shares fewer than {2 * LEAST_SIDE} years with its neighbours, too few for "
            "a double-mass curve. Add gauges with the same duration, and their positions."
        )
    gauge, at = panel.names.get_loc(station), int(change_point(own / reference))
    shared = np.isfinite(panel.around(gauge) + panel.depths[gauge]).any(axis=1)
    return DoubleMassCurve(
        station,
        panel.duration_min,
        tuple(panel.names[panel.rows[gauge][shared]]),
        years,
        reference.cumsum(),
        own.cumsum(),
        int(years[at]),
        *_slopes(own, reference, at),
        float(pettitt(own / reference).p_value),
    )


def correct_double_mass(network: Network, requests: Iterable[str]) -> Network:
    """For each ``STATION:YEAR``, scale the years before YEAR by the later slope over the earlier.

    The year must be given: a bend alone may be chance, and only the station's history can tell.
    """
    require_years(network, "--double-mass")
    parsed = dict.fromkeys(split_request(network, text, "--double-mass") for text in requests)
    stations = pd.Index([station for station, _ in parsed])
    if stations.has_duplicates:
        twice = stations[stations.duplicated()][0]
        raise GeoidfError(f"--double-mass names {twice} twice. Give one break for each gauge.")
    for station, year in parsed:
        if not year.isdecimal():
            raise GeoidfError(
                f"--double-mass {station} needs the first year after the change, as in "
                f'"{station}:1995". `geoidf check` names the year where a curve bends.'
            )
        network = _correct(network, station, int(year))
    return network


def _correct(network: Network, station: str, year: int) -> Network:
    made, factors, left = [], [], []
    for panel in (panel for panel in panels(network) if station in panel.names):
        gauge, label = panel.names.get_loc(station), name_duration(panel.duration_min, panel.daily)
        early = np.flatnonzero((panel.years < year) & np.isfinite(panel.depths[gauge]))
        years, own, reference = _paired(panel, station)
        at = int(np.searchsorted(years, year))
        if min(at, len(years) - at) < LEAST_SIDE:
            left += [label] if len(early) else []
            continue
        before, after = _slopes(own, reference, at)
        depths = panel.depths[gauge, early] * after / before
        made.append(panel.made(np.full(len(early), gauge), early, depths))
        factors.append(f"{after / before:.2f} ({label})")
    if not made:
        raise GeoidfError(
            f"--double-mass {station}:{year} needs {LEAST_SIDE} years before {year} and "
            f"{LEAST_SIDE} from it on that neighbours also have. Check the year and the positions."
        )
    rows = pd.concat(made).assign(made="double-mass")
    note = (
        f"Double-mass correction multiplied {counted(rows['year'].nunique(), 'year')} of {station} "
        f"before {year} by {', '.join(factors)}."
    )
    if left:
        note += f" Not corrected, for want of shared years: {list_names(left)}."
    return add_made(network, rows, note)


def _paired(panel: Panel, station: str) -> tuple[IntArray, FloatArray, FloatArray]:
    gauge = panel.names.get_loc(station)
    own, reference = panel.depths[gauge], reference_depths(panel.around(gauge))
    both = np.isfinite(own + reference)
    return panel.years[both], own[both], reference[both]


def _slopes(own: FloatArray, reference: FloatArray, at: int) -> tuple[float, float]:
    before, after = own[:at].sum() / reference[:at].sum(), own[at:].sum() / reference[at:].sum()
    return float(before), float(after)
