"""Slipped decimal points and wrong units, which a short record hides from the outlier tests."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from geoidf.records.quality.findings import Finding, name_duration
from geoidf.records.quality.neighbour_records import nearest_gauges

#: Half of a slipped decimal point, so that a slip in a dry year is caught too.
YEAR_FACTOR = 5.0
#: Well under the 10 of centimetres or tenths, and the 25.4 of inches.
GAUGE_FACTOR = 4.0
_LEAST_VALUES = 3


def check_scale(observed: pd.DataFrame, stations: pd.DataFrame) -> Iterator[Finding]:
    """Years far from their gauge's median, and gauges far from their neighbours'."""
    series = observed.groupby(["duration_min", "daily", "station"])["depth_mm"]
    enough = series.transform("size") >= _LEAST_VALUES
    rows = observed.assign(median=series.transform("median").where(enough))
    rows = rows[_apart(rows["depth_mm"] / rows["median"], YEAR_FACTOR)]
    # The farthest value of each year; of a ranked record, the farthest on each side.
    logs = np.log(rows["depth_mm"] / rows["median"])
    rows = rows.assign(far=logs.abs(), high=logs > 0).sort_values("far", ascending=False)
    for row in rows.drop_duplicates(["station", "year", "high"]).itertuples():
        text = (
            f"{row.depth_mm:g} mm in {name_duration(row.duration_min, row.daily)} is "
            f"{row.depth_mm / row.median:.3g} times the gauge's median of {row.median:.1f} mm."
        )
        yield Finding(row.station, "far-from-median", "warning", text, row.duration_min, row.year)
    yield from _far_gauges(series.median(), stations)


def _far_gauges(medians: pd.Series, stations: pd.DataFrame) -> Iterator[Finding]:
    found: dict[str, Finding] = {}
    for (minutes, daily), group in medians.groupby(level=[0, 1]):
        own = group.droplevel([0, 1])
        rows, _ = nearest_gauges(stations.reindex(own.index), 5)
        around = pd.DataFrame(np.where(rows < 0, np.nan, own.to_numpy()[rows]), own.index)
        # With fewer neighbours, the wrong gauge would drag their median along.
        usual = around.dropna(thresh=_LEAST_VALUES).median(axis=1).reindex(own.index)
        for name in own.index[_apart(own / usual, GAUGE_FACTOR)]:
            text = (
                f"Its median in {name_duration(minutes, daily)} is {own[name]:.1f} mm, against "
                f"{usual[name]:.1f} mm at the nearest gauges."
            )
            found[name] = Finding(name, "far-from-neighbours", "warning", text, minutes)
    yield from found.values()


def _apart(ratio: pd.Series, factor: float) -> pd.Series:
    return (ratio > factor) | (ratio < 1 / factor)
