"""Rain-gauge records to a design-rainfall atlas.

The names in ``__all__`` are the whole public interface, which docs/python.md describes. Each is
imported on first use, so that a query does not wait for the libraries that only a build needs.
"""

import importlib
from typing import TYPE_CHECKING, Any

from geoidf.errors import GeoidfError, GeoidfWarning
from geoidf.version import __version__ as __version__

if TYPE_CHECKING:
    from geoidf.atlas.atlas import Atlas
    from geoidf.atlas.atlas_file import open_atlas
    from geoidf.atlas.atlas_fit import fit_atlas
    from geoidf.export.atlas_folder import write_atlas
    from geoidf.export.figures.atlas_figures import plot_curves, plot_map
    from geoidf.export.figures.plots import plot_regions, plot_station, plot_storm
    from geoidf.export.swmm import write_swmm
    from geoidf.records.network import Network
    from geoidf.records.network_reader import read_network
    from geoidf.records.quality.network_checks import check_network
    from geoidf.records.quality.network_edits import edit_network
    from geoidf.stations.station_analysis import analyse_stations

__all__ = [
    "Atlas",
    "GeoidfError",
    "GeoidfWarning",
    "Network",
    "analyse_stations",
    "check_network",
    "edit_network",
    "fit_atlas",
    "open_atlas",
    "plot_curves",
    "plot_map",
    "plot_regions",
    "plot_station",
    "plot_storm",
    "read_network",
    "write_atlas",
    "write_swmm",
]

_HOMES = {
    "Atlas": "atlas.atlas",
    "Network": "records.network",
    "analyse_stations": "stations.station_analysis",
    "check_network": "records.quality.network_checks",
    "edit_network": "records.quality.network_edits",
    "fit_atlas": "atlas.atlas_fit",
    "open_atlas": "atlas.atlas_file",
    "plot_curves": "export.figures.atlas_figures",
    "plot_map": "export.figures.atlas_figures",
    "plot_regions": "export.figures.plots",
    "plot_station": "export.figures.plots",
    "plot_storm": "export.figures.plots",
    "read_network": "records.network_reader",
    "write_atlas": "export.atlas_folder",
    "write_swmm": "export.swmm",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module 'geoidf' has no attribute {name!r}")
        return getattr(importlib.import_module(f"geoidf.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return __all__
