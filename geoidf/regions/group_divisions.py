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
from scipy.spatial.distance import cdist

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
        contrasts = _squared_length(steps).reshape(-1, len(self._stops))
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
        years, members = self.gauges.years, labels == np.unique(labels)[:, None]
        means = np.zeros((labels.max() + 1, 3))
        means[np.unique(labels)] = (members * years) @ self._scores / (members @ years)[:, None]
        misfits = years[:, None] * cdist(self._scores, means, "sqeuclidean")
        start, end = self.graph.nonzero()
        waiting = deque(np.unique(start[labels[start] != labels[end]]).tolist())
        region, sizes = labels.tolist(), np.bincount(labels).tolist()
        # With the means held still every move lowers the total cost, so this ends.
        while waiting:
            gauge = waiting.popleft()
            own, around = region[gauge], [region[other] for other in self._neighbours[gauge]]
            cost = {
                label: misfits[gauge, label] - _NEIGHBOUR_PENALTY * around.count(label)
                for label in (own, *sorted(set(around) - {own}))
            }
            best = min(cost, key=cost.__getitem__)
            if best != own and sizes[own] > FEWEST_GAUGES and self._can_spare(region, gauge):
                region[gauge], sizes[own], sizes[best] = best, sizes[own] - 1, sizes[best] + 1
                waiting.extend(self._neighbours[gauge])
        return np.array(region)

    @cached_property
    def _neighbours(self) -> list[list[int]]:
        ends = self.graph.indices.tolist()
        return [ends[start:stop] for start, stop in pairwise(self.graph.indptr.tolist())]

    def _can_spare(self, region: list[int], gauge: int) -> bool:
        """Whether the gauge's neighbours in its region would still reach each other without it."""
        own = region[gauge]
        first, *others = (other for other in self._neighbours[gauge] if region[other] == own)
        unreached, seen, waiting = set(others), {gauge, first}, deque([first])
        while waiting and unreached:
            for other in self._neighbours[waiting.popleft()]:
                if region[other] == own and other not in seen:
                    seen.add(other)
                    unreached.discard(other)
                    waiting.append(other)
        return not unreached

    def _largest_piece(self, chosen: BoolArray) -> BoolArray:
        links = self.graph.copy()
        links.data *= chosen[links.indices] & chosen.repeat(np.diff(links.indptr))
        links.eliminate_zeros()
        _, piece = connected_components(links, connection="strong")  # the links run both ways
        return piece == np.bincount(piece[chosen]).argmax()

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
        """Two matrices that turn centred scores into steps.

        The first sums the gauges between one cut and the next, weighted by their years. The second,
        shaped (sweeps, stops, stops), adds those slices up to each cut and scales the sum.
        """
        years, swept = self.gauges.years, np.array(self._sweeps)[:, : self._stops[-1]]
        ends = (self._stops + swept.shape[1] * np.arange(len(swept))[:, None]).ravel()
        rows = years[swept.ravel()].astype(np.float32), swept.ravel(), np.r_[0, ends]
        slices = sparse.csr_array(rows, shape=(len(ends), len(years)))
        passed = years[swept].cumsum(axis=1)[:, self._stops - 1, None]
        scale = np.sqrt(1 / passed + 1 / (years.sum() - passed), dtype=np.float32)
        return slices, scale * np.tri(len(self._stops), dtype=np.float32)

    def _centred(self, scores: FloatArray) -> FloatArray:
        """Scores (gauges, 3, networks) less each network's mean."""
        scores = np.ascontiguousarray(scores)
        weights = (self.gauges.years / self.gauges.years.sum()).astype(scores.dtype)
        return (scores - np.tensordot(weights, scores, 1)).astype(np.float32, copy=False)

    def _steps(self, centred: FloatArray) -> FloatArray:
        """The step in mean scores (gauges, 3, networks) across each cut: (cuts, 3, networks).

        Steps are in standard errors, so that the squared length of one is its contrast.
        """
        slices, running_sums = self._slices
        sums = (slices @ centred.reshape(len(centred), -1)).reshape(*running_sums.shape[:2], -1)
        return (running_sums @ sums).reshape(-1, *centred.shape[1:])


def _squared_length(steps: FloatArray) -> FloatArray:
    return np.einsum("ckn,ckn->cn", steps, steps)


def whitening(years: IntArray, simulated: FloatArray) -> FloatArray:
    """The matrix for :class:`GaugeGroup`, from ratios simulated as (3, networks, gauges)."""
    simulated = simulated[:, : max(_ENOUGH_RECORDS // len(years), _NETWORKS_AT_ONCE)]
    errors = (simulated - simulated.mean(axis=1, keepdims=True)) * np.sqrt(years)
    return np.linalg.inv(np.linalg.cholesky(np.cov(errors.reshape(3, -1))))
