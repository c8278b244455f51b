"""Campbell Scientific's TOA5 files: a line about the logger, then names, units and processing."""

import re
from dataclasses import replace

from geoidf.records.tables.table import Table


def translate(table: Table) -> Table:
    """The table under its station's name, which the first line gives before the logger's model."""
    named = re.match(r"TOA5:? (.+?):? CR\d", table.title[0]) if table.title else None
    return replace(table, title=(f"Station: {named[1]}",)) if named else table
