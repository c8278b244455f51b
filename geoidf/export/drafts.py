"""A single file that appears whole or not at all."""

import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from geoidf.errors import GeoidfError


@contextmanager
def drafted(path: Path) -> Iterator[Path]:
    """Give a file to write, which takes the place of ``path`` only if the block succeeds."""
    draft = path.parent / f".draft-{secrets.token_hex(8)}{path.suffix.lower()}"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield draft
        draft.replace(path)
    except (OSError, RuntimeError) as error:  # the second is netCDF4's word for a failed write
        reason = getattr(error, "strerror", None) or error
        raise GeoidfError(
            f"Cannot write {path}: {reason}. If it is open in Excel or QGIS, close it there, or "
            "choose another name."
        ) from error
    finally:
        with suppress(OSError):
            draft.unlink()
