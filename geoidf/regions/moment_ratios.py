"""The gauges' L-moment ratios at one duration, which every regional method starts from."""

from dataclasses import dataclass

import numpy as np

from geoidf.types import BoolArray, FloatArray, IntArray

RATIOS = ("l_cv", "l_skewness", "l_kurtosis")
#: Discordancy needs this many.
FEWEST_GAUGES = 5


@dataclass(frozen=True, eq=False)
class GaugeRatios:
    """Record lengths, and L-CV, L-skewness and L-kurtosis shaped (3, gauges); NaN if undefined."""

    years: IntArray
    ratios: FloatArray

    @property
    def rated(self) -> BoolArray:
        """Which gauges have all three ratios."""
        return np.isfinite(self.ratios.sum(axis=0))

    @property
    def mean(self) -> FloatArray:
        """The regional ratios: the rated gauges' mean, weighted by record length."""
        if not self.rated.any():
            return np.full(3, np.nan)
        return np.average(self.ratios[:, self.rated], axis=1, weights=self.years[self.rated])

    def take(self, rows: IntArray | BoolArray) -> "GaugeRatios":
        """These gauges alone."""
        return GaugeRatios(self.years[rows], self.ratios[:, rows])
