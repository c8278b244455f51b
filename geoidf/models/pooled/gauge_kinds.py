"""Whether daily gauges and recording gauges tell the same story."""

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from geoidf.errors import warn
from geoidf.models.gauge_sample import GaugeSample
from geoidf.models.pooled.duration_knots import PLACE_SD
from geoidf.models.pooled.gauge_moments import GaugeMoments, log_moments
from geoidf.models.pooled.storm_dependence import StormDependence
from geoidf.spatial.variogram_fit import GaugeBlock, average_variograms, lags_km
from geoidf.types import BoolArray, FloatArray, IntArray
from geoidf.units import format_duration

#: The kinds disagree when they differ by this share, and by this many standard errors.
_LEAST_DIFFERENCE, _LEAST_STANDARD_ERRORS = 0.05, 2.0
_MOST_OF_A_KIND, _PARTNERS = 50, 2


def warn_if_kinds_disagree(
    sample: GaugeSample, rows: pd.DataFrame, moments: GaugeMoments, storms: StormDependence
) -> None:
    """Compare the kinds at the shortest duration that both have, allowing for where they stand."""
    kinds = rows.groupby("column")["daily"].nunique()
    if not (kinds > 1).any():
        return
    shared = rows[rows["column"] == kinds.idxmax()]
    is_daily = shared.groupby("gauge")["daily"].any()
    daily, recording = (is_daily.index[is_daily == kind].to_numpy() for kind in (True, False))
    gauges = _side_by_side(sample.xy, *sorted((daily, recording), key=len))
    block = _block(sample, gauges, np.isin(gauges, daily), kinds.idxmax(), moments, storms)
    difference, standard_error = _difference(block)
    if abs(difference) > max(_LEAST_DIFFERENCE, _LEAST_STANDARD_ERRORS * standard_error):
        low, ratio, high = np.exp(difference + standard_error * np.array([-1.645, 0, 1.645]))
        warn(
            "Daily and recording gauges disagree systematically. After the fixed-interval factor, "
            f"the {len(daily)} daily gauges give {ratio:.2f} times the "
            f"{format_duration(shared['duration_min'].iloc[0])} maxima of the {len(recording)} "
            f"recording gauges in the same places (90 % bounds {low:.2f} to {high:.2f}). The maps "
            "blend the two. Find which kind is at fault: charts miss storms, "
            "and daily totals may span several days or already carry the factor."
        )


def _side_by_side(xy: FloatArray, rare: IntArray, common: IntArray) -> IntArray:
    """Gauges of the rarer kind, and the nearest of the other."""
    rare = rare[:: len(rare) // _MOST_OF_A_KIND + 1]
    partners = min(len(common), max(_PARTNERS, _MOST_OF_A_KIND // len(rare)))
    return np.union1d(rare, common[KDTree(xy[common]).query(xy[rare], partners)[1]])


def _block(
    sample: GaugeSample,
    gauges: IntArray,
    daily: BoolArray,
    column: int,
    moments: GaugeMoments,
    storms: StormDependence,
) -> GaugeBlock:
    """The gauges' log index, with elevation and then the kind as drift terms."""
    xy, terms = sample.xy[gauges], [np.ones(len(gauges))]
    if sample.elevation is not None and len(gauges) > 8 and np.ptp(sample.elevation[gauges]) > 20:
        terms.append(sample.elevation[gauges] / 1000)
    sd = moments.pooled_cv[column] / np.sqrt(moments.years[gauges, column]) / PLACE_SD[0]
    weights = np.eye(moments.years.shape[1])[column]
    errors = storms.between(gauges, xy, weights, 1) * np.outer(sd, sd)
    values = log_moments(moments)[gauges, column] / PLACE_SD[0]
    return GaugeBlock(xy, values, np.column_stack([*terms, daily]), errors)


def _difference(block: GaugeBlock) -> tuple[float, float]:
    """The last drift term's coefficient by generalised least squares, and its standard error."""
    variogram = average_variograms([block], lags_km(block.xy)).mean
    weighted = np.linalg.solve(block.covariance(variogram) + block.errors, block.terms)
    covariance = np.linalg.pinv(block.terms.T @ weighted)
    coefficient = covariance[-1] @ weighted.T @ block.values
    return PLACE_SD[0] * coefficient, PLACE_SD[0] * np.sqrt(covariance[-1, -1])
