"""Change factors: future depth over present depth, by duration and return period."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from geoidf.frequency.depth_tables import interpolate
from geoidf.types import FloatArray

#: Beyond these a factor is a slip, such as 20 or 0.2 for a rise of 20 %.
LEAST_FACTOR, MOST_FACTOR = 0.5, 3.0


@dataclass(frozen=True, eq=False)
class ChangeFactors:
    """Future depth over present depth, shaped (durations, return periods), the same everywhere.

    An axis is empty where the factors were not given by it; ``values`` then has one row or column.
    """

    durations: tuple[float, ...]
    return_periods: tuple[float, ...]
    values: FloatArray
    origin: str
    sources: Mapping[str, str] = field(default_factory=dict)

    def at(self, durations: Sequence[float], return_periods: Sequence[float]) -> FloatArray:
        """Factors read between those given, as depths are. Past the ends, the end factor holds."""
        axes = (self.durations or (60.0,), self.return_periods or (2.0,))
        return interpolate(self.values, *axes, durations, return_periods)
