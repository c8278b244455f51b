"""The size of report.html and the time to write it: ``python benchmarks/report.py``."""

import tempfile
import time
import warnings
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

import geoidf
from geoidf.errors import GeoidfWarning
from geoidf.export.report.report_page import write_report
from geoidf.spatial.grid import grid_over
from synthetic import CRS, print_heading, print_row, scatter

LAYERS = Path(__file__).parents[1] / "layers"


def example():
    study = LAYERS / "amhara-tigray"
    network = geoidf.read_network(study / "annual_maxima.csv", study / "stations.csv")
    dem = LAYERS / "ethiopia_elevation.tif"
    return geoidf.fit_atlas(network, boundary=study / "boundary.geojson", dem=dem)


def crowded(folder, like, gauges=5000):
    """IDW of a made-up table in which neighbours are unrelated, and so compress badly."""
    x, y = scatter(gauges).T * 1000
    index = np.random.default_rng(0).lognormal(3.5, 0.2, gauges)
    rows = [
        (f"G{n}", x[n], y[n], d, years, index[n] * (d / 60) ** 0.25 * (1 + 0.2 * np.log(years)))
        for n, d, years in product(range(gauges), like.durations, like.return_periods)
    ]
    columns = ["station", "x", "y", "duration_min", "return_period", "depth_mm"]
    pd.DataFrame(rows, columns=columns).to_csv(folder / "table.csv", index=False)
    return geoidf.fit_atlas(geoidf.read_network(folder / "table.csv", crs=CRS), resolution="110m")


def main():
    warnings.simplefilter("ignore", GeoidfWarning)
    print_heading("atlas", "cells", "file (MB)", "CPU (s)")
    with tempfile.TemporaryDirectory() as scratch:
        path, atlas = Path(scratch, "report.html"), example()
        fine = replace(atlas.area, grid=grid_over(atlas.area.polygon.bounds, 0.12))
        atlases = {
            "Amhara and Tigray": atlas,
            "the same at 120 m": replace(atlas, area=fine),
            "5,000 made-up gauges at 110 m": crowded(path.parent, atlas.settings),
        }
        for name, each in atlases.items():
            start = time.process_time()
            write_report(each, path)
            seconds, grid = time.process_time() - start, each.area.grid
            size = f"{path.stat().st_size / 1e6:.1f}"
            print_row(name, f"{grid.rows * grid.columns:,}", size, f"{seconds:.1f}")


if __name__ == "__main__":
    main()
