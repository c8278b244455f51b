"""A validated gauge network: what every reader returns and every analysis takes."""

import html
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import pandas as pd

from geoidf.errors import GeoidfError, list_names
from geoidf.units import format_duration, parse_duration

MAXIMA_COLUMNS = ["station", "year", "duration_min", "depth_mm", "step_min", "made"]
QUANTILE_COLUMNS = ["station", "duration_min", "return_period", "depth_mm", "step_min"]
COEFFICIENT_COLUMNS = ["station", "return_period", "a", "b_min", "c"]
MONTHLY_COLUMNS = ["station", "year", "month", "duration_min", "depth_mm", "step_min"]
REPEAT_COLUMNS = ["station", "year", "duration_min", "rows", "smallest_mm", "largest_mm"]
DOUBT_COLUMNS = ["station", "year", "duration_min", "check", "finding"]


@dataclass(frozen=True, eq=False, repr=False)
class Network:
    """Rain gauges and what is known at them. Make one with :func:`geoidf.read_network`.

    Exactly one of ``maxima``, ``quantiles`` and ``coefficients`` has rows.

    Attributes
    ----------
    maxima
        One annual maximum a row, as read. ``year`` is missing where a series is given by rank.
        ``step_min`` is the time between readings: 0 for a sliding window, 1440 for daily
        readings. ``made`` is empty for an observation; otherwise it names the method that made
        the value. A station-year may have a duration twice: as daily readings and as not.
    stations
        Indexed by station: ``lon`` and ``lat`` (WGS 84), ``elevation_m``, and ``region`` if
        one was given. It has every station with a position or a record; what is unknown is NaN.
    quantiles
        Published design depths, with ``step_min`` as for ``maxima``.
    coefficients
        Published coefficients of ``i = a / (d + b)^c``, in mm/h and minutes.
    crs
        The coordinate system that the positions came in, unless that was longitude and latitude.
    sources
        The SHA-256 of each file or frame read, by its name.
    notes
        What the reader assumed or left out, and what was edited on request.
    monthly
        Monthly maxima where the input had them, for every year and with NaN for a missing month.
        Its years start in the same month as those of ``maxima``.
    repeats
        The station-years that came in several rows; ``maxima`` has the largest of each.
    doubts
        The years of a series whose maximum may hide in a total over several steps, or be one.
        :func:`geoidf.check_network` lists them.
    columns_read
        Which columns of each file gave the time, the gauge and the rain.
    """

    maxima: pd.DataFrame
    stations: pd.DataFrame
    quantiles: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=QUANTILE_COLUMNS))
    coefficients: pd.DataFrame = field(
        default_factory=lambda: pd.DataFrame(columns=COEFFICIENT_COLUMNS)
    )
    crs: str | None = None
    sources: Mapping[str, str] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    monthly: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=MONTHLY_COLUMNS))
    repeats: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=REPEAT_COLUMNS))
    doubts: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=DOUBT_COLUMNS))
    columns_read: tuple[str, ...] = ()

    def __repr__(self) -> str:
        kinds = {
            "annual maxima": self.maxima,
            "published quantiles": self.quantiles,
            "IDF equations": self.coefficients,
        }
        held = ", ".join(f"{len(rows):,} {kind}" for kind, rows in kinds.items() if len(rows))
        placed = self.stations["lon"].count()
        return f"<Network of {len(self.stations):,} gauges, {placed:,} with a position: {held}>"

    def _repr_html_(self) -> str:
        years = self.maxima.groupby("station").agg(
            maxima=("depth_mm", "size"), first_year=("year", "min"), last_year=("year", "max")
        )
        gauges = self.stations.join(years) if len(years) else self.stations
        notes = "".join(f"<li>{html.escape(note)}</li>" for note in self.notes)
        heading = html.escape(repr(self).strip("<>"))
        return f"<p><b>{heading}</b></p>{gauges.to_html(max_rows=12, na_rep='')}<ul>{notes}</ul>"


def equation_depths(coefficients: pd.DataFrame, durations: Iterable[float]) -> pd.DataFrame:
    """Each published equation at each duration, with ``depth_mm``; NaN unless d + b is positive."""
    rows = coefficients.merge(pd.DataFrame({"duration_min": list(durations)}), how="cross")
    base = rows["duration_min"] + rows["b_min"]
    intensity = rows["a"] / base.where(base > 0) ** rows["c"]
    return rows.assign(depth_mm=intensity * rows["duration_min"] / 60)


def list_maxima(network: Network, durations: Sequence[str] = ()) -> pd.DataFrame:
    """The maxima of these durations, or of all, with ``made`` and positions where there are any."""
    table = network.maxima
    if table.empty:
        raise GeoidfError(
            "The input holds published design rainfall, which has no annual maxima. "
            "Give it to geoidf build."
        )
    if durations:
        held, asked = set(table["duration_min"]), set(map(parse_duration, durations))
        if lacking := asked - held:
            raise GeoidfError(
                f"The input has no maxima for {list_names(map(format_duration, sorted(lacking)))}. "
                f"Choose from: {list_names(map(format_duration, sorted(held)), 20)}."
            )
        table = table[table["duration_min"].isin(asked)]
    if (table["made"] == "").all():
        table = table.drop(columns="made")
    known = network.stations.dropna(axis="columns", how="all")
    return table.join(known, on="station").reset_index(drop=True)
