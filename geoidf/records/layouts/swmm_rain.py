"""EPA SWMM's standard rain file: station, year, month, day, hour, minute and rain, between blanks.

After ``rain.c`` in SWMM 5. The file gives neither its unit nor its step; the model's gauge does.
"""

import re

from geoidf.errors import GeoidfError

_START = re.compile(
    r"(?:[ \t]*(?:;.*)?\n)*"  # comments
    r"[ \t]*[^\s,;]+[ \t]+\d{4}(?:[ \t]+\d\d?){4}[ \t]+[\d.eE+-]+[ \t]*(?:\n|$)"
)
_HEADER = ["station", "year", "month", "day", "hour", "minute", "rain"]


def rows_of(text: str, source: str) -> list[list[str]]:
    """The header and rows of such a file, or no rows if it is not one."""
    if not _START.match(text):
        return []
    rows = [line.partition(";")[0].split() for line in text.split("\n")]
    for number, row in enumerate(rows, 1):
        if len(row) not in (0, len(_HEADER)):
            raise GeoidfError(
                f"{source}, row {number} does not have the {len(_HEADER)} fields of a SWMM rain "
                f"file: {', '.join(_HEADER)}. Correct it."
            )
    return [_HEADER, *rows]
