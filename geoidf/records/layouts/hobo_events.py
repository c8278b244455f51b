"""The export of an Onset HOBO event logger: a running count of tips, among rows of other events."""

import re
from dataclasses import replace

import numpy as np

from geoidf.records.tables.dates import date_column
from geoidf.records.tables.headings import RAIN, plain, rain_unit_of
from geoidf.records.tables.table import Table


def translate(table: Table) -> Table:
    """The rows that have a count, as a running total unless the logger wrote each step's own."""
    titled = any(line.startswith("Plot Title") for line in table.title)
    if not titled and not any("LGR S/N" in heading for heading in table.headings):
        return table
    names = [plain(heading.partition("(LGR")[0]) for heading in table.headings]
    counts = [
        c for c, name in enumerate(names) if re.match(r"events?\b", name) or RAIN.search(name)
    ]
    if table.options.column:
        counts = [table.named(name) for name in table.options.column]
    if len(counts) != 1:
        return table
    (column,) = counts
    table = table.where(table.cells[:, column] != "") if any(table.cells[:, column]) else table
    if names[column].startswith("event") and not rain_unit_of(names[column]):
        table = table.with_hint(column, "tips")
    change = np.diff(table.numbers(column))
    if table.options.cumulative is None and (change > 0).sum() > 10 * (change < 0).sum():
        table = replace(table, options=replace(table.options, cumulative=True))
    return table.with_roles({date_column(table): "date", column: "rain"}, rest="other")
