"""Cloud-optimised GeoTIFFs."""

import errno
from collections.abc import Mapping
from itertools import product
from pathlib import Path
from xml.etree.ElementTree import Element

import rasterio
import rasterio.shutil
from rasterio._err import CPLE_BaseError
from rasterio.errors import RasterioError

from geoidf.export.rasters.raw_map import NODATA, RawMap
from geoidf.export.xml_text import leaves, node, to_text
from geoidf.spatial.raster_plane import RasterPlane
from geoidf.version import __version__

#: A raster no larger than this a side needs no overviews.
_SMALL_SIDE = 512
#: No .aux.xml beside the file, no search for one, and overviews compressed only once.
_GDAL_SETTINGS = {
    "GDAL_PAM_ENABLED": False,
    "GDAL_DISABLE_READDIR_ON_OPEN": "EMPTY_DIR",
    "COG_TMP_COMPRESSION": "NONE",
}


def write_geotiff(raw: RawMap, plane: RasterPlane, path: Path, threads: int = 1) -> None:
    """Compress a finished map into ``path``, which appears whole or not at all."""
    source, packed = raw.path.with_suffix(".vrt"), raw.path.with_suffix(".tif")
    source.write_text(to_text(_describe(raw, plane)), "utf-8")
    small = max(raw.grid.rows, raw.grid.columns) <= _SMALL_SIDE
    try:
        with rasterio.Env(**_GDAL_SETTINGS):
            rasterio.shutil.copy(
                source,
                packed,
                driver="COG",
                compress="DEFLATE",
                predictor="FLOATING_POINT",
                level=1,  # higher levels take twice as long to save a few per cent
                blocksize=128 if small else 512,
                overviews="NONE" if small else "AUTO",
                resampling="NEAREST",
                bigtiff="IF_SAFER",
                num_threads=threads,
            )
            _require_whole(packed)
    except (CPLE_BaseError, RasterioError, EOFError) as error:
        message = f"Cannot write {path.name}; the disk may be full ({error})"
        raise OSError(errno.EIO, message) from error
    packed.replace(path)


def _require_whole(path: Path) -> None:
    """Find every block of every level in the file, since GDAL may only log a failed write."""
    size = path.stat().st_size
    with rasterio.open(path) as tiff:
        side, rows, columns = tiff.block_shapes[0][0], tiff.height, tiff.width
        for level in [None, *range(len(tiff.overviews(1)))]:
            for row, column in product(range(0, rows, side), range(0, columns, side)):
                items = (f"BLOCK_{i}_{column // side}_{row // side}" for i in ("OFFSET", "SIZE"))
                offset, length = (int(tiff.get_tag_item(i, "TIFF", 1, level) or 0) for i in items)
                if not 0 < offset < offset + length <= size:
                    raise EOFError("a block is missing")
            rows, columns = rows // 2, columns // 2


def _describe(raw: RawMap, plane: RasterPlane) -> Element:
    """The raw file as a GDAL virtual raster, with all that the GeoTIFF is to say of itself."""
    spec, grid = raw.spec, raw.grid
    tags = {"title": spec.title, "units": spec.units, "TIFFTAG_SOFTWARE": f"geoidf {__version__}"}
    tags |= {"note": spec.note} if spec.note else {}
    root = node("VRTDataset", rasterXSize=grid.columns, rasterYSize=grid.rows)
    root.append(node("SRS", rasterio.CRS.from_user_input(plane.crs).to_wkt()))
    root.append(node("GeoTransform", ", ".join(map(str, plane.geotransform))))
    root.append(_metadata({**tags, **spec.tags}))
    for number, name in enumerate(spec.bands):
        band = node("VRTRasterBand", dataType="Float32", subClass="VRTRawRasterBand")
        band.append(node("SourceFilename", raw.path.name, relativeToVRT=1))
        band.extend(leaves(ImageOffset=number * raw.plane_bytes, ByteOrder="LSB"))
        band.extend(leaves(Description=name, UnitType=spec.units, NoDataValue=NODATA))
        band.append(_metadata({k: f"{value:.10g}" for k, value in raw.statistics(number).items()}))
        root.append(band)
    return root


def _metadata(tags: Mapping[str, str]) -> Element:
    return node("Metadata", *(node("MDI", value, key=key) for key, value in tags.items()))
