"""Isohyets put aside in a temporary file, since those of large maps would fill the memory."""

import tempfile
import threading
import weakref
from contextlib import suppress
from typing import IO, NamedTuple

import shapely
from shapely.geometry.base import BaseGeometry

from geoidf.errors import GeoidfError
from geoidf.spatial.raster_plane import RasterPlane

#: A shelf no larger than this needs no file.
_IN_MEMORY_BYTES = 32 * 2**20


class Shelf:
    """Shapes as the GeoPackage wants them. The file goes when the last shape is forgotten."""

    def __init__(self, plane: RasterPlane) -> None:
        self.plane = plane
        self._file = tempfile.SpooledTemporaryFile(_IN_MEMORY_BYTES)  # noqa: SIM115
        self._lock = threading.Lock()
        weakref.finalize(self, _discard, self._file)

    def put(self, geometry: BaseGeometry) -> "ShelvedShape":
        """Keep a geometry of the plane. Safe across threads."""
        wkb = self.plane.wkb(geometry)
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
        return ShelvedShape(self, start, len(wkb))

    def read(self, start: int, size: int) -> bytes:
        """These bytes of the shelf."""
        with self._lock:
            self._file.seek(start)
            return self._file.read(size)


def _discard(file: IO[bytes]) -> None:
    with suppress(OSError):  # a write that failed is tried once more on closing
        file.close()


class ShelvedShape(NamedTuple):
    """Where a geometry lies on a shelf."""

    shelf: Shelf
    start: int
    size: int

    def wkb(self) -> bytes:
        """Well-known binary, in the rasters' system."""
        return self.shelf.read(self.start, self.size)

    def geometry(self) -> BaseGeometry:
        """The geometry, in km of the working projection."""
        plane, stored = self.shelf.plane, shapely.from_wkb(self.wkb())
        return shapely.transform(stored, lambda points: plane.to_working(points / plane.scale))


class ShelvedLine(NamedTuple):
    """All the lines at one level."""

    level: float
    shape: ShelvedShape


class ShelvedBand(NamedTuple):
    """All the land between two levels."""

    low: float
    high: float
    shape: ShelvedShape
