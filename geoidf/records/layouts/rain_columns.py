"""The rainfall in a table: which columns hold it, in what unit, and what marks a gap."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from geoidf.errors import GeoidfError, list_names, warn
from geoidf.records.rain_units import is_intensity
from geoidf.records.reading_options import RAIN_UNITS
from geoidf.records.tables.headings import NOT_RAIN, RAIN, plain, rain_unit_of
from geoidf.records.tables.numerals import is_missing_code, parse_number
from geoidf.records.tables.table import Table
from geoidf.types import FloatArray

#: Rainfall as written, and its unit if one is stated.
Amounts = tuple[FloatArray, str | None]

_KEY_ROLES = (
    "day_of_year", "date", "time", "year", "month", "day", "hour", "minute", "rank", "duration"
)  # fmt: skip
_TRACE = re.compile(r"(?:t|tr|trace|traces|trc)\.?|< ?0[.,]\d+")


def read_amounts(table: Table, column: int) -> Amounts:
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
    coded = is_missing_code(values, 0, 0)
    if (nines := values[coded & (values > 0)]).size:
        warn(f"{table.source}: {nines[0]:g} is read as the mark of a missing value.")
    values[coded] = np.nan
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


def only_rainfall(table: Table) -> Table:
    """The rows of rainfall, where a table mixes several weather elements."""
    column = table.find("element")
    if column is None:
        column = next((c for c in range(len(table.headings)) if _holds_elements(table, c)), None)
    if column is None:
        return table
    elements = table.text(column)
    names = list(pd.unique(elements))
    rain = list(table.options.column) if set(table.options.column) <= set(names) else []
    if rain:
        table = replace(table, options=replace(table.options, column=()))
    rain = rain or [name for name in names if _is_rain(name)]
    if not rain:
        raise table.unknown(
            f"None of its elements ({list_names(names)}) is known as rainfall. If one is, name "
            "it with --column."
        )
    if len(rain) > 1:
        warn(f"{table.source}: {list_names(rain)} are all read as rainfall. --column picks one.")
    if others := [name or "(empty)" for name in names if name not in rain]:
        warn(f"{table.source}: rows of other elements were left out: {list_names(others)}.")
    return table.where(np.isin(elements, rain))


def _is_rain(element: str) -> bool:
    words = plain(element)
    is_rain = RAIN.search(words) or re.fullmatch(r"p[re]{2}c\w{0,3}", words)
    return bool(is_rain) and not NOT_RAIN.search(words)


def _holds_elements(table: Table, column: int) -> bool:
    if table.roles[column]:
        return False
    return any(
        cell.strip().upper() in ("PRECIP", "PRCP") for cell in set(table.cells[:5000, column])
    )
