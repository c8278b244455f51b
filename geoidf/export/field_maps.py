"""The maps of ``geoidf map``: one for each field, under a name that is safe on any disk."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from geoidf.errors import list_names, warn
from geoidf.export.map_sets import MapSet, MapSpec
from geoidf.spatial.field_surfaces import FieldModel
from geoidf.spatial.field_table import title_of, units_in_name
from geoidf.spatial.grid import grid_over
from geoidf.spatial.study_area import StudyArea

_WINDOWS_DEVICE = re.compile(r"con|prn|aux|nul|(com|lpt)\d", re.IGNORECASE)
#: File systems allow 255 bytes, and an Amharic letter takes three.
_LONGEST_STEM = 60


def file_stems(names: Sequence[str]) -> list[str]:
    """Distinct file names, even where letter case does not count.

    >>> file_stems(["pmp_mm", "../x", "X", "I25 (mm/h)", "aux", "?"])
    ['pmp_mm', 'x', 'X_2', 'I25_mm_h', 'aux_', 'field']
    """
    stems: dict[str, str] = {}
    for name in names:
        stem = base = re.sub(r"[^\w-]+", "_", name)[:_LONGEST_STEM].strip("_-") or "field"
        if _WINDOWS_DEVICE.fullmatch(stem):
            stem += "_"
        number = 1
        while stem.casefold() in stems:
            number += 1
            stem = f"{base}_{number}"
        stems[stem.casefold()] = stem
    return list(stems.values())


def field_maps(
    model: FieldModel,
    area: StudyArea,
    units: str | None = None,
    interval: float | None = None,
    levels: Sequence[float] = (),
) -> MapSet:
    """A map of each field. Without ``units``, each takes those that its name ends in."""
    _report_limits(model, area)
    specs = (
        MapSpec(
            stem,
            title_of(name),
            units_in_name(name) if units is None else units,
            bands=("estimate", "sd") if model.has_sd else ("estimate",),
            tags={"field": name, "method": model.describe(field)},
            interval=interval,
            levels=tuple(levels),
        )
        for field, (name, stem) in enumerate(zip(model.names, file_stems(model.names), strict=True))
    )
    return MapSet(tuple(specs), model.bands)


def station_layer(sites: pd.DataFrame) -> pd.DataFrame:
    """A table from ``read_sites`` as the stations of a folder of maps."""
    return sites.rename(columns={"site": "station", "station": "station_2"})


def _report_limits(model: FieldModel, area: StudyArea) -> None:
    """Say, from a coarse look at the area, where the maps will be empty or held at zero."""
    if not model.has_sd:
        return
    coarse_km = max(area.grid.rows, area.grid.columns) * area.grid.cell_km / 80
    xy = grid_over(area.polygon.bounds, coarse_km).centres()
    values = model.predict(xy[area.covers(xy)]).values
    if model.dem and np.isnan(values[0]).any():
        warn(
            f"{model.dem.name} has no elevation over about {np.isnan(values[0]).mean():.1%} of "
            "the area. The maps are empty there."
        )
    held = np.array(model.names)[(values == 0).any(axis=1) & model.never_negative]
    if held.size:
        warn(f"Kriging takes {list_names(held)} below zero in places. The map holds zero there.")
