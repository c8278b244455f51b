"""The QGIS plugin as a zip, or installed in the user's QGIS profiles."""

import configparser
import json
import os
import re
import shutil
import sys
import zipfile
from pathlib import Path

from geoidf.errors import GeoidfError, list_names
from geoidf.version import __version__

NAME = "geoidf"
_PACKAGE = Path(__file__).parents[1]
_LOCATION = "location.json"
#: QGIS 3 and QGIS 4 keep their profiles and settings apart, under these names.
_GENERATIONS = ("QGIS3", "QGIS4")
_METADATA = f"""\
[general]
name={NAME}
version={__version__}
description=Design rainfall from rain gauges: IDF atlases, isohyets, PMP and design storms
about=A front end to the geoidf program, which must be installed outside QGIS. It adds
    Processing algorithms, and a tool that shows the design rainfall at a click.
author=The geoidf contributors
qgisMinimumVersion=3.22
qgisMaximumVersion=4.99
supportsQt6=True
hasProcessingProvider=yes
icon=icon.svg
tags=rainfall,hydrology,idf,pmp,isohyets
"""


def plugin_files() -> dict[str, bytes]:
    """The plugin's files by their names, with a record of where this geoidf is."""
    source = _PACKAGE / "plugin"
    paths = sorted(path for path in source.rglob("*") if path.suffix in (".py", ".svg"))
    files = {path.relative_to(source).as_posix(): path.read_bytes() for path in paths}
    # The plugin drops QGIS's PYTHONPATH, so it must be told of one that geoidf depends on.
    home = _PACKAGE.parent.resolve()
    listed = [Path(p).resolve() for p in os.environ.get("PYTHONPATH", "").split(os.pathsep) if p]
    # Not resolved: a virtual environment's Python is a link to one that lacks geoidf.
    location = {
        "python": sys.executable,
        "python_path": os.pathsep.join(map(str, listed)) if home in listed else "",
    }
    return files | {"metadata.txt": _METADATA.encode(), _LOCATION: json.dumps(location).encode()}


def write_plugin_zip(path: Path) -> None:
    """Write the zip that QGIS's plugin manager installs."""
    if path.suffix.lower() != ".zip":
        raise GeoidfError(f"Cannot write {path.name}. End its name in .zip, as in geoidf.zip.")
    path.parent.mkdir(parents=True, exist_ok=True)
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in plugin_files().items():
            entry = zipfile.ZipInfo(f"{NAME}/{name}")  # with a fixed date, for the same bytes
            entry.external_attr = 0o644 << 16
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)


def find_profiles(name: str | None = None) -> list[Path]:
    """The profile of that name, or else the default one, of each QGIS that has been run.

    Where none has been, it is the one that QGIS 3 will make.
    """
    roots = _profile_roots()
    used = [root for root in roots if root.is_dir()]
    if name is None:
        return [root / _default_profile(root) for root in used or roots[:1]]
    profiles = [folder for root in used for folder in sorted(root.iterdir()) if folder.is_dir()]
    if found := [folder for folder in profiles if folder.name == name]:
        return found
    known = list_names(dict.fromkeys(folder.name for folder in profiles)) or "none"
    raise GeoidfError(
        f"QGIS has no profile named {name!r}; it has {known}. Make it in QGIS under Settings > "
        "User Profiles, or leave out --profile."
    )


def _profile_roots() -> list[Path]:
    if custom := os.environ.get("QGIS_CUSTOM_CONFIG_PATH"):
        return [Path(custom, "profiles")]
    if sys.platform == "win32":
        data = Path(os.environ.get("APPDATA") or Path.home() / "AppData" / "Roaming")
    elif sys.platform == "darwin":
        data = Path.home() / "Library" / "Application Support"
    else:
        data = Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local" / "share")
    return [data / "QGIS" / generation / "profiles" for generation in _GENERATIONS]


def _default_profile(root: Path) -> str:
    listing = configparser.ConfigParser(interpolation=None, strict=False)
    try:
        listing.read(root / "profiles.ini", encoding="utf-8")
    except (configparser.Error, UnicodeError):
        return "default"
    # Since 3.32, QGIS starts with the profile that was closed last, unless it is told otherwise.
    keys = ["lastProfile", "defaultProfile"]
    if listing.get("core", "selectionPolicy", fallback="0") == "1":
        keys.reverse()
    names = (listing.get("core", key, fallback="") for key in keys)
    return next((name for name in names if name and (root / name).is_dir()), "default")


def install_plugin(profile: Path) -> Path:
    """Put the plugin in a profile, in place of an earlier copy, and enable it there."""
    folder = profile / "python" / "plugins" / NAME
    if folder.is_symlink() or (folder.exists() and not (folder / _LOCATION).is_file()):
        raise GeoidfError(f"{folder} was not put there by geoidf. Move it away, and try again.")
    draft = folder.with_name(f".{NAME}-new")
    shutil.rmtree(draft, ignore_errors=True)
    for name, content in plugin_files().items():
        (draft / name).parent.mkdir(parents=True, exist_ok=True)
        (draft / name).write_bytes(content)
    if folder.exists():
        shutil.rmtree(folder)
    draft.rename(folder)
    owner = "qgis.org" if sys.platform == "darwin" else "QGIS"  # macOS goes by the domain
    generation = "QGIS4" if "QGIS4" in profile.parts[-3:] else "QGIS3"
    for path in list(profile.glob("*/QGIS[34].ini")) or [profile / owner / f"{generation}.ini"]:
        _enable(path)
    return folder


def _enable(settings: Path) -> None:
    """Set one key, and leave every other byte: Qt's files hold more than configparser reads."""
    text = settings.read_bytes() if settings.is_file() else b""
    end = b"\r\n" if b"\r\n" in text else b"\n"
    heading, entry = b"[PythonPlugins]", f"{NAME}=true".encode()
    if section := re.search(rb"(?ms)^\[PythonPlugins\][^\n]*\n?(.*?)(?=^\[|\Z)", text):
        others = re.sub(rf"(?m)^{NAME}=.*\n?".encode(), b"", section[1])
        text = (
            text[: section.start()] + heading + end + entry + end + others + text[section.end() :]
        )
    else:
        text += end + heading + end + entry + end
    settings.parent.mkdir(parents=True, exist_ok=True)
    draft = settings.with_suffix(".geoidf")
    draft.touch(0o600)  # the settings may hold passwords
    draft.write_bytes(text)
    draft.replace(settings)
