"""Small invented files in the agencies' layouts. ``cases/cases.csv`` has their right answers."""

import io
import re
import shlex
from pathlib import Path

import pandas as pd
import pytest

CASES = Path(__file__).with_name("cases")
ANSWERS = pd.read_csv(CASES / "cases.csv", dtype=str, keep_default_na=False)
WANTED = dict(list(ANSWERS.groupby(["file", "flags"], sort=False)))


def assert_right(run, wanted):
    assert run.code == 0, run.err
    rows = pd.read_csv(io.StringIO(run.out), dtype={"station": str})
    for want in wanted.itertuples():
        found = rows[
            rows["station"].str.contains(want.station)
            & (rows["year"] == int(want.year))
            & (rows["duration_min"] == float(want.duration_min))
        ]
        assert len(found) if want.depth_mm else found.empty, want.why
        for name in ("depth_mm", "lon", "lat"):
            if value := getattr(want, name):
                assert found[name].iloc[0] == pytest.approx(float(value), abs=1e-3), want.why


@pytest.mark.parametrize(("file", "flags"), WANTED)
def test_each_case_gives_its_answer(cli, file, flags):
    run = cli("maxima", CASES / file, *shlex.split(flags), "--format", "csv")
    if WANTED[file, flags]["depth_mm"].iloc[0] == "refused":
        assert run.code == 2
    else:
        assert_right(run, WANTED[file, flags])
        assert "the time is read from" in " ".join(run.err.split())


@pytest.mark.parametrize(
    ("file", "remedy", "flags"),
    [
        ("hobo_running_count.csv.gz", "--tip 0.2mm", "--tip 0.2mm"),
        ("hobo_details_column.csv.gz", "--tip 0.2mm", "--tip 0.2mm"),
        ("running_total_daily_reset.csv.gz", "--cumulative", "--cumulative"),
        ("running_total.csv", "--cumulative", "--cumulative"),
        ("date_holds_years.csv", "--record-duration:? 1day", "--record-duration 1day"),
        ("swmm_rain.dat", "--absent dry", "--unit mm --absent dry"),
    ],
)
def test_the_first_remedy_of_a_refusal_gives_the_right_answer(cli, file, remedy, flags):
    refusal = cli("maxima", CASES / file)
    suggested = re.search(r"--.*", " ".join(refusal.err.split("Error:")[1].split()))[0]
    found = re.match(remedy, suggested)
    assert refusal.code == 2 and found
    run = cli("maxima", CASES / file, *found[0].replace(":", "").split(), "--format", "csv")
    assert_right(run, WANTED[file, flags])


@pytest.mark.parametrize("file", ["no_rain_column.csv", "no_rain_column_large.csv"])
def test_no_unit_is_advised_where_no_column_is_rain(cli, file):
    message = cli("maxima", CASES / file).err
    assert "solar_irradiance" in message and not re.search("--unit|--tip", message)
