"""The edits that a user may ask for, in their one order."""

from typing import Any

from geoidf.declarations import keywords_of
from geoidf.records.network import Network
from geoidf.records.quality.double_mass import correct_double_mass
from geoidf.records.quality.exclusion import exclude_records
from geoidf.records.quality.gap_filling import fill_gaps
from geoidf.records.quality.record_extension import extend_records
from geoidf.records.reading_options import EditOptions


@keywords_of(EditOptions)
def edit_network(network: Network, **edits: Any) -> Network:
    """Edit the records, in the order of the keywords below.

    Parameters
    ----------
    network
        From :func:`geoidf.read_network`. It is left as it is.

    Returns
    -------
    Network
        A copy. Each edit is raised as a warning, and kept in its ``notes``.

    Examples
    --------
    >>> network = geoidf.read_network("study/annual_maxima.csv")
    >>> "Bati" in set(geoidf.edit_network(network, exclude="Bati").maxima["station"])
    False
    """
    asked = EditOptions.from_keywords(**edits)
    if asked.exclude:
        network = exclude_records(network, asked.exclude)
    if asked.double_mass:
        network = correct_double_mass(network, asked.double_mass)
    if asked.fill:
        network = fill_gaps(network, asked.fill)
    if asked.extend:
        network = extend_records(network, asked.extend, asked.extend_method)
    return network
