"""The L-moment and moment ratio diagrams: where each distribution lies, for gauges to go on top."""

from typing import Any, cast

import numpy as np
from matplotlib.axes import Axes

from geoidf.export.colours import INK, MUTED
from geoidf.export.figures.figure_style import style_axes
from geoidf.frequency.distributions import DISTRIBUTIONS, Scaled
from geoidf.types import FloatArray

#: The curves differ by dashes, which leaves colour free for the gauges.
_CURVES: dict[str, dict[str, Any]] = {
    "genlogistic": {"ls": (0, (6, 2)), "color": MUTED},
    "gev": {"ls": "-", "color": INK},
    "lognormal3": {"ls": (0, (1, 1.2)), "color": INK},
    "pearson3": {"ls": (0, (5, 1.5, 1, 1.5)), "color": MUTED},
    "genpareto": {"ls": "-", "color": MUTED, "alpha": 0.5},
}
#: Marker, then (L-skewness, L-kurtosis), then (skewness, kurtosis).
_POINTS = {
    "normal": ("s", (0.0, 0.1226), (0.0, 3.0)),
    "Gumbel": ("^", (0.1699, 0.1504), (1.1395, 5.4)),
    "exponential": ("v", (1 / 3, 1 / 6), (2.0, 9.0)),
}


def draw_lmoment_diagram(ax: Axes) -> None:
    """Draw L-kurtosis against L-skewness, labelled for a legend.

    The limits take in the usual range of rainfall, and whatever else is plotted on the axes.
    """
    skewness = np.linspace(-0.9, 0.9, 91)
    for name in _CURVES:
        _draw_curve(ax, name, skewness, DISTRIBUTIONS[name].tau4(skewness))
    for title, (marker, ratios, _) in _POINTS.items():
        _draw_point(ax, title, marker, ratios)
    ax.update_datalim([(-0.1, 0.0), (0.5, 0.4)])
    ax.autoscale()
    style_axes(ax, "L-moment ratios", "L-skewness", "L-kurtosis")


def draw_moment_diagram(ax: Axes) -> None:
    """Draw kurtosis (3 for the normal) against skewness, as :func:`draw_lmoment_diagram` does."""
    for name in _CURVES:
        *_, skewness, kurtosis = cast(Scaled, DISTRIBUTIONS[name]).family.moment_table
        shown = kurtosis < 200
        _draw_curve(ax, name, skewness[shown], kurtosis[shown])
    for title, (marker, _, ratios) in _POINTS.items():
        _draw_point(ax, title, marker, ratios)
    ax.update_datalim([(-0.5, 1.0), (2.2, 10.0)])
    ax.autoscale()
    style_axes(ax, "Moment ratios", "Skewness", "Kurtosis")


def _draw_curve(ax: Axes, name: str, skewness: FloatArray, kurtosis: FloatArray) -> None:
    limits = ax.dataLim.frozen()
    ax.plot(skewness, kurtosis, lw=1.0, zorder=2, label=DISTRIBUTIONS[name].title, **_CURVES[name])
    ax.dataLim.set(limits)  # the curves run far beyond any gauge


def _draw_point(ax: Axes, title: str, marker: str, ratios: tuple[float, float]) -> None:
    ax.plot(*ratios, marker, ms=5, mfc="white", mec=INK, mew=0.9, zorder=2.5, label=title)
