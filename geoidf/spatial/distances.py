"""Distances from gauges to many points, in pieces that stay in the processor's cache."""

from collections.abc import Iterator

import numpy as np

from geoidf.types import FloatArray

#: A point within a centimetre of a gauge is at the gauge.
AT_GAUGE_KM = 1e-5
#: Gauge-point pairs in a piece: 1 MB.
_PAIRS = 131_072


def between(first: FloatArray, second: FloatArray) -> FloatArray:
    """Every distance from ``first`` to ``second``, shaped (first, second)."""
    return np.sqrt(squared_between(first, second))


def squared_between(first: FloatArray, second: FloatArray) -> FloatArray:
    """Their squares."""
    x, y = np.ascontiguousarray(second.T, dtype=float)
    east, north = first[:, :1] - x, first[:, 1:] - y
    east *= east
    north *= north
    east += north
    return east


def squared_distances(
    gauges: FloatArray, points: FloatArray
) -> Iterator[tuple[slice, FloatArray, FloatArray]]:
    """Yield a slice of the points, their squared distances (gauges, points) and each one's least.

    The caller may overwrite the distances; their memory is used again for the next piece.
    """
    # |g - p|² = |g|² - 2 g·p + |p|² is one matrix product, several times faster than differences.
    centre = gauges.mean(axis=0)
    centred = gauges - centre
    norms = (centred**2).sum(axis=1)
    left = np.column_stack([-2 * centred, norms, np.ones(len(gauges))])
    cancels_below = max(1e-7 * norms.max(), 4 * AT_GAUGE_KM**2)
    size = int(np.clip(_PAIRS // len(gauges), 64, 4096))
    memory, right = np.empty(len(gauges) * size), np.ones((4, size))
    for start in range(0, len(points), size):
        part = slice(start, start + size)
        count = len(points[part])
        right[:2, :count] = (points[part] - centre).T
        right[3, :count] = right[0, :count] ** 2 + right[1, :count] ** 2
        squared = memory[: len(gauges) * count].reshape(-1, count)
        np.matmul(left, right[:, :count], out=squared)
        least = squared.min(axis=0)
        close = np.flatnonzero(least < cancels_below)
        if close.size:
            squared[:, close] = squared_between(gauges, points[part][close])
            least[close] = squared[:, close].min(axis=0)
        yield part, squared, least
