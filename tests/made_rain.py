"""Rainfall of known make for the climate tests, as frames and as a climate model's files."""

import numpy as np
import pandas as pd
import xarray as xr

from geoidf.climate.bartlett_lewis import BartlettLewis

#: About 750 mm a year. λ, ι, α, ν, κ, φ, ω.
STORMS = BartlettLewis(0.02, 0.7, 4.0, 1.2, 0.3, 0.06, 1.0)


def hourly(years, seed=0):
    times = pd.date_range("2001", str(2001 + years), freq="h", inclusive="left", name="time")
    rain = STORMS.simulate(len(times), np.random.default_rng(seed))
    return pd.DataFrame({"rain_mm": rain.depths(np.arange(len(times) + 1.0)).round(1)}, times)


def daily(first, years, seed=0, wet=0.4, scale=9.0):
    dates = pd.date_range(str(first), str(first + years), inclusive="left", name="date")
    random = np.random.default_rng(seed)
    depths = random.gamma(0.8, scale, len(dates)) * (random.random(len(dates)) < wet)
    return pd.DataFrame({"rain_mm": depths.round(1)}, dates)


def model_grid(path, mm, lon, lat, first=1981, calendar="360_day", **attributes):
    """A CF file of daily flux, from depths shaped (days, lat, lon)."""
    clock = {"units": f"days since {first}-01-01", "calendar": calendar}
    flux = (("time", "lat", "lon"), (mm / 86400).astype("float32"), {"units": "kg m-2 s-1"})
    axes = {"time": ("time", np.arange(len(mm)) + 0.5, clock), "lat": lat, "lon": lon}
    xr.Dataset({"pr": flux}, axes, attributes).to_netcdf(path)
    return path
