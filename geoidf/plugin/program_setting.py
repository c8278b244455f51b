"""Where geoidf is: the user's setting, or else the place that ``geoidf plugin`` recorded."""

from __future__ import annotations

import json
import shutil
import sys
from pathlib import Path
from typing import Any

from processing.core.ProcessingConfig import ProcessingConfig, Setting
from qgis.core import QgsApplication, QgsSettings

from .child_process import REMEDY, Program, RunFailed

_SETTING = "GEOIDF_PROGRAM"
_RECORD = Path(__file__).with_name("location.json")


def add_setting(provider: str, icon: Any) -> None:
    """Show the setting among Processing's options."""
    description = "The geoidf program (empty: the one that installed this plugin)"
    ProcessingConfig.settingIcons[provider] = icon
    ProcessingConfig.addSetting(
        Setting(provider, _SETTING, description, "", valuetype=Setting.FILE)
    )
    ProcessingConfig.readSettings()


def remove_setting() -> None:
    """Take it from the options. Its value is kept."""
    ProcessingConfig.removeSetting(_SETTING)


def find_program() -> Program:
    """The geoidf to run. Safe in any thread."""
    qgis = (QgsApplication.prefixPath(), sys.prefix)
    # Windows's "Copy as path" adds quotes.
    chosen = str(QgsSettings().value(f"Processing/Configuration/{_SETTING}") or "").strip(' "')
    if chosen:
        return Program(Path(chosen).expanduser().absolute(), "", qgis)
    record = json.loads(_RECORD.read_text("utf-8")) if _RECORD.is_file() else None
    if record and Path(record["python"]).is_file():
        return Program(Path(record["python"]), record["python_path"], qgis)
    if found := shutil.which("geoidf"):
        return Program(Path(found).absolute(), "", qgis)
    gone = f" It was installed with {record['python']}, which is not there." if record else ""
    raise RunFailed(f"geoidf cannot be found.{gone} {REMEDY}")
