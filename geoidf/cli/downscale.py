"""``geoidf downscale``: a climate model to daily rainfall at a gauge."""

from pathlib import Path
from typing import Annotated

import typer

from geoidf.atlas.study_file import StudyLayers
from geoidf.cli.flags import FlagsOf, Keywords
from geoidf.cli.series_output import SeriesOutput
from geoidf.climate.method_options import FOR_EVERY_FILE, FOR_THE_GAUGE, DownscalingOptions
from geoidf.records.reading_options import ReadingOptions


def run(
    observed: Annotated[
        list[Path],
        typer.Argument(metavar="OBSERVED...", help="Files of daily rainfall, or a folder of them."),
    ],
    baseline: Annotated[
        list[Path],
        typer.Option(
            metavar="FILE",
            help="The model's rainfall in the gauge's years; for regression, a folder of "
            "predictors from a reanalysis. Repeat for more files.",
        ),
    ],
    future: Annotated[
        list[Path],
        typer.Option(
            metavar="FILE",
            help="The model's rainfall or predictors for the years to make, as in "
            "model.nc:2040-2069. Repeat for more files.",
        ),
    ],
    result: SeriesOutput,
    stations: Annotated[Keywords, FlagsOf(StudyLayers, "stations")],
    settings: Annotated[Keywords, FlagsOf(DownscalingOptions)],
    reading: Annotated[Keywords, FlagsOf(ReadingOptions, *FOR_EVERY_FILE, *FOR_THE_GAUGE)],
) -> None:
    """Make a gauge's future daily rainfall from a climate model.

    The method is tested on each half of the gauge's years, having learnt from the other.
    """
    from geoidf.climate.downscaling import downscale

    keywords = stations | settings | reading
    result.deliver(
        lambda progress: downscale(observed, baseline, future, progress=progress, **keywords),
        [*observed, *baseline, *future, *stations.values()],
    )
