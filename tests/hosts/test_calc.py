"""Functions and workbooks in real LibreOffice Calc."""

import itertools
import math
import re
import shutil

import pytest
import xlsxwriter

from support import ROOT, block, deal, example, model, one
from support.calc import FIVE_YEARS, XLSX, YIELD, running_calc

pytestmark = pytest.mark.xdist_group("calc")


def test_typed_formulas_arrays_and_real_errors(sheet):
    sheet.set("A1", [[5], [""], [-1], ["soon"], ["5Y"]])
    sheet.type("B1:B5", YIELD.format("A1:A5"))
    sheet.type("C1", YIELD.format(5))
    sheet.type("C2", YIELD.format("1/0"))
    sheet.type("C3", "=VASICEK_YIELD(5;3;0.25;0.05;0.012)")
    sheet.type("C4", '=IR_TREE_SIZE(2;;"tree")')
    sheet.type("C5", '=IF(IR_CHECK(CIR_MODEL(0.03;0.3;0.05;0.1))="OK";IR_GET(CIR_MODEL(0.03;0.3;0.05;0.1);"kappa"))')
    sheet.type("C6", '=IR_GET(A1:B2;"nothing")')
    assert sheet.get("B1:B5") == [[FIVE_YEARS], [""], ["#NUM!"], ["#VALUE!"], [FIVE_YEARS]]
    assert sheet.get("C1:C6") == [[FIVE_YEARS], ["#DIV/0!"], ["#NUM!"], [35], [0.3], ["#VALUE!"]]


def test_the_wizard_has_help(sheet):
    summary, arguments = sheet.wizard_help("IR_YIELD")
    assert "yield" in summary and [name for name, _ in arguments] == ["model", "maturity", "quote", "index"]
    assert arguments[0][1].startswith("Required")


@pytest.mark.parametrize("prefix", ["", "[1]!", "_xludf.", "ORG.RATEWINGS.FUNCTIONS."])
def test_planted_wrong_values_are_put_right(calc, tmp_path, prefix):
    with xlsxwriter.Workbook(tmp_path / "planted.xlsx") as book:
        page, call = book.add_worksheet(), prefix + YIELD[1:].replace(";", ",")
        page.write_column("A1", [5, 5])
        page.write_formula("B1", call.format("A1"), None, 9.0)
        page.write_formula("B2", '="VASICEK_YIELD("&A1', None, "VASICEK_YIELD(5")
        page.write_dynamic_array_formula("C1:C2", call.format("A1:A2"), None, 9.0)
    calc.open(tmp_path / "planted.xlsx")
    calc.recalculate()
    assert calc.get("B1:C2") == [[FIVE_YEARS, FIVE_YEARS], ["VASICEK_YIELD(5", FIVE_YEARS]]
    assert calc.run("repair_formulas") == ["2 Ratewings formulas were entered again."]


@pytest.mark.parametrize("scope", ["", "Sheet1!"])
def test_calls_in_defined_names_are_bound(calc, tmp_path, scope):
    with xlsxwriter.Workbook(tmp_path / "named.xlsx") as book:
        book.add_worksheet().write_formula("A1", "=Five*2", None, 9.0)
        book.define_name(f"{scope}Five", YIELD.format(5).replace(";", ","))
    calc.open(tmp_path / "named.xlsx")
    calc.recalculate()
    assert calc.get("A1") == [[2 * FIVE_YEARS]]


@pytest.mark.parametrize("zero", [(1899, 12, 30), (1904, 1, 1), (1900, 1, 1)])
def test_dates_go_in_and_come_out_in_the_documents_own_system(sheet, zero):
    """Calc's own COUPDAYBS is the reference: on 1 March, a bond that pays on month ends has accrued for one day."""
    sheet.set_day_zero(*zero)
    sheet.set("A1", [*model("HOLEE", 0.04, sigma=0.01), ["date", ""]])
    sheet.type("B4", "=DATE(2025;3;1)")
    sheet.type("C1", "=DATE(2030;8;31)")
    sheet.set("D1", deal("bond", maturity="", coupon=0.06, frequency=2, basis=1))
    sheet.type("E2", "=C1")
    sheet.type("G1", '=IR_GET(IR_REPORT(A1:B4;D1:E5);"accrued")')
    sheet.type("G2", "=3*COUPDAYBS(B4;C1;2;1)/COUPDAYS(B4;C1;2;1)")
    sheet.type("G3", '=TEXT(IR_GET(IR_BOND_TERMS("2030-08-31";0.06);"maturity");"YYYY-MM-DD")')
    assert sheet.get("G1:G3") == [[pytest.approx(3 / 184)], [pytest.approx(3 / 184)], ["2030-08-31"]]


def test_calc_itself_refuses_a_range_of_several_areas(sheet):
    sheet.set("A1", [*example("VASICEK"), ["", ""], ["", ""], [1.0, 0.06], [10.0, 0.07]])
    sheet.type("D1", "=IR_YIELD((A1:B5~A8:B9);5)")
    sheet.select("D1")
    assert sheet.get("D1") == [["#504"]] and "several areas" in sheet.run("explain_error")[0]


def test_whole_columns_end_together_with_the_cells_in_use(sheet):
    sheet.set("A1", [[1, 0.03], [5, 0.04], [10, ""]])
    sheet.type("D1:E4", "=IR_CURVE(A:A;B:B)")
    assert sheet.get("D1:E4") == [[1, 0.03], [5, 0.04], ["", ""], ["#N/A", "#N/A"]]


def test_a_protected_sheet_that_is_not_bound_is_reported(calc, tmp_path):
    with xlsxwriter.Workbook(tmp_path / "locked.xlsx") as book:
        page = book.add_worksheet("Locked")
        page.write_formula("A1", "=_xludf.IR_TREE_SIZE(2)", None, 9.0)
        page.protect()
    calc.open(tmp_path / "locked.xlsx")
    assert calc.take_warning() and "are protected: Locked." in calc.run("repair_formulas")[0]


def test_the_first_check_holds_with_a_decimal_comma(tmp_path):
    """The formulas and figures that docs/excel.md gives for Excel, in a Calc that writes numbers as in Germany."""
    page = (ROOT / "docs" / "excel.md").read_text(encoding="utf-8")
    (formula,) = re.findall(r"`(=VASICEK_YIELD\(A1:A3;[^`]*)`", page)
    with running_calc(locale="de-DE") as calc:
        calc.open()
        calc.set("A1", [[1], [5], [10]])
        calc.type("B1:B3", formula)
        calc.type("C1", formula.replace("A1:A3; 3%", "5; 3"))
        calc.type("C2", "=0,5*2")
        assert calc.get("C1:C2") == [["#NUM!"], [1]]
        assert "{:.2%}, {:.2%} and {:.2%}".format(*(row[0] for row in calc.get("B1:B3"))) in page
        calc.open(shutil.copy(ROOT / "workbooks" / "self_test.xlsx", tmp_path))
        assert calc.get("verdict") == [["PASS"]]


@pytest.mark.parametrize(("ending", "kind"), [("xlsx", XLSX), ("ods", "calc8")])
def test_a_workbook_saved_by_calc_works_again(demo, tmp_path, ending, kind):
    demo.save(tmp_path / f"saved.{ending}", kind)
    demo.open(tmp_path / f"saved.{ending}")
    demo.set("fit_model", [[0.05]], 1, 1)
    assert demo.get("Curve.F7") == [[pytest.approx(one("IR_YIELD", demo.get("fit_model"), 1 / 12), abs=1e-13)]]


@pytest.mark.parametrize("basis", range(5))
def test_dated_bonds_agree_with_calcs_own_functions(sheet, basis):
    """PRICE discounts by the coupon period, so the curve holds its discount factor on each of Calc's coupon dates."""
    cases = list(
        itertools.product((45350, 45351, 45382, 45443, 45519, 45716), (47542, 47177, 47361, 47360, 47253), (1, 2, 4))
    )
    formulas = []
    for row, (today, maturity, frequency) in enumerate(cases, 1):
        rest = f"{maturity};{frequency};{basis}"
        formulas.append(
            [
                f"=PRICE({today};{maturity};0.06;0.09;100;{frequency};{basis})",
                f"=COUPDAYBS({today};{rest})/COUPDAYS({today};{rest})",
                f"=COUPDAYSNC({today};{rest})/COUPDAYS({today};{rest})",
                f"=COUPNCD({today};{rest})",
                *(f"=IF({c}{row}<{maturity};COUPNCD({c}{row};{rest});{maturity})" for c in "DEFGHIJKLMNOPQRSTUVWXYZ"),
                f"=IF(AA{row}<{maturity};COUPNCD(AA{row};{rest});{maturity})",
            ]
        )
    area = f"A1:AB{len(cases)}"
    sheet.timed_formulas(area, formulas)
    for case, (clean, gone, left, *dates) in zip(cases, sheet.get(area), strict=True):
        today, maturity, frequency = case
        curve = [
            [(date - today) / 365, (k + left) * math.log1p(0.09 / frequency) * 365 / (date - today)]
            for k, date in enumerate(sorted(set(dates)))
        ]
        bond = deal("bond", maturity=maturity, coupon=0.06, frequency=frequency, basis=basis)
        ours = block("IR_REPORT", [["model", "HOLEE"], ["sigma", 0.01], ["date", today], *curve], bond)
        assert (ours["accrued"], ours["clean"]) == pytest.approx((6 / frequency * gone, clean), abs=1e-10), case
