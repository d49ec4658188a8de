"""The built add-in's VBA, run by an interpreter into xlwings' real CallUDF. This is not Excel."""

import io
import shutil
from types import SimpleNamespace

import openpyxl
import pytest

from ratewings_addin import evaluate, hosting
from ratewings_addin.registry import FUNCTIONS
from support import ROOT, one
from support.vba import _STAND_INS, Excel
from support.xlwings_windows import SCODE, server

YIELD = "VASICEK_YIELD({}, 0.03, 0.25, 0.05, 0.012)"
MARKET = [[0.5, 0.031], [1.0, 0.033], [2.0, 0.036], [5.0, 0.041], [10.0, 0.045]]


@pytest.fixture
def excel(xlam):
    return Excel.with_addin(xlam)


def as_rows(result):
    if not isinstance(result, tuple):
        return [[result]]
    return list(map(list, result)) if isinstance(result[0], tuple) else [list(result)]


def test_every_example_through_the_wrappers(excel):
    for number, (name, function) in enumerate(FUNCTIONS.items()):
        arguments = [
            excel.fill(100 * number + 30 * place + 1, given)
            if isinstance(given, list)
            else f'"{given}"'
            if isinstance(given, str)
            else repr(given)
            for place, given in enumerate(function.example)
        ]
        assert as_rows(excel.value(f"{name}({', '.join(arguments)})")) == evaluate(name, *function.example), name


def test_blanks_lists_and_omitted_arguments(excel):
    expected = one("VASICEK_YIELD", 5, 0.03, 0.25, 0.05, 0.012)
    assert excel.value(YIELD.format(excel.fill(1, [[5.0], [""], ["5Y"]]))) == ((expected,), ("",), (expected,))
    assert excel.value(YIELD.format('Range("A2")')) == ""
    assert excel.value(YIELD.format("Array(5, 5)")) == (expected, expected)
    assert excel.value('IR_TREE_SIZE(2, , "tree")') == 35


@pytest.mark.parametrize("code", [2000, 2007, 2015, 2023, 2029, 2036, 2042, 2045, 2050, 2099])
def test_every_kind_of_error_passes_through(excel, code):
    assert excel.value(f"VASICEK_YIELD(5, CVErr({code}), 0.25, 0.05, 0.012)") == SCODE + code
    assert excel.value(YIELD.format(f'Array(0, CVErr({code}), -1, "x")')) == (
        0.03,
        SCODE + code,
        SCODE + 2036,
        SCODE + 2015,
    )


def test_a_killed_python_is_started_again_with_a_new_command(excel):
    first = excel.value(YIELD.format(5))
    excel.outside.python.alive = False
    assert excel.value(YIELD.format(5)) == first
    assert len(set(excel.outside.commands)) == 2 and not excel.outside.said


def test_a_python_that_cannot_start_gives_one_message_and_one_wait(excel):
    excel.outside.can_start = False
    assert [excel.value(YIELD.format(years)) for years in range(5)] == [SCODE + 2042] * 5
    assert len(excel.outside.commands) == len(excel.outside.said) == 1 and "ratewings doctor" in excel.outside.said[0]
    excel.outside.can_start = True
    assert "no error" in excel.press("RatewingsExplainError")[0]
    assert isinstance(excel.value(YIELD.format(5)), float)


def test_an_old_addin_says_so_once(excel, monkeypatch):
    monkeypatch.setattr(hosting.ratewings, "__version__", "99.0")
    assert all(isinstance(excel.value(YIELD.format(years)), float) for years in (1, 2))
    assert len(excel.outside.said) == 1 and "ratewings install" in excel.outside.said[0]


@pytest.fixture
def ready(excel):
    excel.fill(1, [["model", "VASICEK"], ["r0", 0.01], ["kappa", 1.0], ["theta", 0.01], ["sigma", 0.01]])
    excel.fill(11, MARKET)
    excel.do('Range("Z20").Value = 0')  # The interpreter cuts a range's values to the cells in use.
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


def test_imported_dates_follow_the_1904_system(excel, tmp_path):
    (tmp_path / "yields.csv").write_text("Date,1 Yr,10 Yr\n1998-07-05,4.1,4.5\n")
    excel.outside.date1904 = True
    excel.press("RatewingsImportYields", tmp_path / "yields.csv", "quoted")
    assert excel.value('Worksheets("Yields").Range("A1:B2").Value2') == (("date", 1), (34519, 0.041))


def test_repair_touches_only_our_formulas(excel):
    formulas = {
        "A1": ("=ORG.RATEWINGS.FUNCTIONS.IR_TREE_SIZE(2)+1", "=IR_TREE_SIZE(2)+1"),
        "A2": ("=_xludf.IR_TREE_SIZE(3)", "=IR_TREE_SIZE(3)"),
        "A3": ('="_xludf.IR_TREE_SIZE(3)"',) * 2,
        "A4": ("=MY.IR_TREE_SIZE(3)",) * 2,
    }
    excel.do("Application.Calculation = xlCalculationManual")  # The interpreter's cells cannot call VBA.
    excel.do(
        *(f'Range("{cell}").Formula2 = "{old.replace(chr(34), 2 * chr(34))}"' for cell, (old, _) in formulas.items())
    )
    excel.do('Range("C1:C2").FormulaArray = "=ORG.RATEWINGS.FUNCTIONS.IR_TREE_SIZE(4)"')
    assert excel.press("RatewingsRepairFormulas") == ["3 Ratewings formulas were entered again."]
    assert {cell: excel.value(f'Range("{cell}").Formula2') for cell in formulas} == {
        cell: new for cell, (_, new) in formulas.items()
    }
    assert excel.value('Range("C2").CurrentArray.Address & Range("C2").FormulaArray') == "$C$1:$C$2=IR_TREE_SIZE(4)"


def test_opening_relinks_our_addin_only_and_starts_no_python_for_other_workbooks(excel):
    excel.outside.links = [r"C:\Users\other\XLSTART\Ratewings.xlam", r"C:\data\notratewings.xlam"]
    excel.do('Range("A1").Formula = "=SUM(1,2)"', "RatewingsOnOpen ActiveWorkbook")
    assert excel.outside.links == [excel.value("ThisWorkbook.FullName"), r"C:\data\notratewings.xlam"]
    assert excel.outside.commands == []


def test_a_values_only_copy(excel, tmp_path):
    excel.outside.copy_from = ROOT / "workbooks" / "callable_bond.xlsx"
    assert "Saved" in excel.press("RatewingsSaveValuesOnlyCopy", tmp_path / "copy")[-1]
    copy, original = (
        openpyxl.load_workbook(tmp_path / "copy.xlsx"),
        openpyxl.load_workbook(excel.outside.copy_from, data_only=True),
    )
    assert [list(sheet.values) for sheet in copy] == [list(sheet.values) for sheet in original]


def test_new_from_template_keeps_an_existing_file_unless_told(excel, tmp_path):
    target = tmp_path / "mine.xlsx"
    shutil.copy(ROOT / "LICENSE", target)
    excel.press("RatewingsNewFromTemplate", "one_factor_trees", target, "no")
    assert target.read_bytes() == (ROOT / "LICENSE").read_bytes()
    excel.press("RatewingsNewFromTemplate", "3", target, "yes")
    assert excel.value("ActiveWorkbook.Sheets(2).Name") == "Rollback"


def test_the_stock_xlwings_route():
    """xlwings' own generator, on our UDF module."""
    server()
    from xlwings import udfs as generator

    from ratewings_addin.excel import udfs

    code = io.StringIO()
    generator.generate_vba_wrapper(udfs.__name__, udfs, code, SimpleNamespace(Name="book.xlsm"))
    assert all(f"Function {name}(" in code.getvalue() for name in FUNCTIONS)
    prelude = 'Function Py()\nSet Py = Outside.Start("")\nEnd Function\nFunction RatewingsCommand()\nEnd Function\n'
    stock = code.getvalue().replace("ThisWorkbook, Application.Caller", "Empty")
    excel = Excel({"StandIns": _STAND_INS + prelude, "Stock": '#Const App = "Microsoft Excel"\n' + stock})
    for name in ("VASICEK2F_YIELD", "LONGSTAFF_OPTION", "HULLWHITE_MODEL"):
        example = FUNCTIONS[name].example
        assert as_rows(
            excel.value(f"{name}({', '.join(repr(given).replace(chr(39), chr(34)) for given in example)})")
        ) == evaluate(name, *example)
    assert "Did you mean 3%" in excel.value("VASICEK_YIELD(5, 3, 0.25, 0.05, 0.012)")
