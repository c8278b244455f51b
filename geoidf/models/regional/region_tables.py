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
from geoidf.regions.regional_curves import GrowthCurve
from geoidf.types import BoolArray, FloatArray

Columns = dict[str, list[Any]]
_CELL = ["duration_min", "return_period"]
#: Rounding to this many decimals keeps rounding error out of ``raised_mm``.
_DECIMALS = 9


@dataclass(frozen=True, eq=False)
class Region:
    """All that is found of one region. ``members`` marks its gauges among the network's."""

    name: str
    members: BoolArray
    tests: RegionAssessment
    verdict: str
    curves: dict[float, GrowthCurve]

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


def index_rows(region: Region, return_periods: Sequence[float], raised: FloatArray) -> pd.DataFrame:
    """The IDF table by index rainfall. ``raised`` holds its depths once they are consistent."""
    cells = pd.MultiIndex.from_product([list(region.curves), return_periods], names=_CELL)
    gauges = np.repeat([curve.gauges for curve in region.curves.values()], len(return_periods))
    fitted = pd.DataFrame({"mean": region.depths(return_periods).ravel(), "count": gauges}, cells)
    return _idf_rows(region.name, "index", fitted, raised.ravel())


def station_mean_rows(name: str, quantiles: pd.DataFrame) -> pd.DataFrame:
    """The IDF table as Geda (2008) makes it: the plain mean of a region's gauges' depths."""
    fitted = quantiles.groupby(_CELL)["depth_mm"].agg(["mean", "count"])
    table = fitted["mean"].unstack()
    table[:] = envelope(table.to_numpy(float), table.index.tolist())
    return _idf_rows(name, "station_mean", fitted, table.stack().reindex(fitted.index).to_numpy())


def _idf_rows(name: str, method: str, fitted: pd.DataFrame, depth_mm: FloatArray) -> pd.DataFrame:
    minutes, periods = (fitted.index.get_level_values(level).to_numpy(float) for level in _CELL)
    return pd.DataFrame(
        {
            "region": name,
            "method": method,
            "duration_min": minutes,
            "return_period": periods,
            "depth_mm": depth_mm,
            "intensity_mm_h": depth_mm * 60 / minutes,
            "raised_mm": np.abs(depth_mm - fitted["mean"].to_numpy()).round(_DECIMALS),
            "gauges": fitted["count"].to_numpy(),
        }
    )


def equations_table(idf: pd.DataFrame) -> Columns:
    """Sherman's equation for each region, method and return period."""
    tables = []
    for method, depths in idf.groupby("method", sort=False):
        table = equation_table(depths, by="region")
        table.insert(1, "method", method)
        tables.append(table)
    return to_lists(pd.concat(tables))
