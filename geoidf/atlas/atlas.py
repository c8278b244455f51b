"""The fitted atlas: one model behind every map, query and storm."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from geoidf.answers.covered_model import CoveredModel
from geoidf.answers.labelling import labelled_frame, mark_scaled, scaling_of
from geoidf.answers.scenario_notes import scenario_notes
from geoidf.answers.site_query import design_rainfall, locate, locate_one
from geoidf.atlas.settings import Settings
from geoidf.climate.change_factors import ChangeFactors
from geoidf.columns import to_lists
from geoidf.errors import GeoidfError, name_range, require_choice, require_fields, warn
from geoidf.models.gauges import Gauges
from geoidf.models.rainfall_model import RainfallModel, ScaledModel
from geoidf.models.scaled.scenario_model import ScenarioModel
from geoidf.models.terrain import Terrain
from geoidf.spatial.study_area import StudyArea
from geoidf.units import format_duration

if TYPE_CHECKING:
    import pandas as pd
    from numpy.typing import ArrayLike

    from geoidf.answers.design_storms import Storm
    from geoidf.models.pmp.pmp_model import PmpModel
    from geoidf.models.regional.regional_model import RegionalModel
    from geoidf.records.network import Network

Durations: TypeAlias = str | float | Iterable[str | float]
Names: TypeAlias = str | Iterable[str]
ReturnPeriods: TypeAlias = float | Iterable[float]


@dataclass(frozen=True, eq=False, repr=False)
class Atlas:
    """Design rainfall over an area, from :func:`geoidf.fit_atlas` or :func:`geoidf.open_atlas`.

    Attributes
    ----------
    labels
        What must be shown beside any result: the caveat, a scaling rule, a scenario.
    trust
        How far the results can be trusted, in plain words.
    notes
        The warnings raised while it was fitted.
    """

    settings: Settings
    area: StudyArea
    gauges: Gauges
    model: RainfallModel
    terrain: Terrain | None = None
    pmp: PmpModel | None = None
    regions: RegionalModel | None = None
    labels: tuple[str, ...] = ()
    trust: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    sources: Mapping[str, str] = field(default_factory=dict)
    tables: Mapping[str, dict[str, list[Any]]] = field(default_factory=dict)

    def __repr__(self) -> str:
        durations = ", ".join(map(format_duration, self.settings.durations))
        return (
            f"<Atlas {self.settings.title!r}: {len(self.gauges.names)} gauges, "
            f"{self.settings.method}, {durations}>"
        )

    def query(
        self,
        lon: ArrayLike,
        lat: ArrayLike,
        duration: Durations | None = None,
        return_period: ReturnPeriods | None = None,
        *,
        site: Names | None = None,
        allow_outside: bool = False,
        regional: bool = False,
    ) -> pd.DataFrame:
        """Design rainfall at one place or many: a row for each site, duration and return period.

        Parameters
        ----------
        lon, lat
            In degrees (WGS 84).
        duration, return_period
            One or several, such as ``"1h"`` (a number is minutes) and 25. By default, all that
            the atlas maps.
        site
            Names for the places.
        allow_outside
            Give numbers outside the study area too.
        regional
            Answer from the curves of each site's region.
        """
        sites = locate(self.covered, lon, lat, site, allow_outside=allow_outside)
        atlas = self.by_region() if regional else self
        return atlas._answer(design_rainfall(atlas.covered, sites, duration, return_period))

    def return_period(
        self,
        lon: ArrayLike,
        lat: ArrayLike,
        duration: Durations,
        depth: str | float,
        *,
        site: Names | None = None,
        allow_outside: bool = False,
    ) -> pd.DataFrame:
        """How rare a ``depth`` (``"60mm"``, or a number of mm) is, at each place and duration."""
        from geoidf.answers.rarity import rarity

        sites = locate(self.covered, lon, lat, site, allow_outside=allow_outside)
        return self._answer(rarity(self.covered, sites, duration, depth))

    def equation(
        self,
        lon: ArrayLike,
        lat: ArrayLike,
        return_period: ReturnPeriods | None = None,
        *,
        basis: str | None = None,
        site: Names | None = None,
        allow_outside: bool = False,
    ) -> pd.DataFrame:
        """Sherman's ``i = a / (d + b)^c``, fitted at each place and return period.

        ``basis`` is ``"design"`` (the default, where the atlas has it) or ``"estimate"``.
        """
        from geoidf.answers.site_equations import site_equations

        sites = locate(self.covered, lon, lat, site, allow_outside=allow_outside)
        return self._answer(site_equations(self.covered, sites, None, return_period, basis))

    def pmp_at(
        self,
        lon: ArrayLike,
        lat: ArrayLike,
        *,
        site: Names | None = None,
        allow_outside: bool = False,
    ) -> pd.DataFrame:
        """Probable maximum precipitation and Km at each place."""
        from geoidf.answers.site_pmp import site_pmp

        sites = locate(self.covered, lon, lat, site, allow_outside=allow_outside)
        return labelled_frame(site_pmp(self.covered, sites), self.labels)

    def catchments(
        self,
        file: str | Path,
        duration: Durations | None = None,
        return_period: ReturnPeriods | None = None,
        *,
        allow_outside: bool = False,
    ) -> pd.DataFrame:
        """Area-weighted depths over each polygon of a GIS file, with and without reduction."""
        from geoidf.answers.catchments import catchment_rainfall
        from geoidf.records.places.polygons import read_polygons

        rows = catchment_rainfall(
            self.covered, read_polygons(file), duration, return_period, allow_outside=allow_outside
        )
        return self._answer(rows)

    def storm(
        self,
        lon: float,
        lat: float,
        duration: str | float,
        return_period: float,
        *,
        allow_outside: bool = False,
        **pattern: Any,
    ) -> Storm:
        """A design storm at one place. ``pattern`` takes the fields of :class:`Pattern`."""
        from geoidf.answers.design_storms import Pattern, design_storm

        require_fields("storm setting", pattern, Pattern)
        site = locate_one(self.covered, lon, lat, allow_outside=allow_outside)
        return design_storm(self.covered, site, duration, return_period, Pattern(**pattern))

    def with_scenario(
        self,
        name: str,
        *,
        change_factors: str | Path | None = None,
        baseline: str | Path | None = None,
        future: str | Path | None = None,
    ) -> Atlas:
        """This atlas under a climate scenario, from a table of factors or from two series."""
        from geoidf.climate.factor_tables import read_factors

        return scale_atlas(self, read_factors(change_factors, baseline, future), name)

    def compare(
        self,
        other: Atlas | Network,
        duration: Durations | None = None,
        return_period: ReturnPeriods | None = None,
        *,
        basis: str = "estimate",
    ) -> pd.DataFrame:
        """The change from this atlas to another over their shared area, or to a published table."""
        from geoidf.answers.area_comparison import compare_atlases
        from geoidf.answers.table_comparison import compare_at_stations

        if isinstance(other, str | Path):
            raise GeoidfError(f"Open {other} first, with geoidf.open_atlas or geoidf.read_network.")
        if not isinstance(other, Atlas):
            rows = compare_at_stations(self.covered, other, duration, return_period, basis=basis)
            return labelled_frame(rows, self.labels)
        comparison = compare_atlases(self.covered, other.covered, duration, return_period, basis)
        return labelled_frame(comparison.summary(), comparison.labels)

    def table(self, name: str) -> pd.DataFrame:
        """One of the tables that an atlas folder holds in ``tables/``, by its file's stem."""
        tables = all_tables(self)
        return labelled_frame(tables[require_choice("table", name, sorted(tables))], self.labels)

    @cached_property
    def covered(self) -> CoveredModel:
        """Internal: the model and its coverage, to which every question is put."""
        return CoveredModel(
            self.model,
            self.area,
            self.gauges,
            self.terrain,
            self.pmp,
            self.regions,
            self.settings.durations,
            self.settings.return_periods,
            self.settings.fixed_interval_factor,
            self.labels,
            self.settings.credit,
        )

    def by_region(self) -> Atlas:
        """This atlas with its regions' curves in place of its maps."""
        if self.regions is None:
            raise GeoidfError(
                "This atlas has no regions, so it has no regional curves. Leave out --regional, "
                "or build it from annual maxima with regions."
            )
        labels = (*self.labels, f"{self.regions.description.rstrip('.')}.")
        return replace(self, model=_with_base(self.model, self.regions), labels=labels)

    def _answer(self, columns: Any) -> pd.DataFrame:
        return labelled_frame(mark_scaled(columns, scaling_of(self.model)), self.labels)


def _with_base(model: RainfallModel, base: RainfallModel) -> RainfallModel:
    """Swap the fitted model, keeping any scaling rule or scenario that wraps it."""
    if isinstance(model, ScaledModel):
        return replace(model, base=_with_base(model.base, base))
    return base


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
    notes = scenario_notes(atlas.covered, scaled.covered, factors)
    for note in notes:
        warn(note)
    return replace(scaled, notes=(*atlas.notes, *notes))


def all_tables(atlas: Atlas) -> dict[str, dict[str, list[Any]]]:
    """Every table of the atlas, by the stem of its file."""
    regional = atlas.regions.tables if atlas.regions else {}
    return {"stations": station_table(atlas), **atlas.tables, **regional}


def station_table(atlas: Atlas) -> dict[str, list[Any]]:
    """The atlas's gauges, with their regions."""
    gauges = atlas.gauges
    regions = atlas.regions.region_at(gauges.xy).tolist() if atlas.regions else []
    membership = dict(zip(gauges.names, regions, strict=False))
    membership |= atlas.regions.membership if atlas.regions else {}
    return to_lists(
        {
            "station": gauges.names,
            "region": [membership.get(name) for name in gauges.names],
            "lon": gauges.lon,
            "lat": gauges.lat,
            "elevation_m": gauges.elevation,
            "years": gauges.years,
            "daily_only": np.asarray(gauges.daily),
        }
    )
