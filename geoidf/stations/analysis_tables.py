"""The rows that one series or one gauge gives to the tables of an at-site analysis."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from geoidf.errors import GeoidfError
from geoidf.frequency.annual_series import AnnualSeries
from geoidf.frequency.depth_tables import Z_90
from geoidf.frequency.fit_ranking import FitScore, p_value
from geoidf.frequency.hershfield_curves import interval_factor
from geoidf.frequency.lmoments import sample_lmoments
from geoidf.frequency.short_durations import ShortDurationRule
from geoidf.frequency.simple_scaling import fit_scaling
from geoidf.stations.series_fits import SeriesFit, StationSettings
from geoidf.types import FloatArray, Json
from geoidf.units import DAY_MIN, LONGEST_RETURN_PERIOD, USUAL_DURATIONS, format_duration

_IMPOSSIBLE = "The depth would be zero or less, or beyond the world's records."
#: The return periods at which the bounds are searched for a depth, from 1.01 years.
_SEARCHED_PERIODS = 1 + np.geomspace(0.01, LONGEST_RETURN_PERIOD - 1, 200)
#: Scaling is remarked on under this R², this p-value or this many years.
_STRAIGHT_R2, _SIGNIFICANCE, _FEW_YEARS = 0.98, 0.05, 10
_SCALING_NUMBERS = (
    "from_min", "to_min", "eta", "eta_se", "k1", "k2", "k3", "r2", "p_value", "years"
)  # fmt: skip


def _key(series: AnnualSeries) -> Json:
    return {"station": series.station, "duration_min": series.duration_min}


def _depth(period: float, depth: float, minutes: float) -> Json:
    return {"return_period": period, "depth_mm": depth, "intensity_mm_h": depth * 60 / minutes}


def quantile_rows(one: SeriesFit, periods: Sequence[float]) -> Iterator[Json]:
    """A series' design depths with their uncertainty."""
    numbers = zip(periods, one.depths(periods), *one.bounds(periods), strict=True)
    for period, depth, se, lower, upper in numbers:
        row = _key(one.series) | _depth(period, depth, one.series.duration_min)
        row |= {"se_mm": se, "lower_mm": lower, "upper_mm": upper} | one.about
        yield row | {"note": _IMPOSSIBLE} if one.fit and np.isnan(depth) else row


def parameter_row(one: SeriesFit, names: Sequence[str]) -> Json:
    """A series' L-moments, and those of the named parameters that its fit has."""
    l1, l2, t3, t4, _ = map(float, sample_lmoments(one.series.depths))
    fitted = one.fit.named_parameters if one.fit else {}
    return (
        _key(one.series)
        | {"mean_mm": l1, "l_cv": l2 / l1 if l1 > 0 else np.nan, "l_skewness": t3, "l_kurtosis": t4}
        | {name: fitted.get(name, np.nan) for name in names}
        | one.about
    )


def ranking_rows(
    series: AnnualSeries, scores: list[FitScore], test: str, position: str
) -> Iterator[Json]:
    """Every pair's place in a test, with the 100-year depth that choosing it would give.

    Parameters
    ----------
    scores
        The series' scores in ``test``, from the best.
    position
        The plotting position that they were scored with.
    """
    if not any(score.fit for score in scores):
        scores = [FitScore("", "", None, note=scores[0].note)]
    for place, score in enumerate(scores, start=1):
        yield _key(series) | {
            "rank": place if score.eligible else np.nan,
            "distribution": score.distribution,
            "estimator": score.estimator,
            "test": test,
            "statistic": score.statistic,
            "p_value": p_value(score, test, position),
            "depth_100y_mm": float(SeriesFit(series, score.fit, "").depths(100)),
            "series": series.duration,
            "step_min": series.step_min,
            "note": score.note,
        }


def rarity_row(one: SeriesFit, depth: float | None) -> Json:
    """The return period of a depth, or of the highest observed, with its 90 % bounds."""
    if depth is None:
        depth = max(one.series.observed, default=np.nan)
    years, shortest, longest = np.nan, np.nan, np.nan
    about = one.about
    if one.fit:
        years = float(one.fit.return_period(depth))
        _, lower, upper = one.bounds(_SEARCHED_PERIODS)
        if (known := np.isfinite(lower)).any():
            # A return period is plausible where its bounds take in the depth.
            logs = np.log(_SEARCHED_PERIODS[known])
            shortest, longest = (
                np.exp(np.interp(depth, np.maximum.accumulate(bound[known]), logs, 0, beyond))
                for bound, beyond in ((upper, logs[-1]), (lower, np.inf))
            )
        if years > LONGEST_RETURN_PERIOD:
            about["note"] = f"{one.note} Rarer than this record can tell.".strip()
    bounds = {"lower_years": shortest, "upper_years": longest}
    return _key(one.series) | {"depth_mm": depth, "return_period": years} | bounds | about


def scaling_rows(gauge: Sequence[SeriesFit], break_min: float | None) -> Iterator[Json]:
    """A gauge's regimes of scaling, each with the verdict of its tests."""
    key = {"station": gauge[0].series.station}
    try:
        regimes = fit_scaling([one.series for one in gauge], break_min)
    except GeoidfError as error:
        yield key | dict.fromkeys(_SCALING_NUMBERS, np.nan) | {"note": str(error)}
        return
    for r in regimes:
        weak_test = r.years < _FEW_YEARS and r.p_value >= _SIGNIFICANCE
        remarks = {
            "The moments bend with duration: try a scaling break.": r.r2 < _STRAIGHT_R2,
            "K(q) is not proportional to q: the scaling is not simple.": r.p_value < _SIGNIFICANCE,
            "Not tested: the series has no years.": np.isnan(r.p_value),
            "Too few years for the test to tell much.": weak_test,
        }
        numbers = (*r.durations[[0, -1]], r.eta, r.eta_se, *r.k, r.r2, r.p_value, r.years)
        note = " ".join(remark for remark, applies in remarks.items() if applies)
        yield key | dict(zip(_SCALING_NUMBERS, numbers, strict=True)) | {"note": note}


def _rule(gauge: Sequence[SeriesFit], settings: StationSettings) -> tuple[ShortDurationRule, float]:
    """The rule that was given, else the gauge's own scaling; and the shortest duration it suits."""
    if settings.rule:
        return settings.rule, settings.rule.shortest_min
    try:
        regimes = fit_scaling([one.series for one in gauge], settings.scaling_break)
    except GeoidfError as error:
        raise GeoidfError(
            f"{error} Or give --short-durations gauges:FILE, table:FILE or one-third."
        ) from None
    between = f",{format_duration(settings.scaling_break or 0)},"
    rule = ShortDurationRule.parse("simple:" + between.join(f"{r.eta:.4f}" for r in regimes))
    exponent_se = np.nan_to_num(max(r.eta_se for r in regimes))
    return replace(rule, exponent_sd=exponent_se), regimes[0].durations[0]


def _anchor(gauge: Sequence[SeriesFit], rule: ShortDurationRule) -> SeriesFit:
    """The longest record of a day (of an hour for the ratios); else the nearest duration."""
    fitted = [one for one in gauge if one.fit]
    if not fitted:
        raise GeoidfError("No series of the gauge has a fit to scale from.")
    wanted = 60 if rule.text == "ratios" else DAY_MIN
    return min(
        fitted,
        key=lambda one: (abs(np.log(one.series.duration_min / wanted)), -len(one.series.observed)),
    )


def _with_rule_error(numbers: FloatArray, log_sd: float) -> FloatArray:
    """The bounds among depth, lower and upper, with an independent error in the logarithm."""
    with np.errstate(divide="ignore", invalid="ignore"):
        widths = np.hypot(np.log(numbers[1:] / numbers[0]), Z_90 * log_sd)
    return numbers[0] * np.exp(widths * [[-1], [1]])


def short_duration_rows(
    gauge: Sequence[SeriesFit], settings: StationSettings, durations: Sequence[float]
) -> list[Json]:
    """The IDF table that a rule makes from one of the gauge's series.

    Parameters
    ----------
    gauge
        The fits to all of one gauge's series.
    durations
        In minutes. If empty, the usual durations that the rule reaches.
    """
    rule, shortest = _rule(gauge, settings)
    anchor = _anchor(gauge, rule)
    source, periods = anchor.series, settings.return_periods
    if any(minutes > source.duration_min for minutes in durations):
        raise GeoidfError(f"A rule only shortens: ask for {source.duration} or less.")
    one_reading = settings.fixed_interval_factor
    factor = float(interval_factor(source.duration_min, source.step_min, one_reading))
    numbers = factor * np.array([anchor.depths(periods), *anchor.bounds(periods)[1:]])
    rows = []
    usual = [minutes for minutes in USUAL_DURATIONS if shortest <= minutes <= source.duration_min]
    for minutes in durations or usual:
        note = anchor.note
        if minutes < shortest:
            note += f" The exponent was fitted down to {format_duration(shortest)} only."
        scaled = numbers * rule.ratio(minutes, source.duration_min)
        scaled[1:] = _with_rule_error(scaled, rule.log_sd(minutes, source.duration_min))
        rows += [
            {"station": source.station, "duration_min": minutes}
            | _depth(period, depth, minutes)
            | {"lower_mm": lower, "upper_mm": upper, "from_series": source.duration}
            | {"factor": factor, "rule": rule.text}
            | {"note": _IMPOSSIBLE if np.isnan(depth) else note.strip()}
            for period, (depth, lower, upper) in zip(periods, scaled.T, strict=True)
        ]
    return rows
