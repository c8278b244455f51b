"""NOAA's GHCN-Daily: the .dly files and the CSV exports."""

import re
from dataclasses import replace

import numpy as np

from geoidf.errors import GeoidfError, warn
from geoidf.records.gauge_names import station_column
from geoidf.records.layouts.rain_columns import stated_unit
from geoidf.records.tables.table import Table

_ID = re.compile(r"(GHCND:)?[A-Z]{2}[\w-]{7}\w\w")
_GHCN_DLY = re.compile(r"[A-Z]{2}[\w-]{9}\d{6}[A-Z][\w*]{3}[ \d-]{4}\d")
_GHCN_BY_YEAR = re.compile(r"[A-Z]{2}[\w-]{9},\d{8},[A-Z]\w{3},")


def rows_of(text: str, source: str) -> list[list[str]]:
    """The header and rows of a file with no header, or no rows if it is not one."""
    if _GHCN_DLY.match(text):
        return _ghcn_dly(text, source)
    if _GHCN_BY_YEAR.match(text):
        rain = (line.split(",") for line in text.split("\n") if ",PRCP," in line)
        header = ["station", "date", "element", "PRCP (0.1mm)", "PRCP_ATTRIBUTES"]
        return [header, *([*cells[:4], ",".join(cells[4:7])] for cells in rain)]
    return []


def _ghcn_dly(text: str, source: str) -> list[list[str]]:
    """The PRCP lines. Each day has 5 characters of value, then its M, Q and S flags."""
    rows = [["station", "year", "month", *(f"{day} (0.1mm)" for day in range(1, 32))]]
    flagged = 0
    for number, line in enumerate(text.split("\n"), 1):
        if line.strip() and not _GHCN_DLY.match(line):
            raise GeoidfError(f"{source}, row {number} is not GHCN-Daily. Download the file again.")
        if line[17:21] != "PRCP":
            continue
        if len(line.rstrip()) < 266:
            raise GeoidfError(f"{source}, row {number} is cut short. Download the file again.")
        days = [line.ljust(269)[start : start + 8] for start in range(21, 269, 8)]
        usable = [_is_usable(day[5], day[6]) for day in days]
        flagged += usable.count(False)
        values = (day[:5] if ok else "NA" for day, ok in zip(days, usable, strict=True))
        rows.append([line[:11], line[11:15], line[15:17], *values])
    _report_flagged(source, flagged)
    return rows


def _is_usable(measurement_flag: str, quality_flag: str) -> bool:
    """Whether a GHCN value passed every quality check and is not "missing, presumed zero"."""
    return measurement_flag != "P" and not quality_flag.strip()


def _report_flagged(source: str, count: int) -> None:
    """Say how many GHCN values their flags ruled out."""
    if count:
        warn(
            f"{source}: {count} readings that failed GHCN's quality checks, or that it only "
            "presumes dry, count as gaps."
        )


def translate(table: Table) -> Table:
    """Apply the flags. The three CSV exports name no unit, but differ in their decimals."""
    column, flags = table.headed("PRCP", "PRCP (0.1mm)"), table.headed("PRCP_ATTRIBUTES")
    if column is None:
        return table
    values, station = table.cells[:, column], station_column(table)
    if flags is not None:
        usable = table.convert(flags, lambda cell: _is_usable(*f"{cell},".split(",")[:2]))
        _report_flagged(table.source, int((~usable & (values != "")).sum()))
        table = table.with_cells(column, np.where(usable, values, "NA"))
    if station is None or not _ID.fullmatch(table.cells[0, station]) or stated_unit(table, column):
        return table
    decimals = max(len(re.sub(r"^[^.,]*.?", "", cell.strip())) for cell in set(values))
    if decimals > 2:
        raise GeoidfError(f"{table.source} states no unit. Give --unit mm or --unit in.")
    unit = ("0.1mm", "mm", "in")[decimals]
    warn(
        f"{table.source}: PRCP is read as --unit {unit}, which NOAA writes with {decimals} "
        "decimals. Give another if the file was converted."
    )
    return replace(table, options=replace(table.options, unit=unit))
