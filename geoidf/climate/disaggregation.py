"""Daily totals to hours or finer, with the patterns of a recording gauge."""

import calendar
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from geoidf.climate.left_out_years import FEWEST_DAYS, LeftOutTest
from geoidf.climate.made_series import MadeSeries, as_rows, made_series
from geoidf.climate.method_options import (
    FOR_EVERY_FILE,
    FOR_THE_GAUGE,
    FOR_THE_TEMPLATE,
    DisaggregationOptions,
    reading_options,
    split_keywords,
)
from geoidf.climate.nearest_day import nearest_day_patterns
from geoidf.climate.rain_days import WET_DAY_MM, RainDays
from geoidf.climate.series_input import read_days, read_templates
from geoidf.climate.simulated_spells import SimulatedSpells
from geoidf.declarations import keywords_of
from geoidf.errors import GeoidfError, counted, list_names, noted_warnings, warn
from geoidf.progress import Progress, no_progress
from geoidf.records.reading_options import ReadingOptions
from geoidf.records.series.made_marks import split_mark
from geoidf.records.sources import TableSource
from geoidf.types import FloatArray

#: The whole days, and the wet ones, that a template needs: about two years.
_FEWEST_DAYS, _FEWEST_WET_DAYS = 650, 60
_ADVISED_DAYS = 1600
_FOLDS, _TEST_DRAWS = 4, 5
_STEPS_IN_MM = 1000
#: Rain at fewer times of day than this may be a climate's, and not that of a coarser record.
_FEWEST_TOTALS_A_DAY = 4
#: A result of more steps would not fit in an ordinary computer's memory.
_MOST_STEPS = 30_000_000

Splitter = Callable[[RainDays], RainDays]


@keywords_of(ReadingOptions, only=(*FOR_EVERY_FILE, *FOR_THE_GAUGE, *FOR_THE_TEMPLATE))
@keywords_of(DisaggregationOptions)
def disaggregate(
    daily: TableSource | Sequence[TableSource],
    template: TableSource | Sequence[TableSource],
    *,
    progress: Progress = no_progress,
    **settings: Any,
) -> MadeSeries:
    """Split daily totals into hours or finer. Each total is kept, and a gap stays a gap.

    Parameters
    ----------
    daily
        Files or DataFrames of daily rainfall, at one gauge or several.
    template
        Two years or more of a recording gauge in the same climate. With several gauges, each
        daily gauge learns from the one with its name. ``absent``, ``tip`` and ``cumulative``
        describe the template, and ``column``, ``date_column`` and ``sheet`` the daily rainfall.
    progress
        Called with the stage's name, the steps done and the steps in all.

    Returns
    -------
    MadeSeries
        The series, and the method's scores on the template's own years, left out in turn.

    Examples
    --------
    >>> import numpy as np, pandas as pd
    >>> times = pd.date_range("2001", "2006", freq="h", inclusive="left", name="time")
    >>> rain = np.random.default_rng(0).gamma(0.02, 6, len(times)).round(1)
    >>> hourly = pd.DataFrame({"rain_mm": rain}, index=times)
    >>> made = geoidf.disaggregate(hourly.resample("D").sum(), hourly)
    >>> len(made.series) == len(hourly)
    True
    """
    options, reading = split_keywords(DisaggregationOptions, settings, *FOR_THE_TEMPLATE)
    with noted_warnings() as notes:
        progress("Reading", 0, 1)
        gauges, _ = read_days(daily, reading_options(reading, *FOR_THE_GAUGE))
        how = reading_options(reading, *FOR_THE_TEMPLATE)
        templates = read_templates(template, how, options.step, options.reading_hour)
        result = _split_all(_with_templates(gauges, templates), options, progress)
    return replace(result, notes=tuple(notes))


def _split_all(
    groups: list[tuple[RainDays, list[RainDays]]],
    options: DisaggregationOptions,
    progress: Progress,
) -> MadeSeries:
    random = np.random.default_rng(options.seed)
    start_hour = options.reading_hour
    if options.dated == "end" and start_hour:
        start_hour -= 24
    steps = sum(len(g.totals) * t.depth_mm.shape[1] for t, gauges in groups for g in gauges)
    if steps > _MOST_STEPS:
        raise GeoidfError(
            f"The result would have {steps:,} steps, past the limit of {_MOST_STEPS:,}. Split "
            "fewer gauges at a time, or give a longer --step."
        )
    rows, tests = [], []
    for template, gauges in groups:
        _check_template(template)
        progress(f"Learning from {template.station}", 0, 1)
        split = learn(template, options, random)
        for done, gauge in enumerate(gauges):
            progress("Splitting days", done, len(gauges))
            _warn_beyond_template(gauge, template)
            mark = split_mark(gauge.made, options.method, start_hour)
            rows.append(as_rows(replace(split(gauge), made=mark), start_hour))
        tests.append(left_out_test(template, options, progress))
    trust = (
        "The test holds for the template's own place and climate. Storms elsewhere, or in a "
        "warmer climate, may be shorter and more intense. The times of rain within a day are "
        "drawn at random, so the series is no record of any storm."
    )
    return made_series(rows, tests, [trust])


def learn(
    template: RainDays, options: DisaggregationOptions, random: np.random.Generator
) -> Splitter:
    """A function that splits days as this template suggests."""
    patterns: Callable[..., FloatArray]
    if options.method == "bartlett-lewis":
        patterns = SimulatedSpells(template, options.fit_by, random).patterns
    else:
        patterns = partial(nearest_day_patterns, template=template)

    def split(daily: RainDays) -> RainDays:
        depths = np.repeat(daily.totals[:, None], template.depth_mm.shape[1], axis=1)
        wet = daily.totals > 0
        depths[wet] = _rescaled(patterns(daily, random=random), daily.totals[wet])
        return replace(daily, depth_mm=depths)

    return split


def _rescaled(patterns: FloatArray, totals: FloatArray) -> FloatArray:
    """Patterns in thousandths of a millimetre. The peak takes what rounding leaves of the total.

    >>> _rescaled(np.array([[1.0, 0.0, 2.0]]), np.array([10.0])).tolist()
    [[3.333, 0.0, 6.667]]
    """
    fallen = np.cumsum(patterns, axis=1)
    fallen = np.floor(fallen / fallen[:, -1:] * totals[:, None] * _STEPS_IN_MM) / _STEPS_IN_MM
    depths = np.diff(fallen, axis=1, prepend=0.0)
    depths[np.arange(len(totals)), patterns.argmax(axis=1)] += totals - fallen[:, -1]
    return np.abs(depths.round(9))


def left_out_test(
    template: RainDays, options: DisaggregationOptions, progress: Progress
) -> LeftOutTest:
    """Sum the template to days, and split each year again with what other years teach."""
    random = np.random.default_rng([options.seed, 1])
    years, folds = template.years_with(FEWEST_DAYS), []
    count = min(_FOLDS, len(years))
    for fold in range(count):
        progress(f"Testing on the years of {template.station}", fold, count)
        left_out = years[fold::count]
        rest = template.in_years(np.setdiff1d(template.years, left_out))
        if np.count_nonzero(rest.totals >= WET_DAY_MM) < _FEWEST_WET_DAYS // 4:
            raise GeoidfError(
                f"Nearly all the rain of the template {template.station} falls in "
                f"{list_names(left_out)}, so it cannot be tested. Give more years."
            )
        split = learn(rest, options, random)
        folds.append((left_out, [split(template.in_years(left_out)) for _ in range(_TEST_DRAWS)]))
    return LeftOutTest.of_folds(template, folds)


def _with_templates(
    gauges: list[RainDays], templates: list[RainDays]
) -> list[tuple[RainDays, list[RainDays]]]:
    """Each template that is needed, with the gauges that learn from it."""
    if len(templates) == 1:
        return [(templates[0], gauges)]
    by_name = {template.station: template for template in templates}
    if lacking := [gauge.station for gauge in gauges if gauge.station not in by_name]:
        raise GeoidfError(
            f"The template holds the gauges {list_names(by_name)}, and none is named as "
            f"{list_names(lacking)}. Give one recording gauge; --gauge NAME joins files of one."
        )
    return [(by_name[gauge.station], [gauge]) for gauge in gauges]


def _check_template(template: RainDays) -> None:
    name, days = template.station, int(np.count_nonzero(template.known))
    if template.made:
        raise GeoidfError(
            f"The template {name} is itself made ({template.made}). Give a recording gauge's own "
            "readings."
        )
    wet = int(np.count_nonzero(template.totals >= WET_DAY_MM))
    if days < _FEWEST_DAYS or wet < _FEWEST_WET_DAYS or len(template.years_with(FEWEST_DAYS)) < 2:
        raise GeoidfError(
            f"The template {name} is too short to learn from: it has {counted(days, 'whole day')}, "
            f"{wet:,} of them wet. Give two years or more ({_FEWEST_DAYS} days, {_FEWEST_WET_DAYS} "
            "wet), and five if you can. If it lists only the rain, give --absent dry."
        )
    if _is_of_longer_steps(template):
        raise GeoidfError(
            f"The template {name} holds totals of longer steps, spread evenly or listed among "
            "zeros, so it has no short storms. Give the recording gauge's own readings, or a "
            "--step as long as those totals."
        )
    if days < _ADVISED_DAYS:
        warn(
            f"The template {name} has only {days / 365.25:.1f} years of whole days, so a few "
            "storms decide the short maxima. Five years or more are safer."
        )


def _is_of_longer_steps(template: RainDays) -> bool:
    """Whether rain never changes within a day, or falls or changes only at every nth step."""
    depths = template.depth_mm[template.known]
    wet = np.flatnonzero((depths > 0).any(axis=0))
    changing = np.flatnonzero((depths != np.roll(depths, 1, axis=1)).any(axis=0))
    return not changing.size or any(
        _FEWEST_TOTALS_A_DAY <= len(steps) < depths.shape[1]
        and (np.diff(steps) == depths.shape[1] / len(steps)).all()
        for steps in (wet, changing)
    )


def _warn_beyond_template(gauge: RainDays, template: RainDays) -> None:
    """Say where the template has no day like the gauge's."""
    heaviest = np.nanmax(template.totals)
    if beyond := int(np.count_nonzero(gauge.totals > 1.5 * heaviest)):
        warn(
            f"{gauge.station} has {counted(beyond, 'day')} of over 1.5 times the template's "
            f"heaviest, {heaviest:.0f} mm. No recorded storm shows how such a day's rain falls."
        )
    unseen = np.setdiff1d(gauge.months[gauge.totals >= WET_DAY_MM], template.months[template.known])
    if unseen.size:
        months = list_names((calendar.month_name[month + 1] for month in unseen), 12)
        warn(f"The template {template.station} lacks {months}, which borrow from other months.")
