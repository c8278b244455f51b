"""``geoidf plot``."""

from pathlib import Path
from typing import Annotated

import typer

import geoidf
from geoidf.cli.flags import option
from geoidf.cli.printing import tell
from geoidf.cli.site_flags import AtlasArgument
from geoidf.errors import GeoidfError

_MAP = (
    "A map's name, such as intensity_1h_25y, depth_90min_200y, pmp_24h, l_cv or regions; or "
    "intensity or depth, with --duration and --return-period. Default: nearest to 1h and 25 years."
)
_BASIS = "Which value to draw. Default: the design value, where there is one."
_OVERLAY = "Roads, sites or polygons to draw on top: a GIS file or a table. Repeat for more."


def run(
    folder: AtlasArgument,
    output: Annotated[
        Path, typer.Option("-o", "--output", metavar="FILE", help="A .png, .pdf, .svg or .jpg.")
    ],
    name: Annotated[str | None, typer.Option("--map", metavar="NAME", help=_MAP)] = None,
    duration: Annotated[str | None, option("Any in the atlas's range.", None, "90min")] = None,
    return_period: Annotated[float | None, option("In years.", None, "YEARS")] = None,
    basis: Annotated[str | None, option(_BASIS, None, "design|estimate|lower|upper|sd")] = None,
    overlay: Annotated[list[Path] | None, option(_OVERLAY, None, "FILE")] = None,
    dpi: Annotated[
        int, typer.Option(min=50, max=1200, metavar="N", help="Dots per inch of a PNG or JPEG.")
    ] = 300,
) -> None:
    """Draw any map of an atlas for a report, as PNG, PDF or SVG."""
    from geoidf.export.figures.figure_style import save_figure

    atlas = geoidf.open_atlas(folder)
    if (name or "").lower() != "regions":
        figure = geoidf.plot_map(
            atlas, name, duration=duration, return_period=return_period, band=basis, overlay=overlay
        )
    elif duration or return_period or basis:
        raise GeoidfError("The regions' map has no --duration, --return-period or --basis.")
    else:
        figure = geoidf.plot_regions(atlas, overlay=overlay)
    tell(f"Wrote {save_figure(figure, output, dpi)}.")
