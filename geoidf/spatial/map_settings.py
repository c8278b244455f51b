"""The choices that make any map from gauges: its interpolation, its cells and its isohyets."""

import math
from dataclasses import dataclass

from geoidf.declarations import (
    DISTANCE,
    NUMBER,
    NUMBERS,
    SWITCH,
    TEXT,
    WHOLE,
    Declared,
    one_of,
    setting,
)
from geoidf.errors import GeoidfError

_METHOD, MAPS_PANEL = "Method", "Outputs"
_BELONGS_TO = {"idw": ("power", "neighbours"), "kriging": ("variogram", "dem", "drift", "engine")}


@dataclass(frozen=True, repr=False)
class MapSettings(Declared):
    """The keywords of :func:`geoidf.map_fields`. An atlas shares most of them."""

    method: str | None = setting(
        one_of("idw", "kriging"),
        None,
        "How to fill the land between the gauges.",
        _METHOD,
        otherwise="idw, unless a setting of kriging is given",
    )
    power: float = setting(NUMBER, 2.0, "The power of distance in IDW.", _METHOD)
    neighbours: int | None = setting(
        WHOLE, None, "How many of the nearest gauges IDW uses.", _METHOD, otherwise="all"
    )
    variogram: str | None = setting(
        TEXT,
        None,
        "Kriging's variogram: a model to fit, or one in full, as in "
        "exponential:psill=200,range_km=60,nugget=30.",
        _METHOD,
        otherwise="fitted",
    )
    engine: str | None = setting(
        one_of("geoidf", "pykrige"),
        None,
        "What solves the kriging. PyKrige cross-checks ordinary kriging.",
        _METHOD,
        otherwise="geoidf",
    )
    drift: bool = setting(
        SWITCH,
        False,
        "Krige with a drift on the column elevation_m, for values at points.",
        _METHOD,
    )
    resolution: float | None = setting(
        DISTANCE,
        None,
        "The cell size, such as 2km or 500m.",
        MAPS_PANEL,
        otherwise="200 cells or more along the longer side",
    )
    interval: float | None = setting(
        NUMBER,
        None,
        "The spacing of the isohyets, in the map's unit.",
        MAPS_PANEL,
        otherwise="a round number",
    )
    levels: tuple[float, ...] = setting(
        NUMBERS, (), "The isohyets themselves, in the map's unit.", MAPS_PANEL, flag="level"
    )
    units: str | None = setting(
        TEXT,
        None,
        "The unit of the fields.",
        MAPS_PANEL,
        otherwise="what a name ends in, as in pmp_mm",
    )
    title: str = setting(
        TEXT, "", "The title of the outputs.", MAPS_PANEL, otherwise="the file's name"
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        check_isohyets(self.interval, self.levels)

    def chosen_method(self, has_dem: bool) -> str:
        """The method, once no setting is known to belong to the other one."""
        given = {*self.changed(), "dem"} if has_dem else set(self.changed())
        method = self.method or ("kriging" if given.intersection(_BELONGS_TO["kriging"]) else "idw")
        for other, names in _BELONGS_TO.items():
            if other != method and (stray := sorted(given.intersection(names))):
                raise GeoidfError(
                    f"--{stray[0]} belongs to --method {other}, and the method here is {method}. "
                    "Leave it out, or change the method."
                )
        return method


def check_isohyets(interval: float | None, levels: tuple[float, ...]) -> None:
    """Refuse isohyets that cannot be drawn."""
    if interval is not None and not 0 < interval < math.inf:
        raise GeoidfError(f"The isohyet interval must be above zero, not {interval:g}.")
    if interval and levels:
        raise GeoidfError("Give the isohyets by --interval or by --level, not both.")
