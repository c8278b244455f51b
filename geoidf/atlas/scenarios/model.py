"""A climate scenario: an atlas whose depths are multiplied by change factors."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np

from geoidf.atlas.consistency import envelope, interpolate, knot_periods
from geoidf.atlas.model import Depths, ScaledModel
from geoidf.errors import GeoidfError, name_range, warn
from geoidf.types import FloatArray
from geoidf.units import format_duration

if TYPE_CHECKING:
    from geoidf.atlas.atlas import Atlas

#: Beyond these a factor is a slip, such as 20 or 0.2 for a rise of 20 %.
LEAST_FACTOR, MOST_FACTOR = 0.5, 3.0
_BATCH_VALUES = 500_000
_NOTABLE_RISE = 0.001


@dataclass(frozen=True, eq=False)
class ChangeFactors:
    """Future depth over present depth, shaped (durations, return periods), the same everywhere.

    An axis is empty where the factors were not given by it; ``values`` then has one row or column.
    """

    durations: tuple[float, ...]
    return_periods: tuple[float, ...]
    values: FloatArray
    origin: str
    sources: Mapping[str, str] = field(default_factory=dict)

    def at(self, durations: Sequence[float], return_periods: Sequence[float]) -> FloatArray:
        """Factors read between those given, as depths are. Past the ends, the end factor holds."""
        axes = (self.durations or (60.0,), self.return_periods or (2.0,))
        return interpolate(self.values, *axes, durations, return_periods)


@dataclass(frozen=True, eq=False)
class ScenarioModel(ScaledModel):
    """A model times change factors, raised where the product would be impossible."""

    factors: ChangeFactors
    name: str = ""

    @property
    def durations(self) -> tuple[float, ...]:
        own = self.base.durations
        return tuple(sorted({*own, *(d for d in self.factors.durations if own[0] < d < own[-1])}))

    @property
    def description(self) -> str:
        return f"{self.base.description}; scaled for a climate scenario"

    @property
    def scaling(self) -> str:
        return f"climate scenario {self.name}"

    def predict(
        self,
        xy: FloatArray,
        elevation: FloatArray | None,
        durations: Sequence[float],
        return_periods: Sequence[float],
    ) -> Depths:
        knots = self._knots(durations, return_periods)
        factors = self.factors.at(*knots)[..., None]
        size = max(1, _BATCH_VALUES // factors.size)
        parts: dict[str, list[FloatArray]] = {}
        for start in range(0, max(len(xy), 1), size):
            rows = slice(start, start + size)
            heights = None if elevation is None else elevation[rows]
            for name, band in self.base.predict(xy[rows], heights, *knots).bands().items():
                table = band * factors if name == "sd" else envelope(band * factors, knots[0])
                read = interpolate(table, *knots, durations, return_periods)
                parts.setdefault(name, []).append(read)
        return Depths(**{name: np.concatenate(bands, axis=-1) for name, bands in parts.items()})

    def _knots(
        self, durations: Sequence[float], return_periods: Sequence[float]
    ) -> tuple[Sequence[float], Sequence[float]]:
        """The table to scale: fixed along any axis on which the factors could break the order."""
        values = self.factors.values
        durations = self.durations if np.ptp(values, axis=0).any() else sorted(set(durations))
        if (np.diff(values, axis=1) >= 0).all():
            return durations, sorted(set(return_periods))
        low, high = self.return_period_range
        ladder = knot_periods([*self.factors.return_periods, low, high])
        ladder = tuple(period for period in ladder if period > 1 and low <= period <= high)
        # Only shorter periods can raise a depth, so the longer ones need not be computed.
        return durations, ladder[: np.searchsorted(ladder, max(return_periods)) + 1]


def scale_atlas(atlas: Atlas, factors: ChangeFactors, name: str) -> Atlas:
    """The atlas under a scenario, named in its title and labels, with a table of the factors."""
    if isinstance(atlas.model, ScenarioModel):
        raise GeoidfError("This atlas is a scenario already. Scale the present-day atlas instead.")
    if not name.strip():
        raise GeoidfError('A scenario needs a name for its labels, such as "SSP2-4.5, 2050s".')
    durations, periods = atlas.settings.durations, atlas.settings.return_periods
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
    title = f"{atlas.settings.title or 'Atlas'}, scenario {name}"
    scaled = replace(
        atlas,
        settings=replace(atlas.settings, title=title),
        model=ScenarioModel(atlas.model, factors, name),
        labels=(label, *atlas.labels),
        sources={**atlas.sources, **factors.sources},
        tables={**atlas.tables, "change_factors": table},
    )
    notes = [*_cautions(atlas, factors, used), *_raised(atlas, scaled, used)]
    for note in notes:
        warn(note)
    return replace(scaled, notes=(*atlas.notes, *notes))


def _cautions(atlas: Atlas, factors: ChangeFactors, used: FloatArray) -> list[str]:
    notes = []
    axes = (
        (factors.durations, atlas.settings.durations, format_duration),
        (factors.return_periods, atlas.settings.return_periods, lambda years: f"{years:g} years"),
    )
    for given, mapped, write in axes:
        if given and (beyond := [value for value in mapped if not given[0] <= value <= given[-1]]):
            span = name_range(given, write)
            notes.append(
                f"The change factors cover {span} only. The nearest is used for "
                f"{', '.join(map(write, beyond))}, where the change may differ."
            )
    if used.min() < 1:
        notes.append(
            f"Change factors go down to {used.min():.2f}, so the scenario has less rain there than "
            "today. Size works for the larger of the two."
        )
    return notes


def _raised(atlas: Atlas, scaled: Atlas, used: FloatArray) -> list[str]:
    """A note if, at the gauges, the scenario's depths are more than the factors alone give."""
    asked = (atlas.gauges.xy, atlas.settings.durations, atlas.settings.return_periods)
    product = atlas.depths(*asked).estimate * used[..., None]
    wet = product > 0
    rise = (scaled.depths(*asked).estimate[wet] / product[wet]).max(initial=1) - 1
    if rise <= _NOTABLE_RISE:
        return []
    return [
        "The change factors would make depth fall with duration or return period, or intensity "
        f"rise with duration. Depths are raised to prevent it, by up to {100 * rise:.1f} % at the "
        "gauges."
    ]
