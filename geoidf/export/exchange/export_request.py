"""What ``geoidf export`` was asked for, and how a single file is put in place."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from geoidf.answers.site_query import choose_basis
from geoidf.atlas.atlas import Atlas
from geoidf.errors import GeoidfError
from geoidf.export.atlas_maps import idf_maps, one_band
from geoidf.export.map_sets import MapSet
from geoidf.progress import Progress


@dataclass(frozen=True)
class ExportRequest:
    """Durations are in minutes. ``basis`` and ``crs`` are None unless the user gave them."""

    atlas: Atlas
    durations: tuple[float, ...]
    return_periods: tuple[float, ...]
    basis: str | None
    crs: str | None
    progress: Progress

    def maps(self, quantity: str) -> MapSet:
        """A map of one band for each storm: by default the design value, if there is one."""
        self.atlas.covered.warn_of_weak_answer(self.durations, self.return_periods)
        every = idf_maps(self.atlas, quantity, self.durations, self.return_periods)
        names = [spec.name for spec in every.maps]
        return one_band(every, names, choose_basis(self.atlas.covered, self.basis))


@contextmanager
def drafted(path: Path) -> Iterator[Path]:
    """Give a file to write, which takes the place of ``path`` only if the block succeeds."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".draft-", dir=path.parent) as scratch:
            yield Path(scratch, "draft")
            Path(scratch, "draft").replace(path)
    except (OSError, RuntimeError) as error:  # the second is netCDF4's word for a failed write
        reason = getattr(error, "strerror", None) or error
        raise GeoidfError(
            f"Cannot write {path}: {reason}. Close it if it is open, or choose another name."
        ) from error
