"""The flags that say how to read input files."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from geoidf.records.network import Network

_FILES = "If a file is ambiguous"
_SERIES = "Raw series"


def _flag(name: str, metavar: str, help: str, panel: str | None = _FILES) -> Any:
    return typer.Option(name, metavar=metavar, help=help, rich_help_panel=panel)


EncodingFlag = Annotated[
    str | None, _flag("--encoding", "NAME", "Code page of text that is not UTF-8, such as cp1251.")
]
DecimalFlag = Annotated[
    str | None, _flag("--decimal", "point|comma", "The decimal mark, in numbers such as 1,234.")
]


@dataclass(frozen=True)
class ReadingFlags:
    """Where the gauges stand, and what the rainfall files leave unsaid."""

    stations: Annotated[
        Path | None, _flag("--stations", "FILE", "Table or GIS layer of gauge positions.", None)
    ] = None
    crs: Annotated[
        str | None,
        _flag("--crs", "EPSG:CODE", "System of input coordinates that are not lon/lat.", None),
    ] = None
    unit: Annotated[
        str | None, _flag("--unit", "mm|in|mm/h|...", "Unit of rainfall values that state none.")
    ] = None
    duration_unit: Annotated[
        str | None, _flag("--duration-unit", "min|h|day", "Unit of durations given as 1, 2, 3.")
    ] = None
    record_duration: Annotated[
        str | None,
        _flag("--record-duration", "1day|1h|...", "Duration of maxima in a table that names none."),
    ] = None
    gauge: Annotated[
        str | None, _flag("--gauge", "NAME", "The gauge of files that have no station column.")
    ] = None
    column: Annotated[
        list[str] | None, _flag("--column", "NAME", "Column of rainfall. Repeat for more.")
    ] = None
    sheet: Annotated[str | None, _flag("--sheet", "NAME", "Read only this sheet.")] = None
    missing: Annotated[
        list[str] | None, _flag("--missing", "MARK", "A further mark of a gap. Repeat for more.")
    ] = None
    encoding: EncodingFlag = None
    decimal: DecimalFlag = None
    date_order: Annotated[
        str | None, _flag("--date-order", "dmy|mdy|ymd", "Order in dates such as 01/02/2003.")
    ] = None
    completeness: Annotated[
        float, _flag("--completeness", "PERCENT", "Share of a year that must be observed.", _SERIES)
    ] = 90.0
    year_start: Annotated[
        int, _flag("--year-start", "1-12", "The month in which a year starts.", _SERIES)
    ] = 1
    absent: Annotated[
        str | None,
        _flag(
            "--absent",
            "gap|dry|all-dry",
            "What unlisted steps are; all-dry covers months with no row.",
            _SERIES,
        ),
    ] = None
    step: Annotated[
        str | None, _flag("--step", "10min|...", "Time between readings, if unclear.", _SERIES)
    ] = None
    tip: Annotated[str | None, _flag("--tip", "0.2mm", "Depth of one bucket tip.", _SERIES)] = None

    def read(self, paths: Sequence[Path], durations: Sequence[str] = ()) -> "Network":
        """The network in these files. ``durations`` are the windows to slide over any series."""
        from geoidf.records.network_reader import read_network

        return read_network(paths, durations=durations, **vars(self))
