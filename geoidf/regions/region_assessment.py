"""All the tests of one region, and what they mean in plain words."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from geoidf.errors import list_names
from geoidf.frequency.distributions import DISTRIBUTIONS
from geoidf.regions import homogeneity
from geoidf.regions.homogeneity import ACCEPTABLE_CC, ACCEPTABLE_H, ACCEPTABLE_Z, HETEROGENEOUS_H
from geoidf.regions.moment_ratios import FEWEST_GAUGES, GaugeRatios, GaugeStatistics
from geoidf.regions.simulated_networks import NetworkSimulator, parent_distribution
from geoidf.types import BoolArray, FloatArray, IntArray


@dataclass(frozen=True, eq=False)
class RegionAssessment:
    """The tests of a region; NaN where one is undefined.

    Attributes
    ----------
    rows
        Which of the network's gauges were tested: the region's that have ratios.
    cc
        The coefficient of variation of their CV, and of their L-CV.
    parent
        The distribution that H and Z were simulated from.
    """

    rows: IntArray
    gauges: GaugeRatios
    discordancy: FloatArray
    cc: tuple[float, float]
    h: FloatArray
    z: dict[str, float]
    parent: str | None

    @property
    def discordant(self) -> BoolArray:
        """Which of the tested gauges have a D above the critical value."""
        return self.discordancy > homogeneity.critical_discordancy(len(self.rows))

    @property
    def homogeneity(self) -> str:
        """Hosking and Wallis's class for H1."""
        if np.isnan(self.h[0]):
            return "not tested"
        if self.h[0] < ACCEPTABLE_H:
            return "acceptably homogeneous"
        return "possibly heterogeneous" if self.h[0] < HETEROGENEOUS_H else "heterogeneous"

    @property
    def distribution(self) -> str:
        """For the growth curve: the GEV unless Z rejects it, and then the one with the least Z."""
        if not abs(self.z["gev"]) > ACCEPTABLE_Z:
            return "gev"
        return list(self.z)[np.nanargmin(np.abs(list(self.z.values())))]


def assess(
    statistics: GaugeStatistics, members: BoolArray, simulator: NetworkSimulator | None = None
) -> RegionAssessment:
    """Test the region whose gauges are ``members``."""
    rows = np.flatnonzero(members & statistics.gauges.usable)
    gauges = statistics.gauges.take(rows)
    cv, l_cv = statistics.moment_ratios[0, rows], gauges.ratios[0]
    cc = homogeneity.variation(cv), homogeneity.variation(l_cv)
    h: FloatArray = np.full(3, np.nan)
    z, parent = dict.fromkeys(homogeneity.CANDIDATES, np.nan), None
    if len(rows):
        fitted = parent_distribution(gauges)
        simulated = (simulator or NetworkSimulator()).simulate(gauges, fitted)
        h = homogeneity.heterogeneity(gauges, simulated)
        z = homogeneity.goodness_of_fit(gauges, simulated)
        parent = fitted.name
    return RegionAssessment(rows, gauges, homogeneity.discordancy(gauges.ratios), cc, h, z, parent)


def verdict(region: RegionAssessment, statistics: GaugeStatistics, names: Sequence[str]) -> str:
    """What the tests say of a region, for a reader who does not know their thresholds.

    ``statistics`` and ``names`` are those of all the network's gauges, at the duration tested.
    """
    if not len(region.rows):
        return "Not tested: none of its gauges has a usable record at this duration."
    tested = np.array([names[row] for row in region.rows])
    sentences = [
        _homogeneity_words(region),
        _discordancy_words(region, tested),
        _fit_words(region),
        _bound_words(region, statistics, tested),
    ]
    return " ".join(filter(None, sentences))


def _homogeneity_words(region: RegionAssessment) -> str:
    if len(region.rows) == 1:
        return "Not tested for homogeneity: H and CC compare gauges, and it has only one."
    words = f"{region.homogeneity.capitalize()} (H1 = {region.h[0]:.2f})"
    if region.h[0] >= HETEROGENEOUS_H:
        words += ": its gauges differ by more than chance, so one curve will misfit some"
    elif max(region.h[1:]) >= HETEROGENEOUS_H:
        worst = 1 + region.h[1:].argmax()
        words += f", but its gauges differ in shape (H{worst + 1} = {region.h[worst]:.2f})"
    if len(region.rows) < FEWEST_GAUGES:
        words += f"; with {len(region.rows)} gauges the test is weak"
    result = "passes" if max(region.cc) < ACCEPTABLE_CC else "fails"
    return f"{words}. It {result} the CC test ({max(region.cc):.3f}; limit {ACCEPTABLE_CC})."


def _discordancy_words(region: RegionAssessment, tested: np.ndarray) -> str:
    if len(tested) < FEWEST_GAUGES:
        return f"D is undefined: it needs {FEWEST_GAUGES} gauges."
    if np.isnan(region.discordancy).any():
        return "D is undefined: the gauges' ratios lie in one plane, as when records are copies."
    if not region.discordant.any():
        return "No gauge is discordant."
    limit = homogeneity.critical_discordancy(len(tested))
    worst_first = np.argsort(-region.discordancy)[: region.discordant.sum()]
    names = list_names(tested[worst_first])
    return f"Discordant (D above {limit:.2f}), so worth checking: {names}."


def _fit_words(region: RegionAssessment) -> str:
    z = region.z[region.distribution]
    curve = f"The growth curve is {DISTRIBUTIONS[region.distribution].title}"
    if abs(z) > ACCEPTABLE_Z:
        return f"{curve}, the closest (Z = {z:.2f}), but none of the five distributions fits."
    if region.distribution != "gev":
        return f"{curve}, which fits (Z = {z:.2f}) where the GEV does not."
    return f"{curve}, which fits (Z = {z:.2f})."


def _bound_words(region: RegionAssessment, statistics: GaugeStatistics, tested: np.ndarray) -> str:
    family = DISTRIBUTIONS[region.distribution]
    bound = float(family.quantile(1.0, family.from_lmoments(1, *region.gauges.mean)))
    passed = statistics.highest_mm[region.rows] > bound * statistics.mean_mm[region.rows]
    if not passed.any():
        return ""
    return (
        f"It cannot exceed {bound:.2f} times the mean, yet more has fallen at "
        f"{list_names(tested[passed])}: it understates rare storms."
    )
