"""Rank the pairs of distribution and estimator by a test, and choose the best.

The statistics are defined in :mod:`~geoidf.frequency.goodness_of_fit`. A p-value comes from the
parametric bootstrap: if b of B refitted records score as badly, ``p = (1 + b) / (1 + B)``.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from geoidf.errors import GeoidfError, require_choice
from geoidf.frequency.bootstrap import resample
from geoidf.frequency.distribution_fits import DistributionFit, batches, fit_many
from geoidf.frequency.distributions import DISTRIBUTIONS
from geoidf.frequency.goodness_of_fit import STATISTICS, FittedSamples
from geoidf.progress import Progress, no_progress
from geoidf.types import FloatArray

#: ``standard-error`` is that of the 100-year depth. ``r2`` is the one test where more is better.
TESTS = (*STATISTICS, "standard-error")
PAIRS = tuple((name, by) for name, one in DISTRIBUTIONS.items() for by in one.estimators)
#: On fewer years, four or five parameters follow the noise and would win every test.
_YEARS_FOR_MANY_PARAMETERS = 20
_RESAMPLES = 199
#: Statistics that agree to this many decimals are tied, whatever their rounding error.
_TIE_DECIMALS = 9
_ROUNDING_ERROR = 1e-12


@dataclass(frozen=True, eq=False)
class FitScore:
    """One pair's result in a test. ``note`` says why it is not ``eligible``, or what to know."""

    distribution: str
    estimator: str
    fit: DistributionFit | None
    statistic: float = np.nan
    eligible: bool = False
    note: str = ""


def _standard_error(fit: DistributionFit) -> float:
    try:
        _, parameters = resample(fit, _RESAMPLES)
    except GeoidfError:
        return np.nan
    return float(DISTRIBUTIONS[fit.distribution].quantile(1 - 1 / 100, parameters).std(ddof=1))


def _statistics(
    series: list[FloatArray], fits: list[DistributionFit], test: str, plotting_position: str
) -> FloatArray:
    """The test's statistic for fits of one distribution."""
    if test == "standard-error":
        return np.array([_standard_error(fit) for fit in fits])
    statistics = np.empty(len(fits))
    for rows, samples in batches(series):
        parameters = np.array([fits[row].parameters for row in rows])
        distribution = DISTRIBUTIONS[fits[0].distribution]
        fitted = FittedSamples(np.sort(samples), distribution, parameters, plotting_position)
        statistics[rows] = STATISTICS[test](fitted)
    return statistics


def _objection(fit: DistributionFit, statistic: float, test: str) -> str:
    """Why a fit may not be chosen, or nothing."""
    if DISTRIBUTIONS[fit.distribution].free > 3:
        if test.endswith("diagram"):
            return "With two shapes, it covers an area of the diagram."
        if fit.years < _YEARS_FOR_MANY_PARAMETERS:
            return f"It has too many parameters for under {_YEARS_FOR_MANY_PARAMETERS} years."
    if fit.upper_bound < fit.highest_mm and test != "standard-error":
        return fit.note
    if np.isinf(statistic):
        return "An observation is at or beyond the fit's bound."
    return "The statistic cannot be computed." if np.isnan(statistic) else ""


def rank_fits(
    series: Sequence[FloatArray],
    durations_min: ArrayLike,
    test: str,
    plotting_position: str = "gringorten",
    progress: Progress = no_progress,
) -> list[list[FitScore]]:
    """For each series, the score of every pair: the eligible first, from the best.

    Parameters
    ----------
    series, durations_min
        Each series' annual maxima in mm, and its duration.
    test
        One of :data:`TESTS`.
    plotting_position
        The formula that places the observations for ``r2`` and ``d-index``.
    """
    require_choice("test", test, TESTS)
    scores: list[list[FitScore]] = [[] for _ in series]
    for done, pair in enumerate(PAIRS):
        progress("Comparing distributions", done, len(PAIRS))
        fits = {}
        for row, fit in enumerate(fit_many(series, durations_min, *pair)):
            if isinstance(fit, DistributionFit):
                fits[row] = fit
            else:
                scores[row].append(FitScore(*pair, None, note=str(fit)))
        found = _statistics([series[r] for r in fits], [*fits.values()], test, plotting_position)
        for (row, fit), statistic in zip(fits.items(), found.tolist(), strict=True):
            objection = _objection(fit, statistic, test)
            scores[row].append(
                FitScore(*pair, fit, statistic, not objection, objection or fit.note)
            )

    def order(score: FitScore) -> tuple[bool, float, int]:
        # Rounded, so that a tie goes to fewer parameters and not to rounding error.
        misfit = round(_sign(test) * score.statistic, _TIE_DECIMALS) if score.eligible else 0.0
        return not score.eligible, misfit, DISTRIBUTIONS[score.distribution].free

    return [sorted(one, key=order) for one in scores]


def _sign(test: str) -> int:
    """The sign that makes a larger statistic a worse fit."""
    return -1 if test == "r2" else 1


def p_value(score: FitScore, test: str, plotting_position: str = "gringorten") -> float:
    """How often a record drawn from the fit, and refitted, scores as badly. Small rejects it.

    Refitting allows for the fitted parameters, which the tests' printed tables do not.
    """
    if score.fit is None or not score.eligible or test not in STATISTICS:
        return np.nan
    try:
        samples, parameters = resample(score.fit, _RESAMPLES)
    except GeoidfError:
        return np.nan
    distribution = DISTRIBUTIONS[score.distribution]
    drawn = STATISTICS[test](FittedSamples(samples, distribution, parameters, plotting_position))
    drawn = drawn[np.isfinite(drawn)]  # as the observed statistic is, being eligible
    as_bad = _sign(test) * (drawn - score.statistic) >= -_ROUNDING_ERROR
    return (1 + as_bad.sum()) / (1 + len(drawn))


def best_fits(
    series: Sequence[FloatArray],
    durations_min: ArrayLike,
    test: str,
    plotting_position: str = "gringorten",
    progress: Progress = no_progress,
) -> list[DistributionFit | GeoidfError]:
    """Each series' best fit by one of the :data:`TESTS`, or why it has none."""
    return [
        best.fit if best.fit is not None and best.eligible else GeoidfError(best.note)
        for best, *_ in rank_fits(series, durations_min, test, plotting_position, progress)
    ]
