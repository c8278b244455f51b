"""Newton's method for thousands of small problems at once; scipy solves them one at a time.

The step is ``-|H|^-1 g``, where g and H are the gradient and the Hessian by central differences,
and |H| has the absolute values of H's eigenvalues. The best of a few step lengths is taken.
"""

from collections.abc import Callable
from itertools import combinations

import numpy as np

from geoidf.types import FloatArray, IntArray

#: Takes points (trials, problems, unknowns) and the problems' numbers; gives (trials, problems).
Objective = Callable[[FloatArray, IntArray], FloatArray]

_DIFFERENCE_STEP = 2e-5
_STEP_LENGTHS = np.array([1, 0.5, 0.15, 0.02, 0.001])[:, None, None]
_MOST_STEPS, _LEAST_CURVATURE = 200, 1e-8


def _derivatives(
    objective: Objective, points: FloatArray, values: FloatArray, rows: IntArray
) -> tuple[FloatArray, FloatArray]:
    """Gradient and Hessian by central differences."""
    size = points.shape[1]
    pairs = list(combinations(range(size), 2))
    unit = np.eye(size)
    nudges = _DIFFERENCE_STEP * np.array([*unit, *(unit[i] + unit[j] for i, j in pairs)])[:, None]
    up, down = np.split(objective(points + np.concatenate([nudges, -nudges]), rows), 2)
    up, down = (np.where(np.isfinite(side), side, np.nan) for side in (up, down))
    curvature = (up + down - 2 * values) / _DIFFERENCE_STEP**2
    hessian = curvature[:size].T[:, :, None] * unit
    for both, (i, j) in zip(curvature[size:], pairs, strict=True):
        hessian[:, i, j] = hessian[:, j, i] = (both - curvature[i] - curvature[j]) / 2
    return (up - down)[:size].T / (2 * _DIFFERENCE_STEP), hessian


def _downhill(gradient: FloatArray, hessian: FloatArray) -> FloatArray:
    """Newton's step, turned downhill where the surface is not a bowl, and at most 1 long."""
    curvatures, axes = np.linalg.eigh(np.nan_to_num(hessian))
    along = np.einsum("pij,pi->pj", axes, np.nan_to_num(gradient))
    step = -np.einsum("pij,pj->pi", axes, along / np.maximum(np.abs(curvatures), _LEAST_CURVATURE))
    return step / np.maximum(np.abs(step).max(axis=1, keepdims=True), 1)


def minimise(
    objective: Objective, start: FloatArray, low: FloatArray, high: FloatArray, tolerance: float
) -> FloatArray:
    """The minimum within bounds nearest each start (problems, unknowns).

    Unknowns should be of order 1. A problem is solved once a step gains less than ``tolerance``.
    It is NaN if its start is not finite or it does not settle.
    """
    points = np.clip(start, low, high)
    values = objective(points[None], np.arange(len(points)))[0]
    points[~np.isfinite(values)] = np.nan
    rows = np.flatnonzero(np.isfinite(values))
    for _ in range(_MOST_STEPS):
        if not rows.size:
            break
        here = points[rows]
        gradient, hessian = _derivatives(objective, here, values[rows], rows)
        free = ~(((here <= low) & (gradient > 0)) | ((here >= high) & (gradient < 0)))
        step = _downhill(gradient * free, hessian * free[:, None] * free[:, :, None])
        trials = np.clip(here + _STEP_LENGTHS * step, low, high)
        found = np.nan_to_num(objective(trials, rows), nan=np.inf, posinf=np.inf)
        best = found.argmin(axis=0), np.arange(rows.size)
        gain = values[rows] - found[best]
        points[rows[gain > 0]] = trials[best][gain > 0]
        values[rows] -= np.maximum(gain, 0)
        rows = rows[gain > tolerance]
    points[rows] = np.nan
    return points
