"""The bundled records: as networks, and as plain tables read without geoidf's own readers."""

import pandas as pd

from geoidf.records.network_reader import read_network
from geoidf.units import parse_duration
from support import LAYERS


def example_network(name, stations="stations.csv"):
    return read_network(LAYERS / name / "annual_maxima.csv", LAYERS / name / stations)


def long_table(*paths, station="gauge", step_min=None):
    """Wide files of annual maxima as one long table. ``1day`` columns are daily readings."""
    wide = pd.concat([pd.read_csv(LAYERS / path) for path in paths])
    if "station" not in wide:
        wide.insert(0, "station", station)
    keys = [name for name in ("station", "year", "rank") if name in wide]
    table = wide.melt(keys, var_name="label", value_name="depth_mm").dropna(subset="depth_mm")
    table["duration_min"] = table["label"].map(parse_duration)
    table["step_min"] = step_min or (table["label"] == "1day") * 1440.0
    return table.assign(made="").reset_index(drop=True)


def bahir_dar_daily():
    return pd.read_csv(LAYERS / "bahir-dar" / "annual_max_daily.csv")["1day"].to_numpy()
