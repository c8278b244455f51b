"""A sheet of answers as an Excel workbook: the table, then what a reader needs to judge it."""

import math
import re
from functools import cache
from pathlib import Path
from typing import Any

import xlsxwriter

from geoidf.answers.sheets import Sheet
from geoidf.columns import to_lists
from geoidf.errors import GeoidfError
from geoidf.spatial.study_area import REACH_KM
from geoidf.version import __version__

_MOST_ROWS, _MOST_COLUMNS, _MOST_CHARACTERS = 1_048_575, 16_384, 32_767
_NOTE_WIDTH = 110
#: What a wide table adds to a column's name.
_SUFFIX = re.compile(r"(_[\d.]+(min|h))?(_(ari|aep)?[\d.]+(y|pct))?$")
#: Each column's meaning, and its decimals. Inches take two more. None is as it was asked.
_COLUMNS: dict[str, tuple[str, int | None]] = {
    "lon": ("Longitude, in degrees on WGS 84", 6),
    "lat": ("Latitude, in degrees on WGS 84", 6),
    "duration_min": ("The length of a sliding window, in minutes", None),
    "ari_years": ("The average recurrence interval, in years", None),
    "aep_pct": ("The annual exceedance probability, in per cent", None),
    "return_period": ("The return period of annual maxima, in years", 2),
    "depth_mm": ("The best estimate of the depth, in {unit}", 1),
    "intensity_mm_h": ("The best estimate of the intensity, in {unit}/h", 2),
    "lower_mm": ("The lower 90 % bound of the depth, in {unit}", 1),
    "upper_mm": ("The upper 90 % bound of the depth, in {unit}", 1),
    "design_mm": ("The depth with its uncertainty counted, in {unit}", 1),
    "design_mm_h": ("The intensity with its uncertainty counted, in {unit}/h", 2),
    "lower_years": ("The lower 90 % bound of the return period, in years", 2),
    "upper_years": ("The upper 90 % bound of the return period, in years", 2),
    "design_years": ("The return period with its uncertainty counted, in years", 2),
    "bound": ("Any return period that lies beyond the atlas's range", None),
    "a": ("Sherman's a, for intensities in mm/h", 2),
    "a_mm_h": ("Sherman's a, for intensities in {unit}/h", 2),
    "b_min": ("Sherman's b, in minutes", 3),
    "c": ("Sherman's exponent", 4),
    "r2": ("The share of variance that the equation explains", 4),
    "worst_error_pct": ("The equation's largest departure from the atlas, in per cent", 1),
    "pmp_mm": ("Probable maximum precipitation, in {unit}", 1),
    "km": ("Hershfield's frequency factor", 2),
    "area_km2": ("The catchment's area, in km²", 3),
    "areal_factor": ("The areal reduction factor", 3),
    "areal_depth_mm": ("The best estimate times the areal factor, in {unit}", 1),
    "areal_design_mm": ("The design depth times the areal factor, in {unit}", 1),
    "areal_pmp_mm": ("PMP times the areal factor, in {unit}", 1),
    "outside_pct": ("The share of the catchment outside the atlas, in per cent", 1),
    "nearest_gauge": ("The nearest gauge that records the duration", None),
    "nearest_km": ("The distance to that gauge, in km", 1),
    "status": (
        f"ok; far_from_gauge, over {REACH_KM:g} km from any such gauge; outside the atlas, with "
        "no numbers; or extrapolated beyond it",
        None,
    ),
    "scaled_by": ("The short-duration rule or scenario that scales the depths", None),
}


def write_workbook(sheet: Sheet, path: Path) -> None:
    """Write the workbook. Text is always written as text, so none of it can be a formula."""
    if len(sheet.place) > _MOST_ROWS or len(sheet.columns) > _MOST_COLUMNS:
        raise GeoidfError(
            f"Excel cannot hold {len(sheet.place):,} rows of {len(sheet.columns):,} columns. "
            "Ask for fewer durations and return periods, or write a .csv."
        )
    with xlsxwriter.Workbook(path) as book:
        meanings = _write_table(book, sheet)
        notes = [(topic, line) for topic, lines in sheet.notes.items() for line in lines]
        _write_notes(book, [*notes, ("Made by", f"geoidf {__version__}")], meanings)


def _described(name: str, sheet: Sheet) -> tuple[str, str, int | None]:
    """One of our columns without a wide table's suffix, its meaning and its decimals."""
    stem = _SUFFIX.sub("", name)
    metric = re.sub(r"_in(?=(_h)?$)", "_mm", stem)
    meaning, decimals = _COLUMNS.get(metric, ("", None))
    if metric == "depth_mm" and any(column.startswith("bound") for column in sheet.columns):
        meaning = "The depth that was asked about, in {unit}"
    if metric != stem and decimals is not None:
        decimals += 2
    return stem, meaning.format(unit="mm" if metric == stem else "in"), decimals


def _write_table(book: Any, sheet: Sheet) -> dict[str, str]:
    """Write the first sheet, and return the meanings of its columns."""
    page = book.add_worksheet("Rainfall")
    header = book.add_format({"bold": True, "bottom": 1, "bg_color": "#E8EEF4"})
    style = cache(lambda code: book.add_format({"num_format": code}))
    meanings = {}
    for column, (name, values) in enumerate(to_lists(sheet.columns).items()):
        stem, meaning, decimals = ("", "", None) if name in sheet.own else _described(name, sheet)
        if meaning:
            meanings[stem] = meaning
        # A return period that was asked for as 25 should not read 25.00.
        fixed = decimals is not None and stem != "return_period"
        shown = style(f"{0:.{decimals}f}" if fixed else "General")
        _write_text(page, 0, column, name, header)
        for row, value in enumerate(values, 1):
            if isinstance(value, bool):
                page.write_boolean(row, column, value)
            elif _fits_a_number(value):
                number = value if decimals is None else round(value, decimals)
                page.write_number(row, column, number, shown)
            elif value is not None:
                _write_text(page, row, column, str(value), style("@"))
        longest = max((len(value) for value in values if isinstance(value, str)), default=9)
        page.set_column(column, column, min(max(longest + 1, len(name) + 4, 11), 45))
    page.freeze_panes(1, 1)
    page.autofilter(0, 0, len(sheet.place), len(sheet.columns) - 1)
    page.set_landscape()
    page.repeat_rows(0)
    return meanings


def _fits_a_number(value: Any) -> bool:
    """Excel has no infinity, and would cut an identifier of over 15 digits."""
    if isinstance(value, int):
        return abs(value) < 10**15
    return isinstance(value, float) and math.isfinite(value)


def _write_notes(book: Any, notes: list[tuple[str, str]], meanings: dict[str, str]) -> None:
    page = book.add_worksheet("Notes")
    bold = book.add_format({"bold": True, "valign": "top"})
    wrapped = book.add_format({"text_wrap": True, "valign": "top"})
    page.set_column(0, 0, 18)
    page.set_column(1, 1, _NOTE_WIDTH)
    page.set_landscape()
    page.fit_to_pages(1, 0)
    for row, (topic, text) in enumerate([*notes, ("", ""), *meanings.items()]):
        _write_text(page, row, 0, topic, bold)
        _write_text(page, row, 1, text, wrapped)


def _write_text(page: Any, row: int, column: int, text: str, style: Any) -> None:
    if len(text) > _MOST_CHARACTERS:
        raise GeoidfError(
            f"Excel cannot hold the {len(text):,} characters in row {row + 1}, column "
            f"{column + 1}. Shorten that text, or write a .csv or .gpkg."
        )
    if text.startswith("<r>") and text.endswith("</r>"):  # XlsxWriter would take it for its XML
        page.write_rich_string(row, column, text[:1], text[1:2], text[2:], style)
    elif text:
        page.write_string(row, column, text, style)
