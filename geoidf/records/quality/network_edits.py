"""The edits that a user may ask for, in their one order."""

from collections.abc import Iterable

from geoidf.records.network import Network
from geoidf.records.quality.double_mass import correct_double_mass
from geoidf.records.quality.exclusion import exclude_records
from geoidf.records.quality.gap_filling import fill_gaps
from geoidf.records.quality.record_extension import extend_records
from geoidf.units import as_list


def edit_network(
    network: Network,
    *,
    exclude: str | Iterable[str] | None = None,
    double_mass: str | Iterable[str] | None = None,
    fill: str | None = None,
    extend: str | Iterable[str] | None = None,
    extend_method: str = "move1",
) -> Network:
    """A copy of the network with these edits, made in this order, warned of and put in its notes.

    Parameters
    ----------
    exclude
        Gauges or years to leave out: ``"Haike"``, ``"Haike:1981"`` or ``"Haike:1981-1984"``.
    double_mass
        ``"STATION:YEAR"`` scales the earlier years to the later slope of the double-mass curve.
    fill
        ``normal-ratio``, ``station-average``, ``inverse-distance``, ``regression`` or
        ``monthly-mean``, for the gaps inside each record.
    extend, extend_method
        ``"STATION"`` or ``"STATION:NEIGHBOUR"`` lengthens a record, by ``move1`` or ``regression``.
    """
    if exclude:
        network = exclude_records(network, _requests(exclude))
    if double_mass:
        network = correct_double_mass(network, _requests(double_mass))
    if fill:
        network = fill_gaps(network, fill)
    if extend:
        network = extend_records(network, _requests(extend), extend_method)
    return network


def _requests(given: str | Iterable[str]) -> list[str]:
    return [str(one) for one in as_list(given)]  # a gauge may be named by a number
