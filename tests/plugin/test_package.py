"""``geoidf plugin``: what the zip holds, and where it is installed."""

import ast
import configparser
import json
import sys
import zipfile

import pytest

import geoidf

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="the folders are those of Linux")


@pytest.fixture
def qgis_home(tmp_path, monkeypatch):
    monkeypatch.delenv("QGIS_CUSTOM_CONFIG_PATH", raising=False)
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path))
    return tmp_path / "QGIS"


def test_the_zip_stands_alone_in_an_old_python_and_knows_this_geoidf(cli, tmp_path):
    assert cli("plugin", "-o", tmp_path / "any name.zip").code == 0
    with zipfile.ZipFile(tmp_path / "any name.zip") as archive:
        files = {name: archive.read(name).decode() for name in archive.namelist()}
    assert {name.split("/")[0] for name in files} == {"geoidf"}
    assert json.loads(files["geoidf/location.json"])["python"] == sys.executable
    metadata = configparser.ConfigParser()
    metadata.read_string(files["geoidf/metadata.txt"])
    assert metadata["general"]["version"] == geoidf.__version__
    assert f"geoidf/{metadata['general']['icon']}" in files
    imported = set()
    for name in (name for name in files if name.endswith(".py")):
        for node in ast.walk(ast.parse(files[name], feature_version=(3, 9))):
            if isinstance(node, ast.Import):
                imported |= {alias.name.split(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                assert node.level <= name.count("/"), name
                imported |= set() if node.level else {node.module.split(".")[0]}
    assert imported - sys.stdlib_module_names == {"qgis", "processing"}


@linux_only
def test_install_reaches_each_qgis_and_changes_one_setting(cli, qgis_home):
    old, new = qgis_home / "QGIS3/profiles/work", qgis_home / "QGIS4/profiles/default"
    (old / "QGIS").mkdir(parents=True)
    new.mkdir(parents=True)
    (old.parent / "profiles.ini").write_text("[core]\ndefaultProfile=default\nlastProfile=work\n")
    before = (
        b"[UI]\r\nx=@ByteArray(\\0%\xff)\r\n\r\n[PythonPlugins]\r\n%s\r\n\r\n[z]\r\ngeoidf=1\r\n"
    )
    (old / "QGIS/QGIS3.ini").write_bytes(before.replace(b"%s", b"a=true\r\ngeoidf=false"))
    assert cli("plugin", "--install").code == 0
    (stale := old / "python/plugins/geoidf/stale.py").touch()
    assert cli("plugin", "--install", "--profile", "work").code == 0
    assert (old / "QGIS/QGIS3.ini").read_bytes() == before.replace(b"%s", b"geoidf=true\r\na=true")
    assert "[PythonPlugins]\ngeoidf=true" in (new / "QGIS/QGIS4.ini").read_text()
    assert not stale.exists()
    for profile in (old, new):
        assert [path.name for path in (profile / "python/plugins").iterdir()] == ["geoidf"]


@linux_only
@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--install"], "was not put there by geoidf"),
        (["--install", "--profile", "wrok"], "no profile named 'wrok'; it has default"),
        (["--profile", "default"], "Give --install"),
        (["-o", "plugin.7z"], "End its name in .zip"),
    ],
)
def test_refusals_leave_the_profile_alone(cli, qgis_home, arguments, words):
    theirs = qgis_home / "QGIS3/profiles/default/python/plugins/geoidf/mine.py"
    theirs.parent.mkdir(parents=True)
    theirs.touch()
    run = cli("plugin", *arguments)
    assert (run.code, words in run.err, theirs.exists()) == (2, True, True)
