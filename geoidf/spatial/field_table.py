"""The fields of a station table: which columns to map, and whether each can carry a map."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from geoidf.errors import GeoidfError, collected_warnings, list_names, require_choice, warn
from geoidf.records.places.coordinates import parse_crs
from geoidf.records.places.site_tables import numeric_field, read_sites
from geoidf.records.sources import TableSource
from geoidf.spatial.gauge_layout import require_spread
from geoidf.types import FloatArray

_PLACE_COLUMNS = ("site", "lon", "lat", "x", "y", "elevation_m")
_UNIT_SUFFIX = re.compile(r"(.*?\w)[\s_(\[,]+(mm[ _/]?hr?|mm|in|m)[)\]]?", re.IGNORECASE)
_ROW_NUMBER = re.compile(r"#|(s[./ ]*)?no\.?|s/?n|fid|objectid|index", re.IGNORECASE)
_SPELLINGS = {"pmp": "PMP", "km": "Km"}


def units_in_name(field: str) -> str:
    """The units that a field's name ends in: 1 for Hershfield's Km, and none where it is silent.

    >>> [units_in_name(name) for name in ("pmp_mm", "I25 (mm/hr)", "Km", "skew")]
    ['mm', 'mm/h', '1', '']
    """
    if match := _UNIT_SUFFIX.fullmatch(field):
        return "mm/h" if "h" in match[2].lower() else match[2].lower()
    return "1" if field.lower() == "km" else ""


def title_of(field: str) -> str:
    """A field's name without its units, for a figure that shows those itself.

    >>> [title_of(name) for name in ("pmp_mm", "I25 (mm/hr)", "mean_24h_mm")]
    ['PMP', 'I25', 'mean_24h']
    """
    match = _UNIT_SUFFIX.fullmatch(field)
    name = match[1] if match else field
    return _SPELLINGS.get(name, name)


def crs_needed_by(table: TableSource, reading: Mapping[str, Any]) -> str | None:
    """The ``crs`` of these reading options, unless it is projected and the table is in degrees."""
    crs = reading.get("crs")
    if crs and parse_crs(crs).is_projected:
        with collected_warnings():  # the table is read again
            try:
                read_sites(table, **reading)
            except GeoidfError:
                with suppress(GeoidfError):
                    in_degrees: dict[str, Any] = {**reading, "crs": None}
                    if "x" not in read_sites(table, **in_degrees):
                        return None
    return crs


def field_names(sites: pd.DataFrame) -> list[str]:
    """The columns of numbers. One with a slip in it counts, to be refused rather than missed."""
    faulty = sites.attrs.get("faults", ())
    others = (name for name in sites.columns if name not in _PLACE_COLUMNS)
    others = (name for name in others if not _ROW_NUMBER.fullmatch(name))
    return [name for name in others if pd.api.types.is_numeric_dtype(sites[name]) or name in faulty]


def choose_fields(sites: pd.DataFrame, xy: FloatArray, asked: Sequence[str]) -> pd.DataFrame:
    """The fields asked for or, if none is, every column of numbers that can carry a map."""
    require_spread(sites["site"].tolist(), xy)
    names = list(dict.fromkeys(_column(sites, name) for name in asked)) or field_names(sites)
    fields = pd.DataFrame({name: numeric_field(sites, name) for name in names}, dtype=float)
    for name in names:
        try:
            _require_map(name, fields[name].to_numpy(), sites["site"].to_numpy(), xy)
        except GeoidfError as error:
            if asked:
                raise
            warn(f"{name} is not mapped. {error}")
            del fields[name]
    if not len(fields.columns):
        raise GeoidfError(
            "The table has no column of numbers to map, apart from positions and elevations. "
            "Add one, or name a column with --field."
        )
    _report_gaps(fields, sites["site"])
    return fields


def _column(sites: pd.DataFrame, name: str) -> str:
    """The column of that name, in any letter case where that leaves no doubt."""
    same = [column for column in sites.columns if column.casefold() == name.strip().casefold()]
    choices = [column for column in sites.columns if column not in _PLACE_COLUMNS[:-1]]
    return require_choice("field", same[0] if len(same) == 1 else name, choices)


def _require_map(name: str, values: FloatArray, stations: np.ndarray, xy: FloatArray) -> None:
    present = ~np.isnan(values)
    if not present.all():
        try:
            require_spread(stations[present].tolist(), xy[present])
        except GeoidfError as error:
            raise GeoidfError(f"Only some gauges have a value of {name}. {error}") from None
    if np.ptp(values[present]) == 0:
        raise GeoidfError(
            f"The field {name} is constant: {values[present][0]:g} at every gauge "
            f"({list_names(stations[present], 4)}). Check the column, or choose another --field."
        )


def _report_gaps(fields: pd.DataFrame, stations: pd.Series) -> None:
    lacking: dict[tuple[str, ...], list[str]] = {}
    for name, values in fields.items():
        if values.isna().any():
            lacking.setdefault(tuple(stations[values.isna()]), []).append(name)
        if units_in_name(name).startswith("mm") and (values < 0).any():
            warn(
                f"{name} is negative at {list_names(stations[values < 0])}, so its map may be too. "
                "If such a number marks a missing value, give it as --missing."
            )
    for absent, names in lacking.items():
        warn(f"{list_names(names)}: no value at {list_names(absent)}. The other gauges are used.")
