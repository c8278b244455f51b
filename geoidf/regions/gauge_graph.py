"""Which gauges are neighbours: the Delaunay triangulation and the graphs drawn from it."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra
from scipy.sparse.linalg import spsolve
from scipy.spatial import Delaunay, QhullError

from geoidf.errors import GeoidfError
from geoidf.regions.mesh import LAST, NEXT, Mesh
from geoidf.types import BoolArray, FloatArray, IntArray

_FLAT_KM = 1e-7
#: Two gauges are not close neighbours when a third sees them at more than this angle.
_WIDEST_ANGLE = np.radians(135)


def triangulate(xy: FloatArray) -> Mesh:
    """The Delaunay triangles of gauges at ``xy``, in km."""
    try:
        triangles = Delaunay(xy - xy.mean(axis=0)).simplices.astype(np.intp)
    except QhullError:
        triangles = np.empty((0, 3), dtype=np.intp)
    mesh = Mesh(xy, triangles)
    # Rounding turns a straight row of gauges on the hull into triangles with no inside.
    while len(mesh.triangles) and (flat := _flat_on_hull(mesh)).any():
        mesh = Mesh(xy, mesh.triangles[~flat])
    if len(np.unique(mesh.triangles)) < len(xy):
        raise GeoidfError(
            "Regions need at least three gauges, each at a position of its own and not all on "
            "one line. Check the stations' coordinates."
        )
    return mesh


def _flat_on_hull(mesh: Mesh) -> BoolArray:
    rows, longest = np.arange(len(mesh.triangles)), mesh.lengths.argmax(axis=1)
    height_km = (mesh.inward[rows, longest] * mesh.sides[rows, NEXT[longest]]).sum(axis=1)
    return (height_km < _FLAT_KM) & (mesh.across[rows, longest] < 0)


def close_neighbours(mesh: Mesh) -> sparse.csr_array:
    """Distances in km along the Delaunay edges, without those that pass close by a third gauge.

    Such edges would let a region hang together by a sliver along the hull. Each is the longest
    side of its triangle, so the graph stays connected.
    """
    cosine = -(mesh.inward[:, NEXT] * mesh.inward[:, LAST]).sum(axis=2)
    ends = np.sort([mesh.triangles[:, NEXT], mesh.triangles[:, LAST]], axis=0)
    edges = ends[0] * len(mesh.xy) + ends[1]
    a, b = np.divmod(np.setdiff1d(edges, edges[cosine < np.cos(_WIDEST_ANGLE)]), len(mesh.xy))
    km = np.hypot(*(mesh.xy[a] - mesh.xy[b]).T)
    graph = sparse.csr_array((km, (a.astype(np.int32), b.astype(np.int32))), (len(mesh.xy),) * 2)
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
