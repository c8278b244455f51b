"""What users wrote or stored with a release must work in every later one.

The files beside this one were made by the first release. Add to them; never regenerate them.
"""

import csv
import json
import shutil
from dataclasses import replace
from pathlib import Path

import pytest
import typer.main

import geoidf
from geoidf.cli.app import make_app

HERE = Path(__file__).parent
FORMAT_1 = HERE / "format-1"
INTERFACE = json.loads((HERE / "interface.json").read_text(encoding="utf-8"))


def stored_answers(name):
    with (FORMAT_1 / f"{name}.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def same(text, stored):
    try:
        return float(text) == pytest.approx(float(stored), rel=1e-6)
    except ValueError:
        return text == stored


@pytest.mark.parametrize("atlas", ["pooled", "kriging"])
@pytest.mark.parametrize("question", ["query", "regional", "pmp"])
def test_a_format_1_atlas_gives_the_answers_it_gave(cli, atlas, question):
    flags = [f"--{question}"] * (question != "query")
    run = cli("query", FORMAT_1 / atlas, "--points", FORMAT_1 / "sites.csv", "--format=csv", *flags)
    expected = stored_answers(f"answers/{atlas}-{question}")
    for row, stored in zip(run.rows, expected, strict=True):
        assert all(same(row[column], stored[column]) for column in stored), (row, stored)


@pytest.mark.parametrize("atlas", ["pooled", "kriging"])
def test_a_format_1_atlas_opens_whole(atlas, tmp_path):
    stored = json.loads((FORMAT_1 / atlas / "atlas.json").read_text(encoding="utf-8"))
    opened = geoidf.open_atlas(FORMAT_1 / atlas)
    for name in ("labels", "trust", "notes"):
        assert list(getattr(opened, name)) == stored[name] != []
    for name, columns in stored["tables"].items():
        assert set(columns) <= set(opened.table(name))
    geoidf.write_atlas(opened, tmp_path, figures=False)
    assert (tmp_path / "maps" / "intensity_1h_10y.tif").is_file()


@pytest.mark.parametrize("atlas", ["pooled", "kriging"])
def test_a_format_1_pmp_says_that_it_is_no_upper_limit(cli, atlas):
    run = cli("query", FORMAT_1 / atlas, "--points", FORMAT_1 / "sites.csv", "--pmp")
    pmp = geoidf.open_atlas(FORMAT_1 / atlas).pmp
    assert f"{pmp.variant} PMP is no upper limit" in run.err
    assert "no upper limit" in pmp.caveat and list(pmp.variants) == [pmp.variant]


def test_a_format_1_study_builds_over_its_own_atlas(cli, tmp_path):
    study = shutil.copytree(FORMAT_1, tmp_path / "study")
    run = cli("build", study / "study.toml", "-o", study / "pooled")
    assert run.code == 0, run.err
    assert not list(study.rglob("*_kept*")), "the release's own files were taken for the user's"
    before, after = (geoidf.open_atlas(folder / "pooled") for folder in (FORMAT_1, study))
    # The study names none of these, so it takes the corrected defaults.
    assert (before.settings.pmp_variant, before.settings.anchor) == ("envelope", "none")
    corrected = {"pmp_variant": "pooled", "anchor": "higher", "ratio_surface": "kriging"}
    assert after.settings == replace(before.settings, **corrected)
    assert after.sources == before.sources


@pytest.mark.parametrize("command", INTERFACE["flags"])
def test_every_released_flag_remains(command):
    parameters = typer.main.get_command(make_app((command,))).commands[command].params
    flags = {flag for p in parameters for flag in (*p.opts, *p.secondary_opts)}
    assert set(INTERFACE["flags"][command]) <= flags


@pytest.mark.parametrize("line", INTERFACE["columns"])
def test_every_released_column_keeps_its_place(cli, line, monkeypatch):
    monkeypatch.chdir(FORMAT_1)
    run = cli(*line.split(), "--format=csv")
    released = INTERFACE["columns"][line].split(",")
    assert run.out.partition("\n")[0].split(",")[: len(released)] == released, run.err
