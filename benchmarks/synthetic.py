"""Made-up networks for the benchmarks, and a way to time a whole command."""

import compileall
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import shapely
from scipy.spatial.distance import cdist

import geoidf
from geoidf.spatial.projection import Projection
from geoidf.spatial.variogram import Variogram

CRS = "EPSG:32637"
SIDE_KM = 500
CORNER_KM = np.array([250.0, 1000.0])
VARIOGRAM = Variogram("exponential", psill=200.0, range_km=150.0, nugget=30.0)
GEOIDF = (sys.executable, "-m", "geoidf")


def scatter(gauges, seed=0):
    """Positions in km, spread at random over the square."""
    return CORNER_KM + np.random.default_rng(seed).uniform(0, SIDE_KM, (gauges, 2))


def simulate(xy, fields, variogram=VARIOGRAM, errors=0.0):
    """Independent fields of mean 100 with this variogram, shaped (gauges, fields)."""
    covariance = variogram.sill - variogram(cdist(xy, xy))
    covariance[np.diag_indices(len(xy))] += errors
    noise = np.random.default_rng(1).normal(size=(len(xy), fields))
    return 100 + np.linalg.cholesky(covariance) @ noise


def write_stations(folder, xy, values):
    """Save a station table, with fields f0_mm, f1_mm ..., and the square as a boundary."""
    names = [f"G{number:05}" for number in range(len(xy))]
    fields = {f"f{number}_mm": field for number, field in enumerate(values.T)}
    table = pd.DataFrame({"station": names, "x": xy[:, 0] * 1000, "y": xy[:, 1] * 1000, **fields})
    table.to_csv(folder / "stations.csv", index=False)
    square = Projection(CRS).geometry_to_lonlat(shapely.box(*CORNER_KM, *CORNER_KM + SIDE_KM))
    (folder / "square.geojson").write_text(shapely.to_geojson(square))
    return table


def square_flags(cells_a_side):
    """The flags that map the square with this many cells a side."""
    resolution = f"{SIDE_KM / cells_a_side:.9f}km"
    return "--crs", CRS, "--boundary", "square.geojson", "--resolution", resolution


@dataclass(frozen=True)
class Cost:
    seconds: float
    cpu_seconds: float
    peak_mb: float


#: A child's peak memory starts from its parent's, so a small process stands between. It also
#: samples the sum of the command's resident memory and its helpers'.
_METER = """
import os, subprocess, sys, threading, time

def resident_kib(pid):
    try:
        pages = int(open(f"/proc/{pid}/statm").read().split()[1])
        helpers = open(f"/proc/{pid}/task/{pid}/children").read().split()
    except OSError:
        return 0
    return pages * os.sysconf("SC_PAGESIZE") // 1024 + sum(map(resident_kib, helpers))

def watch():
    while True:
        time.sleep(0.1)
        sums.append(resident_kib(pid))

pid, sums = subprocess.Popen(sys.argv[2:]).pid, []
threading.Thread(target=watch, daemon=True).start()
_, status, usage = os.wait4(pid, 0)
with open(sys.argv[1], "w") as file:
    print(usage.ru_utime + usage.ru_stime, max([usage.ru_maxrss, *sums]), file=file)
sys.exit(status != 0)
"""


def compile_geoidf():
    """Give an editable install the bytecode that pip gives any other, the peers included."""
    compileall.compile_dir(Path(geoidf.__file__).parent, quiet=1)


def run(folder, *command, stdout=subprocess.PIPE):
    """Run a command in ``folder`` and return its wall time."""
    words, start = list(map(str, command)), time.perf_counter()
    done = subprocess.run(words, cwd=folder, stdout=stdout, stderr=subprocess.PIPE, text=True)
    if done.returncode:
        sys.exit(f"{' '.join(words)} failed:\n{done.stderr}")
    return time.perf_counter() - start


def measure(folder, *command, stdout=subprocess.PIPE):
    """A command's wall time, CPU time and peak resident memory. Needs Linux."""
    with tempfile.TemporaryDirectory() as scratch:
        peak = Path(scratch, "peak")
        seconds = run(folder, sys.executable, "-c", _METER, peak, *command, stdout=stdout)
        cpu_seconds, peak_kib = map(float, peak.read_text().split())
    return Cost(seconds, cpu_seconds, peak_kib * 1024 / 1e6)


def print_row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def print_heading(*cells):
    print(f"\n{os.cpu_count()} cores, load {os.getloadavg()[0]:.1f} at the start\n")
    print_row(*cells)
    print_row(*["---"] * len(cells))
