"""Years of two digits, wherever a file has a column of them."""

import pandas as pd
import pytest

from geoidf.errors import GeoidfWarning
from geoidf.records.network_reader import read_network

WARNING = "gauge.csv: years of two digits are read as 1941 to 2040."


def years(network):
    """The years read, and whether their century was warned of."""
    return network.maxima["year"].unique().tolist(), WARNING in network.notes


@pytest.mark.parametrize(
    ("heading", "layout", "step"),
    [
        ("date", "%d/%m/%y", "D"),
        ("year,month,day", "%y,%m,%d", "D"),
        ("year,doy,hour", "%y,%j,%H", "h"),  # long enough for the quick way
    ],
)
def test_a_series_takes_its_century_as_a_date_does(read, heading, layout, step):
    times = pd.date_range("1999", "2002", freq=step, inclusive="left").strftime(layout)
    rows = (f"{time},{max(n % 23 - 18, 0) * 4.5}" for n, time in enumerate(times))
    assert years(read("\n".join([f"{heading},rain_mm", *rows]))) == ([1999, 2000, 2001], True)


def test_a_calendar_takes_its_century(read):
    days = ",".join(map(str, range(1, 32)))
    rows = (f"03,{month},{40 + month}" + ",0" * 30 for month in range(1, 13))
    assert years(read("\n".join([f"year,month,{days}", *rows]))) == ([2003], True)


def test_maxima_that_cross_a_century_stay_in_order_and_numbered_ones_stay_as_they_are(read):
    assert years(read("year,1h\n99,30\n00,41\n01,35")) == ([1999, 2000, 2001], True)
    assert years(read("year,1h\n1,30\n2,41\n3,35")) == ([1, 2, 3], False)


def test_the_warning_points_at_the_caller(tmp_path):
    (tmp_path / "gauge.csv").write_text("year,1h\n99,30\n00,41", "utf-8")
    with pytest.warns(GeoidfWarning, match="two digits") as caught:
        read_network(tmp_path / "gauge.csv")
    assert caught[0].filename == __file__
