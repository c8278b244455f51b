"""Daily climate data of Environment and Climate Change Canada, as its CSV files give them.

In the flags of a value, A and F mark an accumulation, and C and L days whose amount is unknown.
"""

import numpy as np

from geoidf.records.layouts.column_roles import SEVERAL_STEPS
from geoidf.records.tables.table import Table

_FLAG_OF = {
    "Total Rain (mm)": "Total Rain Flag",
    "TOTAL_RAIN": "TOTAL_RAIN_FLAG",
    "Total Precip (mm)": "Total Precip Flag",
    "TOTAL_PRECIPITATION": "TOTAL_PRECIPITATION_FLAG",
}


def translate(table: Table) -> Table:
    """The rain; or all precipitation, if it is asked for or rain is often missing."""
    held = [
        name
        for name, flag in _FLAG_OF.items()
        if None not in (table.headed(name), table.headed(flag))
    ]
    asked = [table.headed(name) for name in table.options.column]
    held = [name for name in held if not asked or asked == [table.headed(name)]]
    if not held:
        return table
    filled = {name: np.count_nonzero(table.text(table.named(name)) != "") for name in held}
    name = next(name for name in held if filled[name] >= 0.95 * max(filled.values()))
    rain, flags = table.named(name), table.text(table.named(_FLAG_OF[name]))
    table = table.with_cells(rain, np.where(np.isin(flags, ("C", "L")), "NA", table.cells[:, rain]))
    unread: dict[int | None, str] = {
        column: "other" for column, role in enumerate(table.roles) if not role
    }
    table = table.with_roles({**unread, rain: "rain"}).with_hint(rain, "(mm)")
    return table.with_column(
        "days", "period", np.where(np.isin(flags, ("A", "F")), SEVERAL_STEPS, "")
    )
