"""Draw docs/images/skill.png from benchmarks/results/skill.csv."""

from pathlib import Path

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

ROOT = Path(__file__).parents[1]
PANELS = {"dense": "All the gauges", "thinned": "15 gauges, up to 15 years each"}
#: The label, marker and colour of each depth. The colours are Okabe and Ito's.
DEPTHS = {
    "classic": ("Classic map (GEV at each gauge, then IDW)", "x", "#777777"),
    "estimate": ("geoidf's estimate", "^", "#e69f00"),
    "design": ("geoidf's design value", "o", "#0072b2"),
}
TICKS = {0.5: "½", 1: "1\nas it should be", 2: "2", 4: "4 times\ntoo often"}


def draw_panel(axes: Axes, exceedance: pd.DataFrame) -> None:
    """A row for each network, of which the last is the mean."""
    rows = range(len(exceedance))
    axes.axhspan(rows[-1] - 0.5, rows[-1] + 0.5, color="#eef1f4")
    axes.axvline(1, color="black", linewidth=0.8)
    axes.hlines(rows, exceedance.min(axis=1), exceedance.max(axis=1), color="#cccccc", linewidth=1)
    for depth, (label, marker, colour) in DEPTHS.items():
        axes.plot(exceedance[depth], rows, marker, color=colour, label=label)
    axes.set_xscale("log")
    axes.set_xticks(list(TICKS), TICKS.values())
    axes.set_yticks(rows, [*exceedance.index[:-1].str.title(), "Mean of all"])
    axes.set_ylim(rows[-1] + 0.5, -0.7)
    axes.minorticks_off()
    axes.tick_params(left=False)
    axes.spines[["left", "top", "right"]].set_visible(False)


def skill_figure() -> Figure:
    scores = pd.read_csv(ROOT / "benchmarks" / "results" / "skill.csv")
    table = scores.pivot(index=["gauges", "network"], columns="depth", values="exceedance")
    networks = table.loc["thinned", "classic"].drop("all").sort_values(ascending=False).index
    figure = Figure(figsize=(8.5, 5.2), layout="constrained")
    figure.suptitle("How often the 100-year depth was exceeded at gauges left out of the fit")
    panels = figure.subplots(1, len(PANELS), sharex=True, sharey=True)
    for axes, (gauges, title) in zip(panels, PANELS.items(), strict=True):
        draw_panel(axes, table.loc[gauges].loc[[*networks, "all"], list(DEPTHS)])
        axes.set_title(title, fontsize=10)
    legend = panels[0].get_legend_handles_labels()
    figure.legend(*legend, loc="outside lower center", ncols=len(DEPTHS), frameon=False)
    return figure


if __name__ == "__main__":
    skill_figure().savefig(ROOT / "docs" / "images" / "skill.png", dpi=110)
