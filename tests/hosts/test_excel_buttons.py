"""The buttons through the built add-in's VBA, run by an interpreter. This is not Excel."""

import shutil
from pathlib import Path

import openpyxl
import pytest

from ratewings_addin import evaluate
from support import ROOT, example
from support.vba import INTERRUPT, Excel, as_rows

MARKET = [[0.5, 0.031], [1.0, 0.033], [2.0, 0.036], [5.0, 0.041], [10.0, 0.045]]
SEMIAUTOMATIC = 2


@pytest.fixture
def ready(excel):
    excel.fill(1, [["model", "VASICEK"], ["r0", 0.01], ["kappa", 1.0], ["theta", 0.01], ["sigma", 0.01]])
    excel.fill(11, MARKET)
    places = {
        "model": "$A$1:$B$5",
        "maturities": "$A$11:$A$15",
        "yields": "$B$11:$B$15",
        "report": "$D$1:$E$8",
        "previous": "$G$1:$H$5",
    }
    excel.do(*(f'ActiveWorkbook.Names.Add "fit_{role}", "=Sheet1!{cells}"' for role, cells in places.items()))
    return excel


def test_calibrate_and_undo(ready):
    before = ready.value('Range("A1:B5").Value2')
    assert ready.press("RatewingsCalibrate") == []
    fitted = evaluate("IR_FIT_CURVE", list(map(list, before)), *map(list, zip(*MARKET, strict=True)))
    assert as_rows(ready.value('Range("A1:B5").Value2')) + as_rows(ready.value('Range("D1:E7").Value2')) == fitted
    assert ready.press("RatewingsUndoCalibration") == []
    assert ready.value('Range("A1:B5").Value2') == before


@pytest.mark.parametrize(
    ("spoil", "reason"), [('Range("B12").Value = 4', "Did you mean 4%"), ("ActiveSheet.Protect", "protected")]
)
def test_a_failed_calibration_changes_nothing_and_says_why(ready, spoil, reason):
    ready.do(spoil)
    before = ready.value('Range("A1:H15").Value2')
    (message,) = ready.press("RatewingsCalibrate")
    assert reason in message and ready.value('Range("A1:H15").Value2') == before


def test_insert_model_asks_before_it_overwrites(excel):
    excel.do('Range("B3").Value = "mine"')
    assert "Replace" in excel.press("RatewingsInsertModel", "cir", "no")[1]
    assert excel.value('Range("B3").Value2') == "mine"
    excel.press("RatewingsInsertModel", "cir", "yes")
    assert excel.value('IR_CHECK(Range("A1:B5"))') == "OK"


def test_import_yields_adds_a_sheet(excel, tmp_path):
    (tmp_path / "yields.csv").write_text("Date,1 Yr,10 Yr\n01/02/2025,4.1,\n01/03/2025,4.2,4.5\n")
    said = excel.press("RatewingsImportYields", tmp_path / "yields.csv", "mdy", "quoted")
    assert "order of day" in said[1] and "2 dates" in said[-1]
    assert excel.value('Worksheets("Yields").Range("A1:C3").Value2') == (
        ("date", 1, 10),
        (45659, 0.041, None),
        (45660, 0.042, 0.045),
    )


def test_import_shows_a_reading_that_is_not_sure_and_takes_a_map(excel, tmp_path):
    (tmp_path / "yields.csv").write_text("Date,Foo 1Y,Foo 10Y\n2025-01-02,4.1,4.5\n")
    said = excel.press("RatewingsImportYields", tmp_path / "yields.csv", "no", "Foo 1Y", "Foo 10Y=7Y", "quoted")
    assert "'Foo'" in said[1] and "2025-01-02: 4.100%  4.500%" in said[1] and "has no =" in said[3]
    assert excel.value('Worksheets("Yields").Range("A1:B2").Value2') == (("date", 7), (45659, 0.045))


def test_imported_dates_follow_the_1904_system(excel, tmp_path):
    (tmp_path / "yields.csv").write_text("Date,1 Yr,10 Yr\n1998-07-05,4.1,4.5\n")
    excel.outside.date1904 = True
    excel.press("RatewingsImportYields", tmp_path / "yields.csv", "quoted")
    assert excel.value('Worksheets("Yields").Range("A1:B2").Value2') == (("date", 1), (34519, 0.041))


def test_a_values_only_copy(excel, tmp_path):
    excel.outside.copy_from = ROOT / "workbooks" / "callable_bond.xlsx"
    assert "Saved" in excel.press("RatewingsSaveValuesOnlyCopy", tmp_path / "copy")[-1]
    copy, original = (
        openpyxl.load_workbook(tmp_path / "copy.xlsx"),
        openpyxl.load_workbook(excel.outside.copy_from, data_only=True),
    )
    assert [list(sheet.values) for sheet in copy] == [list(sheet.values) for sheet in original]


def test_tree_by_hand_takes_the_block_around_the_selected_cell(excel, tmp_path):
    excel.fill(1, example("VASICEK2F", x0=0.031))
    excel.press("RatewingsTreeByHand", "3", tmp_path / "mine.xlsx")
    assert openpyxl.load_workbook(tmp_path / "mine.xlsx", data_only=True)["Rate"]["D7"].value == pytest.approx(0.041)


def test_new_from_template_keeps_an_existing_file_unless_told(excel, tmp_path):
    target = tmp_path / "mine.xlsx"
    shutil.copy(ROOT / "LICENSE", target)
    excel.press("RatewingsNewFromTemplate", "one_factor_trees", target, "no")
    assert target.read_bytes() == (ROOT / "LICENSE").read_bytes()
    excel.press("RatewingsNewFromTemplate", "3", target, "yes")
    assert excel.value("ActiveWorkbook.Sheets(2).Name") == "Rollback"


def test_calibrate_joins_the_areas_of_an_input_and_writes_only_to_one_block(ready):
    ready.do(
        'ActiveWorkbook.Names.Add "fit_maturities", "=Sheet1!$A$11:$A$12,Sheet1!$A$14:$A$15"',
        'ActiveWorkbook.Names.Add "fit_yields", "=Sheet1!$B$11:$B$12,Sheet1!$B$14:$B$15"',
    )
    start = as_rows(ready.value('Range("A1:B5").Value2'))
    assert ready.press("RatewingsCalibrate") == []
    fitted = evaluate("IR_FIT_CURVE", start, *map(list, zip(*MARKET[:2], *MARKET[3:], strict=True)))
    assert as_rows(ready.value('Range("A1:B5").Value2')) == fitted[:5]
    ready.do('ActiveWorkbook.Names.Add "fit_model", "=Sheet1!$A$1:$B$2,Sheet1!$A$3:$B$5"')
    assert "fit_model has several areas" in ready.press("RatewingsUndoCalibration")[0]
    assert as_rows(ready.value('Range("A1:B5").Value2')) == fitted[:5]


def test_a_cell_cannot_press_a_button(excel):
    excel.outside.caller = excel.app.sheet(1).sheet.vba_get("Range", ["A1"])
    assert excel.press("RatewingsInsertModel", "cir") == [] and excel.outside.commands == []


@pytest.mark.parametrize("button", ["RatewingsInsertModel", "RatewingsRepairFormulas"])
def test_esc_at_any_moment_leaves_excel_and_the_addin_as_they_were(excel, button):
    excel.do(f"Application.Calculation = {SEMIAUTOMATIC}", 'Application.StatusBar = "mine"')
    excel.do('Range("F1").Formula2 = "=IF(FALSE,_xludf.IR_TREE_SIZE(2))"')
    chance, pressed = 0, True
    while pressed:
        chance += 1
        excel.do('Range("A1:C5").ClearContents')
        pressed = excel.with_esc(chance, lambda: excel.press(button, "cir"))
        state = excel.value("Array(Application.Calculation, Application.StatusBar, Application.EnableCancelKey)")
        assert state == (SEMIAUTOMATIC, "mine", INTERRUPT) and not excel.value("RatewingsMacros.Running()")
        assert excel.value('WorksheetFunction.CountA(Range("A1:C5"))') in (0, 15)
        assert not [text for text in excel.outside.said if "interrupt" in text or "Python" in text], chance
    assert chance > 30 and excel.value("IR_TREE_SIZE(2)") == 14
    assert ("cancel", "") in excel.outside.calls


def test_help_shows_its_open_workbook_again(excel: Excel) -> None:
    assert excel.press("RatewingsShowHelp") == []
    excel.do("Workbooks(1).Activate")
    assert excel.press("RatewingsShowHelp") == []
    assert excel.value("Array(Workbooks.Count, ActiveWorkbook.Name)") == (2, "ratewings_help.xlsx")


def test_a_new_workbook_with_the_name_of_an_open_one_is_saved_and_says_why_it_is_not_opened(
    excel: Excel, tmp_path: Path
) -> None:
    excel.fill(1, example("VASICEK2F"))
    (tmp_path / "other").mkdir()
    excel.app.open_workbook(shutil.copy(ROOT / "workbooks" / "callable_bond.xlsx", tmp_path / "other" / "Mine.xlsx"))
    excel.do("Workbooks(1).Activate")
    message = excel.press("RatewingsTreeByHand", "2", tmp_path / "mine.xlsx")[-1]
    assert "is saved" in message and "Close the other mine.xlsx" in message
    assert (tmp_path / "mine.xlsx").exists() and excel.value("Workbooks.Count") == 2
