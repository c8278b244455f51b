"""Validation straight from a network, without building an atlas."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from geoidf.atlas.methods import fitters
from geoidf.atlas.settings import Settings
from geoidf.errors import GeoidfError, warn
from geoidf.models.placement import place
from geoidf.models.pooled.pooled_fit import fit_pooled
from geoidf.models.validation.left_out_scores import Validation, validate_methods
from geoidf.records.network import Network
from geoidf.records.quality.network_checks import check_network, refuse_errors


def validate(network: Network, *, dem: str | Path | None = None, **settings: Any) -> Validation:
    """Score pooled, idw, kriging and two yardsticks at gauges left out of their fits.

    Parameters
    ----------
    network
        From :func:`geoidf.read_network`, with annual maxima and positions.
    dem
        An elevation raster in metres.
    **settings
        As for :func:`geoidf.fit_atlas`, such as ``power=3``.

    Returns
    -------
    Validation
        ``.table`` has the scores, and ``.verdict("pooled")`` puts them in words.
    """
    chosen = Settings.parse(**settings)
    if network.maxima.empty:
        raise GeoidfError(
            "Validation compares a map with the annual maxima at left-out gauges, and this is a "
            "published table. Give the records behind it."
        )
    refuse_errors(check_network(network, dem=dem))
    sample = place(network, None, dem, chosen.resolution, chosen.fixed_interval_factor).sample
    # The fit to all gauges raises the model's warnings, and says whether elevation is used.
    remarks = fit_pooled(sample).remarks
    validation = validate_methods(sample, fitters(sample, chosen))
    for method, cause in validation.unscored.items():
        warn(f"{method} is not scored: it could not be fitted with gauges left out. {cause}")
    return replace(validation, remarks={"pooled": remarks})
