"""Agencies' real files, against maxima computed here with pandas alone."""

import re

import pandas as pd
import pytest
import xarray

from geoidf.errors import GeoidfError
from geoidf.records.network_reader import read_network
from support import OUTSIDE, needs_outside

pytestmark = needs_outside
RAW = OUTSIDE / "raw"


def found(name, *keys, **options):
    maxima = read_network(RAW / name, **options).maxima
    return maxima.set_index(list(keys))["depth_mm"].to_dict()


def complete_maxima(days, keys, least=0.9):
    """The largest ``mm`` of each group of days that covers enough of its ``year``."""
    groups = days.groupby(keys).agg(mm=("mm", "max"), seen=("mm", "count"), y=("year", "first"))
    kept = (groups["seen"] >= least * (365 + (groups["y"] % 4 == 0))) & (groups["seen"] > 0)
    return pytest.approx(groups["mm"][kept].to_dict())


def rolling_maxima(series, minutes):
    sums = pd.DataFrame({m: series.rolling(f"{m}min").sum() for m in minutes})
    return sums.groupby(sums.index.year).max()


def test_nma_workbook():
    rows = pd.read_excel(RAW / "nma_daily.xls", engine="calamine").rename(columns={"Year": "year"})
    days = rows.melt(["Name", "year"], list(range(1, 32)), value_name="mm")
    assert found("nma_daily.xls", "station", "year") == complete_maxima(days, ["Name", "year"])


def test_emi_month_has_no_complete_year():
    with pytest.raises(GeoidfError, match="No complete year"):
        read_network(RAW / "emi_one_month.csv")
    rows = pd.read_csv(RAW / "emi_one_month.csv").rename(columns={"Year": "year"})
    rows["Sname"] = rows["Sname"].str.split().str.join(" ")
    days = rows.melt(["Sname", "year"], list(rows.filter(like="Val")), value_name="mm")
    assert found("emi_one_month.csv", "station", completeness=0) == complete_maxima(
        days, "Sname", 0
    )


def test_ghcn_dly():
    lines = [
        s for s in (RAW / "USW00003870.dly").read_text("utf-8").splitlines() if s[17:21] == "PRCP"
    ]
    days = pd.DataFrame(
        {"year": int(line[11:15]), "mm": int(value) / 10}
        for line in lines
        for value, quality in re.findall("(.{5}).(.).", line[21:])
        if value != "-9999" and quality == " "
    )
    assert found("USW00003870.dly", "year") == complete_maxima(days, "year")


def test_ghcn_csv_in_inches():
    rows = pd.read_csv(RAW / "ghcn_cdo_inches.csv", parse_dates=["DATE"])
    days = pd.DataFrame({"year": rows["DATE"].dt.year, "mm": rows["PRCP"] * 25.4})
    assert found("ghcn_cdo_inches.csv", "year") == complete_maxima(days, "year")


@pytest.mark.parametrize(("name", "lon"), [("ottawa", -75.6667), ("toronto", -79.4)])
def test_eccc_counts_and_means_are_those_that_the_file_prints(name, lon):
    path = RAW / f"eccc_{name}.txt"
    network, text = read_network(path), path.read_text("latin-1")
    counts, means = (re.search(f"{label}(.*)", text)[1].split() for label in (r"# Yrs\.", "Mean"))
    depths = network.maxima.groupby("duration_min")["depth_mm"]
    assert depths.size().tolist() == list(map(int, counts))
    assert depths.mean().tolist() == pytest.approx(list(map(float, means)), abs=0.051)  # 1 decimal
    assert network.stations["lon"].item() == pytest.approx(lon, abs=1e-4)


def test_swiss_ten_minutes():
    series = pd.read_csv(RAW / "swiss_10min.csv.gz", parse_dates=["date"], index_col="date")["obs"]
    expected = rolling_maxima(series, (10, 30, 60, 120, 180, 360, 720, 1440)).stack().to_dict()
    assert found("swiss_10min.csv.gz", "year", "duration_min") == pytest.approx(expected)


def test_alabama_sparse():
    rows = pd.read_csv(RAW / "alabama_15min_sparse.csv")
    series = rows["precip_mm"].set_axis(pd.to_datetime(rows.iloc[:, :5]))
    years = rolling_maxima(series, (15, 30, 60, 120, 180, 360, 720, 1440))
    expected = years[rows.groupby("year")["month"].nunique() >= 11].stack().to_dict()
    assert found("alabama_15min_sparse.csv", "year", "duration_min") == pytest.approx(expected)


@pytest.mark.parametrize(
    ("name", "options", "year", "minutes", "mm"),
    [
        ("bom_kuranda.csv.gz", {}, 1977, 1440, 177),
        ("bom_kuranda.csv.gz", {"durations": "3day"}, 1977, 4320, 541),
        ("hidroweb_02951010.csv", {}, 1996, 1440, 49.2),
        ("hidroweb_02951010.csv", {}, 1961, 1440, None),
        ("dwd_01526.txt.gz", {}, 1949, 1440, 29.9),
        ("knmi_hourly_260.txt.gz", {}, 2000, 60, 21.7),
        ("hobo_events.csv", {"tip": "0.254mm", "completeness": 0}, 2019, 60, 29 * 0.254),
    ],
)
def test_figures_that_were_read_from_the_files(name, options, year, minutes, mm):
    assert found(name, "year", "duration_min", **options).get((year, minutes)) == pytest.approx(mm)


def test_noaa_hourly_leaves_out_flagged_values():
    rows = pd.read_csv(RAW / "noaa_hourly_boulder.csv.gz", parse_dates=["DATE"])
    rows = rows[(rows["HPCP"] < 999) & (rows["Quality Flag"] == " ")]
    years = (rows["DATE"] - pd.Timedelta("1h")).dt.year
    expected = rows.groupby(["STATION", years])["HPCP"].max() * 25.4
    read = found("noaa_hourly_boulder.csv.gz", "station", "year", durations="1h")
    assert len(read) > 20 and read == pytest.approx({key: expected[key] for key in read})


def test_awash_lies_in_ethiopia():
    stations = read_network(RAW / "awash_daily.xlsx", sheet="Rain").stations
    assert stations.loc["Addis Alem", ["lon", "lat"]].tolist() == pytest.approx(
        [38.383, 9.042], abs=1e-3
    )
    assert stations["lon"].between(33, 48).all() and stations["lat"].between(3, 15).all()


def test_a_climate_models_flux_without_leap_days():
    path = OUTSIDE / "climate" / "CanESM2_1950-2100.nc"
    with xarray.open_dataset(path) as model:
        expected = (model["pr"].groupby("time.year").max() * 86_400).transpose("location", "year")
    assert found(path, "station", "year") == pytest.approx(expected.to_series().to_dict(), abs=1e-3)
