"""Figures of an at-site analysis. Each function returns a matplotlib Figure."""

import math
from collections.abc import Iterable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from geoidf.errors import GeoidfError, list_names
from geoidf.export.colours import ACCENT, INK, MUTED, RARITY, shades
from geoidf.export.figures.figure_style import (
    SMALL_PT,
    TITLE_PT,
    add_footnote,
    new_figure,
    plain,
    style_axes,
)
from geoidf.export.figures.idf_curves import Curves, idf_figure
from geoidf.export.figures.ratio_diagram import draw_lmoment_diagram, draw_moment_diagram
from geoidf.frequency.depth_tables import reduced_variate
from geoidf.frequency.distribution_fits import describe_method
from geoidf.frequency.goodness_of_fit import plotting_positions
from geoidf.frequency.lmoments import sample_lmoments, sample_moments
from geoidf.frequency.short_durations import ShortDurationRule
from geoidf.frequency.simple_scaling import ORDERS, finest_readings, fit_scaling
from geoidf.records.quality.double_mass import double_mass_curve
from geoidf.stations.analysis_tables import short_duration_rows
from geoidf.stations.series_fits import SeriesFit
from geoidf.stations.station_analysis import StationAnalysis
from geoidf.types import FloatArray
from geoidf.units import format_duration

_BLUE = RARITY[1]
_LEGEND = {"fontsize": SMALL_PT, "frameon": False}


def _gauge(analysis: StationAnalysis) -> tuple[str, list[SeriesFit]]:
    """The name and the series of an analysis's only gauge."""
    if len(analysis.gauges) > 1:
        names = list_names(analysis.gauges)
        raise GeoidfError(f"This figure shows one gauge. Give name= one of: {names}.")
    return next(iter(analysis.gauges.items()))


def _fitted(analysis: StationAnalysis) -> tuple[str, list[SeriesFit]]:
    name, gauge = _gauge(analysis)
    if not any(one.fit for one in gauge):
        raise GeoidfError(f"No series of {name} has a fit. {gauge[0].note}")
    return name, [one for one in gauge if one.fit]


def _finish(figure: Figure, title: str, notes: Iterable[str]) -> Figure:
    figure.suptitle(plain(title), x=0.015, ha="left", fontsize=TITLE_PT, color=INK)
    add_footnote(figure, notes)
    return figure


def _draw_probability(ax: Axes, one: SeriesFit, longest: float, plotting_position: str) -> None:
    periods = 1 + np.geomspace(0.01, longest - 1, 60)
    along = reduced_variate(periods)
    _, lower, upper = one.bounds(periods)
    ax.fill_between(along, lower, upper, color=_BLUE, alpha=0.18, lw=0, label="90 % bounds")
    ax.plot(along, one.depths(periods), color=_BLUE, lw=1.3, label="Fit")
    order = np.argsort(one.series.depths)
    depths, made = one.series.depths[order], one.series.made[order]
    p = plotting_positions(len(depths), plotting_position)
    for kind, face, label in ((~made, INK, "Observed"), (made, "white", "Made")):
        if (shown := kind & (p > 0)).any():
            at = reduced_variate(1 / (1 - p[shown])), depths[shown]
            ax.plot(*at, "o", ms=3.2, mec=INK, mfc=face, mew=0.6, label=label)
    ticks = np.array([t for t in (1.1, 2, 5, 10, 25, 100, 1000, 10_000) if t <= longest])
    ax.set_xticks(reduced_variate(ticks), [f"{tick:g}" for tick in ticks])


def probability_figure(analysis: StationAnalysis, *, notes: Iterable[str] = ()) -> Figure:
    """A gauge's fits and annual maxima on Gumbel paper, a panel for each duration."""
    name, gauge = _fitted(analysis)
    settings = analysis.settings
    columns = 2 if len(gauge) == 4 else min(len(gauge), 3)
    rows = math.ceil(len(gauge) / columns)
    figure = new_figure(max(7.0, 3.1 * columns), 4.6 if len(gauge) == 1 else 0.5 + 2.4 * rows)
    for place, one in enumerate(gauge):
        ax = figure.add_subplot(rows, columns, place + 1)
        _draw_probability(ax, one, max(100, *settings.return_periods), settings.plotting_position)
        title = f"{one.series.duration}, {len(one.series.observed)} years"
        if settings.select and one.fit:
            title += "\n" + describe_method(one.fit.distribution, one.fit.estimator)
        below = "Return period (years)" if place >= len(gauge) - columns else ""
        style_axes(ax, title, below, "" if place % columns else "Depth (mm)")
    figure.axes[0].legend(loc="upper left", reverse=True, **_LEGEND)
    method = f"{settings.method}; {settings.plotting_position.title()} plotting positions."
    remarks = [f"{one.series.duration}: {one.note}" for one in gauge if one.note]
    return _finish(figure, f"Annual maxima at {name}", [method, *remarks, *notes])


def curves_figure(analysis: StationAnalysis, *, notes: Iterable[str] = ()) -> Figure:
    """A gauge's IDF curves with its observations; from short durations if it has none."""
    name, gauge = _fitted(analysis)
    settings, periods = analysis.settings, analysis.settings.return_periods
    series = finest_readings([one.series for one in gauge])
    remarks = [f"{settings.method}."]
    if len(series) > 1 and not settings.shortens(series):
        fits = [one for one in gauge if one.series in series]
        durations = [one.duration_min for one in series]
        bands = np.array([[one.depths(periods), *one.bounds(periods)[1:]] for one in fits])
    else:
        rows = short_duration_rows(analysis.gauges[name], settings, ())
        durations = [row["duration_min"] for row in rows[:: len(periods)]]
        values = [[row["depth_mm"], row["lower_mm"], row["upper_mm"]] for row in rows]
        bands = np.reshape(values, (len(durations), len(periods), 3)).swapaxes(1, 2)
        remarks += [
            ShortDurationRule.parse(rows[0]["rule"]).label,
            f"They start from the {rows[0]['from_series']} depths times {rows[0]['factor']:g}, "
            "and the bounds count the error of the rule.",
        ]
        series = finest_readings([one.series for one in analysis.gauges[name]])
    observed = (
        np.concatenate([np.full(len(one.observed), one.duration_min) for one in series]),
        np.concatenate([one.observed for one in series]),
    )
    depths, lower, upper = bands.swapaxes(0, 1)
    curves = Curves(durations, periods, depths, np.where(lower > 0, lower, np.nan), upper, observed)
    return idf_figure(curves, f"IDF curves at {name}", notes=[*remarks, *notes])


def ratio_figure(analysis: StationAnalysis, *, notes: Iterable[str] = ()) -> Figure:
    """Every fitted series on the L-moment and moment ratio diagrams, coloured by duration."""
    by_duration: dict[str, list[FloatArray]] = {}
    for one in sorted(analysis.fits, key=lambda one: one.series.duration_min):
        if one.fit and len(one.series.observed):
            depths = one.series.observed
            ratios = [sample_lmoments(depths)[2:4], sample_moments(depths)[2:]]
            by_duration.setdefault(one.series.duration, []).append(np.array(ratios))
    figure = new_figure(9.5, 4.6)
    axes = figure.subplots(1, 2)
    colours = shades(RARITY, len(by_duration))
    for (duration, points), colour in zip(by_duration.items(), colours, strict=True):
        for ax, xy in zip(axes, np.swapaxes(points, 0, 1), strict=True):
            ax.plot(*xy.T, "o", ms=4, mew=0, alpha=0.8, color=colour, zorder=3, label=duration)
    draw_lmoment_diagram(axes[0])
    draw_moment_diagram(axes[1])
    axes[1].legend(loc="upper left", bbox_to_anchor=(1, 1), **_LEGEND)
    return _finish(figure, "The records among the distributions", notes)


def scaling_figure(analysis: StationAnalysis, *, notes: Iterable[str] = ()) -> Figure:
    """A gauge's moments of intensity against duration, and their slopes K(q) against q."""
    name, gauge = _gauge(analysis)
    regimes = fit_scaling([one.series for one in gauge], analysis.settings.scaling_break)
    figure = new_figure(9.0, 4.2)
    left, right = figure.subplots(1, 2, width_ratios=(3, 2))
    for regime, colour in zip(regimes, (_BLUE, ACCENT), strict=False):
        logs = np.log(regime.durations)
        for moments, k in zip(regime.moments, regime.k, strict=True):
            line = np.exp(np.log(moments).mean() - k * (logs - logs.mean()))
            left.loglog(regime.durations, line, lw=1, color=colour)
            left.loglog(regime.durations, moments, "o", ms=3.5, color=colour)
        span = " to ".join(map(format_duration, regime.durations[[0, -1]]))
        right.plot(ORDERS, regime.k, "o", color=colour, label=f"{span}: η = {regime.eta:.4f}")
        right.plot([0, ORDERS[-1]], [0, regime.k[0] * ORDERS[-1]], lw=1, color=colour)
    for order, moments in zip(ORDERS, regimes[0].moments, strict=True):
        at = regimes[0].durations[0], moments[0]
        left.annotate(f"q = {order:g}", at, (6, 4), textcoords="offset points", fontsize=SMALL_PT)
    durations = np.concatenate([regime.durations for regime in regimes])
    left.set_xticks(durations, list(map(format_duration, durations)), rotation=90)
    left.xaxis.set_minor_locator(NullLocator())
    right.set_xticks([0, *ORDERS])
    style_axes(left, "Moments of intensity", "Duration", "Mean of (mm/h)^q")
    style_axes(right, "Their slopes", "Order q", "K(q)")
    right.legend(**_LEGEND)
    method = (
        f"From {min(regime.years for regime in regimes)} years. Under simple scaling the points "
        "on the right lie on their line, q K(1)."
    )
    return _finish(figure, f"Scaling at {name}", [method, *notes])


def double_mass_figure(analysis: StationAnalysis, *, notes: Iterable[str] = ()) -> Figure:
    """A gauge's cumulative maxima against its neighbours', with any significant break."""
    name, _ = _gauge(analysis)
    curve = double_mass_curve(analysis.network, name)
    x, y = curve.reference_mm, curve.station_mm
    figure = new_figure(6.0, 4.8)
    ax = figure.add_subplot()
    ax.plot(x, y, "o", ms=3.5, color=INK, label=f"{curve.years[0]} to {curve.years[-1]}")
    if curve.p_value < 0.05:
        last = int(np.searchsorted(curve.years, curve.break_year)) - 1
        before = f"Slope {curve.slope_before:.2f} before {curve.break_year}"
        ax.plot([0, x[-1]], [0, curve.slope_before * x[-1]], "--", lw=1, color=MUTED, label=before)
        after = f"Slope {curve.slope_after:.2f} from then on"
        ax.plot(x[[last, -1]], y[[last, -1]], lw=1, color=ACCENT, label=after)
    else:
        label = f"Slope {y[-1] / x[-1]:.2f}, no significant break"
        ax.plot([0, x[-1]], [0, y[-1]], lw=1, color=_BLUE, label=label)
    duration = format_duration(curve.duration_min)
    style_axes(ax, "", "Neighbours, cumulative (mm)", f"{name}, cumulative (mm)")
    ax.legend(**_LEGEND)
    method = (
        f"Annual maxima of {duration}. Pettitt's test of a break gives p = {curve.p_value:.2g}. "
        f"Neighbours: {', '.join(curve.neighbours)}."
    )
    return _finish(figure, f"Double-mass curve at {name}", [method, *notes])


#: The figures that show one gauge, by kind.
GAUGE_FIGURES = {
    "probability": probability_figure,
    "curves": curves_figure,
    "scaling": scaling_figure,
    "double-mass": double_mass_figure,
}
