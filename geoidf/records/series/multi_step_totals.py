"""Readings that cover several steps, such as Monday's after a weekend when the gauge was not read.

Such a total is never the rain of one step. Its steps become gaps, and it is kept aside for the
windows that hold all of them.
"""

from dataclasses import dataclass, field

import numpy as np

from geoidf.types import BoolArray, FloatArray, IntArray


@dataclass(frozen=True, eq=False)
class Totals:
    """The times of the first and last step of each total, in order.

    One is ``usable`` in a window if its start is known and no other rain was read within it.
    """

    first: IntArray = field(default_factory=lambda: np.empty(0, np.int64))
    last: IntArray = field(default_factory=lambda: np.empty(0, np.int64))
    depth_mm: FloatArray = field(default_factory=lambda: np.empty(0))
    usable: BoolArray = field(default_factory=lambda: np.empty(0, bool))

    def where(self, kept: BoolArray) -> "Totals":
        """Only these of the totals."""
        return Totals(self.first[kept], self.last[kept], self.depth_mm[kept], self.usable[kept])


def find_totals(
    seconds: IntArray,
    depth: FloatArray,
    periods: tuple[IntArray, FloatArray, FloatArray],
    step: int,
) -> Totals:
    """The totals of ``periods``: their last times, lengths in seconds, and depths.

    ``seconds`` and ``depth`` are the single readings. An infinite length is unknown, and reaches
    back to the reading before. A depth of NaN is a period with no record.
    """
    last, once = np.unique(periods[0], return_index=True)
    length, total = periods[1][once], periods[2][once]
    read = np.union1d(seconds[~np.isnan(depth)], last)
    at = np.searchsorted(read, last)
    since = np.where(at > 0, last - read[at - 1], 0)
    steps = np.rint(np.where(np.isinf(length), since, length) / step).astype(np.int64)
    first = last - (np.maximum(steps, 2) - 1) * step
    wet = np.sort(np.append(seconds[depth > 0], last[total > 0]))
    within = np.searchsorted(wet, last, "right") - np.searchsorted(wet, first - step // 2)
    return Totals(first, last, total, (steps > 1) & (within == 1))


def with_their_steps(
    seconds: IntArray, depth: FloatArray, totals: Totals, step: int
) -> tuple[IntArray, FloatArray]:
    """The readings with every step of every total: dry if the total is zero, and else a gap."""
    order = np.argsort(totals.first, kind="stable")
    first, last = totals.first[order], totals.last[order]
    first[1:] = np.maximum(first[1:], np.maximum.accumulate(last)[:-1] + step)
    counts = np.maximum((last - first) // step + 1, 0)
    back = np.repeat(counts.cumsum(), counts) - np.arange(counts.sum()) - 1
    times = np.repeat(last, counts) - back * step
    filling = np.repeat(np.where(totals.depth_mm[order] == 0, 0.0, np.nan), counts)
    at = np.searchsorted(seconds, times - step // 2, "right")
    listed = at < np.searchsorted(seconds, times + step // 2)
    depth = depth.copy()
    # A step that is listed as dry within a total was not read, unless others in it were.
    unread = listed & np.repeat(totals.usable[order] | (totals.depth_mm[order] == 0), counts)
    depth[at[unread]] = np.where(depth[at[unread]] > 0, depth[at[unread]], filling[unread])
    return (
        np.insert(seconds, at[~listed], times[~listed]),
        np.insert(depth, at[~listed], filling[~listed]),
    )
