from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate, stats

from geoidf.climate.bartlett_lewis import fit_bartlett_lewis, sample_statistics
from geoidf.climate.rain_days import RainDays
from made_rain import STORMS

HOURS = np.array([1.0, 6.0, 24.0])


def simulated(model, days):
    rain = model.simulate(24.0 * days, np.random.default_rng(1))
    depths = rain.depths(np.arange(24.0 * days + 1)).reshape(days, 24)
    return RainDays("A", np.datetime64("1001-01-01"), depths)


@pytest.mark.parametrize("model", [STORMS, replace(STORMS, kappa=1.0, phi=0.4, omega=0.6)])
def test_a_long_simulation_has_the_published_moments(model):
    # The closed forms are those of Kaczmarska et al. (2014), and share no code with the simulation.
    # The tolerances are about three standard errors of 500 years.
    rain = simulated(model, 180_000)
    series = [rain.at_step(60 * hours).depth_mm.ravel() for hours in HOURS]
    cv, correlation, skewness = np.transpose([sample_statistics(each) for each in series])
    expected = model.statistics(HOURS)
    assert [each.mean() for each in series] == pytest.approx(model.mean(HOURS), rel=0.02)
    assert cv == pytest.approx(expected[0], rel=0.02)
    assert correlation == pytest.approx(expected[1], abs=0.015)
    assert skewness == pytest.approx(expected[2], rel=0.06)


def test_with_one_cell_a_storm_it_is_the_poisson_rectangular_pulse_model():
    # Campbell's theorem: the nth cumulant is λ E[Xⁿ] ∫ E[overlapⁿ]. For a cell of exponential
    # length, that integral is n (n - 1) ∫ u^(n-2) (h - u) exp(-ηu) / η du over the h hours.
    model, h = replace(STORMS, kappa=0.0, omega=0.7), 2.0
    etas = stats.gamma(model.alpha, scale=1 / model.nu)

    def cumulant(n):
        def inner(u, eta):
            overlap = n * (n - 1) * u ** (n - 2) * (h - u) * np.exp(-eta * u) / eta
            density = eta ** (model.alpha - 1) * np.exp(-model.nu * eta)
            return (model.iota * eta) ** n * overlap * density

        scale = etas.pdf(1.0) * np.exp(model.nu)
        intensity = stats.gamma(model.omega, scale=1 / model.omega).moment(n)
        return model.storm_rate * intensity * scale * integrate.dblquad(inner, 0, 40, 0, h)[0]

    assert model.variance(np.array(h)) == pytest.approx(cumulant(2), rel=1e-6)
    assert model.third_moment(np.array(h)) == pytest.approx(cumulant(3), rel=1e-6)


def test_the_variance_of_two_intervals_follows_from_their_covariance():
    both = 2 * STORMS.variance(HOURS) + 2 * STORMS.covariance(HOURS)
    assert STORMS.variance(2 * HOURS) == pytest.approx(both)


def test_a_fit_recovers_the_statistics_of_the_model_that_made_the_rain():
    fitted = fit_bartlett_lewis(simulated(STORMS, 60_000))
    assert fitted.mean(HOURS) == pytest.approx(STORMS.mean(HOURS), rel=0.03)
    assert fitted.statistics(HOURS) == pytest.approx(STORMS.statistics(HOURS), rel=0.08)
