"""A made series' test on years left out: monthly totals, autocorrelation and annual maxima."""

import calendar

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from geoidf.climate.left_out_years import LeftOutTest, annual_maxima
from geoidf.climate.made_series import MadeSeries, verdict
from geoidf.climate.rain_days import RainDays, lag_correlation
from geoidf.errors import require_choice
from geoidf.export.colours import ACCENT, INK, MUTED, RARITY
from geoidf.export.figures.figure_style import (
    SMALL_PT,
    TITLE_PT,
    add_footnote,
    new_figure,
    plain,
    style_axes,
)
from geoidf.frequency.depth_tables import reduced_variate
from geoidf.types import FloatArray
from geoidf.units import format_duration

_LAGS = range(1, 11)
#: A month's total is drawn if it has so many days.
_MONTH_DAYS = 25


def plot_made_series(made: MadeSeries, name: str | None = None) -> Figure:
    """Draw how a made series' method did on years left out, beside the observed.

    Parameters
    ----------
    made
        From :func:`geoidf.disaggregate` or :func:`geoidf.downscale`.
    name
        The gauge that was tested, as in ``made.scores``. Default: the first.

    Returns
    -------
    Figure
        A notebook shows it, and its ``savefig`` writes PNG, PDF or SVG.

    Examples
    --------
    >>> import numpy as np, pandas as pd
    >>> days = pd.date_range("1981", "2001", inclusive="left", name="date")
    >>> rain = np.random.default_rng(0).gamma(0.2, 15, (2, len(days))).round(1)
    >>> gauge, model = (pd.DataFrame({"rain_mm": each}, index=days) for each in rain)
    >>> figure = geoidf.plot_made_series(geoidf.downscale(gauge, model, model))
    """
    tests = made._tests
    test = tests[require_choice("station", next(iter(tests)) if name is None else name, tests)]
    figure = new_figure(11.0, 3.9)
    monthly, lags, maxima = figure.subplots(1, 3, width_ratios=(1.25, 1, 1.15))
    _monthly_totals(monthly, test)
    _autocorrelation(lags, test)
    _annual_maxima(maxima, test)
    title = f"{test.observed.station}: {made.series['made'].iloc[0]}, tested on years left out"
    figure.suptitle(plain(title), x=0.01, ha="left", fontsize=TITLE_PT, color=INK)
    kept = "" if test.is_daily else " Splitting keeps each day's total, and so each month's."
    add_footnote(figure, [verdict(test) + kept, made.trust[-1]])
    return figure


def _month_totals(rain: RainDays) -> list[FloatArray]:
    month = (12 * (rain.years - rain.years[0]) + rain.months)[rain.known]
    totals, days = np.bincount(month, rain.totals[rain.known]), np.bincount(month)
    return [totals[m::12][days[m::12] >= _MONTH_DAYS].astype(float) for m in range(12)]


def _monthly_totals(ax: Axes, test: LeftOutTest) -> None:
    for rain, colour, shift in ((test.observed, MUTED, -0.19), (test.made[0], ACCENT, 0.19)):
        line = {"color": colour, "linewidth": 0.8}
        ax.boxplot(
            _month_totals(rain),
            positions=np.arange(12) + shift,
            widths=0.3,
            patch_artist=True,
            manage_ticks=False,
            showcaps=False,
            boxprops={"facecolor": f"{colour}55", "edgecolor": colour, "linewidth": 0.8},
            whiskerprops=line,
            medianprops=line | {"linewidth": 1.4},
            flierprops={"marker": ".", "markersize": 2, "markeredgecolor": colour},
        )
    ax.set_xticks(range(12), [name[0] for name in calendar.month_name[1:]])
    ax.set_ylim(0, 1.1 * ax.get_ylim()[1])  # room for the legend
    keys = [Patch(color=MUTED, label="observed"), Patch(color=ACCENT, label="made")]
    ax.legend(handles=keys, frameon=False, fontsize=SMALL_PT, ncols=2, loc="upper left")
    style_axes(ax, "Monthly totals", ylabel="Depth (mm)")


def _autocorrelation(ax: Axes, test: LeftOutTest) -> None:
    def by_lag(rain: RainDays) -> list[float]:
        return [lag_correlation(rain.depth_mm.ravel(), lag) for lag in _LAGS]

    ax.plot(_LAGS, by_lag(test.observed), "o-", color=MUTED, markersize=3.5, label="observed")
    ax.plot(_LAGS, by_lag(test.made[0]), "o-", color=ACCENT, markersize=3.5, label="made")
    ax.axhline(0, color=MUTED, linewidth=0.6)
    ax.legend(frameon=False, fontsize=SMALL_PT)
    step = test.observed.step_min
    style_axes(ax, "Autocorrelation", f"Lag (steps of {format_duration(step, step)})")


def _annual_maxima(ax: Axes, test: LeftOutTest) -> None:
    """Ranked maxima on Gumbel paper, with the range of the draws."""
    durations = test.durations
    shown = dict.fromkeys([durations[0], durations[len(durations) // 2], durations[-1]])
    keys = []
    for minutes, colour in zip(shown, RARITY[::2], strict=False):
        observed = np.sort(annual_maxima(test.observed, minutes))
        made = np.sort([annual_maxima(draw, minutes) for draw in test.made], axis=1)
        periods = (len(observed) + 1) / np.arange(len(observed), 0, -1)  # Weibull's positions
        x = reduced_variate(periods)
        ax.fill_between(x, made.min(axis=0), made.max(axis=0), color=colour, alpha=0.2, linewidth=0)
        ax.plot(x, made.mean(axis=0), color=colour, linewidth=1.2)
        ax.plot(x, observed, "o", color=colour, markersize=3)
        keys.append(Patch(color=colour, label=format_duration(minutes, test.observed.step_min)))
    marks = [
        Line2D([], [], color=INK, marker="o", markersize=3, linestyle="", label="observed"),
        Line2D([], [], color=INK, linewidth=1.2, label="made"),
    ]
    ax.legend(handles=[*keys[::-1], *marks], frameon=False, fontsize=SMALL_PT, loc="upper left")
    ticks = [years for years in (1.1, 2, 5, 10, 25, 50, 100) if years <= periods[-1]]
    ax.set_xticks(reduced_variate(ticks), map(str, ticks))
    ax.set_ylim(bottom=0)
    style_axes(ax, "Annual maxima", "Return period (years)", "Depth (mm)")
