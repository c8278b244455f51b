"""The marks that keep a result from being taken for what it is not."""

from __future__ import annotations

from typing import Any

import numpy as np

from geoidf.lazy import pd
from geoidf.models.rainfall_model import RainfallModel, ScaledModel


def scaling_of(model: RainfallModel) -> str:
    """The short-duration rule and the scenario that scale a model, if any."""
    scalings = []
    while isinstance(model, ScaledModel):
        scalings.append(model.scaling)
        model = model.base
    return "; ".join(scalings)


def mark_scaled(columns: dict[str, Any], scaling: str) -> dict[str, Any]:
    """Add the column ``scaled_by`` if there is a scaling, so that a saved file still says so."""
    if not scaling:
        return columns
    rows = len(next(iter(columns.values())))
    return {**columns, "scaled_by": np.full(rows, scaling, dtype=object)}


def labelled_frame(columns: Any, labels: tuple[str, ...]) -> pd.DataFrame:
    """A result, which carries its labels in ``attrs``."""
    frame = pd.DataFrame(columns)
    frame.attrs["labels"] = labels
    return frame
