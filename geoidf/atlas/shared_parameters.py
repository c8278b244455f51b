"""The parameters that the atlas's questions share, each explained once."""

import inspect
import re
import textwrap
from collections.abc import Callable
from typing import Any, TypeVar

_Method = TypeVar("_Method", bound=Callable[..., Any])
_ENTRIES = {
    "lon, lat": "The places, in degrees on WGS 84. Or give ``lon`` alone, as a file, DataFrame or "
    "GeoDataFrame of sites, or as Shapely points.",
    "duration, return_period": 'One or several, such as ``"1h"`` (a number is minutes) and 25 '
    "(years). Default: all that the atlas maps.",
    "ari, aep": "In place of ``return_period``: an average recurrence interval in years, from "
    "0.5, or an annual exceedance probability in per cent. The result gains a column for it.",
    "site": "Names for the places. Default: those of the table, or else numbers.",
    "crs": 'The system of the coordinates, such as ``"EPSG:32637"``; ``lon`` is then x.',
    "allow_outside": "Give numbers outside the study area too. Without it, those rows are empty.",
    "regional": "Answer from the curves of each place's region.",
}
_HEADING = "Parameters\n----------\n"


def shared_parameters(method: _Method) -> _Method:
    """Add to a method's ``Parameters`` the shared ones that it takes and does not explain."""
    summary, returns, rest = inspect.cleandoc(method.__doc__ or "").partition("\n\nReturns\n")
    summary, _, own = summary.partition(f"\n\n{_HEADING}")
    entries = {entry.partition("\n")[0]: entry for entry in re.split(r"\n(?=\w)", own) if entry}
    order = list(inspect.signature(method).parameters)
    unexplained = set(order) - set(", ".join(entries).split(", "))
    for names, text in _ENTRIES.items():
        if set(names.split(", ")) <= unexplained:
            entries[names] = f"{names}\n" + textwrap.indent(textwrap.fill(text, 88), "    ")
    ordered = sorted(entries, key=lambda names: order.index(names.split(", ")[0]))
    listed = "\n".join(entries[names] for names in ordered)
    method.__doc__ = f"{summary}\n\n{_HEADING}{listed}{returns}{rest}"
    return method
