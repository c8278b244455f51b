"""Change factors, quantile by quantile, from a climate model's baseline and future rainfall."""

import numpy as np
import pandas as pd

from geoidf.climate.change_factors import LEAST_FACTOR, MOST_FACTOR, ChangeFactors
from geoidf.errors import GeoidfError, list_names, warn
from geoidf.frequency.distribution_fits import series_problems
from geoidf.frequency.distributions import DISTRIBUTIONS
from geoidf.frequency.lmoments import sample_lmoments
from geoidf.records.network_reader import read_network
from geoidf.records.quality.findings import name_duration
from geoidf.records.sources import TableSource, is_path, source_names
from geoidf.types import FloatArray
from geoidf.units import DAY_MIN, RETURN_PERIODS

_FEWEST_YEARS = 10
_RESAMPLES = 400

#: Annual maxima by station, minutes, and whether they are daily readings.
Series = dict[tuple[str, float, bool], FloatArray]


def quantile_ratios(baseline: FloatArray, future: FloatArray) -> FloatArray:
    """Future over baseline GEV quantiles, (..., return periods), for maxima (..., years).

    Each climate has its own mean and spread. They share their L-skewness, because a difference in
    it between two records of 30 years is mostly chance, and would swamp the rare quantiles.
    """
    gev, chances = DISTRIBUTIONS["gev"], 1 - 1 / np.array(RETURN_PERIODS)
    moments = sample_lmoments(baseline), sample_lmoments(future)
    years = baseline.shape[-1], future.shape[-1]
    skewness = np.average([each[2] for each in moments], axis=0, weights=years)
    old, new = (
        gev.quantile(chances, gev.from_lmoments(m[0], m[1], skewness, m[3])) for m in moments
    )
    return new / old


def factors_from_series(baseline: TableSource, future: TableSource) -> ChangeFactors:
    """The factors between two files; where they hold several stations, the geometric mean."""
    (old_name,), (new_name,) = (
        source_names([baseline], "baseline"),
        source_names([future], "future"),
    )
    before, old_sources = _read(baseline, old_name)
    after, new_sources = _read(future, new_name)
    pairs = _paired(before, after)
    if not pairs:
        raise GeoidfError(
            f"{old_name} and {new_name} have no station and duration in common. Give both "
            "the same station names and durations; 1day and 24h differ."
        )
    logs = pd.DataFrame([np.log(quantile_ratios(*pair)) for pair in pairs.values()])
    grid = np.exp(logs.groupby(np.array([minutes for _, minutes in pairs])).mean())
    if not ((grid >= LEAST_FACTOR) & (grid <= MOST_FACTOR)).all(axis=None):
        raise GeoidfError(
            f"The quantiles of {new_name} are {grid.min(axis=None):.3g} to "
            f"{grid.max(axis=None):.3g} times those of {old_name}, beyond a believable "
            f"{LEAST_FACTOR:g} to {MOST_FACTOR:g}. Check that both are one model's, in one unit."
        )
    _warn_of_chance(list(pairs.values()))
    count = len({station for station, _ in pairs})
    origin = f"GEV quantiles of {new_name} over {old_name}"
    if count > 1:
        origin += f", mean of {count} series"
    sources = old_sources | new_sources
    return ChangeFactors(tuple(grid.index), RETURN_PERIODS, grid.to_numpy(), origin, sources)


def _read(source: TableSource, name: str) -> tuple[Series, dict[str, str]]:
    """A file's annual maxima by station and duration, and its checksum."""
    network = read_network(source)
    if network.maxima.empty:
        raise GeoidfError(f"{name} is an IDF table. Give annual maxima or a raw series.")
    keys = ["station", "duration_min", network.maxima["step_min"] >= DAY_MIN]
    series = {key: rows.to_numpy(float) for key, rows in network.maxima.groupby(keys)["depth_mm"]}
    for key, depths in series.items():
        problem = f"It has {len(depths)} years. Give {_FEWEST_YEARS} or more, and 30 if you can."
        if len(depths) < _FEWEST_YEARS or (problem := series_problems(depths[None])[0]):
            raise GeoidfError(f"{name}, {_name(*key)}: {problem}")
    if is_path(source):
        return series, dict(network.sources)
    return series, {name: next(iter(network.sources.values()))}


def _name(station: str, minutes: float, daily: bool) -> str:
    return f"{station} at {name_duration(minutes, daily)}"


def _paired(before: Series, after: Series) -> dict[tuple[str, float], tuple[FloatArray, ...]]:
    """Like with like: daily readings run lower than sliding windows in any climate."""
    old, new = ({key[0] for key in series} for series in (before, after))
    if len(old) == len(new) == 1:  # a lone series is named for its file, so the two names differ
        after = {(min(old), *key[1:]): depths for key, depths in after.items()}
    pairs: dict[tuple[str, float], tuple[FloatArray, ...]] = {}
    for key in sorted(before.keys() & after.keys()):  # sliding maxima first, where there are both
        pairs.setdefault(key[:2], (before[key], after[key]))
    if pairs and (lone := sorted(before.keys() ^ after.keys())):
        names = list_names(_name(*key) for key in lone)
        warn(f"Left out of the change factors, being in only one of the two files: {names}.")
    return pairs


def _warn_of_chance(pairs: list[tuple[FloatArray, ...]]) -> None:
    """Give the bootstrap range of one series: a model's cells share storms, so may not average."""
    random = np.random.default_rng(0)
    ranges = []
    for pair in pairs:
        drawn = (random.choice(depths, (_RESAMPLES, len(depths))) for depths in pair)
        ranges.append(np.nanpercentile(quantile_ratios(*drawn)[:, -1], [5, 95]))
    low, high = np.median(ranges, axis=0)
    warn(
        "Change factors from series are uncertain: with other years drawn from the same climates, "
        f"a series could give a {RETURN_PERIODS[-1]:g}-year factor anywhere from {low:.2f} to "
        f"{high:.2f} (90 % range). Longer series, or factors from many models, are safer."
    )
