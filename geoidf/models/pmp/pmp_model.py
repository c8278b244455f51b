"""Probable maximum precipitation and its frequency factor Km, between the gauges."""

from dataclasses import dataclass

import numpy as np

from geoidf.spatial.surface import Surface
from geoidf.types import FloatArray


@dataclass(frozen=True, eq=False)
class PmpModel:
    """A surface of two fields, PMP in mm and Km, at one duration.

    The envelope variant gives every gauge the same Km, so its Km field holds the gauges' own.
    """

    duration_min: float
    variant: str
    method: str
    surface: Surface

    @property
    def description(self) -> str:
        return f"{self.method}; {self.surface.description}"

    def predict(self, xy: FloatArray) -> tuple[FloatArray, FloatArray]:
        """PMP in mm, and Km."""
        pmp, km = np.maximum(self.surface.predict(xy, sd=False).values, 0)
        return pmp, km
