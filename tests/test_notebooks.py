"""The notebooks run from top to bottom, and their cells bear out their prose.

``python tests/test_notebooks.py`` runs them and saves their outputs, or those that it names.
"""

import base64
import io
import os
import re
import shutil
import sys
import tempfile
import tomllib
from pathlib import Path

import nbformat
import pytest
from jupyter_client import AsyncKernelManager
from jupyter_client.kernelspec import KernelSpecManager
from nbclient import NotebookClient
from PIL import Image

import geoidf
from support import LAYERS

NOTEBOOKS = sorted((LAYERS.parent / "notebooks").glob("*.ipynb"))
each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)

# What each notebook's prose states, to be run after its last cell.
CLAIMS = {
    "amhara-tigray": """
assert network.maxima["station"].nunique() == 33
falling = findings.query("check == 'falls-with-duration'")
assert len(falling) == 2 and ("Haike", 1981) in zip(falling["station"], falling["year"])
assert len(atlas.table("region_tests")) == 1
assert len(tests) == 5 and (tests["h1"] < 1).sum() == 4
assert set(divided.notes) <= set(atlas.notes), "the second fit hides a new warning"
""",
    "bilate-pmp": """
assert ((own["km"] - printed["km"][own.index]).abs() < 0.001).all()
assert (pmp["factor"] == 1.13).all() and 27 <= own["years"].mean() <= 33
assert len(ratios) == 11 and (ratios < 1).sum()[["envelope", "wmo"]].tolist() == [6, 0]
assert round(alaba["ratio_highest"]["envelope"], 2) == 1.12
pooled = atlas.pmp_at(folder / "stations.csv").set_index("site")
envelope = pmp.query("variant == 'envelope'").set_index("station")["pmp_mm"]
assert set(pooled["variant"]) == {"pooled"}
assert (pooled["pmp_mm"][envelope.index] > 2.5 * envelope).all()
""",
    "future-idf": """
ratios = future_days.scores.groupby("statistic")["ratio"].mean()
assert ratios[["annual total", "wet days a year"]].between(0.9, 1.1).all()
assert (ratios[["annual maximum 2day", "annual maximum 5day"]] > 1.2).all()
assert ((network.maxima["made"] == "") == (network.maxima["step_min"] == 1440)).all()
assert factors["factor"].between(1.05, 1.35).all() and abs(factors["factor"].mean() - 1.2) < 0.05
""",
    "bahir-dar": """
assert set(daily["years"]) == {41} and set(scaling["years"]) == {4}
assert best["depth_100y_mm"].between(*daily.loc[100, ["lower_mm", "upper_mm"]]).all()
assert set(idf["factor"]) == {1.13}
width = (idf["upper_mm"] / idf["lower_mm"]).groupby(idf["duration_min"]).mean()
assert width.is_monotonic_decreasing and width[15] > 1.2 * width[1440]
borrowed, scaled, median = (rules[column] for column in rules)
assert (borrowed <= scaled).all() and (scaled < median).all()
assert borrowed[60] < 2 / 3 * scaled[60]
""",
}


def read(path):
    return nbformat.read(path, as_version=4)


def execute(notebook, scratch):
    """Run a notebook beside a copy of the examples, and return the files that it wrote there."""
    root = scratch / "checkout"
    shutil.copytree(LAYERS, root / "layers")
    (root / "notebooks").mkdir()
    before = set(root.rglob("*"))
    # With no kernel folders to search, the kernel is this interpreter.
    manager = AsyncKernelManager(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
    NotebookClient(notebook, km=manager, timeout=300, record_timing=False).execute(
        cwd=root / "notebooks",
        env=os.environ | {"IPYTHONDIR": str(scratch / "ipython")},
        cleanup_kc=True,
    )
    return set(root.rglob("*")) - before


def sources(notebook, kind):
    return [cell.source for cell in notebook.cells if cell.cell_type == kind]


def test_no_notebook_is_missing():
    assert {path.stem for path in NOTEBOOKS} == set(CLAIMS)


@each_notebook
def test_runs_and_bears_out_its_prose(path, tmp_path):
    notebook = read(path)
    notebook.cells.append(nbformat.v4.new_code_cell(CLAIMS[path.stem]))
    assert execute(notebook, tmp_path) == set()
    assert_shows_its_figures(notebook)


def assert_shows_its_figures(notebook):
    plots = [c for c in notebook.cells if c.cell_type == "code" and "geoidf.plot_" in c.source]
    assert plots
    assert all("image/png" in cell.outputs[-1]["data"] for cell in plots)


@each_notebook
def test_is_saved_with_its_pictures_and_nothing_of_a_machine(path):
    notebook, text = read(path), path.read_text(encoding="utf-8")
    assert_shows_its_figures(notebook)
    assert len(text) < 500_000
    assert not any(cell.metadata for cell in notebook.cells)
    assert not re.search(r"\.py:\d+|site-packages|ipykernel_\d", text)


@each_notebook
def test_uses_public_names_and_carries_its_caveat_and_credit(path):
    notebook = read(path)
    code, prose = ("\n".join(sources(notebook, kind)) for kind in ("code", "markdown"))
    assert "from geoidf" not in code
    assert set(re.findall(r"geoidf\.(\w+)", code + prose)) <= set(geoidf.__all__)
    if not (example := re.search(r"layers/([\w-]+)", code)):
        assert "not for design: all the rainfall here is made up" in prose
        return
    study = tomllib.loads((LAYERS / example[1] / "study.toml").read_text(encoding="utf-8"))
    assert study["caveat"] in prose
    assert study["credit"] in prose


def with_palette(picture):
    """A notebook's PNG in 256 colours, which is about a third of the size."""
    image, smaller = Image.open(io.BytesIO(base64.b64decode(picture))), io.BytesIO()
    image.convert("RGB").quantize(method=Image.Quantize.MAXCOVERAGE, kmeans=3).save(smaller, "png")
    return base64.b64encode(smaller.getvalue()).decode()


def save_outputs(path):
    notebook = read(path)
    with tempfile.TemporaryDirectory() as scratch:
        execute(notebook, Path(scratch))
    for cell in notebook.cells:
        for output in cell.get("outputs", []):
            if "image/png" in output.get("data", {}):
                output.data["image/png"] = with_palette(output.data["image/png"])
    notebook.metadata.language_info = {"name": "python"}
    nbformat.write(notebook, path)


if __name__ == "__main__":
    for notebook_path in list(map(Path, sys.argv[1:])) or NOTEBOOKS:
        save_outputs(notebook_path)
