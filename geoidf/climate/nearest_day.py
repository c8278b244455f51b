"""Disaggregation by the method of fragments: a day takes the pattern of a recorded day like it.

A wet day of depth Z is given ``Z x / sum(x)``, where x are the steps of a template day. That day is
drawn at random from the five closest in ``|ln Z - ln sum(x)|`` within 45 days of the date. It is
the best-matching observed day of Gebremedhin's Siti study, with the draw added so that one storm
does not stand for every heavy day.
"""

import numpy as np

from geoidf.climate.rain_days import RainDays
from geoidf.types import FloatArray, IntArray

_NEIGHBOURS = 5
_SEASON_DAYS = 45
#: A dry season reaches further, until it has this many template days to choose from.
_FEWEST_CANDIDATES = 30


def nearest_day_patterns(
    daily: RainDays, template: RainDays, random: np.random.Generator
) -> FloatArray:
    """For each day of ``daily`` that has rain, the steps of a template day."""
    wet, donors = daily.totals > 0, template.totals > 0
    log_depth, donor_log_depth = np.log(daily.totals[wet]), np.log(template.totals[donors])
    day, donor_day = _day_of_year(daily)[wet], _day_of_year(template)[donors]
    chosen = np.empty(len(day), int)
    for each in np.unique(day):
        apart = np.abs((donor_day - each + 182) % 365 - 182)
        reach = max(_SEASON_DAYS, np.sort(apart)[:_FEWEST_CANDIDATES][-1])
        # Shuffled, since light days tie in depth and the same few would always win.
        candidates = random.permutation(np.flatnonzero(apart <= reach))
        rows = np.flatnonzero(day == each)
        distance = np.abs(log_depth[rows, None] - donor_log_depth[candidates])
        closest = np.argsort(distance, axis=1, kind="stable")[:, :_NEIGHBOURS]
        drawn = random.integers(closest.shape[1], size=len(rows))
        chosen[rows] = candidates[closest[np.arange(len(rows)), drawn]]
    return template.depth_mm[donors][chosen]


def _day_of_year(rain: RainDays) -> IntArray:
    return (rain.dates - rain.dates.astype("datetime64[Y]")).astype(int)
