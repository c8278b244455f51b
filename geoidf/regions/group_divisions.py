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

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from geoidf.regions.moment_ratios import FEWEST_GAUGES, GaugeRatios
from geoidf.types import BoolArray, FloatArray, IntArray

_DIRECTIONS = 12
_CENTRES = 24
_CUTS_A_SWEEP = 64
_MOST_CUTS_TRIED = 500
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
        sweeps = self._steps(self._scores[:, None])
        contrasts = np.array([_squared_length(steps[:, 0]) for steps in sweeps])
        for cut in np.argsort(-contrasts, axis=None, kind="stable")[:_MOST_CUTS_TRIED]:
            sweep, stop = divmod(cut, contrasts.shape[1])
            side = np.zeros(len(self.xy), dtype=bool)
            side[self._sweeps[sweep][: self._stops[stop]]] = True
            # Stray pieces of either side go over to the other, which they must touch.
            side = self._largest_piece(~self._largest_piece(side))
            if FEWEST_GAUGES <= side.sum() <= len(side) - FEWEST_GAUGES:
                yield side

    def p_value(self, simulated: FloatArray) -> float:
        """The share of homogeneous networks whose best cut is as strong as this group's.

        ``simulated`` holds their ratios, shaped (3, networks, gauges). The group counts as one.
        """
        ratios = np.concatenate([self.gauges.ratios[:, None], simulated], axis=1)
        scores = np.ascontiguousarray(ratios.T) @ self.whitening.T
        networks, strongest = np.arange(scores.shape[1]), np.zeros(scores.shape[1:])
        for steps in self._steps(scores):
            best = steps[_squared_length(steps).argmax(axis=0), networks]
            stronger = _squared_length(best) > _squared_length(strongest)
            strongest[stronger] = best[stronger]
        # Scatter with no pattern in space also makes a cut look strong. So the step is measured
        # against the scatter that remains in its direction, where that exceeds sampling error.
        contrast = _squared_length(strongest)
        along = (self._centred(scores) * strongest).sum(axis=2)
        total = self.gauges.years @ along**2 / np.maximum(contrast, _LEAST_CONTRAST)
        statistic = contrast / np.maximum(1, (total - contrast) / (len(self.xy) - 2))
        return float(np.mean(statistic >= statistic[0]))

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
            around = self.graph.indices[self.graph.indptr[gauge] : self.graph.indptr[gauge + 1]]
            alike = np.bincount(labels[around], minlength=len(means))
            misfit = years[gauge] * ((means - self._scores[gauge]) ** 2).sum(axis=1)
            cost = np.where(alike > 0, misfit - _NEIGHBOUR_PENALTY * alike, np.inf)
            if cost.min() < cost[labels[gauge]] and self._can_spare(labels, gauge):
                labels[gauge] = cost.argmin()
                waiting.extend(around)
        return labels

    def _can_spare(self, labels: IntArray, gauge: int) -> bool:
        rest = labels == labels[gauge]
        rest[gauge] = False
        return bool(rest.sum() >= FEWEST_GAUGES and (self._largest_piece(rest) == rest).all())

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

    def _centred(self, scores: FloatArray) -> FloatArray:
        return scores - np.average(scores, axis=0, weights=self.gauges.years)

    def _steps(self, scores: FloatArray) -> Iterator[FloatArray]:
        """For each sweep, the step in mean ``scores`` (gauges, networks, 3) across every cut.

        Steps are in standard errors, so that the squared length of one is its contrast.
        """
        years = self.gauges.years
        centred = self._centred(scores).astype(np.float32).reshape(len(years), -1)
        for order in self._sweeps:
            # A row for the gauges between one cut and the next: one product sums them all.
            swept = order[: self._stops[-1]]
            rows = years[swept].astype(np.float32), swept, np.r_[0, self._stops]
            between = sparse.csr_array(rows, shape=(len(self._stops), len(years)))
            sums = (between @ centred).cumsum(axis=0).reshape(len(self._stops), -1, 3)
            passed = between.sum(axis=1).cumsum()
            scale = 1 / passed + 1 / (years.sum() - passed)
            yield sums * np.sqrt(scale, dtype=np.float32)[:, None, None]


def _squared_length(steps: FloatArray) -> FloatArray:
    return np.einsum("...k,...k->...", steps, steps)


def whitening(years: IntArray, simulated: FloatArray) -> FloatArray:
    """The matrix for :class:`GaugeGroup`, from ratios simulated as (3, networks, gauges)."""
    errors = (simulated - simulated.mean(axis=1, keepdims=True)) * np.sqrt(years)
    return np.linalg.inv(np.linalg.cholesky(np.cov(errors.reshape(3, -1))))
