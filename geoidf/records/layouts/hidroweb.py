"""Daily rain from HidroWeb, of Brazil's water agency ANA, as the file's legend describes it.

A row is a month at consistency level 1 (raw) or 2 (checked), with Chuva01 to Chuva31 and a status
for each: 1 is real, 2 estimated, 3 doubtful and 4 accumulated.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from geoidf.errors import warn
from geoidf.records.layouts.column_roles import SEVERAL_STEPS
from geoidf.records.tables import dates
from geoidf.records.tables.table import Table

_DAYS = [f"Chuva{day:02}" for day in range(1, 32)]


def translate(table: Table) -> Table:
    """A row for each day, from the most checked row of each month."""
    if None in map(table.headed, ("EstacaoCodigo", "NivelConsistencia", "Data", "Chuva31")):
        return table
    options = replace(table.options, date_order=table.options.date_order or "dmy")
    dated = replace(table, options=options).with_roles({table.named("Data"): "date"}, rest="other")
    months = dates.months_of(dates.read_times(dated))
    gauges = table.text(table.named("EstacaoCodigo"))
    level = pd.Series(dates.whole_numbers(table, table.named("NivelConsistencia"), 1, 2))
    best = (level == level.groupby([gauges, months]).transform("max")).to_numpy()
    if not best.all():
        warn(
            f"{table.source}: checked rows are read in place of raw ones in {(~best).sum()} months."
        )
    days = dates.month_start(np.array(1970), months + 1)[:, None] + np.arange(31)
    real = best[:, None] & (days < dates.month_start(np.array(1970), months + 2)[:, None])
    rain = table.cells[:, [table.named(day) for day in _DAYS]][real]
    status = np.full(len(rain), "", object)
    if table.headed("Chuva31Status") is not None:
        status = np.column_stack([table.text(table.named(f"{day}Status")) for day in _DAYS])[real]
    is_wet = pd.Series(rain).str.contains("[1-9]").to_numpy(bool)
    if count := np.count_nonzero(np.isin(status, ("2", "3")) & is_wet):
        warn(f"{table.source}: {count} wet days that ANA marks as estimated or doubtful are used.")
    rows = np.nonzero(real)[0]
    columns = {
        "EstacaoCodigo": gauges[rows],
        "Data": days[real].astype("datetime64[D]").astype(str),
        "Chuva (mm)": np.where((status == "4") & ~is_wet, "NA", rain),
    }
    daily = table.rebuilt(columns, table.rows[rows])
    return daily.with_column("days", "period", np.where(status == "4", SEVERAL_STEPS, ""))
