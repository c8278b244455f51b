"""The elevation that a model was fitted with, small enough to be kept in atlas.json."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from geoidf.errors import GeoidfError, list_names, warn
from geoidf.spatial.study_area import StudyArea
from geoidf.types import FloatArray

_NODES_A_SIDE = 400
#: A coast leaves a few nodes without data. Beyond this share, the raster is the wrong one.
_MOST_MISSING = 0.05


@dataclass(frozen=True, eq=False)
class Terrain:
    """Whole metres on a square lattice whose first node is the south-west corner."""

    west_km: float
    south_km: float
    step_km: float
    metres: np.ndarray

    def at(self, xy: FloatArray) -> FloatArray:
        """Bilinear elevation. Past the lattice, its edge continues."""
        rows, columns = self.metres.shape
        x = np.clip((xy[:, 0] - self.west_km) / self.step_km, 0, columns - 1)
        y = np.clip((xy[:, 1] - self.south_km) / self.step_km, 0, rows - 1)
        i, j = np.minimum(y.astype(int), rows - 2), np.minimum(x.astype(int), columns - 2)
        north, east = y - i, x - j
        lower = self.metres[i, j] * (1 - east) + self.metres[i, j + 1] * east
        upper = self.metres[i + 1, j] * (1 - east) + self.metres[i + 1, j + 1] * east
        return lower * (1 - north) + upper * north


def read_terrain(
    dem: str | Path, area: StudyArea, names: tuple[str, ...], gauge_xy: FloatArray
) -> Terrain:
    """Sample an elevation raster over the study area and the gauges."""
    from scipy.ndimage import distance_transform_edt

    from geoidf.records.places.elevation_rasters import sample_elevation, swap_hint

    lon, lat = area.projection.to_lonlat(gauge_xy)
    if (off := np.isnan(sample_elevation(dem, lon, lat))).any():
        missed, hint = list_names(np.array(names)[off]), swap_hint(dem, lon[off], lat[off])
        raise GeoidfError(
            f"{dem} has no elevation at {missed}.{hint} Give a raster that covers every gauge, "
            "correct their positions, or leave out --dem."
        )
    corners = np.vstack([gauge_xy, np.reshape(area.polygon.bounds, (2, 2))])
    origin, extent = corners.min(axis=0), np.ptp(corners, axis=0)
    step = float(extent.max() / _NODES_A_SIDE)
    columns, rows = np.ceil(extent / step).astype(int) + 1
    nodes = origin + step * np.dstack(np.meshgrid(np.arange(columns), np.arange(rows)))
    nodes = nodes.reshape(-1, 2)
    metres = sample_elevation(dem, *area.projection.to_lonlat(nodes)).reshape(rows, columns)
    missing = np.isnan(metres)
    if missing.any():
        _report_gaps(dem, float(missing.ravel()[area.covers(nodes)].mean()))
        metres = metres[
            tuple(distance_transform_edt(missing, return_distances=False, return_indices=True))
        ]
    if not -500 < metres.min() <= metres.max() < 9000:
        raise GeoidfError(
            f"{dem} holds elevations from {metres.min():g} to {metres.max():g} around the study "
            "area. Give a raster of the land in metres, with its nodata value set."
        )
    return Terrain(float(origin[0]), float(origin[1]), step, metres.round().astype(np.int16))


def _report_gaps(dem: str | Path, share: float) -> None:
    gap = f"{Path(dem).name} has no elevation over {share:.1%} of the study area"
    if share > _MOST_MISSING:
        raise GeoidfError(f"{gap}. Give a raster or a --boundary that fits, or leave out --dem.")
    if share > 0:
        warn(f"{gap}. The nearest known elevation is used there.")
