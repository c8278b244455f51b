from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import quad

from design_atlases import SITE, amhara, closed_form, sherman_a, sherman_depth
from geoidf import GeoidfError, GeoidfWarning
from geoidf.answers.hyetographs import SHAPES, alternating_block


def wettest(depths):
    return np.cumsum(np.sort(depths)[::-1])


def test_twelve_blocks_alternate_from_the_sixth_to_the_right_and_left():
    blocks = alternating_block(np.sqrt, 10, 12, 5)
    assert np.argsort(-blocks).tolist() == [5, 6, 4, 7, 3, 8, 2, 9, 1, 10, 0, 11]


@pytest.mark.parametrize("peak", [0, 0.3, 0.5, 1])
def test_the_m_largest_blocks_hold_the_depth_for_m_steps(peak):
    storm = closed_form().storm(*SITE, "6h", 25, step="10min", peak=peak, basis="estimate")
    assert wettest(storm.depth_mm) == pytest.approx(sherman_depth(np.arange(10, 361, 10), 25))
    assert abs(np.argmax(storm.depth_mm) - peak * 35) <= 0.5


def test_a_real_storm_follows_the_queried_design_depths():
    storm = amhara().storm(*SITE, "24h", 50)
    depths = amhara().query(*SITE, range(30, 1441, 30), 50)["design_mm"].to_numpy()
    assert (storm.basis, storm.step_min) == ("design", 30)
    assert storm.depth_mm.sum() == pytest.approx(depths[-1])
    # The curve is straight on log paper between recorded durations, so it can sag a little.
    assert wettest(storm.depth_mm) == pytest.approx(depths, rel=0.005)


def test_chicago_is_the_integral_of_keifer_and_chus_intensity():
    storm = closed_form().storm(
        *SITE, "130min", 10, shape="chicago", step=5, peak=0.4, basis="estimate"
    )

    def intensity(t):  # Keifer and Chu (1957), for i = a / (d + b)^c
        d = (52 - t) / 0.4 if t < 52 else (t - 52) / 0.6
        return sherman_a(10) * (0.2 * d + 12) / (d + 12) ** 1.8 / 60

    expected = [quad(intensity, t, t + 5, points=[52])[0] for t in range(0, 130, 5)]
    assert storm.depth_mm == pytest.approx(expected)
    assert "r = 0.4." in storm.notes[1]


@settings(derandomize=True, deadline=None, max_examples=60)
@given(
    st.lists(st.floats(0, 1), min_size=1, max_size=25), st.floats(0, 1), st.sampled_from([*SHAPES])
)
def test_any_consistent_curve_gives_one_peak_and_keeps_its_depth(slopes, share, shape):
    minutes = 10.0 * np.arange(1, len(slopes) + 1)
    logs = np.cumsum(np.array(slopes) * np.diff(np.log(minutes), prepend=0))
    peak = round(share * (len(slopes) - 1))

    def curve(at):
        return np.exp(np.interp(np.log(at), np.log(minutes), logs))

    blocks = SHAPES[shape](curve, 10, len(slopes), peak)
    assert blocks.sum() == pytest.approx(curve(minutes[-1]))
    assert blocks[peak] == pytest.approx(curve(10))
    assert (blocks > -1e-9).all()
    assert (np.diff(blocks[: peak + 1]) > -1e-9).all() and (np.diff(blocks[peak:]) < 1e-9).all()
    if shape == "alternating-block":
        assert (wettest(blocks) > curve(minutes) - 1e-9).all()


def test_a_sagging_curve_is_exceeded_and_the_excess_stated():
    atlas = amhara("idw")
    storm = atlas.storm(*SITE, "24h", 100)
    depths = atlas.query(*SITE, range(30, 1441, 30), 100)["depth_mm"]
    excess = 100 * (wettest(storm.depth_mm) / depths - 1).max()
    assert excess > 0.1
    assert f"{excess:.1f} % more than the atlas's depth" in " ".join(storm.notes)


def test_a_short_step_is_extrapolated_only_on_request_and_labelled():
    atlas = closed_form()
    with pytest.raises(GeoidfError, match=r"--short-durations RULE.*--extrapolate"):
        atlas.storm(*SITE, "1h", 25, step="1min")
    storm = atlas.storm(*SITE, "1h", 25, step="1min", extrapolate=True, basis="estimate")
    assert wettest(storm.depth_mm) == pytest.approx(sherman_depth(np.arange(1, 61), 25), rel=1e-4)
    assert "Extrapolated below 5min" in storm.notes[1]


def test_the_default_step_divides_the_storm_and_stays_within_the_atlas():
    assert amhara().storm(*SITE, "100min", 10).step_min == 50
    with pytest.warns(GeoidfWarning, match="single block"):
        assert amhara().storm(*SITE, "45min", 10, shape="chicago").step_min == 45


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"step": "50min"}, "no whole number"),
        ({"step": "5h"}, "no whole number"),
        ({"step": 0.01, "extrapolate": True}, "too short"),
        ({"peak": 40}, "from 0"),
        ({"shape": "chicargo"}, "Did you mean 'chicago'"),
        ({"duration": "48h"}, "outside this atlas"),
        ({"lon": 11.9, "lat": 38.2}, "look swapped"),
    ],
)
def test_an_impossible_storm_is_refused(change, message):
    asked = {"lon": 38.2, "lat": 11.9, "duration": "2h", "return_period": 10} | change
    with pytest.raises(GeoidfError, match=message):
        amhara().storm(**asked)


def test_a_storm_carries_the_labels_and_the_status():
    storm = replace(amhara(), labels=("Scaled.",)).storm(42, 9, "2h", 10, allow_outside=True)
    assert storm.notes[-1] == "Scaled."
    assert set(storm.table()["status"]) == {"extrapolated"}
