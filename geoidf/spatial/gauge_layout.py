"""Where the gauges stand: whether they can carry a map, and which is nearest."""

from collections.abc import Sequence

import numpy as np
import shapely

from geoidf.errors import GeoidfError, list_names
from geoidf.spatial.distances import squared_distances
from geoidf.spatial.surface import as_points
from geoidf.types import FloatArray, IntArray

FEWEST_GAUGES = 3
_COINCIDENT_KM = 0.001
#: Gauges are in line when their spread across it is under this share of their spread along it.
_THINNEST = 0.005
#: Past this many gauge-point pairs, a search tree repays the import of SciPy.
_TREE_PAIRS = 50_000_000


def require_spread(names: Sequence[str], xy: FloatArray) -> None:
    """Refuse gauges that cannot carry a map: too few, two at one position, or all in a line."""
    if len(xy) < FEWEST_GAUGES:
        raise GeoidfError(
            f"Too few gauges: a map needs at least {FEWEST_GAUGES}, and there are {len(xy)} "
            f"({list_names(names) or 'none'}). Add gauges, or analyse each with geoidf station."
        )
    points = shapely.points(xy)
    found = shapely.STRtree(points).query(points, "dwithin", distance=_COINCIDENT_KM)
    pairs = [f"{names[a]} and {names[b]}" for a, b in found.T[found[0] < found[1]][:1000]]
    if pairs:
        raise GeoidfError(
            f"Gauges stand at the same position: {list_names(pairs)}. "
            "Correct the coordinates, merge their records, or leave one out."
        )
    along, across = np.linalg.svd(xy - xy.mean(axis=0), compute_uv=False)
    if across < _THINNEST * along:
        raise GeoidfError(
            f"The gauges are collinear ({list_names(names)}): they lie on one line and say nothing "
            "of the land to either side. Check the coordinates, or add a gauge off the line."
        )


def nearest(gauge_xy: FloatArray, xy: FloatArray) -> tuple[IntArray, FloatArray]:
    """For each point, the index of the nearest gauge and its distance in km."""
    index = np.zeros(len(xy), dtype=np.intp)
    points, _ = as_points(xy)
    if len(gauge_xy) * len(xy) > _TREE_PAIRS:
        from scipy.spatial import KDTree

        index = KDTree(gauge_xy).query(points)[1]
    else:
        for part, squared, _ in squared_distances(gauge_xy, points):
            index[part] = squared.argmin(axis=0)
    return index, np.hypot(*(xy - gauge_xy[index]).T)
