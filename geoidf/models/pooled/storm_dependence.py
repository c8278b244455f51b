"""How far one storm makes the annual maxima of several durations, or of several gauges, alike.

Maxima are standardised within each series. Between two durations their correlation is measured over
the n years that gauges share, and shrunk to a fallback that is worth n0 years::

    ρ = (n measured + n0 (shorter / longer)^0.25) / (n + n0)

Between gauges h km apart it is ``ρ(h) = common + local exp(-h / reach)``, by least squares with the
same shrinkage. The sampling errors of a moment of order k then correlate about as::

    ρ(h)^k × shared years / √(n1 n2)

Ranked series have no years, so they take the fallbacks and are taken to overlap.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.spatial.distance import cdist

from geoidf.types import FloatArray, IntArray
from geoidf.units import DAY_MIN

#: The fallback between durations is (shorter / longer) to this power: 0.84 for a doubling.
_DURATION_POWER = 0.25
#: The fallback between 24 h maxima is common + local * exp(-km / reach).
_COMMON, _LOCAL, _REACH_KM = 0.05, 0.5, 50.0
_REACHES_KM = _REACH_KM * 2.0 ** np.arange(-3, 4)
#: The fallbacks weigh as much as this many shared years.
_FALLBACK_YEARS = 20.0
#: These keep the correlation matrices invertible.
_MOST_CORRELATION, _LEAST_EIGENVALUE = 0.95, 0.01


@dataclass(frozen=True, eq=False)
class StormDependence:
    """The dependence between series.

    Attributes
    ----------
    durations
        The correlation between durations at one gauge.
    common, local, reach_km
        Between gauges it is ``common + local * exp(-km / reach_km)``, for each duration.
    recorded
        1 in the years that a gauge has, shaped (gauges, years).
    """

    durations: FloatArray
    common: FloatArray
    local: FloatArray
    reach_km: float
    recorded: FloatArray

    def between(
        self, gauges: IntArray, xy: FloatArray, weights: FloatArray, order: int
    ) -> FloatArray:
        """The correlation of gauges' sampling errors in a moment of this order.

        ``xy`` are those gauges' positions, and ``weights`` mixes the durations.
        """
        common, local = np.average([self.common, self.local], axis=1, weights=weights)
        shared = self.recorded[gauges] @ self.recorded[gauges].T
        years = np.sqrt(np.diag(shared))
        correlation = (common + local * np.exp(-cdist(xy, xy) / self.reach_km)) ** order
        correlation *= shared / np.outer(years, years)
        np.fill_diagonal(correlation, 1.0)
        return correlation


def measure_storms(
    rows: pd.DataFrame, xy: FloatArray, durations: FloatArray, blocks: Sequence[IntArray]
) -> StormDependence:
    """Measure the dependence in observed rows with ``gauge, column, year, depth_mm``."""
    scores = _scores(rows[rows["year"].notna()], len(xy), len(durations))
    common, local, reach_km = _between_gauges(scores, xy, durations, blocks)
    lengths = rows.groupby(["gauge", "column"]).size().groupby("gauge").max()
    recorded = _recorded(scores, lengths.to_numpy())
    return StormDependence(_between_durations(scores, durations), common, local, reach_km, recorded)


def _scores(rows: pd.DataFrame, gauges: int, durations: int) -> FloatArray:
    """Standardised maxima, shaped (durations, gauges, years), with NaN where there is none."""
    series = rows.groupby(["gauge", "column"])["depth_mm"]
    spread = series.transform("std", ddof=0)
    score = (rows["depth_mm"] - series.transform("mean")) / spread.where(spread > 1e-9)
    years, year = np.unique(rows["year"].to_numpy(dtype=float), return_inverse=True)
    scores = np.full((durations, gauges, len(years)), np.nan)
    scores[rows["column"], rows["gauge"], year] = score
    return scores


def _recorded(scores: FloatArray, lengths: IntArray) -> FloatArray:
    """A ranked series is taken to end in the last year, so that it overlaps the others."""
    dated = np.isfinite(scores).any(axis=0)
    dated = np.pad(dated, [(0, 0), (max(lengths.max() - dated.shape[1], 0), 0)])
    ranked = np.arange(dated.shape[1])[::-1] < lengths[:, None]
    return np.where(dated.any(axis=1, keepdims=True), dated, ranked).astype(float)


def _correlate(scores: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The correlation between rows where both have values, and how many they share."""
    present, filled = np.isfinite(scores).astype(float), np.nan_to_num(scores)
    squares = filled**2 @ present.T
    return filled @ filled.T / np.sqrt(squares * squares.T + 1e-12), present @ present.T


def _between_durations(scores: FloatArray, durations: FloatArray) -> FloatArray:
    fallback = np.exp(-_DURATION_POWER * np.abs(np.log(durations[:, None] / durations)))
    measured, years = _correlate(scores.reshape(len(durations), -1))
    blend = (years * measured + _FALLBACK_YEARS * fallback) / (years + _FALLBACK_YEARS)
    # Pairs measured on different gauges need not make a valid correlation matrix together.
    sizes, directions = np.linalg.eigh(blend)
    valid = directions * np.maximum(sizes, _LEAST_EIGENVALUE) @ directions.T
    return valid / np.sqrt(np.outer(np.diag(valid), np.diag(valid)))


def _between_gauges(
    scores: FloatArray, xy: FloatArray, durations: FloatArray, blocks: Sequence[IntArray]
) -> tuple[FloatArray, FloatArray, float]:
    """Least squares over pairs of gauges, each weighted by the years it shares."""
    km, pairs = [], []
    for block in blocks:
        first, second = np.triu_indices(len(block), 1)
        km.append(cdist(xy[block], xy[block])[first, second])
        pairs.append(np.array([_correlate(one[block]) for one in scores])[..., first, second])
    measured, years = np.concatenate(pairs, axis=-1).swapaxes(0, 1)
    fallback = np.outer(np.minimum(durations / DAY_MIN, 1) ** _DURATION_POWER, [_COMMON, _LOCAL])
    fits = []
    for reach_km in _REACHES_KM:
        terms = np.array([np.ones(measured.shape[1]), np.exp(-np.concatenate(km) / reach_km)])
        normal = (years[:, None] * terms) @ terms.T + _FALLBACK_YEARS * np.eye(2)
        target = (years * measured) @ terms.T + _FALLBACK_YEARS * fallback
        parts = np.maximum(np.linalg.solve(normal, target[..., None])[..., 0], 0)
        parts /= np.maximum(parts.sum(axis=1, keepdims=True) / _MOST_CORRELATION, 1)
        misfit = np.sum(years * (measured - parts @ terms) ** 2) + np.log(reach_km / _REACH_KM) ** 2
        fits.append((misfit, float(reach_km), parts))
    _, reach_km, parts = min(fits, key=lambda fit: fit[0])
    return parts[:, 0], parts[:, 1], reach_km
