"""Daily readings laid out as calendars, and the files of weather agencies."""

import pandas as pd
import pytest

from geoidf.records.network_reader import read_network
from raw_readings import maxima, rain, rolled, said

DAILY = rain("D")


def month_rows(series):
    for (year, month), days in series.groupby([series.index.year, series.index.month]):
        yield year, month, [*days, *[""] * (31 - len(days))]


@pytest.mark.parametrize(
    "header",
    [
        ["Name", "Elevation", "Geogr1", "Geogr2", "Element", "Year", "Month", *range(1, 32)],
        [
            "Sname",
            "Elev",
            "Lon",
            "Lat",
            "ELID",
            "YEAR",
            "MONTH",
            *(f"Val{d:02}" for d in range(1, 32)),
        ],
        [
            "Staion",
            "Elevetion",
            "Gegr1",
            "Geogr 2",
            "Eg el abrev",
            "Yaer",
            "Mounth",
            *("Vall5" if d == 15 else f"Val{d:02}" for d in range(1, 32)),
        ],
    ],
)
def test_one_row_a_month_with_other_elements_and_a_month_repeated(read, header):
    rows = [
        ["Bore", 2712, 38.6, 6.0, element, year, month, *days]
        for element, series in (("TMPMAX", DAILY + 300), ("PRECIP", DAILY))
        for year, month, days in month_rows(series)
    ]
    rows.append(["Bore", 2712, 38.9, 6.0, "PRECIP", 2004, 3, 0, 250, *[""] * 29])
    network = read(pd.DataFrame(rows, columns=header).to_csv(index=False))
    assert maxima(network, "Bore") == {(2003, 1440): DAILY["2003"].max(), (2004, 1440): 250}
    assert network.stations.loc["Bore"].tolist() == [38.6, 6.0, 2712]
    assert said(network, "the larger is kept") and said(network, "differ in position")


def test_geogr_columns_in_either_order_and_rain_on_the_30th_of_february(read):
    rows = [["Bore", 6.0, 38.6, year, month, *days] for year, month, days in month_rows(DAILY)]
    rows[1][-2] = 500
    header = ["Name", "Geogr1", "Geogr2", "Year", "Month", *range(1, 32)]
    network = read(pd.DataFrame(rows, columns=header).to_csv(index=False))
    assert maxima(network) == rolled(DAILY, 1440)
    assert network.stations.loc["Bore", "lon"] == 38.6 and said(network, "in row 3")


def test_one_row_a_day_and_a_column_for_each_month(read):
    days = DAILY.index
    table = DAILY.set_axis([days.year.rename("Year"), days.day.rename("Day"), days.strftime("%b")])
    assert maxima(read(table.unstack(), durations="2day")) == rolled(DAILY, 2880)


def test_ghcn_daily_in_its_three_forms_drops_flagged_values(read):
    tenths = (DAILY * 10).round().astype(int)
    flagged = tenths.idxmax()
    expected = rolled(DAILY.drop(flagged), 1440)
    flags = pd.Series(" ", DAILY.index).mask(DAILY.index == flagged, "O")
    cells = tenths.map("{:5} ".format) + flags + "7"
    dly = "".join(
        f"ET000063450{year}{month:02}{element}{''.join(day or '-9999   ' for day in days)}\n"
        for year, month, days in month_rows(cells)
        for element in ("TMAX", "PRCP")
    )
    by_year = "".join(
        f"ET000063450,{t:%Y%m%d},PRCP,{v},,{flags[t].strip()},7,\n" for t, v in tenths.items()
    )
    access = pd.DataFrame(
        {"STATION": "ET000063450", "PRCP": tenths, "PRCP_ATTRIBUTES": "," + flags + ",7"}
    )
    for content in (dly, by_year, access, access.assign(PRCP=DAILY)):
        assert maxima(read(content), "ET000063450") == expected


def test_an_eccc_idf_file(tmp_path):
    lines = [
        "Short Duration Rainfall Intensity-Duration-Frequency Data",
        "Données",
        "=" * 80,
        " LAC VERT A          QC        70A1234",
        " Latitude:  45 30'N    Longitude: 75 15'W    Elevation/Altitude: 114        m",
        "Table 1 : Annual Maximum (mm)",
        "   Year  5 min    1 h",
        "  Année",
        "   1967   13.2   24.6",
        "   1968  -99.9   33.3",
        "  " + "-" * 30,
        "   Mean   13.2   29.0",
    ]
    (tmp_path / "idf.txt").write_bytes("\r\n".join(lines).encode("latin-1"))
    network = read_network(tmp_path / "idf.txt")
    assert maxima(network) == {(1967, 5): 13.2, (1967, 60): 24.6, (1968, 60): 33.3}
    assert network.stations.loc["LAC VERT A"].tolist() == [-75.25, 45.5, 114]
