"""IDW and kriging against R gstat 2.1, PyKrige and closed forms."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pykrige import OrdinaryKriging, UniversalKriging
from scipy.spatial.distance import cdist

from geoidf.atlas.stored_form import SURFACE
from geoidf.errors import GeoidfError
from geoidf.spatial import kriging_solver as solver
from geoidf.spatial.idw import Idw
from geoidf.spatial.kriging import Kriging
from geoidf.spatial.variogram import MODELS, Variogram
from support import REFERENCE

EXPONENTIAL = Variogram("exponential", 200, 60, 30)


def network(gauges, fields=1, seed=0, side=200):
    rng = np.random.default_rng(seed)
    xy = rng.uniform(0, side, (gauges, 2)) + np.array([400, 9000])
    points = rng.uniform(0, side, (700, 2)) + np.array([400, 9000])
    return xy, rng.normal(100, 15, (gauges, fields)), points


@pytest.mark.parametrize(
    ("column", "method"),
    [
        ("idw2", Idw()),
        ("exponential", Kriging(EXPONENTIAL)),
        ("exponential", Kriging(EXPONENTIAL, engine="pykrige")),
        ("spherical", Kriging(Variogram("spherical", 200, 60, 30))),
        ("elevation_drift", Kriging(EXPONENTIAL, elevation_drift=True)),
    ],
)
def test_matches_gstat(column, method):
    gauges = pd.read_csv(REFERENCE / "gstat_input.csv")
    expected = pd.read_csv(REFERENCE / "gstat_predictions.csv")
    surface = method.fit(gauges[["x", "y"]] / 1000, gauges["pmp_mm"], gauges["elevation_m"])
    found = surface.predict(expected[["x", "y"]] / 1000, expected["elevation_m"].to_numpy())
    # The reference is printed to five decimals.
    np.testing.assert_allclose(found.values[0], expected[column], atol=1e-5, rtol=0)
    if column != "idw2":
        np.testing.assert_allclose(found.sd[0], expected[f"{column}_sd"], atol=1e-5, rtol=0)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("drift", [False, True])
def test_matches_pykrige_between_and_at_gauges(model, drift):
    xy, values, points = network(150)
    points = np.vstack([points, xy[:5]])
    height, at_points = (1000 + 500 * np.sin(p[:, 0] / 20) for p in (xy, points))
    parameters = (*xy.T, values[:, 0], model, {"psill": 200, "range": 60, "nugget": 30})
    if drift:
        peer = UniversalKriging(*parameters, drift_terms=["specified"], specified_drift=[height])
        expected, variance = peer.execute("points", *points.T, specified_drift_arrays=[at_points])
    else:
        expected, variance = OrdinaryKriging(*parameters).execute("points", *points.T)
    surface = Kriging(Variogram(model, 200, 60, 30), drift).fit(xy, values, height)
    found = surface.predict(points, at_points)
    np.testing.assert_allclose(found.values[0], expected, atol=1e-7)
    np.testing.assert_allclose(found.sd[0] ** 2, variance, atol=1e-7)


def test_error_variance_is_filtered_as_in_the_bordered_system():
    xy, values, points = network(30)
    points[0], errors = xy[0], np.linspace(5, 400, 30)
    among, towards = (200 * np.exp(-cdist(xy, other) / 20) for other in (xy, points))
    left = np.block([[among + np.diag(errors), np.ones((30, 1))], [np.ones(30), 0]])
    right = np.vstack([towards, np.ones(len(points))])
    weights = np.linalg.solve(left, right)
    kriging = Kriging(Variogram("exponential", 200, 60))
    found = kriging.fit(xy, values, error_variance=errors).predict(points)
    np.testing.assert_allclose(found.values[0], values[:, 0] @ weights[:-1])
    np.testing.assert_allclose(found.sd[0] ** 2, 200 - (weights * right).sum(axis=0))


@pytest.mark.parametrize(("gauges", "neighbours"), [(40, None), (40, 5), (300, 5), (4, 9)])
@pytest.mark.parametrize("power", [0.5, 2, 3, 60])
def test_idw_follows_its_formula(gauges, neighbours, power):
    xy, values, points = network(gauges, fields=2)
    km = cdist(points, xy)
    weights = km**-power * (km.argsort().argsort() < (neighbours or gauges))
    expected = weights @ values / weights.sum(axis=1, keepdims=True)
    found = Idw(power, neighbours).fit(xy, values).predict(np.vstack([points, xy]))
    np.testing.assert_allclose(found.values.T, np.vstack([expected, values]), rtol=1e-8)


@pytest.mark.parametrize("power", [1, 2, 4])
def test_idw_of_a_large_network_follows_its_formula_at_dense_points(power):
    xy, values, _ = network(600, fields=2)
    points = np.random.default_rng(1).uniform([430, 9050], [450, 9056], (5000, 2))
    points[0] = xy[0] = 440, 9053
    weights = cdist(points[1:], xy) ** -power
    expected = np.vstack([values[0], weights @ values / weights.sum(axis=1, keepdims=True)])
    np.testing.assert_allclose(Idw(power).fit(xy, values).predict(points).values.T, expected, 1e-8)


@pytest.mark.parametrize("method", [Idw(), Idw(neighbours=4), Kriging(EXPONENTIAL)])
def test_a_field_ignores_the_gauges_that_lack_it(method):
    xy, values, points = network(20, fields=3)
    points[0], values[:6, 1] = xy[0], np.nan
    together = method.fit(xy, values).predict(points).values
    for field, kept in enumerate(~np.isnan(values.T)):
        alone = method.fit(xy[kept], values[kept, field]).predict(points).values[0]
        np.testing.assert_allclose(together[field], alone)


def test_multiples_of_one_variogram_share_one_factorisation():
    xy, values, points = network(20, fields=2)
    surface = Kriging((EXPONENTIAL, Variogram("exponential", 1800, 60, 270))).fit(xy, values)
    assert len(surface.systems) == 1
    sd = surface.predict(points).sd
    np.testing.assert_allclose(sd[1], 3 * sd[0])


@settings(derandomize=True, deadline=None, max_examples=20)
@given(st.integers(0, 10**6), st.integers(1, 25), st.sampled_from([0.05, 200, 3000]))
def test_exact_at_gauges_and_idw_stays_within_them(seed, gauges, side):
    xy, values, points = network(gauges, seed=seed, side=side)
    kriged = Kriging(EXPONENTIAL).fit(xy, values).predict(xy)
    np.testing.assert_allclose(kriged.values.T, values)
    assert kriged.sd.max() < 1e-5
    weighted = Idw().fit(xy, values).predict(points).values
    assert values.min() - 1e-9 <= weighted.min() <= weighted.max() <= values.max() + 1e-9


@pytest.mark.parametrize("method", [Idw(3, 4), Kriging(EXPONENTIAL, elevation_drift=True)])
@pytest.mark.parametrize("gauges", [12, 600])
def test_a_stored_or_pickled_surface_gives_the_same_numbers(method, gauges):
    xy, values, points = network(gauges, fields=2)
    values[0, 1] = np.nan
    surface = method.fit(xy, values, xy[:, 0], np.ones_like(values))
    expected = surface.predict(points, points[:, 0]).values
    stored = SURFACE.read(json.loads(json.dumps(SURFACE.write(surface), allow_nan=False)))
    for copy in (stored, pickle.loads(pickle.dumps(surface))):
        np.testing.assert_array_equal(copy.predict(points, points[:, 0]).values, expected)


@pytest.mark.parametrize("method", [Idw(), Kriging(EXPONENTIAL)])
def test_many_points_give_what_few_do_and_no_position_gives_no_value(method):
    xy, values, points = network(8)
    points[3] = np.inf
    surface = method.fit(xy, values)
    few, many = (surface.predict(p).values[0] for p in (points, np.tile(points, (150, 1))))
    np.testing.assert_allclose(many, np.tile(few, 150), rtol=1e-12)
    assert np.flatnonzero(np.isnan(few)).tolist() == [3]


class TestLocalKriging:
    @pytest.fixture(scope="class")
    @classmethod
    def clustered(cls):
        rng = np.random.default_rng(3)
        xy = np.vstack([rng.uniform(0, 600, (600, 2)), rng.normal(250, 10, (300, 2))])
        covariance = EXPONENTIAL.sill - EXPONENTIAL(cdist(xy, xy))
        values = 100 + np.linalg.cholesky(covariance) @ rng.normal(size=len(xy))
        return xy, values, Kriging(EXPONENTIAL).fit(xy, values)

    def test_is_close_to_the_exact_solve(self, clustered, monkeypatch):
        xy, values, surface = clustered
        points = np.random.default_rng(0).uniform(-25, 625, (3000, 2))
        local = surface.predict(points)
        assert "neighbourhoods" in surface.description
        monkeypatch.setattr(solver, "EXACT_GAUGES", len(xy))
        exact = Kriging(EXPONENTIAL).fit(xy, values).predict(points)
        assert 0 < np.abs((local.values - exact.values) / exact.sd).max() < 0.05
        np.testing.assert_allclose(local.sd, exact.sd, rtol=0.01)

    def test_is_exact_at_every_gauge(self, clustered):
        xy, values, surface = clustered
        np.testing.assert_allclose(surface.predict(xy).values[0], values)

    def test_has_no_seam(self, clustered):
        # A long-range Gaussian model is smooth, and is where neighbourhoods disagree the most. A
        # step between them would keep its size as the points close up; curvature falls away.
        surface = Kriging(Variogram("gaussian", 200, 300, 30)).fit(*clustered[:2])
        transect = np.linspace([0, 100], [600, 420], 30_000)
        values = surface.predict(transect, sd=False).values[0]
        fine, coarse = (np.abs(np.diff(values[::step], 2)).max() for step in (1, 4))
        assert fine < coarse / 8

    def test_gauges_on_a_lattice_can_be_divided(self):
        xy = np.stack(np.meshgrid([0.0, 1, 90], np.arange(200.0)), axis=-1).reshape(-1, 2)
        surface = Kriging(EXPONENTIAL).fit(xy, xy[:, 1])
        np.testing.assert_allclose(surface.predict(xy).values[0], xy[:, 1], atol=1e-8)


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda xy, z: Idw(power=0), "power"),
        (lambda xy, z: Idw(neighbours=0), "neighbours"),
        (lambda xy, z: Kriging("sperical"), "Did you mean 'spherical'"),
        (lambda xy, z: Kriging("gaussian:psill=1,range_km=5000").fit(xy, z), "nugget above zero"),
        (lambda xy, z: Kriging(EXPONENTIAL, True).fit(xy, z), "elevation of every gauge"),
        (lambda xy, z: Kriging(EXPONENTIAL, True).fit(xy, z, 0 * z[:, 0]), "one elevation"),
        (lambda xy, z: Kriging(EXPONENTIAL, True, "pykrige").fit(xy, z, z), "ordinary kriging"),
        (lambda xy, z: Kriging(EXPONENTIAL).fit(xy, z, error_variance=-z), "error variance"),
        (lambda xy, z: Idw().fit(xy, z * np.nan), "no value"),
    ],
)
def test_refusals(attempt, message):
    with pytest.raises(GeoidfError, match=message):
        attempt(*network(40)[:2])


@pytest.mark.parametrize("gauges", [30, 700])
def test_idw_fields_with_different_gauges_equal_each_field_alone(gauges):
    rng = np.random.default_rng(0)
    xy, values = rng.uniform(0, 100, (gauges, 2)), rng.uniform(10, 20, (gauges, 3))
    values[rng.random(values.shape) < 0.3] = np.nan
    points = np.vstack([xy, rng.uniform(0, 100, (9000, 2))])  # some at a gauge that lacks a field
    for field, found in zip(values.T, Idw().fit(xy, values).predict(points).values, strict=True):
        kept = ~np.isnan(field)
        weights = 1 / (np.square(points[:, None] - xy[kept]).sum(axis=-1) + 1e-30)
        np.testing.assert_allclose(found, weights @ field[kept] / weights.sum(axis=1), rtol=1e-7)
