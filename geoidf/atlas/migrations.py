"""The content of an older ``atlas.json``, brought up to the present format one step at a time.

A step keeps the stored numbers, and gives each new key the value that says what the old atlas did.
"""

from collections.abc import Callable

from geoidf.types import Json


def _from_1(data: Json) -> Json:
    return {
        **data,
        "settings": {**data["settings"], "output_crs": None},
        "pmp": data["pmp"] and {**data["pmp"], "others": []},
    }


#: The step from each format to the next. Add one whenever an older geoidf would misread the file.
_STEPS: dict[int, Callable[[Json], Json]] = {1: _from_1}
FORMAT_VERSION = max(_STEPS) + 1


def migrate(data: Json) -> Json:
    """The content in the present format."""
    for version in range(data["format_version"], FORMAT_VERSION):
        data = _STEPS[version](data)
    return data
