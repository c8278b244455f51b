"""NetCDF files under the CF conventions: opening one, and its rain variable, units and calendar."""

import re
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from geoidf.errors import GeoidfError, list_names, require_choice, warn
from geoidf.records.reading_options import RAIN_UNITS
from geoidf.records.tables.dates import DAY_S, month_start
from geoidf.records.tables.file_bytes import check_size
from geoidf.records.tables.headings import NOT_RAIN, RAIN, plain
from geoidf.types import FloatArray, IntArray

_MM_IN = {"mm": 1.0, "kgm-2": 1.0, "kg/m2": 1.0, "cm": 10.0, "m": 1000.0, "in": 25.4, "0.1mm": 0.1}
_MM_IN |= {"inch": 25.4, "inches": 25.4, "millimeter": 1.0, "millimeters": 1.0, "millimetres": 1.0}
_SECONDS_IN = {"s": 1, "sec": 1, "min": 60, "h": 3600, "hr": 3600, "hour": 3600}
_SECONDS_IN |= {"d": DAY_S, "day": DAY_S}
_RATE = re.compile(r"(.+?)(?:(?:/|per)({0})|({0})-1)".format("|".join(_SECONDS_IN)))
_REAL_CALENDARS = ("standard", "gregorian", "proleptic_gregorian")
_DAYS_IN_YEAR = {"noleap": 365, "365_day": 365, "360_day": 360}
_DAYS_TO_MARCH = 59
_ENSEMBLE = re.compile(r"(?i)model|member|reali[sz]ation|ensemble|source_id|^(number|run)$")
#: The NetCDF library is not safe in threads.
_LOCK = threading.RLock()


def is_netcdf(content: bytes | Path) -> bool:
    """Whether a file is classic NetCDF, or NetCDF-4, which is HDF5."""
    if isinstance(content, Path):
        if not content.is_file():  # a pipe can be read only once
            return False
        try:
            with content.open("rb") as stream:
                content = stream.read(4)
        except OSError:  # the ordinary reader says why
            return False
    return content.startswith((b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF"))


@contextmanager
def open_netcdf(content: bytes | Path, source: str) -> Iterator[Any]:
    """The file as an xarray Dataset, with fill values and scales applied but times as numbers.

    One that is given by its path may be of any size, as only what is asked for is read.
    """
    import netCDF4
    import xarray

    # An absolute path, since the library would fetch a name that looks like a URL.
    name, memory = (content.resolve(), None) if isinstance(content, Path) else ("memory", content)
    try:
        with _LOCK, netCDF4.Dataset(name, memory=memory) as file:
            for axis in set(file.dimensions) & set(file.variables):  # xarray loads these at once
                check_size(source, 8 * int(file[axis].size))
            store = xarray.backends.NetCDF4DataStore(file)
            yield xarray.open_dataset(store, decode_times=False, decode_timedelta=False)
    except (OSError, RuntimeError) as error:
        raise GeoidfError(f"Cannot read {source} as NetCDF ({error}). Get a new copy.") from None


def rain_variable(dataset: Any, source: str, told: Sequence[str] = ()) -> Any:
    """The variable that is ``told``, or the only one whose names say that it is rain."""
    if told:
        return dataset[require_choice(f"variable of {source}", told[0], dataset.data_vars)]
    found = []
    for name, variable in dataset.data_vars.items():
        words = plain(
            f"{name} {variable.attrs.get('standard_name') or variable.attrs.get('long_name', '')}"
        )
        if variable.ndim and (RAIN.search(words) or name == "tp") and not NOT_RAIN.search(words):
            found.append(name)
    # A model may hold its convective rain and its snow beside the total.
    if len(found) > 1 and "pr" in found:
        return dataset["pr"]
    if len(found) != 1:
        raise GeoidfError(
            f"{source} has the variables {list_names(found or dataset.data_vars, 12)}. Name the "
            "one that holds the rainfall with --column."
        )
    return dataset[found[0]]


def ensemble_dimension(rain: Any) -> str | None:
    """The dimension along which a variable holds several models or members, if it has one."""
    return next((d for d in rain.dims if _ENSEMBLE.search(d) and rain.sizes[d] > 1), None)


def time_variable(dataset: Any, rain: Any, source: str) -> Any:
    """The times of a variable: those along one of its dimensions, in units since a date."""
    times = [
        dataset[name]
        for name, variable in dataset.variables.items()
        if " since " in str(variable.attrs.get("units"))
        and variable.ndim == 1
        and variable.dims[0] in rain.dims
    ]
    if not times:
        raise GeoidfError(
            f"{source}: {rain.name} has no times. Give a file whose time has units such as "
            "'days since 1950-01-01'."
        )
    return max(times, key=lambda time: (time.name == "time", time.size))


def read_seconds(time: Any, source: str) -> IntArray:
    """Seconds since 1970 in the real calendar."""
    import cftime

    calendar, units = str(time.attrs.get("calendar", "standard")).lower(), time.attrs["units"]
    require_choice(f"calendar of {source}", calendar, [*_REAL_CALENDARS, *_DAYS_IN_YEAR])
    values = np.asarray(time, float)
    try:
        if not (values.size and np.isfinite(values).all()):
            raise ValueError("some are missing")
        first, second, _ = cftime.num2date([values[0], values[0] + 1, values[-1]], units, calendar)
    except (ValueError, OverflowError) as error:
        raise GeoidfError(f"Cannot read the times of {source} ({error}). Correct them.") from None
    since = (values - values[0]) * (second - first).total_seconds()
    since += (first.dayofyr - 1) * DAY_S + first.hour * 3600 + first.minute * 60 + first.second
    seconds = np.rint(since / 60).astype(np.int64) * 60  # times stored as fractions are inexact
    if calendar in _REAL_CALENDARS:
        return seconds + month_start(np.array(first.year), 1) * DAY_S
    if calendar == "360_day":
        warn("A model's years of 360 days are read as the first 360 days of each real year.")
    days, seconds = np.divmod(seconds, DAY_S)
    return real_days(days, first.year, _DAYS_IN_YEAR[calendar]) * DAY_S + seconds


def has_model_calendar(time: Any) -> bool:
    """Whether its years lack some real days."""
    return str(time.attrs.get("calendar")).lower() in _DAYS_IN_YEAR


def real_days(days: IntArray, first_year: int, year_days: int) -> IntArray:
    """Days since 1970, from days since the start of a model's year of 365 or 360.

    A year without leap days keeps its dates. A year of 360 days takes the first 360 of its year,
    so that days which follow one another still do.
    """
    years, days = np.divmod(days, year_days)
    january, march = (month_start(years + first_year, month) for month in (1, 3))
    start = np.where(days < _DAYS_TO_MARCH, january, march - _DAYS_TO_MARCH)
    return days + (january if year_days == 360 else start)


def millimetres(values: FloatArray, unit: str, step_s: float, source: str) -> FloatArray:
    """The depth in each step, from a depth or from a flux such as kg m-2 s-1.

    >>> millimetres(np.array([1e-4]), "kg m-2 s-1", 86_400, "model.nc").tolist()
    [8.64]
    """
    text = re.sub(r"[\s*^]|\.(?!\d)", "", unit.lower())
    rate = _RATE.fullmatch(text)
    depth, steps = (rate[1], step_s / _SECONDS_IN[rate[2] or rate[3]]) if rate else (text, 1.0)
    if depth not in _MM_IN:
        raise GeoidfError(
            f"{source} gives its rain in {unit!r}, which is no unit of rainfall that is known. "
            f"Give --unit with one of {list_names(RAIN_UNITS)}."
        )
    return np.round(np.asarray(values, float) * _MM_IN[depth] * steps, 4)
