"""The bundled world map, against official areas and the positions of well-known places."""

import numpy as np
import pyproj
import pytest
import shapely

from geoidf import GeoidfError, GeoidfWarning, country_outline
from geoidf.export.surroundings import surroundings
from geoidf.spatial.projection import choose_projection
from geoidf.spatial.study_area import study_area


@pytest.mark.parametrize(
    ("names", "km2"),  # total areas as commonly stated, lakes included
    [(["ETH", "et", " ethiopia"], 1_104_300), (["CIV", "Côte d'Ivoire", "Ivory Coast"], 322_463)],
)
def test_a_country_by_code_or_name_has_its_area(names, km2):
    first, *others = map(country_outline, names)
    assert first.is_valid and all(first.equals(other) for other in others)
    square_metres, _ = pyproj.Geod(ellps="WGS84").geometry_area_perimeter(first)
    assert abs(square_metres) / 1e6 == pytest.approx(km2, rel=0.03)


def test_far_parts_are_left_out_aloud_unless_they_are_large_or_gauged():
    oslo, svalbard = shapely.points([(10.8, 60), (16, 78)])
    with pytest.warns(GeoidfWarning, match="Norway leaves out 6.,... km²"):
        assert country_outline("NOR").contains([oslo, svalbard]).tolist() == [True, False]
    assert country_outline("NOR", lon=[10.8, 16], lat=[60, 78]).contains([oslo, svalbard]).all()
    assert country_outline("Malaysia").contains(shapely.points([(102, 4), (117, 5.5)])).all()
    assert country_outline("SOM").contains(shapely.Point(44.07, 9.56))  # Hargeisa


def test_a_country_across_the_180th_meridian_is_in_one_run_of_longitudes():
    west, _, east, _ = country_outline("Fiji").bounds
    assert 176 < west < 180 < east < 183


def test_an_unknown_country_gets_the_near_name():
    with pytest.raises(GeoidfError, match=r"Unknown country 'Etiopia'\. Did you mean 'Ethiopia'"):
        country_outline("Etiopia")


def around(lon, lat, boundary=None):
    projection = choose_projection(lon, lat)
    xy = projection.to_km(lon, lat)
    area = study_area(projection, xy, boundary)
    found = surroundings(area, xy, area.polygon.buffer(150).bounds)
    assert all(shape.is_valid for shape in found)
    return found, lambda east, north: shapely.Point(projection.to_km([east], [north])[0])


def test_sea_lakes_and_borders_lie_where_they_are():
    found, at = around([10.8, 13.5, 12.5], [60, 59.5, 58])
    assert found.sea.contains(at(10.2, 58.4)) and not found.sea.contains(at(10.8, 60))
    assert found.lakes.contains(at(13.5, 59))  # Vänern
    assert found.borders.distance(at(11.8, 59.5)) < 10  # east of Ørje
    assert found.borders.distance(at(11.9, 57.7)) > 100  # Gothenburg's coast is no border


def test_the_180th_meridian_is_neither_coast_nor_border():
    found, at = around([178, -178, 179], [67, 67.5, 66])
    assert found.borders.is_empty and found.sea.distance(at(180, 67.5)) > 50


def test_the_sea_hides_neither_a_users_boundary_nor_a_network_that_it_lacks_land_for():
    found, at = around([10.8, 11, 12], [60, 59.5, 59], shapely.box(10, 58, 12, 60))
    assert not found.sea.contains(at(10.2, 58.4))
    found, at = around(np.array([-30, -30.1, -30.2]), np.array([20, 20.2, 20]))
    assert not found.sea.contains(at(-30.1, 20.1)) and found.sea.contains(at(-31, 20))
