"""IDF equations, fitted by least squares on log intensity, in mm/h and minutes.

Every form is a special case of one equation in duration d and return period T::

    i = a T^m / (d^e + b)^c,   so   ln i = ln a + m ln T - c ln(d^e + b)

Given b and e, this is a linear regression for ln a, m and c. So only b and e are searched for, on
the profiled sum of squares. The scores compare n given intensities i with the fitted ones, f, of
an equation with k coefficients::

    R2  = corr(i, f)^2
    NSE = 1 - sum((i - f)^2) / sum((i - mean(i))^2)
    SE  = sqrt(sum((i - f)^2) / (n - k))
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from geoidf.errors import GeoidfError, require_choice
from geoidf.frequency.goodness_of_fit import squared_correlation
from geoidf.frequency.newton_minimiser import minimise
from geoidf.types import FloatArray, IntArray

SCORES = ("r2", "nse", "se_mm_h")


@dataclass(frozen=True)
class Form:
    """A special case of ``i = a / (d^e + b)^c``.

    ``names`` has the form's own names for the coefficients that it frees; the others are b = 0,
    c = 1 and e = 1. In a ``joint`` form all return periods share b, c and e, so that the curves
    cannot cross. One that names ``m`` also has ``a T^m`` in place of a free a for each.
    """

    formula: str
    names: dict[str, str]
    joint: bool = False


FORMS = {
    "sherman": Form("i = a / (d + b)^c", {"a": "a", "b": "b_min", "c": "c"}),
    "talbot": Form("i = a / (d + b)", {"a": "a", "b": "b_min"}),
    "bernard": Form("i = a / d^c", {"a": "a", "c": "c"}),
    "kimijima": Form("i = a / (d^e + f)", {"a": "a", "e": "e", "b": "f"}),
    "chow": Form("i = c T^m / (d^e + f)", {"a": "c", "m": "m", "e": "e", "b": "f"}, joint=True),
    "koutsoyiannis": Form(
        "i = a(T) / (d + theta)^eta", {"a": "a", "b": "theta_min", "c": "eta"}, joint=True
    ),
}
#: The search is over log(1 + b / shortest duration^e) and e.
_LOW, _HIGH = np.array([0.0, 0.05]), np.array([5.0, 3.0])
#: Rainfall has c near 1. A fit beyond this, or one whose intensity rises, is absurd.
_STEEPEST = 5.0
#: The grid of the two unknowns from which the search starts.
_STARTS = ([0.0, 0.3, 1.0, 2.0, 4.0], [0.4, 0.8, 1.2])
_TOLERANCE, _ROUNDING_ERROR = 1e-13, 1e-9
#: The sensitivity of a coefficient is the effect of multiplying it by this.
_PERTURBATION = 1.1


class _Terms(NamedTuple):
    """The coefficients of the general equation. A form leaves some at their defaults."""

    a: FloatArray = np.ones(())
    b: FloatArray = np.zeros(())
    c: FloatArray = np.ones(())
    e: FloatArray = np.ones(())
    m: FloatArray = np.zeros(())

    def intensity(self, duration_min: ArrayLike, return_period: ArrayLike) -> FloatArray:
        d, t = np.asarray(duration_min, float), np.asarray(return_period, float)
        return self.a * t**self.m / (d**self.e + self.b) ** self.c


def _profile(
    form: Form, durations: FloatArray, centred_logs: FloatArray, unknowns: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """The sum of squares, and (b, c, e), once regression has given c for the unknowns b and e."""
    e = unknowns[..., 1:] if "e" in form.names else np.ones(1)
    b = np.expm1(unknowns[..., :1]) * durations.min() ** e
    x = np.log(durations**e + b)
    x = x - x.mean(axis=-1, keepdims=True)
    c = np.ones_like(b)
    if "c" in form.names:
        c = -(x * centred_logs).sum(axis=-1, keepdims=True) / (x * x).sum(axis=-1, keepdims=True)
    return ((centred_logs + c * x) ** 2).sum(axis=-1), np.array(np.broadcast_arrays(b, c, e))


def _fit_shape(form: Form, durations: FloatArray, logs: FloatArray) -> FloatArray:
    """b, c and e, each (curves, 1), for log intensities (curves, durations)."""
    centred_logs = logs - logs.mean(axis=-1, keepdims=True)
    best: FloatArray = np.zeros((len(logs), 1))
    if "b" in form.names:
        size = 2 if "e" in form.names else 1

        def squares(unknowns: FloatArray, rows: IntArray) -> FloatArray:
            return _profile(form, durations, centred_logs[rows], unknowns)[0]

        starts = np.array(list(product(*_STARTS[:size])))
        nearest = squares(starts[:, None], np.arange(len(logs))).argmin(axis=0)
        best = minimise(squares, starts[nearest], _LOW[:size], _HIGH[:size], _TOLERANCE)
    shape = _profile(form, durations, centred_logs, best)[1]
    _, c, _ = shape
    return np.where((c > 0) & (c < _STEEPEST), shape, np.nan)


def _fit(form: Form, durations: FloatArray, periods: FloatArray, i: FloatArray) -> _Terms:
    """Terms (tables, periods, 1) for intensities (tables, periods, durations)."""
    logs = np.log(i)
    # On a full table, the shape that suits all periods best is that of their mean curve.
    curves = logs.mean(axis=1, keepdims=True) if form.joint else logs
    shape = _fit_shape(form, durations, curves.reshape(-1, len(durations)))
    b, c, e = shape.reshape(3, *curves.shape[:2], 1)
    log_a = (logs + c * np.log(durations**e + b)).mean(axis=-1, keepdims=True)
    m = np.zeros_like(log_a)
    if "m" in form.names:
        t = np.log(periods)[:, None]
        m += (log_a * (t - t.mean())).sum(axis=1, keepdims=True) / (t.var() * len(t))
        log_a = (log_a - m * t).mean(axis=1, keepdims=True)
    return _Terms(*np.broadcast_arrays(np.exp(log_a), b, c, e, m))


def _scores(given: FloatArray, fitted: FloatArray, coefficients: float) -> dict[str, FloatArray]:
    """R², Nash-Sutcliffe efficiency and standard error, all on intensity, along the last axis."""
    errors = ((given - fitted) ** 2).sum(axis=-1)
    freedom = given.shape[-1] - coefficients
    with np.errstate(divide="ignore", invalid="ignore"):  # a level curve has no variance to explain
        r2 = squared_correlation(given, fitted)
        nse = 1 - errors / (given.var(axis=-1) * given.shape[-1])
    return {"r2": r2, "nse": nse, "se_mm_h": np.sqrt(errors / (freedom if freedom > 0 else np.nan))}


def _problem(form: Form, durations: FloatArray, periods: FloatArray) -> str:
    needed = len(form.names.keys() - {"m"})
    if len(np.unique(durations)) < needed:
        return f"The equation {form.formula} needs {needed} durations."
    if "m" in form.names and len(periods) < 2:
        return f"The equation {form.formula} needs 2 return periods."
    return ""


def _columns(
    form: Form, durations: FloatArray, periods: FloatArray, i: FloatArray
) -> dict[str, FloatArray]:
    """Coefficients, scores and sensitivities, each (tables, periods)."""
    terms = _fit(form, durations, periods, i)
    fitted = terms.intensity(durations, periods[:, None])
    # A coefficient that all return periods share costs each an equal part of a degree of freedom.
    shared = 0
    if form.joint:
        shared = len(form.names) if "m" in form.names else len(form.names.keys() - {"a"})
    columns = {label: getattr(terms, name)[..., 0] for name, label in form.names.items()}
    columns |= _scores(i, fitted, len(form.names) - shared + shared / len(periods))
    for name, label in form.names.items():
        perturbed = terms._replace(**{name: _PERTURBATION * getattr(terms, name)})
        raised = perturbed.intensity(durations, periods[:, None])
        columns[f"{label}_effect_pct"] = 100 * (raised / fitted - 1).mean(axis=-1)
    depths = fitted * durations
    columns["least_rise"] = (np.diff(depths) / depths[..., 1:]).min(axis=-1)
    return columns


@dataclass(frozen=True)
class Equation:
    """One fitted IDF curve, with its coefficients by the form's own names."""

    form: str
    coefficients: dict[str, float]

    def intensity(self, duration_min: ArrayLike, return_period: float = 1.0) -> FloatArray:
        """Intensity in mm/h. Only Chow's form uses the return period.

        >>> Equation("sherman", {"a": 3443, "b_min": 10.2, "c": 0.923}).intensity(720).round(2)
        np.float64(7.83)
        """
        names = FORMS[self.form].names
        terms = {name: np.asarray(self.coefficients[label]) for name, label in names.items()}
        return _Terms(**terms).intensity(duration_min, return_period)


def fit_equation(durations: ArrayLike, intensities: ArrayLike, form: str = "sherman") -> Equation:
    """Fit one curve: intensities in mm/h at durations in minutes."""
    shape = FORMS[require_choice("equation", form, FORMS)]
    d, i = np.asarray(durations, float), np.asarray(intensities, float)
    if d.shape != i.shape or not (np.isfinite(d * i) & (d > 0) & (i > 0)).all():
        raise GeoidfError("An IDF equation needs one positive intensity at each duration.")
    if problem := _problem(shape, d, np.ones(1)):
        raise GeoidfError(problem)
    found = {k: float(v.item()) for k, v in _columns(shape, d, np.ones(1), i[None, None]).items()}
    if not np.isfinite(found["a"]):
        raise GeoidfError(f"The equation {shape.formula} has no sensible fit. Choose another form.")
    return Equation(form, {n: found[n] for n in shape.names.values()})


def equation_table(
    quantiles: pd.DataFrame,
    by: str = "station",
    form: str = "sherman",
    *,
    sensitivity: bool = False,
) -> pd.DataFrame:
    """Fit an equation to each ``by`` and ``return_period`` of a table of ``depth_mm``.

    The columns are ``by``, ``return_period``, the form's coefficients, ``r2``, ``nse``,
    ``se_mm_h`` and ``note``. With ``sensitivity``, each ``*_effect_pct`` is the mean change in
    intensity when that coefficient is raised by 10 %. A duration counts where it has a depth at
    every return period. Where there is no fit, the numbers are NaN and ``note`` says why.
    """
    shape = FORMS[require_choice("equation", form, FORMS)]
    labels = list(shape.names.values())
    effects = [f"{label}_effect_pct" for label in labels] if sensitivity else []
    owners, names = pd.factorize(quantiles[by])
    row_periods, row_durations = quantiles[["return_period", "duration_min"]].to_numpy(float).T
    periods, at_period = np.unique(row_periods, return_inverse=True)
    durations, at_duration = np.unique(row_durations, return_inverse=True)
    if quantiles.duplicated([by, "duration_min", "return_period"]).any():
        raise GeoidfError(f"A {by} has two depths for one duration and return period. Keep one.")
    depths = np.full((len(names), len(periods), len(durations)), np.nan)
    depths[owners, at_period, at_duration] = quantiles["depth_mm"].to_numpy(float)
    listed = np.zeros(depths.shape[:2], bool)
    listed[owners, at_period] = True
    found = {name: np.full(listed.shape, np.nan) for name in [*labels, *SCORES, *effects]}
    notes = np.full(listed.shape, "No depth at this return period.", dtype=object)
    for rows, has_period, has_duration in _layouts(depths):
        cells = np.ix_(rows, has_period)
        d, t = durations[has_duration], periods[has_period]
        notes[cells] = problem = _problem(shape, d, t)
        if problem or not t.size:
            continue
        columns = _columns(shape, d, t, depths[cells][..., has_duration] * 60 / d)
        for name, values in found.items():
            values[cells] = columns[name]
        notes[cells] = np.select(
            [np.isnan(columns[labels[0]]), columns["least_rise"] < -_ROUNDING_ERROR],
            ["The equation has no sensible fit.", "Its depth falls with duration at the long end."],
            "",
        ).astype(object)
    owner, period = np.nonzero(listed)
    table = {by: names[owner], "return_period": periods[period]}
    return pd.DataFrame(table | {k: v[listed] for k, v in {**found, "note": notes}.items()})


def _layouts(depths: FloatArray) -> Iterator[tuple[IntArray, ...]]:
    """Tables that have the same periods and durations, to be fitted together."""
    known = np.isfinite(depths) & (depths > 0)
    has_period = np.asarray(known.any(axis=2))
    has_duration = np.asarray((known | ~has_period[..., None]).all(axis=1))
    _, layout_of = np.unique(np.hstack([has_period, has_duration]), axis=0, return_inverse=True)
    for layout in np.unique(layout_of):
        rows = np.flatnonzero(layout_of == layout)
        yield rows, np.flatnonzero(has_period[rows[0]]), np.flatnonzero(has_duration[rows[0]])
