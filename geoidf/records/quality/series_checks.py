"""The statistical tests run over a network, and graded so that chance does not flood the reader."""

import dataclasses
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from geoidf.errors import GeoidfError, counted, list_names
from geoidf.records.network import Network
from geoidf.records.quality import series_tests as tests
from geoidf.records.quality.depth_checks import is_possible
from geoidf.records.quality.double_mass import reference_depths
from geoidf.records.quality.findings import Finding, name_duration
from geoidf.records.quality.neighbour_records import panels
from geoidf.records.quality.series_tests import LEVEL, Outcome
from geoidf.types import FloatArray, IntArray
from geoidf.units import DAY_MIN

#: Under this many observed years a record is short, and the tests' approximations fail.
LEAST_YEARS = 10
#: Grubbs and Beck's test is at 10 % on each side.
_OUTLIER_LEVEL = 0.2

#: Each test, with the check that it serves.
TESTS: dict[str, tuple[Callable[[FloatArray], Outcome], str]] = {
    "Wald-Wolfowitz": (tests.wald_wolfowitz, "independence"),
    "lag-1 correlation": (tests.lag_one, "independence"),
    "Mann-Whitney": (tests.mann_whitney, "homogeneity"),
    "Mann-Kendall": (tests.mann_kendall, "trend"),
    "Grubbs-Beck": (tests.grubbs_beck, "outlier"),
    "least median of squares": (tests.least_median_of_squares, "outlier"),
    "box plot": (tests.box_plot, "outlier"),
    "Pettitt": (tests.pettitt, "double-mass"),
}
_FIELDS = [field.name for field in dataclasses.fields(Outcome)]
TEST_COLUMNS = ["station", "duration_min", "years", "test", *_FIELDS, "rejected"]


@dataclasses.dataclass(frozen=True)
class _Block:
    """Series of one length, tested together. ``years`` is NaN for a ranked series."""

    labels: pd.DataFrame
    years: FloatArray | IntArray
    values: FloatArray


def run_tests(network: Network) -> pd.DataFrame:
    """Every test on every observed series of ten years or more, one result a row.

    Ranked series get the outlier tests alone. Pettitt's test is run on the gauge's ratio to its
    neighbours, which is the slope of its double-mass curve.
    """
    results = _results(network, _record_blocks(network.maxima))
    return results.sort_values(["station", "duration_min"], kind="stable", ignore_index=True)[
        TEST_COLUMNS
    ]


def check_statistics(network: Network) -> pd.DataFrame:
    """The result of every statistical test, as ``geoidf check --show tests`` lists them.

    Parameters
    ----------
    network
        From :func:`geoidf.read_network`.

    Returns
    -------
    DataFrame
        A row for each series and test, with its ``statistic``, limits and ``p_value``.

    Examples
    --------
    >>> results = geoidf.check_statistics(geoidf.read_network("study/annual_maxima.csv"))
    """
    results = run_tests(network)
    if results.empty:
        raise GeoidfError(
            f"No series can be tested: the tests need {LEAST_YEARS} observed annual maxima. "
            "Leave out --show tests to see the other checks."
        )
    return results


def check_series(network: Network) -> Iterator[Finding]:
    """Findings on each observed series as a whole."""
    blocks = _record_blocks(network.maxima)
    yield from _short_records(network.maxima)
    yield from _constant_or_copied(blocks)
    yield from _graded(_results(network, blocks))
    ranked = network.maxima.loc[network.maxima["year"].isna(), "station"].unique()
    if len(ranked):
        text = (
            f"Series without years ({list_names(ranked)}) have no order in time, so independence, "
            "homogeneity, trend and double mass were not tested."
        )
        yield Finding("", "not-tested", "note", text)


def _record_blocks(maxima: pd.DataFrame) -> list[_Block]:
    rows = maxima[(maxima["made"] == "") & is_possible(maxima)]
    grouped = rows.assign(daily=rows["step_min"] >= DAY_MIN).groupby(
        ["station", "duration_min", "daily"]
    )
    labels = grouped.size().reset_index(name="years")
    years = rows["year"].to_numpy(float, na_value=np.nan)
    order = np.lexsort((years, grouped.ngroup()))
    return _blocks(labels, years[order], rows["depth_mm"].to_numpy(float)[order])


def _ratio_blocks(network: Network) -> Iterator[_Block]:
    for panel in panels(network):
        ratios = panel.depths / reference_depths(panel.around())
        known = np.isfinite(ratios)
        labels = pd.DataFrame({"station": panel.names, "duration_min": panel.duration_min})
        labels = labels.assign(daily=panel.daily, years=known.sum(axis=1))
        yield from _blocks(labels, panel.years[np.nonzero(known)[1]], ratios[known])


def _blocks(labels: pd.DataFrame, years: FloatArray | IntArray, values: FloatArray) -> list[_Block]:
    """Cut series that lie end to end into blocks of equal length."""
    sizes = labels["years"].to_numpy(int)
    starts, blocks = sizes.cumsum() - sizes, []
    for size in np.unique(sizes[sizes > 0]):
        at = starts[sizes == size, None] + np.arange(size)
        blocks.append(_Block(labels[sizes == size], years[at], values[at]))
    return blocks


def _results(network: Network, records: list[_Block]) -> pd.DataFrame:
    """The tests' outcomes, with the check that each serves and the year that it points to."""
    ratios, tables = list(_ratio_blocks(network)), []
    for name, (test, check) in TESTS.items():
        source = ratios if check == "double-mass" else records
        blocks = [block for block in source if block.values.shape[1] >= LEAST_YEARS]
        if blocks:
            parts = [_test_block(block, test, check) for block in blocks]
            columns = {key: np.concatenate([part[key] for part in parts]) for key in parts[0]}
            table = pd.concat([block.labels for block in blocks]).assign(**columns)
            tables.append(table[table["applies"]].assign(test=name, check=check))
    if not tables:
        return pd.DataFrame(columns=[*TEST_COLUMNS, "check"])
    return pd.concat(tables, ignore_index=True)


def _test_block(block: _Block, test: Callable[[FloatArray], Outcome], check: str) -> dict[str, Any]:
    x, size = block.values, block.values.shape[1]
    outcome = test(x)
    if check == "outlier":
        at = (x == outcome.statistic[:, None]).argmax(axis=1)
    else:
        at = tests.change_point(x) if check == "double-mass" else np.full(len(x), size // 2)
    early = np.arange(size) < at[:, None]
    ordered = np.isfinite(block.years).all(axis=1)
    return {
        **{name: getattr(outcome, name) for name in _FIELDS},
        "rejected": outcome.rejected,
        "applies": (np.ptp(x, axis=1) > 1e-9) & (ordered | (check == "outlier")),
        "year": block.years[np.arange(len(x)), at].astype(float),
        "before": (x * early).sum(axis=1) / np.maximum(at, 1),
        "after": (x * ~early).sum(axis=1) / (size - at),
    }


def _graded(results: pd.DataFrame) -> Iterator[Finding]:
    """One finding for each gauge and check, or for each outlying year.

    Of many tests at 5 %, one in twenty fails by chance. So, by Bonferroni's rule, a note must
    stand out among the gauge's durations, and a warning among all the tests in the network.
    """
    scored = results[results["p_value"].notna()]
    if scored.empty:
        return
    durations = scored.groupby(["station", "test"])["p_value"].transform("size")
    level = np.where(scored["check"] == "outlier", _OUTLIER_LEVEL, LEVEL)
    failed = scored[scored["rejected"] & (scored["p_value"] * durations < level)]
    failed = failed.assign(event=failed["year"].where(failed["check"] == "outlier"))
    rules = results[results["p_value"].isna() & results["rejected"]]
    agreeing: dict[tuple[str, float, float], list[str]] = {}
    for rule in rules[rules["station"].isin(failed["station"].unique())].itertuples():
        agreeing.setdefault((rule.station, rule.duration_min, rule.statistic), []).append(rule.test)
    worst = failed.sort_values("p_value").drop_duplicates(["station", "check", "event"])
    for row in worst.itertuples():
        severity = "warning" if row.p_value * len(scored) < LEVEL else "note"
        chance = "p < 0.0001" if row.p_value < 1e-4 else f"p = {row.p_value:.2g}"
        others = agreeing.get((row.station, row.duration_min, row.statistic))
        also = f"; also by {' and '.join(others)}" if others and row.check == "outlier" else ""
        text = f"{_describe(row)} ({row.test}, {chance}{also})."
        dated = row.check in ("outlier", "double-mass") and not np.isnan(row.year)
        year = int(row.year) if dated else None
        yield Finding(row.station, row.check, severity, text, row.duration_min, year)


def _describe(row: Any) -> str:
    duration = name_duration(row.duration_min, row.daily)
    if row.check == "outlier":
        side, limit = ("above", row.upper) if row.score > 0 else ("below", row.lower)
        return f"{row.statistic:.4g} mm in {duration} is {side} the limit of {limit:.1f} mm"
    if row.check == "independence":
        return f"Successive {duration} maxima {'are alike' if row.score > 0 else 'alternate'}"
    if row.check == "trend":
        return f"The {duration} maxima {'rise' if row.score > 0 else 'fall'} over the years"
    if row.check == "homogeneity":
        return (
            f"The {duration} maxima average {row.before:.1f} mm before {row.year:.0f} and "
            f"{row.after:.1f} mm from then on"
        )
    return (
        f"The {duration} maxima are {row.before:.2f} times the neighbours' before {row.year:.0f} "
        f"and {row.after:.2f} times from then on"
    )


def _short_records(maxima: pd.DataFrame) -> Iterator[Finding]:
    observed = (maxima["made"] == "") & is_possible(maxima)
    keys = [maxima["station"], maxima["duration_min"], maxima["step_min"] >= DAY_MIN]
    years = observed.groupby(keys).sum()
    durations = years.groupby(level=0).size()
    short: dict[str, dict[str, int]] = {}
    for (station, minutes, daily), number in years[years < LEAST_YEARS].items():
        short.setdefault(station, {})[name_duration(minutes, daily)] = number
    for station, series in short.items():
        where = "" if len(series) == durations[station] else f" at {list_names(series)}"
        only = "Only" if len(set(series.values())) == 1 else "No more than"
        most = max(series.values())
        count = f"{only} {counted(most, 'observed year')}" if most else "No observed year"
        text = f"{count}{where}: under {LEAST_YEARS} is too few to test, or to fit alone."
        yield Finding(station, "short-record", "warning", text)


def _constant_or_copied(blocks: list[_Block]) -> Iterator[Finding]:
    owners: dict[tuple[float, bytes], str] = {}
    found: dict[tuple[str, str], Finding] = {}
    for block in (block for block in blocks if block.values.shape[1] >= 4):
        # Sorted, so that a copy is found under other years or by rank.
        for row, depths in zip(block.labels.itertuples(), np.sort(block.values), strict=True):
            owner = owners.setdefault((row.duration_min, depths.tobytes()), row.station)
            if depths[0] == depths[-1]:
                check, what = "constant", f"are {depths[0]:g} mm"
            elif owner != row.station:
                check, what = "identical-series", f"equal those of {owner}"
            else:
                continue
            text = f"All {row.years} maxima of {name_duration(row.duration_min, row.daily)} {what}."
            finding = Finding(row.station, check, "warning", text, row.duration_min)
            found.setdefault((row.station, check), finding)
    yield from found.values()
