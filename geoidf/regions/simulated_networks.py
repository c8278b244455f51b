"""Homogeneous networks like a real one, simulated as in Hosking and Wallis (1997, section 4.3.3).

A record of n years is the parent's quantile function at n uniform probabilities, and its L-moments
are weighted sums of the sorted values. A quantile function keeps their order, so the probabilities
are drawn and sorted once, and serve every parent. They are the midpoints of 65,536 equal classes,
so each parent's quantiles are computed once too, and then looked up.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from geoidf.frequency.distributions import DISTRIBUTIONS
from geoidf.frequency.lmoments import lmoment_weights
from geoidf.regions.moment_ratios import GaugeRatios
from geoidf.types import FloatArray

_SEED = 1997
_CLASSES = 2**16
_PROBABILITIES = (np.arange(_CLASSES) + 0.5) / _CLASSES
#: Years of rain to simulate for one region, as far as the limits on the networks allow.
_DRAWS = 1_000_000
_FEWEST_NETWORKS, _MOST_NETWORKS = 500, 2000
_FEWEST_RECORDS = 50
_SPARE_DRAWS = 100_000
#: A pilot has this many networks, and at least this many records in all and for each gauge.
_PILOT_NETWORKS, _PILOT_RECORDS, _PILOT_RECORDS_A_GAUGE = 50, 4000, 4


@dataclass(frozen=True, eq=False)
class ParentDistribution:
    """The distribution that a region's records are simulated from, with a mean of 1."""

    name: str
    parameters: FloatArray


def parent_distribution(gauges: GaugeRatios) -> ParentDistribution:
    """The kappa that has the regional ratios, or else the generalised logistic."""
    parameters = DISTRIBUTIONS["kappa"].from_lmoments(1, *gauges.mean)
    if np.isfinite(parameters).all():
        return ParentDistribution("kappa", parameters)
    parameters = DISTRIBUTIONS["genlogistic"].from_lmoments(1, *gauges.mean)
    return ParentDistribution("genlogistic", parameters)


class NetworkSimulator:
    """Simulates networks, and keeps its sorted probabilities for the next.

    Each record length has a seed of its own, so no result depends on what was simulated before.
    """

    def __init__(self) -> None:
        self._classes: dict[int, NDArray[np.uint16]] = {}

    def simulate(self, gauges: GaugeRatios, parent: ParentDistribution | None = None) -> FloatArray:
        """Ratios (3, networks, gauges) of homogeneous networks with these gauges' record lengths.

        Past 2,000 station-years, gauges of equal length share their simulated records, drawn at
        random from at least 50 for each gauge. The parent is by default the gauges' own.
        """
        affordable = _DRAWS // int(gauges.years.sum())
        networks = min(max(affordable, _FEWEST_NETWORKS), _MOST_NETWORKS)
        records = min(max(affordable, _FEWEST_RECORDS), networks)
        return self._networks(gauges, parent or parent_distribution(gauges), networks, records)

    def pilot(self, gauges: GaugeRatios, parent: ParentDistribution | None = None) -> FloatArray:
        """As :meth:`simulate`, but only enough to give the sampling errors and a rough H."""
        records = max(_PILOT_RECORDS // len(gauges.years), _PILOT_RECORDS_A_GAUGE)
        networks = max(records, _PILOT_NETWORKS)
        return self._networks(gauges, parent or parent_distribution(gauges), networks, records)

    def _networks(
        self, gauges: GaugeRatios, parent: ParentDistribution, networks: int, records: int
    ) -> FloatArray:
        """So many networks, from a pool that has ``records`` for each gauge."""
        quantiles = DISTRIBUTIONS[parent.name].quantile(_PROBABILITIES, parent.parameters)
        # Single precision halves the time. Less the mean of 1, even a tiny L-CV keeps its digits.
        departures = (quantiles - 1).astype(np.float32)
        order = np.argsort(gauges.years, kind="stable")
        lengths, before, alike = np.unique(gauges.years[order], True, return_counts=True)
        l1, l2, l3, l4 = np.concatenate(
            [
                departures.take(self._sorted_classes(years, records * count), mode="wrap")
                @ lmoment_weights(years)[:, :4].astype(np.float32)
                for years, count in zip(lengths.tolist(), alike.tolist(), strict=True)
            ]
        ).T
        pool = np.array([l2 / (1 + l1), l3 / l2, l4 / l2])
        if records == networks:
            return pool.take(records * np.argsort(order) + np.arange(networks)[:, None], axis=1)
        length = np.searchsorted(lengths, gauges.years)
        chance = np.random.default_rng(_SEED).random((networks, len(length)))
        chance *= records * alike[length]
        return pool.take(chance.astype(np.intp) + records * before[length], axis=1)

    def _sorted_classes(self, years: int, records: int) -> NDArray[np.uint16]:
        """The first ``records`` of this length, as rows of classes in rising order."""
        if len(self._classes.get(years, ())) < records:
            rng = np.random.default_rng([_SEED, years])
            # Most processors sort 32 bits faster than 16. Some spare rows save most redrawing.
            spare = min(records, _SPARE_DRAWS // years)
            drawn = rng.integers(_CLASSES, size=(records + spare, years), dtype=np.uint32)
            drawn.sort()
            self._classes[years] = drawn.astype(np.uint16)
        return self._classes[years][:records]
