"""Worksheet functions through the built add-in's VBA, run by an interpreter. This is not Excel."""

import pytest

from ratewings_addin import evaluate, hosting
from ratewings_addin.excel.transport import dll_name
from ratewings_addin.functions import error_log
from ratewings_addin.functions.registry import FUNCTIONS
from support import deal, model, one
from support.vba import COMMAND, PYTHON, as_rows
from support.xlwings_windows import SCODE

YIELD = "VASICEK_YIELD({}, 0.03, 0.25, 0.05, 0.012)"
VASICEK = model("VASICEK", r0=0.03, kappa=0.25, theta=0.05, sigma=0.012)
FIVE_YEARS = one("IR_YIELD", VASICEK, 5)
VALUE, NUM, NA = SCODE + 2015, SCODE + 2036, SCODE + 2042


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
    excel.outside.start_fault = "Python process exited"
    assert [excel.value(YIELD.format(years)) for years in range(5)] == [SCODE + 2042] * 5
    assert (
        len(excel.outside.commands) == len(excel.outside.said) == 1
        and f"Run: {COMMAND} doctor excel" in excel.outside.said[0]
    )
    excel.outside.start_fault = ""
    assert "no error" in excel.press("RatewingsExplainError")[0]
    assert isinstance(excel.value(YIELD.format(5)), float)


def test_an_old_addin_says_so_once(excel, monkeypatch):
    monkeypatch.setattr(hosting.ratewings, "__version__", "99.0")
    assert all(isinstance(excel.value(YIELD.format(years)), float) for years in (1, 2))
    assert len(excel.outside.said) == 1 and "ratewings install" in excel.outside.said[0]


def test_only_the_users_own_config_chooses_python(excel):
    excel.do('Worksheets(1).Name = "ratewings.conf"')
    excel.fill(1, [["INTERPRETER_WIN", "planted.exe"], ["PYTHONPATH", "planted"]])
    assert excel.value(YIELD.format(5)) == FIVE_YEARS
    assert excel.outside.commands == [f'"{PYTHON}" -E -P -B -m ratewings_addin.excel.server $(CLSID) 1']
    folder = r"C:\Program Files\rates"
    assert excel.outside.loaded == [rf"{folder}\Scripts\{dll_name(64)}", rf"{folder}\{dll_name(64)}"]


def test_a_missing_config_says_to_install(excel):
    excel.outside.files.clear()
    assert excel.value(YIELD.format(5)) == NA and excel.outside.commands == []
    assert "python run.py install excel" in excel.outside.said[0]


@pytest.mark.parametrize("reason", ["Access is denied.", "Zugriff verweigert"])
def test_a_refused_process_names_defenders_rule(excel, reason):
    excel.outside.start_fault = f"Could not create Python process.\nError message: {reason}\n\nCommand: {'x' * 500}"
    assert excel.value(YIELD.format(5)) == NA
    (message,) = excel.outside.said
    assert reason in message and "Block all Office applications from creating child processes" in message
    assert len(message) < 1024  # All that a message box shows.


def test_a_python_that_is_gone_is_not_blamed_on_defender(excel):
    excel.outside.start_fault = "Could not create Python process. The system cannot find the file specified."
    assert excel.value(YIELD.format(5)) == NA
    assert "moved" in excel.outside.said[0] and "Defender" not in excel.outside.said[0]


def test_areas_of_equal_width_are_joined(excel):
    curve = [[1.0, 0.06], [10.0, 0.07]]
    excel.fill(1, [*VASICEK, ["a note", "between"], ["", ""], *curve])
    assert excel.value('IR_YIELD(Range("A1:B5,A8:B9"), 5)') == pytest.approx(0.06 + 0.01 * 4 / 9, abs=1e-15)
    expected = evaluate("IR_YIELD", VASICEK, [[10.0], [""], [0.06], [0.07]])
    assert as_rows(excel.value('IR_YIELD(Range("A1:B5"), Range("A9,C1,B8:B9"))')) == expected


def test_areas_of_unequal_width_are_refused(excel):
    excel.fill(1, VASICEK)
    assert excel.value('IR_YIELD(Range("A1:B5,A8:C9"), 5)') == VALUE
    assert "model is a range of several areas, which are 2 and 3 columns wide" in error_log.latest()[0].error.message


def test_whole_columns_and_rows_end_with_the_cells_in_use(excel):
    excel.fill(3, [[*row, "", 5.0] for row in VASICEK])
    assert as_rows(excel.value('IR_YIELD(Range("A:B"), Range("D:D"))')) == [[""]] * 2 + [[FIVE_YEARS]] * 5
    assert as_rows(excel.value('IR_YIELD(Range("A2:B1048576"), Range("D7:XFD7"))')) == [[FIVE_YEARS]]
    assert excel.value(YIELD.format('Range("D900:D1048576")')) == ""
    assert as_rows(excel.value(YIELD.format('Range("D7:D9")'))) == [[FIVE_YEARS], [""], [""]]


def test_a_whole_column_does_not_grow_with_what_is_beside_it(excel):
    excel.fill(1, [[5.0, 0.03], [5.0, ""], ["", ""], ["", "", "an earlier result"]])
    assert as_rows(excel.value(YIELD.format('Range("A:A")'))) == [[FIVE_YEARS]] * 2
    assert as_rows(excel.value('IR_CURVE(Range("A:A"), Range("B:B"))')) == [[5.0, 0.03], ["", ""]]


def test_dates_go_in_and_come_out_in_the_workbooks_own_system(excel):
    """1 March 2025 and 31 August 2030, whose bond has accrued one day of a 184-day coupon."""
    for date1904, today, maturity in ((False, 45717.0, 47726.0), (True, 44255.0, 46264.0)):
        excel.outside.date1904 = date1904
        dated = excel.fill(1, model("HOLEE", 0.04, sigma=0.01, date=today))
        bond = excel.fill(11, deal("bond", maturity=maturity, coupon=0.06, frequency=2.0, basis=1.0))
        assert excel.in_cell("Z1", f'IR_GET(IR_REPORT({dated}, {bond}), "accrued")') == pytest.approx(3 / 184)
        assert excel.in_cell("Z1", 'IR_GET(IR_BOND_TERMS("2030-08-31", 0.06), "maturity")') == maturity


@pytest.mark.parametrize(
    "formula",
    [
        YIELD.format('Range("B2")'),
        'IR_YIELD(Range("A1:B5"), 5)',
        'IR_YIELD(Range("A1:B1,A2:B5"), 5)',
        'IR_GET(IR_PROPERTIES(Range("A1:B5")), "long_yield")',
    ],
)
def test_a_call_whose_argument_is_not_yet_calculated_returns_at_once(excel, formula):
    excel.fill(1, VASICEK)
    excel.do('Range("B2").Formula = "=0.01*3"')
    excel.outside.uncalculated, logged = {(2, 2)}, error_log.latest()
    assert excel.in_cell("Z1", formula) == VALUE and excel.outside.calls == []
    excel.outside.uncalculated = set()
    assert isinstance(excel.in_cell("Z1", formula), float)
    assert all(new is old for new, old in zip(error_log.latest(), logged, strict=True))
    # Having been calculated, the cell has its real errors logged again.
    assert excel.in_cell("Z1", "IR_TREE_SIZE(CVErr(2007))") == SCODE + 2007


def test_an_error_that_follows_a_call_that_was_put_off_is_passed_on(excel):
    assert excel.in_cell("Z1", "IR_TREE_SIZE(Empty)") == VALUE
    assert excel.in_cell("Z1", "IR_TREE_SIZE(CVErr(2042))") == NA


def test_blanks_are_not_taken_for_cells_that_are_not_yet_calculated(excel):
    excel.fill(1, VASICEK)
    excel.do('Range("B2").Formula = "=0.01*3"', 'Range("B7").Formula = "="""""')
    assert excel.in_cell("Z1", 'IR_YIELD(Range("A1:B9"), 5, Empty)') == FIVE_YEARS
    calls = len(excel.outside.calls)
    assert excel.in_cell("Z1", 'IR_YIELD(Range("A1:B9"), Empty)') == VALUE and len(excel.outside.calls) == calls


def test_the_wizard_starts_no_work_and_other_cells_still_calculate(excel):
    excel.outside.toolbar_enabled = False
    assert excel.in_cell("A1", YIELD.format(5)) == "Calculated when you press OK" and excel.outside.commands == []
    assert excel.in_cell("B7", YIELD.format(5)) == excel.value(YIELD.format(5)) == FIVE_YEARS
    excel.outside.toolbar_enabled = True
    assert excel.in_cell("A1", YIELD.format(5)) == FIVE_YEARS


@pytest.mark.parametrize(("letter", "kept"), [("x", 252), ("\N{CHART WITH UPWARDS TREND}", 126)])
def test_long_text_is_cut_in_an_array_and_whole_alone(excel, letter, kept):
    block = excel.fill(1, [["note", letter * 300], ["fits", "y" * 255]])
    assert excel.value(f"IR_PAD({block}, 2, 2)") == (("note", letter * kept + "..."), ("fits", "y" * 255))
    assert excel.value(f'IR_GET({block}, "note")') == letter * 300
