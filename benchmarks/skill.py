"""The skill and the cost of the pooled method: the tables of docs/pooled.md.

    python benchmarks/skill.py [real] [deals] [coverage] [daily] [speed]

Ontario and Norway are other people's data. They are read from GEOIDF_OUTSIDE, and skipped without.
"""

import resource
import sys
import time
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np

import geoidf
from geoidf.atlas.methods import fitters
from geoidf.atlas.settings import Settings
from geoidf.atlas.study import validate
from geoidf.models.placement import place
from geoidf.models.pooled.pooled_fit import fit_pooled
from geoidf.models.validation.left_out_scores import validate_methods
from geoidf.units import RETURN_PERIODS
from synthetic import print_heading, print_row

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from known_climates import DURATIONS, Climate
from support import LAYERS, OUTSIDE

RUNS, DEALS = 40, 20
#: Each network's name, folder and elevation raster.
REAL = [
    ("Amhara-Tigray", LAYERS / "amhara-tigray", None),
    ("Amhara-Tigray with elevation", LAYERS / "amhara-tigray", LAYERS / "ethiopia_elevation.tif"),
    ("Ontario", OUTSIDE / "ontario", None),
    ("Norway", OUTSIDE / "norway", None),
]
#: The climate's settings, then recording gauges, their years, and daily gauges.
NETWORKS = {
    "5 gauges, 10 to 30 years": ({}, 5, (10, 30), 0),
    "sparse: 20 gauges, 5 to 20 years": ({}, 20, (5, 20), 0),
    "dense: 120 gauges, 20 to 50 years": ({}, 120, (20, 50), 0),
    "city: 40 gauges in 40 km, 15 to 40 years": ({"side_km": 40, "contrast": 0.3}, 40, (15, 40), 0),
    "10 recording and 100 daily gauges, 10 to 30 years": ({}, 10, (10, 30), 100),
    "30 gauges, 10 to 30 years, one climate everywhere": ({"contrast": 0}, 30, (10, 30), 0),
}


def read_real(folder):
    return geoidf.read_network(folder / "annual_maxima.csv", folder / "stations.csv")


def real():
    """Five-fold loss ratio and 100-year exceedance, with the defaults."""
    shown = ["classic", "idw", "kriging", "flat", "pooled"]
    print_heading(
        "network", *shown[:-1], "pooled estimate", "pooled design value", "2-year coverage"
    )
    for name, folder, dem in REAL:
        if not folder.is_dir():
            continue
        scores = validate(read_real(folder), dem=dem).table.set_index("method").loc[shown]
        cells = [f"{row.loss_ratio:.4f}, {row.exceedance_100y:.2f}×" for row in scores.itertuples()]
        print_row(name, *cells, f"{scores['index_coverage_pct'].max():.0f} %")


def deals():
    """The same scores when the gauges are dealt into folds at random: mean, least and most."""
    print_heading("network", "flat, loss", "design value, loss", "design value, exceedance")
    for name, folder, dem in REAL:
        if dem or not folder.is_dir():
            continue
        sample, scores = place(read_real(folder)).sample, []
        for seed in range(DEALS):
            table = validate_methods(renamed(sample, seed), {"pooled": fit_pooled}).table
            rows = table.set_index(["method", "basis"])
            flat, design = rows.loc["flat", "estimate"], rows.loc["pooled", "design"]
            scores.append([flat.loss_ratio, design.loss_ratio, design.exceedance_100y])
        cells = [
            f"{column.mean():.{digits}f} ({column.min():.{digits}f} to {column.max():.{digits}f})"
            for column, digits in zip(np.transpose(scores), (4, 4, 2), strict=True)
        ]
        print_row(name, *cells)


def renamed(sample, seed):
    """The gauges under shuffled names, since folds are dealt by name."""
    order = np.random.default_rng(seed).permutation(len(sample.names))
    names = dict(zip(np.array(sample.names)[order], sample.names, strict=True))
    maxima = sample.maxima.assign(station=sample.maxima["station"].map(names))
    return replace(sample, xy=sample.xy[order], maxima=maxima)


def coverage():
    """How often the 90 % bounds hold the true quantile at ungauged points."""
    print_heading("network", "all", "2 years", "100 years")
    for name, (settings, *gauges) in NETWORKS.items():
        held = []
        for seed in range(RUNS):
            climate = Climate(seed, **settings)
            sites = climate.sites(200)
            depths = fit_pooled(climate.network(*gauges)).predict(
                sites, None, DURATIONS, RETURN_PERIODS
            )
            truth = climate.truth(sites, RETURN_PERIODS)
            held.append(100 * ((depths.lower <= truth) & (truth <= depths.upper)).mean(axis=(0, 2)))
        overall = np.mean(held, axis=1)
        shares = np.mean(held, axis=0)
        print_row(
            name,
            f"{overall.mean():.1f} ± {overall.std() / np.sqrt(RUNS):.1f} %",
            *(f"{share:.1f} %" for share in shares[[0, -1]]),
        )


def daily():
    """The error of the 1 h depth at ungauged points, as daily gauges join 10 recording ones."""
    print_heading("daily gauges", "2 years", "100 years")
    for count in (0, 30, 100):
        errors = []
        for seed in range(RUNS):
            climate = Climate(seed)
            network, sites = climate.network(10, (10, 30), daily=100), climate.sites(200)
            model = fit_pooled(network.only(network.names[: 10 + count]))
            estimate = model.predict(sites, None, [60], [2, 100]).estimate
            errors.append(np.log(estimate / climate.truth(sites, [2, 100], [60]))[0])
        rms = np.sqrt(np.mean(np.square(errors), axis=(0, 2)))
        print_row(count, *(f"{100 * error:.1f} %" for error in rms))


def speed():
    """CPU seconds. The memory is the peak of this process so far."""
    print_heading(
        "gauges", "fit", "validate all", "60,000 cells, 48 maps", "1e6 cells, 1 map", "memory"
    )
    durations = (30.0, 60.0, 120.0, 180.0, 300.0, 360.0, 720.0, 1440.0)
    for gauges in (33, 5000):
        climate = Climate(0)
        network = climate.network(gauges, (10, 30), durations=durations)
        marks = [time.process_time()]
        model = fit_pooled(network)
        marks.append(time.process_time())
        validate_methods(network, fitters(network, Settings()))
        marks.append(time.process_time())
        for side, asked in ((245, (durations, RETURN_PERIODS)), (1000, ([60], [25]))):
            axis = np.linspace(0, climate.side_km, side)
            model.predict(np.dstack(np.meshgrid(axis, axis)).reshape(-1, 2), None, *asked)
            marks.append(time.process_time())
        peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3
        print_row(f"{gauges:,}", *(f"{s:.1f} s" for s in np.diff(marks)), f"{peak_mb:,.0f} MB")


if __name__ == "__main__":
    warnings.simplefilter("ignore", geoidf.GeoidfWarning)
    parts = {part.__name__: part for part in (real, deals, coverage, daily, speed)}
    for part in sys.argv[1:] or parts:
        parts[part]()
