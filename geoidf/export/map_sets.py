"""What a map is, apart from the files that show it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from geoidf.types import FloatArray


@dataclass(frozen=True)
class MapSpec:
    """One GeoTIFF, with its isohyets and style.

    Attributes
    ----------
    name
        The file's stem, such as ``intensity_1h_25y``; safe as a file name.
    title
        For people, such as ``Intensity, 1h, 25 years``. It may hold users' text.
    group
        Where the map stands in the QGIS layer tree, outermost first.
    bands
        Band descriptions. Isohyets and styles show the first band.
    tags
        The method and its parameters, kept in the file.
    interval, levels
        The isohyets' spacing, or the levels themselves. With neither, round levels are chosen.
    """

    name: str
    title: str
    units: str
    group: tuple[str, ...] = ()
    bands: tuple[str, ...] = ("estimate",)
    tags: Mapping[str, str] = field(default_factory=dict)
    interval: float | None = None
    levels: tuple[float, ...] = ()


@dataclass(frozen=True)
class MapSet:
    """Maps that one prediction yields together, so that they share its distances and solves.

    ``predict`` takes points shaped (points, 2) in km and returns (bands, points): every band of
    the first map, then of the second, and so on. It can be pickled and is safe across threads.
    """

    maps: tuple[MapSpec, ...]
    predict: Callable[[FloatArray], FloatArray]
