"""The colours that figures, QGIS styles and the report share. Needs no matplotlib."""

import numpy as np

INK = "#22303c"
MUTED = "#66727d"
FAINT = "#d9dee3"
ACCENT = "#c8372d"
#: The basemap is greyer than any shade of rain.
LAND, WATER, SHORE, BORDER = "#f6f4ef", "#dde6ec", "#7f97a8", "#7a6f80"
#: For regions and other categories; Paul Tol's "muted" scheme, safe for colour-blind readers.
CATEGORIES = (
    *("#88ccee", "#ddcc77", "#cc6677", "#44aa99", "#aa4499"),
    *("#999933", "#332288", "#117733", "#882255"),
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


def category_colour(index: int) -> str:
    """The colour of the region, or other category, at this place in their order."""
    return CATEGORIES[index % len(CATEGORIES)]
