"""Maps of the L-moment ratios, kriged so that the gauges' sampling errors are filtered out.

Gauge i's sample ratio is ``u_i = u(x_i) + e_i``. The variance of e_i is that of simulated records
of its length, from the kappa distribution that has the network's ratios (Hosking and Wallis 1997,
section 4.3.3). The variogram of u is the posterior mean given those errors. Its nugget is counted
with them, so that a map has no pimple at a gauge.
"""

from dataclasses import replace

import numpy as np

from geoidf.regions.moment_ratios import GaugeRatios
from geoidf.regions.simulated_networks import NetworkSimulator, parent_distribution
from geoidf.spatial.kriging import KrigedSurface, Kriging
from geoidf.spatial.threads import without_blas_threads
from geoidf.spatial.variogram import Variogram
from geoidf.spatial.variogram_fit import GaugeBlock, average_variograms, lags_km, sample_blocks
from geoidf.types import FloatArray, IntArray

#: Sampling variances are simulated at this many record lengths, and interpolated between them.
_LENGTHS = 6
#: The true ratios are expected to vary by at least this share of the sampling variance.
_LEAST_TRUE_SHARE = 0.1
#: A larger network is first averaged in square cells, which grow by this factor until this few.
_MOST_POINTS, _CELL_GROWTH = 1200, 1.1


def krige_ratios(xy: FloatArray, gauges: GaugeRatios) -> KrigedSurface:
    """L-CV, L-skewness and L-kurtosis, from three or more gauges at ``xy`` that all have them."""
    values, errors = gauges.ratios.T, sampling_variances(gauges).T
    if len(xy) > _MOST_POINTS:
        xy, values, errors = _cell_means(xy, values, errors)
    with without_blas_threads(len(xy)):
        variograms = [_variogram(xy, *field) for field in zip(values.T, errors.T, strict=True)]
    smooth = tuple(replace(variogram, nugget=0.0) for variogram in variograms)
    nuggets = [variogram.nugget for variogram in variograms]
    return Kriging(smooth).fit(xy, values, error_variance=errors + nuggets)


def sampling_variances(gauges: GaugeRatios) -> FloatArray:
    """The variance of each gauge's three ratios, shaped (3, gauges), for its length of record."""
    lengths = np.geomspace(gauges.years.min(), gauges.years.max(), _LENGTHS)
    lengths = np.unique(lengths.round().astype(int))
    records = GaugeRatios(lengths, np.tile(gauges.mean[:, None], len(lengths)))
    simulated = NetworkSimulator().simulate(records, parent_distribution(gauges))
    variances = np.log(simulated.var(axis=1, ddof=1, dtype=float))
    return np.exp([np.interp(np.log(gauges.years), np.log(lengths), row) for row in variances])


def _variogram(xy: FloatArray, values: FloatArray, errors: FloatArray) -> Variogram:
    """The variogram of the true ratio. It is fitted in units of that ratio's likely variance."""
    unit = max(values.var(ddof=1) - errors.mean(), _LEAST_TRUE_SHARE * errors.mean())
    scaled = (values - values.mean()) / np.sqrt(unit)
    blocks = [
        GaugeBlock(xy[rows], scaled[rows], np.ones((len(rows), 1)), np.diag(errors[rows] / unit))
        for rows in sample_blocks(xy)
    ]
    mean = average_variograms(blocks, lags_km(xy)).mean
    return replace(mean, psill=float(mean.psill * unit), nugget=float(mean.nugget * unit))


def _cell_means(
    xy: FloatArray, values: FloatArray, errors: FloatArray
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Each cell's mean position and ratios, weighted by precision, and the means' variances."""
    cell = _cells(xy)

    def sums(columns: FloatArray) -> FloatArray:
        return np.column_stack([np.bincount(cell, column) for column in columns.T])

    precision = 1 / errors
    total = sums(precision)
    return sums(precision[:, :1] * xy) / total[:, :1], sums(precision * values) / total, 1 / total


def _cells(xy: FloatArray) -> IntArray:
    """Each gauge's cell, counted from 0, in the finest grid that has few enough with a gauge."""
    side_km = np.ptp(xy, axis=0).max() / _MOST_POINTS
    while True:
        column, row = ((xy - xy.min(axis=0)) // side_km).astype(np.intp).T
        occupied, cell = np.unique(column * (row.max() + 1) + row, return_inverse=True)
        if len(occupied) <= _MOST_POINTS:
            return cell
        side_km *= _CELL_GROWTH
