"""The IDW sums of far gauges, interpolated across a box of points instead of added up at each.

Those sums are smooth, so a Chebyshev polynomial through a few nodes gives them to within 1e-8.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import chebyshev

from geoidf.spatial.distances import squared_distances
from geoidf.types import BoolArray, FloatArray, IntArray

#: A higher power is too steep for the polynomial.
HIGHEST_POWER = 4.0
_DEGREE, _BOX_POINTS = 11, 4096
_NODES = chebyshev.chebpts1(_DEGREE + 1)
_FROM_NODES = np.linalg.inv(chebyshev.chebvander(_NODES, _DEGREE))


@dataclass(frozen=True, eq=False)
class Box:
    """Points that lie close together: their places in the caller's array, and their positions."""

    index: IntArray
    xy: FloatArray
    centre: FloatArray
    half_sides: FloatArray

    def near(self, gauges: FloatArray) -> BoolArray:
        """The gauges to add up at each point: those within a box's length, and the nearest."""
        gap = (np.abs(gauges - self.centre) - self.half_sides).max(axis=1)
        if len(self.xy) < 2 * len(_NODES) ** 2:  # too few points to repay the nodes
            return np.ones(len(gauges), bool)
        return gap <= max(2 * self.half_sides.max(), gap.min())

    def far_sums(self, gauges: FloatArray, values: FloatArray, power: float) -> FloatArray:
        """The sums of ``values`` (fields, gauges) over distance to the power: (fields, points)."""
        lattice = np.stack(np.meshgrid(_NODES, _NODES, indexing="ij"), axis=-1).reshape(-1, 2)
        sums = np.empty((len(values), len(lattice)))
        for part, squared, _ in squared_distances(gauges, self.centre + self.half_sides * lattice):
            np.reciprocal(squared, out=squared)
            sums[:, part] = values @ (squared if power == 2 else squared ** (power / 2))
        coefficients = _FROM_NODES @ sums.reshape(-1, len(_NODES), len(_NODES)) @ _FROM_NODES.T
        across = ((self.xy - self.centre) / self.half_sides).T
        x_terms, y_terms = (chebyshev.chebvander(axis, _DEGREE).T for axis in across)
        return np.einsum("fip,ip->fp", coefficients @ y_terms, x_terms)


def boxes(xy: FloatArray, index: IntArray) -> Iterator[Box]:
    """The points ``xy[index]``, halved along their longer side until the boxes are small."""
    points = xy[index]
    low, high = np.array([(axis.min(), axis.max()) for axis in points.T]).T
    if len(index) <= _BOX_POINTS:
        yield Box(index, points, (low + high) / 2, np.maximum((high - low) / 2, 1e-3))
        return
    order = np.argpartition(points[:, np.argmax(high - low)], len(index) // 2)
    for half in np.array_split(index[order], 2):
        yield from boxes(xy, half)
