"""SDSM's predictor files: a folder of ``.dat`` files with one number a day, and no dates.

A name such as ``ncepp500af.dat`` is four letters for the source, four for the variable and two for
the grid. The calendar is found from the number of lines.
"""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

import numpy as np
from numpy.typing import NDArray

from geoidf.climate.rain_days import years_of
from geoidf.errors import GeoidfError, list_names, warn
from geoidf.records.cf_netcdf import real_days
from geoidf.records.tables.file_bytes import decode, read_bytes
from geoidf.records.time_slices import split_years
from geoidf.types import FloatArray, IntArray

_MISSING_CODE = -999.0
_YEARS_IN_NAME = re.compile(r"(?<!\d)((?:18|19|2\d)\d\d)[-_ ]+(?:to[-_ ]+)?(?:18|19|2\d)\d\d(?!\d)")


@dataclass(frozen=True, eq=False)
class Predictors:
    """Large-scale weather, shaped (consecutive days, predictors), with NaN for a gap."""

    source: str
    names: tuple[str, ...]
    dates: NDArray[np.datetime64]
    values: FloatArray

    def select(self, names: Sequence[str]) -> FloatArray:
        """The columns of these predictors."""
        return self.values[:, [self.names.index(name) for name in names]]

    def only(self, names: Sequence[str]) -> Self:
        """These predictors alone."""
        return replace(self, names=tuple(names), values=self.select(names))


def read_predictors(folder: object, start: int | None, otherwise: int, flag: str) -> Predictors:
    """The predictors in a folder, which start in the year that ``flag`` or its name gives."""
    path, years = split_years(folder)
    if not isinstance(path, str | os.PathLike) or not Path(path).is_dir():
        name = path if isinstance(path, str | os.PathLike) else f"A {type(path).__name__}"
        raise GeoidfError(
            f"{name} is not a folder. For --method regression, --baseline and --future each name "
            "one folder of SDSM's .dat files."
        )
    source = Path(path).resolve().name
    files = sorted(file for file in Path(path).iterdir() if file.suffix.lower() == ".dat")
    if not files:
        raise GeoidfError(f"The folder {source} has no .dat files. Give one of SDSM's predictors.")
    columns = [_read_column(file) for file in files]
    for file, column in zip(files, columns, strict=True):
        if len(column) != len(columns[0]):
            raise GeoidfError(
                f"In {source}, {file.name} has {len(column):,} days and {files[0].name} has "
                f"{len(columns[0]):,}. Keep only predictors of one period in the folder."
            )
    named = _YEARS_IN_NAME.search(source)
    if start is None and not named:
        warn(
            f"The predictors in {source} have no dates, and are taken to start on 1 January "
            f"{otherwise}. {flag} changes that."
        )
    first_year = start or (int(named[1]) if named else otherwise)
    days = _days(len(columns[0]), first_year, source)
    dates = np.arange(days[0], days[-1] + 1).astype("datetime64[D]")
    values = np.full((len(dates), len(files)), np.nan)
    values[days - days[0]] = np.transpose(columns)
    kept = np.ones(len(dates), bool) if years is None else years.holds(years_of(dates))
    if not kept.any():
        raise GeoidfError(
            f"The predictors in {source} run from {dates[0]} to {dates[-1]}, and miss {years}. "
            f"Ask for years that they have, or correct their first year with {flag}."
        )
    names = _variables([file.stem.lower() for file in files])
    return Predictors(source, names, dates[kept], values[kept])


def _read_column(file: Path) -> FloatArray:
    lines = decode(read_bytes(file), file.name).rstrip().splitlines()
    values = np.empty(len(lines))
    for row, line in enumerate(lines or [""]):
        try:
            values[row] = float(line.replace(",", "."))
        except ValueError:
            raise GeoidfError(
                f"{file.name}, line {row + 1}: {line.strip()[:30]!r} is not a number. A predictor "
                f"has one number a line, and {_MISSING_CODE:g} for a missing day."
            ) from None
    return np.where(np.isfinite(values) & (values != _MISSING_CODE), values, np.nan)


def _days(count: int, first_year: int, source: str) -> IntArray:
    """Each line's day since 1970, in the calendar in which the lines are whole years."""
    real = np.datetime64(f"{first_year}-01-01").astype(np.int64) + np.arange(count)
    if str((real[-1] + 1).astype("datetime64[D]")).endswith("-01-01"):
        return real
    for year_days in (365, 360):
        if count % year_days == 0:
            warn(f"The predictors in {source} are read as whole years of {year_days} days.")
            return real_days(np.arange(count), first_year, year_days)
    warn(
        f"The {count:,} days of {source} are not whole years in any calendar. They are read as "
        f"real days, to {real[-1].astype('datetime64[D]')}."
    )
    return real


def _variables(stems: list[str]) -> tuple[str, ...]:
    """What each file holds, without the source and the grid, so that two folders can be matched.

    >>> _variables(["ncepp500af", "ncepp5_uaf"]), _variables(["era5_p500", "era5_shum"])
    (('p500', 'p5_u'), ('p500', 'shum'))
    """
    shortened = [
        stem[4:8] if len(stem) == 10 and stem[4] != "_" else stem.split("_", 1)[-1]
        for stem in stems
    ]
    return tuple(shortened if len(set(shortened)) == len(stems) else stems)


def in_common(baseline: Predictors, future: Predictors) -> tuple[Predictors, Predictors]:
    """Both sets, with only the predictors that both have."""
    shared = [name for name in baseline.names if name in future.names]
    if not shared:
        raise GeoidfError(
            f"{baseline.source} has {list_names(baseline.names, 4)}, and {future.source} has "
            f"{list_names(future.names, 4)}: no predictor is in both. Name their files alike."
        )
    if lone := sorted(set(baseline.names) ^ set(future.names)):
        warn(f"Not used, being in only one of the two folders: {list_names(lone)}.")
    return baseline.only(shared), future.only(shared)
