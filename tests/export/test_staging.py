"""Faults while a folder is replaced: what it held before must survive each of them."""

import errno
import itertools
import json
import os
import sqlite3
import subprocess
import sys
from contextlib import closing
from functools import partial

import pytest

from geoidf.atlas.folder_recovery import restore_interrupted
from geoidf.errors import GeoidfError, GeoidfWarning, collected_warnings
from geoidf.export.staging import staged

FIRST = {"atlas.json": "first", "atlas.qgz": "first", "maps/stale.tif": "first"}
SECOND = {"atlas.json": "second", "atlas.qgz": "second", "tables/added.csv": "second"}
USERS = {"notes.txt": "mine", "maps/mine.tif": "mine", "atlas.qgz": "saved again in QGIS"}
BEFORE = FIRST | USERS
AFTER = SECOND | {
    "notes.txt": "mine",
    "maps/mine.tif": "mine",
    "atlas_kept.qgz": USERS["atlas.qgz"],
}

# Dies without cleaning up, as under kill -9, just before its nth change to the file system.
DYING_BUILD = """
import itertools, json, os, sys
from pathlib import Path
from geoidf.export.staging import staged

folder, files, last = Path(sys.argv[1]), json.loads(sys.argv[2]), int(sys.argv[3])
steps = itertools.count()

def die(event, arguments):
    if event in ("os.rename", "os.remove") and next(steps) == last:
        os._exit(9)

with staged(folder) as stage:
    for name, text in files.items():
        (stage / name).parent.mkdir(exist_ok=True)
        (stage / name).write_text(text)
    sys.addaudithook(die)
"""


def put(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)


def build(folder, files):
    with staged(folder) as stage:
        put(stage, files)


def held(folder):
    paths = (path for path in folder.rglob("*") if path.is_file() and ".geoidf" not in path.parts)
    return {path.relative_to(folder).as_posix(): path.read_text("utf-8") for path in paths}


def used(folder):
    build(folder, FIRST)
    put(folder, USERS)
    return folder


def die_at(step, folder):
    command = [sys.executable, "-c", DYING_BUILD, str(folder), json.dumps(SECOND), str(step)]
    return subprocess.run(command, capture_output=True, check=False).returncode


def test_a_rebuild_drops_its_stale_files_and_keeps_the_users(tmp_path):
    with pytest.warns(GeoidfWarning, match=r"atlas\.qgz as atlas_kept\.qgz"):
        build(used(tmp_path), SECOND)
    assert held(tmp_path) == AFTER


def test_a_kept_file_is_never_overwritten_by_the_next(tmp_path):
    build(used(tmp_path), SECOND)
    put(tmp_path, {"atlas.qgz": "and again"})
    build(tmp_path, SECOND)
    assert held(tmp_path) == AFTER | {"atlas_kept2.qgz": "and again"}


def test_an_edited_stale_map_does_not_pass_as_current(tmp_path):
    build(tmp_path, FIRST)
    put(tmp_path, {"maps/stale.tif": "edited"})
    build(tmp_path, SECOND)
    assert held(tmp_path) == SECOND | {"maps/stale_kept.tif": "edited"}


def test_an_untouched_folder_is_rebuilt_without_a_word(tmp_path):
    build(tmp_path, FIRST)
    with collected_warnings() as messages:
        build(tmp_path, SECOND)
    assert (held(tmp_path), messages) == (SECOND, [])
    assert not (tmp_path / "maps").exists()


def test_overviews_of_an_old_map_are_not_left_beside_the_new(tmp_path):
    build(tmp_path, {"a.tif": "first"})
    put(tmp_path, {"a.tif.ovr": "overviews"})
    build(tmp_path, {"a.tif": "second"})
    assert held(tmp_path) == {"a.tif": "second", "a_kept.tif.ovr": "overviews"}


def test_edits_in_a_geopackages_log_stay_with_it(tmp_path):
    build(tmp_path, {"a.gpkg": "first"})
    put(tmp_path, {"a.gpkg-wal": "edits"})
    build(tmp_path, {"a.gpkg": "second"})
    assert held(tmp_path) == {
        "a.gpkg": "second",
        "a_kept.gpkg": "first",
        "a_kept.gpkg-wal": "edits",
    }


@pytest.mark.parametrize(
    ("statement", "kept"),
    [("PRAGMA journal_mode = WAL", False), ("INSERT INTO t VALUES (1)", True)],
)
def test_a_geopackage_counts_as_changed_when_edited_not_when_viewed(tmp_path, statement, kept):
    def run(folder, sql):
        with closing(sqlite3.connect(folder / "a.gpkg")) as database, database:
            database.execute(sql)

    with staged(tmp_path) as stage:
        run(stage, "CREATE TABLE t (x)")
    run(tmp_path, statement)
    build(tmp_path, {"a.gpkg": "second"})
    assert (tmp_path / "a_kept.gpkg").exists() == kept


def test_a_build_killed_at_any_step_leaves_one_whole_atlas(tmp_path):
    outcomes = []
    for step in itertools.count():
        folder = used(tmp_path / str(step))
        if not die_at(step, folder):
            break
        restore_interrupted(folder)
        outcomes.append([BEFORE, AFTER].index(held(folder)))
        build(folder, SECOND)  # the dead build's lock and leftovers are no obstacle
        assert held(folder) == AFTER
    # The plan, three files out, three in and the manifest come before the build counts.
    assert outcomes[:8] == [0] * 8
    assert set(outcomes[8:]) == {1}


def test_the_next_build_undoes_a_killed_swap_even_if_it_fails_too(tmp_path):
    assert die_at(5, used(tmp_path)) == 9
    assert held(tmp_path) not in (BEFORE, AFTER)
    with pytest.warns(GeoidfWarning, match="cut short"), pytest.raises(KeyError), staged(tmp_path):
        raise KeyError
    assert held(tmp_path) == BEFORE


def test_work_saved_after_a_killed_swap_survives_its_undoing(tmp_path):
    assert die_at(6, used(tmp_path)) == 9
    put(tmp_path, {"atlas.qgz": "saved since"})
    restore_interrupted(tmp_path)
    assert held(tmp_path) == BEFORE | {"atlas_kept2.qgz": "saved since"}


def fail_at(monkeypatch, is_due, error):
    """Make a rename fail, as the operating system would."""

    def move(real, source, target):
        if is_due(os.fspath(source)):
            raise error(os.fspath(source))
        real(source, target)

    monkeypatch.setattr(os, "rename", partial(move, os.rename))
    monkeypatch.setattr(os, "replace", partial(move, os.replace))


@pytest.mark.parametrize("step", range(8))
def test_ctrl_c_at_any_step_restores_at_once(tmp_path, monkeypatch, step):
    used(tmp_path)
    steps = itertools.count()
    fail_at(monkeypatch, lambda _: next(steps) == step, KeyboardInterrupt)
    with pytest.raises(KeyboardInterrupt):
        build(tmp_path, SECOND)
    assert held(tmp_path) == BEFORE


def test_a_file_held_open_as_on_windows_is_named(tmp_path, monkeypatch):
    used(tmp_path)
    fail_at(
        monkeypatch,
        lambda source: source == str(tmp_path / "maps" / "stale.tif"),
        lambda source: PermissionError(errno.EACCES, "used by another process", source),
    )
    with pytest.raises(GeoidfError, match=r"stale\.tif: it is open in another program.*Close it"):
        build(tmp_path, SECOND)
    assert held(tmp_path) == BEFORE


def test_a_full_disk_is_named_and_the_space_given_back(tmp_path):
    used(tmp_path)
    with pytest.raises(GeoidfError, match=r"is full.*is kept"), staged(tmp_path) as stage:
        put(stage, SECOND)
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
    assert held(tmp_path) == BEFORE
    assert not stage.exists()


def test_a_first_build_that_lacks_room_says_how_much_and_leaves_nothing(tmp_path):
    with pytest.raises(GeoidfError, match="need 9 MB"), staged(tmp_path / "atlas"):
        raise OSError(errno.ENOSPC, "The maps need 9 MB")
    assert not list(tmp_path.iterdir())


def test_a_second_build_is_refused_and_does_not_disturb_the_first(tmp_path):
    with staged(tmp_path) as stage:
        put(stage, FIRST)
        command = [sys.executable, "-c", DYING_BUILD, str(tmp_path), json.dumps(SECOND), "-1"]
        second = subprocess.run(command, capture_output=True, text=True, check=False)
    assert "Another build is writing" in second.stderr
    assert held(tmp_path) == FIRST


def test_a_file_or_folder_in_the_way_changes_nothing(tmp_path):
    put(tmp_path, {"file": "mine", "a/tables": "mine", "b/atlas.qgz/inner": "mine"})
    before = held(tmp_path)
    for name in ("file", "a", "b"):
        with pytest.raises(GeoidfError, match="Cannot write"):
            build(tmp_path / name, SECOND)
    assert held(tmp_path) == before
    assert not list(tmp_path.rglob(".geoidf"))


@pytest.mark.parametrize("text", ["", "[]", '{"files": 3}', '{"files": {"atlas.json": null}}'])
def test_with_a_damaged_manifest_nothing_is_lost(tmp_path, text):
    build(tmp_path, {"atlas.json": "first", "same.txt": "same"})
    put(tmp_path, {".geoidf/manifest.json": text})
    build(tmp_path, {"atlas.json": "second", "same.txt": "same"})
    assert held(tmp_path) == {
        "atlas.json": "second",
        "same.txt": "same",
        "atlas_kept.json": "first",
    }


@pytest.mark.parametrize("record", ["manifest.json", "pending.json"])
def test_an_edited_record_cannot_reach_outside_the_folder(tmp_path, record):
    folder, neighbour = tmp_path / "atlas", tmp_path / "neighbour"
    build(folder, FIRST)
    build(neighbour, FIRST)
    names = ["../neighbour/atlas.json", str(neighbour / "atlas.json")]
    if os.name == "posix":
        (folder / "link").symlink_to(neighbour)
        names.append("link/atlas.json")
    files = json.loads((folder / ".geoidf" / "manifest.json").read_text("utf-8"))["files"]
    outside = dict.fromkeys(names, files["atlas.json"])
    moved = {f"taken{n}": name for n, name in enumerate(names)} | dict.fromkeys(names, "atlas.qgz")
    edited = {"files": files | outside, "added": outside, "moved": moved}
    put(folder, {f".geoidf/{record}": json.dumps(edited)})
    build(folder, SECOND)
    assert held(neighbour) == FIRST
