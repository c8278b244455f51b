"""Dividing a group of gauges in two, and how often chance alone would divide them as well.

The candidates are cuts by straight lines in 12 directions and by circles about up to 24 gauges.
They depend on position alone, so the very same search can be run on simulated homogeneous
networks. That allows for having picked the best of many cuts, which H does not.

Each gauge's ratios u_i become scores ``z_i = W u_i``, where W whitens the sampling errors, so that
z_i has covariance I / n_i for n_i years. For a cut into sides A and B, with N_A and N_B
station-years and mean scores weighted by record length::

    contrast = |mean(z_A) - mean(z_B)|^2 / (1 / N_A + 1 / N_B)

For a cut chosen beforehand in a homogeneous network, this is chi-square on 3 degrees of freedom.
The test statistic is the largest contrast over max(1, s^2), where s^2 is the residual variance of
the scores in the direction of that step. Its p-value is found by Monte Carlo. The ratios and the
simulation are those of Hosking and Wallis (1997); the search is this package's own.
"""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from geoidf.regions.moment_ratios import FEWEST_GAUGES, GaugeRatios
from geoidf.types import BoolArray, FloatArray, IntArray

_DIRECTIONS = 12
_CENTRES = 24
_CUTS_A_SWEEP = 64
_MOST_CUTS_TRIED = 500
#: The steps across every cut in this many networks stay in the processor's cache.
_NETWORKS_AT_ONCE = 50
#: This many simulated records give the sampling errors to a few parts in a thousand.
_ENOUGH_RECORDS = 50_000
#: The misfit (a chi-square) that a gauge must save for each neighbour that it leaves behind.
_NEIGHBOUR_PENALTY = 1.5
_LEAST_CONTRAST = 1e-12


@dataclass(frozen=True, eq=False)
class GaugeGroup:
    """Gauges that are connected in ``graph``, with their positions and ratios.

    ``whitening`` is a 3 × 3 matrix that turns the ratios' sampling errors, times the root of the
    record length, into independent errors of unit variance.
    """

    xy: FloatArray
    graph: sparse.csr_array
    gauges: GaugeRatios
    whitening: FloatArray

    def take(self, rows: IntArray) -> "GaugeGroup":
        """The group of these gauges alone."""
        graph = self.graph[rows][:, rows]
        return GaugeGroup(self.xy[rows], graph, self.gauges.take(rows), self.whitening)

    @cached_property
    def _scores(self) -> FloatArray:
        return (self.whitening @ self.gauges.ratios).T

    def contrast(self, a: BoolArray, b: BoolArray) -> float:
        """The chi-square, on 3 degrees of freedom, of the difference between two sets' means."""
        years = self.gauges.years
        mean_a, mean_b = (np.average(self._scores[s], axis=0, weights=years[s]) for s in (a, b))
        return float(((mean_a - mean_b) ** 2).sum() / (1 / years[a].sum() + 1 / years[b].sum()))

    def divisions(self) -> Iterator[BoolArray]:
        """Ways to divide the group into two connected parts of testable size, the best first."""
        if len(self.xy) < 2 * FEWEST_GAUGES:
            return
        steps = self._steps(self._centred(self._scores[..., None]))
        contrasts = _squared_length(steps).reshape(len(self._stops), -1).T
        for cut in np.argsort(-contrasts, axis=None, kind="stable")[:_MOST_CUTS_TRIED]:
            sweep, stop = divmod(cut, contrasts.shape[1])
            side = np.zeros(len(self.xy), dtype=bool)
            side[self._sweeps[sweep][: self._stops[stop]]] = True
            # Stray pieces of either side go over to the other, which they must touch.
            side = self._largest_piece(~self._largest_piece(side))
            if FEWEST_GAUGES <= side.sum() <= len(side) - FEWEST_GAUGES:
                yield side

    @cached_property
    def statistic(self) -> float:
        """The strength of the best cut."""
        return float(self._statistics(self.gauges.ratios[:, None])[0])

    def p_value(self, simulated: FloatArray, level: float = 1.0) -> float:
        """The share of homogeneous networks whose best cut is as strong as this group's.

        ``simulated`` holds their ratios, shaped (3, networks, gauges). The group counts as one.
        Counting stops once the share is past ``level``, since the rest could only raise it.
        """
        as_strong, networks = 1, simulated.shape[1]
        for start in range(0, networks, _NETWORKS_AT_ONCE):
            statistics = self._statistics(simulated[:, start : start + _NETWORKS_AT_ONCE])
            as_strong += int((statistics >= self.statistic).sum())
            if as_strong / (networks + 1) > level:
                break
        return as_strong / (networks + 1)

    def _statistics(self, ratios: FloatArray) -> FloatArray:
        """The strength of the best cut in each network, from ratios (3, networks, gauges)."""
        scores = np.tensordot(self.whitening.astype(ratios.dtype), ratios, 1)
        centred = self._centred(scores.transpose(2, 0, 1))
        steps = self._steps(centred)
        contrasts = _squared_length(steps)
        best, networks = contrasts.argmax(axis=0), np.arange(ratios.shape[1])
        # Scatter with no pattern in space also makes a cut look strong. So the step is measured
        # against the scatter that remains in its direction, where that exceeds sampling error.
        contrast = contrasts[best, networks]
        along = np.einsum("gkn,nk->gn", centred, steps[best, :, networks])
        total = self.gauges.years @ along**2 / np.maximum(contrast, _LEAST_CONTRAST)
        return contrast / np.maximum(1, (total - contrast) / (len(self.xy) - 2))

    def refine_borders(self, labels: IntArray) -> IntArray:
        """Move gauges on a border to the region they fit better, keeping regions whole."""
        labels = labels.copy()
        years, members = self.gauges.years, labels == np.unique(labels)[:, None]
        means = np.zeros((labels.max() + 1, 3))
        means[np.unique(labels)] = (members * years) @ self._scores / (members @ years)[:, None]
        start, end = self.graph.nonzero()
        waiting = deque(np.unique(start[labels[start] != labels[end]]))
        # With the means held still every move lowers the total cost, so this ends.
        while waiting:
            gauge = waiting.popleft()
            around = self._around(gauge)
            alike = np.bincount(labels[around], minlength=len(means))
            misfit = years[gauge] * ((means - self._scores[gauge]) ** 2).sum(axis=1)
            cost = np.where(alike > 0, misfit - _NEIGHBOUR_PENALTY * alike, np.inf)
            if cost.min() < cost[labels[gauge]] and self._can_spare(labels, gauge):
                labels[gauge] = cost.argmin()
                waiting.extend(around)
        return labels

    def _around(self, gauge: int) -> IntArray:
        return self.graph.indices[self.graph.indptr[gauge] : self.graph.indptr[gauge + 1]]

    def _can_spare(self, labels: IntArray, gauge: int) -> bool:
        """Whether the gauge's region stays connected and testable without it."""
        members = labels == labels[gauge]
        if np.count_nonzero(members) <= FEWEST_GAUGES:
            return False
        # It stays connected if the gauge's neighbours reach each other, mostly in a few steps.
        first, *others = (other for other in self._around(gauge).tolist() if members[other])
        unreached, waiting = set(others), deque([first])
        members[[gauge, first]] = False
        while waiting and unreached:
            for other in self._around(waiting.popleft()).tolist():
                if members[other]:
                    members[other] = False
                    unreached.discard(other)
                    waiting.append(other)
        return not unreached

    def _largest_piece(self, chosen: BoolArray) -> BoolArray:
        _, piece = connected_components(self.graph[chosen][:, chosen], directed=False)
        largest = chosen.copy()
        largest[chosen] = piece == np.bincount(piece).argmax()
        return largest

    @cached_property
    def _sweeps(self) -> list[IntArray]:
        """The orders in which a moving line or a growing circle passes the gauges."""
        angles = np.pi * np.arange(_DIRECTIONS) / _DIRECTIONS
        distances = list(np.c_[np.cos(angles), np.sin(angles)] @ self.xy.T)
        nearest_centre_km = np.hypot(*(self.xy - self.xy.mean(axis=0)).T)
        for _ in range(min(_CENTRES, len(self.xy))):
            distances.append(np.hypot(*(self.xy - self.xy[nearest_centre_km.argmax()]).T))
            nearest_centre_km = np.minimum(nearest_centre_km, distances[-1])
        return [np.argsort(km, kind="stable") for km in distances]

    @cached_property
    def _stops(self) -> IntArray:
        """How many gauges a sweep has passed at each of its cuts."""
        stops = np.linspace(FEWEST_GAUGES, len(self.xy) - FEWEST_GAUGES, _CUTS_A_SWEEP)
        return np.unique(stops.round().astype(int))

    @cached_property
    def _slices(self) -> tuple[sparse.csr_array, FloatArray]:
        """The years of the gauges between one cut and the next, and a scale for each cut.

        There is a row for each stop of each sweep, the first stop of every sweep first.
        """
        years, swept = self.gauges.years, np.array(self._sweeps)[:, : self._stops[-1]]
        stop = np.searchsorted(self._stops, np.arange(swept.shape[1]), side="right")
        rows = stop * len(swept) + np.arange(len(swept))[:, None]
        entries = years[swept.ravel()].astype(np.float32), (rows.ravel(), swept.ravel())
        slices = sparse.csr_array(entries, shape=(len(self._stops) * len(swept), len(years)))
        passed = years[swept].cumsum(axis=1)[:, self._stops - 1].T.ravel()
        return slices, np.sqrt(1 / passed + 1 / (years.sum() - passed), dtype=np.float32)

    def _centred(self, scores: FloatArray) -> FloatArray:
        """Scores (gauges, 3, networks) less each network's mean."""
        scores = np.ascontiguousarray(scores)
        weights = (self.gauges.years / self.gauges.years.sum()).astype(scores.dtype)
        return (scores - np.tensordot(weights, scores, 1)).astype(np.float32, copy=False)

    def _steps(self, centred: FloatArray) -> FloatArray:
        """The step in mean scores (gauges, 3, networks) across each cut: (cuts, 3, networks).

        Steps are in standard errors, so that the squared length of one is its contrast.
        """
        slices, scale = self._slices
        sums = slices @ centred.reshape(len(centred), -1)
        # This is a cumulative sum, which NumPy's own takes several times as long over.
        for before, after in pairwise(sums.reshape(len(self._stops), -1)):
            after += before
        sums *= scale[:, None]
        return sums.reshape(len(scale), *centred.shape[1:])


def _squared_length(steps: FloatArray) -> FloatArray:
    return np.einsum("ckn,ckn->cn", steps, steps)


def whitening(years: IntArray, simulated: FloatArray) -> FloatArray:
    """The matrix for :class:`GaugeGroup`, from ratios simulated as (3, networks, gauges)."""
    simulated = simulated[:, : max(_ENOUGH_RECORDS // len(years), _NETWORKS_AT_ONCE)]
    errors = (simulated - simulated.mean(axis=1, keepdims=True)) * np.sqrt(years)
    return np.linalg.inv(np.linalg.cholesky(np.cov(errors.reshape(3, -1))))
