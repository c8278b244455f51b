"""``geoidf maxima``: raw series to annual maxima."""

from pathlib import Path
from typing import Annotated

import typer

from geoidf.cli.flags import DurationsFlag, Format, FormatFlag
from geoidf.cli.inputs import Reading
from geoidf.cli.printing import print_table, tell
from geoidf.errors import counted
from geoidf.lazy import pd
from geoidf.units import DAY_MIN


def run(
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE...", help="Rainfall files, or a folder of them.")
    ],
    reading: Reading,
    duration: DurationsFlag = None,
    format: FormatFlag = Format.TABLE,
) -> None:
    """Take daily or sub-daily series to annual maxima.

    The other commands read what this prints. Given annual maxima, it shows how they were read.
    """
    from geoidf.records.network import list_maxima

    network = reading.read(files, duration or ())
    table = list_maxima(network, duration or ())
    print_table(table, format)
    tell("\n".join([*network.columns_read, _summary(table)]))


def _summary(table: "pd.DataFrame") -> str:
    total = f"{len(table):,} annual maxima at {counted(table['station'].nunique(), 'gauge')}."
    if (table["step_min"] >= DAY_MIN).any():
        return f"{total} A step_min of 1440 marks fixed daily readings; no factor is applied."
    return total
