"""How often the grouping finds planted regions, and how often it finds regions in noise.

    python benchmarks/regions.py [RUNS]

Gauges are scattered over a square of 300 km and given GEV annual maxima. A run succeeds when the
count of regions is right and at least 90 % of the gauges are in the right one.
"""

import sys
import time
from dataclasses import dataclass

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist
from scipy.special import ndtr

from geoidf.frequency.distributions import DISTRIBUTIONS
from geoidf.frequency.lmoments import sample_lmoments
from geoidf.regions.gauge_graph import close_neighbours, triangulate
from geoidf.regions.gauge_grouping import group_gauges
from geoidf.regions.moment_ratios import GaugeRatios

SIDE_KM = 300.0


@dataclass(frozen=True)
class Case:
    """``ratios`` holds each planted region's L-CV and L-skewness."""

    title: str
    gauges: int
    years: int
    ratios: tuple[tuple[float, float], ...]
    layout: str = "bands"
    correlation_km: float = 0.0


ONE = ((0.18, 0.17),)
BOTH = ((0.15, 0.10), (0.22, 0.25))
CASES = (
    Case("homogeneous", 40, 30, ONE),
    Case("homogeneous", 40, 12, ONE),
    Case("homogeneous", 12, 30, ONE),
    Case("homogeneous", 200, 30, ONE),
    Case("homogeneous, shared storms over 20 km", 40, 30, ONE, correlation_km=20),
    Case("homogeneous, shared storms over 60 km", 40, 30, ONE, correlation_km=60),
    Case("two halves", 40, 30, BOTH),
    Case("two halves", 40, 12, BOTH),
    Case("two halves", 20, 30, BOTH),
    Case("two halves", 200, 30, BOTH),
    Case("two halves, L-CV alone", 40, 30, ((0.15, 0.17), (0.22, 0.17))),
    Case("two halves, L-skewness alone", 40, 50, ((0.18, 0.05), (0.18, 0.30))),
    Case("two halves, weak", 40, 30, ((0.17, 0.15), (0.20, 0.20))),
    Case("island", 60, 30, BOTH, layout="island"),
    Case("three bands", 60, 30, ((0.12, 0.05), (0.18, 0.17), (0.27, 0.30))),
)


def planted_regions(case, xy, rng):
    """Equal bands at a random bearing, or an island of the third nearest the centre."""
    if case.layout == "island":
        km = np.hypot(*(xy - SIDE_KM / 2).T)
        return (km < np.quantile(km, 1 / 3)).astype(int)
    return (xy @ rng.normal(size=2)).argsort().argsort() * len(case.ratios) // case.gauges


def simulated_ratios(case, xy, planted, rng):
    scores = rng.normal(size=(case.gauges, case.years))
    if case.correlation_km:
        scores = np.linalg.cholesky(np.exp(-cdist(xy, xy) / case.correlation_km)) @ scores
    gev = DISTRIBUTIONS["gev"]
    parameters = gev.from_lmoments(1, *np.array(case.ratios)[planted].T)
    l1, l2, t3, t4, _ = sample_lmoments(gev.quantile(ndtr(scores), parameters))
    return GaugeRatios(np.full(case.gauges, case.years), np.array([l2 / l1, t3, t4]))


def run(case, seed):
    """Whether the count was right, and the share of gauges in the right region."""
    rng = np.random.default_rng([seed, CASES.index(case)])
    xy = rng.uniform(0, SIDE_KM, (case.gauges, 2))
    planted = planted_regions(case, xy, rng)
    gauges = simulated_ratios(case, xy, planted, rng)
    found = group_gauges(xy, close_neighbours(triangulate(xy)), gauges).labels
    shared = np.zeros((len(case.ratios), found.max() + 1))
    np.add.at(shared, (planted, found), 1)
    matched = shared[linear_sum_assignment(shared, maximize=True)].sum()
    return found.max() + 1 == len(case.ratios), matched / case.gauges


def time_a_large_network():
    """The slow case: L-CV that varies smoothly, so that there are many divisions to test."""
    rng = np.random.default_rng(0)
    xy = rng.uniform(0, SIDE_KM, (5000, 2))
    l_cv = 0.18 + 0.05 * np.sin(xy[:, 0] / 25) * np.cos(xy[:, 1] / 30)
    case = Case("large", len(xy), 35, tuple((value, 0.17) for value in l_cv))
    gauges = simulated_ratios(case, xy, np.arange(len(xy)), rng)
    start = time.process_time()
    labels = group_gauges(xy, close_neighbours(triangulate(xy)), gauges).labels
    seconds = time.process_time() - start
    print(f"{len(xy)} gauges into {labels.max() + 1} regions: {seconds:.1f} s of processor time.")


def main(runs):
    print("| network | L-CV / L-skewness | gauges | years | right count | and 90 % of gauges |")
    print("|---|---|---|---|---|---|")
    for case in CASES:
        counted, share = np.transpose([run(case, seed) for seed in range(runs)])
        ratios = ", ".join(f"{cv:.2f} / {skewness:.2f}" for cv, skewness in case.ratios)
        print(
            f"| {case.title} | {ratios} | {case.gauges} | {case.years} "
            f"| {counted.sum():.0f} | {(counted * share >= 0.9).sum()} |",
            flush=True,
        )
    print(f"\nOut of {runs} runs each.")
    time_a_large_network()


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 100)
