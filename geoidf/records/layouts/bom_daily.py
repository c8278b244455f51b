"""Daily rainfall from Climate Data Online of Australia's Bureau of Meteorology (IDCJAC0009).

A reading is the total over the days in its period column. Quality is Y once a reading has been
checked and N until then, so neither rules it out.
"""

import re

from geoidf.records.tables.table import Table

_NOTE_LABELS = {
    "station": "station number",
    "lon": "Longitude",
    "lat": "Latitude",
    "elevation": "Height of station",
}


def translate(table: Table) -> Table:
    """The table with its gauge, rain and period known."""
    gauge = table.headed("Bureau of Meteorology station number")
    rain = table.headed("Rainfall amount (millimetres)")
    if gauge is None or rain is None:
        return table
    period = table.headed("Period over which rainfall was measured (days)")
    return table.with_roles(
        {gauge: "id", rain: "rain", period: "period", table.headed("Quality"): "other"}
    )


def members(files: dict[str, bytes]) -> dict[str, bytes]:
    """A download's files, with the position in its note as a station table."""
    files = dict(files)
    for name in [name for name in files if re.search(r"IDCJAC0009_\w+_Note\.txt$", name)]:
        note = files.pop(name).decode("latin-1")
        found = {
            k: re.search(rf"{label}[^:\n]*: *(-?[\d.]+)", note) for k, label in _NOTE_LABELS.items()
        }
        row = {heading: value[1] for heading, value in found.items() if value}
        if {"station", "lon", "lat"} <= set(row):
            row["station"] = row["station"].zfill(6)
            files[f"{name}.csv"] = f"{','.join(row)}\n{','.join(row.values())}\n".encode()
    return files
