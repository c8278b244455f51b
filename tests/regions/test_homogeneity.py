"""D, H and Z against Hosking's own program and R's lmomRFA."""

import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from geoidf.frequency.lmoments import sample_lmoments
from geoidf.regions import homogeneity
from geoidf.regions.homogeneity import discordancy, goodness_of_fit, heterogeneity
from geoidf.regions.moment_ratios import RATIOS, GaugeRatios
from geoidf.regions.simulated_networks import NetworkSimulator, parent_distribution
from support import OUTSIDE, REFERENCE, needs_outside

simulate = NetworkSimulator().simulate


def within_simulation_error(found, expected, their_networks):
    """Three standard errors. From n networks, a standard score s has variance (1 + s²/2) / n."""
    expected = np.asarray(expected, dtype=float)
    error = np.sqrt((1 + expected**2 / 2) * (1 / 500 + 1 / their_networks))
    return (np.abs(np.array(found) - expected) < 3 * error).all()


@pytest.mark.parametrize("region", ["1", "3", "4", "5", "all"])
def test_the_thesis_regions_match_lmomrfa(region):
    stations, expected = (
        pd.read_csv(REFERENCE / f"lmomrfa_{name}_24h.csv", index_col="region").loc[region]
        for name in ("stations", "regions")
    )
    gauges = GaugeRatios(stations["years"].to_numpy(), stations[list(RATIOS)].to_numpy().T)
    np.testing.assert_allclose(discordancy(gauges.ratios), stations["discordancy"], atol=1e-3)
    simulated = simulate(gauges)
    found = [*heterogeneity(gauges, simulated), *goodness_of_fit(gauges, simulated).values()]
    assert within_simulation_error(found, expected, 20_000)


@needs_outside
def test_the_cascades_match_hoskings_results():
    sites = pd.read_csv(OUTSIDE / "hosking" / "cascades.csv")
    expected = json.loads((OUTSIDE / "hosking" / "cascades_results.json").read_text("utf-8"))
    gauges = GaugeRatios(sites["n"].to_numpy(), sites[["t", "t_3", "t_4"]].to_numpy().T)
    # He prints D to two decimals and the rest to four.
    np.testing.assert_allclose(discordancy(gauges.ratios), list(expected["D"].values()), atol=0.005)
    np.testing.assert_allclose(gauges.mean, expected["regional_t_t3_t4"], atol=5e-5)
    observed = homogeneity.dispersion(gauges.years / gauges.years.sum(), gauges.ratios)
    np.testing.assert_allclose(observed, expected["V_obs"], atol=5e-5)
    parent = parent_distribution(gauges)
    assert parent.name == "kappa"
    np.testing.assert_allclose(parent.parameters * [1, 1, -1, 1], expected["kappa"], atol=1e-4)

    simulated = simulate(gauges)
    found = [*heterogeneity(gauges, simulated), *goodness_of_fit(gauges, simulated).values()]
    assert within_simulation_error(found, [*expected["H"], *expected["Z"].values()], 500)


@settings(max_examples=30, derandomize=True, deadline=None)
@given(st.integers(5, 60), st.integers(0, 2**32))
def test_discordancy_averages_one_and_is_bounded(count, seed):
    found = discordancy(np.random.default_rng(seed).normal(0.2, 0.05, (3, count)))
    assert found.mean() == pytest.approx(1)
    assert found.max() <= (count - 1) / 3 + 1e-9  # a leverage is at most 1 - 1 / count


def test_undefined_tests_give_no_number():
    ratios = np.random.default_rng(0).normal(0.2, 0.05, (3, 4))
    assert np.isnan(discordancy(ratios)).all()
    assert np.isnan(discordancy(ratios[:, [0, 1, 2, 0, 1, 2]])).all()
    alone = GaugeRatios(np.array([20]), ratios[:, :1])
    assert np.isnan(heterogeneity(alone, simulate(alone))).all()


def test_the_generalised_logistic_stands_in_where_no_kappa_fits():
    gauges = GaugeRatios(np.full(6, 200), np.tile([[0.2], [0.1], [0.3]], 6))
    assert parent_distribution(gauges).name == "genlogistic"
    assert simulate(gauges).mean(axis=(1, 2)) == pytest.approx([0.2, 0.1, 1.05 / 6], abs=0.003)


def test_h_is_a_standard_score_in_a_network_large_enough_to_share_records():
    years = np.random.default_rng(0).integers(10, 50, 400)
    template = GaugeRatios(years, np.tile([[0.18], [0.17], [0.15]], 400))
    simulated, rng = simulate(template), np.random.default_rng(1)
    gev = homogeneity.DISTRIBUTIONS["gev"]
    parameters = gev.from_lmoments(1, 0.18, 0.17)
    fresh = [sample_lmoments(gev.quantile(rng.random((200, n)), parameters)) for n in years]
    networks = np.transpose([(m.l2 / m.l1, m.t3, m.t4) for m in fresh], (2, 1, 0))
    h = np.array([heterogeneity(GaugeRatios(years, ratios), simulated) for ratios in networks])
    assert h.mean(axis=0) == pytest.approx([0, 0, 0], abs=0.4)
    assert h.std(axis=0) == pytest.approx([1, 1, 1], abs=0.2)


@pytest.mark.parametrize("gauges", [8, 300])  # the larger network shares records
def test_a_simulation_does_not_depend_on_those_before_it(gauges):
    years = np.random.default_rng(0).integers(5, 40, 2000)
    large = GaugeRatios(years, np.tile([[0.18], [0.17], [0.15]], 2000))
    small, used = large.take(np.arange(gauges)), NetworkSimulator()
    used.simulate(large)
    np.testing.assert_array_equal(used.simulate(small), NetworkSimulator().simulate(small))
