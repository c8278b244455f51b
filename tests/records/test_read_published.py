"""Published quantiles and coefficients. Expected values are those written to the file."""

import numpy as np
import pytest

from geoidf.errors import GeoidfError
from geoidf.records.network_reader import read_network
from support import LAYERS


@pytest.mark.parametrize(
    "content",
    [
        "station,duration_min,return_period,depth_mm\nA,30,2,20\nA,60,2,25\nA,30,50,40\nA,60,50,50",
        "station,T (years),30min,1h\nA,2,20,25\nA,50,40,50",
        "station,duration,T2,T50\nA,30min,20,40\nA,1h,25,50",
        "Station,Duration (min),2-year (mm/h),50-year (mm/h)\nA,30,40,80\nA,60,25,50",
        "Station,Duration (h),Return period (years),\n,,2,50\nA,0.5,20,40\nA,1,25,50",
    ],
)
def test_published_quantiles(read, content):
    network = read(content)
    found = network.quantiles.set_index(["duration_min", "return_period"])["depth_mm"]
    assert dict(found) == {(30, 2): 20, (60, 2): 25, (30, 50): 40, (60, 50): 50}
    assert network.maxima.empty


def test_a_published_table_may_have_both_1day_and_24h(read):
    quantiles = read("return_period,24h,1day\n2,56,50\n10,90,80\n").quantiles
    assert quantiles.query("return_period == 2")["depth_mm"].tolist() == [56, 50]


def test_coefficients_in_hours_give_the_same_intensities_in_minutes(read):
    (row,) = read("station,return_period,a,b_h,c\nA,10,45,0.2,0.8\n").coefficients.itertuples()
    assert row.a / (90 + row.b_min) ** row.c == pytest.approx(45 / (1.5 + 0.2) ** 0.8)


def test_coefficients_with_no_unit(read):
    assert read("station,T,a,b,c\nA,2,1292,0.5,0.89\n").coefficients["a"][0] == 1292
    with pytest.raises(GeoidfError, match="--duration-unit"):
        read("station,T,a,b,c\nA,2,200,2,0.6\n")


def test_published_and_observed_rainfall_do_not_mix():
    paths = [LAYERS / "northern-ethiopia/idf_parameters.csv", LAYERS / "siti/annual_maxima.csv"]
    assert np.isfinite(read_network(paths[0]).stations["lon"]).sum() == 11
    with pytest.raises(GeoidfError, match="cannot be mixed"):
        read_network(paths)


@pytest.mark.parametrize(
    "content",
    [
        "Duration,50%,10%,1%\n1 hour,22,35,55\n24 hour,66,108,170\n",
        "AEP,1h,24h\n50%,22,66\n10%,35,108\n1%,55,170\n",
        "Frequency (%),1h,24h\n50,22,66\n10,35,108\n1,55,170\n",
        "Probability,1h,24h\n0.5,22,66\n0.9,35,108\n0.99,55,170\n",
    ],
)
def test_a_table_by_probability_is_published(read, content):
    hourly = read(content).quantiles.query("duration_min == 60")
    assert dict(hourly.set_index("return_period")["depth_mm"]) == {2: 22, 10: 35, 100: 55}


def test_plotting_positions_leave_a_record_a_record(read):
    assert len(read("Probability,24h\n0.2,90\n0.4,70\n0.6,60\n0.8,50\n").maxima) == 4
