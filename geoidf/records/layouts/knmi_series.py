"""Hourly and daily files of the Netherlands' KNMI, as the legend above each describes them.

RH, or RD at a rain station, is in 0.1 mm, and -1 is under 0.05 mm. Hour 1 runs from 00:00 to 01:00.
"""

import re

import numpy as np

from geoidf.records.tables.dates import whole_numbers
from geoidf.records.tables.headings import rain_unit_of
from geoidf.records.tables.table import Table

_POSITION = re.compile(r"#? ?(\d+):? (-?\d+\.\d+) (\d+\.\d+) (-?\d+\.\d+) ")


def translate(table: Table) -> Table:
    """The table with its gauge, time and rain known, and any positions listed above it."""
    gauge, date = table.headed("STN", "# STN"), table.headed("YYYYMMDD")
    rain = table.headed("RH", "RD")
    if gauge is None or date is None or rain is None:
        return table
    hour = table.headed("HH", "H")
    table = table.with_roles({gauge: "id", date: "date", hour: "hour", rain: "rain"}, rest="other")
    table = table.with_hint(rain, f"({rain_unit_of(table.hints[rain]) or '0.1mm'})")
    table = table.with_cells(
        rain, table.convert(rain, lambda cell: "0" if cell.strip() == "-1" else cell)
    )
    if hour is not None:
        table = table.with_cells(hour, (whole_numbers(table, hour, 1, 24) - 1).astype(str))
    listed = {found[1]: found.groups()[1:] for found in map(_POSITION.match, table.title) if found}
    if listed:
        places = table.convert(gauge, lambda cell: listed.get(cell.strip(), ("", "", "")))
        for role, texts in zip(("lon", "lat", "elevation"), np.transpose(places), strict=True):
            table = table.with_column(role, role, texts)
    return table
