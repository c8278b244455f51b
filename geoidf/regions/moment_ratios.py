"""The gauges' L-moment ratios and other statistics, which every regional method starts from.

Gauge i has n_i years, L-CV ``t = l2 / l1``, L-skewness t3 and L-kurtosis t4. A regional ratio is
their mean weighted by record length (Hosking and Wallis 1997)::

    t_R = sum(n_i t_i) / sum(n_i)
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from geoidf.frequency.distribution_fits import SHORTEST_RECORD
from geoidf.frequency.lmoments import sample_lmoments, sample_moments
from geoidf.types import BoolArray, FloatArray, IntArray

RATIOS = ("l_cv", "l_skewness", "l_kurtosis")
#: Discordancy needs this many.
FEWEST_GAUGES = 5
#: Past this L-skewness one year is the whole record, and the distributions cannot be fitted.
_MOST_SKEWED = 0.9


@dataclass(frozen=True, eq=False)
class GaugeRatios:
    """Record lengths, and L-CV, L-skewness and L-kurtosis shaped (3, gauges); NaN if undefined."""

    years: IntArray
    ratios: FloatArray

    @property
    def usable(self) -> BoolArray:
        """Which gauges have all three ratios."""
        return np.isfinite(self.ratios.sum(axis=0))

    @property
    def mean(self) -> FloatArray:
        """The regional ratios: the usable gauges' mean, weighted by record length."""
        if not self.usable.any():
            return np.full(3, np.nan)
        return np.average(self.ratios[:, self.usable], axis=1, weights=self.years[self.usable])

    def take(self, rows: IntArray | BoolArray) -> "GaugeRatios":
        """These gauges alone."""
        return GaugeRatios(self.years[rows], self.ratios[:, rows])


@dataclass(frozen=True, eq=False)
class GaugeStatistics:
    """Every gauge's statistics at one duration; NaN where ``faults`` says why it has none.

    ``moment_ratios`` holds CV, skewness and kurtosis, shaped (3, gauges).
    """

    gauges: GaugeRatios
    mean_mm: FloatArray
    highest_mm: FloatArray
    moment_ratios: FloatArray
    faults: tuple[str, ...]

    def index_mm(self, rows: IntArray) -> float:
        """The index rainfall of these usable gauges: the mean of all their annual maxima."""
        return float(np.average(self.mean_mm[rows], weights=self.gauges.years[rows]))


def summarise(maxima: pd.DataFrame, names: Sequence[str]) -> dict[float, GaugeStatistics]:
    """The gauges ``names`` at each duration of ``maxima`` (station, duration_min, depth_mm)."""
    gauge = pd.Index(names).get_indexer(maxima["station"])
    minutes, depths = (maxima[name].to_numpy(float) for name in ("duration_min", "depth_mm"))
    rows_at = {float(duration): minutes == duration for duration in np.unique(minutes)}
    return {d: _summarise(gauge[rows], depths[rows], len(names)) for d, rows in rows_at.items()}


def _summarise(gauge: IntArray, depths: FloatArray, count: int) -> GaugeStatistics:
    years = np.bincount(gauge, minlength=count)
    depths, first = depths[np.argsort(gauge, kind="stable")], years.cumsum() - years
    table = np.full((8, count), np.nan)
    for length in np.unique(years[years >= SHORTEST_RECORD]):
        rows = np.flatnonzero(years == length)
        series = depths[first[rows, None] + np.arange(length)]
        _, l2, t3, t4, _ = sample_lmoments(series)
        mean, sd, skewness, kurtosis = sample_moments(series)
        mean = np.where(mean > 0, mean, np.nan)
        table[:, rows] = mean, series.max(axis=1), l2 / mean, t3, t4, sd / mean, skewness, kurtosis
    mean_mm, highest_mm, l_ratios, product_ratios = table[0], table[1], table[2:5], table[5:]
    faults = tuple(map(_fault, years, l_ratios[RATIOS.index("l_skewness")]))
    table[:, np.array(faults) != ""] = np.nan  # the four names above are views of it
    return GaugeStatistics(
        GaugeRatios(years, l_ratios), mean_mm, highest_mm, product_ratios, faults
    )


def _fault(years: int, l_skewness: float) -> str:
    if years == 0:
        return "no observations at this duration"
    if years < SHORTEST_RECORD:
        return f"under {SHORTEST_RECORD} observed years"
    if np.isnan(l_skewness):
        return "the same depth in every year"
    return "one year far from all the others" if abs(l_skewness) > _MOST_SKEWED else ""
