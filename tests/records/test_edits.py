import numpy as np
import pytest

from geoidf.errors import GeoidfError, GeoidfWarning
from geoidf.records.network_reader import read_network
from geoidf.records.quality.double_mass import correct_double_mass, double_mass_curve
from geoidf.records.quality.gap_filling import fill_gaps
from geoidf.records.quality.neighbour_records import nearest_gauges
from geoidf.records.quality.network_edits import exclude_records
from geoidf.records.quality.record_extension import extend_records
from small_networks import gumbel_depths, made_values, network_of
from studies import example_network
from support import LAYERS

AMHARA = LAYERS / "amhara-tigray"
B = np.array([30.0, 50, 40, 70, 20, 60, 35, 45])


@pytest.fixture(scope="module")
def amhara():
    return example_network("amhara-tigray")


def test_exclusion_by_station_year_and_span():
    network = network_of({"A": B, "B": B, "km 4:2": B, "D": [40]})
    with pytest.warns(GeoidfWarning, match="A, B 2001, km 4:2 2002-2006, D 2000") as caught:
        edited = exclude_records(network, ["A", "B:2001", "km 4:2:2002-2006", "D:2000"])
    assert edited.notes == (str(caught[0].message),)
    assert edited.stations.index.tolist() == ["B", "km 4:2"]
    years = edited.maxima.groupby("station")["year"].agg(list)
    assert years.to_dict() == {"B": [2000, *range(2002, 2008)], "km 4:2": [2000, 2001, 2007]}
    assert len(network.maxima) == 25


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Mekelle:2000", "Did you mean 'Mekele'"),
        ("Mekele:1990", "matches nothing"),
        ("Mekele:last", "Cannot read the year"),
        ("Mekele:", "Nothing follows the colon"),
        ("Mekele", "leaves no rainfall"),
    ],
)
def test_a_wrong_exclusion_is_refused(text, message):
    with pytest.raises(GeoidfError, match=message):
        exclude_records(network_of({"Mekele": B}), [text])


@pytest.mark.parametrize(
    "edit",
    [
        lambda network: exclude_records(network, ["A:2001"]),
        lambda network: fill_gaps(network, "normal-ratio"),
        lambda network: extend_records(network, ["A"]),
        lambda network: correct_double_mass(network, ["A:2004"]),
    ],
)
def test_ranked_series_cannot_be_edited_by_year(edit):
    with pytest.raises(GeoidfError, match="years"):
        edit(network_of({"A": B, "B": B}, ranked=True))


def test_distances_are_on_the_ground_and_cross_the_date_line():
    network = network_of(
        {"A": B, "B": B, "C": B}, {"A": (179.5, 60), "B": (-179.5, 60), "C": (179.5, 61)}
    )
    rows, km = nearest_gauges(network.stations, 1)
    assert rows[:, 0].tolist() == [1, 0, 0]
    assert km[:, 0] == pytest.approx([55.6, 55.6, 111.2], abs=0.05)  # 111.19 km a degree × cos 60°


@pytest.mark.parametrize(
    ("method", "expected"),
    [
        ("station-average", (60 + 90 + 30) / 3),
        ("normal-ratio", (60 * 30 / 15 + 90 * 30 / 60 + 30 * 30 / 30) / 3),
        ("inverse-distance", (60 / 1 + 90 / 4 + 30 / 9) / (1 + 1 / 4 + 1 / 9)),
        ("regression", 2 * 60),  # A is exactly twice B
    ],
)
def test_filling_by_hand(method, expected):
    network = network_of(
        {
            "A": [None, 10, 20, None, 30, 40, 50],
            "B": [9, 5, 10, 60, 15, 20, 25],
            "C": [9, 50, 40, 90, 60, 80, 70],
            "D": [9, 20, 40, 30, 30, 10, 50],
            "E": [9, 20, 30, 500, 30, 20, 50],  # the fourth nearest
        }
    )
    with pytest.warns(GeoidfWarning, match=f"Filled by {method}.*1 year at A"):
        filled = fill_gaps(network, method)
    assert made_values(filled, "A") == {2003: pytest.approx(expected)}
    assert set(filled.maxima["made"]) == {"", method}


def test_a_gap_that_cannot_be_filled_is_named():
    network = network_of({"A": [30, None, 40], "B": [35, None, 45]})
    assert (
        "Left empty, for want of a usable neighbour: 2 years at A, B"
        in fill_gaps(network, "station-average").notes[0]
    )


def test_impossible_values_are_neither_donors_nor_overwritten():
    network = network_of({"A": [30, None, 40], "B": [35, -99, 45], "C": [35, 50, 45]})
    filled = fill_gaps(network, "station-average")
    assert made_values(filled, "A") == {2001: 50}
    assert filled.maxima["depth_mm"].min() == -99


def test_a_made_depth_is_held_between_observed_ones():
    own = {60: [9, 20, 9], 120: [9, None, 9], 180: [9, None, 9], 240: [9, 30, 9]}
    network = network_of({"A": own, "B": {120: [9, 15, 9], 180: [9, 45, 9]}})
    filled = fill_gaps(network, "station-average")
    assert filled.maxima.query("station == 'A' and year == 2001")["depth_mm"].tolist() == [
        20,
        20,
        30,
        30,
    ]
    assert "2 values moved" in filled.notes[0]


@pytest.mark.parametrize(
    "method", ["normal-ratio", "station-average", "inverse-distance", "regression"]
)
def test_filling_a_real_network_leaves_observations_alone(amhara, method):
    filled = fill_gaps(amhara, method).maxima
    keys = ["station", "year", "duration_min"]
    observed = filled[filled["made"] == ""].set_index(keys).sort_index()
    assert observed.equals(amhara.maxima.set_index(keys).sort_index())
    made = filled[filled["made"] != ""]
    assert len(made) > 500
    assert made["depth_mm"].min() > 0
    assert made.groupby(keys[:2])["depth_mm"].diff().min() >= 0


def test_monthly_mean_by_hand(tmp_path):
    path = tmp_path / "monthly_max_daily.csv"
    lines = ["year,Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep,Oct,Nov,Dec"]
    for year, july, august in [(2000, 60, 30), (2001, 80, 40), (2002, "", 50), (2003, "", 90)]:
        lines.append(f"{year},1,2,3,4,5,6,{july},{august},4,3,2,1")
    path.write_text("\n".join(lines), encoding="utf-8")
    filled = fill_gaps(read_network(path), "monthly-mean")
    assert filled.maxima["depth_mm"].tolist() == [60, 80, 70, 90]
    assert made_values(filled, path.stem)[2002] == 70
    assert "Filled 2 months" in filled.notes[-1]


def test_monthly_mean_restores_the_years_of_gebeyehus_series():
    filled = fill_gaps(read_network(LAYERS / "bahir-dar/monthly_max_daily.csv"), "monthly-mean")
    assert filled.maxima["year"].tolist() == list(range(1975, 2016))
    # He prints 90.5 and 58.64: the second is the mean of 40 months with their sum divided by 41.
    made = made_values(filled, "monthly_max_daily")
    assert made == pytest.approx({1991: 90.5, 2005: 58.64 * 41 / 40}, abs=0.005)
    assert "Filled 12 months" in filled.notes[-1]


def test_monthly_mean_needs_months(amhara):
    with pytest.raises(GeoidfError, match="needs monthly maxima"):
        fill_gaps(amhara, "monthly-mean")


def test_regression_matches_geda_for_adigrat_on_michew(amhara):
    extended = extend_records(amhara, ["Adigrat:Michew"], "regression")
    michew = amhara.maxima.query("station == 'Michew' and duration_min == 30").set_index("year")
    made = made_values(extended, "Adigrat", 30)
    x = michew.loc[list(made), "depth_mm"].to_numpy()
    assert list(made.values()) == pytest.approx(6.8626 + 0.4928 * x, abs=0.005)  # as printed


def test_move1_keeps_the_variance_that_regression_loses():
    x = gumbel_depths(1, 20)
    y = 0.5 * x + gumbel_depths(2, 20)
    # The neighbour repeats itself, so the made years should have the moments of the observed.
    network = network_of({"A": y, "B": [*x, *x]})
    move1 = np.array(list(made_values(extend_records(network, ["A:B"]), "A").values()))
    assert (move1.mean(), move1.std()) == pytest.approx((y.mean(), y.std()))
    line = list(made_values(extend_records(network, ["A:B"], "regression"), "A").values())
    assert np.std(line) == pytest.approx(y.std() * np.corrcoef(x, y)[0, 1])


def test_gedas_regression_rows_shrink_the_cv_at_haike(amhara):
    observed = amhara.maxima.query("station == 'Haike' and duration_min == 1440")["depth_mm"]
    rows = read_network(AMHARA / "extended_rows.csv").maxima
    both = np.r_[observed, rows.query("station == 'Haike' and duration_min == 1440")["depth_mm"]]
    assert observed.std() / observed.mean() == pytest.approx(0.24, abs=0.005)
    assert both.std(ddof=1) / both.mean() == pytest.approx(0.13, abs=0.005)


def test_extension_picks_the_best_correlated_neighbour_with_years_to_add():
    series = {"A": B[:6], "short": B[:6], "loose": B + np.array([9, -9] * 4), "close": 2 * B}
    with pytest.warns(GeoidfWarning, match=r"by 2 years from close by MOVE.1 \(r = 1.00 over 6"):
        extended = extend_records(network_of(series), ["A"])
    assert made_values(extended, "A") == pytest.approx({2006: 35, 2007: 45})


def test_extension_passes_over_a_neighbour_whose_years_were_filled():
    gapped = np.where(np.arange(7) == 3, np.nan, B[:7])
    network = network_of({"A": gapped, "close": B[:7], "loose": B + np.array([3, -3] * 4)})
    with pytest.warns(GeoidfWarning) as said:
        extend_records(fill_gaps(network, "station-average"), ["A"])
    assert "by 1 year from loose" in str(said[-1].message)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("A:opposite", "positively correlated"),
        ("brief:B", "they share 3"),
        ("B:A", "adds no year"),
        ("B", "No gauge near B"),
    ],
)
def test_a_baseless_extension_is_refused(text, message):
    network = network_of({"A": B[:6], "B": B, "opposite": 100 - B, "brief": B[:3]})
    with pytest.raises(GeoidfError, match=message):
        extend_records(network, [text])


def test_double_mass_finds_and_undoes_a_known_shift():
    network = network_of({"A": B * np.repeat([0.6, 1.2], 4), "B": 0.5 * B, "C": 1.5 * B})
    curve = double_mass_curve(network, "A")
    assert (curve.break_year, curve.neighbours) == (2004, ("B", "C"))
    assert (curve.slope_before, curve.slope_after) == pytest.approx((0.6, 1.2))
    assert curve.reference_mm == pytest.approx(B.cumsum())
    with pytest.warns(GeoidfWarning, match="4 years of A before 2004 by 2.00"):
        corrected = correct_double_mass(network, ["A:2004"])
    assert list(made_values(corrected, "A").values()) == pytest.approx(1.2 * B[:4])
    assert len(corrected.maxima) == len(network.maxima)


def test_a_wet_neighbour_that_closes_does_not_bend_the_curve():
    curve = double_mass_curve(network_of({"A": [40] * 8, "B": [40] * 8, "wet": [120] * 4}), "A")
    assert curve.slope_before == pytest.approx(curve.slope_after)


@pytest.mark.parametrize(
    ("texts", "message"),
    [
        (["A"], "needs the first year"),
        (["A:2001"], "needs 3 years"),
        (["A:2003", "A:2004"], "twice"),
    ],
)
def test_a_baseless_correction_is_refused(texts, message):
    with pytest.raises(GeoidfError, match=message):
        correct_double_mass(network_of({"A": B, "B": B}), texts)


def test_a_lone_gauge_has_no_double_mass_curve():
    with pytest.raises(GeoidfError, match="too few"):
        double_mass_curve(network_of({"A": B}), "A")
