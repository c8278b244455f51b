"""Put a network on the map: positions in km, and every record as a sliding window."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from geoidf.errors import GeoidfError, list_names, warn
from geoidf.frequency.hershfield_curves import interval_factor
from geoidf.models.gauge_sample import GaugeSample
from geoidf.models.gauges import Gauges
from geoidf.models.terrain import Terrain, read_terrain
from geoidf.records.network import Network
from geoidf.records.places.polygons import read_boundary
from geoidf.records.sources import PolygonSource
from geoidf.spatial.gauge_layout import require_spread
from geoidf.spatial.projection import choose_projection
from geoidf.spatial.study_area import StudyArea, study_area
from geoidf.units import DAY_MIN, FIXED_INTERVAL_FACTOR, format_duration


@dataclass(frozen=True, eq=False)
class Placement:
    """A network in its study area.

    ``readings`` has the rows of ``sample.maxima`` as they were read, with their ``step_min``.
    """

    gauges: Gauges
    area: StudyArea
    terrain: Terrain | None
    sample: GaugeSample
    readings: pd.DataFrame

    def only(self, names: Sequence[str]) -> "Placement":
        """The same area with these gauges and no others."""
        sample = self.sample.only(names)
        rows = np.isin(self.gauges.names, names)
        arrays = {k: v[rows] for k, v in vars(self.gauges).items() if k != "names"}
        readings = self.readings[self.readings["station"].isin(names)]
        return Placement(Gauges(sample.names, **arrays), self.area, self.terrain, sample, readings)


def place(
    network: Network,
    boundary: PolygonSource | None = None,
    dem: str | Path | None = None,
    cell_km: float | None = None,
    daily_factor: float = FIXED_INTERVAL_FACTOR,
) -> Placement:
    """Project the gauges that have records, once they are known to be able to carry a map."""
    tables = (network.maxima, network.quantiles, network.coefficients)
    names = tuple(sorted({name for table in tables for name in table["station"].unique()}))
    stations = network.stations.reindex(list(names))
    lon, lat, elevation = stations[["lon", "lat", "elevation_m"]].to_numpy(float).T
    _require_positions(names, np.isnan(lon + lat))
    projection = choose_projection(lon, lat, network.crs)
    xy = projection.to_km(lon, lat)
    require_spread(names, xy)
    outline = None if boundary is None else read_boundary(boundary)
    area = study_area(projection, xy, outline, cell_km)
    terrain = None if dem is None else read_terrain(dem, area, names, xy)

    readings = _one_kind_a_duration(network.maxima)
    _warn_of_single_readings(readings)
    maxima = as_sliding(readings, daily_factor)
    observed = maxima[maxima["made"] == ""].groupby(["station", "duration_min"]).size()
    years = observed.groupby("station").max().reindex(list(names)).to_numpy(float)
    daily = maxima.groupby("station")["daily"].all().reindex(list(names), fill_value=False)
    durations = (maxima if len(maxima) else network.quantiles).groupby("station")["duration_min"]
    span = durations.agg(["min", "max"]).reindex(list(names)).to_numpy(float).T
    gauges = Gauges(names, lon, lat, xy, elevation, years, daily.to_numpy(bool), *span)
    # The drift is the raster's elevation at the gauges too, since that is all a site will have.
    sample = GaugeSample(names, xy, terrain.at(xy) if terrain else None, maxima)
    return Placement(gauges, area, terrain, sample, readings)


def _require_positions(names: tuple[str, ...], unplaced: np.ndarray) -> None:
    if unplaced.all():
        raise GeoidfError(
            f"No gauge has a position ({list_names(names)}). Give a table of station, lon and lat "
            "with --stations, or use `geoidf station`, which needs none."
        )
    if unplaced.any():
        missing = np.array(names)[unplaced]
        raise GeoidfError(
            f"These gauges have records but no position: {list_names(missing)}. Add them to the "
            f'station table, spelt alike in both files, or use --exclude "{missing[0]}".'
        )


def _one_kind_a_duration(maxima: pd.DataFrame) -> pd.DataFrame:
    """Where a gauge has both 24h and 1day, keep the longer record: both saw the same storms."""
    daily = maxima["step_min"] >= DAY_MIN
    series = [maxima["station"], maxima["duration_min"]]
    observed = maxima["made"] == ""
    both = daily.groupby(series).transform("nunique") > 1
    daily_years, sliding_years = (
        (kind & observed).groupby(series).transform("sum") for kind in (daily, ~daily)
    )
    unused = both & (daily != (daily_years > sliding_years))
    for kind, rows in (("daily readings", unused & daily), ("sliding maxima", unused & ~daily)):
        if rows.any():
            warn(
                f"{list_names(maxima.loc[rows, 'station'].unique())}: both daily readings and "
                f"sliding maxima cover one duration. The longer record is used, not the {kind}."
            )
    return maxima[~unused].reset_index(drop=True)


def _warn_of_single_readings(readings: pd.DataFrame) -> None:
    """A clock hour misses as much as a calendar day does, but only days are given the factor."""
    steps = readings["step_min"]
    single = readings[(steps == readings["duration_min"]) & (steps < DAY_MIN)]
    if len(single):
        durations = list_names(map(format_duration, sorted(set(single["duration_min"]))))
        warn(
            f"The {durations} maxima at {list_names(single['station'].unique())} are single "
            f"readings, and are used as read. A sliding window catches about "
            f"{FIXED_INTERVAL_FACTOR} times as much, so the atlas runs low at that duration."
        )


def as_sliding(readings: pd.DataFrame, daily_factor: float) -> pd.DataFrame:
    """Depths as sliding windows: ``step_min`` gives way to ``daily``, the rows that were scaled."""
    minutes, steps = readings[["duration_min", "step_min"]].to_numpy(float).T
    daily = steps >= DAY_MIN
    factor = np.where(daily, interval_factor(minutes, steps, daily_factor), 1.0)
    sliding = readings.assign(depth_mm=readings["depth_mm"] * factor, daily=daily)
    return sliding.drop(columns="step_min")
