"""What ``disaggregate`` and ``downscale`` return: a series, and how far it can be trusted."""

import html
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from geoidf.climate.left_out_years import LeftOutTest
from geoidf.climate.rain_days import RainDays
from geoidf.errors import counted, list_names, warn

#: A left-out statistic that is further off than this brings a warning.
_NOTABLE_BIAS = 0.2


@dataclass(frozen=True, eq=False, repr=False)
class MadeSeries:
    """Rainfall that a method made, with its test on years left out.

    Attributes
    ----------
    series
        ``station``, ``time`` (the start of each step), ``rain_mm`` and ``made``, which names the
        method. Give it wherever a rainfall file goes, and keep ``made`` with it.
    scores
        For each gauge and statistic, the ``observed`` and ``made`` means over the left-out years,
        and their ``ratio`` with its 90 % range.
    trust
        How far the series can be trusted, in plain words.
    notes
        The warnings raised while it was made.
    """

    series: pd.DataFrame
    scores: pd.DataFrame
    trust: tuple[str, ...]
    notes: tuple[str, ...] = ()
    _tests: Mapping[str, LeftOutTest] = field(default_factory=dict)

    def __repr__(self) -> str:
        count = self.series["station"].nunique()
        return f"<MadeSeries of {counted(len(self.series), 'step')} in {count:,} series>"

    def _repr_html_(self) -> str:
        table = self.scores.to_html(index=False, max_rows=20, float_format="{:.2f}".format)
        words = "".join(f"<li>{html.escape(line)}</li>" for line in self.trust)
        return f"<p><b>{html.escape(repr(self).strip('<>'))}</b></p>{table}<ul>{words}</ul>"


def as_rows(rain: RainDays, start_hour: int = 0) -> pd.DataFrame:
    """A row for each step. A day starts ``start_hour`` hours after the midnight of its date."""
    minutes = 60 * start_hour + round(rain.step_min) * np.arange(rain.depth_mm.size)
    times = (rain.first_day + minutes.astype("timedelta64[m]")).astype("datetime64[s]")
    columns = {"station": rain.station, "time": times, "rain_mm": rain.depth_mm.ravel()}
    return pd.DataFrame({**columns, "made": rain.made})


def made_series(
    rows: Sequence[pd.DataFrame], tests: Sequence[LeftOutTest], trust: Sequence[str]
) -> MadeSeries:
    """The result, with a verdict on each test ahead of the method's own words."""
    scores = pd.concat([test.scores for test in tests], ignore_index=True)
    off = scores[(scores["ratio"] - 1).abs() > _NOTABLE_BIAS]
    if len(off):
        listed = (f"{r.station} {r.statistic} ({r.ratio:.2f})" for r in off.itertuples())
        warn(
            f"On years left out, made over observed is more than {_NOTABLE_BIAS:.0%} off for "
            f"{list_names(listed)}. Try the other --method, or learn from more years."
        )
    by_gauge = {test.observed.station: test for test in tests}
    words = (*map(verdict, tests), *trust)
    return MadeSeries(pd.concat(rows, ignore_index=True), scores, words, _tests=by_gauge)


def verdict(test: LeftOutTest) -> str:
    """The test's result for the shortest duration, which is the hardest to get right."""
    first = test.scores.iloc[0]
    return (
        f"{first['station']}: over {counted(first['years'], 'year')} left out in turn, the mean "
        f"{first['statistic']} was {first['ratio']:.2f} times the observed (90 % range "
        f"{first['ratio_lower']:.2f} to {first['ratio_upper']:.2f})."
    )
