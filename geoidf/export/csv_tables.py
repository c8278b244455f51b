"""A folder's tables, as CSV that Excel opens with its letters intact."""

from collections.abc import Mapping
from pathlib import Path

from geoidf.atlas.packed_columns import PackedTable
from geoidf.columns import Table, write_csv
from geoidf.export.folder_contents import About


def write_tables(tables: Mapping[str, Table], about: About, folder: Path) -> None:
    """Write each table to ``tables/``, and beside them the labels that a CSV has no place for."""
    if not tables:
        return
    (folder / "tables").mkdir()
    for name, table in tables.items():
        path = folder / "tables" / f"{name}.csv"
        # Without the byte-order mark, Excel reads UTF-8 as the local code page.
        with path.open("w", encoding="utf-8-sig", newline="") as file:
            write_csv(table.arrays() if isinstance(table, PackedTable) else table, file)
    if words := list(filter(None, [about.title, *about.labels, about.credit])):
        (folder / "tables" / "README.txt").write_text("\n\n".join(words) + "\n", "utf-8-sig")
