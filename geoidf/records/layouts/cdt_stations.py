"""The station format of IRI's Climate Data Tool: a column a gauge, under its id and position."""

import re

import numpy as np

from geoidf.records.tables.table import Table

_LABELS = {"lon": "lon", "lat": r"(\w+/)?lat", "elevation": r"(\w+/)?(elev|elv|alt)"}


def translate(table: Table) -> Table:
    """A row for each gauge and time, with the gauge's position."""
    labels = [cell.strip().lower() for cell in table.cells[:3, 0]]
    place = {
        role: table.cells[row, 1:]
        for row, (label, (role, pattern)) in enumerate(zip(labels, _LABELS.items(), strict=False))
        if re.match(pattern, label)
    }
    if not {"lon", "lat"} <= set(place) or len(table) == len(place):
        return table
    if "elevation" in place:
        place["elevation"] = np.where(place["elevation"] == "-99", "", place["elevation"])
    body, names = table.cells[len(place) :], np.array(table.headings[1:], object)
    asked = [table.named(name) - 1 for name in table.options.column]
    chosen = asked or np.flatnonzero(names != "").tolist()
    columns = {
        "station": np.repeat(names[chosen], len(body)),
        **{role: np.repeat(texts[chosen], len(body)) for role, texts in place.items()},
        "date": np.tile(body[:, 0], len(chosen)),
        "value": body[:, 1:][:, chosen].T.ravel(),
    }
    return table.rebuilt(columns, np.tile(table.rows[len(place) :], len(chosen)))
