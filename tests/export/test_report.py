"""report.html in a real browser. Expected numbers come from ``geoidf query`` and from pyproj."""

import csv
import shutil
from dataclasses import dataclass, replace

import numpy as np
import pytest
import shapely

import geoidf
from design_atlases import CAVEAT, SITE, amhara, closed_form, saved, sherman_depth
from geoidf.errors import GeoidfWarning
from geoidf.export.report import report_page as report
from geoidf.export.report.report_page import write_report
from geoidf.spatial.grid import grid_over
from geoidf.spatial.projection import Projection
from geoidf.spatial.study_area import study_area
from report_page import (
    TOLERANCE,
    assert_agrees,
    assert_shows,
    centre,
    centre_km,
    click_map,
    read_table,
    type_place,
)
from studies import example_network
from support import LAYERS, require

FLAGS = (
    *("--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update"),
)
HOSTILE = '=1+1,"</script><b>& <!-- ባሕር ዳር'


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium")
    require(chromium, "chromium")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=FLAGS)


@pytest.fixture
def visit(browser):
    """Open a report from disk. Any console message, error or other request fails the test."""
    pages, trouble = [], []

    def open_page(path, width=1280):
        page = browser.new_page(viewport={"width": width, "height": 1000})
        page.on("console", lambda message: trouble.append(message.text))
        page.on("pageerror", lambda error: trouble.append(error.stack))
        page.on("request", lambda sent: sent.url == path.as_uri() or trouble.append(sent.url))
        page.goto(path.as_uri())
        page.wait_for_selector("#waiting", state="hidden")
        pages.append(page)
        return page

    yield open_page
    for page in pages:
        page.close()
    assert trouble == []


@pytest.fixture
def show(visit, tmp_path):
    def write_and_open(atlas, width=1280):
        write_report(atlas, tmp_path / "report.html")
        return visit(tmp_path / "report.html", width)

    return write_and_open


def test_a_click_gives_what_the_query_command_gives(cli, visit, tmp_path):
    study, folder = LAYERS / "amhara-tigray" / "study.toml", tmp_path / "atlas"
    assert cli("build", study, "-o", folder, "--no-maps").code == 0
    write_report(geoidf.open_atlas(folder), folder / "report.html")
    assert (folder / "report.html").stat().st_size < 10_000_000
    page = visit(folder / "report.html")
    assert "2.5 km, as in the atlas's GeoTIFFs" in page.inner_text("#grid")
    statuses = set()
    for spot in ((0.5, 0.3), (0.2, 0.47), (0.42, 0.53), (0.72, 0.68)):
        click_map(page, *spot)
        lon, lat = centre(page)
        where = folder, "--lon", lon, "--lat", lat, "--format", "csv"
        rows = cli("query", *where).rows
        assert_shows(page, rows)
        statuses.add(rows[0]["status"])
        pmp = cli("query", *where, "--pmp")
        shown = float(page.inner_text("#site-pmp").removesuffix(" mm"))
        assert shown == pytest.approx(float(pmp.rows[0]["pmp_mm"]), rel=TOLERANCE)
        assert page.is_visible("#low-pmp") == ("no upper limit" in " ".join(pmp.err.split()))
    assert statuses == {"ok", "far_from_gauge"}


def published():
    network = geoidf.read_network(LAYERS / "northern-ethiopia" / "idf_parameters.csv")
    return geoidf.fit_atlas(network, resolution="10km")


def bilate(**settings):
    return geoidf.fit_atlas(example_network("bilate"), resolution="4km", regions=0, **settings)


@pytest.mark.parametrize(
    "make",
    [
        lambda: amhara("idw"),
        published,
        lambda: bilate(return_periods=[50]),
        lambda: bilate(method="kriging", short_durations="one-third", quantity="depth"),
    ],
    ids=["idw", "published", "one storm", "kriging with a rule"],
)
def test_every_kind_of_atlas(show, make):
    atlas = make()
    page = show(atlas)
    click_map(page, 0.5, 0.5)
    assert_agrees(page, atlas)
    has_bounds = atlas.settings.method == "pooled"
    assert ("no bounds or design values" in page.inner_text("#bounds-note")) != has_bounds
    assert page.locator("#labels li").all_inner_texts() == list(atlas.labels)
    assert page.is_visible("#pmp") == (atlas.pmp is not None)
    for index in range(page.locator("#theme option").count()):
        page.select_option("#theme", index=index)
        assert page.locator("#fills path").count() > 0


def test_it_opens_on_the_design_value_with_the_basemap_and_a_gauges_own_fit(show):
    atlas = bilate()
    page = show(atlas)
    assert page.inner_text("#map-title").startswith("Design value")
    assert page.get_attribute("#basemap-lakes", "d").startswith("M")  # the Rift Valley's
    page.select_option("#quantity", "depth")
    page.select_option("#gauge", label="Alaba")
    fits = atlas.table("station_quantiles").query("station == 'Alaba'")["depth_mm"]
    own, beside = zip(*read_table(page, "own").values(), strict=True)
    assert own == pytest.approx(fits.tolist(), rel=0.005)
    assert list(beside) == [entry[0] for entry in read_table(page, "estimate").values()]
    type_place(page, 38.0, 7.2)
    assert not page.is_visible("#own")


def test_a_scenario_is_scaled_and_labelled(show, tmp_path):
    (tmp_path / "factors.csv").write_text("return_period,factor\n2,1.1\n100,1.3\n")
    atlas = amhara().with_scenario("2050s", change_factors=tmp_path / "factors.csv")
    page = show(atlas)
    assert_agrees(page, atlas)
    assert "Climate scenario 2050s" in page.inner_text("#labels")
    assert page.locator("#factors td").all_text_contents()[-3:] == ["24h", "100", "1.300"]


@dataclass(frozen=True)
class Scaled:
    """A model's depths times a factor."""

    model: object
    factor: float

    def __getattr__(self, name):
        return getattr(self.model, name)

    def predict(self, *request):
        return self.model.predict(*request).apply(lambda band: band * self.factor)


@pytest.mark.parametrize("factor", [0, 1e-4, 30])
def test_small_and_large_depths_keep_their_figures(show, factor):
    atlas = closed_form(slope=0.001)
    atlas = replace(atlas, model=Scaled(atlas.model, factor))
    assert_agrees(show(atlas), atlas)


def test_rounding_leaves_room_for_the_storage(show):
    worst = show(amhara()).evaluate(
        "Math.max(...range(20000).map(n => Math.exp(n / 1000 - 10))"
        ".map(value => Math.abs(formatRain(value) / value - 1)))"
    )
    assert worst + 0.0005 < TOLERANCE


def test_isohyets_lie_where_the_closed_form_has_their_level(show):
    atlas = closed_form(slope=0.001)
    page, grid = show(atlas), atlas.area.grid
    page.select_option("#theme", "estimate")
    levels = [float(text) for text in page.locator("#ramp text").all_text_contents()[1:-1]]
    x0, y0 = atlas.area.projection.to_km([SITE[0]], [SITE[1]])[0]
    row = (grid.north_km - y0) / grid.cell_km
    level = min(levels, key=lambda level: abs(level - sherman_depth(60, 25)))
    column = (x0 + (level / sherman_depth(60, 25) - 1) / 0.001 - grid.west_km) / grid.cell_km
    band = page.locator("#fills path").nth(levels.index(level) + 1)
    holds = "(path, [x, y]) => path.isPointInFill(new DOMPoint(x, y))"
    # A tenth of a cell is 1 km, over which the depth changes by twice the storage error.
    assert [band.evaluate(holds, [column + side, row]) for side in (-0.1, 0.1)] == [False, True]


@pytest.mark.parametrize(
    ("crs", "lon", "lat"),
    [
        ("EPSG:20137", 38.0, 9.0),  # another datum
        ("EPSG:32760", 179.9, -17.0),  # across the antimeridian
        ("+proj=laea +lat_0=62 +lon_0=-100 +datum=WGS84 +units=m", -100.0, 62.0),
        ("EPSG:3031", 20.0, -89.0),  # around the pole
    ],
)
def test_a_typed_place_finds_its_cell_in_any_projection(show, crs, lon, lat):
    projection, atlas = Projection(crs), closed_form()
    middle = projection.to_km([lon], [lat])
    xy = middle + np.random.default_rng(0).uniform(-400, 400, atlas.gauges.xy.shape)
    lons, lats = projection.to_lonlat(xy)
    area = study_area(projection, xy, cell_km=10)
    gauges = replace(atlas.gauges, xy=xy, lon=lons, lat=lats)
    page = show(replace(atlas, area=area, gauges=gauges, regions=None, pmp=None))
    for cell in np.floor(np.add(middle, [[-150, 90], [130, -170], [3, 3]]) / 10) * 10 + 5:
        near_corner = np.add(cell, [4.9, -4.9])  # 100 m from two edges
        type_place(page, *(f"{d[0]:.6f}" for d in projection.to_lonlat(near_corner)))
        found = projection.to_km(*np.transpose([centre(page)]))[0]
        assert found == pytest.approx(cell, abs=0.002)


def test_places_outside_or_unreadable_get_no_numbers(show):
    page = show(amhara())
    for lon, lat, says in [
        (SITE[1], SITE[0], "no numbers. Longitude and latitude look swapped."),
        (35.5, 14.5, "no numbers."),
        (SITE[0] - 180, -SITE[1], "no numbers."),
        (f"{SITE[0]} W", SITE[1], "no numbers."),
        (380_000, 1_300_000, "latitude 14.28."),
        ("", 12, "latitude 14.28."),
        ("38 12", 12, "latitude 14.28."),
    ]:
        type_place(page, "38,2", "11.9° N")
        assert centre(page) == pytest.approx(SITE, abs=0.05)
        type_place(page, lon, lat)
        assert page.inner_text("#problem").endswith(says)
        assert not any(map(page.is_visible, ("#estimate", "#headline", "#curves", "#download")))


def test_a_place_at_the_edge_gets_a_centre_that_a_query_accepts(show):
    atlas = amhara()
    page, rim = show(atlas), atlas.area.polygon.buffer(-0.5).boundary
    for point in shapely.line_interpolate_point(rim, np.linspace(0, 1, 12), normalized=True):
        type_place(page, *(d[0] for d in atlas.area.projection.to_lonlat(np.array(point.coords))))
        assert atlas.area.covers(centre_km(page, atlas)).all()
        assert point.distance(shapely.Point(centre_km(page, atlas))) < 30


def test_keys_move_the_cell_and_a_zoomed_map_still_picks_the_right_one(show):
    atlas = amhara()
    page = show(atlas)
    type_place(page, *SITE)
    start = centre_km(page, atlas)
    for key in ("ArrowLeft", "Shift+ArrowUp", "+", "+"):
        page.press("#map", key)
    assert centre_km(page, atlas) - start == pytest.approx([-10, 100], abs=0.005)
    click_map(page, 0.5, 0.5)
    assert centre_km(page, atlas) - start == pytest.approx([-10, 100], abs=0.005)


def test_names_stay_text_in_the_page_and_in_the_csv(show, tmp_path):
    atlas = amhara("idw")
    names = tuple(f"{HOSTILE} {number}" for number in range(len(atlas.gauges.names)))
    atlas = replace(
        atlas,
        settings=replace(atlas.settings, title=HOSTILE, credit=HOSTILE),
        gauges=replace(atlas.gauges, names=names),
        labels=(HOSTILE, CAVEAT),
        notes=(HOSTILE,),
        sources={HOSTILE: "0" * 64},
    )
    page = show(atlas)
    assert page.title() == page.inner_text("h1") == page.inner_text("#labels li") == HOSTILE
    assert page.locator("b:not(#headline b)").count() == 0
    assert_agrees(page, atlas)
    with page.expect_download() as download:
        page.click("#download")
    assert download.value.path().read_bytes().startswith(b"\xef\xbb\xbf")
    with download.value.path().open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    assert {row["labels"] for row in rows} == {f"'{HOSTILE} {CAVEAT}"}
    assert rows[0]["nearest_gauge"].startswith(f"'{HOSTILE}")


def test_the_csv_has_the_columns_and_numbers_of_a_query(cli, show, tmp_path):
    page = show(amhara())
    with page.expect_download() as download:
        page.click("#download")
    rows = list(csv.DictReader(download.value.path().read_text("utf-8-sig").splitlines()))
    lon, lat = centre(page)
    folder = saved(amhara(), tmp_path / "atlas")
    asked = cli("query", folder, "--lon", lon, "--lat", lat, "--format", "csv").rows
    for row, expected in zip(rows, asked, strict=True):
        for name in expected.keys() - {"site", "nearest_km"}:
            if name in ("region", "nearest_gauge", "status"):
                assert row[name] == expected[name]
            else:
                assert float(row[name]) == pytest.approx(float(expected[name]), rel=TOLERANCE)


def test_a_grid_of_25_million_cells_is_coarsened_and_the_page_says_so(show, tmp_path):
    atlas = closed_form(slope=0.001)
    area = replace(atlas.area, grid=grid_over(atlas.area.polygon.bounds, 0.12))
    assert area.grid.rows * area.grid.columns > 25e6
    settings = replace(atlas.settings, durations=(60.0,), return_periods=(25.0,))
    atlas = replace(atlas, area=area, settings=settings, regions=None, pmp=None)
    page = show(atlas)
    assert (tmp_path / "report.html").stat().st_size < 10_000_000
    assert "coarser than the atlas's 0.12 km" in page.inner_text("#grid")
    assert_agrees(page, atlas)


def test_cells_grow_until_the_file_is_small_enough(monkeypatch, tmp_path):
    path = tmp_path / "report.html"
    write_report(amhara(), path)
    monkeypatch.setattr(report, "MOST_BYTES", limit := path.stat().st_size - 1)
    write_report(amhara(), path)
    assert path.stat().st_size < limit
    assert "20 km, coarser than" in path.read_text("utf-8")
    monkeypatch.setattr(report, "MOST_BYTES", 50_000)
    with pytest.warns(GeoidfWarning, match="too much to e-mail"):
        write_report(amhara(), path)


def test_it_fits_a_phone_and_prints_what_is_folded_away(show):
    atlas = amhara()
    page = show(atlas, width=360)
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    assert page.evaluate("byId('estimate').offsetWidth") <= page.evaluate(
        "byId('site-side').offsetWidth"
    )
    text = " ".join(page.inner_text("main").split())
    findings = atlas.tables["findings"]
    for words in (
        *atlas.trust,
        *atlas.regions.summary,
        *findings["finding"],
        *findings["remedy"],
        *atlas.sources,
    ):
        assert words in text
    assert [page.locator(f"#{name} th").count() for name in ("trust", "regions")] == [7, 9]
    assert page.locator("#pmp tbody tr").count() == len(atlas.gauges.names)


def test_an_atlas_folder_has_its_report(tmp_path):
    atlas = replace(bilate(method="idw", return_periods=[25]), pmp=None)
    geoidf.write_atlas(atlas, tmp_path / "atlas")
    write_report(geoidf.open_atlas(tmp_path / "atlas"), tmp_path / "again.html")
    assert (tmp_path / "atlas" / "report.html").read_bytes() == (
        tmp_path / "again.html"
    ).read_bytes()


def test_a_daily_gauge_next_door_does_not_vouch_for_short_storms(show):
    atlas = amhara()
    daily = np.array(atlas.gauges.names) == "Gondar"
    shortest = np.where(daily, 1440, atlas.gauges.shortest_min)
    atlas = replace(atlas, gauges=replace(atlas.gauges, shortest_min=shortest))
    page = show(atlas)
    type_place(page, 37.42, 12.55)
    short = atlas.query(*centre(page), "1h", 10).iloc[0]
    assert short["nearest_gauge"] != "Gondar"
    assert f"{short['nearest_gauge']}, {short['nearest_km']:.1f} km" in page.inner_text("#standing")
    assert page.is_visible("#far")
