"""Depths as Esri ASCII grids, each with its ``.prj``, for HEC-HMS.

HEC-HMS imports grids through HEC's Vortex, whose AscDataReader takes the unit from the file's
name. "ppt" means mm. Without it, a name like NOAA's, with "yr" and then "ha", "ma" or "da", means
thousandths of an inch.
"""

import tempfile
from pathlib import Path

import rasterio
import rasterio.shutil
from rasterio._err import CPLE_BaseError

from geoidf.export.exchange.export_request import ExportRequest
from geoidf.export.rasters.raster_writer import write_rasters
from geoidf.export.staging import staged
from geoidf.spatial.raster_plane import raster_plane

#: All that float32 holds.
_FIGURES = 7


def write_ascii_grids(request: ExportRequest, folder: Path) -> None:
    """Write a grid of depth in mm for each storm, and a README with what a grid cannot say."""
    atlas, maps = request.atlas, request.maps("depth")
    plane = raster_plane(atlas.area, request.crs or atlas.settings.output_crs)
    listing = []
    with (
        staged(folder, remove_stale=False) as stage,
        tempfile.TemporaryDirectory(dir=stage) as scratch,
        rasterio.Env(GDAL_PAM_ENABLED=False),
    ):
        for written in write_rasters([maps], plane, Path(scratch), progress=request.progress):
            spec = written.spec
            name = f"{spec.bands[0]}_ppt_mm_{spec.name.removeprefix('depth_')}.asc"
            try:
                rasterio.shutil.copy(
                    written.path, stage / name, driver="AAIGrid", significant_digits=_FIGURES
                )
            except CPLE_BaseError as error:
                raise OSError(f"{name}: {error}") from error
            listing.append(f"{name}  {spec.title}")
        paragraphs = [
            atlas.settings.title,
            "Point rainfall depths in mm, not reduced for a catchment's area. -9999 is no value.",
            *atlas.labels,
            maps.maps[0].note,
            f"Method: {atlas.model.description}",
            atlas.settings.credit,
            "\n".join(listing),
        ]
        readme = stage / f"README_{maps.maps[0].bands[0]}.txt"
        readme.write_text("\n\n".join(filter(None, paragraphs)) + "\n", "utf-8-sig")
