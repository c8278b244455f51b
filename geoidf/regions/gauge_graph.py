"""Which gauges are neighbours: the Delaunay triangulation and the graphs drawn from it."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra
from scipy.sparse.linalg import spsolve
from scipy.spatial import Delaunay, QhullError

from geoidf.errors import GeoidfError
from geoidf.regions.triangulation import FACING_ANGLE, NEXT, Triangulation
from geoidf.types import BoolArray, FloatArray, IntArray

_FLAT_KM = 1e-7
#: Two gauges are not close neighbours when a third sees them at more than this angle.
_WIDEST_ANGLE = np.radians(120)
#: Nor when they are this many times as far apart as either is from the furthest gauge it faces.
_LONGEST_EDGE = 3


def triangulate(xy: FloatArray) -> Triangulation:
    """The Delaunay triangles of gauges at ``xy``, in km."""
    try:
        triangles = Delaunay(xy - xy.mean(axis=0)).simplices.astype(np.intp)
    except QhullError:
        triangles = np.empty((0, 3), dtype=np.intp)
    triangulation = Triangulation(xy, triangles)
    # Rounding turns a straight row of gauges on the hull into triangles with no inside.
    while len(triangulation.triangles) and (flat := _flat_on_hull(triangulation)).any():
        triangulation = Triangulation(xy, triangulation.triangles[~flat])
    if len(np.unique(triangulation.triangles)) < len(xy):
        raise GeoidfError(
            "Regions need at least three gauges, each at a position of its own and not all on "
            "one line. Check the stations' coordinates."
        )
    return triangulation


def _flat_on_hull(triangulation: Triangulation) -> BoolArray:
    rows, longest = np.arange(len(triangulation.triangles)), triangulation.lengths.argmax(axis=1)
    height_km = (
        triangulation.inward[rows, longest] * triangulation.sides[rows, NEXT[longest]]
    ).sum(axis=1)
    return (height_km < _FLAT_KM) & (triangulation.across[rows, longest] < 0)


def close_neighbours(triangulation: Triangulation) -> sparse.csr_array:
    """Distances in km along the Delaunay edges, but for those that graze a gauge or span a gap.

    Such edges would let a region hang together by a sliver along the hull, or across a gulf. Gauges
    that face each other always stay neighbours, and their edges alone connect the network.
    """

    def length_km(ends: IntArray) -> FloatArray:
        return np.hypot(*(triangulation.xy[ends[0]] - triangulation.xy[ends[1]]).T)

    edges, facing = triangulation.edges(_WIDEST_ANGLE), triangulation.edges(FACING_ANGLE)
    spacing_km = np.zeros(len(triangulation.xy))
    np.maximum.at(spacing_km, facing.ravel(), np.tile(length_km(facing), 2))
    a, b = edges = edges[:, length_km(edges) <= _LONGEST_EDGE * spacing_km[edges].min(axis=0)]
    km = length_km(edges)
    graph = sparse.csr_array(
        (km, (a.astype(np.int32), b.astype(np.int32))), (len(triangulation.xy),) * 2
    )
    return graph + graph.T


def nearest_among(graph: sparse.csr_array, candidates: IntArray) -> IntArray:
    """For every gauge, the one of ``candidates`` that is nearest along the graph's edges."""
    return dijkstra(graph, indices=candidates, min_only=True, return_predecessors=True)[2]


def fill_from_neighbours(graph: sparse.csr_array, values: FloatArray) -> FloatArray:
    """Give a gauge that lacks ``values`` (fields, gauges) its neighbours' mean, by 1/distance."""
    missing = np.isnan(values).any(axis=0)
    filled = values.copy()
    if missing.any():
        weights = graph.power(-1.0)[missing]
        balance = sparse.diags_array(weights.sum(axis=1)) - weights[:, missing]
        known = weights[:, ~missing] @ values[:, ~missing].T
        filled[:, missing] = spsolve(balance.tocsc(), known).reshape(known.shape).T
    return filled
