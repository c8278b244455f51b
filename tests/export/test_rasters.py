"""GeoTIFFs read back by rasterio and the system's GDAL, written here and on a Dask cluster."""

import functools
import json
import shutil
import subprocess
import sys

import numpy as np
import pytest
import rasterio
import shapely

import geoidf
from geoidf.errors import GeoidfError, collected_warnings
from geoidf.export.map_sets import MapSet, MapSpec
from geoidf.export.rasters import dask_tiles as cluster
from geoidf.export.rasters import tiles
from geoidf.export.rasters.raster_writer import write_rasters
from geoidf.spatial.kriging import Kriging
from geoidf.spatial.projection import Projection
from geoidf.spatial.raster_plane import raster_plane
from geoidf.spatial.study_area import study_area
from small_networks import gumbel_depths, network_of
from support import require

XY = np.random.default_rng(0).uniform([400, 800], [500, 880], (20, 2))
SURFACE = Kriging("spherical:psill=200,range_km=60").fit(XY, XY[:, 1] / 8 + 9 * np.sin(XY[:, 0]))
SPEC = MapSpec("pmp", "<b>& አዲስ\x07", "mm", bands=("estimate", "sd"), tags={"method": "a < b"})


def area(cell_km):
    return study_area(Projection("EPSG:32637"), XY, cell_km=cell_km)


def kriged(xy):
    found = SURFACE.predict(xy)
    return np.vstack([found.values, found.sd])


def write(folder, cell_km=1.0, predict=kriged, crs=None, **options):
    return write_rasters(
        [MapSet((SPEC,), predict)], raster_plane(area(cell_km), crs), folder, **options
    )[0]


@pytest.fixture(scope="module")
def large(tmp_path_factory):
    return write(tmp_path_factory.mktemp("large"), 0.2)


def test_a_cell_is_the_prediction_at_its_centre_and_only_inside_the_area(large):
    with rasterio.open(large.path) as tiff:
        bands = tiff.read(masked=True).reshape(2, -1)[:, ::7]
        centres = np.column_stack(tiff.xy(*np.indices(tiff.shape).reshape(2, -1)[:, ::7])) / 1000
    inside = area(0.2).covers(centres)
    np.testing.assert_array_equal(~bands.mask, [inside, inside])
    np.testing.assert_allclose(bands[:, inside], kriged(centres[inside]), rtol=1e-7)
    assert [path.name for path in large.path.parent.iterdir()] == ["pmp.tif"]


def test_isohyets_fill_the_area_and_lie_on_their_levels(large):
    covered = sum(band.shape.geometry().area for band in large.bands)
    assert covered == pytest.approx(area(0.2).polygon.area)
    for level, shape in large.lines:
        geometry = shape.geometry()
        # The raster is piecewise bilinear, and the surface has a cusp at each gauge.
        np.testing.assert_allclose(kriged(shapely.get_coordinates(geometry))[0], level, atol=0.1)


def test_gdalinfo_reads_it(large):
    require(shutil.which("gdalinfo"), "gdalinfo")
    info = json.loads(subprocess.check_output(["gdalinfo", "-json", large.path]))
    assert info["coordinateSystem"]["wkt"].endswith('ID["EPSG",32637]]')
    assert (info["geoTransform"][1], info["geoTransform"][5]) == (200, -200)
    assert info["metadata"]["IMAGE_STRUCTURE"]["LAYOUT"] == "COG"
    assert info["metadata"][""]["method"] == "a < b"
    assert info["metadata"][""]["title"].startswith("<b>& አዲስ")
    with rasterio.open(large.path) as tiff:
        values = tiff.read(masked=True).astype(float)
    for band, name, cells in zip(info["bands"], SPEC.bands, values, strict=True):
        assert (band["description"], band["unit"], band["noDataValue"]) == (name, "mm", -9999)
        assert band["type"] == "Float32" and band["overviews"]
        stated = [band[key] for key in ("minimum", "maximum", "mean", "stdDev")]
        assert stated == pytest.approx(
            [cells.min(), cells.max(), cells.mean(), cells.std()], abs=1e-3
        )


def test_maps_of_several_sets_keep_their_own_bands_and_may_be_flat(tmp_path):
    def constants(*numbers):
        return lambda xy: np.outer(numbers, np.ones(len(xy)))

    first = MapSet((SPEC, MapSpec("b", "", "mm")), constants(1, 2, 3))
    written = write_rasters(
        [first, MapSet((MapSpec("c", "", ""),), constants(0))], raster_plane(area(5)), tmp_path
    )
    assert [(m.low, m.high, m.levels, m.lines, len(m.bands)) for m in written] == [
        (value, value, (), (), 1) for value in (1, 3, 0)
    ]


@pytest.mark.parametrize(("value", "message"), [(np.nan, "no value in any"), (1e40, "too large")])
def test_a_map_without_usable_values_is_refused(tmp_path, value, message):
    with pytest.raises(GeoidfError, match=message):
        write(tmp_path, 5, lambda xy: np.full((2, len(xy)), value))
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("share", [0, 0.001, 0.1, 0.5, 0.9, 0.9999])
def test_a_disk_that_fills_while_gdal_writes_raises_and_leaves_nothing(
    tmp_path, monkeypatch, large, share
):
    resource = pytest.importorskip("resource")
    copy, limits = rasterio.shutil.copy, resource.getrlimit(resource.RLIMIT_FSIZE)

    def cramped_copy(*arguments, **options):
        room = int(share * large.path.stat().st_size)
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, limits[1]))
        try:
            copy(*arguments, **options)
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, limits)

    monkeypatch.setattr(rasterio.shutil, "copy", cramped_copy)
    with pytest.raises(OSError, match=r"pmp\.tif; the disk may be full"):
        write(tmp_path, 0.2)
    assert not list(tmp_path.iterdir())


def test_too_little_room_is_refused_before_any_work(tmp_path, monkeypatch):
    usage = shutil.disk_usage(tmp_path)._replace(free=1000)
    monkeypatch.setattr(shutil, "disk_usage", lambda folder: usage)
    with pytest.raises(OSError, match="working space"):
        write(tmp_path, predict=None)


def test_isohyets_are_the_same_from_a_file_and_its_failure_is_explained(tmp_path, monkeypatch):
    in_memory = write(tmp_path / "a")
    monkeypatch.setattr("geoidf.export.rasters.isohyet_spool._IN_MEMORY_BYTES", 1)
    pairs = list(zip(in_memory.bands, write(tmp_path / "b").bands, strict=True))
    assert len(pairs) > 1 and all(a.shape.wkb() == b.shape.wkb() for a, b in pairs)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path / "absent"))
    with pytest.raises(GeoidfError, match=r"Cannot keep the isohyets in .*absent"):
        write(tmp_path / "c")


class TestOnDask:
    @pytest.fixture
    def scheduler(self):
        distributed = pytest.importorskip("distributed")
        with distributed.LocalCluster(
            n_workers=0, host="127.0.0.1", scheduler_port=0, dashboard_address=None
        ) as local:
            yield local

    @pytest.fixture
    def workers(self, scheduler):
        command = [sys.executable, "-m", "distributed.cli.dask_worker", scheduler.scheduler_address]
        options = ["--host=127.0.0.1", "--nthreads=1", "--no-nanny", "--no-dashboard"]
        processes = [subprocess.Popen([*command, *options]) for _ in range(2)]
        try:
            scheduler.wait_for_workers(2, timeout=60)
            yield processes
        finally:
            for process in processes:
                process.kill()
                process.wait()

    def test_the_same_file_with_two_workers_then_one_lost_and_an_error_with_none(
        self, tmp_path, monkeypatch, scheduler, workers
    ):
        from geoidf.spatial.field_surfaces import FieldModel

        monkeypatch.setattr(tiles, "_TILE_CELLS", 600)
        model = FieldModel(("pmp",), Projection("EPSG:32637"), SURFACE, (True,), None)
        run = functools.partial(write, predict=model.bands, scheduler=scheduler.scheduler_address)
        expected = write(tmp_path / "here", predict=model.bands).path.read_bytes()
        assert run(tmp_path / "two").path.read_bytes() == expected
        in_degrees = write(tmp_path / "here4326", 3, model.bands, "EPSG:4326").path.read_bytes()
        assert run(tmp_path / "4326", 3, crs="EPSG:4326").path.read_bytes() == in_degrees
        assert all(worker.poll() is None for worker in workers)

        def losing(worker):
            return lambda stage, done, total: done == 3 and (worker.kill(), worker.wait())

        assert run(tmp_path / "one", progress=losing(workers[0])).path.read_bytes() == expected
        assert workers[0].poll() is not None
        monkeypatch.setattr(cluster, "PATIENCE_S", 1.0)
        with pytest.raises(GeoidfError, match="has no workers"):
            run(tmp_path / "none", progress=losing(workers[1]))

    def test_an_atlas_with_a_covariate_has_the_same_maps_and_design_maps(
        self, tmp_path, monkeypatch, scheduler, workers
    ):
        def wetness(x_km, y_km):
            return 900 * np.exp(np.sin(x_km / 9) + np.cos(y_km / 11))

        cover, corner = tmp_path / "wet.tif", rasterio.Affine(1e3, 0, 350e3, 0, -1e3, 1110e3)
        with rasterio.open(cover, "w", "GTiff", 150, 160, 1, "EPSG:32637", corner, "float32") as f:
            f.write(wetness(*np.meshgrid(350.5 + np.arange(150), 1109.5 - np.arange(160))), 1)
        xy = np.random.default_rng(0).uniform([400, 1000], [450, 1060], (20, 2))
        depths = gumbel_depths(0, 20, 30) * (wetness(*xy.T)[:, None] / 900) ** 0.4
        names, lonlat = map(str, range(20)), np.transpose(Projection("EPSG:32637").to_lonlat(xy))
        records = dict(zip(names, depths, strict=True))
        network = network_of(records, dict(zip(records, lonlat, strict=True)))
        with collected_warnings():
            atlas = geoidf.fit_atlas(
                network, covariates=[cover], return_periods=[100], resolution="3km"
            )
        assert "wet.tif is used" in " ".join(atlas.trust)
        cover.unlink()  # the workers must need no file
        monkeypatch.setattr(tiles, "_TILE_CELLS", 300)

        def rasters(folder, **where):
            geoidf.write_atlas(atlas, folder, figures=False, **where)
            return {p.relative_to(folder).as_posix(): p.read_bytes() for p in folder.rglob("*.tif")}

        here = rasters(tmp_path / "here")
        assert {"maps/design/intensity_24h_100y.tif", "maps/pmp_24h.tif"} <= here.keys()
        assert rasters(tmp_path / "there", scheduler=scheduler.scheduler_address) == here

    def test_a_scheduler_that_has_stopped(self, tmp_path, monkeypatch, scheduler):
        monkeypatch.setattr(cluster, "PATIENCE_S", 0.3)
        address = scheduler.scheduler_address
        scheduler.close()
        with pytest.raises(GeoidfError, match="No Dask scheduler answers"):
            write(tmp_path, scheduler=address)
