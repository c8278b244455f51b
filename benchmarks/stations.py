"""How often the at-site bounds and tests are right, on records drawn from a known truth.

Run: python benchmarks/stations.py
"""

import numpy as np

from geoidf.frequency.annual_series import AnnualSeries
from geoidf.frequency.bootstrap import quantile_uncertainty
from geoidf.frequency.distribution_fits import DistributionFit, fit_many
from geoidf.frequency.distributions import DISTRIBUTIONS
from geoidf.frequency.fit_ranking import FitScore, p_value
from geoidf.frequency.goodness_of_fit import STATISTICS, FittedSamples
from geoidf.frequency.simple_scaling import fit_scaling

RECORDS = 1000
TRUTHS = {"gumbel": [50, 15, 0], "gev": [50, 15, 0.1]}


def fitted_records(name, years):
    uniform = np.sort(np.random.default_rng(years).random((RECORDS, years)))
    records = DISTRIBUTIONS[name].quantile(uniform, TRUTHS[name])
    fits = fit_many(list(records), [1440] * RECORDS, name, "lmoments")
    return [
        (x, fit) for x, fit in zip(records, fits, strict=True) if isinstance(fit, DistributionFit)
    ]


def bound_misses(name, years):
    """The shares of records whose true 100-year depth is below and above the 90 % bounds."""
    truth, misses = DISTRIBUTIONS[name].quantile(0.99, TRUTHS[name]), []
    for x, fit in fitted_records(name, years):
        found, error = quantile_uncertainty(fit, x, [100]), truth - fit.quantile(100)
        misses.append([error < -found.below[0], error > found.above[0]])
    return np.mean(misses, axis=0)


def false_rejections(name, years, test="anderson-darling"):
    """The share of ranked fits of the true distribution that have p of 0.05 or less."""
    p_values = []
    for x, fit in fitted_records(name, years):
        (statistic,) = STATISTICS[test](
            FittedSamples(x[None], DISTRIBUTIONS[name], fit.parameters[None])
        )
        if np.isfinite(statistic):
            p_values.append(p_value(FitScore(name, "lmoments", fit, statistic, True), test))
    return np.mean(np.array(p_values) <= 0.05)


def scaling_rejections(years, sigmas):
    """The share of lognormal records, correlated at 0.64 between durations, called not simple."""
    rng, rejected = np.random.default_rng(years), []
    for _ in range(RECORDS):
        storms = 0.8 * rng.normal(size=years) + 0.6 * rng.normal(size=(len(sigmas), years))
        series = [
            AnnualSeries(
                "", d, 0, np.arange(years), d**0.3 * np.exp(sigma * z), np.zeros(years, bool)
            )
            for d, sigma, z in zip((30, 60, 180, 720, 1440), sigmas, storms, strict=True)
        ]
        rejected.append(fit_scaling(series)[0].p_value < 0.05)
    return np.mean(rejected)


if __name__ == "__main__":
    for years in (10, 20, 40):
        print(f"{years} years")
        for name in TRUTHS:
            below, above = bound_misses(name, years)
            print(f"  {name}: truth below the bounds {below:.1%}, above {above:.1%}")
            print(f"  {name}: wrongly rejected {false_rejections(name, years):.1%}")
        print(f"  simple scaling rejected {scaling_rejections(years, [0.3] * 5):.1%}")
        multiple = scaling_rejections(years, np.linspace(0.4, 0.2, 5))
        print(f"  multiscaling rejected {multiple:.1%}")
