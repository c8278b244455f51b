"""Figures show the atlas's own numbers, and users' text as it was written."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.collections import LineCollection
from matplotlib.text import Text

from geoidf import GeoidfError, GeoidfWarning, fit_atlas, read_network
from geoidf.export.atlas_folder import write_atlas
from geoidf.export.figures import atlas_figures
from geoidf.export.figures.atlas_figures import plot_curves, plot_map
from geoidf.export.figures.figure_style import new_figure, save_figure, style_axes
from studies import example_network


@pytest.fixture(scope="module")
def atlas():
    network = example_network("bilate")
    return fit_atlas(network, resolution="2km", short_durations="one-third", caveat="Only a test.")


def words(figure):
    figure.canvas.draw()
    return [text.get_text() for text in figure.findobj(Text)]


def test_a_map_has_all_that_a_reader_needs(atlas):
    shown = words(plot_map(atlas))
    assert {"Intensity, 1h, 25 years", "Intensity (mm/h)", "Bilate", "38°E", "7°N"} < set(shown)
    assert any("Only a test." in text and "1.13" in text for text in shown)


def test_an_isohyets_label_is_the_value_there(atlas):
    ax = plot_map(atlas, "depth", duration="90min", return_period=200, band="design").axes[0]
    labels = [text for text in ax.texts if text.get_style() == "italic"]
    xy = np.array([label.get_position() for label in labels])
    design = atlas.covered.depths(xy, [90], [200]).design[0, 0]
    assert len(labels) >= 3
    # Lines are traced between cell centres, and neighbouring levels differ by about 5 %.
    np.testing.assert_allclose([float(label.get_text()) for label in labels], design, rtol=0.01)


def test_the_graticule_and_the_scale_bar_are_true(atlas):
    ax = plot_map(atlas, "pmp").axes[0]
    for tick in ax.get_xticklabels():
        xy = np.array([[tick.get_position()[0], ax.get_ylim()[0]]])
        lon = atlas.area.projection.to_lonlat(xy)[0][0]
        assert lon == pytest.approx(float(tick.get_text().removesuffix("°E")), abs=1e-4)
    (stated,) = (text.get_text() for text in ax.texts if text.get_text().endswith(" km"))
    halves = [patch.get_width() for patch in ax.patches if hasattr(patch, "get_width")]
    assert f"{sum(halves):g} km" == stated
    assert len(ax.findobj(LineCollection)) == 3  # meridians, parallels and isohyets


def test_curves_are_the_query_and_daily_maxima_carry_the_factor(atlas):
    lines = {line.get_label(): line for line in plot_curves(atlas, "Bilate").axes[0].lines}
    at = atlas.gauges.names.index("Bilate")
    answer = atlas.query(atlas.gauges.lon[at], atlas.gauges.lat[at], return_period=50)
    np.testing.assert_allclose(lines["50 years"].get_ydata(), answer["intensity_mm_h"])
    maxima = atlas.table("annual_maxima").query("station == 'Bilate'")["depth_mm"]
    np.testing.assert_allclose(lines["Annual maxima"].get_ydata(), maxima * 1.13 / 24)


@pytest.mark.parametrize(
    ("draw", "options", "message"),
    [
        (plot_map, {"quantity": "pnp"}, "Did you mean 'pmp'"),
        (plot_map, {"quantity": "pmp", "duration": "1h"}, "for 24h alone"),
        (plot_map, {"duration": "72h"}, "outside this atlas"),
        (plot_map, {"band": "sd"}, "Choose from: estimate, lower"),
        (plot_curves, {"gauge": "Bilat"}, "Did you mean 'Bilate'"),
        (plot_curves, {"lon": 7.2, "lat": 38}, "swapped"),
        (plot_curves, {"lon": 38}, "both lon and lat"),
    ],
)
def test_what_cannot_be_drawn_is_refused(atlas, draw, options, message):
    with pytest.raises(GeoidfError, match=message):
        draw(atlas, **options)


def test_a_large_network_gets_a_bounded_number_of_curves_and_says_so(tmp_path, monkeypatch):
    random, names = np.random.default_rng(1), [f"G{n:02d}" for n in range(70)]
    places = {"station": names, "lon": random.uniform(37, 39, 70), "lat": random.uniform(8, 10, 70)}
    years = [(name, 1980 + y) for n, name in enumerate(names) for y in range(10 + 5 * (n >= 34))]
    maxima = pd.DataFrame(years, columns=["station", "year"])
    maxima.assign(**{"24h": random.gumbel(50, 9, len(years))}).to_csv(
        tmp_path / "m.csv", index=False
    )
    pd.DataFrame(places).to_csv(tmp_path / "s.csv", index=False)
    network = read_network(tmp_path / "m.csv", tmp_path / "s.csv")
    atlas = fit_atlas(network, method="idw", regions=0, resolution="10km", return_periods=[10, 25])
    drawings = {}
    monkeypatch.setattr(atlas_figures, "save_figures", lambda given, *_: drawings.update(given))
    write_atlas(atlas, tmp_path / "atlas")
    assert sum(name.startswith("idf_curves") for name in drawings) == 3
    shown = words(drawings["idf_curves_1"]())
    assert sorted(set(shown) & set(names)) == names[34:46]
    assert any("36 longest-recorded of the 70 gauges" in text for text in shown)


def test_dollars_are_not_a_formula_and_a_missing_font_is_reported(tmp_path):
    figure = new_figure()
    style_axes(figure.add_subplot(), r"$\nonsense$", "Gauge \u0378")  # no font has that code
    with pytest.warns(GeoidfWarning, match="No installed font can show Gauge"):
        save_figure(figure, tmp_path / "a.svg")
    assert figure._repr_png_().startswith(b"\x89PNG")
    with pytest.raises(GeoidfError, match="Unknown picture type"):
        save_figure(figure, tmp_path / "a.doc")
