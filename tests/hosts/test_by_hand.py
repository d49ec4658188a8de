"""The tree in plain cell formulas, in Calc without the extension and in IronCalc, against the add-in's functions."""

import re
import shutil
import zipfile

import mpmath
import numpy as np
import openpyxl
import pytest

from ratewings_addin.templates import write_by_hand
from support import ROOT, block, column, deal, flat, model, table

pytestmark = pytest.mark.xdist_group("calc")

SHIPPED = ROOT / "workbooks" / "two_factor_by_hand.xlsx"
USUAL = {"x0": 0.03, "y0": -0.004, "kappa_x": 0.2, "kappa_y": 1.1, "theta_x": 0.045, "theta_y": 0.002}
USUAL |= {"sigma_x": 0.012, "sigma_y": 0.02, "rho": 0.35}
TERMS = {"steps_a_year": 2, "bond_life": 3, "coupon_rate": 0.05, "option_kind": "call", "strike": 101.0}
CASES = {
    "usual": ({}, {}),
    "tiny speeds": ({"kappa_x": 1e-7, "kappa_y": 1e-3}, {"option_kind": "put", "steps_a_year": 12, "bond_life": 10}),
    "no reversion": ({"kappa_x": 0.0, "rho": -1.0}, {"steps_a_year": 4, "coupon_rate": 0.0, "strike": 88.0}),
    "clipped branches": ({"kappa_y": 5.0, "rho": 0.97, "x0": -0.02}, {"steps_a_year": 1, "option_kind": "put"}),
    "one factor still": ({"sigma_y": 0.0}, {}),
}


def opened(engine, folder, path=SHIPPED, **inputs):
    engine.open(shutil.copy(path, folder / "copy.xlsx"))
    for name, value in inputs.items():
        typed = f"typed_{name}" if name in ("x0", "y0", "theta_x") else name
        engine.set(typed, column(value) if isinstance(value, list) else [[value]])
    engine.recalculate()
    return engine


def slice_on(engine, sheet, step):
    """With its axes, as IR_TREE_SLICE lays it out."""
    top = 6 + sum(before + 5 for before in range(step))
    return engine.get(f"{sheet}.C{top}:{openpyxl.utils.get_column_letter(step + 4)}{top + step + 1}")


def assert_slices_agree(engine, parameters, terms, steps, shown):
    frequency, horizon = terms["steps_a_year"], steps / terms["steps_a_year"]
    coupons = {"maturity": horizon + terms["bond_life"], "coupon": terms["coupon_rate"], "frequency": frequency}
    option = {"kind": terms["option_kind"], "expiry": horizon, "strike": terms["strike"], **coupons}
    european, american = (deal("bond_option", **option, exercise=each) for each in ("european", "american"))
    sheets = {"Rate": ("rate", None), "State prices": ("state_price", None), "Bond": ("value", deal("bond", **coupons))}
    sheets |= {"European": ("value", european), "American": ("value", american), "Exercise": ("exercise", american)}
    sheets |= {name: (name, None) for name in ("p_uu", "p_ud", "p_du", "p_dd")}
    for sheet, (what, held) in sheets.items():
        for step in shown:
            wanted = table("IR_TREE_SLICE", model("VASICEK2F", **parameters), horizon, steps, step, what, None, held)
            assert np.abs(np.subtract(slice_on(engine, sheet, step), wanted)).max() < 1e-10, (sheet, step)
    assert engine.get("status") == [["All checks pass"]]


@pytest.mark.parametrize("case", CASES)
def test_every_slice_equals_the_add_ins_after_the_inputs_change(engine, tmp_path, case):
    parameters, terms = USUAL | CASES[case][0], TERMS | CASES[case][1]
    assert_slices_agree(opened(engine, tmp_path, **parameters, **terms), parameters, terms, 12, range(13))


@pytest.mark.parametrize("steps", [2, 30])
def test_other_numbers_of_steps(engine, tmp_path, steps):
    write_by_hand(tmp_path / "tree.xlsx", steps=steps)
    opened(engine, tmp_path, tmp_path / "tree.xlsx", **USUAL, **TERMS)
    assert_slices_agree(engine, USUAL, TERMS, steps, (0, steps - 1, steps))


def textbook_yield(t, x0, y0, kappa_x, kappa_y, theta_x, theta_y, sigma_x, sigma_y, rho):
    with mpmath.workdps(80):
        t, a, b = map(mpmath.mpf, (t, kappa_x, kappa_y))

        def decay(speed):
            return (1 - mpmath.exp(-speed * t)) / speed

        def spread(first, second):
            return (t - decay(first) - decay(second) + decay(first + second)) / (first * second)

        variance = sigma_x**2 * spread(a, a) + sigma_y**2 * spread(b, b) + 2 * rho * sigma_x * sigma_y * spread(a, b)
        return float(theta_x + theta_y + ((x0 - theta_x) * decay(a) + (y0 - theta_y) * decay(b) - variance / 2) / t)


@pytest.mark.parametrize("speeds", [(1e-12, 1e-9), (1e-7, 2.0), (1e-5, 9e-5), (4.9e-5, 1.7e-3), (0.01, 25.0)])
def test_the_curve_keeps_its_digits_at_any_speed(engine, tmp_path, speeds):
    parameters = USUAL | dict(zip(("kappa_x", "kappa_y"), speeds, strict=True))
    opened(engine, tmp_path, **parameters)
    wanted = [textbook_yield(years, **parameters) for (years,) in engine.get("curve_years")]
    assert [rate for (rate,) in engine.get("curve_yields")] == pytest.approx(wanted, abs=1e-12)


def test_two_yields_give_the_factors(engine, tmp_path):
    years, yields = [0.5, 7.0], [0.021, 0.034]
    opened(engine, tmp_path, **USUAL, source="two yields", two_maturities=years, two_yields=yields)
    wanted = block("IR_FACTORS", model("VASICEK2F", **USUAL), column(years), column(yields))
    assert engine.get("x_today")[0] + engine.get("y_today")[0] == pytest.approx([wanted["x0"], wanted["y0"]], abs=1e-12)


def test_least_squares_on_sixty_yields_with_a_gap(engine, tmp_path):
    years = (np.arange(1, 61) / 2).tolist()
    yields = np.round(0.03 + 0.01 * np.sin(np.array(years) / 9), 6).tolist()
    opened(engine, tmp_path, **USUAL, source="least squares", maturities=years, yields=[*yields[:5], "", *yields[6:]])
    del years[5], yields[5]

    def curve(*numbers):
        changed = USUAL | dict(zip(("x0", "y0", "theta_x"), numbers, strict=True))
        return np.array(flat("IR_YIELD", model("VASICEK2F", **changed), column(years)))

    design = np.column_stack([curve(*unit) - curve(0, 0, 0) for unit in np.eye(3).tolist()])
    found = [engine.get(name)[0][0] for name in ("x_today", "y_today", "theta_x")]
    assert found == pytest.approx(np.linalg.lstsq(design, yields - curve(0, 0, 0))[0], abs=1e-10)


def test_equal_speeds_give_no_state_rather_than_a_wrong_one(engine, tmp_path):
    for source in ("two yields", "least squares"):
        opened(engine, tmp_path, kappa_x=0.3, kappa_y=0.3, source=source)
        assert engine.get("x_today") == [["no answer"]] and engine.get("status") == [["A check fails"]]


@pytest.mark.parametrize(
    "inputs",
    [
        {"option_kind": "Call "},
        {"source": "least square"},
        {"source": "two yields", "two_yields": [3.6, 0.04]},
        {"source": "least squares", "yields": [3.6]},
        {"x0": 4.0},
        {"sigma_x": 0.8},
        {"strike": -5.0},
        {"strike": ""},
        {"coupon_rate": ""},
        {"rho": ""},
    ],
    ids=str,
)
def test_a_slip_that_is_pasted_past_the_validation_gives_no_price(engine, tmp_path, inputs):
    opened(engine, tmp_path, **inputs)
    assert {engine.get(f"{name}_value")[0][0] for name in ("bond", "european", "american")} <= {"#VALUE!", "#NUM!"}
    assert engine.get("status") == [["A check fails"]]


def test_the_file_has_only_plain_formulas_and_each_value_points_at_its_four_successors():
    archive = zipfile.ZipFile(SHIPPED)
    text = "".join(archive.read(part).decode() for part in archive.namelist() if "worksheets/sheet" in part)
    assert not re.search(r't="array"|_xlfn|IR_\w+\(|VASICEK2F_', text)
    book = openpyxl.load_workbook(SHIPPED)
    for sheet in ("Bond", "European", "American"):
        own = re.findall(r"(?<![!\w$])\$?([A-Z])\$?(\d+)", book[sheet]["E13"].value)
        assert sorted(map("".join, own)) == ["E19", "E20", "F19", "F20"]
