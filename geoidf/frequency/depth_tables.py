"""Keeping a table of depths physically possible, and reading between its rows and columns.

Tables are shaped (durations, return periods, ...). A model that applies :func:`envelope` to a
fixed table and answers by :func:`interpolate` is consistent for every duration and return period,
whichever are asked together.

A table of depths P(d, T) is consistent when P never falls with duration d or return period T, and
the intensity P / d never rises with d. Between knots, P is linear in Gumbel's reduced variate
``y = -ln(-ln(1 - 1/T))``, and ln P is linear in ln d.
"""

from collections.abc import Iterable, Sequence

import numpy as np

from geoidf.types import FloatArray

#: The half-width of a 90 % interval, in standard deviations.
Z_90 = 1.645
#: Close enough together that interpolating a GEV between them errs by under 0.5 % from 1.1 years.
KNOT_PERIODS = (
    1.000001, 1.001, 1.01, 1.05, 1.1, 1.25, 1.5, 1.75, 2, 2.33, 3, 4, 5, 7, 10, 15, 20, 25, 30, 40,
    50, 75, 100, 150, 200, 300, 400, 500, 750, 1000, 1500, 2000, 3000, 5000, 7000, 10_000,
)  # fmt: skip


def knot_periods(exact: Iterable[float] = ()) -> tuple[float, ...]:
    """Return periods to tabulate: the whole range, and those that must not be interpolated."""
    return tuple(sorted({float(period) for period in (*KNOT_PERIODS, *exact)}))


def envelope(depths: FloatArray, durations: Sequence[float]) -> FloatArray:
    """The lowest consistent table that is nowhere below ``depths``. NaN stays NaN.

    Depths are only ever raised, which is the safe side for design.

    >>> envelope(np.array([[30.0], [28.0], [90.0]]), [60, 120, 180]).ravel().tolist()
    [30.0, 60.0, 90.0]
    """
    table = np.fmax(depths, 0.0)
    for j in range(1, table.shape[1]):
        np.maximum(table[:, j], table[:, j - 1], out=table[:, j])
    raise_across_durations(table, durations)
    table[np.isnan(depths)] = np.nan
    return table


def raise_across_durations(table: FloatArray, durations: Sequence[float]) -> None:
    """Raise depths in place, until none falls and no intensity rises along the first axis."""
    for i in range(1, len(durations)):
        np.maximum(table[i], table[i - 1], out=table[i])
    for i in reversed(range(len(durations) - 1)):
        np.maximum(table[i], table[i + 1] * (durations[i] / durations[i + 1]), out=table[i])


def interpolate(
    depths: FloatArray,
    durations: Sequence[float],
    return_periods: Sequence[float],
    at_durations: Sequence[float],
    at_return_periods: Sequence[float],
) -> FloatArray:
    """Read a table as on Gumbel paper for return period, then on log-log paper for duration.

    Both steps keep a consistent table consistent. Past the table's ends, the end value holds.

    Parameters
    ----------
    depths
        The table in mm, shaped (durations, return periods, ...).
    durations, return_periods
        Its knots in minutes and years, both rising.
    at_durations, at_return_periods
        Where to read it. They are the first two axes of the result.
    """
    below, above, share = _bracket(*map(reduced_variate, (return_periods, at_return_periods)))
    share = share.reshape(-1, *[1] * (depths.ndim - 2))
    by_period = depths[:, below] + share * (depths[:, above] - depths[:, below])
    return np.stack(read_durations(by_period, durations, at_durations))


def read_durations(
    table: FloatArray, durations: Sequence[float], at_durations: Sequence[float]
) -> list[FloatArray]:
    """The table at each duration, read along its first axis as on log-log paper."""
    rows = zip(*_bracket(np.log(durations), np.log(at_durations)), strict=True)
    return [table[i] ** (1 - w) * table[j] ** w if w else table[i] for i, j, w in rows]


def reduced_variate(return_periods: Sequence[float] | FloatArray) -> FloatArray:
    """Gumbel's reduced variate, ``-ln(-ln(1 - 1/T))``."""
    return -np.log(-np.log1p(-1 / np.asarray(return_periods, dtype=float)))


def _bracket(knots: FloatArray, at: FloatArray) -> tuple[np.ndarray, np.ndarray, FloatArray]:
    """The knots on either side of each value, and its share of the way between them."""
    position = np.interp(at, knots, np.arange(len(knots)))
    below = np.floor(position).astype(int)
    return below, np.ceil(position).astype(int), position - below
