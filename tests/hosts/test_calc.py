"""Functions, buttons and faults in real LibreOffice Calc."""

import itertools
import math
import os
import re
import shutil
import signal
import sys
import time
import zipfile
from pathlib import Path

import openpyxl
import pytest
import xlsxwriter
from typer.testing import CliRunner

from ratewings_addin import hosting
from ratewings_addin.calc import build, install
from ratewings_addin.cli import app
from support import ROOT, block, deal, example, model, one, table
from support.calc import XLSX, new_profile, running_calc
from support.histories import write_history

pytestmark = pytest.mark.xdist_group("calc")
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="finding the worker's process needs /proc")

YIELD = "=VASICEK_YIELD({};0.03;0.25;0.05;0.012)"
FIVE_YEARS = one("VASICEK_YIELD", 5, 0.03, 0.25, 0.05, 0.012)


@pytest.fixture
def sheet(calc):
    calc.open()
    return calc


@pytest.fixture
def demo(calc, tmp_path):
    calc.open(shutil.copy(ROOT / "workbooks" / "two_factor_vasicek.xlsx", tmp_path))
    return calc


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
    assert calc.take_warning() and "The sheet Locked is protected" in calc.run("repair_formulas")[0]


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


@on_linux
def test_a_killed_worker_is_started_again(sheet):
    sheet.type("A1", YIELD.format(5))
    assert sheet.get("A1") == [[FIVE_YEARS]]
    (worker,) = sheet.workers()
    os.kill(worker, signal.SIGKILL)
    while ") Z " not in Path(f"/proc/{worker}/stat").read_text():  # A signal takes a moment to end it.
        time.sleep(0.01)
    sheet.type("A2", YIELD.format(5))
    assert sheet.get("A2") == [[FIVE_YEARS]] and sheet.workers() != [worker]


@on_linux
def test_a_call_that_overruns_is_stopped_and_an_old_extension_says_so(monkeypatch):
    monkeypatch.setattr(build, "edition", lambda: "0.0.1")
    with running_calc(time_limit=3.0) as calc:
        calc.open()
        calc.type("A1", YIELD.format(5))
        assert calc.get("A1") == [[FIVE_YEARS]] and calc.take_warning()
        os.kill(*calc.workers(), signal.SIGSTOP)
        calc.type("A2", YIELD.format(5))
        assert calc.get("A2") == [["#N/A"]] and calc.take_warning()
        calc.type("A3", YIELD.format(5))
        assert calc.get("A3") == [[FIVE_YEARS]]


@on_linux
def test_a_python_that_cannot_start_gives_one_warning_and_one_try(tmp_path):
    broken = tmp_path / "python"
    broken.write_text(f"#!/bin/sh\necho tried >> {tmp_path}/tries\nexit 1\n")
    broken.chmod(0o755)
    with running_calc(python=str(broken)) as calc:
        calc.open()
        warnings = []
        for cell in ("A1", "A2", "A3"):
            calc.type(cell, YIELD.format(5))
            assert calc.get(cell) == [["#N/A"]]
            warnings.append(calc.take_warning())
        assert warnings == [True, False, False] and (tmp_path / "tries").read_text() == "tried\n"


def test_the_worker_ignores_the_folder_that_it_starts_in(tmp_path, monkeypatch):
    (tmp_path / "numpy.py").write_text("raise SystemExit")
    monkeypatch.chdir(tmp_path)
    link = install.Link(sys.executable, hosting.edition(), 60)
    try:
        assert link.ask("call", "IR_TREE_SIZE", [2]) == [[14]]
    finally:
        link.stop()


def test_install_doctor_and_uninstall(monkeypatch):
    with new_profile() as profile:

        def run(command):
            return CliRunner().invoke(app, [command, "calc", "--profile", str(profile)])

        assert "ratewings install calc" in run("doctor").output
        assert [run(command).exit_code for command in ("install", "install")] == [0, 0]
        healthy = run("doctor")
        assert healthy.exit_code == 0 and "A real call" in healthy.output, healthy.output
        monkeypatch.setattr(hosting.ratewings, "__version__", "99.0")
        assert run("doctor").exit_code == 1 and "99.0" in run("doctor").output
        assert ["Removed" in run("uninstall").output for _ in range(2)] == [True, False]
