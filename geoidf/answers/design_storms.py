"""A design storm at one site: the atlas's curve for one return period, laid out in time."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from geoidf.answers.covered_model import CoveredModel
from geoidf.answers.hyetographs import SHAPES, Curve
from geoidf.answers.labelling import labelled_frame, mark_scaled, scaling_of
from geoidf.answers.site_equations import require_three
from geoidf.answers.site_query import BASES, Sites, choose_basis
from geoidf.answers.storm_pattern import StormPattern
from geoidf.errors import GeoidfError, warn
from geoidf.lazy import pd
from geoidf.models.pooled.bounded_tail import warn_of_bounded_answer
from geoidf.types import FloatArray
from geoidf.units import format_duration, parse_duration

#: A smaller excess over the curve is lost in the rounding of a printed depth.
_NOTABLE_EXCESS = 0.001


@dataclass(frozen=True, eq=False, repr=False)
class Storm:
    """A design storm, from :meth:`geoidf.Atlas.storm`. Other attributes than these are internal.

    Attributes
    ----------
    depth_mm
        The depth in each step.
    step_min
        The length of a step, in minutes.
    notes
        What must be shown beside it.
    """

    title: str
    step_min: float
    depth_mm: FloatArray
    basis: str
    status: str
    notes: tuple[str, ...]
    scaled_by: str = ""
    credit: str = ""

    def __repr__(self) -> str:
        return f"<Storm: {self.title}, {self.depth_mm.sum():.1f} mm>"

    def columns(self) -> dict[str, np.ndarray]:
        """Internal: the columns of :meth:`table`, without pandas."""
        edges = self.step_min * np.arange(len(self.depth_mm) + 1)
        columns = {
            "start_min": edges[:-1],
            "end_min": edges[1:],
            "depth_mm": self.depth_mm,
            "intensity_mm_h": self.depth_mm * 60 / self.step_min,
            "cumulative_mm": np.cumsum(self.depth_mm),
            "basis": np.full(len(self.depth_mm), self.basis, dtype=object),
            "status": np.full(len(self.depth_mm), self.status, dtype=object),
        }
        return mark_scaled(columns, self.scaled_by)

    def table(self) -> pd.DataFrame:
        """The storm, step by step.

        Returns
        -------
        DataFrame
            A row for each step, with its times in minutes, its depth in mm and its intensity.

        Examples
        --------
        >>> storm = geoidf.open_atlas("atlas").storm(39.5, 11, "3h", 25, step="1h")
        >>> storm.table()["end_min"].tolist()
        [60.0, 120.0, 180.0]
        """
        return labelled_frame(self.columns(), self.notes)


def design_storm(
    covered: CoveredModel,
    site: Sites,
    duration: str | float,
    return_period: float,
    pattern: StormPattern,
) -> Storm:
    """The storm whose total is the atlas's depth for this duration and return period."""
    if np.ndim(duration) or np.ndim(return_period):
        raise GeoidfError("A storm has one duration and one return period. Ask for each in turn.")
    minutes, basis = parse_duration(duration), choose_basis(covered, pattern.basis)

    def recorded(durations: FloatArray) -> FloatArray:
        return site.depths(covered, durations.tolist(), [return_period]).bands()[basis][:, 0, 0]

    total = recorded(np.array([minutes]))[0]
    shortest = covered.model.durations[0]
    steps = _count_steps(minutes, shortest, pattern)
    step = minutes / steps
    curve: Curve = recorded
    notes = [f"{total:.1f} mm in steps of {format_duration(step)}, from {BASES[basis]}."]
    if step < shortest:
        curve, note = _extrapolated(recorded, covered.model.durations)
        notes.append(note)

    def bounded(durations: FloatArray) -> FloatArray:
        return curve(np.clip(durations, step, minutes))  # against rounding at the atlas's ends

    peak = math.ceil(pattern.peak * (steps - 1) - 0.5)
    depths = SHAPES[pattern.shape](bounded, step, steps, peak)
    if pattern.shape == "chicago" and steps > 1:
        notes.append(f"The peak is in step {peak + 1} of {steps}: r = {peak / (steps - 1):.3g}.")
    notes += _excess(depths, bounded, step)
    title = (
        f"{return_period:g}-year, {format_duration(minutes)} {pattern.shape} storm at "
        f"lon {site.lon[0]:.7g}, lat {site.lat[0]:.7g}"
    ).replace("chicago", "Chicago")
    notes += covered.labels
    warn_of_bounded_answer(covered.model, [step, minutes], return_period)
    status, credit = site.recorded(covered, [step])[0].status[0], covered.credit
    return Storm(
        title, step, depths, basis, status, tuple(notes), scaling_of(covered.model), credit
    )


def _count_steps(minutes: float, shortest: float, pattern: StormPattern) -> int:
    if pattern.step is None:
        return _most_steps(minutes, shortest)
    step = pattern.step
    if step < 1:
        raise GeoidfError(f"A step of {format_duration(step)} is too short. Give 1min or more.")
    if step < shortest and not pattern.extrapolate:
        raise GeoidfError(
            f"A step of {format_duration(step)} is shorter than this atlas's shortest duration, "
            f"{format_duration(shortest)}. Give a longer --step, build the atlas with "
            "--short-durations RULE, or follow the site's Sherman equation with --extrapolate."
        )
    steps = round(minutes / step)
    if not math.isclose(steps * step, minutes):
        raise GeoidfError(
            f"A storm of {format_duration(minutes)} is no whole number of steps of "
            f"{format_duration(step)}. Give a --step that divides it, or none."
        )
    return steps


def _most_steps(minutes: float, shortest: float) -> int:
    """The most steps of whole minutes that the atlas covers."""
    counts = range(int(minutes // shortest), 1, -1)
    steps = next((count for count in counts if minutes % count == 0), 1)
    if steps == 1:
        warn(
            f"The storm is a single block, as the atlas has no duration under "
            f"{format_duration(shortest)}. Build it with --short-durations RULE to give the "
            "storm a shape."
        )
    return steps


def _extrapolated(curve: Curve, durations: tuple[float, ...]) -> tuple[Curve, str]:
    """The curve, continued below its shortest duration in the shape of its Sherman equation."""
    from geoidf.frequency.idf_equations import fit_equation

    require_three(durations)
    known, shortest = np.array(durations), durations[0]
    equation = fit_equation(known, curve(known) * 60 / known)

    def continued(minutes: FloatArray) -> FloatArray:
        short = np.minimum(minutes, shortest)
        share = equation.intensity(short) * short / (equation.intensity(shortest) * shortest)
        return curve(np.maximum(minutes, shortest)) * np.minimum(share, 1)

    terms = equation.coefficients
    return continued, (
        f"Extrapolated below {format_duration(shortest)}, where no record supports it, by the "
        f"site's Sherman equation (b = {terms['b_min']:.3g} min, c = {terms['c']:.3g})."
    )


def _excess(depths: FloatArray, curve: Curve, step_min: float) -> list[str]:
    """A note if the wettest steps hold more than the curve does for as long."""
    minutes = step_min * np.arange(1.0, len(depths) + 1)
    excess = np.cumsum(np.sort(depths)[::-1]) / curve(minutes) - 1
    worst = int(np.argmax(excess))
    if not excess[worst] > _NOTABLE_EXCESS:
        return []
    return [
        f"The wettest {format_duration(minutes[worst])} hold {100 * excess[worst]:.1f} % more than "
        "the atlas's depth: its curve sags there, which no storm with one peak can follow."
    ]
