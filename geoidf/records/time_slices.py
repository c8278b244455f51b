"""The years asked of a file or a folder, written after its name as in ``model.nc:2040-2069``."""

import os
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from geoidf.errors import GeoidfError

_SLICE = re.compile(r"(?s)(.+):(\d{4})(?:[-–](\d{4}))?")


@dataclass(frozen=True)
class Years:
    """The first and the last of a run of years."""

    first: int
    last: int

    def __str__(self) -> str:
        return f"{self.first}-{self.last}"

    def holds(self, years: Any) -> Any:
        """Which of an array of years are among these."""
        return (years >= self.first) & (years <= self.last)


def split_years(source: Any) -> tuple[Any, Years | None]:
    """A source without its years, and those. A file that really has such a name keeps it.

    >>> path, years = split_years("model.nc:2040-2069")
    >>> path.name, years
    ('model.nc', Years(first=2040, last=2069))
    """
    found = _SLICE.fullmatch(os.fspath(source)) if isinstance(source, str | os.PathLike) else None
    if not found or Path(source).exists():
        return source, None
    years = Years(int(found[2]), int(found[3] or found[2]))
    if years.last < years.first:
        raise GeoidfError(f"The years of {source} run backwards. Give the earlier one first.")
    return Path(found[1]), years
