"""A grid cut into tiles of whole rows, each predicted on its own."""

import functools
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
import shapely

from geoidf.errors import GeoidfError
from geoidf.spatial.grid import Grid
from geoidf.spatial.raster_plane import RasterPlane
from geoidf.types import BoolArray, FloatArray, IntArray

#: The most cells in a tile, and the most values across its bands. One row may pass either.
_TILE_CELLS, _TILE_VALUES = 65_536, 2_000_000


@dataclass(frozen=True, eq=False)
class Tile:
    """Some rows of a grid.

    ``inside`` marks the cells whose centres lie in the area. ``wanted`` adds those just outside,
    without which isohyets would stop short of the boundary.
    """

    grid: Grid
    rows: slice
    inside: BoolArray
    wanted: BoolArray

    @functools.cached_property
    def fringe(self) -> IntArray:
        """The wanted cells that are not inside, numbered along the tile's rows."""
        return np.flatnonzero(self.wanted & ~self.inside)

    @functools.cached_property
    def kept(self) -> BoolArray:
        """Which of the wanted cells are inside."""
        return self.inside[self.wanted]

    def centres(self) -> FloatArray:
        """The centres of the wanted cells, shaped (cells, 2)."""
        row, column = np.nonzero(self.wanted)
        return np.column_stack([self.grid.x[column], self.grid.y[self.rows][row]])


def tile_rows(grid: Grid, bands: int) -> list[slice]:
    """The rows of each tile, for a prediction that yields this many bands."""
    height = max(min(_TILE_CELLS, _TILE_VALUES // bands) // grid.columns, 1)
    return [slice(top, min(top + height, grid.rows)) for top in range(0, grid.rows, height)]


def tiles(area: RasterPlane, bands: int) -> Iterator[Tile]:
    """The area's tiles, from north to south."""
    grid = area.grid
    for rows in tile_rows(grid, bands):
        inside, touched = _burn(area, rows.start - 1, rows.stop + 1)
        tall = np.pad(touched[:-2] | touched[1:-1] | touched[2:], [(0, 0), (1, 1)])
        yield Tile(grid, rows, inside[1:-1], tall[:, :-2] | tall[:, 1:-1] | tall[:, 2:])


def _burn(area: RasterPlane, start: int, stop: int) -> tuple[BoolArray, BoolArray]:
    """In these rows, the cells whose centres lie in the area, and the cells that it touches."""
    from rasterio import Affine, features

    grid, cell = area.grid, area.grid.cell_km
    west, _, east, north = grid.bounds
    top, shape = north - start * cell, (stop - start, grid.columns)
    part = shapely.clip_by_rect(area.polygon, west, north - (stop + 1) * cell, east, top + cell)
    if part.is_empty:
        return np.zeros(shape, bool), np.zeros(shape, bool)
    transform, outline = Affine(cell, 0, west, 0, -cell, top), [part.__geo_interface__]
    inside, touched = (
        features.geometry_mask(outline, shape, transform, all_touched=touch, invert=True)
        for touch in (False, True)
    )
    return inside, touched | inside


def predict_tile(
    predict: Callable[[FloatArray], FloatArray], tile: Tile
) -> tuple[Tile, FloatArray]:
    """The tile, and its bands at the wanted cells as float32, shaped (bands, cells)."""
    if not tile.wanted.any():
        return tile, np.empty((0, 0), np.float32)
    values = predict(tile.centres())
    with np.errstate(over="ignore"):  # refused below
        values = values.astype("<f4", copy=False)
    if np.isinf(values).any():
        raise GeoidfError("A map has values too large to store. Check the input for a wild value.")
    return tile, values
