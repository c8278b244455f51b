"""The curves of Hershfield's method in WMO-No. 1045.

They are tabulated from V. Munoz's digitisation in the R package CSHShydRology. Outside a curve's
range the answer is NaN: nothing is extrapolated. The adjustments die away with the length of the
record, so those for 50 years serve any longer one.
"""

import numpy as np
from numpy.typing import ArrayLike

from geoidf.types import FloatArray
from geoidf.units import FIXED_INTERVAL_FACTOR

_NO_LIMIT = (
    "The {} PMP is no upper limit: its Km comes from the largest storms in these few records, "
    "and larger ones will come. Do not size a spillway from it."
)
#: What must be said wherever a variant's value is shown.
CAVEATS = {variant: _NO_LIMIT.format(variant) for variant in ("station", "envelope")}
#: The same in a table's cell.
NO_UPPER_LIMIT = "no upper limit"
#: The coefficient of variation of annual maximum rainfall over its L-CV.
CV_PER_L_CV = 2.0

YEARS = (10, 15, 20, 30, 50)
#: The charts for the mean and the sd. The outlier factor is linear in r, from the chart's lowest r
#: to r = 1. Each row has a factor for each of ``YEARS``.
_LOWEST_MEAN_R, _LOWEST_SD_R = 0.7, 0.2
_MEAN_CHART = (
    (0.757, 0.744, 0.734, 0.722, 0.714),  # outlier factor at the lowest r
    (1.071, 1.056, 1.044, 1.028, 1.017),  # outlier factor at r = 1
    (1.050, 1.031, 1.020, 1.008, 1.001),  # record-length factor
)
_SD_CHART = (
    (0.242, 0.236, 0.232, 0.225, 0.210),
    (1.192, 1.166, 1.148, 1.121, 1.083),
    (1.301, 1.126, 1.078, 1.038, 1.002),
)
#: The fixed-interval factor for a duration of at most so many readings; 1 beyond the last.
_FACTOR_BY_READINGS = {2: 1.04, 4: 1.03, 8: 1.02, 24: 1.01}
#: Readings cover a duration if they span this share of it, which allows for rounded minutes.
_NEARLY_ALL = 0.999
#: The mean annual maxima at which ``KM_CURVES`` gives Km, for durations in minutes.
_MEANS_MM = (0, 20, 40, 60, 80, 100, 150, 200, 300, 400, 600)
LARGEST_KM = 20
KM_CURVES = {
    60: (20, 15.0, 11.4, 8.8, 6.8, 5.0),
    360: (20, 17.1, 15.2, 13.7, 12.5, 11.5, 9.2, 7.1),
    1440: (20, 18.8, 17.8, 16.9, 16.0, 15.2, 13.6, 12.2, 9.9, 8.1, 5.5),
}


def adjustments(years: FloatArray, mean_r: FloatArray, sd_r: FloatArray) -> list[FloatArray]:
    """Factors on the mean and on the sd, for the highest value and the record length together.

    Each r is the statistic without the highest value over the statistic with it.
    """
    factors: list[FloatArray] = []
    for r, lowest, curves in (
        (mean_r, _LOWEST_MEAN_R, _MEAN_CHART),
        (sd_r, _LOWEST_SD_R, _SD_CHART),
    ):
        low, high, length = (np.interp(years, YEARS, c, left=np.nan) for c in curves)
        along = np.where(r >= lowest, (r - lowest) / (1 - lowest), np.nan)
        factors.append((low + (high - low) * along) * length)
    return factors


def curve_km(duration_min: FloatArray, mean_mm: FloatArray, hold: bool = False) -> FloatArray:
    """Km at an adjusted mean. Between the 1, 6 and 24 h curves it is linear in log duration.

    Km falls with the mean, so to ``hold`` a curve's last value beyond its end errs high.
    """
    km = np.zeros_like(mean_mm)
    for share, curve in zip(np.eye(len(KM_CURVES)), KM_CURVES.values(), strict=True):
        weight = np.interp(np.log(duration_min), np.log(list(KM_CURVES)), share, np.nan, np.nan)
        read = np.interp(mean_mm, _MEANS_MM[: len(curve)], curve, np.nan, None if hold else np.nan)
        km += np.where(weight == 0, 0, weight * read)
    return km


def interval_factor(
    duration_min: ArrayLike, step_min: ArrayLike, one_reading: float = FIXED_INTERVAL_FACTOR
) -> FloatArray:
    """The sliding maximum over the maximum of fixed readings, by the readings in a duration.

    ``step_min`` is the interval between readings, 0 for a sliding window. ``one_reading`` is the
    factor where a single reading covers the duration.

    >>> interval_factor([1440, 360, 1440, 1440], [1440, 60, 60, 0])
    array([1.13, 1.02, 1.01, 1.  ])
    """
    most_readings = np.array([1, *_FACTOR_BY_READINGS])
    factors = np.array([one_reading, *_FACTOR_BY_READINGS.values(), 1.0])
    covered_min = np.multiply.outer(step_min, most_readings)
    too_few = covered_min < _NEARLY_ALL * np.asarray(duration_min)[..., None]
    return factors[too_few.sum(axis=-1)]
