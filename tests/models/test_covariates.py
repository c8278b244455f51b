import numpy as np
import pytest
import rasterio

from geoidf.atlas.stored_form import TERRAIN
from geoidf.errors import GeoidfError, GeoidfWarning
from geoidf.models.covariates import read_terrain
from geoidf.spatial.projection import Projection
from geoidf.spatial.study_area import study_area

XY = np.array([[400.0, 1000.0], [450.0, 1010.0], [420.0, 1060.0]])
AREA = study_area(Projection("EPSG:32637"), XY)


def plane(x_km, y_km):
    return 1500 + 4 * (x_km - 400) - 3 * (y_km - 1000)


def terrain(path, hole=np.s_[:0]):
    """From a plane on 1 km cells, with the north-west corner at (350, 1100)."""
    metres = plane(*np.meshgrid(350.5 + np.arange(150), 1099.5 - np.arange(150)))
    metres[hole] = -9999
    transform = rasterio.Affine(1000, 0, 350_000, 0, -1000, 1_100_000)
    with rasterio.open(
        path, "w", "GTiff", 150, 150, 1, "EPSG:32637", transform, "float32", -9999
    ) as f:
        f.write(metres, 1)
    return read_terrain(path, AREA, ("A", "B", "C"), XY)


def test_a_plane_is_kept_to_the_metre(tmp_path):
    stored = TERRAIN.read(TERRAIN.write(terrain(tmp_path / "dem.tif")))
    xy = np.random.default_rng(0).uniform([380, 980], [470, 1080], (200, 2))
    np.testing.assert_allclose(stored.at(xy), plane(*xy.T), atol=0.51)


def test_gaps_are_never_filled_in_silence(tmp_path):
    with pytest.warns(GeoidfWarning, match="nearest known elevation"):
        terrain(tmp_path / "dem.tif", np.s_[70:75, 70:75])
    with pytest.raises(GeoidfError, match="of the study area"):
        terrain(tmp_path / "dem.tif", np.s_[55:80, :])
    with pytest.raises(GeoidfError, match="no elevation at C"):
        terrain(tmp_path / "dem.tif", np.s_[:50])
