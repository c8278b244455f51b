"""Slow libraries, imported on first use, so that a query from the command line needs neither.

Unlike an import under ``TYPE_CHECKING``, these names also resolve in ``typing.get_type_hints``.
"""

import importlib
from typing import TYPE_CHECKING, Any

__all__ = ["LazyModule", "pd", "xr"]


class LazyModule:
    """Stands for the module with this name."""

    def __init__(self, name: str) -> None:
        self._name = name

    def __getattr__(self, attribute: str) -> Any:
        if attribute.startswith("_"):  # inspect, doctest and pickle probe for these
            raise AttributeError(attribute)
        return getattr(importlib.import_module(self._name), attribute)


if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr
else:
    pd, xr = LazyModule("pandas"), LazyModule("xarray")
