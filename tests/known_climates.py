"""Made-up climates with known quantiles, and gauge networks drawn from them.

They break the pooled model's assumptions on purpose. The fields are hills and a ridge, not Gaussian
processes. Depth bends with duration, and the L-CV and the shape change with place and duration.
Storms are shared by gauges and durations through a Student copula, so wet years are wet together.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.spatial.distance import cdist
from scipy.special import gamma, stdtr

from geoidf.models.gauge_sample import GaugeSample

DURATIONS = (10.0, 30.0, 60.0, 180.0, 360.0, 1440.0)
_RECORD_YEARS, _FREEDOM, _STORM_KM = 60, 10, 40.0


@dataclass(frozen=True)
class Climate:
    """``contrast`` scales every difference between places; ``lapse`` is log depth for 1,000 m."""

    seed: int
    side_km: float = 300.0
    contrast: float = 1.0
    lapse: float = 0.0

    def _hills(self, number, xy):
        """A field with a variance of about 1, from hills and hollows of many widths."""
        random = np.random.default_rng([self.seed, number])
        centres = random.uniform(-0.2, 1.2, (150, 2)) * self.side_km
        widths = np.geomspace(0.02, 0.4, 150) * self.side_km
        heights = random.laplace(size=150) * (widths / self.side_km) ** -0.5 * 0.1
        return np.exp(-((cdist(xy, centres) / widths) ** 2)) @ heights

    def elevation(self, xy):
        """Metres; too rugged for neighbouring gauges to stand in for."""
        return 1500 + 500 * np.sin(xy[:, 0] / 5) + 500 * np.cos(xy[:, 1] / 7)

    def quantile(self, xy, chance, durations=DURATIONS):
        """The true depth at a chance of not being exceeded: (durations, chances, sites)."""
        d = np.array(durations)[:, None, None]
        wet, steep, wild, tail = (self.contrast * self._hills(n, xy) for n in range(4))
        ridge = self.contrast * np.tanh(8 * (xy[:, 0] / self.side_km - 0.5))
        day = 55 * np.exp(
            0.12 * wet + 0.08 * ridge + self.lapse * (self.elevation(xy) / 1000 - 1.5)
        )
        mean = day * d / 1440 * (1452 / (d + 12)) ** (0.78 + 0.03 * np.tanh(steep / 1.5))
        l_cv = 0.19 * (d / 60) ** -0.03 * np.exp(0.2 * np.tanh(wild / 1.5))
        middle = np.random.default_rng([self.seed, 4]).uniform(0.0, 0.16)
        shape = middle + 0.01 * np.log(d / 60) + 0.04 * np.tanh(tail)
        scale = l_cv * shape / (gamma(1 - shape) * (2**shape - 1))  # Hosking and Wallis 1997, A.6
        return mean * (1 + scale * ((-np.log(chance)) ** -shape - gamma(1 - shape)) / shape)

    def truth(self, xy, return_periods, durations=DURATIONS):
        return self.quantile(xy, 1 - 1 / np.array(return_periods, float)[:, None], durations)

    def sites(self, count, seed=0):
        return np.random.default_rng([self.seed, 5, seed]).uniform(0, self.side_km, (count, 2))

    def network(self, recording, years, daily=0, durations=DURATIONS):
        """Gauges with records of ``years`` (shortest, longest), which end at different times."""
        count = recording + daily
        xy, random = self.sites(count, seed=1), np.random.default_rng([self.seed, 6])
        depths = self.quantile(xy, self._storms(xy, durations, random), durations)
        lengths = random.integers(years[0], years[1] + 1, count)
        ago = np.arange(_RECORD_YEARS)[:, None] - random.integers(0, 10, count)
        kept = np.tile((ago >= 0) & (ago < lengths), (len(durations), 1, 1))
        kept[:-1, :, recording:] = False
        column, year, gauge = np.nonzero(kept)
        names = np.array([f"G{number:04}" for number in range(count)])
        maxima = pd.DataFrame(
            {
                "station": names[gauge],
                "year": 2020 - year,
                "duration_min": np.array(durations)[column],
                "depth_mm": np.maximum(depths[kept], 0),
                "daily": gauge >= recording,
                "made": "",
            }
        )
        return GaugeSample(tuple(names.tolist()), xy, None, maxima)

    def _storms(self, xy, durations, random):
        """Chances (durations, years, gauges), alike where one storm can cover both."""
        x = np.log(durations)
        across = np.linalg.cholesky(1 / (1 + np.abs(x[:, None] - x) ** 1.3 / 2.5))
        shape = (len(durations), _RECORD_YEARS)
        centres = random.uniform(-0.1, 1.1, (400, 2)) * self.side_km
        cover = np.exp(-cdist(centres, xy) / _STORM_KM)
        cover /= np.linalg.norm(cover, axis=0)
        scores = (
            np.sqrt(0.05) * random.normal(size=(*shape, 1))
            + np.sqrt(0.45) * random.normal(size=(*shape, len(centres))) @ cover
            + np.sqrt(0.5) * random.normal(size=(*shape, len(xy)))
        )
        wildness = np.sqrt(_FREEDOM / random.chisquare(_FREEDOM, (_RECORD_YEARS, 1)))
        return stdtr(_FREEDOM, np.tensordot(across, scores, 1) * wildness)
