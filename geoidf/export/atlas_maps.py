"""The maps of an atlas: their names, titles and tags, and the predictions behind them."""

import math
from collections.abc import Sequence
from functools import partial
from itertools import product

import numpy as np

from geoidf.answers.area_comparison import Comparison
from geoidf.answers.covered_model import CoveredModel
from geoidf.atlas.atlas import Atlas
from geoidf.export.folder_contents import About
from geoidf.export.map_sets import MapSet, MapSpec
from geoidf.models.pmp.pmp_model import PmpModel
from geoidf.models.regional.regional_model import RegionalModel
from geoidf.types import FloatArray
from geoidf.units import format_duration

_Axis = Sequence[float]
UNITS = {"intensity": "mm/h", "depth": "mm"}
RATIOS = {"l_cv": "L-CV", "l_skewness": "L-skewness", "l_kurtosis": "L-kurtosis"}
_BOUNDS = (
    "lower and upper are 90 % bounds; design is exceeded once in the return period when the "
    "uncertainty is counted"
)


def atlas_map_sets(atlas: Atlas) -> list[MapSet]:
    """Every map that the atlas's folder holds."""
    settings = atlas.settings
    sets = [idf_maps(atlas, settings.quantity, settings.durations, settings.return_periods)]
    if atlas.pmp:
        sets.append(pmp_maps(atlas.pmp))
    if atlas.regions:
        sets.append(ratio_maps(atlas.regions))
    return sets


def about_atlas(atlas: Atlas) -> About:
    """What an atlas's maps say of it, and which of them is seen first."""
    shown = idf_name(atlas.settings.quantity, *usual_storm(atlas.covered))
    return About(atlas.settings.title, atlas.labels, atlas.settings.credit, shown)


def usual_storm(mapped: CoveredModel | Comparison) -> tuple[float, float]:
    """The mapped duration and return period nearest to 1 h and 25 years, a culvert's storm."""
    minutes = min(mapped.durations, key=lambda each: abs(math.log(each / 60)))
    return minutes, min(mapped.return_periods, key=lambda each: abs(math.log(each / 25)))


def idf_name(quantity: str, minutes: float, years: float) -> str:
    """The stem of an IDF map's files.

    >>> idf_name("intensity", 60, 25)
    'intensity_1h_25y'
    """
    return f"{quantity}_{format_duration(minutes)}_{years:.10g}y"


def idf_maps(atlas: Atlas, quantity: str, durations: _Axis, return_periods: _Axis) -> MapSet:
    """A map of intensity or depth for each duration and, within it, each return period."""
    settings = atlas.settings
    bands = bands_of(atlas.covered)
    tags = {"method": atlas.model.description} | ({"bands": _BOUNDS} if "design" in bands else {})
    own_units = quantity == settings.quantity
    specs = tuple(
        MapSpec(
            idf_name(quantity, minutes, years),
            f"{quantity.capitalize()}, {format_duration(minutes)}, {years:g} years",
            UNITS[quantity],
            (quantity.capitalize(), format_duration(minutes)),
            bands,
            tags | {"duration_min": f"{minutes:g}", "return_period": f"{years:g}"},
            settings.interval if own_units else None,
            settings.levels if own_units else (),
        )
        for minutes, years in product(durations, return_periods)
    )
    return MapSet(specs, partial(_predict_idf, atlas.covered, quantity, durations, return_periods))


def bands_of(covered: CoveredModel) -> tuple[str, ...]:
    """The bands that the model predicts."""
    storm = covered.durations[:1], covered.return_periods[:1]
    return tuple(covered.depths(covered.gauges.xy[:1], *storm).bands())


def _predict_idf(
    covered: CoveredModel, quantity: str, durations: _Axis, periods: _Axis, xy: FloatArray
) -> FloatArray:
    values = np.stack(list(covered.depths(xy, durations, periods).bands().values()), axis=2)
    if quantity == "intensity":
        values *= 60 / np.reshape(durations, (-1, 1, 1, 1))
    return values.reshape(-1, len(xy))


def pmp_maps(pmp: PmpModel) -> MapSet:
    """Probable maximum precipitation and its frequency factor, with their sd where kriged."""
    duration, group = format_duration(pmp.duration_min), ("Probable maximum precipitation",)
    is_kriged = pmp.surface.predict(np.zeros((1, 2))).sd is not None
    bands = ("estimate", "sd") if is_kriged else ("estimate",)
    tags = {"method": pmp.description, "duration_min": f"{pmp.duration_min:g}"}
    # The envelope Km is one number, so the map shows the gauges' own.
    km_variant = "wmo" if pmp.variant == "wmo" else "station"
    specs = tuple(
        MapSpec(
            f"{name.lower()}_{duration}",
            f"{name}, {duration}, {variant.replace('wmo', 'WMO')} variant",
            units,
            group,
            bands,
            tags | {"variant": variant},
        )
        for name, units, variant in (("PMP", "mm", pmp.variant), ("Km", "1", km_variant))
    )
    return MapSet(specs, partial(_predict_pmp, pmp, is_kriged))


def _predict_pmp(pmp: PmpModel, with_sd: bool, xy: FloatArray) -> FloatArray:
    values = np.stack(pmp.predict(xy))
    sd = pmp.surface.predict(xy).sd if with_sd else None
    return values if sd is None else np.stack([values, sd], axis=1).reshape(-1, len(xy))


def ratio_maps(regions: RegionalModel) -> MapSet:
    """The L-moment ratios from which the regions were drawn."""
    duration = format_duration(regions.duration_min)
    tags = {
        "method": "Sample L-moment ratios, linear between neighbouring gauges",
        "duration_min": f"{regions.duration_min:g}",
    }
    specs = tuple(
        MapSpec(name, f"{ratio}, {duration}", "1", ("L-moment ratios",), tags=tags)
        for name, ratio in RATIOS.items()
    )
    return MapSet(specs, regions.ratios_at)
