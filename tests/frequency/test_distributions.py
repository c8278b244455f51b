import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from geoidf.frequency.distribution_fits import estimate, fit_distribution
from geoidf.frequency.distributions import DISTRIBUTIONS
from geoidf.frequency.fit_ranking import PAIRS
from studies import bahir_dar_daily
from support import REFERENCE

LMOM = pd.read_csv(REFERENCE / "lmom_bahir_dar_daily.csv")
P = np.array([0.001, 0.1, 0.5, 0.9, 0.99, 0.9999])

#: Our parameters, and the same distribution in scipy's terms.
PEERS = {
    "gev": ([50, 15, 0.1], stats.genextreme(-0.1, 50, 15)),
    "gumbel": ([50, 15, 0], stats.gumbel_r(50, 15)),
    "normal": ([80, 15, 0], stats.norm(80, 15)),
    "lognormal2": ([50, 15, 0.3], stats.lognorm(0.3, 0, 50)),
    "lognormal3": ([50, 15, 0.5], stats.lognorm(0.5, 20, 30)),
    "exponential": ([30, 15, 0], stats.expon(30, 15)),
    "gamma": ([50, 25, 1], stats.gamma(4, 0, 12.5)),
    "pearson3": ([80, 10, -0.7], stats.pearson3(-0.7, 80, 10)),
    "weibull": ([50, 15, 0.5], stats.weibull_min(2, 20, 30)),
    "genpareto": ([30, 25, -0.2], stats.genpareto(-0.2, 30, 25)),
    "loglogistic": ([50, 5, 0.1], stats.fisk(10, 0, 50)),
    "genlogistic": ([50, 4, 0.1], stats.fisk(10, 10, 40)),
    "kappa": ([50, 15, 0.1, 0.4], stats.kappa4(0.4, -0.1, 50, 15)),
}
TRUE = {name: parameters for name, (parameters, _) in PEERS.items()} | {
    "logpearson3": [4, 0.3, 0.4],
    "wakeby4": [0, 200, 6, 12, 0.1],
    "wakeby5": [15, 120, 5, 12, 0.1],
}


@pytest.mark.parametrize("name", LMOM["distribution"].unique())
def test_lmoment_fits_match_r_lmom(name):
    expected = LMOM[LMOM["distribution"] == name]
    found = fit_distribution(bahir_dar_daily(), name).quantile(expected["return_period"])
    # lmom's own rational approximations are good to a few parts in a million.
    np.testing.assert_allclose(found, expected["depth_mm"], rtol=1e-5)


@pytest.mark.parametrize("name", PEERS)
def test_quantile_cdf_and_density_match_scipy(name):
    parameters, peer = PEERS[name]
    ours, depths = DISTRIBUTIONS[name], peer.ppf(P)
    np.testing.assert_allclose(ours.quantile(P, parameters), depths, rtol=1e-9)
    np.testing.assert_allclose(ours.cdf(depths, parameters), P, rtol=1e-7)
    assert ours.cdf([-1e9, 1e12], parameters) == pytest.approx([0, 1])
    if "likelihood" in ours.estimators:
        location, scale, shape = np.array(parameters, float)
        density = ours.family.log_density((depths - location) / scale, shape) - np.log(scale)
        np.testing.assert_allclose(density, peer.logpdf(depths), rtol=1e-7)


@pytest.mark.parametrize("name", DISTRIBUTIONS)
@settings(derandomize=True, deadline=None, max_examples=25)
@given(lcv=st.floats(0.05, 0.35), t3=st.floats(-0.1, 0.45), below=st.floats(0.005, 0.08))
def test_a_fit_has_its_lmoments_and_its_cdf_inverts_its_quantile(name, lcv, t3, below):
    distribution = DISTRIBUTIONS[name]
    given = (4.0, 4 * lcv, t3, (1 + 5 * t3**2) / 6 - below, t3 / 3)
    parameters = distribution.from_lmoments(*given)
    depths = distribution.quantile(P, parameters)
    assert (np.diff(depths) > 0).all()
    np.testing.assert_allclose(distribution.cdf(depths, parameters), P, rtol=1e-5)
    # Quadrature cannot follow a tail whose mean barely exists.
    if not distribution.of_logs and not (name.startswith("wakeby") and parameters[-1] > 0.7):
        # A Wakeby that fell back on the generalised Pareto has two parameters fewer.
        matched = distribution.free - 2 * (name.startswith("wakeby") and parameters[1] == 0)
        found = distribution.lmoments(parameters)
        np.testing.assert_allclose(found[:matched], given[:matched], atol=1e-4)


@pytest.mark.parametrize(("name", "estimator"), PAIRS)
def test_a_fit_recovers_the_parameters_of_a_large_sample(name, estimator):
    # One draw from each of n equal slices of probability keeps the sampling error small.
    n = 20_000
    p = (np.arange(n) + np.random.default_rng(1).random(n)) / n
    sample = DISTRIBUTIONS[name].quantile(p, TRUE[name])
    found = estimate(sample, name, estimator)
    np.testing.assert_allclose(found, TRUE[name], rtol=0.01, atol=0.015)


@pytest.mark.parametrize(
    ("name", "peer", "held"),
    [
        ("gev", stats.genextreme, {}),
        ("gumbel", stats.gumbel_r, {}),
        ("normal", stats.norm, {}),
        ("lognormal2", stats.lognorm, {"floc": 0}),
        ("lognormal3", stats.lognorm, {}),
        ("exponential", stats.expon, {}),
        ("gamma", stats.gamma, {"floc": 0}),
        ("pearson3", stats.pearson3, {}),
        ("weibull", stats.weibull_min, {}),
        ("loglogistic", stats.fisk, {"floc": 0}),
        ("genlogistic", stats.fisk, {}),
    ],
)
def test_likelihood_fits_match_scipy_when_it_is_given_a_start(name, peer, held):
    x, start = bahir_dar_daily(), PEERS[name][1].args
    shapes, (loc, scale) = start[:-2], start[-2:]
    expected = peer(*peer.fit(x, *shapes, **(held or {"loc": loc, "scale": scale})))
    found = fit_distribution(x, name, "likelihood").quantile([2, 100])
    np.testing.assert_allclose(found, expected.ppf([0.5, 0.99]), rtol=2e-4)


def test_lkurtosis_curves_match_their_closed_forms():
    t3 = np.array([-0.2, 0, 0.2, 0.5])  # Hosking and Wallis (1997), appendix
    assert DISTRIBUTIONS["genlogistic"].tau4(t3) == pytest.approx((1 + 5 * t3**2) / 6, abs=1e-5)
    assert DISTRIBUTIONS["genpareto"].tau4(t3) == pytest.approx(
        t3 * (1 + 5 * t3) / (5 + t3), abs=1e-5
    )
    assert DISTRIBUTIONS["gev"].tau4(0.1699) == pytest.approx(0.1504, abs=1e-4)
    assert DISTRIBUTIONS["lognormal3"].tau4(0) == pytest.approx(0.1226, abs=1e-4)
    assert DISTRIBUTIONS["pearson3"].tau4(1 / 3) == pytest.approx(1 / 6, abs=1e-5)


def test_product_moments_match_scipy():
    parameters, peer = PEERS["gev"]
    mean, variance, skewness, excess = peer.stats("mvsk")
    expected = [mean, np.sqrt(variance), skewness, excess + 3]
    np.testing.assert_allclose(DISTRIBUTIONS["gev"].moments(parameters), expected, rtol=1e-5)


def test_one_impossible_fit_leaves_its_batch_alone():
    found = DISTRIBUTIONS["kappa"].from_lmoments(1, 0.2, [0.2, 0.2], [0.15, 0.3])
    assert np.isnan(found).tolist() == [[False] * 4, [True] * 4]  # the second is above the GLO
