"""The templates on a user's own data: pasted into real Calc, or built from a downloaded file."""

import datetime
import shutil

import pytest
from typer.testing import CliRunner

import ratewings as rw
from ratewings_addin.cli import app
from ratewings_addin.templates import TEMPLATES
from support import DATA, ROOT, column, needs_data, one, table
from support.pasting import (
    BONDS,
    EURO_QUOTES,
    SIXTY_POINTS,
    TREASURY_DAY,
    paste_bonds,
    paste_curve,
    paste_grid,
    portfolio_rows,
)
from support.workbooks import cells_of, shown_in

pytestmark = [pytest.mark.xdist_group("calc"), pytest.mark.filterwarnings("ignore:.*extension is not supported")]

WITH_YIELDS = sorted(set(TEMPLATES) - {"self_test", "swap_desk", "two_factor_by_hand", "no_install", "classroom_trees"})
CALIBRATED = ("two_factor_vasicek", "two_factor_tree", "affine_models", "swaptions")


def opened(calc, folder, name):
    calc.open(shutil.copy(ROOT / "workbooks" / f"{name}.xlsx", folder))
    return calc


def assert_sound(calc):
    errors = [(place, cell) for place, cell in shown_in(calc).items() if str(cell).startswith("#") or cell == "CHECK"]
    assert errors[:5] == [] and calc.get("status") == [["All checks pass"]]


@pytest.mark.parametrize("curve", [TREASURY_DAY, SIXTY_POINTS], ids=["a Treasury day", "sixty points"])
@pytest.mark.parametrize("name", WITH_YIELDS)
def test_a_pasted_curve(calc, tmp_path, name, curve):
    paste_curve(opened(calc, tmp_path, name), curve)
    if name in CALIBRATED:
        assert calc.run("calibrate") == []
    assert_sound(calc)
    wanted = table("IR_CURVE", column(curve), column(curve.values()), "par")
    assert calc.get("zero_curve")[: len(curve)] == [pytest.approx(row, abs=1e-14) for row in wanted]


@pytest.mark.parametrize("curve", [TREASURY_DAY, SIXTY_POINTS], ids=["with spare rows", "with none"])
def test_a_chart_plots_the_pasted_yields_themselves(calc, tmp_path, curve):
    paste_curve(opened(calc, tmp_path, "two_factor_vasicek"), curve)
    up, across = calc.chart_data("Curve")[0][2:4]
    years, spare = [row[0] for row in calc.get("zero_curve")[: len(curve)]], 60 - len(curve)
    assert across == pytest.approx(years + years[-1:] * spare)
    assert up == pytest.approx([*curve.values()] + [*curve.values()][-1:] * spare)


@pytest.mark.parametrize("size", [(13, 10), (20, 15)])
def test_a_pasted_grid_in_basis_points(calc, tmp_path, size):
    paste_curve(opened(calc, tmp_path, "swaptions"), TREASURY_DAY)
    paste_grid(calc, *size)
    assert calc.run("calibrate") == []
    assert_sound(calc)
    shown = [cell for (sheet, row, _), cell in shown_in(calc).items() if (sheet, row) == ("Errors", 5)]
    reported = [dict(calc.get(name))["fit_rmse_bp"] for name in ("fit_report", "fit_report_2")]
    assert shown[1::2] == pytest.approx(reported, rel=1e-3)


def test_fifty_bonds_and_their_totals(calc, tmp_path):
    paste_curve(opened(calc, tmp_path, "bond_portfolio"), TREASURY_DAY)
    paste_bonds(calc)
    assert_sound(calc)
    curve = rw.bootstrap([row[0] for row in calc.get("zero_curve")[:13]], list(TREASURY_DAY.values()), "par")
    model, today = rw.HullWhite(0.05, 0.01, curve=curve, date=datetime.date(2025, 9, 26)), datetime.date(1899, 12, 30)
    risks = []
    for _, coupon, maturity, call, call_price, _, _, _, notional, price in BONDS:
        dates = [today + datetime.timedelta(serial) for serial in (maturity, call)]
        bond = rw.Bond(dates[0], coupon, 2, dates[1], call_price, notional=notional)
        risks.append(rw.risk(model, bond, clean_price=price))
    value, dv01 = sum(risk.price for risk in risks), sum(risk.dv01 for risk in risks)
    totals = calc.get("Bonds.N5:T5")[0]
    assert [totals[0], totals[4], totals[6]] == pytest.approx([value, 1e4 * dv01 / value, dv01], rel=1e-8)


def test_the_portfolio_takes_five_hundred_bonds(calc, tmp_path):
    rows = [[*row[:3], "", "", "", *row[6:]] for row in portfolio_rows(499, "")] + portfolio_rows(1, "american")
    opened(calc, tmp_path, "bond_portfolio").set("Bonds.C7", rows)
    assert_sound(calc)
    values = [row[0] for row in calc.get("Bonds.N7:N506")]
    assert calc.get("Bonds.N5")[0][0] == pytest.approx(sum(values))
    # Each is at its clean price, with up to half a year's interest.
    assert all(0 <= value / 1e4 - row[-1] + 1e-5 < 50.5 * row[1] for value, row in zip(values, rows, strict=True))


def test_a_bad_bond_spoils_its_own_row_and_the_totals_alone(calc, tmp_path):
    before = opened(calc, tmp_path, "bond_portfolio").get("Bonds.N7:T16")
    calc.set("prices", [[-5.0]], 2)
    after = calc.get("Bonds.N7:T16")
    assert after[:2] + after[3:] == before[:2] + before[3:] and str(after[2][0]).startswith("#")
    assert str(calc.get("Bonds.N5")[0][0]).startswith("#") and calc.get("status") == [["A check fails"]]


@pytest.mark.parametrize(
    ("name", "cell", "value", "total"),
    [
        ("bond_portfolio", "Bonds.L9", "", "Bonds.O5"),
        ("bond_portfolio", "Bonds.K9", "", "Bonds.T5"),
        ("bond_portfolio", "Bonds.D9", "", "Bonds.Q5"),
        ("swap_desk", "Book.L9", "", "Book.P4"),
        ("swap_desk", "Book.E9", "TONA", "Book.O4"),
    ],
)
def test_a_row_that_is_incomplete_leaves_no_total(calc, tmp_path, name, cell, value, total):
    assert isinstance(opened(calc, tmp_path, name).get(total)[0][0], float)
    calc.set(cell, [[value]])
    assert isinstance(calc.get(total)[0][0], str) and "A check fails: see About" in shown_in(calc).values()


@pytest.mark.parametrize("name", [*CALIBRATED, "swap_desk"])
def test_a_calibration_that_is_out_of_date_fails_a_check(calc, tmp_path, name):
    opened(calc, tmp_path, name)
    paste_grid(calc, 13, 10) if name.startswith("swap") else paste_curve(calc, TREASURY_DAY)
    assert calc.get("status") == [["A check fails"]]


def test_a_cleared_parameter_leaves_no_zero_yields(calc, tmp_path):
    opened(calc, tmp_path, "two_factor_vasicek").clear("Curve.I6")
    assert shown_in(calc)["Curve", 7, 6] == "#VALUE!"


def test_the_callable_follows_its_terms(calc, tmp_path):
    opened(calc, tmp_path, "callable_bond").set("bond", [[102.0]], 6, 1)
    assert_sound(calc)
    shown = dict(calc.get("Bond.I5:J20"))
    quoted = shown["Price"] - shown["Accrued interest"]
    assert quoted == pytest.approx(round(quoted, 1), abs=1e-5)
    wanted = one("IR_OAS", calc.get("model"), calc.get("bond"), round(quoted, 1))
    assert shown["Option-adjusted spread, bp"] == pytest.approx(1e4 * wanted)


def test_the_desk_on_a_treasury_day_and_a_grid(calc, tmp_path):
    opened(calc, tmp_path, "swap_desk").clear("quotes")
    calc.set("quotes", [["", tenor, rate] for tenor, rate in TREASURY_DAY.items()])
    paste_grid(calc, 13, 10)
    assert calc.run("calibrate") == []
    assert_sound(calc)
    assert calc.get("Book.N8")[0][0] == pytest.approx(TREASURY_DAY["2 Yr"], abs=1e-12)
    one_factor, two_factors = calc.get("CMS spread.C17:D17")[0]
    assert 0 < one_factor < two_factors


def test_the_desk_with_two_curves_and_a_swap_that_has_started(calc, tmp_path):
    opened(calc, tmp_path, "swap_desk")
    for place in ("quotes", "Book.B8:L37"):
        calc.clear(place)
    calc.set("Quotes.C6", [["ESTR"]])
    calc.set("Quotes.K6", [["EURIBOR6M"]])
    calc.set("quotes", EURO_QUOTES)
    calc.set("term_quotes", [[kind, tenor, rate + 0.002] for kind, tenor, rate in EURO_QUOTES])
    calc.set("fixings", [["2025-06-12", 0.0205]])
    trade = ["Old", "swap", "payer", "EURIBOR6M", "2022-06-16", "", "2032-06-16", "", 0.021, "", 1e7]
    calc.set("trades", [trade], 2)
    assert calc.run("calibrate") == []
    assert_sound(calc)

    def bootstrapped(market, index, above):
        quotes = [[kind, tenor, rate + above] for kind, tenor, rate in EURO_QUOTES]
        return table("IR_BOOTSTRAP", market, index, [["type", "tenor", "quote"], *quotes])

    def value(shift):
        """Each curve's quotes move with the other curve held."""
        discount = bootstrapped("2025-09-26", "ESTR", 0.0)
        both = bootstrapped(discount, "EURIBOR6M", 0.002 + shift)
        market = bootstrapped("2025-09-26", "ESTR", shift) + [row for row in both if "@" in str(row[0])]
        return one("IR_PRICE", [*market, ["EURIBOR6M on 2025-06-12", 0.0205]], [calc.get("trades")[0], trade])

    assert calc.get("Book.O9:P9")[0] == [
        pytest.approx(value(0.0)),
        pytest.approx((value(-1e-4) - value(1e-4)) / 2, rel=2e-3),
    ]
    assert calc.get("Cash flows.C6") == [[pytest.approx(value(0.0))]]


@needs_data
@pytest.mark.parametrize(
    ("files", "names"),
    [
        (["mof_jgbcme_all.csv", "--date", "2019-08-30"], sorted(set(TEMPLATES) - {"self_test"})),
        (["ust_par_2023.csv"], ["two_factor_vasicek", "swap_desk", "volatility_study"]),
        (["boe_glc_nominal_current_month.xlsx"], ["two_factor_vasicek", "no_install", "callable_bond"]),
    ],
)
def test_templates_are_built_on_a_download(calc, tmp_path, files, names):
    arguments = ["templates", str(tmp_path), "--from", str(DATA / files[0]), *files[1:]]
    result = CliRunner().invoke(app, [*arguments, *(part for name in names for part in ("--only", name))])
    assert result.exit_code == 0, result.output
    for name in names:
        cells = cells_of(tmp_path / f"{name}.xlsx")
        assert "All checks pass" in cells.values() and any(files[0] in str(cell) for cell in cells.values()), name
    calc.open(tmp_path / "two_factor_vasicek.xlsx")
    assert calc.run("calibrate") == []
    assert_sound(calc)


def test_a_long_curve_sizes_the_tables_and_the_options_choose_what_is_written(tmp_path):
    (tmp_path / "long.csv").write_text("Maturity,Spot rate\n" + "".join(f"{t}Y,{3 + t / 200}\n" for t in range(1, 151)))
    line = f"templates {tmp_path} --from {tmp_path / 'long.csv'} --date 2025-06-30 --quote annual --steps 5"
    result = CliRunner().invoke(app, [*line.split(), "--only", "two_factor_by_hand", "--only", "callable_bond"])
    assert result.exit_code == 0, result.output
    assert {path.stem for path in tmp_path.glob("*.xlsx")} == {"two_factor_by_hand", "callable_bond"}
    assert 0.0375 in cells_of(tmp_path / "callable_bond.xlsx").values()
    headings = cells_of(tmp_path / "two_factor_by_hand.xlsx").values()
    assert "Step 5" in headings and "Step 6" not in headings
