"""The three methods, as the settings shape them."""

from functools import partial

import pandas as pd

from geoidf.atlas.settings import Settings
from geoidf.errors import collected_warnings, warn
from geoidf.models.classic.classic_fit import fit_classic
from geoidf.models.classic.gauge_table import GaugeTable, fitted_table
from geoidf.models.gauge_sample import GaugeSample
from geoidf.models.pooled.pooled_fit import fit_pooled
from geoidf.models.validation.left_out_scores import Fitter
from geoidf.progress import Progress, no_progress
from geoidf.spatial.idw import Idw
from geoidf.spatial.kriging import Kriging

SCORED_AT_ONE_LEVEL = (
    "These scores take the factor between the two kinds of gauge as given, so they do not test it."
)
_USED_BY = {
    "distribution": ("idw", "kriging"),
    "estimator": ("idw", "kriging"),
    "select": ("idw", "kriging"),
    "power": ("idw",),
    "neighbours": ("idw",),
    "variogram": ("kriging",),
    "engine": ("kriging",),
    "drift": ("kriging",),
}


def interpolators(settings: Settings, has_elevation: bool) -> dict[str, Idw | Kriging]:
    """How each classic method interpolates the gauges' tables."""
    engine = settings.engine or "geoidf"
    drift = has_elevation and settings.drift and engine == "geoidf"
    return {
        "idw": Idw(settings.power, settings.neighbours),
        "kriging": Kriging(settings.variogram, drift, engine, shared=True),
    }


def pmp_interpolator(settings: Settings) -> Idw | Kriging:
    """How the gauges' PMP is interpolated."""
    if settings.method != "kriging":
        return Idw(settings.power, settings.neighbours)
    # A given sill is that of the rainfall, so only the variogram's model carries over.
    model = (settings.variogram or "exponential").partition(":")[0]
    return Kriging(model, engine=settings.engine or "geoidf")


def at_site_fits(
    maxima: pd.DataFrame, settings: Settings, progress: Progress = no_progress
) -> GaugeTable:
    """Each gauge's own depths, fitted as the settings ask."""
    return fitted_table(
        maxima,
        settings.distribution,
        settings.estimator,
        settings.select,
        return_periods=settings.return_periods,
        is_mapped=settings.method != "pooled",
        progress=progress,
    )


def fitters(
    sample: GaugeSample, settings: Settings, table: GaugeTable | None = None
) -> dict[str, Fitter]:
    """Each method, ready to be validated on any part of ``sample``.

    ``table`` saves fitting the gauges again, unless it holds made values: those may have been
    made from a left-out gauge.
    """
    observed = sample.maxima["made"] == ""
    if table is None or not observed.all():
        with collected_warnings():  # a series with no fit just does not count in a fold
            table = at_site_fits(sample.maxima[observed], settings)
    classic = interpolators(settings, sample.elevation is not None)
    return {
        "pooled": fit_pooled,
        **{name: partial(fit_classic, interpolator=i, table=table) for name, i in classic.items()},
    }


def warn_unused(settings: Settings, has_elevation: bool, has_covariates: bool) -> None:
    """Say which settings the chosen method does not use for its rainfall maps."""
    for name, methods in _USED_BY.items():
        if name in settings.changed() and settings.method not in methods:
            warn(
                f"--{name} does not change the rainfall maps of --method {settings.method}. "
                f"It is for --method {' or '.join(methods)}."
            )
    if has_covariates and settings.method != "pooled":
        warn(
            f"--covariate does not change the rainfall maps of --method {settings.method}. "
            "It is for --method pooled."
        )
    kriged_plain = settings.method == "kriging" and settings.engine == "pykrige"
    if kriged_plain and has_elevation and settings.drift:
        warn("--engine pykrige does ordinary kriging only, so the maps do not use the elevation.")
