"""Grouping, on simulated networks whose regions are known."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.sparse.csgraph import connected_components

from geoidf.errors import GeoidfError
from geoidf.frequency.distributions import DISTRIBUTIONS
from geoidf.frequency.lmoments import sample_lmoments
from geoidf.regions import gauge_grouping
from geoidf.regions.gauge_graph import close_neighbours, triangulate
from geoidf.regions.gauge_grouping import group_gauges
from geoidf.regions.moment_ratios import GaugeRatios

#: L-CV and L-skewness of the planted regions, as in docs/methods/regions.md.
PLANTED = np.array([[0.15, 0.10], [0.22, 0.25], [0.10, 0.0]])


def network(seed, count=40):
    rng = np.random.default_rng(seed)
    xy = rng.uniform(0, 300, (count, 2))
    return rng, xy, close_neighbours(triangulate(xy))


def records(rng, planted, years=30):
    gev = DISTRIBUTIONS["gev"]
    parameters = gev.from_lmoments(1, *PLANTED[planted].T)
    l1, l2, t3, t4, _ = sample_lmoments(gev.quantile(rng.random((len(planted), years)), parameters))
    return GaugeRatios(np.full(len(planted), years), np.array([l2 / l1, t3, t4]))


def test_two_planted_regions_are_found_in_nine_runs_of_ten():
    found = 0
    for seed in range(10):
        rng, xy, graph = network(seed)
        south = (xy[:, 1] < np.median(xy[:, 1])).astype(int)
        labels = group_gauges(xy, graph, records(rng, south)).labels
        found += labels.max() == 1 and (labels == south).mean() >= 0.9
    assert found >= 9


def test_a_homogeneous_network_is_one_region_in_nine_runs_of_ten():
    found = 0
    for seed in range(10):
        rng, xy, graph = network(seed)
        found += group_gauges(xy, graph, records(rng, np.zeros(40, int))).labels.max() == 0
    assert found >= 9


def test_gauges_that_differ_with_no_pattern_in_space_stay_one_region():
    rng, xy, graph = network(0, 60)
    grouping = group_gauges(xy, graph, records(rng, rng.integers(0, 3, 60)))
    assert grouping.labels.max() == 0
    assert "no clear pattern in space" in grouping.reasons[0]


def test_three_bands_are_numbered_from_the_north_with_a_word_on_h():
    rng, xy, graph = network(0, 60)
    band = (-xy[:, 1]).argsort().argsort() // 20
    grouping = group_gauges(xy, graph, records(rng, band, years=60))
    assert (grouping.labels == band).mean() >= 0.95
    assert grouping.reasons[0].startswith("3 regions, because")
    assert "flatters H" in grouping.reasons[-1]


@pytest.mark.parametrize(("years", "expected"), [(5, 0), (80, 1)])
def test_a_contrast_counts_for_as_much_as_the_records_behind_it(years, expected):
    _, xy, graph = network(0, 20)
    east = xy[:, 0] > np.median(xy[:, 0])
    ratios = np.where(east, [[0.15], [0.1], [0.15]], [[0.22], [0.2], [0.15]])
    assert group_gauges(xy, graph, GaugeRatios(np.full(20, years), ratios)).labels.max() == expected


@settings(max_examples=15, derandomize=True, deadline=None)
@given(st.integers(0, 2**32), st.integers(1, 5))
def test_regions_are_as_many_as_asked_connected_and_large_enough_to_test(seed, count):
    rng, xy, graph = network(seed, 36)
    gauges = records(rng, rng.integers(0, 2, 36), years=8)
    gauges.ratios[:, :6] = np.nan
    labels = group_gauges(xy, graph, gauges, count).labels
    assert set(labels) == set(range(count))
    for members in labels == np.arange(count)[:, None]:
        assert (members & gauges.usable).sum() >= 5
        assert connected_components(graph[members][:, members])[0] == 1


def test_a_large_network_is_divided_as_it_would_be_without_the_pilot(monkeypatch):
    rng, xy, graph = network(0, 450)
    band = (-xy[:, 1]).argsort().argsort() // 150
    gauges = records(rng, band)
    labels = group_gauges(xy, graph, gauges).labels
    assert (labels == band).mean() >= 0.98
    monkeypatch.setattr(gauge_grouping, "_PILOT_GAUGES", np.inf)
    assert (group_gauges(xy, graph, gauges).labels == labels).mean() >= 0.99


def test_too_few_gauges_make_one_region_and_cannot_be_asked_for_more():
    rng, xy, graph = network(0, 9)
    gauges = records(rng, np.arange(9) % 2)
    assert "need 10 gauges" in group_gauges(xy, graph, gauges).reasons[0]
    with pytest.raises(GeoidfError, match=r"Cannot make 2 regions of 9 gauges.*at most 1"):
        group_gauges(xy, graph, gauges, 2)
