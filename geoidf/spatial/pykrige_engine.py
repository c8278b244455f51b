"""Ordinary kriging through PyKrige, as a cross-check on our own solver."""

import numpy as np

from geoidf.errors import GeoidfError
from geoidf.spatial.kriging_solver import KrigingSystem
from geoidf.types import FloatArray

#: PyKrige holds every gauge-point pair of a call at once.
_PAIRS = 4_000_000


def predict_with_pykrige(system: KrigingSystem, xy: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Values (fields, points) and variances (points), one field at a time."""
    try:
        from pykrige import OrdinaryKriging
    except ImportError:
        raise GeoidfError(
            "--engine pykrige needs PyKrige, which has no ready-made package for this Python. "
            "Leave out --engine, or with a compiler run: pip install pykrige"
        ) from None
    variogram, size = system.variogram, _PAIRS // len(system.xy)
    parameters = {"psill": variogram.psill, "range": variogram.range_km, "nugget": variogram.nugget}
    values, variances = np.empty((system.values.shape[1], len(xy))), np.empty(len(xy))
    for field, at_gauges in enumerate(system.values.T):
        kriging = OrdinaryKriging(*system.xy.T, at_gauges, variogram.model, parameters)
        for start in range(0, len(xy), size):
            part = slice(start, start + size)
            values[field, part], variances[part] = kriging.execute("points", *xy[part].T)
    return values, variances
