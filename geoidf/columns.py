"""Tables as plain columns, and as CSV that a spreadsheet opens safely. Needs no pandas."""

import math
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import Any, Protocol, TextIO

#: A spreadsheet would run text that starts like this as a formula.
_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_NEEDS_QUOTES = re.compile(r'[,"\r\n]')


class Table(Protocol):
    """A DataFrame, or a dict of equally long arrays or lists."""

    def items(self) -> Iterable[tuple[Any, Any]]: ...


def to_lists(table: Table) -> dict[str, list[Any]]:
    """Columns of plain Python values, with None for what is missing."""
    return {
        str(name): [_plain(v) for v in (column.tolist() if hasattr(column, "tolist") else column)]
        for name, column in table.items()
    }


def _plain(value: Any) -> Any:
    if isinstance(value, float):
        return None if math.isnan(value) else value
    if value is None or isinstance(value, str | int):
        return value
    if type(value).__name__ in ("NAType", "NaTType"):
        return None
    return _plain(value.item()) if hasattr(value, "item") else str(value)


def guard_text(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run.

    >>> guard_text("=SUM(A1)"), unguard_text("'=SUM(A1)")
    ("'=SUM(A1)", '=SUM(A1)')
    """
    return f"'{text}" if _FORMULA.match(text) else text


def unguard_text(text: str) -> str:
    """Undo :func:`guard_text`, so that our own CSV files read back unchanged."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def _csv_cell(guard: Callable[[str], str], value: Any) -> str:
    if isinstance(value, str):
        text = guard(value)
        return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
    return "" if value is None else f"{value:.10g}" if isinstance(value, float) else str(value)


def spell_rows(table: Table, spell: Callable[[Any], str], frame: Sequence[str]) -> Iterator[str]:
    """:func:`~geoidf.text_rows.text_rows` of a table, with ``spell`` given plain values."""
    from geoidf.text_rows import text_rows  # it loads numpy, which --help should not wait for

    return text_rows([column for _, column in table.items()], lambda v: spell(_plain(v)), frame)


def write_csv(table: Table, stream: TextIO, guard: Callable[[str], str] = guard_text) -> None:
    """Write a table as CSV. Open files with ``newline=""``."""
    cell = partial(_csv_cell, guard)
    names = [cell(str(name)) for name, _ in table.items()]
    stream.write(",".join(names) + "\n")
    stream.writelines(spell_rows(table, cell, ["", *[","] * (len(names) - 1), "\n"]))
