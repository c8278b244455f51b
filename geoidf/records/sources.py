"""What may stand for a table or for polygons, and the checksum by which an atlas names it."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any, Protocol, TypeAlias


class Frame(Protocol):
    """A DataFrame or a GeoDataFrame, named without importing pandas."""

    @property
    def columns(self) -> Any: ...


class Geometry(Protocol):
    """A Shapely geometry, a GeoSeries or a GeoDataFrame."""

    @property
    def __geo_interface__(self) -> Any: ...


TableSource: TypeAlias = str | os.PathLike[str] | Frame
PolygonSource: TypeAlias = str | os.PathLike[str] | Geometry


def source_checksums(sources: Iterable[Any]) -> dict[str, str]:
    """The SHA-256 of each file, by its name."""
    from geoidf.records.tables.file_bytes import checksum

    paths = [Path(source) for source in sources if isinstance(source, str | os.PathLike)]
    return {path.name: checksum(path) for path in paths if path.is_file()}
