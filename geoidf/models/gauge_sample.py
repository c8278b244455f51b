"""The records that a rainfall model is fitted to."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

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
        daily readings and already carry the fixed-interval factor. A gauge has one kind of row
        for each duration. ``year`` is missing in a ranked series, and ``made`` is empty for an
        observation.
    """

    names: tuple[str, ...]
    xy: FloatArray
    elevation: FloatArray | None
    maxima: pd.DataFrame

    def only(self, names: Iterable[str]) -> "GaugeSample":
        """The sample with these gauges and no others."""
        kept = set(names)
        rows = np.array([name in kept for name in self.names])
        return GaugeSample(
            tuple(name for name in self.names if name in kept),
            self.xy[rows],
            None if self.elevation is None else self.elevation[rows],
            self.maxima[self.maxima["station"].isin(kept)].reset_index(drop=True),
        )
