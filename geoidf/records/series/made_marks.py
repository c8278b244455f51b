"""What the ``made`` column of a series says, and the observed totals inside a split one."""

import re
from dataclasses import replace

import numpy as np

from geoidf.records.series.readings import Series
from geoidf.records.tables.dates import DAY_S

_SPLIT = re.compile(r"[\w-]+ split of gauge days(?: (from|to) (\d\d):00)?")


def downscaled_mark(method: str) -> str:
    """The mark of days that a climate model gave."""
    return f"{method} downscaling"


def is_downscaled(mark: str) -> bool:
    """Whether a mark is that of a climate model's days, split or not."""
    return downscaled_mark("") in mark


def split_mark(daily_mark: str, method: str, start_hour: int) -> str:
    """The mark of split days, which start so many hours after the midnight of their dates.

    >>> split_mark("", "nearest-day", -15), split_mark("quantile downscaling", "nearest-day", 0)
    ('nearest-day split of gauge days to 09:00', 'nearest-day split of quantile downscaling')
    """
    if daily_mark:
        return f"{method} split of {daily_mark}"
    hours = f" {'from' if start_hour > 0 else 'to'} {start_hour % 24:02}:00" if start_hour else ""
    return f"{method} split of gauge days{hours}"


def gauge_days(piece: Series) -> Series | None:
    """The daily readings that a series was split from, if a gauge observed them."""
    found = _SPLIT.fullmatch(piece.made)
    if not found or piece.made_seconds is not None or len(piece.seconds) < 2:
        return None
    start_hour = int(found[2] or 0) - (24 if found[1] == "to" else 0)
    seconds, first = np.unique(piece.seconds, return_index=True)
    days, day, counts = np.unique(
        (seconds - 3600 * start_hour) // DAY_S, return_inverse=True, return_counts=True
    )
    is_whole = counts == DAY_S // np.diff(seconds).min(initial=DAY_S)
    totals = np.where(is_whole, np.bincount(day, piece.values[first]).round(6), np.nan)
    return replace(
        piece, seconds=days * DAY_S, values=totals, step_s=DAY_S, made="", periods_s=None
    )
