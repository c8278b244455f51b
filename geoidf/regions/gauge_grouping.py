"""Grouping gauges into contiguous regions, and choosing how many there are.

A group is divided in two when both hold: one of Hosking and Wallis's (1997) H1 to H3 is at least
1, and its best cut (see ``group_divisions``) has a Monte Carlo p-value of at most::

    level = max(SIGNIFICANCE m / N, 1 / (B + 1))

for m of the network's N gauges and B simulated networks. Each part is then tested in turn. Last,
neighbouring regions that the same test would not divide are joined again.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from geoidf.errors import GeoidfError
from geoidf.regions.gauge_graph import nearest_among
from geoidf.regions.group_divisions import GaugeGroup, whitening
from geoidf.regions.homogeneity import ACCEPTABLE_H, heterogeneity
from geoidf.regions.moment_ratios import FEWEST_GAUGES, GaugeRatios
from geoidf.regions.simulated_networks import NetworkSimulator, parent_distribution
from geoidf.types import BoolArray, FloatArray, IntArray

#: A division is believed when at most this share of homogeneous networks shows one as strong.
SIGNIFICANCE = 0.02
_NETWORKS = 499
_LEAST_P_VALUE = 1 / (_NETWORKS + 1)
#: A group with this many gauges is first tested against a small pilot simulation.
_PILOT_GAUGES = 100
#: A larger statistic needs no p-value: chi-square passes it at any of 2,304 cuts in under one
#: network of 40,000, and the level is never below one in 500.
_SURE_STATISTIC = 40.0
#: A larger H needs no full simulation: it is five of the pilot's standard errors above 1.
_SURE_H = 4.0
#: Nor does a larger p-value, which a true one of 2 % gives in about one pilot of 300.
_SURELY_CHANCE = 0.1
#: Neighbouring regions with a larger contrast are too unlike for joining to be worth a test.
_LARGEST_CONTRAST_TO_JOIN = 50.0
_SELECTION_BIAS = (
    "The gauges were grouped on the same ratios that H tests, which flatters H: "
    "the regions are less homogeneous than it makes them look."
)


@dataclass(frozen=True, eq=False)
class GaugeGrouping:
    """Each gauge's region, counted from 0 and from north to south, and the reasons in words."""

    labels: IntArray
    reasons: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class _DivisionTest:
    """Whether the tests divide a group: the gauges on one ``side`` if they do, and why."""

    side: BoolArray | None
    reason: str


def group_gauges(
    xy: FloatArray, graph: sparse.csr_array, gauges: GaugeRatios, count: int | None = None
) -> GaugeGrouping:
    """Group gauges into ``count`` regions, or into as many as the tests support.

    Every region is connected in ``graph``, which holds the distances between neighbours, and has
    at least five gauges with ratios. A gauge without ratios goes with the nearest that has them.
    """
    usable = np.flatnonzero(gauges.usable)
    _require_possible(count, len(usable))
    nearest, graph = _merge_unusable(graph, usable)
    network = GaugeGroup(xy[usable], graph, gauges.take(usable), np.eye(3))
    simulator = NetworkSimulator()
    if len(usable) >= 2 * FEWEST_GAUGES:
        network = _calibrated(network, simulator.pilot(network.gauges))
    labels, reasons = _choose(network, simulator)
    chosen = len(np.unique(labels))
    if count is not None and count != chosen:
        labels = _divide_into(network, count)
        reasons = [f"{_regions(count)}, as asked. The tests alone would choose {chosen}."]
    if len(np.unique(labels)) > 1:
        reasons.append(_SELECTION_BIAS)
    return GaugeGrouping(_north_to_south(labels, network.xy)[nearest], tuple(reasons))


def _regions(count: int) -> str:
    return "One region" if count == 1 else f"{count} regions"


def _require_possible(count: int | None, usable: int) -> None:
    most = max(1, usable // FEWEST_GAUGES)
    if count is not None and not 1 <= count <= most:
        raise GeoidfError(
            f"Cannot make {count} regions of {usable} gauges with usable records: a region needs "
            f"{FEWEST_GAUGES} to be tested. Ask for at least 1 and at most {most}, or give each "
            "gauge's region in a 'region' column of the stations file."
        )


def _merge_unusable(graph: sparse.csr_array, kept: IntArray) -> tuple[IntArray, sparse.csr_array]:
    """Each gauge's nearest among ``kept``, and the graph once it is merged into that one."""
    nearest = np.searchsorted(kept, nearest_among(graph, kept)).astype(np.int32)
    start, end = nearest[np.array(graph.nonzero())]
    apart = start != end
    links = (np.ones(apart.sum()), (start[apart], end[apart]))
    return nearest, sparse.csr_array(links, shape=(len(kept), len(kept)))


def _calibrated(group: GaugeGroup, simulated: FloatArray) -> GaugeGroup:
    """The group scaled by its own sampling errors."""
    return replace(group, whitening=whitening(group.gauges.years, simulated))


def _test_division(
    network: GaugeGroup, members: BoolArray, simulator: NetworkSimulator
) -> _DivisionTest:
    """Only the whole network's reason is reported, so a part's test ends once it is sure."""
    group, count, is_part = network.take(np.flatnonzero(members)), members.sum(), not members.all()
    if count < 2 * FEWEST_GAUGES:
        needed = f"two regions that can be tested need {2 * FEWEST_GAUGES} gauges"
        return _DivisionTest(None, f"{needed} with usable records, and the network has {count}")
    parent = parent_distribution(group.gauges)
    is_sure = False
    if count >= _PILOT_GAUGES:
        pilot = simulator.pilot(group.gauges, parent)
        group = _calibrated(group, pilot)
        is_sure = group.statistic > _SURE_STATISTIC
        if is_part and is_sure and max(heterogeneity(group.gauges, pilot)) > _SURE_H:
            return _DivisionTest(_best_side(group), "the pilot leaves no doubt")
        if is_part and not is_sure and group.p_value(pilot) > _SURELY_CHANCE:
            return _DivisionTest(None, "the pilot shows no pattern in space")
    simulated = simulator.simulate(group.gauges, parent)
    h = heterogeneity(group.gauges, simulated)
    measures = ", ".join(f"H{i} = {value:.2f}" for i, value in enumerate(h, 1))
    if max(h) < ACCEPTABLE_H:
        return _DivisionTest(None, f"the {count} gauges are acceptably homogeneous ({measures})")
    differ = f"the {count} gauges may differ by more than sampling error ({measures})"
    # A part gets its share of the risk, so that the parts together run no more than the whole.
    level = max(SIGNIFICANCE * members.mean(), _LEAST_P_VALUE)
    p_value = _LEAST_P_VALUE
    if not is_sure:
        group = _calibrated(group, simulated)
        p_value = group.p_value(simulated[:, :_NETWORKS], level if is_part else 1)
    best = (
        f"a division as strong as their best turns up in {p_value:.1%} of simulated homogeneous "
        f"networks, where at most {level:.0%} counts as real"
    )
    if p_value > level:
        return _DivisionTest(None, f"{differ}, but show no clear pattern in space: {best}")
    side = _best_side(group)
    if side is None:
        return _DivisionTest(None, f"{differ}, but form no two contiguous regions of testable size")
    return _DivisionTest(side, f"{differ}, and {best}")


def _best_side(group: GaugeGroup) -> BoolArray | None:
    side = next(group.divisions(), None)
    return None if side is None else group.refine_borders(side.astype(int)) == 1


def _choose(network: GaugeGroup, simulator: NetworkSimulator) -> tuple[IntArray, list[str]]:
    """Divide while the tests allow, then rejoin what an earlier cut parted needlessly."""
    labels = np.zeros(len(network.xy), dtype=int)
    first = _test_division(network, labels == 0, simulator)
    if first.side is None:
        return labels, [f"One region, because {first.reason}."]
    labels[first.side], waiting = 1, [0, 1]
    while waiting:
        region = waiting.pop()
        rows = np.flatnonzero(labels == region)
        side = _test_division(network, labels == region, simulator).side
        if side is not None:
            labels[rows[side]] = labels.max() + 1
            waiting += [region, labels.max()]
    labels = network.refine_borders(_rejoin(network, network.refine_borders(labels), simulator))
    return labels, [
        f"{_regions(len(np.unique(labels)))}, because {first.reason}.",
        "Dividing stopped where a part was acceptably homogeneous, had no division beyond chance, "
        f"or had under {2 * FEWEST_GAUGES} gauges.",
    ]


def _rejoin(network: GaugeGroup, labels: IntArray, simulator: NetworkSimulator) -> IntArray:
    """Join neighbouring regions, the most alike first, where the tests would not divide them."""
    links = np.array(network.graph.nonzero())
    # A joined region takes a new label, so a pair's contrast never changes.
    contrasts: dict[tuple[int, int], float] = {}
    while True:
        ends = labels[links]
        pairs = set(map(tuple, ends[:, ends[0] < ends[1]].T.tolist()))
        for a, b in pairs - contrasts.keys():
            contrasts[a, b] = network.contrast(labels == a, labels == b)
        least, (a, b) = min(((contrasts[pair], pair) for pair in pairs), default=(np.inf, (0, 0)))
        if least > _LARGEST_CONTRAST_TO_JOIN:
            return labels
        both = np.isin(labels, (a, b))
        if not both.all() and _test_division(network, both, simulator).side is None:
            labels = np.where(both, labels.max() + 1, labels)
        else:
            contrasts[a, b] = np.inf


def _divide_into(network: GaugeGroup, count: int) -> IntArray:
    """Make the strongest division in any region, again and again, until there are ``count``."""
    labels = np.zeros(len(network.xy), dtype=int)
    options: dict[tuple[int, bool], tuple[float, IntArray]] = {}
    for new in range(1, count):
        tight = bool((np.bincount(labels) // FEWEST_GAUGES).sum() == count)
        for region in range(new):
            if (region, tight) not in options:
                options[region, tight] = _best_division(network, labels == region, tight)
        region = max(range(new), key=lambda region: options[region, tight][0])
        moved = options[region, tight][1]
        if not len(moved):
            raise GeoidfError(
                f"Found no way to make {count} contiguous regions of at least {FEWEST_GAUGES} "
                "gauges. Ask for fewer, or give each gauge's region in a 'region' column of the "
                "stations file."
            )
        labels[moved] = new
        options = {key: option for key, option in options.items() if key[0] != region}
    return network.refine_borders(labels)


def _best_division(network: GaugeGroup, members: BoolArray, tight: bool) -> tuple[float, IntArray]:
    """Its contrast and one side's gauges. When ``tight``, it must leave room for every region."""
    rows = np.flatnonzero(members)
    group = network.take(rows)
    for side in group.divisions():
        room = side.sum() // FEWEST_GAUGES + (~side).sum() // FEWEST_GAUGES
        if not tight or room == len(rows) // FEWEST_GAUGES:
            return group.contrast(side, ~side), rows[side]
    return -np.inf, rows[:0]


def _north_to_south(labels: IntArray, xy: FloatArray) -> IntArray:
    _, labels = np.unique(labels, return_inverse=True)
    northing = np.bincount(labels, xy[:, 1]) / np.bincount(labels)
    return np.argsort(np.argsort(-northing, kind="stable"))[labels]
