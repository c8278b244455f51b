"""A region's growth curves and index rainfalls.

This is the index-flood method (Hosking and Wallis 1997). At each duration::

    P(T) = index q(1 - 1/T)

The growth curve q is the quantile function that has mean 1 and the regional L-moment ratios. The
index rainfall is the mean of all the region's annual maxima.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from geoidf.frequency.distributions import DISTRIBUTIONS
from geoidf.regions.moment_ratios import GaugeStatistics
from geoidf.types import BoolArray, FloatArray


@dataclass(frozen=True, eq=False)
class RegionalCurve:
    """A region's distribution at one duration, scaled to a mean of 1, and its index rainfall.

    ``gauges`` is 0 where the region has no usable record and borrows from the whole network.
    """

    distribution: str
    parameters: FloatArray
    index_mm: float
    gauges: int

    def factors(self, return_periods: Sequence[float]) -> FloatArray:
        """Depths as multiples of the index rainfall."""
        probabilities = 1 - 1 / np.asarray(return_periods, dtype=float)
        return DISTRIBUTIONS[self.distribution].quantile(probabilities, self.parameters)


def growth_curves(
    by_duration: Mapping[float, GaugeStatistics], members: BoolArray, distribution: str
) -> dict[float, RegionalCurve]:
    """The curve of the region whose gauges are ``members``, at each duration."""
    curves = {}
    for duration, statistics in by_duration.items():
        own = members & statistics.gauges.usable
        rows = np.flatnonzero(own if own.any() else statistics.gauges.usable)
        parameters = DISTRIBUTIONS[distribution].from_lmoments(
            1, *statistics.gauges.take(rows).mean
        )
        scale = 1.0 if own.any() else _index_ratio(by_duration, members, duration)
        index_mm = scale * statistics.index_mm(rows)
        curves[duration] = RegionalCurve(distribution, parameters, index_mm, int(own.sum()))
    return curves


def _index_ratio(
    by_duration: Mapping[float, GaugeStatistics], members: BoolArray, near: float
) -> float:
    """The region's index over the network's, at the nearest duration that the region has."""
    for nearest in sorted(by_duration, key=lambda other: abs(np.log(other / near))):
        statistics = by_duration[nearest]
        usable = np.flatnonzero(statistics.gauges.usable)
        if members[usable].any():
            return statistics.index_mm(usable[members[usable]]) / statistics.index_mm(usable)
    return 1.0
