"""Durations shorter than any recorded, by a rule that the user names."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from geoidf.frequency.short_durations import ShortDurationRule
from geoidf.models.pooled.pooled_model import PooledModel
from geoidf.models.rainfall_model import Depths, ScaledModel
from geoidf.types import FloatArray
from geoidf.units import USUAL_DURATIONS, format_duration


@dataclass(frozen=True, eq=False)
class ExtendedModel(ScaledModel):
    """A model whose shortest duration is scaled down by a rule. Longer ones are untouched."""

    rule: ShortDurationRule

    @property
    def durations(self) -> tuple[float, ...]:
        shortest, anchor = self.rule.shortest_min, self.base.durations[0]
        added = {d for d in (shortest, *USUAL_DURATIONS) if shortest <= d < anchor}
        return (*sorted(added), *self.base.durations)

    @property
    def description(self) -> str:
        return f"{self.base.description}; {self.scaling}"

    @property
    def scaling(self) -> str:
        return f"below {format_duration(self.base.durations[0])} by the rule {self.rule.text}"

    def predict(
        self,
        xy: FloatArray,
        elevation: FloatArray | None,
        durations: Sequence[float],
        return_periods: Sequence[float],
    ) -> Depths:
        anchor = self.base.durations[0]
        recorded, rows = np.unique(np.maximum(durations, anchor), return_inverse=True)
        ratios = np.array([self.rule.ratio(d, anchor) if d < anchor else 1.0 for d in durations])
        depths = self.base.predict(xy, elevation, recorded.tolist(), return_periods)
        return depths.apply(lambda band: band[rows] * ratios[:, None, None])

    def moments(
        self, xy: FloatArray, elevation: FloatArray | None, durations: Sequence[float]
    ) -> FloatArray:
        """As for the pooled model that is its base."""
        assert isinstance(self.base, PooledModel)
        anchor = self.base.durations[0]
        moments = self.base.moments(xy, elevation, np.maximum(durations, anchor).tolist())
        moments[0] *= [[self.rule.ratio(min(d, anchor), anchor)] for d in durations]
        return moments
