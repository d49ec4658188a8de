"""Tying an opened workbook to the add-in, through its VBA in an interpreter. This is not Excel."""

import pytest

from ratewings_addin.sheet.formulas import rebound
from support.vba import INTERRUPT, Excel

THEIRS, UNRELATED = r"C:\Users\other\XLSTART\Ratewings.xlam", r"C:\data\notratewings.xlam"
UNBOUND, BOUND = "=ORG.RATEWINGS.FUNCTIONS.IR_TREE_SIZE(2)", "=IR_TREE_SIZE(2)"


def enter(excel, formula, cell="A1"):
    excel.do("Application.Calculation = xlCalculationManual")  # The interpreter's cells cannot call VBA.
    excel.do(f'Range("{cell}").Formula2 = "{formula.replace(chr(34), 2 * chr(34))}"')


def formula_of(excel, cell="A1"):
    return excel.value(f'Range("{cell}").Formula2')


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


def test_repair_mends_links_too(excel):
    excel.outside.links = [THEIRS, UNRELATED]
    assert excel.press("RatewingsRepairFormulas") == [
        "0 Ratewings formulas were entered again. 1 link was pointed at this add-in."
    ]
    assert excel.outside.links == [excel.value("ThisWorkbook.FullName"), UNRELATED]
    assert "link" not in excel.press("RatewingsRepairFormulas")[0]


def test_opening_relinks_our_addin_only_and_leaves_no_question_about_saving(excel):
    excel.outside.links = [THEIRS, UNRELATED]
    enter(excel, UNBOUND)
    excel.do("ActiveWorkbook.Saved = True")
    assert excel.event("WorkbookOpen") == [] and formula_of(excel) == BOUND and excel.value("ActiveWorkbook.Saved")
    assert excel.outside.links == [excel.value("ThisWorkbook.FullName"), UNRELATED]


@pytest.mark.parametrize(
    ("formula", "ours"),
    [
        ("=Fair_value*2", False),
        ("=FAIR_PRICE(1)+AIR_YIELD(2)", False),
        ("=IR_PRICE_LIST(1)+IR_PRICE*(2)", False),
        ("=MY.IR_PRICE(1)", False),
        ("=\N{LATIN CAPITAL LETTER E WITH ACUTE}IR_PRICE(1)", False),
        ('="see IR_PRICE(A1)"&SUM(1)', False),
        ("=SUM(1,ir_tree_size(2))", True),
        ('="it\'s ""a"" size: "&IR_TREE_SIZE(2)', True),
        ("=_xll.G2PP_MODEL(1)", True),
    ],
)
def test_python_starts_only_for_a_workbook_that_calls_us(excel, formula, ours):
    enter(excel, formula)
    assert excel.event("WorkbookOpen") == [] and bool(excel.outside.commands) == ours


@pytest.mark.parametrize("protected_views", [0, 1])
def test_a_workbook_that_cannot_be_bound_on_opening_is_bound_on_activation_and_only_once(excel, protected_views):
    enter(excel, UNBOUND)
    excel.outside.protected_views, excel.outside.refusing = protected_views, True
    assert excel.event("WorkbookOpen") == [] and formula_of(excel) == UNBOUND
    excel.outside.refusing = False
    assert excel.event("WorkbookActivate") == [] and formula_of(excel) == BOUND
    enter(excel, UNBOUND)
    excel.event("WorkbookActivate")
    assert formula_of(excel) == UNBOUND
    excel.event("WorkbookOpen")
    excel.event("WorkbookActivate")
    assert formula_of(excel) == BOUND


def test_saving_under_a_new_name_does_not_bind_again(excel):
    enter(excel, UNBOUND)
    excel.event("WorkbookAfterSave", True)
    assert excel.event("WorkbookActivate") == [] and excel.outside.commands == []


@pytest.mark.parametrize("fault", ["Excel is not ready", "cannot start Python", "protected: Sheet1", "too long"])
def test_a_failure_to_bind_is_told_once(excel, fault):
    enter(excel, UNBOUND)
    excel.outside.refusing = fault == "Excel is not ready"
    excel.outside.start_fault = "It exited" * (fault == "cannot start Python")
    if "protected" in fault:
        excel.do("ActiveSheet.Protect")
    if "long" in fault:
        excel.do(f'Range("C1:C2").FormulaArray = "{UNBOUND}"')
        excel.outside.refused = {BOUND}
    (message,) = [*excel.event("WorkbookOpen"), *excel.event("WorkbookActivate"), *excel.event("WorkbookActivate")]
    assert fault in message and "Repair formulas" in message and excel.outside.cancel_key == INTERRUPT
    assert fault in excel.press("RatewingsRepairFormulas")[0]


def test_esc_while_binding_restores_the_calculation_mode(excel):
    enter(excel, "=IF(FALSE,IR_TREE_SIZE(2))")
    excel.do("Application.Calculation = xlCalculationAutomatic")
    chance = 1
    while excel.with_esc(chance, lambda: excel.event("WorkbookOpen")):
        assert excel.value("Application.Calculation = xlCalculationAutomatic")
        assert "Esc was pressed" in excel.outside.said[0] and excel.outside.cancel_key == INTERRUPT
        chance += 1
    assert chance > 20 and excel.outside.said == []


def test_calls_in_defined_names_are_bound(excel):
    excel.do("Application.Calculation = xlCalculationManual", f'ActiveWorkbook.Names.Add "Nodes", "{UNBOUND}"')
    assert excel.event("WorkbookOpen") == [] and excel.value('ActiveWorkbook.Names("Nodes").RefersTo') == BOUND


@pytest.mark.parametrize("heading", ["Deals[Lot '#]", "Deals[[#This Row],[Lot '] it''s]]"])
def test_an_escape_in_a_tables_heading_hides_no_call(excel, heading):
    enter(excel, "=1")
    excel.app.sheet(1).sheet.cell(1, 1).formula = f"={heading}*_xludf.IR_TREE_SIZE(2)&'My sheet'!A1"
    assert excel.value("RatewingsFormulas.EntriesThatCallUs(ActiveWorkbook).Count") == 1
    assert rebound(f"={heading}*_xludf.IR_X(2)&'My sheet'!A1", ["IR_X"]) == f"={heading}*IR_X(2)&'My sheet'!A1"


def plant(excel: Excel, *formulas: str) -> None:
    """Puts formulas down column A as a file would: nothing enters or calculates them."""
    for row, formula in enumerate(formulas, 1):
        enter(excel, BOUND, f"A{row}")  # This marks the cell as one that may spill.
        excel.app.sheet(1).sheet.cell(row, 1).formula = formula
    excel.outside.entered.clear()


def define(excel: Excel, name: str, formula: str) -> None:
    excel.do("Application.Calculation = xlCalculationManual", f'ActiveWorkbook.Names.Add "{name}", "{formula}"')


def test_formulas_that_may_reach_outside_are_listed_and_not_entered(excel: Excel) -> None:
    define(excel, "Feed", "=WEBSERVICE(Sheet1!$C$1)")
    define(excel, "Mixed", f"{UNBOUND}+Feed")
    parts = ["WEBSERVICE(C1)", "[mine.xlsx]Sheet1!C1", "mine|topic!item", "Feed", "Sheet1!C1"]
    plant(excel, *(f"{UNBOUND}+{part}" for part in parts))
    (message,) = excel.event("WorkbookOpen")
    assert excel.outside.entered == [f"{BOUND}+Sheet1!C1"]
    listed = "the name Mixed (FEED), Sheet1!A1 (WEBSERVICE), Sheet1!A2 ([mine.xlsx]), Sheet1!A3 (|), Sheet1!A4 (FEED)."
    assert listed in message and listed in excel.press("RatewingsRepairFormulas")[0]
    assert set(excel.outside.entered) == {f"{BOUND}+Sheet1!C1"}


def test_a_link_is_not_changed_under_an_unsafe_formula(excel: Excel) -> None:
    excel.outside.links = [THEIRS]
    plant(excel, f"='{THEIRS}'!IR_TREE_SIZE(2)+RTD(C1,,C2)", f"='{THEIRS}'!IR_TREE_SIZE(2)")
    assert "Sheet1!A1 (RTD)." in excel.event("WorkbookOpen")[0]
    assert excel.outside.links == [THEIRS] and excel.outside.entered == [BOUND]


@pytest.mark.parametrize("linked", [True, False])
def test_an_unsafe_formula_is_listed_only_if_it_may_be_unbound(excel: Excel, linked: bool) -> None:
    excel.outside.links = [THEIRS] * linked
    enter(excel, "=IF(FALSE,IR_TREE_SIZE(INDIRECT(C1)))")
    excel.outside.entered.clear()
    assert len(excel.event("WorkbookOpen")) == (not linked) and excel.outside.entered == []


def test_binding_goes_on_after_each_kind_of_refusal(excel: Excel) -> None:
    define(excel, "Nodes", f"{UNBOUND}+1")
    plant(excel, f"{UNBOUND}+1", "=1", "=1", UNBOUND)
    excel.do('Range("A2:A3").ClearContents', f'Range("A2:A3").FormulaArray = "{UNBOUND}+1"')
    excel.outside.links, excel.outside.refused = [THEIRS], {THEIRS, f"{BOUND}+1"}
    assert excel.event("WorkbookOpen") == [] and formula_of(excel, "A4") == BOUND
    (message,) = excel.event("WorkbookActivate")
    assert all(text in message for text in (THEIRS, "refused: the name Nodes, Sheet1!A1.", "a macro: Sheet1!A2."))


def test_a_formula_that_is_refused_only_on_opening_is_bound_on_activation(excel: Excel) -> None:
    plant(excel, UNBOUND)
    excel.outside.refused = {BOUND}
    assert excel.event("WorkbookOpen") == [] and formula_of(excel) == UNBOUND
    excel.outside.refused = set()
    assert excel.event("WorkbookActivate") == [] and formula_of(excel) == BOUND


@pytest.mark.parametrize("name", ["IR_TREE_SIZE", "Sheet1!ir_tree_size"])
def test_calls_of_a_name_that_the_workbook_defines_are_left_alone(excel: Excel, name: str) -> None:
    define(excel, name, "=LAMBDA(steps,steps+1)")
    plant(excel, BOUND, UNBOUND)
    assert excel.event("WorkbookOpen") == [] and excel.outside.commands == []
    plant(excel, BOUND, UNBOUND, "=_xludf.IR_ERRORS()")
    assert excel.press("RatewingsRepairFormulas") == ["1 Ratewings formula was entered again."]
    assert excel.outside.entered == ["=IR_ERRORS()"]


def test_an_older_addin_is_given_no_unsafe_formula_to_enter(excel: Excel) -> None:
    asked = 'RatewingsPython.Ask("repair", Array("{}"))'
    assert excel.value(asked.format(f"{UNBOUND}+Data!C1")) == f"{BOUND}+Data!C1"
    assert excel.value(asked.format(f"{UNBOUND}+WEBSERVICE(C1)")) == ""
