"""Probable maximum precipitation at sites, checked against the rarest design depth."""

from typing import Any

import numpy as np

from geoidf.answers.covered_model import CoveredModel
from geoidf.answers.labelling import mark_pmp, mark_scaled
from geoidf.answers.site_query import Sites, asked
from geoidf.errors import GeoidfError, list_names, warn
from geoidf.models.pooled.departure_field import kriging_once
from geoidf.types import FloatArray
from geoidf.units import format_duration

#: A map's PMP is checked on a lattice with this many points a side.
_PROBES_A_SIDE = 60


def site_pmp(covered: CoveredModel, sites: Sites, duration: Any = None) -> dict[str, np.ndarray]:
    """A row for each site and duration: by default the one that is mapped."""
    model = covered.pmp
    if model is None:
        raise GeoidfError(
            "This atlas has no PMP. Build it from annual maxima of 1 to 24 h to get one."
        )
    durations = (model.duration_min,) if duration is None else asked(covered, duration)[0]
    pmp, km, rarest = np.full((3, len(sites.names), len(durations)), np.nan)
    # With no site to answer, a gauge stands in, so that the durations are still checked.
    rows = sites.answered
    xy = sites.xy[rows] if rows.any() else covered.gauges.xy[:1]
    for column, minutes in enumerate(durations):
        pmp[rows, column], km[rows, column] = model.predict(xy, minutes)
        rarest[rows, column] = rarest_depth(covered, xy, minutes)
    warn_of_low_pmp(covered, "site", sites.names[(pmp < rarest).any(axis=1)])
    table = sites.table(
        covered,
        {
            "duration_min": np.tile(durations, len(sites.names)),
            "variant": np.full(pmp.size, model.variant, dtype=object),
            "pmp_mm": pmp.ravel(),
            "km": km.ravel(),
        },
    )
    return mark_scaled(mark_pmp(table, model, "caveat"), model.scaling(durations[0]))


def rarest_depth(covered: CoveredModel, xy: FloatArray, duration_min: float) -> FloatArray:
    """The estimate at the atlas's longest return period; NaN if it lacks the duration."""
    model = covered.model
    if not model.durations[0] <= duration_min <= model.durations[-1]:
        return np.full(len(xy), np.nan)
    return covered.depths(xy, [duration_min], model.return_period_range[1:]).estimate[0, 0]


def warn_of_low_pmp(covered: CoveredModel, kind: str, names: np.ndarray) -> None:
    """Give the variant's caveat, and say where PMP is below :func:`rarest_depth`."""
    if covered.pmp and covered.pmp.caveat:
        warn(covered.pmp.caveat)
    if len(names):
        warn(
            f"PMP is below the {covered.model.return_period_range[1]:,.0f}-year depth at {kind} "
            f"{list_names(names)}, so it is no upper limit there. Do not size a spillway from it; "
            "compare the variants in tables/station_pmp.csv."
        )


def warn_of_low_pmp_map(covered: CoveredModel) -> None:
    """Warn where the mapped PMP is below the 10,000-year depth, which no true maximum can be."""
    pmp = covered.pmp
    if pmp is None:
        return
    if pmp.caveat:
        warn(pmp.caveat)
    west, south, east, north = covered.area.polygon.bounds
    lattice = np.meshgrid(*np.linspace((west, south), (east, north), _PROBES_A_SIDE).T)
    probes = np.dstack(lattice).reshape(-1, 2)
    xy = np.vstack([covered.gauges.xy, probes[covered.area.covers(probes)]])
    with kriging_once():
        is_low = pmp.predict(xy)[0] < rarest_depth(covered, xy, pmp.duration_min)
    at_gauges, elsewhere = np.split(is_low, [len(covered.gauges.xy)])
    if at_gauges.any() or elsewhere.any():
        share = elsewhere.mean() if elsewhere.size else at_gauges.mean()
        extent = f"{share:.0%}" if share >= 0.01 else "less than 1%"
        gauges = list_names(np.array(covered.gauges.names)[at_gauges], 5) or "no gauge"
        warn(
            f"The {format_duration(pmp.duration_min)} PMP ({pmp.variant} variant) is below the "
            f"atlas's 10,000-year depth over {extent} of the area, and at {gauges}. Do not "
            "size a spillway from it there. The table station_pmp has the other variants."
        )
