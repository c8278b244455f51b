"""A storm as a CSV whose depths paste into a precipitation gage of HEC-HMS."""

from datetime import timedelta
from pathlib import Path

from geoidf.answers.design_storms import USUAL_STEPS, Storm
from geoidf.errors import GeoidfError, require_choice, warn
from geoidf.export.site_sheets import check_output, write_noted_csv
from geoidf.export.swmm import START
from geoidf.units import format_duration, in_unit

#: Spelt out, since ``%b`` would follow the language of the user's computer.
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")


def write_storm(storm: Storm, path: str | Path, *, output_unit: str = "mm") -> str:
    """Write a storm as ``geoidf storm -o`` does, with its notes beside it in ``NAME.notes.txt``.

    The storm's columns follow ``date`` and ``time``. These mark the end of each step, as HEC-HMS
    does, in a storm that starts at midnight on 1 January 2000.

    Parameters
    ----------
    storm
        From :meth:`geoidf.Atlas.storm`, in steps of whole minutes.
    path
        A ``.csv`` file, which is replaced if it exists.
    output_unit
        ``"mm"`` or ``"in"``. The columns are named for it.

    Returns
    -------
    str
        How to set up the gage in HEC-HMS.

    Examples
    --------
    >>> storm = geoidf.open_atlas("atlas").storm(39.5, 11, "24h", 25, shape="scs-ii")
    >>> how_to_paste = geoidf.write_storm(storm, "storm.csv")
    """
    path, unit = Path(path), require_choice("output unit", output_unit, ("mm", "in"))
    check_output(path, (), (".csv",))
    step = format_duration(storm.step_min)
    if not storm.step_min.is_integer():
        raise GeoidfError(
            f"HEC-HMS counts whole minutes, not steps of {step}. Give another --step."
        )
    if storm.step_min not in USUAL_STEPS:
        usual = ", ".join(map(format_duration, USUAL_STEPS))
        warn(f"HEC-HMS may not offer a time interval of {step}. The usual ones are {usual}.")
    columns = in_unit(storm.columns(), unit)
    ends = [START + timedelta(minutes=minutes) for minutes in columns["end_min"]]
    dates = [f"{end:%d}{_MONTHS[end.month - 1]}{end:%Y}" for end in ends]
    times = [f"{end:%H:%M}" for end in ends]
    advice = (
        f"In HEC-HMS, make a precipitation gage with manual entry, incremental "
        f"{'millimeters' if unit == 'mm' else 'inches'}, an interval of {step} and a window from "
        f"01Jan2000 00:00 to {dates[-1]} {times[-1]}. Paste the column depth_{unit} into its "
        f"table, starting at {dates[0]} {times[0]}."
    )
    notes = filter(None, [storm.title, *storm.notes, storm.credit, advice])
    write_noted_csv({"date": dates, "time": times, **columns}, notes, path)
    return advice
