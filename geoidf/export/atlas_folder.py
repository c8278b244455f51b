"""An atlas, or any set of maps, as a folder of files."""

import json
from collections.abc import Collection, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np

from geoidf.atlas.atlas import Atlas, all_tables
from geoidf.atlas.atlas_file import atlas_to_json
from geoidf.columns import Table, to_lists
from geoidf.declarations import switch
from geoidf.errors import GeoidfError, list_names, warn
from geoidf.export.atlas_maps import atlas_map_sets, idf_name, usual_storm
from geoidf.export.csv_tables import write_tables
from geoidf.export.folder_contents import About, Contents
from geoidf.export.geopackage import write_geopackage
from geoidf.export.map_sets import MapSet
from geoidf.export.qgis.qgis_project import write_project
from geoidf.export.qgis.qgis_styles import raster_style, style_file
from geoidf.export.rasters.raster_writer import WrittenMap, write_rasters
from geoidf.export.staging import staged
from geoidf.progress import Progress, no_progress
from geoidf.spatial.study_area import StudyArea


def write_atlas(
    atlas: Atlas,
    folder: str | Path,
    *,
    maps: bool = True,
    figures: bool = True,
    scheduler: str | None = None,
    progress: Progress = no_progress,
) -> None:
    """Write an atlas folder: the model, tables, GeoTIFFs, a QGIS project, figures and a report.

    An earlier atlas there is replaced only once the new one is complete. Files that geoidf did
    not write, or that were changed since, are never removed.

    Parameters
    ----------
    maps
        If false, write only ``atlas.json`` and the tables.
    figures
        If false, write no pictures and no report.
    scheduler
        The address of a Dask cluster on which to predict the maps.
    progress
        Called with a stage's name, the steps done and the steps in all.
    """
    maps, figures = switch("maps", maps), switch("figures", figures)
    settings, tables = atlas.settings, all_tables(atlas)
    stations = tables["stations"]
    shown = idf_name(settings.quantity, *usual_storm(atlas))
    about = About(settings.title, atlas.labels, settings.credit, shown)
    with staged(Path(folder)) as stage:
        model = json.dumps(atlas_to_json(atlas), separators=(",", ":"), allow_nan=False)
        (stage / "atlas.json").write_text(model, encoding="utf-8")
        write_tables(tables, about, stage)
        if not maps:
            return
        map_sets = _labelled(atlas_map_sets(atlas), about)
        written = write_rasters(
            map_sets, atlas.area, stage / "maps", scheduler=scheduler, progress=progress
        )
        contents = Contents(about, atlas.area, stations, atlas.gauges.xy, written, atlas.regions)
        _write_gis_files(contents, stage)
        if figures:
            _write_pictures(atlas, contents, stage, progress)


def write_maps(
    map_sets: Sequence[MapSet],
    area: StudyArea,
    stations: Table | None,
    folder: str | Path,
    *,
    about: About | None = None,
    tables: Mapping[str, Table] | None = None,
    figures: bool | Collection[str] = True,
    scheduler: str | None = None,
    progress: Progress = no_progress,
) -> list[WrittenMap]:
    """Write maps that belong to no atlas, in the same layout, and return them.

    ``stations`` has ``station``, ``lon``, ``lat`` and any other columns. ``figures`` may name
    the maps to draw. Maps of other names that an earlier call wrote stay, with a warning.
    """
    folder, about = Path(folder), about or About()
    columns = {} if stations is None else to_lists(stations)
    xy = area.projection.to_km(columns["lon"], columns["lat"]) if columns else np.empty((0, 2))
    with staged(folder, remove_stale=False) as stage:
        if (folder / "atlas.json").exists():
            raise GeoidfError(
                f"{folder} holds an atlas, whose project and layers these maps would replace. "
                "Choose another folder."
            )
        written = write_rasters(
            _labelled(map_sets, about), area, stage / "maps", scheduler=scheduler, progress=progress
        )
        contents = Contents(about, area, columns, xy, written)
        _write_gis_files(contents, stage)
        write_tables(tables or {}, about, stage)
        if figures:
            from geoidf.export.figures.map_figures import (
                write_map_figures,  # matplotlib is slow to load
            )

            drawn = [m for m in written if figures is True or m.spec.name in figures]
            write_map_figures(replace(contents, maps=drawn), stage / "figures", progress)
    written = [replace(m, path=folder / "maps" / m.path.name) for m in written]
    if others := sorted(set((folder / "maps").glob("*.tif")) - {m.path for m in written}):
        warn(
            f"{folder / 'maps'} also holds {list_names(path.name for path in others)}, from "
            "before. The QGIS project and the isohyets now cover only the new maps. To have all "
            "in one project, map them in one command."
        )
    return written


def _labelled(map_sets: Sequence[MapSet], about: About) -> list[MapSet]:
    """The maps with the labels in their tags, since a GeoTIFF may be passed on alone."""
    words = {"study": about.title, "labels": " ".join(about.labels), "credit": about.credit}
    tags = {key: text for key, text in words.items() if text}
    return [
        replace(each, maps=tuple(replace(spec, tags={**spec.tags, **tags}) for spec in each.maps))
        for each in map_sets
    ]


def _write_gis_files(contents: Contents, folder: Path) -> None:
    for written in contents.maps:
        style = style_file(raster_style(written))
        written.path.with_suffix(".qml").write_text(style, encoding="utf-8")
    write_geopackage(contents, folder)
    write_project(contents, folder)


def _write_pictures(atlas: Atlas, contents: Contents, folder: Path, progress: Progress) -> None:
    # These load matplotlib and jinja2, which a build without figures should not wait for.
    from geoidf.export.figures.atlas_figures import write_atlas_figures
    from geoidf.export.figures.region_figures import write_region_figures
    from geoidf.export.report.report_page import write_report

    # Drawing keeps one core busy; the report's predictions can have another.
    with ThreadPoolExecutor(1) as beside:
        report = beside.submit(write_report, atlas, folder / "report.html")
        write_atlas_figures(atlas, contents, folder / "figures", progress)
        if atlas.regions:
            write_region_figures(atlas, folder / "figures")
        report.result()
