"""Isohyets put aside in a temporary file, since those of large maps would fill the memory."""

import tempfile
import threading
import weakref
from contextlib import suppress
from typing import IO, NamedTuple

import shapely
from shapely.geometry.base import BaseGeometry

from geoidf.errors import GeoidfError

#: A shelf no larger than this needs no file.
_IN_MEMORY_BYTES = 32 * 2**20


class Shelf:
    """Shapes as the GeoPackage wants them. The file goes when the last shape is forgotten."""

    def __init__(self) -> None:
        self._file = tempfile.SpooledTemporaryFile(_IN_MEMORY_BYTES)  # noqa: SIM115
        self._lock = threading.Lock()
        weakref.finalize(self, _discard, self._file)

    def put(self, geometry_km: BaseGeometry) -> "Shape":
        """Keep a geometry. Safe across threads."""
        wkb = wkb_in_metres(geometry_km)
        try:
            with self._lock:
                start = self._file.seek(0, 2)
                self._file.write(wkb)
                self._file.flush()
        except OSError as error:
            raise GeoidfError(
                f"Cannot keep the isohyets in {tempfile.gettempdir()}: {error.strerror}. Free "
                "some space there, or set TMPDIR to another folder."
            ) from error
        return Shape(self, start, len(wkb))

    def read(self, start: int, size: int) -> bytes:
        """These bytes of the shelf."""
        with self._lock:
            self._file.seek(start)
            return self._file.read(size)


def _discard(file: IO[bytes]) -> None:
    with suppress(OSError):  # a write that failed is tried once more on closing
        file.close()


def wkb_in_metres(geometry_km: BaseGeometry) -> bytes:
    """A geometry as well-known binary, in metres."""
    return shapely.transform(geometry_km, lambda points: points * 1000).wkb


class Shape(NamedTuple):
    """Where a geometry lies on a shelf."""

    shelf: Shelf
    start: int
    size: int

    def wkb(self) -> bytes:
        """Well-known binary, in metres."""
        return self.shelf.read(self.start, self.size)

    def geometry(self) -> BaseGeometry:
        """The geometry, in km."""
        return shapely.transform(shapely.from_wkb(self.wkb()), lambda points: points / 1000)


class ShelvedLine(NamedTuple):
    """All the lines at one level."""

    level: float
    shape: Shape


class ShelvedBand(NamedTuple):
    """All the land between two levels."""

    low: float
    high: float
    shape: Shape
