"""The released Python interface. Names may be added here, but never removed, renamed or moved."""

import dataclasses
import inspect
import re
import shutil
import subprocess
import sys

import pytest

import geoidf
from geoidf.answers.design_storms import Pattern, Storm
from geoidf.atlas.settings import Settings
from geoidf.models.regional.regional_model import RegionalModel
from geoidf.records.reading_options import ReadingOptions
from geoidf.stations.station_analysis import StationAnalysis
from support import LAYERS

ROOT = LAYERS.parent
REFERENCE_PAGE = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")

# Parameters before the star keep their order. Those marked "=" stay optional.
CALLS = {
    geoidf: {
        "read_network": "rainfall stations= * crs=",
        "check_network": "network * dem=",
        "edit_network": "network * exclude= double_mass= fill= extend= extend_method=",
        "analyse_stations": "network name= * distribution= estimator= select= return_periods= "
        "plotting_position= scaling_break= short_durations= fixed_interval_factor= progress=",
        "fit_atlas": "network * boundary= dem= progress=",
        "write_atlas": "atlas folder * maps= figures= scheduler= progress=",
        "open_atlas": "folder *",
        "write_swmm": "storm path *",
        "plot_map": "atlas quantity= * duration= return_period= band=",
        "plot_curves": "atlas gauge= * lon= lat=",
        "plot_regions": "atlas kind= *",
        "plot_station": "analysis kind= * name= notes=",
        "plot_storm": "storm *",
    },
    geoidf.Atlas: {
        "query": "lon lat duration= return_period= * site= allow_outside= regional=",
        "return_period": "lon lat duration depth * site= allow_outside=",
        "equation": "lon lat return_period= * site= basis= allow_outside=",
        "pmp_at": "lon lat * site= allow_outside=",
        "catchments": "file duration= return_period= * allow_outside=",
        "compare": "other duration= return_period= * basis=",
        "with_scenario": "name * change_factors= baseline= future=",
        "storm": "lon lat duration return_period * allow_outside=",
        "table": "name *",
    },
    StationAnalysis: {
        "quantiles": "duration= *",
        "parameters": "duration= *",
        "ranking": "test= duration= *",
        "rarity": "depth= duration= *",
        "equations": "form= *",
        "scaling": "*",
        "short_durations": "duration= *",
        "pmp": "duration= *",
    },
    Storm: {"table": "*"},
}
# The further keywords of read_network, fit_atlas and Atlas.storm.
KEYWORDS = {
    ReadingOptions: "unit duration_unit record_duration gauge column sheet missing encoding "
    "decimal date_order durations step absent tip completeness year_start",
    Settings: "title caveat credit method durations return_periods quantity resolution interval "
    "levels distribution estimator select power neighbours variogram engine drift "
    "fixed_interval_factor short_durations pmp_variant regions region_duration",
    Pattern: "shape step peak basis extrapolate",
}
ATTRIBUTES = {
    geoidf.Network: "maxima stations quantiles coefficients notes sources",
    geoidf.Atlas: "labels trust notes sources settings regions",
    RegionalModel: "summary membership",
    Storm: "depth_mm step_min notes",
}
CLASSES = {"Atlas", "Network", "GeoidfError", "GeoidfWarning"}
each_call = pytest.mark.parametrize(
    ("owner", "name"), [(owner, name) for owner in CALLS for name in CALLS[owner]]
)


def fields(cls):
    return {field.name for field in dataclasses.fields(cls)}


def named_parameters(function):
    found = inspect.signature(function).parameters.values()
    return [p for p in found if p.name != "self" and p.kind is not p.VAR_KEYWORD]


def test_released_names_are_exported():
    assert {*CALLS[geoidf], *CLASSES} <= set(geoidf.__all__) == set(dir(geoidf))
    assert all(getattr(geoidf, name).__name__ == name for name in geoidf.__all__)
    assert issubclass(geoidf.GeoidfError, ValueError)
    assert issubclass(geoidf.GeoidfWarning, UserWarning)
    assert not hasattr(geoidf, "fit_pooled")


@each_call
def test_released_calls_still_work(owner, name):
    ordered, keywords = (part.split() for part in CALLS[owner][name].split("*"))
    parameters = named_parameters(getattr(owner, name))
    positional = [p.name for p in parameters if p.kind is p.POSITIONAL_OR_KEYWORD]
    assert positional[: len(ordered)] == [word.rstrip("=") for word in ordered]
    assert {word.rstrip("=") for word in keywords} <= {p.name for p in parameters}
    assert {p.name for p in parameters if p.default is p.empty} <= set(ordered)


@pytest.mark.parametrize(("cls", "names"), [*KEYWORDS.items(), *ATTRIBUTES.items()])
def test_released_keywords_and_attributes_remain(cls, names):
    assert set(names.split()) <= fields(cls) | set(dir(cls))


def test_the_reference_lists_every_name_and_keyword():
    listed = set(re.findall(r"\w+", " ".join(re.findall(r"`([^`\n]+)`", REFERENCE_PAGE))))
    public = {*geoidf.__all__, *" ".join(ATTRIBUTES.values()).split()}
    for owner, calls in CALLS.items():
        for name in calls:
            public |= {name, *(p.name for p in named_parameters(getattr(owner, name)))}
    assert public.union(*map(fields, KEYWORDS)) - listed == set()


def test_the_manual_cites_only_public_names():
    for page in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]:
        text = page.read_text(encoding="utf-8")
        cited = set(re.findall(r"(?<![\w/-])geoidf\.([A-Za-z]\w*)", text)) - {"git"}
        assert cited <= set(geoidf.__all__), page.name


def test_importing_loads_no_heavy_library():
    code = "import sys, geoidf; print(*{'numpy', 'pandas', 'matplotlib'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == ""


def test_the_opening_example_runs(tmp_path, monkeypatch):
    shutil.copytree(LAYERS / "amhara-tigray", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    names = {}
    exec(re.search(r"```python\n(.*?)```", REFERENCE_PAGE, re.DOTALL)[1], names)
    ask = {"lon": 38.2, "lat": 11.9, "duration": "1h", "return_period": 25}
    answer = geoidf.open_atlas("atlas").query(**ask)
    assert len(answer) == 1
    assert answer["lower_mm"][0] < answer["depth_mm"][0] < answer["upper_mm"][0]
    assert answer["depth_mm"][0] == pytest.approx(names["atlas"].query(**ask)["depth_mm"][0])
    assert (tmp_path / "atlas" / "maps" / "intensity_1h_25y.tif").is_file()
