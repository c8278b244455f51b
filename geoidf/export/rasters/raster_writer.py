"""From predictions to GeoTIFFs and isohyets, in memory that does not follow the grid."""

import errno
import functools
import shutil
import tempfile
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass
from itertools import count, islice
from pathlib import Path

import rasterio

from geoidf.errors import GeoidfError, list_names, warn
from geoidf.export.map_sets import MapSet, MapSpec
from geoidf.export.rasters.dask_tiles import on_cluster
from geoidf.export.rasters.geotiff import write_geotiff
from geoidf.export.rasters.isohyet_spool import Shelf, ShelvedBand, ShelvedLine
from geoidf.export.rasters.raw_map import RawMap
from geoidf.export.rasters.tiles import predict_tile, tile_rows, tiles
from geoidf.progress import Progress, no_progress
from geoidf.spatial.grid import Grid
from geoidf.spatial.isohyets import Raster, trace_isohyets
from geoidf.spatial.raster_plane import RasterPlane
from geoidf.spatial.threads import in_threads, thread_count

#: GDAL's own default is a share of the machine's memory, which a large raster would fill.
_GDAL_CACHE_BYTES = 64 * 2**20
#: A map's isohyets are in memory while they are traced, so large maps are finished fewer at a time.
_TRACED_CELLS = 10_000_000


@dataclass(frozen=True, eq=False)
class WrittenMap:
    """A GeoTIFF on disk, and what styles, layers and figures need to know of its first band.

    A flat map has no levels and one band.
    """

    spec: MapSpec
    path: Path
    low: float
    high: float
    levels: tuple[float, ...]
    lines: tuple[ShelvedLine, ...]
    bands: tuple[ShelvedBand, ...]


def write_rasters(
    map_sets: Sequence[MapSet],
    plane: RasterPlane,
    folder: Path,
    *,
    scheduler: str | None = None,
    progress: Progress = no_progress,
) -> list[WrittenMap]:
    """Write each map to ``folder`` as ``<stem>.tif``, and trace its isohyets.

    With ``scheduler``, the address of a Dask cluster, the tiles are predicted there.
    """
    folder.mkdir(parents=True, exist_ok=True)
    specs = [spec for map_set in map_sets for spec in map_set.maps]
    _require_room(specs, plane.grid, folder)
    cells = plane.grid.rows * plane.grid.columns
    at_once = max(min(thread_count(), len(specs), _TRACED_CELLS // cells), 1)
    threads = thread_count() // at_once
    finish = functools.partial(
        _finish, plane=plane, folder=folder, threads=threads, shelf=Shelf(plane)
    )
    with (
        tempfile.TemporaryDirectory(prefix=".tiles-", dir=folder) as scratch,
        rasterio.Env(GDAL_CACHEMAX=_GDAL_CACHE_BYTES),
    ):
        raws = [RawMap(spec, plane.grid, Path(scratch, f"{i}.raw")) for i, spec in enumerate(specs)]
        _predict(map_sets, plane, raws, scheduler, progress)
        written = []
        with closing(in_threads(finish, raws, at_once)) as finished:
            for done in finished:
                written.append(done)
                progress("Writing maps", len(written), len(raws))
    _report_missed_levels(written)
    return written


def _report_missed_levels(written: Sequence[WrittenMap]) -> None:
    missed = [m for m in written if not m.levels and (m.spec.levels or m.spec.interval)]
    if missed:
        ranges = list_names((f"{m.spec.stem} ({m.low:.4g} to {m.high:.4g})" for m in missed), 4)
        warn(f"No isohyet falls within {ranges}. Give a finer --interval, or other levels.")


def _band_count(specs: Sequence[MapSpec]) -> int:
    return sum(len(spec.bands) for spec in specs)


def _require_room(specs: Sequence[MapSpec], grid: Grid, folder: Path) -> None:
    """Fail now, not after an hour, where even the uncompressed working files cannot fit."""
    needed = 4 * grid.rows * grid.columns * _band_count(specs)
    free = shutil.disk_usage(folder).free
    if needed > free:
        raise OSError(
            errno.ENOSPC,
            f"The maps need {needed / 1e6:,.0f} MB of working space, and the disk has "
            f"{free / 1e6:,.0f} MB free. Free some space, or give a coarser --resolution",
        )


def _predict(
    map_sets: Sequence[MapSet],
    plane: RasterPlane,
    raws: list[RawMap],
    dask: str | None,
    tell: Progress,
) -> None:
    """Store each tile as it is finished. ``raws`` has one for each map, in the sets' order."""
    total = sum(len(tile_rows(plane.grid, _band_count(each.maps))) for each in map_sets)
    done, unfilled = count(1), iter(raws)
    for map_set in map_sets:
        own, waiting = (
            list(islice(unfilled, len(map_set.maps))),
            tiles(plane, _band_count(map_set.maps)),
        )
        predict = functools.partial(plane.predicted, map_set.predict)
        if dask:
            results = on_cluster(dask, predict, waiting)
        else:
            results = in_threads(functools.partial(predict_tile, predict), waiting)
        with closing(results):
            for tile, values in results:
                for raw in own:
                    raw.add(tile, values[: len(raw.spec.bands)])
                    values = values[len(raw.spec.bands) :]
                tell("Predicting", next(done), total)


def _finish(
    raw: RawMap, plane: RasterPlane, folder: Path, threads: int, shelf: Shelf
) -> WrittenMap:
    spec, low, high = raw.spec, float(raw.low[0]), float(raw.high[0])
    if low > high:
        raise GeoidfError(
            f"The map {spec.name} has no value in any cell. Give a finer --resolution, and check "
            "that the boundary and any elevation raster cover the same land."
        )
    levels = spec.levels_between(low, high)
    path = folder / f"{spec.stem}.tif"
    path.parent.mkdir(exist_ok=True)
    write_geotiff(raw, plane, path, threads)
    raster = Raster(plane.grid, raw.read_for_isohyets)
    traced_lines, traced_bands = trace_isohyets(raster, [low, *levels, high], plane.polygon)
    lines = tuple(ShelvedLine(line.level, shelf.put(line.geometry)) for line in traced_lines)
    bands = tuple(ShelvedBand(b.low, b.high, shelf.put(b.geometry)) for b in traced_bands)
    raw.path.unlink()
    return WrittenMap(spec, path, low, high, levels, lines, bands)
