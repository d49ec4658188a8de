"""Markets, dated rows and the desk's functions, as they are typed."""

import pytest

from ratewings_addin import evaluate
from ratewings_addin.functions.examples import QUOTES
from ratewings_addin.sheet.date_system import FROM_1904
from support import block, deal, flat, one, refusal, table
from support.trades import serial

MARKET = [["date", "2026-10-15"], ["1Y", 0.038], ["10Y", 0.043]]
MODEL = [["model", "HULLWHITE"], ["kappa", 0.05], ["sigma", 0.01], *MARKET]
BOND = deal("bond", maturity="2034-06-15", coupon=0.045)
SWAP = deal("swap", kind="payer", index="EURIBOR6M", start="2026-06-22", tenor="5Y", strike=0.04)
SWAPTION = deal("swaption", kind="payer", index="SOFR", expiry="2Y", tenor="5Y", strike=0.04)
FIXING = ["EURIBOR6M on 2026-06-18", 0.035]


def changed(rows, **terms):
    return [row for row in rows if row[0] not in terms] + [list(pair) for pair in terms.items() if pair[1] is not None]


def test_a_list_in_a_cell_a_range_and_rows_are_one_deal():
    rows = [*BOND, ["call on 2028-06-15", 102], ["Call  ON 2029-06-15", 100]]
    listed = [
        ["deal", "maturity", "coupon", "call on"],
        ["bond", "2034-06-15", 0.045, "2028-06-15: 102; 2029-06-15: 100"],
    ]
    added = table(
        "IR_WITH", BOND, "call on", [["Date", "Price"], [serial("2029-06-15"), 100], ["", ""], ["2028-06-15", 102]]
    )
    assert one("IR_PRICE", MODEL, rows) == one("IR_PRICE", MODEL, listed) == one("IR_PRICE", MODEL, added)
    assert one("IR_PRICE", MODEL, rows) < one("IR_PRICE", MODEL, BOND) - 1


def test_with_sets_replaces_and_removes():
    assert table("IR_WITH", BOND, "Coupon", 0.05) == changed(BOND, coupon=0.05)
    assert table("IR_WITH", BOND, "coupon", "") == BOND[:2]
    assert table("IR_WITH", [*MODEL, ["sigma@2Y", 0.02]], "sigma@", [[2, 0.03]])[-1] == ["sigma@2Y", 0.03]
    assert table("IR_WITH", SWAPTION, "exercise on", [["2028-10-16"]])[-1] == ["exercise on 2028-10-16", "TRUE"]


def test_from_rows_are_at_rows_read_from_the_other_end():
    starting = [*changed(MODEL, sigma=0.008), ["sigma from 1", 0.012]]
    ending = [*changed(MODEL, sigma=0.012), ["sigma@1", 0.008]]
    assert one("IR_PRICE", starting, SWAPTION) == one("IR_PRICE", ending, SWAPTION) != one("IR_PRICE", MODEL, SWAPTION)
    up = [*BOND, ["coupon from 2030-06-15", 0.06]], [*changed(BOND, coupon=0.06), ["coupon@2030-06-15", 0.045]]
    assert one("IR_PRICE", MARKET, up[0]) == one("IR_PRICE", MARKET, up[1])


def test_a_block_whose_deal_is_a_cap_is_not_a_table_of_floaters():
    assert one("IR_PRICE", MODEL, deal("cap", kind="cap", start=1, tenor=2, strike=0.04)) > 0


@pytest.mark.parametrize(
    ("rows", "idle"),
    [
        ({"call_from": "2028-06-15", "call_price@2028-06-15": 103, "exercise": "american"}, "call_price@2028-06-15"),
        ({"call_from": "2028-06-15", "call_price@2027-06-15": 103}, "call_price@2027-06-15"),
        (
            {"call_from": "2028-06-15", "call_price@2028-07-01": 103, "call_price@2028-09-01": 102},
            "call_price@2028-09-01",
        ),
        ({"coupon@2035-01-01": 0.05, "coupon@2036-01-01": 0.06}, "coupon@2036-01-01"),
        ({"call_from": "2028-06-15", "call_price@2028-06-15": 103}, None),
        ({"call_from": "2020-06-15", "call_price@2021-06-15": 103, "exercise": "american"}, None),
        ({"call_from": "2028-06-15", "call_price@5": 103}, None),
    ],
)
def test_an_at_row_that_can_never_apply_is_warned_of(rows, idle):
    bond = changed(BOND, **rows)
    said = one("IR_CHECK", bond), block("IR_REPORT", MODEL, bond)["warning"]
    assert all(text.startswith(f"{idle} can never apply") for text in said) if idle else said == ("OK", "")


def test_a_users_holiday_moves_spot_and_a_workday():
    closed, swap = [*MARKET, ["holiday on 2026-10-19", "TARGET"]], changed(SWAP, start="spot")
    assert [table("IR_SCHEDULE", each, swap)[1][0] for each in (MARKET, closed)] == [
        serial("2026-10-19"),
        serial("2026-10-20"),
    ]
    assert flat("IR_WORKDAY", "TARGET", "2026-12-26", [[-1, 0, 1]]) == [serial(f"2026-12-{n}") for n in (24, 28, 28)]
    assert one("IR_WORKDAY", "uk+target", "2026-12-24", 1, [["2026-12-29"]]) == serial("2026-12-30")
    assert evaluate("IR_WORKDAY", "TARGET", 44848, 1, day_zero=FROM_1904) == [[44849]]


def test_todays_fixing_is_forecast_unless_it_is_given():
    swap = changed(SWAP, start="spot")
    forecast, given = (
        table("IR_SCHEDULE", each, swap, "float")[1][6]
        for each in (MARKET, [*MARKET, ["EURIBOR6M on 2026-10-15", 0.05]])
    )
    assert forecast == pytest.approx(0.038, abs=3e-4) and given == pytest.approx(0.05, abs=1e-15)


def test_a_market_passes_whole_through_a_bootstrap_a_model_and_a_fit():
    own = [["date", "2026-10-15"], FIXING, ["holiday on 2026-12-22", True]]
    swaps = [row for row in QUOTES if row[0] != "deposit"]
    both = table("IR_BOOTSTRAP", table("IR_BOOTSTRAP", own, "ESTR", QUOTES), "EURIBOR6M", swaps)
    again = table("IR_BOOTSTRAP", both, "EURIBOR6M", swaps)
    fitted = table(
        "IR_FIT_SWAPTIONS", table("IR_MODEL", MODEL[:3], both), [["", 5], [1, 0.008]], *[None] * 4, "EURIBOR6M"
    )
    assert again == both and one("IR_PRICE", fitted, SWAP) == pytest.approx(one("IR_PRICE", both, SWAP), abs=1e-12)
    assert (
        one("IR_DISCOUNT", fitted, 3, "EURIBOR6M")
        == one("IR_DISCOUNT", both, 3, "EURIBOR6M")
        != one("IR_DISCOUNT", both, 3)
    )


def test_a_price_gives_back_its_volatility_and_fits_as_it_does():
    big = changed(SWAPTION, notional=1e6)
    price = one("IR_VOL_PRICE", MARKET, big, 0.009)
    assert one("IR_IMPLIED_VOL", MARKET, big, None, None, price) == pytest.approx(0.009, abs=1e-12)
    labels, values = map(list, zip(*big, strict=True))
    tables = [[[*labels, name], [*values, number]] for name, number in (("vol", 0.009), ("price", price))]
    first, second = (block("IR_FIT_SWAPTIONS", MODEL, each, None, None, "kappa")["sigma"] for each in tables)
    assert first == pytest.approx(second, rel=1e-8)


def test_a_swap_that_lacks_a_fixing_spoils_only_its_own_row():
    labels, values = map(list, zip(*SWAP, strict=True))
    rows = [labels, values, [*values[:3], "2026-07-22", *values[4:]], [*values[:3], "2020-06-22", *values[4:]]]
    (good,), (lacking,), (ended,) = evaluate("IR_PRICE", [*MARKET, FIXING], rows)
    assert good == pytest.approx(one("IR_PRICE", [*MARKET, FIXING], SWAP), abs=1e-12)
    assert "2026-07-20" in lacking.message and "last payment" in ended.message


def test_a_caps_dates_need_no_model_and_its_values_ask_for_one():
    first = evaluate(
        "IR_SCHEDULE", MARKET, deal("cap", kind="cap", index="EURIBOR6M", start="spot", tenor=2, strike=0.04)
    )[1]
    assert first[:4] == [serial(f"2027-{day}") for day in ("04-19", "10-19", "10-19", "04-15")]
    assert "'model' row" in first[-1].message


@pytest.mark.parametrize(
    ("call", "said"),
    [
        (("IR_PRICE", MARKET, SWAP), "no EURIBOR6M fixing for 2026-06-18"),
        (("IR_PRICE", [*MARKET, [FIXING[0], 3.5]], SWAP), "Did you mean 3.5%"),
        (("IR_PRICE", [*MARKET, FIXING, [FIXING[0], 0.03]], SWAP), "given twice"),
        (("IR_PRICE", MARKET[1:], changed(SWAP, start="spot")), "'date' row"),
        (("IR_PRICE", MARKET[:1], BOND), "zero curve"),
        (("IR_PRICE", MARKET, SWAPTION), "'model' row"),
        (("IR_TREE", MARKET, 1, 2), "'model' row"),
        (("IR_PRICE", [*MARKET, ["kappa", 0.1]], BOND), "no 'model' row"),
        (("IR_PRICE", MARKET, changed(SWAP, start="spot", tenor=80)), "knows the years 1999 to 2100, and not 2106"),
        (("IR_WORKDAY", "JAPAN", "2099-12-30", 5), "to 2099"),
        (("IR_PRICE", MARKET, changed(SWAP, index=None)), "needs an 'index' row"),
        (("IR_PRICE", MARKET, changed(SWAP, index=None, start=1, stub="long_back")), "Add an 'index' row"),
        (("IR_PRICE", MARKET, changed(SWAP, maturity="2031-06-22")), "both tenor and maturity"),
        (("IR_PRICE", MARKET, changed(SWAP, tenor=None)), "or give maturity"),
        (("IR_PRICE", MODEL, changed(SWAPTION, start="2029-10-18", notice="5BD")), "not 5BD apart"),
        (("IR_PRICE", MODEL, changed(SWAPTION, notice=5)), "business days as 5BD"),
        (("IR_PRICE", MODEL, changed(SWAPTION, expiry="2026-01-15")), "has passed"),
        (("IR_PRICE", MARKET, [*changed(SWAP, start=1), ["notional from 2029-06-22", 5e6]]), "bare label"),
        (("IR_PRICE", MODEL, [*BOND, ["call_price from 3", 101], ["call_price@5", 100]]), "Use one kind"),
        (("IR_PRICE", MODEL, [*BOND, ["call on 2035-06-15", 100]]), "after maturity"),
        (("IR_PRICE", MODEL, [*BOND, ["call on", "2028-06-15; 2029-06-15"]]), "a date with no value"),
        (("IR_PRICE", MODEL, [*BOND, ["notional from 3", 50]]), "sinking on"),
        (("IR_PRICE", MODEL, [*BOND, ["sinking on 2030-03-01", 50]]), "not a coupon date"),
        (("IR_PRICE", MODEL, changed(BOND, issue="2026-09-01", first_coupon="2027-01-15")), "give last_coupon"),
        (("IR_PRICE", MODEL, changed(BOND, basis="ACT/36")), "one of: 30/360, ACT/ACT, ACT/360, ACT/365"),
        (("IR_PRICE", MODEL, deal("floater", start=0, maturity=5, cap=0.02, floor=0.03)), "floor is above cap"),
        (("IR_PRICE", MARKET, [*changed(SWAP, start=1), ["notional@2029-06-22", 5e6]]), "no '@'"),
        (("IR_PRICE", MARKET, changed(SWAP, spread=25)), "Did you mean 25bp"),
        (("IR_BOND_YIELD", MARKET, BOND, 0.97), "Did you mean 97"),
        (("IR_RISK", MODEL, SWAPTION, None, 99), "for a bond, a floater or cash flows"),
        (("IR_VOL_PRICE", MARKET, SWAPTION, 80), "0.008 is 80 basis points"),
        (("IR_IMPLIED_VOL", MARKET, changed(SWAPTION, strike=0.01), None, None, 1), "with no volatility"),
        (("IR_BOOTSTRAP", MARKET[:1], "SOFR", [*QUOTES, ["swap", "60M", 0.04]]), "Keep one of them"),
        (("IR_BOOTSTRAP", MARKET[:1], "SOFR", [*QUOTES, ["future", "2027-03-01", 0.04]]), "Give its price"),
        (("IR_BOOTSTRAP", MARKET[:1], "SOFR", [*QUOTES, ["swap", "30Y", 0.4]]), "No curve reprices the 30Y swap"),
    ],
)
def test_a_slip_is_named_with_its_remedy(call, said):
    assert said in refusal(*call)


NOTE = deal("floater", index="EURIBOR6M", start="2027-03-31", maturity="2030-09-30", spread=0.03)
OPTION = deal("bond_option", kind="call", maturity="2034-06-15", coupon=0.045, strike=100)


@pytest.mark.parametrize(
    ("rows", "said"),
    [
        ([*BOND, ["call on 2028-06-15", 1.02]], "Did you mean 102?"),
        ([*BOND, ["sinking on 2030-06-15", 0.2]], "Did you mean 20?"),
        ([*BOND, ["coupon from 2038-06-15", 0.06]], "after the deal's end"),
        ([*BOND, ["coupon@2029-06-15", 0.06], ["coupon@2029-07-15", 0.07]], "coupon@2029-07-15 can never"),
        ([*BOND, ["notice", "30D"]], "no call or put"),
        ([*BOND, ["call_price", 102]], "without call_from"),
        ([*BOND, ["sinking on", "2029-06-15: 60; 2030-06-15: 60"]], "repay 120"),
        ([*BOND, ["issue", "2024-06-15"], ["call_from", "2023-06-15"]], "before its issue"),
        ([*NOTE, ["spread@2027-04-15", 0.01]], "spread@2027-04-15 can never"),
        ([*OPTION, ["exercise on 2028-06-15", True], ["strike@2027-06-15", 99]], "strike@2027-06-15 can never"),
        ([*NOTE, ["call_from", "2028-09-30"], ["call_price@2028-09-29", 90]], "OK"),
        (SWAP, "OK"),
        (SWAPTION, "OK"),
    ],
)
def test_a_check_needs_no_date_to_find(rows, said):
    assert said in one("IR_CHECK", rows)


def test_a_price_may_be_written_as_a_percentage_of_face():
    assert len({one("IR_PRICE", MODEL, [*BOND, ["call on 2028-06-15", price]]) for price in ("102%", 102)}) == 1


def test_a_dated_cap_keeps_its_first_period_on_the_day_that_it_starts_at_spot():
    cap = deal("cap", kind="cap", index="EURIBOR6M", start="2026-10-19", tenor=2, strike=0.02)
    assert [len(table("IR_SCHEDULE", MODEL, each)) - 1 for each in (cap, changed(cap, start="spot"))] == [4, 3]
    assert "skip_first" in block("IR_REPORT", MODEL, cap)["warning"]
