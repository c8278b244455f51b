"""Gauges at one position, and gauges that a model leaves out."""

import numpy as np
import pandas as pd
import pytest

import geoidf
from small_networks import gumbel_depths, network_of

PLACES = {f"G{n}": (38 + n % 3 / 2, 9 + n // 3 / 2) for n in range(6)}
SERIES = dict(zip(PLACES, gumbel_depths(0, 6, 20).tolist(), strict=True))
METHODS = ["pooled", "idw", "kriging"]


def fit(method, ranked=False, **series):
    network = network_of(SERIES | series, PLACES | {"New": PLACES["G0"]}, ranked=ranked)
    return geoidf.fit_atlas(network, method=method)


@pytest.mark.parametrize("method", METHODS)
def test_a_record_split_between_two_gauges_is_the_whole_record(method):
    """They overlap for three years. The scores are the same too, so no fold splits them."""
    record = SERIES["G0"]
    whole, split = fit(method), fit(method, G0=record[:14], New=[None] * 11 + record[11:])
    pd.testing.assert_frame_equal(whole.query(38.1, 9.1), split.query(38.1, 9.1), rtol=1e-3)
    np.testing.assert_allclose(*(a.table("validation").loss_ratio for a in (whole, split)), 1e-3)
    assert "joined as one record: New with G0" in " ".join(split.notes)
    assert "New" in set(split.table("stations")["station"])


def test_of_ranked_series_only_the_longer_counts():
    both = fit("idw", ranked=True, New=[200, 150, 100, 90, 80])
    np.testing.assert_allclose(*(a.query(*PLACES["G0"]).depth_mm for a in (both, fit("idw", True))))


def test_a_published_table_takes_the_larger_depth(tmp_path):
    places = PLACES | {"New": PLACES["G0"]}
    rows = [
        f"{name},{lon},{lat},10,{50 + i}" for i, (name, (lon, lat)) in enumerate(places.items())
    ]
    (tmp_path / "idf.csv").write_text("\n".join(["station,lon,lat,return_period,24h", *rows]))
    atlas = geoidf.fit_atlas(geoidf.read_network(tmp_path / "idf.csv"), method="kriging")
    assert atlas.query(*PLACES["G0"])["depth_mm"].item() == pytest.approx(56)


@pytest.mark.parametrize("method", ["pooled", "idw"])
def test_a_series_that_the_model_left_out_does_not_make_a_site_ok(method):
    series = {name: {60: np.divide(day, 2), 1440: day} for name, day in SERIES.items()}
    series["G1"][60], series["G2"] = [0] * 20, {60: [0] * 20, 1440: [0] * 20}
    atlas = geoidf.fit_atlas(network_of(series, PLACES), method=method, regions=0)
    answer = atlas.query(*np.transpose([PLACES["G1"], PLACES["G2"]]), ["1h", "24h"], 10)
    assert answer["status"].tolist() == ["far_from_gauge", "ok", "far_from_gauge", "far_from_gauge"]


@pytest.mark.parametrize("variant", ["station", "wmo"])
def test_the_larger_pmp_of_two_gauges_at_one_position_is_mapped(variant):
    """The shorter record saw the larger storms, and a maximum must not leave them out."""
    newer = [None] * 20 + (1.5 * np.array(SERIES["G1"][:12])).tolist()
    network = network_of(SERIES | {"New": newer}, PLACES | {"New": PLACES["G0"]})
    atlas = geoidf.fit_atlas(network, method="idw", pmp_variant=variant, regions=0)
    own = atlas.table("station_pmp").query("variant == @variant").set_index("station")["pmp_mm"]
    assert own["New"] > own["G0"]
    assert atlas.pmp_at(*PLACES["G0"])["pmp_mm"].item() == pytest.approx(own["New"])
