"""Station series in NetCDF: a time by station array, or the CF conventions' ragged arrays."""

from pathlib import Path
from typing import Any

import numpy as np

from geoidf.errors import GeoidfError, warn
from geoidf.records import cf_netcdf
from geoidf.records.gauge_names import check_gauge_count, gauge_name
from geoidf.records.reading_options import ReadingOptions
from geoidf.records.series.readings import Series
from geoidf.records.tables.cells import cells_of
from geoidf.records.tables.file_bytes import check_size
from geoidf.records.tables.headings import role_of
from geoidf.records.tables.numerals import is_missing_code
from geoidf.records.tables.table import Table

#: NetCDF fills what was never written with 9.97e36, and models often with 1e20.
_LEAST_FILL = 1e15


def read_file(
    content: bytes, source: str, options: ReadingOptions
) -> tuple[list[Series], Table] | None:
    """The series of each station, and a table of the stations with what is known of them."""
    if not cf_netcdf.is_netcdf(content):
        return None
    with cf_netcdf.open_netcdf(content, source) as dataset:
        rain = cf_netcdf.rain_variable(dataset, source, options.column)
        check_size(source, 4 * rain.size)
        time = cf_netcdf.time_variable(dataset, rain, source)
        across = [name for name in rain.dims if name != time.dims[0] and rain.sizes[name] > 1]
        if len(across) > 1:
            raise GeoidfError(
                f"{source} holds a grid, by {' and '.join(across)}, and not series at stations. "
                "Take out the cells that you need, and give those."
            )
        seconds = cf_netcdf.read_seconds(time, source)
        values = rain.transpose(..., time.dims[0]).to_numpy().reshape(-1, len(seconds))
        dimension, owners = (across[0], None) if across else _ragged(dataset, time.dims[0])
        stations = _stations(dataset, dimension, source, options)
    unit, series = _unit(rain, source, options), []
    for number, name in enumerate(stations.text(0)):
        rows = slice(None) if owners is None else owners == number
        times, amounts = seconds[rows], values[number if owners is None else 0, rows].astype(float)
        step = float(np.median(abs(np.diff(times)))) if len(times) > 1 else 0.0
        amounts[is_missing_code(amounts, 0, 0) | (amounts > _LEAST_FILL)] = np.nan
        depths = cf_netcdf.millimetres(amounts, unit, step, source) if unit else amounts
        origin = f"the time is read from {time.name}, and the rain from {rain.name} ({unit})"
        series.append(
            Series(
                name,
                source,
                times,
                depths,
                "mm" if unit else None,
                cumulative=options.cumulative,
                origin=origin,
            )
        )
    return series, stations


def _unit(rain: Any, source: str, options: ReadingOptions) -> str:
    """The variable's unit, or the user's where it has none that is known."""
    own = str(rain.attrs.get("units", ""))
    try:
        cf_netcdf.millimetres(np.zeros(0), own, 0, source)
    except GeoidfError:
        return options.unit or own
    if options.unit:
        warn(f"{source} gives its own unit, {own}, so --unit {options.unit} does not apply to it.")
    return own


def _ragged(dataset: Any, along: str) -> tuple[str | None, Any]:
    """The dimension of stations and the station of each reading, where all lie end to end."""
    for variable in dataset.variables.values():
        if variable.attrs.get("sample_dimension") == along:
            ends = np.cumsum(variable.to_numpy())
            return variable.dims[0], np.searchsorted(ends, np.arange(dataset.sizes[along]), "right")
        if "instance_dimension" in variable.attrs and variable.dims == (along,):
            return variable.attrs["instance_dimension"], variable.to_numpy()
    return None, None


def _stations(dataset: Any, dimension: str | None, source: str, options: ReadingOptions) -> Table:
    """The name of each station, then any of its longitude, latitude and elevation."""
    count = dataset.sizes[dimension] if dimension else 1
    check_gauge_count(count, source)
    found: dict[str, list[Any]] = {}
    for name, variable in dataset.variables.items():
        if variable.size == count and (count == 1 or dimension in variable.dims):
            role = role_of(str(variable.attrs.get("standard_name", "")))[0] or role_of(name)[0]
            role = "named" if variable.attrs.get("cf_role") == "timeseries_id" else role
            cells = variable.to_numpy().ravel().tolist()
            found[role] = [c.decode(errors="replace") if isinstance(c, bytes) else c for c in cells]
    stem = options.gauge or Path(source).stem
    names = [stem] if count == 1 else [f"{stem} {number + 1}" for number in range(count)]
    for role in ("id", "station", "named"):
        given = [gauge_name(str(name)) for name in found.get(role, [])]
        if len(set(given) - {""}) == count and not (options.gauge and count == 1):
            names = given
    columns: dict[str, Any] = {
        "station": names,
        **{r: found[r] for r in ("lon", "lat", "elevation") if r in found},
    }
    cells, rows = cells_of(zip(*columns.values(), strict=True)), np.arange(count) + 1
    return Table(
        tuple(columns), ("",) * len(columns), (), cells, rows, source, stem, ReadingOptions()
    )
