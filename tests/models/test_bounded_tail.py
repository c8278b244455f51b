"""A bounded tail is warned of in every answer rarer than validation reaches, and in no other."""

from dataclasses import replace

import pytest
import shapely

from design_atlases import SITE, amhara, polygon_file
from geoidf.errors import collected_warnings


def warns(answer, *arguments, **options):
    with collected_warnings() as messages:
        answer(*arguments, **options)
    return any("upper bound" in message for message in messages)


def with_shapes(*shapes):
    """The atlas with these shapes at its shortest and its longest duration, and Gumbel between."""
    atlas = amhara()
    shapes = [shapes[0], *[0.0] * (len(atlas.model.growth) - 2), shapes[1]]
    growth = [replace(g, shape=shape) for g, shape in zip(atlas.model.growth, shapes, strict=True)]
    return replace(atlas, model=replace(atlas.model, growth=tuple(growth)))


@pytest.mark.parametrize(("years", "expected"), [(50, False), (1000, True)])
def test_every_kind_of_answer_warns(years, expected, tmp_path):
    atlas = with_shapes(-0.15, -0.15)
    basin = polygon_file(tmp_path, basin=shapely.Point(SITE).buffer(0.05))
    depth = atlas.query(*SITE, "24h", years)["depth_mm"][0]
    assert warns(atlas.query, *SITE, "24h", [2, years]) == expected
    assert warns(atlas.return_period, *SITE, "24h", depth) == expected
    assert warns(atlas.equation, *SITE, years) == expected
    assert warns(atlas.storm, *SITE, "24h", years) == expected
    assert warns(atlas.catchments, basin, "24h", years) == expected


def test_a_depth_above_the_bound_warns():
    assert warns(with_shapes(-0.15, -0.15).return_period, *SITE, "24h", "500mm")


def test_only_bounded_durations_of_the_pooled_model_warn():
    atlas = with_shapes(0.1, -0.15)
    assert warns(atlas.query, *SITE, ["30min", "24h"], 1000)
    assert not warns(atlas.query, *SITE, "24h", 100)
    assert not warns(atlas.query, *SITE, "30min", 1000)
    assert not warns(atlas.query, *SITE, "24h", 1000, regional=True)


def test_a_scenario_keeps_the_warning(tmp_path):
    factors = tmp_path / "factors.csv"
    factors.write_text("duration,return_period,factor\n24h,100,1.2\n")
    atlas = with_shapes(-0.15, -0.15).with_scenario("wetter", change_factors=factors)
    assert warns(atlas.query, *SITE, "24h", 1000)
