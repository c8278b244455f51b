"""The maps of ``geoidf map``: one for each field, under a name that is safe on any disk."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely

from geoidf.declarations import keywords_of, switch
from geoidf.errors import GeoidfError, list_names, warn
from geoidf.export.atlas_folder import write_maps
from geoidf.export.folder_contents import About
from geoidf.export.map_sets import MapSet, MapSpec
from geoidf.progress import Progress, no_progress
from geoidf.records.places.boundaries import study_boundary
from geoidf.records.places.site_tables import read_sites
from geoidf.records.reading_options import TABLE_OPTIONS, ReadingOptions
from geoidf.records.sources import PolygonSource, TableSource
from geoidf.spatial.field_surfaces import FieldModel, fields_at, fit_fields
from geoidf.spatial.field_table import crs_needed_by, field_names, title_of, units_in_name
from geoidf.spatial.grid import grid_over
from geoidf.spatial.idw import Idw
from geoidf.spatial.kriging import Kriging
from geoidf.spatial.map_settings import MapSettings
from geoidf.spatial.projection import choose_projection
from geoidf.spatial.study_area import StudyArea, study_area
from geoidf.spatial.surface import Interpolator
from geoidf.units import as_list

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


@dataclass(frozen=True, eq=False, repr=False)
class FieldMaps:
    """Columns of a station table, interpolated. :func:`map_fields` gives them.

    Use :meth:`write`, :meth:`at` and ``methods``. The other attributes are internal.
    """

    model: FieldModel
    area: StudyArea
    sites: pd.DataFrame
    settings: MapSettings
    reading: Mapping[str, Any]

    def __repr__(self) -> str:
        return f"<FieldMaps of {list_names(self.model.names, 4)} from {len(self.sites):,} gauges>"

    @property
    def methods(self) -> str:
        """Each method with its parameters, after the fields that it was used for."""
        users: dict[str, list[str]] = {}
        for number, name in enumerate(self.model.names):
            users.setdefault(self.model.describe(number), []).append(name)
        return "\n".join(f"{list_names(names)}: {method}" for method, names in users.items())

    def at(self, points: TableSource, *, crs: str | None = None) -> pd.DataFrame:
        """Every field at some places.

        Parameters
        ----------
        points
            A file, DataFrame or GeoDataFrame of places.
        crs
            The system of their ``x`` and ``y``. Default: that given for the gauges.

        Returns
        -------
        DataFrame
            The places, with a column for each field and, under kriging, one for its ``_sd``.

        Examples
        --------
        >>> import pandas as pd
        >>> heights = geoidf.map_fields("study/stations.csv", "elevation_m")
        >>> heights.at(pd.DataFrame({"lon": [39.5], "lat": [11.0]})).columns.tolist()
        ['site', 'lon', 'lat', 'elevation_m']
        """
        reading = {**self.reading, "sheet": None, "crs": crs or self.reading.get("crs")}
        reading["crs"] = crs_needed_by(points, reading)
        return fields_at(self.model, self.area, read_sites(points, **reading))

    def write(
        self,
        folder: str | Path,
        *,
        figures: bool = True,
        scheduler: str | None = None,
        progress: Progress = no_progress,
    ) -> None:
        """Write a GeoTIFF and isohyets of each field, with a QGIS project.

        Parameters
        ----------
        folder
            Maps of other names that it holds from before are left there.
        figures
            Draw a picture of each map.
        scheduler
            The address of a Dask cluster on which to predict the maps.
        progress
            Called with a stage's name, the steps done and the steps in all.

        Examples
        --------
        >>> geoidf.map_fields("study/stations.csv", "elevation_m").write("heights", figures=False)
        """
        if self.settings.drift and not self.model.dem:
            raise GeoidfError(
                "A map with --drift needs the elevation of every cell. Give --dem FILE."
            )
        _report_limits(self.model, self.area)
        write_maps(
            [self._map_set()],
            self.area,
            self.sites.rename(columns={"site": "station", "station": "station_2"}),
            folder,
            about=About(self.settings.title),
            figures=switch("figures", figures),
            scheduler=scheduler,
            progress=progress,
        )

    def _map_set(self) -> MapSet:
        model, units = self.model, self.settings.units
        specs = (
            MapSpec(
                stem,
                title_of(name),
                units_in_name(name) if units is None else units,
                bands=("estimate", "sd") if model.has_sd else ("estimate",),
                tags={"field": name, "method": model.describe(field)},
                interval=self.settings.interval,
                levels=self.settings.levels,
            )
            for field, (name, stem) in enumerate(
                zip(model.names, file_stems(model.names), strict=True)
            )
        )
        return MapSet(tuple(specs), model.bands)


@keywords_of(MapSettings)
@keywords_of(ReadingOptions, only=TABLE_OPTIONS)
def map_fields(
    table: TableSource,
    field: str | Iterable[str] | None = None,
    *,
    all_fields: bool = False,
    boundary: PolygonSource | None = None,
    dem: str | Path | None = None,
    **settings: Any,
) -> FieldMaps:
    """Interpolate results made elsewhere: any columns of a station table, by IDW or kriging.

    A distance given as a number is in km.

    Parameters
    ----------
    table
        A file, DataFrame or GeoDataFrame of gauges, with their positions and their values.
    field, all_fields
        The column or columns to map, or else true for every column of numbers.
    boundary
        Polygons to clip the maps to: a GIS file, a GeoDataFrame, or a Shapely polygon in
        longitude and latitude. Default: 25 km around the hull of the gauges.
    dem
        An elevation raster in metres, for kriging with a drift.

    Returns
    -------
    FieldMaps
        Its ``write(folder)`` writes the maps, and its ``at(points)`` gives their values.

    Examples
    --------
    >>> geoidf.map_fields("study/stations.csv", "elevation_m", power=3).methods[:12]
    'elevation_m:'
    """
    reading = {name: settings.pop(name) for name in TABLE_OPTIONS if name in settings}
    chosen = MapSettings.from_keywords(**settings)
    interpolator: Interpolator = Idw(chosen.power, chosen.neighbours)
    if chosen.chosen_method(has_dem=dem is not None) == "kriging":
        drift = chosen.drift or dem is not None
        interpolator = Kriging(chosen.variogram, drift, chosen.engine or "geoidf")
    sites, names = read_sites(table, **reading), [str(name) for name in as_list(field)]
    file = Path(table if isinstance(table, str | os.PathLike) else "the table")
    if bool(names) == switch("all_fields", all_fields):
        raise GeoidfError(
            "Give either --field NAME or --all-fields. "
            f"The fields of {file.name} are: {list_names(field_names(sites), 20) or 'none'}."
        )
    area = _area_around(sites, boundary, chosen.resolution)
    model = fit_fields(sites, area.projection, interpolator, names, Path(dem) if dem else None)
    return FieldMaps(model, area, sites, replace(chosen, title=chosen.title or file.stem), reading)


def _area_around(
    sites: pd.DataFrame, boundary: PolygonSource | None, cell_km: float | None
) -> StudyArea:
    places = sites[["lon", "lat"]].to_numpy()
    outline = None if boundary is None else study_boundary(boundary, sites["lon"], sites["lat"])
    corners = np.vstack([places, shapely.get_coordinates(outline)])
    projection = choose_projection(corners[:, 0], corners[:, 1], sites.attrs["crs"])
    return study_area(projection, projection.to_km(*places.T), outline, cell_km)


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
