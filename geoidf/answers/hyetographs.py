"""The shapes of a design storm: a depth-duration curve laid out in time.

Each shape takes the curve (minutes to mm), the step, the number of steps and the index of the
step that holds the peak, and returns the depth in each step. Neither asks the curve for less
than one step.
"""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from geoidf.types import FloatArray

Curve: TypeAlias = Callable[[FloatArray], FloatArray]


def alternating_block(curve: Curve, step_min: float, steps: int, peak: int) -> FloatArray:
    """The curve's increments, largest at the peak and then to either side in turn.

    Off centre, the longer side takes proportionally more turns, so both sides taper to the ends.

    >>> alternating_block(lambda minutes: 10 * np.sqrt(minutes / 10), 10, 5, 2).round(2).tolist()
    [2.36, 3.18, 10.0, 4.14, 2.68]
    """
    increments = _concave_increments(curve, step_min * np.arange(1.0, steps + 1))
    offset = np.arange(steps) - peak
    side = np.where(offset < 0, peak, steps - 1 - peak)
    order = np.lexsort((offset < 0, (np.abs(offset) - 0.5) / np.maximum(side, 1)))
    blocks = np.empty(steps)
    blocks[order] = increments
    return blocks


def chicago(curve: Curve, step_min: float, steps: int, peak: int) -> FloatArray:
    """The storm of Keifer and Chu (1957), integrated over each step.

    Every window that starts ``r d`` before the peak and ends ``(1 - r) d`` after it holds the
    curve's depth for ``d``. With ``r = peak / (steps - 1)`` one step is such a window, so the
    wettest step holds the curve's depth for one step.

    >>> chicago(lambda minutes: 10 * np.sqrt(minutes / 10), 10, 5, 2).round(2).tolist()
    [2.52, 3.66, 10.0, 3.66, 2.52]
    """
    duration = step_min * steps
    before = np.linspace(step_min, duration, peak + 1)
    after = np.linspace(step_min, duration, steps - peak)
    windows = np.union1d(before, after)
    depths = np.cumsum(_concave_increments(curve, windows))
    r = peak / max(steps - 1, 1)
    rising = r * np.diff(np.interp(before, windows, depths))[::-1]
    falling = (1 - r) * np.diff(np.interp(after, windows, depths))
    return np.concatenate([rising, depths[:1], falling])


SHAPES = {"alternating-block": alternating_block, "chicago": chicago}


def _concave_increments(curve: Curve, minutes: FloatArray) -> FloatArray:
    """Increments of the least concave curve that is nowhere below ``curve``.

    A storm with one peak gains less with each further minute. A curve through separately fitted
    durations need not, and is then raised where it sags. Its first and last depths never change.
    """
    x, y = np.append(0.0, minutes), np.append(0.0, curve(minutes))
    hull = [0]
    for new in range(1, len(x)):
        while len(hull) > 1:
            a, b = hull[-2:]
            if (y[b] - y[a]) * (x[new] - x[a]) >= (y[new] - y[a]) * (x[b] - x[a]):
                break
            hull.pop()
        hull.append(new)
    return np.diff(np.interp(x, x[hull], y[hull]))
