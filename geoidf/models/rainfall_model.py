"""What every rainfall model offers. Maps, queries, validation and storms all go through it."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Protocol

from geoidf.types import FloatArray


@dataclass(frozen=True, eq=False)
class Depths:
    """Depths in mm, each shaped (durations, return periods, sites).

    ``lower`` and ``upper`` are 90 % bounds on the estimate. ``design`` is the depth exceeded once
    in the return period when the uncertainty is counted. A model gives all three or none.
    ``sd`` is the interpolation error of classic kriging: no depth, so it need not be consistent.
    """

    estimate: FloatArray
    lower: FloatArray | None = None
    upper: FloatArray | None = None
    design: FloatArray | None = None
    sd: FloatArray | None = None

    def bands(self) -> dict[str, FloatArray]:
        """The arrays that are present, by name, in the order of a GeoTIFF's bands."""
        return {name: band for name, band in vars(self).items() if band is not None}

    def apply(self, change: Callable[[FloatArray], FloatArray]) -> "Depths":
        """The same depths with ``change`` applied to every band."""
        return Depths(**{name: change(band) for name, band in self.bands().items()})


class RainfallModel(Protocol):
    """Design rainfall at any place, duration and return period within its range.

    A value never depends on which other sites, durations or return periods are asked with it. In
    every band, depth is not negative and never falls with duration or return period, and
    intensity never rises with duration.
    """

    @property
    def durations(self) -> tuple[float, ...]:
        """The tabulated durations in minutes, rising. Any duration between them can be asked."""

    @property
    def return_period_range(self) -> tuple[float, float]:
        """The shortest and the longest return period that can be asked."""

    @property
    def uses_elevation(self) -> bool:
        """Whether :meth:`predict` needs the sites' elevations."""

    @property
    def description(self) -> str:
        """The method and its parameters in one line, for tags and captions."""

    def predict(
        self,
        xy: FloatArray,
        elevation: FloatArray | None,
        durations: Sequence[float],
        return_periods: Sequence[float],
    ) -> Depths:
        """Depths at ``xy``, shaped (sites, 2) in km. Safe to call from several threads."""


@dataclass(frozen=True, eq=False)
class ScaledModel(ABC):
    """What a short-duration rule and a scenario share: each scales the depths of ``base``."""

    base: RainfallModel

    @property
    def return_period_range(self) -> tuple[float, float]:
        return self.base.return_period_range

    @property
    def uses_elevation(self) -> bool:
        return self.base.uses_elevation

    @property
    @abstractmethod
    def scaling(self) -> str:
        """What this does to its base, in a few words."""


def fitted_model(model: RainfallModel) -> RainfallModel:
    """The model inside any rule or scenario that scales it."""
    return fitted_model(model.base) if isinstance(model, ScaledModel) else model


def with_base(model: RainfallModel, base: RainfallModel) -> RainfallModel:
    """Swap the fitted model, keeping any rule or scenario that scales it."""
    if isinstance(model, ScaledModel):
        return replace(model, base=with_base(model.base, base))  # type: ignore[return-value]
    return base
