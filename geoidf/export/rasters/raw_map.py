"""A map's bands gathered in a plain file, tile by tile, so that memory need not hold them."""

import math
from pathlib import Path

import numpy as np

from geoidf.export.map_sets import MapSpec
from geoidf.export.rasters.tiles import Tile
from geoidf.spatial.grid import Grid
from geoidf.types import FloatArray, IntArray

NODATA = -9999.0


class RawMap:
    """A little-endian float32 plane for each band, with NODATA outside the area.

    Isohyets also need the first band in the cells just outside. That thin fringe stays in memory.
    """

    def __init__(self, spec: MapSpec, grid: Grid, path: Path) -> None:
        self.spec, self.grid, self.path = spec, grid, path
        self.plane_bytes = 4 * grid.rows * grid.columns
        bands = len(spec.bands)
        self.low, self.high = np.full(bands, np.inf), np.full(bands, -np.inf)
        self._count, self._sum, self._squares = np.zeros((3, bands))
        self._fringe: list[tuple[IntArray, FloatArray]] = []
        path.touch()

    def add(self, tile: Tile, values: FloatArray) -> None:
        """Store the next tile to the south; ``values`` are (bands, wanted cells)."""
        first_cell = tile.rows.start * self.grid.columns
        planes = np.full((len(self.spec.bands), *tile.inside.shape), NODATA, "<f4")
        if values.size:
            self._fringe.append((tile.fringe + first_cell, values[0, ~tile.kept]))
            for band, at_wanted in enumerate(values):
                known = at_wanted[tile.kept]
                if (empty := np.isnan(known)).any():
                    planes[band][tile.inside], known = np.where(empty, NODATA, known), known[~empty]
                else:
                    planes[band][tile.inside] = known
                self._tally(band, known)
        with self.path.open("r+b") as file:
            for number, plane in enumerate(planes):
                file.seek(number * self.plane_bytes + 4 * first_cell)
                file.write(plane.data)

    def _tally(self, band: int, known: FloatArray) -> None:
        if not len(known):
            return
        self.low[band] = min(known.min(), self.low[band])
        self.high[band] = max(known.max(), self.high[band])
        known = known.astype(float)
        self._count[band] += len(known)
        self._sum[band] += known.sum()
        self._squares[band] += known @ known

    def statistics(self, band: int) -> dict[str, float]:
        """The band's statistics under GDAL's names; none if it has no value."""
        count = self._count[band]
        if not count:
            return {}
        mean = self._sum[band] / count
        return {
            "STATISTICS_MINIMUM": self.low[band],
            "STATISTICS_MAXIMUM": self.high[band],
            "STATISTICS_MEAN": mean,
            "STATISTICS_STDDEV": math.sqrt(max(self._squares[band] / count - mean**2, 0)),
            "STATISTICS_VALID_PERCENT": 100 * count / (self.grid.rows * self.grid.columns),
        }

    def read_for_isohyets(self, rows: slice) -> FloatArray:
        """These rows of the first band with its fringe, and NaN where there is no value."""
        start, stop = rows.start * self.grid.columns, rows.stop * self.grid.columns
        values = np.fromfile(self.path, "<f4", stop - start, offset=4 * start)
        values[values == NODATA] = np.nan
        cells, fringe = map(np.concatenate, zip(*self._fringe, strict=True))
        here = slice(*np.searchsorted(cells, [start, stop]))
        values[cells[here] - start] = fringe[here]
        return values.reshape(-1, self.grid.columns)
