"""The QGIS plugin: a front end, with no hydrology, that runs geoidf as a child process.

It runs in QGIS's own Python, which may be as old as 3.9, and imports nothing else of geoidf: our
GDAL, PROJ and NumPy would clash with those that QGIS has loaded. Qt comes through ``qgis.PyQt``,
and enums are spelt with their scope, so that Qt 5 and Qt 6 both accept them.
"""

from typing import Any


def classFactory(iface: Any) -> Any:
    """What QGIS calls to load a plugin. ``iface`` is None in ``qgis_process``."""
    from .geoidf_plugin import GeoidfPlugin

    return GeoidfPlugin(iface)
