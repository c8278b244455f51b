"""The products of the Climate Data Center of Germany's weather service, DWD, and their archives.

The names of the columns are those of DWD's parameter listing. Rain is in mm, and -999 is missing.
"""

import re

import pandas as pd

from geoidf.records.tables.dates import read_times
from geoidf.records.tables.table import Table

#: Precipitation height: daily (two products), hourly, and in 10, 5 and 1 minutes.
_RAIN = ("RS", "RSK", "R1", "RWS_10", "RS_05", "RS_01", "NIEDERSCHLAGSHOEHE")


def translate(table: Table) -> Table:
    """A product with its gauge, time and rain known; or the latest row of a gauge's history."""
    gauge = table.headed("STATIONS_ID")
    if gauge is None:
        return table
    if table.headed("Geogr.Breite") is not None and table.headed("von_datum") is not None:
        place = {table.find(role): role for role in ("lon", "lat", "elevation")}
        latest = ~pd.Series(table.text(gauge)).duplicated(keep="last").to_numpy()
        return table.where(latest).with_roles({gauge: "id", **place}, rest="other")
    rain, time = table.headed(*_RAIN), table.headed("MESS_DATUM", "MESS_DATUM_ENDE")
    if rain is None or time is None:
        return table
    product = table.with_roles({gauge: "id", time: "date", rain: "rain"}, rest="other")
    if (begin := table.headed("MESS_DATUM_BEGINN")) is not None:
        # The 1-minute archive gives a dry spell as one row.
        minutes = (read_times(product) - read_times(table.with_roles({begin: "date"}))) // 60 + 1
        product = product.with_column("minutes", "period", minutes.astype(str))
    return product.with_hint(rain, "(mm)")


def members(files: dict[str, bytes]) -> dict[str, bytes]:
    """An archive's products and positions, without its lists of instruments and gaps."""
    if not any(re.search(r"(^|/)produkt_", name) for name in files):
        return files
    spare = re.compile(r"(^|/)Metadaten_(?!Geographie)")
    return {name: content for name, content in files.items() if not spare.search(name)}
