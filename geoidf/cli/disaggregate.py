"""``geoidf disaggregate``: daily totals to hours or finer."""

from pathlib import Path
from typing import Annotated

import typer

from geoidf.cli.flags import FlagsOf, Keywords
from geoidf.cli.series_output import SeriesOutput
from geoidf.climate.method_options import (
    FOR_EVERY_FILE,
    FOR_THE_GAUGE,
    FOR_THE_TEMPLATE,
    DisaggregationOptions,
)
from geoidf.records.reading_options import ReadingOptions


def run(
    daily: Annotated[
        list[Path],
        typer.Argument(metavar="DAILY...", help="Files of daily rainfall, or a folder of them."),
    ],
    template: Annotated[
        list[Path],
        typer.Option(
            metavar="FILE", help="Two years or more of a recording gauge. Repeat for more files."
        ),
    ],
    result: SeriesOutput,
    settings: Annotated[Keywords, FlagsOf(DisaggregationOptions)],
    reading: Annotated[
        Keywords, FlagsOf(ReadingOptions, *FOR_EVERY_FILE, *FOR_THE_GAUGE, *FOR_THE_TEMPLATE)
    ],
) -> None:
    """Split daily totals into hours or finer, learning from a recording gauge.

    Each day's total is kept, and a gap stays a gap. The method is tested on the template's years.

    --absent, --tip and --cumulative describe the template; --column and --sheet, DAILY.
    """
    from geoidf.climate.disaggregation import disaggregate

    result.deliver(
        lambda progress: disaggregate(daily, template, progress=progress, **settings, **reading),
        [*daily, *template],
    )
