"""What binding may enter again. These formulas are only read as text."""

import openpyxl
import pytest

from ratewings_addin.functions.registry import FUNCTIONS
from ratewings_addin.sheet.formulas import Binder, listing
from support import ROOT

SHEETS = ["Data", "My sheet", "It's (a|b)", "Q1.25"]
NAMES = [
    ("Near", "=Data!$A$1"),
    ("Loop", "=Loop+Near"),
    ("Nodes", "=[1]!IR_TREE_SIZE(2)"),
    ("Second", "=First*2"),
    ("First", "=far.away+Second"),
    ("Far.away", "='C:\\data\\[mine.xlsx]Data'!$A$1"),
    ("'My sheet'!Local", "=WEBSERVICE(Near)"),
    ("Damaged", ""),
    ("XLOOKUP", "=LAMBDA(x,RTD(x,,x))"),
    ("WEBSERVICE", "=1"),
]
BINDER = Binder(FUNCTIONS, NAMES, SHEETS)


@pytest.mark.parametrize(
    "part",
    [
        "sum($A$1:B2,C:C,3:3,A1#,@D1:D9)*-1.5E+3%",
        '"WEBSERVICE(""x"") a|b [c]d!e \'"',
        "Data!A1+'My sheet'!A1+'It''s (a|b)'!A1+Q1.25!A1+SUM('Data:My sheet'!A1)",
        "Deals[Lot '#]+Deals[[#This Row],[RTD(a|b) '] it''s]]+[@Lot]+Deals[@[Far.away]]",
        'SUM({1,-2;"a|b",TRUE})+#N/A+Data!#REF!',
        "Near+Loop+Nodes",
        "_xlfn.NORM.S.DIST(1,TRUE)+_xlfn._xlws.SORT(A1:A2)",
        "LET(x,1,BYROW(A1:A3,LAMBDA(r,SUM(r,x))))",
        "SUM({1;2|3;4};$Data.A1:$'My sheet'.B2~C1)",
    ],
)
def test_what_stays_in_the_workbook_is_bound(part: str) -> None:
    assert BINDER.verdict(f"=_xludf.IR_TREE_SIZE(2)&{part}") == (f"=IR_TREE_SIZE(2)&{part}", "")


@pytest.mark.parametrize(
    "part",
    [
        *(f"{name}(A1)" for name in ("WEBSERVICE", "rtd ", "DDE", "_xlfn.IMAGE", "HYPERLINK", "INDIRECT", "CALL")),
        "_xll.Theirs(1)",
        "other.xlam!IR_PRICE(1)",
        "Data!SUM(1)",
        "[1]Data!A1",
        "[mine.xlsx]Data!A1",
        "[1]!Near",
        "mine.xlsx!Near",
        "mine.xlsx!Deals[Lot]",
        r"'\\server\share\[mine.xlsx]Data'!A1",
        r"'\\server\share\mine.xlsx'!Near",
        "'file:///mine.ods'#$Data.A1",
        "program|'topic'!item",
        "program|Data!A1",
        "{program|Data!A1}",
        "MAP(A1,WEBSERVICE)",
        "MAP(LAMBDA(x,x),(WEBSERVICE))",
        "LET(f,WEBSERVICE,f(A1))",
        "IF(1,WEBSERVICE)(A1)",
        "Deals[a'\"]&RTD(A1)&Deals[b'\"]",
        '"unclosed',
    ],
)
def test_any_other_part_forbids_entering(part: str) -> None:
    formula = f"=_xludf.IR_TREE_SIZE(2)&{part}"
    assert BINDER.verdict(formula).unsafe and Binder(FUNCTIONS).verdict(formula).unsafe


@pytest.mark.parametrize(
    "part", ["FAR.AWAY", "second", "'My sheet'!Local", "$Data.Local", "Damaged", "XLOOKUP(1)", "Book2!Near"]
)
def test_names_and_sheets_are_judged_by_the_workbook(part: str) -> None:
    assert BINDER.verdict(f"=IR_TREE_SIZE({part})").unsafe


def test_a_defined_name_wins_over_our_function_unless_it_defines_nothing() -> None:
    binder = Binder(FUNCTIONS, [("Data!ir_yield", "=LAMBDA(x,x)"), ("IR_PRICE", "=#NAME?")], prefix="OURS.")
    assert binder.verdict("=IR_YIELD(1)+_xludf.IR_YIELD(2)") == ("", "")
    assert binder.verdict("{=IR_PRICE(IR_YIELD(1))}") == ("{=OURS.IR_PRICE(IR_YIELD(1))}", "")


@pytest.mark.filterwarnings("ignore:.*extension is not supported")
@pytest.mark.parametrize("name", ["two_factor_vasicek", "swap_desk", "self_test"])
def test_a_templates_formulas_are_all_safe(name: str) -> None:
    book = openpyxl.load_workbook(ROOT / "workbooks" / f"{name}.xlsx")
    binder = Binder(
        FUNCTIONS, [(label, f"={each.value}") for label, each in book.defined_names.items()], book.sheetnames
    )
    cells = [cell.value for sheet in book for row in sheet for cell in row if cell.data_type == "f"]
    verdicts = [binder.verdict(getattr(cell, "text", cell)) for cell in cells]
    assert {each.unsafe for each in verdicts if each.formula} == {""}


def test_a_long_list_fits_a_message_box_and_counts_the_rest() -> None:
    reasons = ("unsafe", "protected", "array", "refused", "link")
    message = listing((why, f"Data!A{row}") for why in reasons for row in [*range(10, 110), 10])
    assert message.count("Data!A10, ") == message.count("Data!A15 and 94 more.") == 5 and len(message) < 850
