"""``geoidf build``."""

from pathlib import Path
from typing import Annotated

import typer

import geoidf
from geoidf.atlas.settings import Settings
from geoidf.atlas.study_file import OutputOptions, ScenarioOptions, StudyLayers
from geoidf.cli.flags import FlagsOf, Keywords, SchedulerFlag
from geoidf.cli.inputs import Inputs
from geoidf.cli.printing import progress_bar, say
from geoidf.units import format_duration


def run(
    inputs: Inputs,
    output: Annotated[
        Path, typer.Option("-o", "--output", metavar="DIR", help="The atlas folder.")
    ],
    layers: Annotated[Keywords, FlagsOf(StudyLayers, "boundary", "dem", "covariates")],
    settings: Annotated[Keywords, FlagsOf(Settings)],
    scenario: Annotated[Keywords, FlagsOf(ScenarioOptions)],
    written: Annotated[Keywords, FlagsOf(OutputOptions, "maps", "figures")],
    scheduler: SchedulerFlag = None,
) -> None:
    """Build an atlas: maps, isohyets, regions, tables, a QGIS project and a report."""
    with progress_bar() as progress:
        atlas = geoidf.fit_atlas(inputs.network(), progress=progress, **layers, **settings)
        if scenario:
            atlas = atlas.with_scenario(**ScenarioOptions(**scenario).keywords())
        geoidf.write_atlas(atlas, output, scheduler=scheduler, progress=progress, **written)
    say(_summary(atlas, output, OutputOptions(**written)))


def _summary(atlas: "geoidf.Atlas", folder: Path, written: OutputOptions) -> str:
    settings, grid = atlas.settings, atlas.area.grid
    contents = [
        f"{len(atlas.gauges.names)} gauges. {atlas.model.description}.",
        f"Durations: {', '.join(map(format_duration, settings.durations))}.",
        f"Return periods: {', '.join(f'{t:g}' for t in settings.return_periods)} years.",
    ]
    steps = []
    if written.maps:
        contents.append(f"Maps: {grid.columns} × {grid.rows} cells of {grid.cell_km:g} km.")
        steps.append(f"Open {folder / 'atlas.qgz'} in QGIS.")
    if written.maps and written.figures:
        steps.append(f"Open {folder / 'report.html'} in a browser.")
    lon, lat = atlas.area.projection.to_lonlat(atlas.area.polygon.point_on_surface().coords[:])
    quoted = f'"{folder}"' if " " in str(folder) else folder
    steps.append(f"geoidf query {quoted} --lon {lon[0]:.2f} --lat {lat[0]:.2f}")
    sections = {
        settings.title or "Atlas": [*contents, *atlas.labels],
        "Regions": atlas.regions.summary if atlas.regions else (),
        "How far to trust it": atlas.trust,
        f"Written to {folder}": steps,
    }
    return "\n\n".join(
        "\n  ".join([heading, *lines]) for heading, lines in sections.items() if lines
    )
