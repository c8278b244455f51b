"""Tables of annual and monthly maxima. Expected values are those written to the file."""

import csv
import gzip
import hashlib
import io
import zipfile

import openpyxl
import pandas as pd
import pytest
import xlwt

from geoidf.errors import GeoidfError, GeoidfWarning
from geoidf.records import gauge_names as naming
from geoidf.records.network_reader import read_network
from geoidf.records.tables import file_bytes as files
from support import LAYERS

HEADER = ["station", "year", "30min", "1h", "1day"]
ROWS = [
    ["007", 2001, 12.7, 25.4, 50.8],
    ["007", 2002, 15.24, 30.48, 76.2],
    ["Débre", 2001, 20.32, 22.86, 63.5],
    ["Débre", 2002, 10.16, 17.78, 38.1],
]
EXPECTED = [
    (row[0], row[1], minutes, depth, step)
    for row in ROWS
    for minutes, depth, step in zip((30, 60, 1440), row[2:], (0, 0, 1440), strict=True)
]


def text(rows, separator=","):
    stream = io.StringIO()
    csv.writer(stream, delimiter=separator, lineterminator="\n").writerows(rows)
    return stream.getvalue()


def scaled(*factors):
    return [[*r[:2], *(round(v * f, 9) for v, f in zip(r[2:], factors, strict=True))] for r in ROWS]


def records(network):
    return list(network.maxima.iloc[:, :5].itertuples(index=False, name=None))


@pytest.fixture
def read(tmp_path):
    def write_and_read(content, name="rain.csv", **options):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_network(path, **options)

    return write_and_read


CLEAN = text([HEADER, *ROWS])
BODY = text(ROWS)
LONG = [[s, y, {30: "0.5 hr", 60: "1H", 1440: "1 day"}[d], v] for s, y, d, v, _ in EXPECTED]
SAVED_AS = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16 with tabs": text([HEADER, *ROWS], "\t").encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-le"),
    "cp1252": CLEAN.encode("cp1252"),
    "accents apart": CLEAN.replace("é", "e\u0301"),
    "gzip": gzip.compress(CLEAN.encode()),
    "old mac line ends": CLEAN.replace("\n", "\r"),
    "decimal commas": text([HEADER, *ROWS], ";").replace(".", ","),
    "quoted decimal commas": text([[str(c).replace(".", ",") for c in r] for r in [HEADER, *ROWS]]),
    "separator line": "sep=|\n" + text([HEADER, *ROWS], "|"),
    "blanks": text([HEADER, *ROWS], " "),
    "padded": CLEAN.replace(",", " , "),
    "titles": "Annual maxima, by gauge\nStation count:,2\n\n" + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n\n,,,,\n"),
    "footers": CLEAN + "Mean,,14.6,24.1,57\n,Max,20.32,30.48,76.2\n\nSource: the agency\n",
    "means between gauges": text([HEADER, *ROWS[:2], ["007", "Mean", 1, 2, 3], *ROWS[2:]]),
    "other statistics": CLEAN + "007,Mean ± SD,1,2,3\n,Coef. of variation,0.1,0.2,0.3\n",
    "comments": "# maxima, by gauge\n" + CLEAN.replace("Débre", "# moved in 2000\nDébre", 1),
    "header repeated": text([HEADER, *ROWS[:2], HEADER, *ROWS[2:]]),
    "spelt out": "STATION NAME,Year,0.5 hr,1H,1 day\n" + BODY,
    "wordy": "Gauge,YEAR,max_30_min_mm,Rain 60 minutes (mm),Daily rainfall\n" + BODY,
    "unknown station heading": "Locality,year,30min,1h,1day\n" + BODY,
    "two header rows": "Station,Year,Depth (mm),,\n,,30min,1h,1day\n" + BODY,
    "bare under a unit": "Station,Year,Duration (hours),,\n,,0.5,1,1day\n" + BODY,
    "row of units": "station,year,30,1,1\n,,min,h,day\n" + BODY,
    "row of dashes": text([HEADER, ["", "", "-", "-", "-"], *ROWS]),
    "merged names": text([HEADER, ROWS[0], ["", *ROWS[1][1:]], ROWS[2], ["", *ROWS[3][1:]]]),
    "reversed columns": text(row[::-1] for row in [HEADER, *ROWS]),
    "extra columns": text([["No", *HEADER, "Observer"], *([1, *row, "A B"] for row in ROWS)]),
    "split years": CLEAN.replace("2001", "2001/02").replace("2002", "2002.0"),
    "inches": text([[*HEADER[:2], "30min (in)", "1h_in", "1day inches"], *scaled(*[1 / 25.4] * 3)]),
    "intensities": "Intensity in mm/hr\n" + text([HEADER, *scaled(2, 1, 1 / 24)]),
    "long": text([["station", "year", "duration", "depth"], *LONG]),
    "years across": "station,duration,2001,2002\n007,30min,12.7,15.24\n007,1h,25.4,30.48\n"
    "007,1day,50.8,76.2\nDébre,30min,20.32,10.16\nDébre,1h,22.86,17.78\nDébre,1day,63.5,38.1\n",
    "storm rows": CLEAN + "007,2001,3,4,5\nDébre,2002,10.16,1,2\n",
    "titled blocks": "".join(
        f"Station: {rows[0][0]}\n{text(row[1:] for row in [HEADER, *rows])}\n"
        for rows in (ROWS[:2], ROWS[2:])
    ),
    "named blocks": "".join(
        f"{name}\n{text(row[1:] for row in [HEADER, *rows])}"
        for name, rows in (("007", ROWS[:2]), ("Débre", ROWS[2:]))
    ),
}


@pytest.mark.parametrize("way", SAVED_AS)
def test_an_ordinary_file_reads_as_the_clean_one(read, way):
    found = records(read(SAVED_AS[way]))
    assert [row[:3] + row[4:] for row in found] == [row[:3] + row[4:] for row in EXPECTED]
    assert [row[3] for row in found] == pytest.approx([row[3] for row in EXPECTED])


def write_book(path, sheets):
    if path.suffix == ".xls":
        book = xlwt.Workbook()
        for name, rows in sheets.items():
            sheet = book.add_sheet(name)
            for r, row in enumerate(rows):
                for c, cell in enumerate(row):
                    sheet.write(r, c, cell)
        book.save(path)
    else:
        with pd.ExcelWriter(path) as book:
            for name, rows in sheets.items():
                pd.DataFrame(map(dict, map(enumerate, rows))).to_excel(
                    book, sheet_name=name, header=False, index=False
                )
    return path


@pytest.mark.parametrize("suffix", ["xlsx", "xls", "ods"])
def test_a_workbook_with_a_sheet_for_each_gauge_and_one_of_positions(tmp_path, suffix):
    sheets = {
        "Read me": [["These are annual maxima."]],
        "007": [["Annual maxima"], [], *(row[1:] for row in [HEADER, *ROWS[:2]])],
        "Débre": [row[1:] for row in [HEADER, *ROWS[2:]]],
        "Places": [["Name", "Lat", "Long"], ["007", 11.5, 37.5], ["DÉBRE", 12.5, 38.5]],
    }
    network = read_network(write_book(tmp_path / f"rain.{suffix}", sheets))
    assert [(s.title(), *rest) for s, *rest in records(network)] == EXPECTED
    assert network.stations.loc["007", ["lon", "lat"]].tolist() == [37.5, 11.5]
    assert any("Read me" in note for note in network.notes)


def test_a_sheet_for_each_duration_with_a_column_for_each_gauge(tmp_path):
    sheets = {
        name: [["Year", "Adwa", "Axum"], [2001, v, v + 1]] for name, v in (("1h", 20), ("2h", 30))
    }
    network = read_network(write_book(tmp_path / "rain.xlsx", sheets))
    assert [row[:4] for row in records(network)] == [
        ("Adwa", 2001, 60, 20),
        ("Adwa", 2001, 120, 30),
        ("Axum", 2001, 60, 21),
        ("Axum", 2001, 120, 31),
    ]


def test_workbooks_with_the_same_sheet_names_are_not_one_gauge(tmp_path):
    sheets = {"About": [["Chart readings"]], "AMS": [["Year", "1h"], [2001, 30]]}
    network = read_network([write_book(tmp_path / f"{n}.xlsx", sheets) for n in ("Adwa", "Axum")])
    assert network.maxima["station"].tolist() == ["Adwa", "Axum"]
    assert repr(network) == "<Network of 2 gauges, 0 with a position: 2 annual maxima>"


def test_slips_in_python_are_named(read):
    with pytest.raises(GeoidfError, match="Did you mean 'unit'"):
        read(CLEAN, units="mm")
    with pytest.raises(GeoidfError, match="study file"):
        read("rainfall = 'rain.csv'", "study.toml")
    with pytest.raises(GeoidfError, match="or a DataFrame, not a float"):
        read_network(1.5)


def test_a_folder_with_a_file_for_each_gauge(tmp_path):
    for name, rows in (("007", ROWS[:2]), ("Débre", ROWS[2:])):
        (tmp_path / f"{name}.csv").write_text(text(row[1:] for row in [HEADER, *rows]), "utf-8")
    (tmp_path / "photo.jpg").write_bytes(b"\xff\xd8")
    network = read_network(tmp_path)
    assert records(network) == EXPECTED
    assert (
        network.sources["007.csv"]
        == hashlib.sha256((tmp_path / "007.csv").read_bytes()).hexdigest()
    )
    assert "photo.jpg" in network.notes[0]


def test_one_gauge_in_two_files_keeps_daily_readings_apart_from_sliding_windows():
    paths = [LAYERS / "bahir-dar" / f"annual_max_{kind}.csv" for kind in ("daily", "subdaily")]
    maxima = read_network(paths, gauge="Bahir Dar").maxima
    day = maxima[maxima["duration_min"] == 1440]
    assert set(maxima["station"]) == {"Bahir Dar"}
    assert day.groupby("step_min").size().to_dict() == {0: 4, 1440: 41}


@pytest.mark.parametrize("mark", ["", "NA", "-", "n/a", "-99.9", "-9999", "#N/A", "M", "999.9"])
def test_a_missing_mark_is_no_value(read, mark):
    assert records(read(CLEAN.replace("25.4", mark))) == EXPECTED[:1] + EXPECTED[2:]


def test_traces_are_zero_and_other_odd_depths_are_kept_for_the_checks(read):
    network = read(
        "year,1h (mm)\n2001,T\n2002,trace\n2003,-4\n2004,4000\n2005,8888\n", missing="8888"
    )
    assert network.maxima["depth_mm"].tolist() == [0, 0, -4, 4000]


def test_fractions_of_an_hour(read):
    maxima = read("year,0.083 hr,1/2 hr,1½ hr,2 1/2 hr,3h 15min\n2001,9,20,30,40,50\n").maxima
    assert maxima["duration_min"].tolist() == [5, 30, 90, 150, 195]


def test_a_plotting_position_does_not_make_a_ranked_series_published(read):
    assert read("rank,T,1h\n1,3,30\n2,1.5,25\n").maxima["depth_mm"].tolist() == [30, 25]


def test_a_short_row_is_named(read):
    assert "row 2 has fewer cells" in read(CLEAN.replace("12.7,", "")).notes[0]


def test_repeated_years_are_reported(read):
    with pytest.warns(GeoidfWarning, match="largest depth is kept: rain 2001"):
        network = read("year,date,1h\n2001,12 Jul,30\n,3 Aug,41\n,9 Aug,22\n2002,1 Jul,25\n")
    assert network.maxima["depth_mm"].tolist() == [41, 25]
    assert network.repeats.to_numpy().tolist() == [["rain", 2001, 60, 3, 22, 41]]


def test_storms_by_date_fall_in_the_year_that_starts_in_the_chosen_month(read):
    storms = "date,1h,2h\n2001-08-02,30,35\n2002-02-01,40,41\n2002-10-05,20,45\n"
    assert [row[1:4] for row in records(read(storms, year_start=7))] == [
        (2001, 60, 40),
        (2001, 120, 41),
        (2002, 60, 20),
        (2002, 120, 45),
    ]


def test_monthly_maxima_give_the_study_s_annual_ones_but_for_incomplete_years():
    folder = LAYERS / "bahir-dar"
    network = read_network(folder / "monthly_max_daily.csv")
    months = pd.read_csv(folder / "monthly_max_daily.csv", index_col="year")
    expected = months[months.count(axis=1) >= 11].max(axis=1)
    assert dict(zip(network.maxima["year"], network.maxima["depth_mm"], strict=True)) == dict(
        expected
    )
    assert set(network.maxima["step_min"]) == {1440}
    assert (len(network.monthly), network.monthly["depth_mm"].isna().sum()) == (41 * 12, 12)
    assert "1991 (75 %), 2005 (33 %)" in " ".join(network.notes)


def test_monthly_maxima_in_rows(read):
    rows = [[y, m, 10 * m + y - 2000] for y in (2001, 2002) for m in range(1, 13)][:-3]
    assert records(read(text([["year", "month", "1day"], *rows]))) == [
        ("rain", 2001, 1440, 121, 1440)
    ]


MONTHS = "Year,Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep,Oct,Nov,Dec\n2001" + ",40" * 12
AMBIGUOUS = [
    ("station,year,1,2,3\n" + BODY, "--duration-unit", {"duration_unit": "h"}, 12.7),
    (text([HEADER, *scaled(*[1 / 25.4] * 3)]), "--unit in", {"unit": "in"}, 12.7),
    (text([HEADER, *scaled(2, 1, 1 / 24)]), "--unit mm/h", {"unit": "mm/h"}, 12.7),
    ("year,1day\n2001,554\n", "--unit 0.1mm", {"unit": "0.1mm"}, 55.4),
    ("year,rain\n2001,55\n", "--record-duration", {"record_duration": "1day"}, 55),
    (MONTHS, "--record-duration", {"record_duration": "1day"}, 40),
    ("year;1h\n2001;12,700\n", "--decimal", {"decimal": "comma"}, 12.7),
    ("year,1h\n2001,30\n2002,31\n2001,32\n2002,33\n", "--gauge", {"gauge": "A"}, 32),
    (
        "year,1h\n2001,lost\n2002,31\n",
        "row 2, column 1h: 'lost'.*--missing",
        {"missing": ["lost"]},
        31,
    ),
    ("year,duration,rain,precip\n2001,1h,30,31\n", "--column", {"column": "precip"}, 31),
]


@pytest.mark.parametrize(("content", "flag", "settled", "first_mm"), AMBIGUOUS)
def test_an_ambiguous_file_names_the_flag_that_settles_it(read, content, flag, settled, first_mm):
    with pytest.raises(GeoidfError, match=flag):
        read(content)
    assert read(content, **settled).maxima["depth_mm"][0] == pytest.approx(first_mm)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        (text([HEADER]), "no rows"),
        ("colour,size\nred,3\n", "has the columns colour, size"),
        (CLEAN.replace("25.4", "25,4"), "row 2 has more cells"),
        (CLEAN.replace("2002", "2oo2", 1), "row 3, column year: '2oo2'"),
        (CLEAN.replace("2002", "202", 1), "'202' is not a year"),
        (CLEAN.replace("Débre", "", 1), "row 4, column station"),
        (CLEAN.replace("25.4", "inf"), "'inf' is not a number"),
        (CLEAN.replace("Débre", '"Débre', 1), "quotation mark"),
        (CLEAN.replace("30min", "60min"), "same duration"),
        ("Intensity (mm/h)\n" + text([HEADER, *ROWS]), "look like depths"),
        ("year 1h 2h\n2001 20 30\n2002 31\n2003 20 30\n", "separated by blanks"),
        ("<html><table>", "web page"),
        (b"PK\x03\x04 and no more", "damaged"),
        (gzip.compress(CLEAN.encode())[:-9], "damaged"),
    ],
)
def test_a_fault_is_named(read, content, message):
    with pytest.raises(GeoidfError, match=message):
        read(content)


@pytest.mark.parametrize("name", ["ባሕር ዳር", "=SUM(A1)", "<b>&", "../x", "Max", "NA", "1e5"])
def test_names_stay_text(read, name):
    assert list(read(CLEAN.replace("Débre", name)).stations.index) == ["007", name]


def test_a_code_page_is_named_and_can_be_told(read):
    content = CLEAN.replace("Débre", "Да").encode("cp1251")
    assert "--encoding" in read(content).notes[0]
    assert read(content, encoding="cp1251").stations.index[1] == "Да"


def test_gauges_with_one_name_and_two_ids_are_not_merged(read):
    rows = [["Robe", code, year, 40] for code in ("AR1", "BA2") for year in (2001, 2002)]
    network = read(text([["name", "gh id", "year", "1day"], *rows]))
    assert list(network.stations.index) == ["Robe (AR1)", "Robe (BA2)"]


def test_a_series_by_rank_has_no_years_and_cannot_be_given_twice(tmp_path):
    path = LAYERS / "siti" / "annual_maxima.csv"
    maxima = read_network(path).maxima
    assert maxima["year"].isna().all() and len(maxima) == 57 * 6
    (tmp_path / "copy.csv").write_bytes(path.read_bytes())
    with pytest.raises(GeoidfError, match="count twice"):
        read_network([path, tmp_path / "copy.csv"])


def test_limits_hold_after_unpacking(read, tmp_path, monkeypatch):
    monkeypatch.setattr(files, "MAX_FILE_BYTES", 10_000)
    large, zipped = (CLEAN + BODY * 200).encode(), io.BytesIO()
    with zipfile.ZipFile(zipped, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", large)
    for content in (large, gzip.compress(large), zipped.getvalue()):
        with pytest.raises(GeoidfError, match="limit of"):
            read(content)
    monkeypatch.setattr(naming, "MAX_GAUGES", 1)
    with pytest.raises(GeoidfError, match="2 gauges, past the limit"):
        read(CLEAN)


def test_a_stray_cell_in_a_sheet_s_far_corner_is_refused_before_it_fills_the_memory(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1048576"] = "year", "x"
    book.save(tmp_path / "rain.xlsx")
    with pytest.raises(GeoidfError, match="XFD1048576"):
        read_network(tmp_path / "rain.xlsx")


def test_zero_as_a_missing_mark_however_it_is_written(read):
    network = read("year,1h\n2001,30\n2002,0\n2003,0.0\n", missing="0")
    assert network.maxima["year"].tolist() == [2001]
