"""Leaving out gauges, or some of their years, on request."""

import dataclasses
import re
from collections.abc import Iterable

import pandas as pd

from geoidf.errors import GeoidfError, list_names
from geoidf.records.network import Network
from geoidf.records.quality.edit_requests import split_request, with_note

_RAINFALL = ("maxima", "quantiles", "coefficients")
_YEARS = re.compile(r"(\d{1,4})(?:\s*[-–]\s*(\d{1,4}))?")


def exclude_records(network: Network, requests: Iterable[str]) -> Network:
    """The network without each ``STATION``, ``STATION:YEAR`` or ``STATION:FIRST-LAST``.

    A request that matches nothing is refused, since the value it was meant for would stay in.
    """
    parsed = list(dict.fromkeys(split_request(network, text, "--exclude") for text in requests))
    spans = [(station, *_span(network, station, years)) for station, years in parsed if years]
    gone = {station for station, years in parsed if not years}

    def kept(table: pd.DataFrame) -> pd.DataFrame:
        drop = table["station"].isin(gone)
        for station, first, last in spans if "year" in table else ():
            drop |= (table["station"] == station) & table["year"].isin(range(first, last + 1))
        return table[~drop].reset_index(drop=True)

    tables = {name: kept(getattr(network, name)) for name in (*_RAINFALL, "monthly", "repeats")}
    if not any(len(tables[name]) for name in _RAINFALL):
        raise GeoidfError("--exclude leaves no rainfall at all. Exclude less.")
    gone |= set(network.maxima["station"].unique()) - set(tables["maxima"]["station"].unique())
    edited = dataclasses.replace(network, stations=network.stations.drop(index=gone), **tables)
    names = [f"{station} {years}".strip() for station, years in parsed]
    return with_note(edited, f"Excluded on request: {list_names(names, len(names))}.")


def _span(network: Network, station: str, text: str) -> tuple[int, int]:
    request = f"--exclude {station}:{text}"
    match = _YEARS.fullmatch(text)
    if not match:
        raise GeoidfError(f"Cannot read the year in {request}. Write it as 1981 or 1981-1984.")
    first, last = sorted((int(match[1]), int(match[2] or match[1])))
    years = network.maxima.loc[network.maxima["station"] == station, "year"].dropna()
    if years.empty:
        raise GeoidfError(
            f"{request} needs years, and the record of {station} has none. "
            "Exclude the whole station, or take the value out of the file."
        )
    if not years.between(first, last).any():
        raise GeoidfError(
            f"{request} matches nothing. {station} has {list_names(sorted(set(years)), 60)}."
        )
    return first, last
