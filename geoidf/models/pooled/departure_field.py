"""How the index rainfall and the L-CV depart from the network's, from place to place.

Each component u has a kriged value û with the kriging variance k², a nugget τ², and the variance s²
that shared storms add. Near a gauge whose own estimate is z, with the error variance v::

    w = c τ² / (τ² + v)                 the gauge's shrinkage weight; c falls from 1 to 0
    u = w z + (1 - w) û,    variance = (1 - w)² k² + (1 - w c) τ² + s²

The log index and log L-CV are sums of the components, whose errors correlate as they do.
"""

from dataclasses import dataclass

import numpy as np

from geoidf.spatial.gauge_layout import nearest
from geoidf.spatial.kriging import KrigedSurface
from geoidf.types import FloatArray, IntArray


def drift(surface: KrigedSurface, elevation: FloatArray | None) -> FloatArray | float:
    """What these elevations add to a surface, from sea level."""
    if surface.elevation is None or elevation is None:
        return 0.0
    return surface.drifts[0].coefficients[1, 0] * elevation / 1000


@dataclass(frozen=True, eq=False)
class KrigedComponent:
    """One way in which places differ, such as wetter at every duration, and its map.

    Attributes
    ----------
    loading
        What one unit adds to the log index and to the log L-CV, shaped (2, durations).
    surface
        The smooth part, in units.
    nugget
        The variance of the local part, which only a gauge close by can see.
    shared_variance
        What storms that hit several gauges add to the kriging variance.
    own_weight, own_values
        At each gauge, the weight of its own estimate against the smooth part, and that estimate
        less the drift with elevation.
    """

    loading: FloatArray
    surface: KrigedSurface
    nugget: float
    shared_variance: float
    own_weight: FloatArray
    own_values: FloatArray

    def at(
        self, xy: FloatArray, elevation: FloatArray | None, gauge: IntArray, closeness: FloatArray
    ) -> tuple[FloatArray, FloatArray]:
        """Units and their variance. A drift stops at the lowest and the highest gauge."""
        gauged = self.surface.elevation
        if gauged is not None and elevation is not None:
            elevation = np.clip(elevation, gauged.min(), gauged.max())
        smooth = self.surface.predict(xy, elevation)
        assert smooth.sd is not None
        own_weight = closeness * self.own_weight[gauge]
        own = self.own_values[gauge] + drift(self.surface, elevation)
        variance = ((1 - own_weight) * smooth.sd[0]) ** 2 + (
            1 - own_weight * closeness
        ) * self.nugget
        return own_weight * own + (1 - own_weight) * smooth.values[
            0
        ], variance + self.shared_variance


@dataclass(frozen=True, eq=False)
class DepartureField:
    """The components together.

    A nugget would make a spike at each gauge. Instead, a gauge's local part fades out over
    ``reach_km``, at most half way to the next gauge, so the map is continuous.
    """

    components: tuple[KrigedComponent, ...]
    correlation: FloatArray
    gauge_xy: FloatArray
    reach_km: FloatArray

    @property
    def loadings(self) -> FloatArray:
        """Shaped (2, durations, components)."""
        return np.stack([component.loading for component in self.components], axis=-1)

    def at(self, xy: FloatArray, elevation: FloatArray | None) -> FloatArray:
        """Units and their variances, shaped (2, components, sites)."""
        gauge, km = nearest(self.gauge_xy, xy)
        closeness = np.maximum(1 - (km / self.reach_km[gauge]) ** 2, 0) ** 2
        mapped = [component.at(xy, elevation, gauge, closeness) for component in self.components]
        return np.swapaxes(mapped, 0, 1)

    def covariance(
        self, first: FloatArray, second: FloatArray, variances: FloatArray
    ) -> FloatArray:
        """Between the errors of two sums of components, loaded (durations, components)."""
        sd = np.sqrt(variances)
        weights = first[:, :, None] * second[:, None] * self.correlation
        products = (sd[:, None] * sd).reshape(self.correlation.size, -1)
        return weights.reshape(len(first), -1) @ products
