"""INPUT as every command takes it: a study.toml, or rainfall files with flags."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import typer

import geoidf
from geoidf.atlas.study_file import StudyLayers, find_study, read_study_file
from geoidf.cli.flags import FlagsOf, Keywords
from geoidf.cli.printing import tell
from geoidf.errors import GeoidfError
from geoidf.records.reading_options import EditOptions, ReadingOptions

DemFlag = Annotated[Keywords, FlagsOf(StudyLayers, "dem")]


def _apply_study(context: typer.Context, paths: list[Path]) -> list[Path]:
    """If INPUT is a study, make its settings the flags' defaults and return its rainfall files."""
    paths = [Path(path) for path in paths]
    studies = list(filter(None, map(find_study, paths)))
    if not studies:
        return paths
    try:
        if len(paths) > 1:
            raise GeoidfError(
                f"{studies[0]} names its own rainfall files, so it must be the only INPUT. "
                "Add the other files to its `rainfall` list."
            )
        context.default_map = settings = read_study_file(studies[0])
    except GeoidfError as error:
        tell(f"Error: {error}")
        raise typer.Exit(2) from None
    return settings.pop("rainfall")


@dataclass(frozen=True)
class Reading:
    """Where the gauges stand, and what the rainfall files leave unsaid."""

    stations: Annotated[Keywords, FlagsOf(StudyLayers, "stations")]
    options: Annotated[Keywords, FlagsOf(ReadingOptions, without=["durations"])]

    def read(self, paths: Sequence[Path], durations: Sequence[str] = ()) -> "geoidf.Network":
        """The network in these files. ``durations`` are the windows to slide over any series."""
        return geoidf.read_network(paths, durations=durations, **self.stations, **self.options)


@dataclass(frozen=True)
class Inputs:
    """The records to analyse, how to read them, and the edits to make."""

    rainfall: Annotated[
        list[Path],
        typer.Argument(
            metavar="INPUT...",
            help="A study.toml, or rainfall files, or a folder of them.",
            callback=_apply_study,
            is_eager=True,  # the study's settings must be in place before the flags are read
        ),
    ]
    reading: Reading
    edits: Annotated[Keywords, FlagsOf(EditOptions)]

    def network(self) -> "geoidf.Network":
        """The network, read and edited as asked."""
        network = self.reading.read(self.rainfall)
        return geoidf.edit_network(network, **self.edits) if self.edits else network
