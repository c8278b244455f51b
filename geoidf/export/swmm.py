"""A storm as a rain file in SWMM's standard user-prepared format."""

import re
import textwrap
from datetime import datetime, timedelta
from pathlib import Path

from geoidf.answers.design_storms import Storm
from geoidf.errors import GeoidfError, warn
from geoidf.export.drafts import drafted

START = datetime(2000, 1, 1)


def write_swmm(storm: Storm, path: str | Path) -> str:
    """Write a storm as a SWMM rain file, in mm a step from midnight on 1 January 2000.

    Parameters
    ----------
    storm
        From :meth:`geoidf.Atlas.storm`, in steps of whole minutes.
    path
        The rain file, such as ``"storm.dat"``, which is replaced if it exists.

    Returns
    -------
    str
        The line for the project's ``[RAINGAGES]`` section. The gage is named for the file, and
        the line finds the file in the project's folder, so the two can be moved together.

    Examples
    --------
    >>> storm = geoidf.open_atlas("atlas").storm(39.5, 11, "3h", 25, step="1h")
    >>> geoidf.write_swmm(storm, "storm.dat")
    'rain_storm VOLUME 1:00 1.0 FILE "storm.dat" rain_storm MM'
    """
    path = Path(path)
    if not storm.step_min.is_integer():
        raise GeoidfError(
            f"A SWMM rain file counts whole minutes, so it cannot hold steps of "
            f"{storm.step_min:g}min. Give another --step."
        )
    if path.suffix.lower() == ".inp":
        raise GeoidfError(f"{path.name} is a SWMM project's name. Name the rain file NAME.dat.")
    if re.search('[;"]', path.name):
        raise GeoidfError(f'SWMM cannot open {path.name}. Choose a file name without ; or ".')
    if not path.name.isascii():
        warn(f"SWMM on Windows may not open {path.name}. A name in plain Latin letters is safer.")
    # The prefix keeps a name of digits from being taken for one of the US agency formats.
    gage = "_".join(["rain", *re.findall("[A-Za-z0-9]+", path.stem)])[:31]
    hours, minutes = divmod(int(storm.step_min), 60)
    line = f'{gage} VOLUME {hours}:{minutes:02} 1.0 FILE "{path.name}" {gage} MM'
    starts = (START + timedelta(minutes=storm.step_min * k) for k in range(len(storm.depth_mm)))
    # SWMM gives up unless it meets data within five lines, so the notes follow the data.
    lines = [
        _comment(f"{storm.title}. Status: {storm.status}. Read the notes at the end."),
        _comment("Gage, year, month, day, hour and minute at the start of each step; depth in mm"),
        *(
            f"{gage} {start:%Y %m %d %H %M} {depth:.6f}"
            for start, depth in zip(starts, storm.depth_mm, strict=True)
        ),
        *map(_comment, [*storm.notes, "For the [RAINGAGES] section:"]),
        f"; {line}",
    ]
    with drafted(path) as draft:
        draft.write_text("\n".join(lines) + "\n", encoding="utf-8")
    return line


def _comment(text: str) -> str:
    """Short lines behind a semicolon, since SWMM cuts a long one into several."""
    return "\n".join(f"; {line}" for line in textwrap.wrap(text, 150))
