"""The buttons in real LibreOffice Calc."""

import zipfile

import openpyxl
import pytest
import xlsxwriter
from typer.testing import CliRunner

from ratewings_addin.cli import app
from support import example, table
from support.histories import write_history

pytestmark = pytest.mark.xdist_group("calc")


def test_a_workbook_with_a_password_gets_no_open_copy(sheet, tmp_path):
    sheet.type("A1", "=1+1")
    sheet.save(tmp_path / "secret.ods", "calc8", "word")
    sheet.open(tmp_path / "secret.ods", "word")
    assert "password" in sheet.run("save_values_only_copy", str(tmp_path / "copy.xlsx"))[-1]
    assert not (tmp_path / "copy.xlsx").exists()


def test_a_changed_yield_and_calibrate_move_the_parameters_the_chart_and_the_slices(demo):
    def state():
        return demo.get("fit_model"), demo.get("Curve.D7:D20"), demo.get("Tree.E6:P17")

    before = state()
    demo.set("fit_yields", [[0.044]], 11)
    assert state() == before
    drawn = demo.chart_data("Curve")[0][:2]
    demo.click("calibrate")
    assert demo.chart_data("Curve")[0][:2] != drawn
    after = state()
    assert all(new != old for new, old in zip(after, before, strict=True))
    fitted = table("IR_FIT_CURVE", before[0], demo.get("fit_maturities"), demo.get("fit_yields"), "par")
    assert after[0] + demo.get("fit_report") == fitted
    assert after[2][:11] == [[*row, ""] for row in table("IR_TREE_SLICE", after[0], 2, 10, 9)]
    shown = demo.everything()
    demo.recalculate()
    assert demo.everything() == shown and demo.get("status") == [["All checks pass"]]
    assert demo.run("undo_calibration") == [] and state() == before


@pytest.mark.parametrize("fault", ["percent", "error", "protected", "too few"])
def test_a_failed_calibration_changes_nothing_and_says_why(demo, fault):
    demo.set("fit_yields", [[4.2 if fault == "percent" else 0.043]], 11)
    if fault == "error":
        demo.type("Curve.C8", "=1/0")
    if fault == "protected":
        demo.protect("Curve")
    if fault == "too few":
        demo.clear("Curve.C7:C17")
    before = demo.everything()
    (message,) = demo.run("calibrate")
    assert {
        "percent": "Did you mean 4.2%",
        "error": "holds an error",
        "protected": "protected",
        "too few": "more yields",
    }[fault] in message
    assert demo.everything() == before


def test_calibrate_asks_before_it_replaces_a_formula(demo):
    demo.type("Curve.I6", "=0.01*2")
    assert "1 formula" in demo.run("calibrate", "no")[0] and demo.formulas("Curve.I6") == [["=0.01*2"]]
    demo.run("calibrate", "yes")
    assert not demo.formulas("Curve.I6")[0][0].startswith("=")


@pytest.mark.parametrize("name", ["VASICEK2F", "HULLWHITE"])
def test_calibrate_repeats_both_steps_in_a_workbook_that_carries_a_history(calc, tmp_path, name):
    write_history(tmp_path / "history.csv", 70)
    line = f"fit {tmp_path / 'history.csv'} --quote zero --model {name} --out {tmp_path / 'fit.xlsx'}"
    assert CliRunner().invoke(app, line.split()).exit_code == 0
    calc.open(tmp_path / "fit.xlsx")
    written = [value for _, value in calc.get("fit_model")[1:]]
    assert calc.run("calibrate") == [] and calc.get("status") == [["All checks pass"]]
    assert [value for _, value in calc.get("fit_model")[1:]] == pytest.approx(written, rel=1e-4)
    (before,), history = calc.get("Volatility.B16:D16"), calc.get("fit_vol_history")[1:54]
    calc.set("fit_vol_history", [[2 * rate for rate in row[1:]] for row in history], 1, 1)
    assert calc.run("calibrate") == []
    assert calc.get("Volatility.B16:D16") == [pytest.approx([10, 2 * before[1], 2 * before[2]], rel=0.05)]


def test_calibrate_runs_a_fit_to_history(sheet):
    from ratewings_addin.functions.examples import HISTORY

    sheet.set("A1", HISTORY)
    sheet.set("F1", [["model", "HULLWHITE"], ["", ""], ["", ""], ["IR_FIT_VOLS", ""]])
    for role, cells in {
        "history": "A$1:$D$14",
        "model": "F$1:$G$3",
        "function": "F$4",
        "report": "I$1:$J$20",
        "previous": "L$1:$M$3",
    }.items():
        sheet.name(f"fit_{role}", f"$Sheet1.${cells}")
    assert sheet.run("calibrate") == []
    assert sheet.get("F1:G3") == table("IR_FIT_VOLS", "HULLWHITE", HISTORY)[:3]


def test_insert_model_and_explain_error(sheet):
    sheet.select("B2")
    sheet.run("insert_model", "vasicek")
    assert sheet.get("B2:C6") == example("VASICEK")
    assert "Replace" in sheet.run("insert_model", "cir", "no")[1] and sheet.get("C2") == [["VASICEK"]]
    sheet.set("C5", [[4]])
    sheet.type("F1", "=IR_YIELD(B2:C6;5)")
    sheet.type("F2", "=IR_TREE_SIZE(-1)")
    sheet.select("F1")
    assert sheet.run("explain_error") == ["IR_YIELD: VASICEK: theta is 4, which is 400% a year. Did you mean 4%?"]


def test_import_yields_new_from_template_and_help(sheet, tmp_path):
    for name, tenor in (("a", "DGS1"), ("b", "DGS10")):
        (tmp_path / f"{name}.csv").write_text(f"observation_date,{tenor}\n2025-01-02,4.25\n")
    sheet.run("import_yields", f"{tmp_path / 'a.csv'}\n{tmp_path / 'b.csv'}", "quoted")
    assert sheet.get("Yields.A1:C2") == [["date", 1, 10], [45659, 0.0425, 0.0425]]
    sheet.run("new_from_template", "3", str(tmp_path / "trees"))
    assert sheet.run("show_help") == []
    assert {"trees.xlsx", "ratewings_help.xlsx"} < set(sheet.titles())


def test_import_asks_about_a_reading_that_is_not_sure(sheet, tmp_path):
    (tmp_path / "a.csv").write_text("Date,Foo 1Y,Foo 10Y\n2025-01-02,4.1,4.5\n")
    said = sheet.run("import_yields", str(tmp_path / "a.csv"), "yes", "quoted")
    assert "Warning:" in said[-1] and sheet.get("Yields.A1:C2") == [["date", 1, 10], [45659, 0.041, 0.045]]


def test_new_from_template_builds_on_a_download(sheet, tmp_path):
    (tmp_path / "a.csv").write_text("Date,1 Yr,2 Yr,5 Yr,10 Yr\n03/02/2025,4.1,4.0,4.2,4.5\n")
    said = sheet.run("new_from_template", "callable_bond +", str(tmp_path / "a.csv"), "mdy", str(tmp_path / "mine"))
    assert "2025-03-02" in said[-1]
    sheet.open(tmp_path / "mine.xlsx")
    assert sheet.get("fit_yields")[:5] == [[0.041], [0.04], [0.042], [0.045], [""]]


@pytest.mark.parametrize("selected", ["Curve.I8", "Curve.H5:I14", "Curve.B5:J14"])
def test_tree_by_hand_takes_the_selected_block(demo, tmp_path, selected):
    demo.set("fit_model", [[0.031]], 1, 1)
    wanted = table("IR_TREE_SLICE", demo.get("fit_model"), 0.75, 3, 3)
    demo.select(selected)
    demo.run("tree_by_hand", "3", str(tmp_path / "mine"))
    demo.open(tmp_path / "mine.xlsx")
    assert demo.get("Rate.C24:G28") == [pytest.approx(row, abs=1e-12) for row in wanted]


def test_tree_by_hand_says_what_to_select(sheet):
    assert "Select a VASICEK2F block" in sheet.run("tree_by_hand")[0]
    sheet.set("A1", example("CIR"))
    assert "This block is CIR" in sheet.run("tree_by_hand")[0]


def test_imported_dates_follow_the_1904_system(calc, tmp_path):
    xlsxwriter.Workbook(tmp_path / "mac.xlsx", {"date_1904": True}).close()
    (tmp_path / "a.csv").write_text("observation_date,DGS1\n2025-01-02,4.25\n")
    calc.open(tmp_path / "mac.xlsx")
    calc.run("import_yields", str(tmp_path / "a.csv"), "quoted")
    calc.type("Yields.D1", '=TEXT(A2;"YYYY-MM-DD")')
    assert calc.get("Yields.D1") == [["2025-01-02"]]


def test_a_values_only_copy_has_the_values_and_no_formulas(demo, tmp_path):
    values = demo.everything()
    assert "would be lost" in demo.run("save_values_only_copy", str(tmp_path / "two_factor_vasicek.xlsx"), "yes")[-1]
    assert "Saved" in demo.run("save_values_only_copy", str(tmp_path / "copy.xlsx"))[-1]
    assert not any(
        cell.data_type == "f" for page in openpyxl.load_workbook(tmp_path / "copy.xlsx") for row in page for cell in row
    )
    assert any("chart" in name for name in zipfile.ZipFile(tmp_path / "copy.xlsx").namelist())
    demo.open(tmp_path / "copy.xlsx")
    for ours, theirs in zip(demo.everything()["Curve"], values["Curve"], strict=False):
        assert ours == [
            pytest.approx(cell, rel=1e-13) if isinstance(cell, float) else cell for cell in theirs[: len(ours)]
        ]
