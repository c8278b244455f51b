"""contourpy, which matplotlib draws with, is the peer."""

from itertools import pairwise

import contourpy
import numpy as np
import pytest
import shapely
from scipy.ndimage import gaussian_filter

from geoidf.spatial.marching_squares import contour

X, Y = 300.5 + np.arange(41), 860.5 - np.arange(33)
LEVELS = [-1.1, -0.3, 0.0, 0.2, 1.0, 9.0]


def mended(polygons):
    parts = np.array(polygons, dtype=object)
    return shapely.union_all(shapely.make_valid(parts, method="structure", keep_collapsed=False))


@pytest.mark.parametrize("kind", ["smooth", "noise", "gaps", "on a level", "empty"])
@pytest.mark.parametrize("seed", range(3))
def test_lines_and_bands_are_those_of_contourpy(kind, seed):
    rng = np.random.default_rng(seed)
    values = gaussian_filter(rng.normal(size=(33, 41)), 0 if kind == "noise" else 1.5)
    values = (values / values.std()).astype(np.float32)
    if kind in ("gaps", "empty"):
        values[rng.random(values.shape) < (0.06 if kind == "gaps" else 1)] = np.nan
    if kind == "on a level":
        values = values.round()
    peer = contourpy.contour_generator(
        X, Y, values, corner_mask=False, line_type="Separate", fill_type="OuterOffset"
    )
    lines, bands = contour(values, LEVELS, X, Y)
    for level, found in zip(LEVELS, lines, strict=True):
        expected = [shapely.linestrings(line) for line in peer.lines(level)]
        lengths = np.sort(shapely.length(found)), np.sort([line.length for line in expected])
        np.testing.assert_allclose(*lengths, atol=1e-5)
    for limits, found in zip(pairwise([-np.inf, *LEVELS, np.inf]), bands, strict=True):
        rings = [np.split(xy, at[1:-1]) for xy, at in zip(*peer.filled(*limits), strict=True)]
        expected = [shapely.Polygon(shell, holes) for shell, *holes in rings]
        assert mended(found).symmetric_difference(mended(expected)).area < 1e-4
        if kind in ("smooth", "noise"):
            assert shapely.is_valid(found).all()
