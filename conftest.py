"""Where the docstrings' examples run: beside the folders ``study`` and ``atlas`` of the README.

To be quick, both hold ten of the example's gauges.
"""

import os
import shutil
from pathlib import Path

import pytest

import geoidf

# Each core has a worker already, and BLAS's idle threads would spin beside it.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

TEN_GAUGES = Path(__file__).parent / "tests" / "releases" / "format-1"
STUDY = 'rainfall = "annual_maxima.csv"\nstations = "stations.csv"\nresolution = "10km"\n'


@pytest.fixture(scope="session")
def readme_folders(tmp_path_factory):
    study = tmp_path_factory.mktemp("readme") / "study"
    study.mkdir()
    for name in ("annual_maxima.csv", "stations.csv"):
        shutil.copy(TEN_GAUGES / name, study)
    (study / "study.toml").write_text(STUDY)
    network = geoidf.read_network(study / "annual_maxima.csv", study / "stations.csv")
    atlas = geoidf.fit_atlas(network, resolution="10km")
    geoidf.write_atlas(atlas, study.with_name("atlas"), maps=False)
    return study.parent, {"geoidf": geoidf, "network": network, "atlas": atlas}


@pytest.fixture(autouse=True)
def _examples_run_beside_the_readme_folders(request):
    if isinstance(request.node, pytest.DoctestItem):
        folder, names = request.getfixturevalue("readme_folders")
        scratch = shutil.copytree(folder, request.getfixturevalue("tmp_path"), dirs_exist_ok=True)
        request.getfixturevalue("monkeypatch").chdir(scratch)
        request.getfixturevalue("doctest_namespace").update(names)
