"""Run geoidf with a list of arguments, no shell, and none of QGIS's environment. Needs no QGIS.

The child's half of the progress lines and of the stop file is ``geoidf/cli/supervision.py``.
"""

from __future__ import annotations

import os
import queue
import re
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO

REMEDY = (
    "In Settings > Options > Processing > Providers > geoidf, give the path of the geoidf program "
    "(a terminal shows it with `where geoidf` on Windows, or `which geoidf`). Or empty that "
    "setting, run `geoidf plugin --install` again and restart QGIS."
)
#: Variables that point a program at QGIS's Python, GDAL, PROJ and Qt, or that colour its output.
_FOREIGN = re.compile(r"PYTHON|__PYVENV|(PROJ|GDAL|CPL|OGR|GEOTIFF|QT|QGIS)_|FORCE_COLOR", re.I)
_SEARCH_PATHS = ("PATH", "LD_LIBRARY_PATH", "DYLD_LIBRARY_PATH", "DYLD_FALLBACK_LIBRARY_PATH")
#: QGIS from a Linux package shares these with everything else.
_SYSTEM_FOLDERS = ("/", "/usr", "/usr/local")
_PROGRESS = re.compile(r"Progress: (\d+)/(\d+) (.*)")
_PROGRAM_NAME = re.compile(r"(geoidf|python[\d.]*)(\.exe)?", re.IGNORECASE)
_POLL_S = 0.05
#: How long a cancelled build has to tidy its folder before it is killed.
_GRACE_S = 5


class RunFailed(Exception):
    """geoidf refused, or could not be run. The message says what to do."""


class RunCancelled(Exception):
    """The user stopped the run."""


@dataclass(frozen=True)
class Program:
    """The geoidf executable or a Python that has geoidf, and any ``PYTHONPATH`` that it needs."""

    path: Path
    python_path: str = ""
    #: Where QGIS and its Python are installed.
    qgis_folders: tuple[str, ...] = ()

    def command(self) -> list[str]:
        """The start of every command line."""
        if not self.path.is_file():
            raise RunFailed(f"geoidf is not at {self.path}. {REMEDY}")
        # This also keeps out batch files, whose arguments Windows would hand to a shell.
        if not _PROGRAM_NAME.fullmatch(self.path.name):
            raise RunFailed(f"{self.path} is neither geoidf nor a Python. {REMEDY}")
        is_python = self.path.name.lower().startswith("python")
        return [str(self.path), *(["-m", "geoidf"] if is_python else [])]

    def environment(self, inherited: Mapping[str, str]) -> dict[str, str]:
        """QGIS's environment, less all that belongs to QGIS."""
        named = [inherited.get(key, "") for key in ("OSGEO4W_ROOT", "QGIS_PREFIX_PATH")]
        roots = {Path(folder).resolve() for folder in (*self.qgis_folders, *named) if folder}
        roots -= set(map(Path, _SYSTEM_FOLDERS))
        clean = {key: value for key, value in inherited.items() if not _FOREIGN.match(key)}
        for key in clean.keys() & _SEARCH_PATHS:
            clean[key] = os.pathsep.join(_outside(clean[key].split(os.pathsep), roots))
        # A conda environment on Windows finds its libraries through the PATH.
        home = self.path.parent
        own = [home, home / "Library" / "bin", home.parent / "Library" / "bin"]
        found = [str(folder) for folder in own if folder.is_dir()]
        clean["PATH"] = os.pathsep.join(filter(None, [*found, clean.get("PATH")]))
        if self.python_path:
            clean["PYTHONPATH"] = self.python_path
        # The width keeps a complaint about a flag on one line.
        return {**clean, "PYTHONUTF8": "1", "COLUMNS": "1000"}


def _outside(folders: Iterable[str], roots: set[Path]) -> list[str]:
    def is_within(folder: str) -> bool:
        try:
            path = Path(folder.strip('"')).resolve()  # which also spells out PROGRA~1
        except OSError:  # a drive that is not connected
            return False
        return bool(roots & {path, *path.parents})

    return [folder for folder in folders if folder and not is_within(folder)]


@dataclass
class Reply:
    """What geoidf printed: its standard output, and the lines of its standard error by kind."""

    output: str = ""
    warnings: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)


def run_geoidf(
    program: Program,
    arguments: Sequence[str],
    is_cancelled: Callable[[], bool],
    on_warning: Callable[[str], None] = lambda text: None,
    on_progress: Callable[[str, float], None] = lambda stage, percent: None,
) -> Reply:
    """Run one command to its end. Paths among the arguments must be absolute."""
    reply, can_stop_itself = Reply(), False
    with tempfile.TemporaryDirectory(prefix="geoidf-") as scratch:
        stop_file, output = Path(scratch, "stop"), Path(scratch, "output")
        with output.open("wb") as stream:
            child = _start(program, arguments, stream, stop_file)
        lines: queue.Queue[str | None] = queue.Queue()
        threading.Thread(target=_pass_lines, args=(child.stderr, lines), daemon=True).start()
        try:
            while not is_cancelled():
                try:
                    line = lines.get(timeout=_POLL_S)
                except queue.Empty:
                    continue
                if line is None:
                    child.wait()
                    break
                if step := _PROGRESS.fullmatch(line):
                    can_stop_itself = True
                    on_progress(step[3], 100 * int(step[1]) / max(int(step[2]), 1))
                elif line.startswith("Warning: "):
                    reply.warnings.append(line.removeprefix("Warning: "))
                    on_warning(reply.warnings[-1])
                elif line:
                    reply.remarks.append(line)
        finally:
            _stop(child, stop_file, _GRACE_S if can_stop_itself else 0)
        reply.output = output.read_text("utf-8", errors="replace")
    if child.returncode == 0:  # a cancel that came too late has changed nothing
        return reply
    if is_cancelled():
        raise RunCancelled
    raise RunFailed(_explain(program, child.returncode, reply.remarks))


def _start(
    program: Program, arguments: Sequence[str], output: IO[bytes], stop_file: Path
) -> subprocess.Popen[bytes]:
    try:
        return subprocess.Popen(
            [*program.command(), *arguments],
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=subprocess.PIPE,
            env={**program.environment(os.environ), "GEOIDF_STOP_FILE": str(stop_file)},
            cwd=stop_file.parent,  # Python would import from QGIS's working folder
            start_new_session=sys.platform != "win32",
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
    except OSError as error:
        raise RunFailed(f"Cannot start {program.path}: {error.strerror}. {REMEDY}") from None


def _pass_lines(stream: IO[bytes], lines: queue.Queue[str | None]) -> None:
    with stream:
        for line in stream:
            lines.put(line.decode("utf-8", "replace").rstrip())
    lines.put(None)


def _stop(child: subprocess.Popen[bytes], stop_file: Path, grace_s: float) -> None:
    """Ask the child to stop, then kill it with its own children."""
    if child.poll() is not None:
        return
    stop_file.touch()
    with suppress(subprocess.TimeoutExpired):
        child.wait(grace_s)
        return
    with suppress(OSError):  # it may have ended this instant
        if sys.platform == "win32":
            # geoidf.exe and a venv's python.exe are launchers; /T reaches the Python behind them.
            taskkill = Path(os.environ.get("SYSTEMROOT", "C:/Windows"), "System32", "taskkill.exe")
            subprocess.run(
                [str(taskkill), "/PID", str(child.pid), "/T", "/F"],
                stdin=subprocess.DEVNULL,
                capture_output=True,
                creationflags=subprocess.CREATE_NO_WINDOW,
            )
        else:
            os.killpg(child.pid, signal.SIGKILL)
    child.kill()
    child.wait()


def _explain(program: Program, code: int, remarks: Sequence[str]) -> str:
    """geoidf's own message, if it gave one. A complaint about a flag comes in a drawn box."""
    lines = [line.strip("│┌┐└┘╭╮╰╯─|+- ") for line in remarks]
    for number, line in enumerate(lines):
        if line == "Error" or line.startswith("Error: "):
            return "\n".join(lines[number:]).removeprefix("Error").strip(": \n")
    ending = "\n".join(remarks[-12:])
    advice = f"If that is not where geoidf is installed: {REMEDY}"
    return f"{program.path} stopped with code {code}.\n{ending}\n{advice}"
