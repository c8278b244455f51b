"""``geoidf compare``."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from geoidf.cli.flags import DurationsFlag, Format, FormatFlag, ReturnPeriodsFlag
from geoidf.cli.printing import print_table, progress_bar, tell
from geoidf.cli.reading import ReadingFlags
from geoidf.errors import GeoidfError

if TYPE_CHECKING:
    from geoidf.atlas.atlas import Atlas
    from geoidf.records.network import Network

_SIDE = "An atlas folder, or a table of published quantiles or IDF coefficients."


@dataclass(frozen=True)
class CompareFlags:
    """What is compared, and where its maps go."""

    duration: DurationsFlag = None
    return_period: ReturnPeriodsFlag = None
    basis: Annotated[
        str, typer.Option(metavar="estimate|design", help="Which of an atlas's depths to compare.")
    ] = "estimate"
    allow_outside: Annotated[
        bool, typer.Option("--allow-outside", help="Compare at stations outside the atlas too.")
    ] = False
    output: Annotated[
        Path | None,
        typer.Option("-o", "--output", metavar="DIR", help="Write maps of two atlases here."),
    ] = None
    figures: Annotated[bool, typer.Option(help="Without figures: no pictures of the maps.")] = True


def run(
    a: Annotated[Path, typer.Argument(metavar="A", help=f"The reference. {_SIDE}")],
    b: Annotated[Path, typer.Argument(metavar="B", help="What is set against it: the same kinds.")],
    flags: CompareFlags,
    reading: ReadingFlags,
    format: FormatFlag = Format.TABLE,
) -> None:
    """The change and relative difference between two atlases or IDF tables."""
    from geoidf.atlas.atlas import Atlas

    first, second = _open(a, reading), _open(b, reading)
    if isinstance(first, Atlas) and isinstance(second, Atlas):
        table, notes = _over_area(first, second, flags)
    else:
        table, notes = _at_stations(first, second, flags)
    print_table(table, format, f"A: {a}\nB: {b}", "\n".join(notes))


def _open(path: Path, reading: ReadingFlags) -> "Atlas | Network":
    from geoidf.atlas.atlas_file import open_atlas

    return open_atlas(path) if path.is_dir() or path.name == "atlas.json" else reading.read([path])


def _over_area(a: "Atlas", b: "Atlas", flags: CompareFlags) -> tuple[Any, list[str]]:
    from geoidf.answers.area_comparison import MEASURES, compare_atlases

    if flags.allow_outside:
        raise GeoidfError("Two atlases are compared only where both hold. Drop --allow-outside.")
    asked = flags.duration, flags.return_period
    comparison = compare_atlases(a.covered, b.covered, *asked, flags.basis)
    table = comparison.summary()
    if flags.output:
        from geoidf.export.comparison_maps import write_comparison

        with progress_bar() as progress:
            write_comparison(
                a, b, comparison, flags.output, table, figures=flags.figures, progress=progress
            )
        tell(f"Wrote maps and tables to {flags.output}. Open {flags.output / 'atlas.qgz'} in QGIS.")
    return table, [f"Area-weighted means and extremes. {MEASURES}", *comparison.labels]


def _at_stations(
    a: "Atlas | Network", b: "Atlas | Network", flags: CompareFlags
) -> tuple[Any, list[str]]:
    from geoidf.answers.area_comparison import MEASURES, side_labels
    from geoidf.answers.site_query import BASES
    from geoidf.answers.table_comparison import compare_at_stations
    from geoidf.atlas.atlas import Atlas

    if flags.output:
        raise GeoidfError(
            "-o writes maps, which take two atlases. Keep this table with --format csv, or first "
            "build an atlas from the published one."
        )
    asked = flags.duration, flags.return_period
    first, second = (side.covered if isinstance(side, Atlas) else side for side in (a, b))
    table = compare_at_stations(
        first, second, *asked, basis=flags.basis, allow_outside=flags.allow_outside
    )
    labels = (
        (f"Depths are {BASES[flags.basis]}.", *side.labels) if isinstance(side, Atlas) else ()
        for side in (a, b)
    )
    notes = [MEASURES, *side_labels(*labels)]
    if (known := table.dropna()).size:
        change, difference = known["change_pct"], known["difference_pct"]
        notes.insert(
            0,
            f"Over {len(known)} values, the median change is {change.median():+.1f} %, the median "
            f"difference {difference.median():.1f} % and the largest {difference.max():.1f} %.",
        )
    return table, notes
