"""What the user may say about a file that does not say it itself."""

import codecs
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from geoidf.errors import GeoidfError, require_choice, require_fields
from geoidf.units import as_list

#: Millimetres, or millimetres an hour, in each unit of rainfall.
RAIN_UNITS = {"mm": 1.0, "cm": 10.0, "in": 25.4, "0.1mm": 0.1, "mm/h": 1.0, "cm/h": 10.0}
RAIN_UNITS |= {"in/h": 25.4, "mm/min": 60.0, "l/s/ha": 0.36}
_CHOICES = {
    "unit": tuple(RAIN_UNITS),
    "duration_unit": ("min", "h", "day"),
    "date_order": ("dmy", "mdy", "ymd"),
    "decimal": ("point", "comma"),
    "absent": ("gap", "dry", "all-dry"),
}


@dataclass(frozen=True)
class ReadingOptions:
    """How to read files. Each field is the command-line flag of the same name.

    Attributes
    ----------
    crs
        The coordinate system of positions that are not longitude and latitude on WGS 84.
    unit
        The unit of the rainfall values: a depth such as ``in`` or an intensity such as ``mm/h``.
    duration_unit
        ``min``, ``h`` or ``day``: the unit of durations that are bare numbers.
    record_duration
        The duration of the maxima in a table that names none, such as ``1day``.
    gauge
        The gauge of files that have no station column.
    column
        The columns that hold the rainfall.
    sheet
        The one sheet of a workbook to read.
    missing
        Further marks of a missing value.
    encoding, decimal, date_order
        A code page such as ``cp1251``; ``point`` or ``comma``; ``dmy``, ``mdy`` or ``ymd``.
    durations
        The windows to slide over a series.
    step
        The time between the readings of a series.
    absent
        Whether steps that a series does not list are a ``gap``, ``dry`` in a month that has
        rows, or ``all-dry`` even in a month that has none.
    tip
        The depth of one bucket tip.
    completeness
        The percentage of its steps that a year needs in order to count.
    year_start
        The month in which a year starts. A year is named for the calendar year of that month.
    """

    crs: str | None = None
    unit: str | None = None
    duration_unit: str | None = None
    record_duration: str | None = None
    gauge: str | None = None
    column: Sequence[str] = ()
    sheet: str | None = None
    missing: Sequence[str] = ()
    encoding: str | None = None
    decimal: str | None = None
    date_order: str | None = None
    durations: Sequence[str | float] = ()
    step: str | float | None = None
    absent: str | None = None
    tip: str | float | None = None
    completeness: float = 90.0
    year_start: int = 1

    @classmethod
    def from_keywords(cls, **keywords: Any) -> "ReadingOptions":
        """The options, with the near match for a keyword that is misspelt."""
        require_fields("reading option", keywords, cls)
        return cls(**keywords)

    def __post_init__(self) -> None:
        for name in ("column", "missing", "durations"):
            object.__setattr__(self, name, tuple(as_list(getattr(self, name))))
        for name, choices in _CHOICES.items():
            if getattr(self, name) is not None:
                require_choice("--" + name.replace("_", "-"), getattr(self, name), choices)
        if not 0 <= self.completeness <= 100 or 0 < self.completeness <= 1:
            raise GeoidfError(
                f"--completeness is a percentage, such as 90, not {self.completeness:g}."
            )
        if self.year_start not in range(1, 13):
            raise GeoidfError(f"--year-start is a month from 1 to 12, not {self.year_start}.")
        try:
            codecs.lookup(self.encoding or "utf-8")
            "".encode(self.encoding or "utf-8")
        except LookupError:
            raise GeoidfError(
                f"Unknown --encoding {self.encoding!r}. Give one such as utf-8 or cp1252."
            ) from None
