"""What binding leaves alone in real LibreOffice Calc. No formula here holds an address."""

from pathlib import Path

import pytest
import xlsxwriter

from support.calc import Calc

pytestmark = pytest.mark.xdist_group("calc")
UNBOUND = "=_xludf.IR_TREE_SIZE(2)"


def open_with(calc: Calc, path: Path, formulas: list[str], names: dict[str, str]) -> None:
    with xlsxwriter.Workbook(path) as book:
        page = book.add_worksheet()
        book.add_worksheet("My sheet").write("A1", 1)
        for row, formula in enumerate(formulas):
            page.write_formula(row, 0, formula, None, 9.0)
        for name, formula in names.items():
            book.define_name(name, formula)
    calc.open(path)


def test_formulas_that_may_reach_outside_are_listed_and_not_entered(calc: Calc, tmp_path: Path) -> None:
    parts = ['_xlfn.WEBSERVICE("")', "Far", "'My sheet'!A1", "SUM({1,2;3,4})", "0*EDATE(1,1)*EFFECT(0.1,2)"]
    open_with(calc, tmp_path / "theirs.xlsx", [f"{UNBOUND}+{part}" for part in parts], {"Far": '=INDIRECT("C1")'})
    assert calc.take_warning() and calc.get("A3:A5") == [[15], [24], [14]]
    assert "Sheet1.A1 (WEBSERVICE), Sheet1.A2 (FAR)." in calc.run("repair_formulas")[0]
    calc.select("A1")
    assert "holds WEBSERVICE" in calc.run("explain_error")[0]
    assert [formula.startswith("=_xludf.") for (formula,) in calc.formulas("A1:A2")] == [True, True]


def test_calls_of_a_name_that_the_workbook_defines_are_left_alone(calc: Calc, tmp_path: Path) -> None:
    formulas = ["=IR_YIELD(1,2)", f"{UNBOUND}+IR_YIELD(1,2)", UNBOUND]
    open_with(calc, tmp_path / "named.xlsx", formulas, {"IR_YIELD": "=_xlfn.LAMBDA(_xlpm.a,_xlpm.b,_xlpm.a)"})
    assert calc.run("repair_formulas") == ["1 Ratewings formula was entered again."]
    assert ["RATEWINGS" in formula for (formula,) in calc.formulas("A1:A3")] == [False, False, True]
