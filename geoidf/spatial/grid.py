"""The cells of a raster."""

import math
from dataclasses import dataclass

import numpy as np

from geoidf.errors import GeoidfError
from geoidf.types import FloatArray

#: Enough for Ethiopia at 100 m.
MOST_CELLS = 250_000_000
_ROUND_STEPS = (1.0, 2.0, 2.5, 5.0, 10.0)


@dataclass(frozen=True)
class Grid:
    """Square cells, north up, placed by the outer corner of the first."""

    west_km: float
    north_km: float
    cell_km: float
    rows: int
    columns: int

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        """West, south, east and north edges in km."""
        south = self.north_km - self.rows * self.cell_km
        return self.west_km, south, self.west_km + self.columns * self.cell_km, self.north_km

    @property
    def x(self) -> FloatArray:
        """The centres of the columns, west to east."""
        return self.west_km + (np.arange(self.columns) + 0.5) * self.cell_km

    @property
    def y(self) -> FloatArray:
        """The centres of the rows, north to south."""
        return self.north_km - (np.arange(self.rows) + 0.5) * self.cell_km

    def centres(self) -> FloatArray:
        """The centres of the cells, row by row, shaped (cells, 2).

        >>> Grid(10, 50, 2, rows=1, columns=2).centres().tolist()
        [[11.0, 49.0], [13.0, 49.0]]
        """
        return np.stack(np.meshgrid(self.x, self.y), axis=-1).reshape(-1, 2)


def round_down(value: float) -> float:
    """The largest of 1, 2, 2.5 and 5 times a power of ten that is not above ``value``.

    >>> round_down(3.2), round_down(0.07)
    (2.5, 0.05)
    """
    decade = 10.0 ** math.floor(math.log10(value))
    step = max(step for step in _ROUND_STEPS if step * decade <= value * (1 + 1e-9))
    return float(f"{step * decade:.3g}")


def grid_over(bounds: tuple[float, float, float, float], cell_km: float) -> Grid:
    """A grid on multiples of ``cell_km`` whose outermost cell centres enclose ``bounds``."""
    west, south = (math.floor(edge / cell_km - 0.5) for edge in bounds[:2])
    east, north = (math.ceil(edge / cell_km + 0.5) for edge in bounds[2:])
    rows, columns = north - south, east - west
    if rows * columns > MOST_CELLS:
        width, height = bounds[2] - bounds[0], bounds[3] - bounds[1]
        finest_m = math.ceil(1010 * math.sqrt(width * height / MOST_CELLS))
        raise GeoidfError(
            f"Cells of {cell_km * 1000:g} m over {width:,.0f} by {height:,.0f} km come to "
            f"{rows * columns:,}, and the limit is {MOST_CELLS:,}. "
            f"Give a --resolution of {finest_m}m or coarser, or a smaller --boundary."
        )
    return Grid(round(west * cell_km, 9), round(north * cell_km, 9), cell_km, rows, columns)
