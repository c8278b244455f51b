"""The tables that report an atlas's regions."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from geoidf.columns import to_lists
from geoidf.frequency.depth_tables import envelope
from geoidf.frequency.idf_equations import equation_table
from geoidf.regions.moment_ratios import RATIOS, GaugeStatistics
from geoidf.regions.region_assessment import RegionAssessment
from geoidf.regions.regional_curves import RegionalCurve
from geoidf.types import BoolArray, FloatArray, IntArray

Columns = dict[str, list[Any]]
IdfRows = dict[str, np.ndarray]
#: Rounding to this many decimals keeps rounding error out of ``raised_mm``.
_DECIMALS = 9


@dataclass(frozen=True, eq=False)
class Region:
    """All that is found of one region. ``members`` marks its gauges among the network's."""

    name: str
    members: BoolArray
    tests: RegionAssessment
    verdict: str
    curves: dict[float, RegionalCurve]

    def depths(self, return_periods: Sequence[float]) -> FloatArray:
        """Index rainfall times growth curve, shaped (durations, return periods)."""
        return np.array([c.index_mm * c.factors(return_periods) for c in self.curves.values()])


def tests_table(regions: Sequence[Region], duration_min: float) -> Columns:
    """One row a region."""
    rows = [
        {
            "region": region.name,
            "duration_min": duration_min,
            "gauges": int(region.members.sum()),
            "gauges_tested": len(region.tests.rows),
            "station_years": int(region.tests.gauges.years.sum()),
            **dict(zip(RATIOS, region.tests.gauges.mean, strict=True)),
            **dict(zip(("cc_cv", "cc_l_cv"), region.tests.cc, strict=True)),
            **{f"h{i}": h for i, h in enumerate(region.tests.h, 1)},
            **{f"z_{name}": z for name, z in region.tests.z.items()},
            "simulated_from": region.tests.parent,
            "distribution": region.tests.distribution,
            "homogeneity": region.tests.homogeneity,
            "verdict": region.verdict,
        }
        for region in regions
    ]
    return to_lists(pd.DataFrame(rows))


def stations_table(regions: Sequence[Region], names: Sequence[str], at: GaugeStatistics) -> Columns:
    """One row a gauge, at the duration that was tested."""
    region_of, discordancy, discordant = np.full((3, len(names)), None)
    notes = np.array([f"not tested: {why}" if why else "" for why in at.faults], dtype=object)
    for region in regions:
        rows = region.tests.rows
        region_of[region.members] = region.name
        if np.isnan(region.tests.discordancy).any():
            notes[rows] = "D is undefined in this region; its verdict says why"
        else:
            discordancy[rows], discordant[rows] = region.tests.discordancy, region.tests.discordant
    return to_lists(
        {
            "station": names,
            "region": region_of,
            "years": at.gauges.years,
            "mean_mm": at.mean_mm,
            **dict(zip(RATIOS, at.gauges.ratios, strict=True)),
            **dict(zip(("cv", "skewness", "kurtosis"), at.moment_ratios, strict=True)),
            "discordancy": discordancy,
            "discordant": discordant,
            "note": notes,
        }
    )


def growth_table(regions: Sequence[Region], return_periods: Sequence[float]) -> Columns:
    """One row for each region, duration and return period."""
    rows = [
        {
            "region": region.name,
            "duration_min": duration,
            "return_period": period,
            "growth_factor": factor,
            "index_mm": curve.index_mm,
            "gauges": curve.gauges,
            "distribution": curve.distribution,
            **dict(zip(("location", "scale", "shape"), curve.parameters, strict=True)),
        }
        for region in regions
        for duration, curve in region.curves.items()
        for period, factor in zip(return_periods, curve.factors(return_periods), strict=True)
    ]
    return to_lists(pd.DataFrame(rows))


def index_rows(region: Region, return_periods: Sequence[float], raised: FloatArray) -> IdfRows:
    """The IDF table by index rainfall. ``raised`` holds its depths once they are consistent."""
    minutes, periods = np.meshgrid(list(region.curves), return_periods, indexing="ij")
    gauges = np.repeat([curve.gauges for curve in region.curves.values()], len(return_periods))
    cells = minutes, periods, region.depths(return_periods), raised, gauges
    return _idf_rows(region.name, "index", *map(np.ravel, cells))


def station_mean_rows(name: str, quantiles: FloatArray) -> IdfRows:
    """The IDF table as Geda (2008) makes it: the plain mean of a region's gauges' depths.

    Each row of ``quantiles`` is a duration, a return period and one gauge's depth.
    """
    (durations, row), (periods, column) = (
        np.unique(axis, return_inverse=True) for axis in quantiles.T[:2]
    )
    depth_mm, (sums, gauges) = quantiles[:, 2], np.zeros((2, len(durations), len(periods)))
    np.add.at(sums, (row, column), np.nan_to_num(depth_mm))
    np.add.at(gauges, (row, column), ~np.isnan(depth_mm))
    means = sums / np.where(gauges > 0, gauges, np.nan)
    raised = envelope(means, durations.tolist())
    row, column = cell = np.divmod(np.unique(row * len(periods) + column), len(periods))
    cells = durations[row], periods[column], means[cell], raised[cell], gauges[cell].astype(int)
    return _idf_rows(name, "station_mean", *cells)


def _idf_rows(
    name: str,
    method: str,
    minutes: FloatArray,
    periods: FloatArray,
    fitted_mm: FloatArray,
    depth_mm: FloatArray,
    gauges: IntArray,
) -> IdfRows:
    return {
        "region": np.full(len(minutes), name, dtype=object),
        "method": np.full(len(minutes), method, dtype=object),
        "duration_min": minutes.astype(float),
        "return_period": periods.astype(float),
        "depth_mm": depth_mm,
        "intensity_mm_h": depth_mm * 60 / minutes,
        "raised_mm": np.abs(depth_mm - fitted_mm).round(_DECIMALS),
        "gauges": gauges,
    }


def equations_table(idf: pd.DataFrame) -> Columns:
    """Sherman's equation for each region, method and return period."""
    tables = []
    for method, depths in idf.groupby("method", sort=False):
        table = equation_table(depths, by="region")
        table.insert(1, "method", method)
        tables.append(table)
    return to_lists(pd.concat(tables))
