"""An atlas in words: its summary in a notebook, and the label of a climate scenario."""

import html
from typing import Any

import numpy as np

from geoidf.answers.covered_model import CoveredModel
from geoidf.atlas.settings import Settings
from geoidf.climate.change_factors import ChangeFactors
from geoidf.errors import GeoidfError, name_range
from geoidf.units import format_duration


def summary_html(settings: Settings, covered: CoveredModel, trust: tuple[str, ...]) -> str:
    """A small table of what the atlas holds."""
    grid = covered.area.grid
    rows = {
        "Model": [f"{len(covered.gauges.names):,} gauges; {covered.model.description}"],
        "Durations": [", ".join(map(format_duration, settings.durations))],
        "Return periods": [", ".join(f"{t:g}" for t in settings.return_periods) + " years"],
        "Maps": [f"{grid.columns} × {grid.rows} cells of {grid.cell_km:g} km"],
        "Labels": list(covered.labels),
        "Trust": list(trust),
    }
    cells = {name: "<br>".join(map(html.escape, lines)) for name, lines in rows.items() if lines}
    left = 'style="text-align: left; vertical-align: top"'
    body = "".join(f"<tr><th {left}>{k}</th><td {left}>{v}</td></tr>" for k, v in cells.items())
    return f"<strong>{html.escape(settings.title or 'Atlas')}</strong><table>{body}</table>"


def describe_scenario(
    name: str, factors: ChangeFactors, settings: Settings
) -> tuple[str, dict[str, list[Any]]]:
    """A scenario's label, and its factors at the mapped durations and return periods."""
    if not name.strip():
        raise GeoidfError('A scenario needs a name for its labels, such as "SSP2-4.5, 2050s".')
    durations, periods = settings.durations, settings.return_periods
    used = factors.at(durations, periods)
    span = name_range(used.ravel(), "{:.2f}".format)
    label = (
        f"Climate scenario {name}: depths are multiplied by {span} ({factors.origin}). Any bounds "
        "and design values leave out the uncertainty of that change. PMP, validation and the "
        "tables of gauges and regions are not scaled."
    )
    table = {
        "duration_min": np.repeat(durations, len(periods)).tolist(),
        "return_period": np.tile(periods, len(durations)).tolist(),
        "factor": used.ravel().tolist(),
    }
    return label, table
