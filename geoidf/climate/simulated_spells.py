"""Disaggregation by the Bartlett-Lewis model, after Koutsoyiannis and Onof (2001).

They simulate each wet spell until its daily totals Z' are close to the gauge's Z in

    d = sqrt(sum(ln((Z + c) / (Z' + c))²)),

and then rescale each day to its total. Here one long simulation stands for all the repetitions, and
a spell is drawn from the closest runs of days in it. As in their method, a long spell is cut into
pieces, since no simulation would match all of its days.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.spatial import KDTree

from geoidf.climate.bartlett_lewis import MassCurve, fit_bartlett_lewis
from geoidf.climate.rain_days import WET_DAY_MM, RainDays, widened
from geoidf.types import FloatArray, IntArray

#: The months that are fitted together, from 0 for January.
PERIODS = {
    "season": [[11, 0, 1], [2, 3, 4], [5, 6, 7], [8, 9, 10]],
    "month": [[month] for month in range(12)],
}
_FEWEST_WET_DAYS = 40
#: The length of a simulation. The limits keep it from being too short or too long in days.
_SIMULATED_STORMS, _MOST_STORMS_A_DAY, _MOST_DAYS = 15_000, 2.0, 500_000
_LONGEST_PIECE_DAYS = 3
_NEIGHBOURS = 3
#: c in the distance: large enough that the heavy days decide, and not the drizzle beside them.
_OFFSET_MM = 2.0
#: The weight of the days before and after a piece, which tell whether rain ran past its ends.
_FLANK_WEIGHT = 0.3
#: A simulated day with less has no pattern worth scaling up.
_LEAST_MM = 0.01


class SimulatedSpells:
    """A template's model for each month or season, and a long simulation of each."""

    def __init__(self, template: RainDays, fit_by: str, random: np.random.Generator) -> None:
        self._steps = template.depth_mm.shape[1]
        self._simulations: list[tuple[list[int], MassCurve, FloatArray]] = []
        for months in PERIODS[fit_by]:
            days = widened(template.months, months, template.totals >= WET_DAY_MM, _FEWEST_WET_DAYS)
            depths = np.where((days & template.known)[:, None], template.depth_mm, np.nan)
            model = fit_bartlett_lewis(replace(template, depth_mm=depths))
            length = int(_SIMULATED_STORMS / min(24 * model.storm_rate, _MOST_STORMS_A_DAY))
            length = min(length, _MOST_DAYS)
            rain = model.simulate(24.0 * length, random)
            self._simulations.append((months, rain, rain.depths(24.0 * np.arange(length + 1))))

    def patterns(self, daily: RainDays, random: np.random.Generator) -> FloatArray:
        """For each day of ``daily`` that has rain, the steps of a simulated day."""
        totals = np.nan_to_num(daily.totals)
        first, length = np.array(list(_pieces(totals)), int).reshape(-1, 2).T
        patterns = np.zeros((len(totals), self._steps))
        for months, rain, simulated in self._simulations:
            own = np.isin(daily.months[first], months)
            for size in np.unique(length[own]):
                starts = first[own & (length == size)]
                matches = _closest_runs(totals, starts, size, simulated, random)
                rows, donors = ((at[:, None] + np.arange(size)).ravel() for at in (starts, matches))
                edges = 24 * (donors[:, None] + np.linspace(0, 1, self._steps + 1))
                patterns[rows] = np.maximum(rain.depths(edges), 0)
        return patterns[totals > 0]


def _pieces(totals: FloatArray) -> Iterator[tuple[int, int]]:
    """The first day and the length of each piece of a wet spell.

    A long spell is cut beside its lightest days, where a storm is least likely to be split.

    >>> sorted(_pieces(np.array([0, 9, 30, 1, 2, 40, 0, 5])))
    [(1, 3), (4, 2), (7, 1)]
    """
    edges = np.flatnonzero(np.diff(totals > 0, prepend=False, append=False))
    spells = edges.reshape(-1, 2).tolist()
    while spells:
        start, stop = spells.pop()
        if stop - start <= _LONGEST_PIECE_DAYS:
            yield start, stop - start
        else:
            cut = start + 1 + int(np.argmin(totals[start : stop - 1] * totals[start + 1 : stop]))
            spells += [[start, cut], [cut, stop]]


def _closest_runs(
    totals: FloatArray,
    starts: IntArray,
    size: int,
    simulated: FloatArray,
    random: np.random.Generator,
) -> IntArray:
    """For each piece of ``size`` days, the first day of a simulated run with totals like its."""
    weights = np.array([_FLANK_WEIGHT, *[1.0] * size, _FLANK_WEIGHT])

    def features(depths: FloatArray, first: IntArray) -> FloatArray:
        flanked = sliding_window_view(np.pad(depths, 1), size + 2)[first]
        return weights * np.log(flanked + _OFFSET_MM)

    runs = np.flatnonzero(sliding_window_view(simulated >= _LEAST_MM, size).all(axis=1))
    tree = KDTree(features(simulated, runs), balanced_tree=False)
    _, closest = tree.query(features(totals, starts), _NEIGHBOURS)
    return runs[closest[np.arange(len(starts)), random.integers(_NEIGHBOURS, size=len(starts))]]
