"""Regression downscaling, as in SDSM (Wilby, Dawson and Barrow, 2002).

For each month, with the screened large-scale predictors u of a day:

    chance of rain      w = a0 + Σ a_j u_j      the day is wet if a uniform number is below w
    depth if wet        R = b (c0 + Σ c_j u_j + e)⁴

Both are fitted by least squares. The noise e is normal, with the variance that the predictors leave
unexplained, and the bias correction b gives wet days their observed mean.

Screening adds one predictor at a time, each time the one with the strongest partial correlation
over the twelve monthly models, for as long as Schwarz's criterion (BIC) improves.
"""

from dataclasses import dataclass

import numpy as np

from geoidf.climate.predictor_files import Predictors
from geoidf.climate.rain_days import RainDays, months_of, widened
from geoidf.types import BoolArray, FloatArray, IntArray

#: Any measured rain is modelled, so that totals and counts of wet days both come out right.
_LEAST_RAIN_MM = 0.1
_ROOT = 4
_MOST_PREDICTORS = 6
_FEWEST_WET_DAYS = 60


@dataclass(frozen=True, eq=False)
class MonthlyRegression:
    """Linear models of one quantity: a row of ``coefficients`` a month, the intercept first.

    ``explained`` is the share of the variance within months that the predictors explain.
    """

    predictors: tuple[str, ...]
    coefficients: FloatArray
    residual_sd: FloatArray
    explained: float

    def predict(self, predictors: Predictors) -> FloatArray:
        """The expected value on each day; NaN where a predictor is missing."""
        rows = self.coefficients[months_of(predictors.dates)]
        return rows[:, 0] + (rows[:, 1:] * predictors.select(self.predictors)).sum(axis=1)


@dataclass(frozen=True, eq=False)
class RainGenerator:
    """The calibrated models of one gauge. ``bias`` has a factor for each month."""

    station: str
    occurrence: MonthlyRegression
    amount: MonthlyRegression
    bias: FloatArray

    def generate(self, predictors: Predictors, random: np.random.Generator) -> RainDays:
        """One member of the ensemble."""
        months = months_of(predictors.dates)
        chance, root = self.occurrence.predict(predictors), self.amount.predict(predictors)
        noise = self.amount.residual_sd[months] * random.normal(size=len(root))
        depth = np.maximum(self.bias[months] * np.maximum(root + noise, 0) ** _ROOT, _LEAST_RAIN_MM)
        depth = np.where(random.random(len(root)) < chance, depth, 0.0)
        depth[np.isnan(chance + root)] = np.nan
        return RainDays(self.station, predictors.dates[0], depth[:, None])


def calibrate(observed: RainDays, predictors: Predictors) -> RainGenerator:
    """Screen the predictors, and fit occurrence and amount on the days that have everything."""
    rain, months = observed.on(predictors.dates), months_of(predictors.dates)
    known = ~np.isnan(rain + predictors.values.sum(axis=1))
    wet = known & (rain >= _LEAST_RAIN_MM)
    by_month = [known & (months == month) for month in range(12)]
    wet_by_month = [wet & widened(months, [m], wet, _FEWEST_WET_DAYS) for m in range(12)]
    occurrence = _screened_fit(wet.astype(float), predictors, by_month)
    amount = _screened_fit(rain ** (1 / _ROOT), predictors, wet_by_month)

    chosen, bias = predictors.select(amount.predictors), np.empty(12)
    for month, days in enumerate(wet_by_month):
        intercept, *slopes = amount.coefficients[month]
        mean, sd = intercept + chosen[days] @ np.array(slopes), amount.residual_sd[month]
        fourth_moment = mean**4 + 6 * mean**2 * sd**2 + 3 * sd**4  # of a normal variable
        bias[month] = rain[days].mean() / fourth_moment.mean()
    return RainGenerator(observed.station, occurrence, amount, bias)


def _screened_fit(
    target: FloatArray, predictors: Predictors, by_month: list[BoolArray]
) -> MonthlyRegression:
    table = np.column_stack([np.ones(len(target)), predictors.values, target])
    # Every candidate regression follows from each month's sums of products.
    products = np.array([table[days].T @ table[days] for days in by_month])
    counts: IntArray = np.count_nonzero(by_month, axis=1)
    # A day that stands in for several dry months is still one day's evidence.
    weights = counts * np.count_nonzero(np.any(by_month, axis=0)) / counts.sum()

    def fit(columns: list[int]) -> tuple[FloatArray, FloatArray]:
        """Each month's coefficients and residual sum of squares."""
        moments = products[:, columns, -1]
        inverse = np.linalg.pinv(products[:, columns][:, :, columns], hermitian=True)
        coefficients = np.einsum("mij,mj->mi", inverse, moments)
        squares = products[:, -1, -1] - (coefficients * moments).sum(axis=1)
        return coefficients, np.maximum(squares, 1e-9)

    def criterion(columns: list[int]) -> float:
        return float(weights @ np.log(fit(columns)[1]) + len(columns) * np.log(counts).sum())

    chosen, candidates = [0], list(range(1, len(predictors.names) + 1))
    while candidates and len(chosen) <= _MOST_PREDICTORS:
        best = min(candidates, key=lambda column: criterion([*chosen, column]))
        if criterion([*chosen, best]) >= criterion(chosen):
            break
        chosen.append(best)
        candidates.remove(best)
    coefficients, squares = fit(chosen)
    return MonthlyRegression(
        tuple(predictors.names[column - 1] for column in chosen[1:]),
        coefficients,
        np.sqrt(squares / (counts - len(chosen))),
        float(1 - squares.sum() / fit([0])[1].sum()),
    )
