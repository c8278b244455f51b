"""The gauges that an atlas stands on."""

from dataclasses import dataclass

from geoidf.types import BoolArray, FloatArray


@dataclass(frozen=True, eq=False)
class Gauges:
    """One entry a gauge, sorted by name.

    Attributes
    ----------
    xy
        Positions in km, shaped (gauges, 2).
    elevation
        From the station table, in m; NaN where it gives none.
    years
        Observed years at the gauge's best-recorded duration; NaN for a published table.
    daily
        Whether the gauge has daily readings only.
    shortest_min, longest_min
        The range of the gauge's durations; NaN for published equations.
    """

    names: tuple[str, ...]
    lon: FloatArray
    lat: FloatArray
    xy: FloatArray
    elevation: FloatArray
    years: FloatArray
    daily: BoolArray
    shortest_min: FloatArray
    longest_min: FloatArray

    def recording(self, minutes: float) -> BoolArray:
        """Which gauges have records that span this duration, or all of them if none has."""
        # Below the records, a rule scales the shortest of them.
        minutes = max(minutes, self.shortest_min.min())
        spans = (self.shortest_min <= minutes) & (minutes <= self.longest_min)
        return spans if spans.any() else ~spans
