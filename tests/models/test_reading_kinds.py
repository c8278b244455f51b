"""Fixed readings beside sliding windows: what an atlas says of them, by every method."""

from dataclasses import replace

import numpy as np
import pytest

import geoidf
from small_networks import gumbel_depths, network_of

PLACES = {f"G{n:02}": (38 + n % 4 / 10, 9 + n // 4 / 10) for n in range(12)}


def notes(method, minutes, step_min, factor=1.0):
    """Of an atlas whose gauges have one mean, and of which every other is read at this step."""
    drawn = gumbel_depths(0, len(PLACES), 25)
    records = zip(PLACES, 55 * drawn / drawn.mean(axis=1, keepdims=True), strict=True)
    network = network_of({name: {minutes: depths} for name, depths in records}, PLACES)
    fixed = network.maxima["station"].isin(list(PLACES)[::2])
    maxima = network.maxima.assign(step_min=np.where(fixed, step_min, 0.0))
    maxima.loc[fixed, "depth_mm"] *= factor
    atlas = geoidf.fit_atlas(replace(network, maxima=maxima), method=method, regions=0)
    return " ".join(atlas.notes)


@pytest.mark.parametrize("method", ["pooled", "idw", "kriging"])
def test_daily_gauges_that_disagree_with_recording_ones_are_reported(method):
    assert "disagree" not in notes(method, 1440, 1440, 1 / 1.13)
    assert "gauges disagree" in notes(method, 1440, 1440, 1.3)


def test_clock_hours_are_not_taken_for_sliding_ones_without_a_word():
    assert "1h maxima at G00, G02, G04, G06, G08, G10 are single" in notes("idw", 60, 60)
    assert "single readings" not in notes("idw", 60, 10)
