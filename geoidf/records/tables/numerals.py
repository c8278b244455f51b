"""Numbers as people type them: decimal commas, thousands marks, units, degrees and minutes."""

import re
import unicodedata
from collections.abc import Iterable

import numpy as np

from geoidf.records.tables.headings import plain
from geoidf.types import BoolArray, FloatArray

MISSING_WORDS = frozenset(
    ("", "na", "n/a", "n.a.", "n.a", "nan", "null", "none", "nd", "n.d.", "no data", "nodata")
) | {"missing", "m", "x", "xx", "xxx", "#n/a", "<na>", "#div/0!", "#value!", "#ref!", "#num!"}
MISSING_WORDS |= {"unknown", "nulo", "s/d", "s.d.", "sin dato", "sin datos", "mq", "k.a."}
MISSING_WORDS |= {"缺測", "缺测", "欠測"}  # "not observed", in Chinese and Japanese
#: Numbers that stand for no value, wherever the quantity could not be that.
MISSING_CODES: tuple[float, ...] = (-9.9, -9.99, -99, -99.9, -99.99, -999, -999.9, -999.99)
MISSING_CODES += (-9999, -9999.9, -32768, -99999, 999.9, 999.99, 9999, 9999.9, 99999)
MISSING_CODES += (9999.99, 99999.9, 999999, 32767, 25399.75)  # the last is 999.99 inches
#: A trace, in the series of Indonesia's BMKG and others.
TRACE_CODE = 8888
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([., '])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?")
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
_ANGLE = re.compile(
    r"([nsew]?) ?([+-]?)(\d+(?:\.\d+)?)(?:[°ºo˚d: -]+(\d+(?:\.\d+)?)"
    r"(?:['′’: -]+(\d+(?:\.\d+)?))?)?[°ºo˚'′’\"″” ]*([nsew]?)"
)


def tidy(cell: str) -> str:
    """A cell without case, outer blanks, typographic minus signs or full-width digits."""
    if not cell.isascii():
        cell = re.sub("[−–—]", "-", unicodedata.normalize("NFKC", cell))
    return cell.strip().lower().removeprefix("'")


def is_missing(text: str) -> bool:
    """Whether a tidied cell says that there is no value."""
    return text in MISSING_WORDS or not text.strip("-.*?/_")


def is_missing_code(values: FloatArray, least: float, most: float) -> BoolArray:
    """Which values are codes. One from ``least`` to ``most`` is real: -99.9 is a longitude."""
    coded = (values < min(least, -9)) | (values > max(most, 999))  # few, so quick to look up
    coded[coded] = np.isin(values[coded], MISSING_CODES)
    return coded


def either_mark(text: str) -> str | None:
    """The mark in a number such as ``1,234``, where it may part decimals or thousands."""
    found = _EITHER.fullmatch(text)
    return found[1] if found else None


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The decimal marks that these cells use beyond doubt."""
    numbers = (re.fullmatch(r"[+-]?[\d., ]*([.,])\d+", text) for text in map(tidy, cells))
    return {
        found[1]
        for found in numbers
        if found and not either_mark(found[0]) and found[0].count(found[1]) == 1
    }


def parse_number(text: str, decimal: str = ".") -> float | None:
    """The number in a tidied cell. ``decimal`` settles only those like ``1,234``.

    >>> parse_number("12,5"), parse_number("1,234"), parse_number("1.234,5"), parse_number("c. 3")
    (12.5, 1234.0, 1234.5, None)
    """
    grouped = _GROUPED.fullmatch(text)
    if grouped and either_mark(text) != decimal:
        text = text.replace(grouped[1], "")
    text = text.replace(",", ".")
    return float(text) if _NUMBER.fullmatch(text) and abs(float(text)) < 1e300 else None


def parse_angle(cell: str) -> float | None:
    """Decimal degrees from degrees, minutes and seconds, with a sign or a compass letter.

    >>> parse_angle("11°36'36\\"N"), parse_angle("75 30'W"), parse_angle("11°75'")
    (11.61, -75.5, None)
    """
    found = _ANGLE.fullmatch(plain(tidy(cell)).replace(",", "."))
    if not found:
        return None
    before, sign, degrees, minutes, seconds, after = found.groups(default="0")
    if max(float(minutes), float(seconds)) > 60 or (before and after):
        return None
    angle = round(float(degrees) + float(minutes) / 60 + float(seconds) / 3600, 10)
    return -angle if sign == "-" or (before or after) in ("s", "w") else angle
