"""The records that a rainfall model is fitted to."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from geoidf.models.covariates import Covariate
from geoidf.types import FloatArray


@dataclass(frozen=True, eq=False)
class GaugeSample:
    """Placed gauges and their annual maxima, all as sliding windows.

    Attributes
    ----------
    names
        The gauges, sorted.
    xy
        Their positions in km, shaped (gauges, 2).
    elevation
        The elevation raster at each gauge, in m, or None without a raster.
    maxima
        ``station, year, duration_min, depth_mm, daily, made``. Rows with ``daily`` set come from
        daily readings and already carry the fixed-interval factor. ``year`` is missing in a
        ranked series, and ``made`` is empty for an observation.
    covariates
        Other rasters that may explain the index rainfall.
    level_variance
        The variance of the log factor by which one kind of gauge was brought to the other's level.
    """

    names: tuple[str, ...]
    xy: FloatArray
    elevation: FloatArray | None
    maxima: pd.DataFrame
    covariates: tuple[Covariate, ...] = ()
    level_variance: float = 0.0

    def only(self, names: Iterable[str]) -> "GaugeSample":
        """The sample with these gauges and no others."""
        kept = set(names)
        rows = np.array([name in kept for name in self.names])
        return replace(
            self,
            names=tuple(name for name in self.names if name in kept),
            xy=self.xy[rows],
            elevation=None if self.elevation is None else self.elevation[rows],
            maxima=self.maxima[self.maxima["station"].isin(kept)].reset_index(drop=True),
        )

    def observed(self) -> "GaugeSample":
        """The sample without made values, or gauges that have no others."""
        rows = self.maxima[self.maxima["made"] == ""]
        return replace(self, maxima=rows).only(rows["station"].unique())
