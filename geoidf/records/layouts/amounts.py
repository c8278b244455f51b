"""The rainfall in a table: which columns hold it, in what unit, and what marks a gap."""

import re

import numpy as np

from geoidf.errors import GeoidfError, list_names, warn
from geoidf.records.reading_options import RAIN_UNITS
from geoidf.records.tables.headings import NOT_RAIN, RAIN, plain, rain_unit_of
from geoidf.records.tables.numerals import parse_number
from geoidf.records.tables.table import Table
from geoidf.types import FloatArray

_MISSING = (-9.9, -9.99, -99.0, -99.9, -99.99, -999.0, -999.9, -999.99, -9999.0, -9999.9, -99999.0)
_MISSING_NINES = (999.9, 999.99, 9999.0, 9999.9, 99999.0)
_KEY_ROLES = (
    "day_of_year", "date", "time", "year", "month", "day", "hour", "minute", "rank", "duration"
)  # fmt: skip
_TRACE = re.compile(r"(?:t|tr|trace|traces|trc)\.?|< ?0[.,]\d+")


def read_amounts(table: Table, column: int) -> tuple[FloatArray, str | None]:
    """A column of rainfall as written, with NaN for gaps and 0 for a trace, and its unit."""
    unit = stated_unit(table, column)
    typed: set[str] = set()

    def other(text: str) -> float | None:
        if _TRACE.fullmatch(text):
            return 0.0
        number, suffix = re.findall(r"(?s)^([\d.,+-]*) ?(.*)", text)[0]
        if suffix not in RAIN_UNITS:
            return None
        typed.add(suffix)
        return parse_number(number, "," if "," in number else ".")

    values = table.numbers(column, other)
    if len(typed | {unit} - {None}) > 1:
        raise GeoidfError(
            f"{table.source}: column {table.headings[column]} mixes the units "
            f"{list_names(sorted(typed | {unit or ''} - {''}))}. Convert it to one."
        )
    suspect = np.flatnonzero((values < 0) | (values > 999))
    values[suspect[np.isin(values[suspect], _MISSING)]] = np.nan
    if (nines := suspect[np.isin(values[suspect], _MISSING_NINES)]).size:
        warn(f"{table.source}: {values[nines[0]]:g} is read as the mark of a missing value.")
        values[nines] = np.nan
    return values, typed.pop() if typed else unit


def stated_unit(table: Table, column: int) -> str | None:
    """A column's unit: from its header, a unit column, the user, or the title, in that order."""
    told = table.options.unit
    own = rain_unit_of(table.headings[column]) or rain_unit_of(table.hints[column])
    if own is None and (units := table.find("unit")) is not None:
        named = {rain_unit_of(text) or text for text in set(table.text(units)) if text}
        if len(named) > 1 or not named <= set(RAIN_UNITS):
            raise GeoidfError(
                f"{table.source} gives its unit as {list_names(sorted(named))}. "
                "Convert the values to one unit, such as mm."
            )
        own = named.pop() if named else None
    if own and told and own != told:
        warn(f"{table.source} gives its own unit, {own}, so --unit {told} does not apply to it.")
    titled = next(filter(None, map(rain_unit_of, table.title)), None)
    unit = own or told or titled
    if not (own or told) and titled not in (None, "mm"):
        warn(f"{table.source}: its title gives the unit as {titled}. --unit changes that.")
    about = plain(" ".join((table.label(column), *table.title)))
    if unit is None and re.search(r"intensit(y|ies)(?![ ,-]*dur)", about):
        warn(f"{table.source} gives intensities with no unit, read as mm/h. --unit changes that.")
        return "mm/h"
    return unit


def is_intensity(unit: str | None) -> bool:
    """Whether a unit is one of intensity."""
    return "/" in (unit or "")


def to_depth(values: FloatArray, unit: str | None, minutes: FloatArray | float) -> FloatArray:
    """Millimetres over a duration, from depths or intensities."""
    if unit in (None, "mm"):
        return values
    hours = minutes / 60 if is_intensity(unit) else 1.0
    return np.round(values * RAIN_UNITS[unit or "mm"] * hours, 9)


def rain_columns(table: Table) -> list[int]:
    """The columns of rainfall in a table whose headings are not durations.

    That is the one column headed as rainfall, or else every column of numbers that has no other
    meaning, each being a gauge.
    """
    if table.options.column:
        return [table.named(heading) for heading in table.options.column]
    free = [
        column
        for column, heading in enumerate(table.headings)
        if not table.roles[column] and not NOT_RAIN.search(plain(heading))
    ]
    headed = [c for c in free if RAIN.search(plain(table.headings[c]))]
    numeric = [c for c in free if table.is_numeric(c)]
    headed = [c for c in headed if c in numeric] or headed
    headed = [c for c in headed if not is_intensity(rain_unit_of(table.headings[c]))] or headed
    if [table.headings[c] for c in headed] == ["PRCP"]:  # the rest are GHCN's other elements
        return headed
    if not headed:
        # With no heading at all, a column beside headed ones is a row number or a side sum.
        numeric = [c for c in numeric if table.headings[c]] or numeric
        headed = [c for c in numeric if plain(table.headings[c]).split(" ")[0] in ("value", "mm")]
    chosen = headed or numeric
    if len(chosen) > 1 and (headed or table.find("station", "id") is not None):
        names = list_names(table.headings[column] for column in chosen)
        raise GeoidfError(
            f"{table.source}: the rainfall could be in any of {names}. Name its column with "
            "--column, repeated where each is a gauge; if they are durations, write them as 30min."
        )
    if len(chosen) > 1:
        read = [c for c, role in enumerate(table.roles) if c in chosen or role in _KEY_ROLES]
        others = [h for c, h in enumerate(table.headings) if h and c not in read]
        but = f", but not {list_names(others)}" if others else ""
        warn(
            f"{table.source}: each of the columns {list_names(table.headings[c] for c in chosen)} "
            f"is read as a gauge{but}. --column picks among them."
        )
    elif unread := [table.headings[c] for c in numeric if c not in chosen and table.headings[c]]:
        warn(
            f"{table.source}: the rainfall is read from {table.headings[chosen[0]]}, not from "
            f"{list_names(unread, 4)}. --column changes that."
        )
    return chosen
