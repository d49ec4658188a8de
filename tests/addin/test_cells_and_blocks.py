"""The contract's conventions: cells, ranges, blocks, tables and errors."""

import math

import pytest

from ratewings_addin import CellError, evaluate
from ratewings_addin.functions.registry import FUNCTIONS
from ratewings_addin.sheet.formulas import rebound
from support import block, deal, example, flat, model, one, refusal, table

VASICEK = 0.03, 0.25, 0.05, 0.012
HULL_WHITE = model("HULLWHITE", 0.04, kappa=0.1, sigma=0.01)
NA = CellError("#N/A")


@pytest.mark.parametrize("name", FUNCTIONS)
def test_every_example_gives_a_rectangle_of_floats_and_text(name):
    rows = table(name, *FUNCTIONS[name].example)
    assert len({len(row) for row in rows}) == 1 and all(type(cell) in (float, str) for row in rows for cell in row)


def test_text_is_read_as_numbers_times_and_words():
    assert one("vasicek_yield", " 6m ", "3%", "0.25", "5 %", "120bp") == one("VASICEK_YIELD", 0.5, *VASICEK)
    assert flat("VASICEK_YIELD", [["1 Mo", "2 Yr", "10Y", "73d"]], *VASICEK) == flat(
        "VASICEK_YIELD", [[1 / 12, 2, 10, 0.2]], *VASICEK
    )
    untidy = [["", ""], [" SIGMA ", "1%"], ["10y", 0.04], ["fit_status", NA], ["Model", " hullwhite"], ["Kappa", 0.1]]
    assert one("IR_RATE_STDEV", untidy, 1, 1) == one("IR_RATE_STDEV", HULL_WHITE, 1, 1)


def test_a_column_against_a_row_gives_a_grid_and_a_bad_cell_spoils_only_itself():
    rows = evaluate("VASICEK_OPTION", "call", [[1], [""], [8], [NA]], 7, [[75, 80]], *VASICEK)
    assert rows[0] == [one("VASICEK_OPTION", "call", 1, 7, strike, *VASICEK) for strike in (75, 80)]
    assert rows[1] == ["", ""] and [cell.code for row in rows[2:] for cell in row] == ["#NUM!"] * 2 + ["#N/A"] * 2
    assert evaluate("VASICEK_YIELD", "", *VASICEK) == [[""]]
    assert "differ in shape" in refusal("IR_FORWARD", HULL_WHITE, [[1, 2]], [[3, 4, 5]])


def test_dates_need_the_models_date():
    assert one("IR_DISCOUNT", [*HULL_WHITE, ["date", 46000]], 46365) == pytest.approx(math.exp(-0.04))
    assert "'date' row" in refusal("IR_DISCOUNT", HULL_WHITE, 46365)
    assert "before the model's date" in refusal("IR_DISCOUNT", [*HULL_WHITE, ["date", 46000]], 45999)


def test_at_rows_hold_up_to_their_time_in_any_order():
    stepped = model("HOLEE", 0.04, **{"sigma": 0.03, "sigma@3": 0.02, "sigma@12M": 0.01})
    assert one("IR_RATE_STDEV", stepped, 4, 0) ** 2 == pytest.approx(0.01**2 + 2 * 0.02**2 + 0.03**2)


@pytest.mark.parametrize(
    ("rows", "said"),
    [
        (
            [*example("VASICEK2F")[:5], ["theta_x", 4], *example("VASICEK2F")[6:]],
            "#NUM! VASICEK2F: theta_x is 4, which is 400% a year. Did you mean 4%?",
        ),
        ([*HULL_WHITE, ["kapa", 1]], "#VALUE! Unknown HULLWHITE label 'kapa'. Did you mean 'kappa'?"),
        ([*HULL_WHITE, ["Sigma", 1]], "#VALUE! The label 'Sigma' is repeated"),
        (model("HULLWHITE", 0.04, kappa=0.1, sigma=""), "#VALUE! HULLWHITE: sigma is missing"),
        (model("HULWHITE", 0.04), "#VALUE! Unknown model 'HULWHITE'. Did you mean 'HULLWHITE'?"),
        (HULL_WHITE[:3], "#VALUE! HULLWHITE needs today's zero curve"),
        ([*HULL_WHITE, ["12M", 0.05]], "#VALUE! The curve has two points at 1 years"),
        ([*HULL_WHITE, ["2Y", ""]], "#VALUE! The curve's rate at 2Y must be a number"),
        ([*HULL_WHITE, ["", 0.05]], "#VALUE! The model has a value, 0.05, with no label"),
        ([*HULL_WHITE, ["kappa@2", 0.2]], "#VALUE! HULLWHITE: kappa cannot vary with time"),
        ([*HULL_WHITE, ["interpolation", "cubic"]], "#VALUE! Unknown interpolation"),
        (model("HJM", 0.04, sigma1=0.01, kappa1=0, sigma3=0.01, kappa3=1), "#VALUE! HJM: sigma2 is missing"),
        (model("BK", 0.04, kappa=0.1, sigma=20), "#NUM! BK: sigma is 20. It must be from 0 to 5. Did you mean 20%?"),
    ],
)
def test_a_bad_block_is_an_error_that_names_the_fault(rows, said):
    assert refusal("IR_YIELD", rows, 5).startswith(said)
    assert one("IR_CHECK", rows).startswith(said.split(" ", 1)[1])
    code, message = table("IR_ERRORS", 3)[0][1:]
    assert f"{code} {message}".startswith(said)


def test_an_error_in_an_input_comes_out_as_that_error():
    for arguments in ((HULL_WHITE, NA), ([*HULL_WHITE, [2, NA]], 5), (HULL_WHITE, 5, NA), (NA, 5)):
        assert refusal("IR_YIELD", *arguments).startswith("#N/A")


def test_a_table_gives_a_row_for_each_deal():
    header, bond = ["id", "deal", "maturity", "kind", "expiry", "tenor", "strike"], deal("bond", maturity=5)
    deals = [
        header,
        ["a", "bond", 5, *[""] * 4],
        [""] * 7,
        ["b", "swaption", "", "payer", 1, 2, "ATM"],
        ["c", "bond", -1, *[""] * 4],
    ]
    prices, reports = evaluate("IR_PRICE", HULL_WHITE, deals), evaluate("IR_REPORT", HULL_WHITE, deals)
    assert prices[:2] == [[one("IR_PRICE", HULL_WHITE, bond)], [""]] and prices[3][0].code == "#NUM!"
    assert reports[0] == list(block("IR_REPORT", HULL_WHITE, bond).values()) and reports[2][0] == prices[2][0] > 0
    assert one("IR_CHECK", deals).startswith("Deal 4: bond: maturity")
    assert flat("IR_PRICE", HULL_WHITE, [["deal", "maturity"], ["bond", 5]]) == prices[0]


def test_built_blocks_are_the_blocks_that_one_would_type():
    assert (
        table("HULLWHITE_MODEL", 0.1, 0.01, 0.04)
        == HULL_WHITE
        == table("IR_MODEL", [*HULL_WHITE[:3], [7, 0.09]], [["Years", "Rate"], [1, 0.04]])
    )
    terms = table("IR_BOND_TERMS", 10, 0.05, None, 2, None, "", None, "European")
    assert one("IR_PRICE", HULL_WHITE, terms) == one(
        "IR_PRICE", HULL_WHITE, deal("bond", maturity=10, coupon=0.05, call_from=2, exercise="european")
    )


def test_a_shifted_model_keeps_its_volatility_and_takes_the_curve():
    shifted = table("CIR_MODEL", 0.03, 0.3, 0.05, 0.08, [[1, -0.01], [10, 0.02]])
    assert flat("IR_YIELD", shifted, [[1, 10]]) == pytest.approx([-0.01, 0.02])
    assert one("IR_RATE_STDEV", shifted, 2, 3) == one("IR_RATE_STDEV", example("CIR"), 2, 3)


def test_factors_from_spare_yields_and_from_too_few():
    truth, maturities = example("VASICEK2F", x0=0.05, y0=-0.02), [[1, 3, 10, 20]]
    found = block("IR_FACTORS", example("VASICEK2F"), maturities, table("IR_YIELD", truth, maturities))
    assert (found["x0"], found["y0"]) == pytest.approx((0.05, -0.02))
    assert "speeds" in refusal("IR_FACTORS", example("VASICEK2F", kappa_y=0.1), [[1, 10]], [[0.03, 0.04]])


@pytest.mark.parametrize(
    ("formula", "mended"),
    [
        ("=[1]!IR_PRICE(A1,B1)+_xludf.ir_yield(A1,2)", "=IR_PRICE(A1,B1)+IR_YIELD(A1,2)"),
        (r"='C:\Users\O''Neil\XLSTART\ratewings.xlam'!IR_PRICE(A1)", "=IR_PRICE(A1)"),
        ("=ratewings.xlam!IR_PRICE('IR_YIELD(1)'!A1)", "=IR_PRICE('IR_YIELD(1)'!A1)"),
        ('="IR_PRICE(" & MY_IR_PRICE(1)', None),
        (r"='C:\tools\other.xlam'!IR_PRICE(A1)+other.xlam!IR_PRICE(A1)", None),
    ],
)
def test_only_our_own_calls_are_rebound(formula, mended):
    assert rebound(formula, FUNCTIONS) == mended


def test_get_finds_a_label_below_a_long_curve():
    rows = [*([month / 12, 0.04] for month in range(1, 361)), ["fit_status", "converged"], ["fit_status", "later"]]
    assert one("IR_GET", rows, " FIT_STATUS ") == "converged"
    assert "Did you mean 'kappa'" in refusal("IR_GET", HULL_WHITE, "kapa")
