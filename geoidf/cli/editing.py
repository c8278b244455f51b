"""Flags that edit the records before any analysis. Nothing is edited unless one is given."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated

from geoidf.cli.flags import option

if TYPE_CHECKING:
    from geoidf.records.network import Network

_PANEL = "Editing the records"


@dataclass(frozen=True)
class EditFlags:
    """The edits asked for. They apply in the order of these fields."""

    exclude: Annotated[
        list[str] | None,
        option(
            "Leave out a gauge, one of its years, or a span as in Haike:1981-1984. "
            "Repeat for more.",
            _PANEL,
            "STATION[:YEAR]",
        ),
    ] = None
    double_mass: Annotated[
        list[str] | None,
        option(
            "Scale the years before YEAR to the later slope of the gauge's double-mass "
            "curve. Repeat for more.",
            _PANEL,
            "STATION:YEAR",
        ),
    ] = None
    fill: Annotated[
        str | None,
        option(
            "Fill the gaps inside each record: normal-ratio, station-average, "
            "inverse-distance, regression or monthly-mean.",
            _PANEL,
            "METHOD",
        ),
    ] = None
    extend: Annotated[
        list[str] | None,
        option(
            "Lengthen a record with a neighbour's years; the best-correlated one nearby "
            "unless named. Repeat for more.",
            _PANEL,
            "STATION[:NEIGHBOUR]",
        ),
    ] = None
    extend_method: Annotated[
        str,
        option(
            "How to extend. MOVE.1 keeps the variance; regression shrinks it.",
            _PANEL,
            "move1|regression",
        ),
    ] = "move1"

    def apply(self, network: "Network") -> "Network":
        """The network with these edits made, each warned of and added to its notes."""
        if not (self.exclude or self.double_mass or self.fill or self.extend):
            return network  # and spare the import of scipy
        from geoidf.records.quality.network_edits import edit_network

        return edit_network(network, **vars(self))
