"""Time to annual maxima from a 10-minute series, against ``pandas.read_csv`` with date parsing.

Run as ``python benchmarks/reading.py [FILE]``. Without a file it writes seeded series of 30 and
300 years. Times are CPU seconds, the best of three, start-up aside.
"""

import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from geoidf.errors import collected_warnings
from geoidf.records.network_reader import read_network


def write_series(path: Path, years: int, day_format: str, heading: str = "date") -> Path:
    """A series that is wet in 7 % of its steps, its time in the columns of this heading."""
    random = np.random.default_rng(years)
    clock_format = {0: " %H:%M,", 1: ",%H:%M,", 4: ",%H,%M,"}[heading.count(",")]
    clocks = pd.date_range("2000", periods=144, freq="10min").strftime(clock_format)
    with path.open("w", encoding="utf-8") as stream:
        stream.write(f"{heading},rain_mm\n")
        for day in pd.date_range("1900", f"{1899 + years}-12-31").strftime(day_format):
            rain = random.gamma(0.5, 1.5, 144) * (random.random(144) < 0.07)
            rows = zip(clocks.tolist(), rain.round(1).tolist(), strict=True)
            stream.writelines(f"{day}{clock}{depth:g}\n" for clock, depth in rows)
    return path


def best_time(job: Callable[[], object]) -> float:
    """The least CPU time of three runs."""
    times = []
    for _ in range(3):
        start = time.process_time()
        with collected_warnings():
            job()
        times.append(time.process_time() - start)
    return min(times)


def one_column(path: Path, date_format: str | None = None) -> object:
    """pandas, on a file whose first column is the date."""
    return pd.read_csv(path, parse_dates=[0], date_format=date_format)


def five_columns(path: Path) -> object:
    """pandas, on a file with columns from year to minute, which read_csv cannot join."""
    return pd.to_datetime(pd.read_csv(path).iloc[:, :5])


def compare(
    label: str, path: Path, peer: Callable[[Path], object] = one_column, **options: str
) -> float:
    """Print both times for one file, and return ours."""
    theirs = best_time(lambda: peer(path))
    ours = best_time(lambda: read_network(path, **options))
    print(f"{label:<28} pandas {theirs:6.2f} s  geoidf {ours:6.2f} s  ratio {ours / theirs:.2f}")
    return ours


def main() -> None:
    """Time the files named on the command line, or made ones."""
    for name in sys.argv[1:]:
        compare(Path(name).name, Path(name))
    if sys.argv[1:]:
        return
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "series.csv"
        write_series(path, 30, "%d/%m/%Y")
        compare("30 years, day first", path, partial(one_column, date_format="%d/%m/%Y %H:%M"))
        compare("30 years, date and time", write_series(path, 30, "%Y-%m-%d", "date,time"))
        write_series(path, 30, "%Y,%m,%d", "year,month,day,hour,minute")
        compare("30 years, year to minute", path, five_columns)
        short = compare("30 years", write_series(path, 30, "%Y-%m-%d"))
        compare("30 years, --absent dry", path, absent="dry")
        long = compare("300 years", write_series(path, 300, "%Y-%m-%d"))
    print(f"Ten times the data takes {long / short:.1f} times as long.")


if __name__ == "__main__":
    main()
