"""The colours that figures, QGIS styles and the report share. Needs no matplotlib."""

from collections.abc import Iterable

import numpy as np

INK = "#22303c"
MUTED = "#66727d"
FAINT = "#d9dee3"
ACCENT = "#c8372d"
#: The basemap is greyer than any shade of rain.
LAND, WATER, SHORE, BORDER = "#f6f4ef", "#dde6ec", "#7f97a8", "#7a6f80"
#: For regions and other categories. None is like the sea's or the land's, and dark lettering can be
#: read on each. They differ in lightness too, which helps colour-blind readers and grey prints.
CATEGORIES = (
    *("#f2c14e", "#6fb98f", "#e07a6b", "#a58bd0", "#cfe08a", "#4f9fd8"),
    *("#f4b6d0", "#b9895a", "#3fb8b8", "#c46aa5", "#9aa63f", "#ee9340"),
)
# The ramps are Cynthia Brewer's (colorbrewer2.org) without their darkest shades, so that dark
# lines and names stay legible on them.
RAIN = ("#ffffd9", "#edf8b1", "#c7e9b4", "#7fcdbb", "#41b6c4", "#1d91c0", "#225ea8")
RATIO = ("#ffffe5", "#fff7bc", "#fee391", "#fec44f", "#fe9929", "#ec7014", "#cc4c02")
CHANGE = ("#bf812d", "#dfc27d", "#f6e8c3", "#f5f5f5", "#c7eae5", "#80cdc1", "#35978f")
#: Frequent storms to rare ones, dark enough for thin lines on white.
RARITY = ("#41b6c4", "#2c7fb8", "#253494", "#88419d", "#c8372d", "#ec7014")


def shade(ramp: tuple[str, ...], position: float) -> str:
    """The colour at ``position``, from 0 to 1, along a ramp.

    >>> shade(("#000000", "#ff0080"), 0.5)
    '#800040'
    """
    place = min(max(position, 0), 1) * (len(ramp) - 1)
    below = min(int(place), len(ramp) - 2)
    ends = zip(*(bytes.fromhex(colour[1:]) for colour in ramp[below : below + 2]), strict=True)
    return "#" + bytes(round(a + (place - below) * (b - a)) for a, b in ends).hex()


def shades(ramp: tuple[str, ...], count: int) -> list[str]:
    """``count`` colours from one end of a ramp to the other; a single one is its middle."""
    return [shade(ramp, step / (count - 1) if count > 1 else 0.5) for step in range(count)]


def ink_on(colour: str) -> str:
    """The colour of lettering that can be read on this one.

    >>> ink_on(RAIN[-1]), ink_on(RAIN[0]) == INK
    ('#ffffff', True)
    """
    brightness = np.dot(list(bytes.fromhex(colour[1:])), (0.299, 0.587, 0.114))
    return INK if brightness > 120 else "#ffffff"


def map_colours(count: int, neighbours: Iterable[tuple[int, int]]) -> list[str]:
    """A colour for each of ``count`` areas, which repeat only where the areas do not touch.

    >>> colours = map_colours(14, [(0, 12), (1, 13)])
    >>> [CATEGORIES.index(colour) for colour in colours[10:]]
    [10, 11, 1, 0]
    """
    touching = np.zeros((count, count), dtype=int)
    for a, b in neighbours:
        touching[a, b] = touching[b, a] = 1
    used = np.zeros((count, len(CATEGORIES)), dtype=int)
    for area in range(count):
        # The colour that fewest neighbours have, then fewest of theirs, then the least used.
        rivals = touching[area] @ used, touching[area] @ touching @ used, used.sum(axis=0)
        used[area, np.lexsort(rivals[::-1])[0]] = 1
    return [CATEGORIES[index] for index in used.argmax(axis=1)]
