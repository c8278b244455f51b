import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize

from geoidf.errors import GeoidfError
from geoidf.frequency.idf_equations import FORMS, Equation, equation_table, fit_equation
from support import REFERENCE

GEDA = pd.read_csv(REFERENCE / "geda2008_quantiles.csv")
D = np.array([10.0, 30, 60, 120, 360, 720, 1440])


def table_of(intensity, periods=(2, 10, 100)):
    rows = [("A", d, t, intensity(d, t) * d / 60) for d in D for t in periods]
    return pd.DataFrame(rows, columns=["station", "duration_min", "return_period", "depth_mm"])


def test_sherman_is_at_least_as_good_as_all_198_of_gedas_fits():
    def squares(equations):
        t = GEDA.merge(equations, on=["station", "return_period"])
        fitted = t["a"] / (t["duration_min"] + t["b_min"]) ** t["c"] * t["duration_min"] / 60
        return (
            (np.log(fitted / t["depth_mm"]) ** 2).groupby([t["station"], t["return_period"]]).sum()
        )

    ours, printed = (
        squares(equation_table(GEDA)),
        squares(pd.read_csv(REFERENCE / "geda2008_idf_parameters.csv")),
    )
    assert len(ours) == 198
    assert (ours <= printed).all()


def test_gedas_regional_coefficient_rises_with_return_period():
    # The thesis prints A = 951.36 T^-0.1331, under which rarer storms would be lighter.
    regional = pd.read_csv(REFERENCE / "geda2008_regional_quantiles.csv")
    assert (equation_table(regional, by="region", form="chow")["m"] > 0).all()


def test_teferas_worked_example():
    equation = Equation("sherman", {"a": 3443, "b_min": 10.2, "c": 0.923})
    assert equation.intensity(720) == pytest.approx(7.83, abs=0.005)


@settings(derandomize=True, deadline=None, max_examples=40)
@given(a=st.floats(100, 9000), b=st.floats(0, 120), c=st.floats(0.4, 1.2))
def test_sherman_recovers_an_exact_curve(a, b, c):
    found = fit_equation(D, a / (D + b) ** c)
    assert found.coefficients == pytest.approx({"a": a, "b_min": b, "c": c}, rel=1e-4, abs=1e-3)
    np.testing.assert_allclose(found.intensity(D), a / (D + b) ** c, rtol=1e-5)


@pytest.mark.parametrize(
    ("form", "intensity", "expected"),
    [
        ("talbot", lambda d, t: 1500 * t / (d + 25), {"a": 3000, "b_min": 25}),
        ("bernard", lambda d, t: 300 * t / d**0.7, {"a": 600, "c": 0.7}),
        ("kimijima", lambda d, t: 700 * t / (d**0.85 + 9), {"a": 1400, "e": 0.85, "f": 9}),
        (
            "chow",
            lambda d, t: 900 * t**0.2 / (d**0.9 + 14),
            {"c": 900, "m": 0.2, "e": 0.9, "f": 14},
        ),
        (
            "koutsoyiannis",
            lambda d, t: 500 * t / (d + 12) ** 0.8,
            {"a": 1000, "theta_min": 12, "eta": 0.8},
        ),
    ],
)
def test_each_form_recovers_its_own_coefficients(form, intensity, expected):
    first = equation_table(table_of(intensity), form=form).iloc[0]
    assert first[list(expected)].to_dict() == pytest.approx(expected, rel=1e-4)
    np.testing.assert_allclose(Equation(form, expected).intensity(D, 2), intensity(D, 2))


def test_chows_joint_fit_matches_scipys_least_squares():
    rows = GEDA[GEDA["station"] == "Adwa"]
    d, t, depth = rows[["duration_min", "return_period", "depth_mm"]].to_numpy().T
    peer = optimize.least_squares(
        lambda v: np.log(v[0] * t ** v[1] / (d ** v[2] + v[3]) * d / 60 / depth),
        [1000, 0.1, 0.9, 10],
        bounds=(0, np.inf),
        x_scale="jac",
        ftol=1e-14,
        xtol=1e-14,
    )
    found = equation_table(rows, form="chow").loc[0, ["c", "m", "e", "f"]].to_numpy(float)
    np.testing.assert_allclose(found, peer.x, rtol=1e-3, atol=1e-4)


def test_koutsoyiannis_curves_never_cross():
    for _, rows in equation_table(GEDA, form="koutsoyiannis").groupby("station"):
        assert rows["a"].is_monotonic_increasing
        assert rows["theta_min"].nunique() == rows["eta"].nunique() == 1


def test_scores_and_sensitivity_follow_their_definitions():
    rows = GEDA.query("station == 'Adigrat' and return_period == 2")
    found = equation_table(rows, sensitivity=True).iloc[0]
    d = rows["duration_min"].to_numpy()
    given, fitted = rows["depth_mm"].to_numpy() * 60 / d, found.a / (d + found.b_min) ** found.c
    squares = ((given - fitted) ** 2).sum()
    assert found.r2 == pytest.approx(np.corrcoef(given, fitted)[0, 1] ** 2)
    assert found.nse == pytest.approx(1 - squares / (8 * given.var()))
    assert found.se_mm_h == pytest.approx(np.sqrt(squares / 5))
    assert found.a_effect_pct == pytest.approx(10)
    assert found.c_effect_pct == pytest.approx(
        100 * ((d + found.b_min) ** (-found.c / 10) - 1).mean()
    )


def test_a_curve_whose_depth_falls_is_marked():
    table = equation_table(table_of(lambda d, t: 9000 * t / (d + 50) ** 1.2))
    assert table["note"].str.contains("depth falls").all()


@pytest.mark.parametrize("form", FORMS)
def test_a_gauge_with_too_few_durations_does_not_lose_the_others(form):
    lone = GEDA.query("station == 'Adwa' and duration_min == 60").assign(station="Lone")
    blank = lone.assign(station="Blank", depth_mm=np.nan)
    table = equation_table(pd.concat([lone, blank, GEDA]), form=form).set_index("station")
    assert table.loc["Lone", "note"].str.contains("needs . durations").all()
    assert table.loc[["Lone", "Blank"], "nse"].isna().all()
    assert (table.drop(["Lone", "Blank"])["nse"] > 0.85).all()


def test_bad_input_is_refused():
    with pytest.raises(GeoidfError, match="needs 3 durations"):
        fit_equation([30, 60], [50, 30])
    with pytest.raises(GeoidfError, match="positive intensity"):
        fit_equation([30, 60, 120], [50, 0, 20])
    with pytest.raises(GeoidfError, match="no sensible fit"):
        fit_equation([30, 60, 120], [20, 30, 50])
    with pytest.raises(GeoidfError, match="two depths"):
        equation_table(pd.concat([GEDA, GEDA.head(1)]))
