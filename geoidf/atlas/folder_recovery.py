"""The record of what a build wrote in a folder, and the undoing of a swap that was cut short.

A folder's ``.geoidf`` holds the lock, the manifest of files with their checksums and, while a
build runs, its ``new`` files. Before the first of them is moved in, the build writes its plan as
``pending.json``. Renaming that to ``manifest.json`` is the one step that makes the build count:
until then, whoever next takes the lock puts the previous files back.
"""

import itertools
import json
import zlib
from collections.abc import Container, Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath

from geoidf.errors import GeoidfError, warn

PRIVATE = ".geoidf"
MANIFEST, PENDING, LOCK = (
    f"{PRIVATE}/{name}" for name in ("manifest.json", "pending.json", "lock")
)
NEW, OLD = f"{PRIVATE}/new", f"{PRIVATE}/old"
#: GIS programs put statistics, overviews and unsaved edits beside a file. Left there, they would
#: be applied to the file that replaces it.
COMPANIONS = (".aux.xml", ".ovr", "-wal", "-journal")
#: SQLite rewrites the counters in its header when QGIS merely shows a GeoPackage.
_SQLITE_HEADER_BYTES = 100


def checksum(path: Path) -> str | None:
    """A file's length and CRC-32, or None for a link or anything else that is not a plain file."""
    if path.is_symlink() or not path.is_file():
        return None
    crc = 0
    with path.open("rb") as file:
        file.seek(_SQLITE_HEADER_BYTES if path.suffix == ".gpkg" else 0)
        while block := file.read(1 << 20):
            crc = zlib.crc32(block, crc)
    return f"{path.stat().st_size}:{crc:08x}"


def exists(path: Path) -> bool:
    """Whether anything has this name, a broken link included."""
    return path.is_symlink() or path.exists()


def is_inside(folder: Path, name: str) -> bool:
    """Whether ``name`` stays within the folder, by its spelling and through any links."""
    parts = PurePosixPath(name).parts
    if not parts or parts[0] == "/" or ".." in parts or any(mark in name for mark in "\\:\0"):
        return False
    return (folder / name).parent.resolve().is_relative_to(folder.resolve())


def read_record(folder: Path, record: str, key: str) -> dict[str, str]:
    """One mapping from the manifest or the plan, less any name that leads out of the folder.

    A damaged record reads as empty, which is safe: no file is then taken to be a build's own.
    """
    try:
        entries = json.loads((folder / record).read_bytes())[key].items()
    except (FileNotFoundError, ValueError, KeyError, TypeError, AttributeError):
        return {}
    return {
        name: value
        for name, value in entries
        if isinstance(value, str) and is_inside(folder, name) and not name.startswith(PRIVATE)
    }


def kept_name(folder: Path, name: str, taken: Container[str] = ()) -> str:
    """A free name for a user's file, in the same place, so that its relative paths still hold."""
    path = PurePosixPath(name)
    marks = itertools.chain(["_kept"], (f"_kept{n}" for n in itertools.count(2)))
    return next(
        free
        for free in (str(path.with_stem(path.stem + mark)) for mark in marks)
        if free not in taken and not any(exists(folder / (free + end)) for end in ("", *COMPANIONS))
    )


@contextmanager
def locked(folder: Path, wait_s: float = 1.0) -> Iterator[None]:
    """Hold the folder's lock, which the operating system drops when its process dies."""
    import filelock  # slow to import, and opening an atlas almost never needs it

    if (folder / PRIVATE).is_symlink():
        raise GeoidfError(f"{folder / PRIVATE} is a link. Remove it, or choose another folder.")
    (folder / PRIVATE).mkdir(parents=True, exist_ok=True)
    try:
        held = filelock.FileLock(folder / LOCK).acquire(timeout=wait_s)
    except filelock.Timeout:
        raise GeoidfError(
            f"Another build is writing to {folder}. Wait for it, or choose another folder."
        ) from None
    with held:
        yield


def undo_swap(folder: Path) -> bool:
    """Put back what an unfinished swap moved, and say whether there was one. Needs the lock.

    It may itself be cut short and run again.
    """
    if not (folder / PENDING).exists():
        return False
    written, moved = (read_record(folder, PENDING, key) for key in ("files", "moved"))
    for name in read_record(folder, PENDING, "added").keys() - moved.keys():
        if name in written and checksum(folder / name) == written[name]:
            (folder / name).unlink()
    for name, refuge in moved.items():
        if not (is_inside(folder, refuge) and exists(folder / refuge)):
            continue
        path = folder / name
        if exists(path) and (name not in written or checksum(path) != written[name]):
            kept = kept_name(folder, name)
            path.rename(folder / kept)
            warn(f"{path} was changed after a build was cut short, and is kept as {kept}.")
        path.parent.mkdir(parents=True, exist_ok=True)
        (folder / refuge).replace(path)
    (folder / PENDING).unlink()
    return True


def restore_interrupted(folder: str | Path) -> None:
    """Make a folder whole again if a build was killed while it swapped the files."""
    folder = Path(folder)
    if not (folder / PENDING).exists():
        return
    try:
        with locked(folder, wait_s=30):  # a live build finishes its swap in a moment
            if undo_swap(folder):
                warn(f"A build into {folder} was cut short. The previous files are restored.")
    except OSError as error:
        raise GeoidfError(
            f"A build into {folder} was cut short, and the previous files cannot be put back "
            f"({error}). Close any that are open, make the folder writable, and try again."
        ) from error
