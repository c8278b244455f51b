"""Probable maximum precipitation (PMP) and its frequency factor Km, at any place.

``Atlas.pmp`` is None, or the :class:`PmpModel` of the variant that the atlas was built with::

    pmp.variant, pmp.duration_min    "pooled", and the duration to map: 24 h or else the longest
    pmp.durations                    what can be asked, with anything between
    pmp.predict(xy, duration_min)    PMP in mm and Km; the duration is optional
    pmp.sd(xy)                       their standard deviations if kriged, or else None
    pmp.description                  the method, in one line
    pmp.caveat                       what to show beside any value; empty only where none is due
    pmp.variants                     a PmpModel for each variant that can be mapped, this one first
    pmp.gauge_km                     None, or the gauges' own Km: predict(xy), sd(xy), description,
                                     caveat and duration_min

An atlas of format 1 has one variant, with its caveat.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

import numpy as np

from geoidf.errors import GeoidfError, name_range
from geoidf.frequency.hershfield_curves import CAVEATS
from geoidf.models.pmp.pooled_pmp import PooledPmp
from geoidf.spatial.idw import IdwSurface
from geoidf.spatial.surface import Surface
from geoidf.types import FloatArray
from geoidf.units import format_duration


@dataclass(frozen=True, eq=False)
class GaugeKm:
    """The gauges' own Km, interpolated. It is the second field of ``surface``."""

    duration_min: float
    surface: Surface

    @property
    def description(self) -> str:
        return f"Each gauge's own Km; {self.surface.description}"

    @property
    def caveat(self) -> str:
        return "A gauge's own Km shows only the largest storm it has seen. It is no upper limit."

    def predict(self, xy: FloatArray) -> FloatArray:
        """Km at points in km."""
        return np.maximum(self.surface.predict(xy, sd=False).values[1], 0)

    def sd(self, xy: FloatArray) -> FloatArray | None:
        """Its standard deviation, if it is kriged."""
        sd = self.surface.predict(xy).sd
        return None if sd is None else sd[1]


@dataclass(frozen=True, eq=False)
class PmpModel:
    """One variant: a surface of two fields, PMP in mm and Km.

    The envelope variant gives every gauge the same Km, so its Km field holds the gauges' own.
    """

    duration_min: float
    variant: str
    method: str
    surface: Surface
    others: tuple["PmpModel", ...] = ()

    @property
    def description(self) -> str:
        return f"{self.method}; {self.surface.description}"

    @property
    def caveat(self) -> str:
        return CAVEATS.get(self.variant, "")

    @property
    def durations(self) -> tuple[float, ...]:
        surface = self.surface
        return surface.durations if isinstance(surface, PooledPmp) else (self.duration_min,)

    @property
    def variants(self) -> dict[str, "PmpModel"]:
        return {one.variant: one for one in (replace(self, others=()), *self.others)}

    @property
    def gauge_km(self) -> GaugeKm | None:
        own = self.variants.get("station") or self.variants.get("envelope")
        return None if own is None else GaugeKm(own.duration_min, own.surface)

    def with_pooled(self, change: Callable[[PooledPmp], PooledPmp]) -> "PmpModel":
        """The same variants, with the pooled one changed."""
        surface = change(self.surface) if isinstance(self.surface, PooledPmp) else self.surface
        others = tuple(other.with_pooled(change) for other in self.others)
        return replace(self, surface=surface, others=others)

    def covers(self, duration_min: float) -> bool:
        """Whether this duration can be asked."""
        return self.durations[0] <= duration_min <= self.durations[-1]

    def predict(
        self, xy: FloatArray, duration_min: float | None = None
    ) -> tuple[FloatArray, FloatArray]:
        """PMP in mm, and Km, at points in km."""
        minutes = duration_min or self.duration_min
        if not self.covers(minutes):
            span = name_range(self.durations, format_duration)
            raise GeoidfError(
                f"This atlas has the {self.variant} PMP for {span}, not {format_duration(minutes)}."
                " The pooled variant covers the atlas's durations from 1h to 24h."
            )
        if isinstance(self.surface, PooledPmp):
            pmp, km = self.surface.at(xy, minutes)
        else:
            pmp, km = np.maximum(self.surface.predict(xy, sd=False).values, 0)
        return pmp, km

    def predict_variants(
        self, names: Iterable[str], xy: FloatArray, duration_min: float | None = None
    ) -> dict[str, tuple[FloatArray, FloatArray]]:
        """:meth:`predict` for each of these variants. Those by IDW share their weights."""
        variants, found = {name: self.variants[name] for name in names}, {}
        by_idw = {
            name: one.surface
            for name, one in variants.items()
            if isinstance(one.surface, IdwSurface) and one.covers(duration_min or one.duration_min)
        }
        if by_idw:  # the variants of an atlas have the same gauges and settings
            values = np.hstack([surface.values for surface in by_idw.values()])
            shared = replace(next(iter(by_idw.values())), values=values)
            pairs = np.maximum(shared.predict(xy).values, 0).reshape(len(by_idw), 2, -1)
            found = {name: (pmp, km) for name, (pmp, km) in zip(by_idw, pairs, strict=True)}
        return {n: found.get(n) or one.predict(xy, duration_min) for n, one in variants.items()}

    def sd(self, xy: FloatArray) -> FloatArray | None:
        """The standard deviations of both, shaped (2, points), if they are kriged."""
        is_kriged = not isinstance(self.surface, PooledPmp | IdwSurface)
        return self.surface.predict(xy).sd if is_kriged else None
