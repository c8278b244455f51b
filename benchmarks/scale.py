"""How time and memory grow with cells and gauges, and what local kriging costs in accuracy.

    python benchmarks/scale.py [TABLE ...]

Each time and peak is that of a whole ``geoidf`` process. Needs Linux.
"""

import argparse
import tempfile
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd

from geoidf.spatial import kriging_solver as solver
from geoidf.spatial.grid import Grid
from geoidf.spatial.kriging import Kriging
from geoidf.spatial.variogram import Variogram
from synthetic import (
    CORNER_KM,
    GEOIDF,
    SIDE_KM,
    VARIOGRAM,
    compile_geoidf,
    measure,
    print_heading,
    print_row,
    scatter,
    simulate,
    square_flags,
    write_stations,
)

#: Gauges, and cells a side: 0.25, 2.5 and 25 million cells.
SIZES = ((5000, 500), (5000, 1581), (5000, 5000), (50, 1581), (500, 1581))
YEARS = 20


def write_network(folder, gauges):
    """A station table, and Gumbel maxima whose scale is the station's field."""
    xy = scatter(gauges)
    stations = write_stations(folder, xy, simulate(xy, 1))
    maxima = stations.loc[stations.index.repeat(YEARS)]
    growth = np.random.default_rng(2).gumbel(0.5, 0.12, len(maxima))
    year, depth = np.tile(2000 + np.arange(YEARS), gauges), (maxima["f0_mm"] * growth).round(1)
    table = pd.DataFrame({"station": maxima["station"], "year": year, "24h": depth})
    table.to_csv(folder / "maxima.csv", index=False)


def grow(name, *arguments):
    print_heading(name, "gauges", "million cells", "seconds", "CPU seconds", "peak MB")
    for gauges, side in SIZES:
        with tempfile.TemporaryDirectory() as folder:
            write_network(Path(folder), gauges)
            flags = (*square_flags(side), "--no-figures", "-o", "out")
            cost = measure(folder, *GEOIDF, *arguments, *flags)
        millions = f"{side**2 / 1e6:.3g}"
        times = f"{cost.seconds:.1f}", f"{cost.cpu_seconds:.1f}"
        print_row("", f"{gauges:,}", millions, *times, f"{cost.peak_mb:.0f}")


def kriging():
    grow("`map`, kriging", "map", "stations.csv", "--field", "f0_mm", "--method", "kriging")


def idw():
    grow("`map`, IDW", "map", "stations.csv", "--field", "f0_mm")


def build():
    records = ("maxima.csv", "--stations", "stations.csv")
    grow("`build`, pooled", "build", *records, "--duration", "24h", "--return-period", 100)


def error():
    """Local kriging of 5,000 gauges against one solve with them all, at 10,000 cells."""
    even, rng = scatter(5000), np.random.default_rng(3)
    towns = CORNER_KM + rng.uniform(50, SIDE_KM - 50, (20, 1, 2)) + rng.normal(0, 8, (20, 200, 2))
    cases = {
        "exponential": (even, VARIOGRAM, 0.0),
        "exponential, 80 % in towns": (np.vstack([even[:1000], *towns]), VARIOGRAM, 0.0),
        "exponential, error variance 200": (even, Variogram("exponential", 200, 150), 200.0),
        "spherical": (even, Variogram("spherical", 200, 150, 30), 0.0),
        "gaussian": (even, Variogram("gaussian", 200, 150, 30), 0.0),
    }
    cells = Grid(CORNER_KM[0], CORNER_KM[1] + SIDE_KM, SIDE_KM / 100, 100, 100).centres()
    print_heading(
        "variogram", "RMS error, mm", "largest, mm", "largest / sd", "largest error of sd"
    )
    for name, (xy, variogram, errors) in cases.items():
        gauges = (xy, simulate(xy, 1, variogram, errors), None, np.full(len(xy), errors))
        local = Kriging(variogram).fit(*gauges).predict(cells)
        with mock.patch.object(solver, "EXACT_GAUGES", len(xy)):
            exact = Kriging(variogram).fit(*gauges).predict(cells)
        miss = np.abs(local.values - exact.values)
        figures = (np.sqrt(np.mean(miss**2)), miss.max(), (miss / exact.sd).max())
        print_row(
            name, *(f"{f:.2g}" for f in figures), f"{np.abs(local.sd / exact.sd - 1).max():.2%}"
        )


def main():
    tables = {table.__name__: table for table in (kriging, idw, build, error)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("tables", nargs="*", metavar="TABLE", help=", ".join(tables))
    asked = parser.parse_args().tables or tables
    if unknown := set(asked) - set(tables):
        parser.error(f"no such table: {', '.join(unknown)}")
    compile_geoidf()
    for name in asked:
        tables[name]()


if __name__ == "__main__":
    main()
