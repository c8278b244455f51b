"""``geoidf build``."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from geoidf.cli.flags import DurationsFlag, ReturnPeriodsFlag, option
from geoidf.cli.inputs import DemFlag, Inputs
from geoidf.cli.modelling import ModelFlags, PartFlags
from geoidf.cli.printing import progress_bar, say
from geoidf.cli.scenario import ScenarioFlags

if TYPE_CHECKING:
    from geoidf.atlas.atlas import Atlas

_PANEL = "Outputs"


@dataclass(frozen=True)
class OutputFlags:
    """What the maps show, and the words that go with them."""

    resolution: Annotated[str | None, option("The cell size.", _PANEL, "2km")] = None
    quantity: Annotated[str, option("What to map.", _PANEL, "intensity|depth")] = "intensity"
    interval: Annotated[float | None, option("Between isohyets of IDF maps.", _PANEL)] = None
    level: Annotated[
        list[float] | None, option("An isohyet of IDF maps. Repeat for more.", _PANEL)
    ] = None
    title: Annotated[str, option("The study's name.", _PANEL)] = ""
    caveat: Annotated[str, option("A warning to show with every result.", _PANEL)] = ""
    credit: Annotated[str, option("Whose records these are.", _PANEL)] = ""


def run(
    inputs: Inputs,
    output: Annotated[
        Path, typer.Option("-o", "--output", metavar="DIR", help="The atlas folder.")
    ],
    model: ModelFlags,
    parts: PartFlags,
    shown: OutputFlags,
    scenario: ScenarioFlags,
    boundary: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Polygons to clip the maps to.")
    ] = None,
    dem: DemFlag = None,
    duration: DurationsFlag = None,
    return_period: ReturnPeriodsFlag = None,
    maps: Annotated[bool, option("Without maps: model and tables only.", _PANEL)] = True,
    figures: Annotated[bool, option("Without figures: no pictures or report.", _PANEL)] = True,
    scheduler: Annotated[str | None, option("Compute maps on Dask.", _PANEL, "ADDRESS")] = None,
) -> None:
    """Build an atlas: maps, isohyets, regions, tables, a QGIS project and a report."""
    from geoidf.atlas.atlas_fit import fit_atlas
    from geoidf.export.atlas_folder import write_atlas

    settings = {**vars(model), **vars(parts), **vars(shown)}
    settings["levels"] = settings.pop("level")
    with progress_bar() as progress:
        atlas = fit_atlas(
            inputs.network(),
            boundary=boundary,
            dem=dem,
            durations=duration or None,
            return_periods=return_period or None,
            progress=progress,
            **settings,
        )
        atlas = scenario.apply(atlas)
        write_atlas(
            atlas, output, maps=maps, figures=figures, scheduler=scheduler, progress=progress
        )
    say(_summary(atlas, output, maps, figures))


def _summary(atlas: "Atlas", folder: Path, maps: bool, figures: bool) -> str:
    from geoidf.units import format_duration

    settings, grid = atlas.settings, atlas.area.grid
    lon, lat = atlas.area.projection.to_lonlat(atlas.area.polygon.point_on_surface().coords[:])
    quoted = f'"{folder}"' if " " in str(folder) else folder
    sections = {
        settings.title or "Atlas": [
            f"{len(atlas.gauges.names)} gauges. {atlas.model.description}.",
            f"Durations: {', '.join(map(format_duration, settings.durations))}.",
            f"Return periods: {', '.join(f'{t:g}' for t in settings.return_periods)} years.",
            *[f"Maps: {grid.columns} × {grid.rows} cells of {grid.cell_km:g} km."] * maps,
            *atlas.labels,
        ],
        "Regions": atlas.regions.summary if atlas.regions else (),
        "How far to trust it": atlas.trust,
        f"Written to {folder}": [
            *[f"Open {folder / 'atlas.qgz'} in QGIS."] * maps,
            *[f"Open {folder / 'report.html'} in a browser."] * (maps and figures),
            f"geoidf query {quoted} --lon {lon[0]:.2f} --lat {lat[0]:.2f}",
        ],
    }
    return "\n\n".join(
        "\n  ".join([heading, *lines]) for heading, lines in sections.items() if lines
    )
