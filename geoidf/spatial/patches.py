"""A large network cut into overlapping patches, whose weights fade smoothly into one another.

The gauges are halved again and again, as in a k-d tree, but each cut is soft: across a band
around it, weight passes from one side to the other along an S-curve. The weights sum to one and
have no step or kink anywhere, so neither has a blend of the patches' predictions.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from geoidf.spatial.distances import AT_GAUGE_KM, between
from geoidf.types import FloatArray, IntArray

#: Half the width of the band at a cut, in mean gauge spacings.
_FADE = 0.6
#: Four by four places over a patch's box, as shares of its sides.
_PLACES = np.array([(x, y) for y in range(4) for x in range(4)]) / 3


@dataclass(frozen=True, eq=False)
class Patch:
    """The gauges that belong to a patch, and all those in the box where it has weight."""

    gauges: IntArray
    reached: IntArray
    #: The lowest corner and the highest.
    box: FloatArray

    def neighbourhood(self, xy: FloatArray, count: int) -> IntArray:
        """The gauges in the patch's box and around it, ``count`` in all.

        Gauges are taken in turn around places spread over the box, so that a dense cluster on one
        side cannot crowd out the few gauges on another.
        """
        if count >= len(xy):
            return np.arange(len(xy))
        places = self.box[0] + _PLACES * (self.box[1] - self.box[0])
        # No gauge further from the centre than this is among the nearest to any of the places.
        (km,) = between(self.box.mean(axis=0, keepdims=True), xy)
        limit = np.partition(km, count)[count] + np.hypot(*np.ptp(self.box, axis=0))
        candidates = np.flatnonzero(km <= limit)
        km = between(places, xy[candidates])
        rows, nearest = np.arange(len(places))[:, None], km.argpartition(count)[:, :count]
        order = nearest[rows, km[rows, nearest].argsort()]
        in_turn = np.append(self.reached, candidates[order].T)
        turns, first_turn = np.arange(len(in_turn)), np.full(len(xy), len(in_turn))
        np.minimum.at(first_turn, in_turn, turns)
        return np.sort(in_turn[first_turn[in_turn] == turns][:count])


@dataclass(frozen=True, eq=False)
class Cut:
    """Two halves of a network, which meet where the coordinate ``axis`` is ``at``."""

    axis: int
    at: float
    fade_km: float
    low: "Cut | Patch"
    high: "Cut | Patch"


def divide(xy: FloatArray, most: int, fade: float = _FADE) -> Cut | Patch:
    """Halve the network until no patch has weight at more than ``most`` gauges."""

    def halve(own: IntArray, reached: IntArray, box: FloatArray) -> Cut | Patch:
        if len(reached) <= most:
            return Patch(own, reached, box)
        # A band between the quartiles leaves each side fewer gauges, however they are clustered.
        lower, upper = np.quantile(xy[reached], [0.25, 0.75], axis=0)
        axis = int(np.argmax(upper - lower))
        at, width, along = (lower + upper)[axis] / 2, (upper - lower)[axis], xy[:, axis]
        if width < AT_GAUGE_KM:
            return Patch(own, reached, box)
        fade_km = fade * 2 * width / np.sqrt(len(reached))
        low_box, high_box = box.copy(), box.copy()
        low_box[1, axis], high_box[0, axis] = at + fade_km, at - fade_km
        low = halve(own[along[own] < at], reached[along[reached] < at + fade_km], low_box)
        high = halve(own[along[own] >= at], reached[along[reached] >= at - fade_km], high_box)
        return Cut(axis, at, fade_km, low, high)

    every = np.arange(len(xy))
    return halve(every, every, np.array([xy.min(axis=0), xy.max(axis=0)]))


def patches(node: Cut | Patch) -> list[Patch]:
    """Every patch under ``node``."""
    return [node] if isinstance(node, Patch) else patches(node.low) + patches(node.high)


def share_out(
    node: Cut | Patch, xy: FloatArray, index: IntArray, weight: FloatArray
) -> Iterator[tuple[Patch, IntArray, FloatArray]]:
    """Each patch that has weight at any of the points ``xy[index]``, those points, and weights."""
    if not len(index):
        return
    if isinstance(node, Patch):
        yield node, index, weight
        return
    across = np.clip((xy[index, node.axis] - node.at) / (2 * node.fade_km) + 0.5, 0, 1)
    high = across * across * (3 - 2 * across)
    for side, share in ((node.low, 1 - high), (node.high, high)):
        reached = share > 0
        yield from share_out(side, xy, index[reached], (weight * share)[reached])
