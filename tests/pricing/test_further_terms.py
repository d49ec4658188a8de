"""Redemption prices, yields to a date, roll days, FRAs, futures and Black's formula, crossed with the older terms."""

import dataclasses
import math

import pytest
import QuantLib as ql
from scipy.stats import norm

import ratewings as rw
from support import block, column, deal, flat, one, refusal
from support.trades import TODAY, day, days, hull_white, market, serial

CALLABLE = rw.Bond(
    day("2034-06-15"),
    0.05,
    call_price=rw.Steps(None, {day("2028-06-15"): 102, day("2030-06-15"): 100}),
    put_on={day("2029-03-01"): 99},
    sinking_on={day("2029-06-15"): 20},
    redemption=101,
    calendar="US-SIFMA",
    settlement_days=1,
)


def to_ql(date):
    return ql.Date(date.day, date.month, date.year)


@pytest.mark.parametrize("to", [None, "worst", "2028-06-15", "2031-12-15", "2029-03-01", "2034-06-15"])
@pytest.mark.parametrize("exercise", ["bermudan", "american"])
def test_price_from_yield_is_the_inverse(to, exercise):
    bond = dataclasses.replace(CALLABLE, exercise=exercise)
    for price in (92, 104):
        assert rw.bond_price(market(), bond, rw.bond_yields(market(), bond, price, to).yield_to, to) == pytest.approx(
            price
        )


def test_a_yield_to_a_call_is_that_of_a_bond_that_matures_then():
    short = rw.Bond(day("2028-12-15"), 0.05, redemption=102, calendar="US-SIFMA", settlement_days=1)
    found = rw.bond_yields(market(), CALLABLE, 103, day("2028-12-15"))
    assert found.yield_to == pytest.approx(rw.bond_yields(market(), short, 103).yield_to_maturity, abs=1e-12)
    assert found.yield_to_maturity == rw.bond_yields(market(), CALLABLE, 103).yield_to


def test_an_announced_call_has_a_yield():
    bond = rw.Bond(day("2034-11-01"), 0.06, call_from=day("2026-11-01"), notice="30D")
    dirty = 100.05 + 3 * 164 / 180
    assert rw.bond_yields(market(), bond, 100.05, "2026-11-01").yield_to == pytest.approx((103 / dirty - 1) * 360 / 16)


def test_yields_to_dates_on_a_sheet():
    curve, bonds = (
        [["date", "2026-10-15"], [1, 0.04]],
        [["deal", "maturity", "coupon", "call_from"], *[["bond", 10, 0.05, 2]] * 3],
    )
    prices = flat("IR_BOND_PRICE", curve, bonds, 0.04, column([2, "", "worst"]))
    assert prices == pytest.approx([125 - 25 * 1.02**-periods for periods in (4, 20, 4)])
    dated = deal("bond", maturity="2034-06-15", coupon=0.05, call_from="2028-06-15")
    assert (
        block("IR_BOND_YIELD", curve, dated, 104, serial("2028-06-15"))["yield"]
        == block("IR_BOND_YIELD", curve, dated, 104)["yield_to_worst"]
    )
    assert one("IR_BOND_PRICE", curve, dated, 0.04, 0) == one("IR_BOND_PRICE", curve, dated, "4%")  # Calc's blank.
    assert "2028-06-15" in refusal("IR_BOND_PRICE", curve, dated, 0.04, "2028-01-15")
    assert "Did you mean 4%" in refusal("IR_BOND_PRICE", curve, dated, 4)
    assert "different prices" in refusal("IR_BOND_YIELD", curve, [*dated, ["put on 2028-06-15", 98]], 99, "2028-06-15")


@pytest.mark.parametrize("stub", ["short_front", "short_back"])
@pytest.mark.parametrize("start", ["2026-10-29", "2027-01-28", "2027-04-29"])
def test_a_swap_rolls_alike_by_tenor_and_by_maturity(start, stub):
    for years in range(1, 9):
        end = day(start).replace(year=day(start).year + years)
        by_tenor = rw.Swap("payer", day(start), years, 0.03, 4, index="ESTR", stub=stub)
        assert rw.schedule(market(), by_tenor) == rw.schedule(
            market(), dataclasses.replace(by_tenor, tenor=None, maturity=end)
        )


def test_an_imm_tenor_ends_on_a_third_wednesday():
    periods = rw.schedule(
        market(), rw.Swap("payer", day("2026-12-16"), 2, 0.03, 4, index="SOFR", roll_day="imm"), "fixed"
    )
    assert len(periods) == 8 and all(ql.IMM.isIMMdate(to_ql(period.end)) for period in periods)


def test_the_end_of_month_rule_makes_no_stub():
    swap = rw.Swap("payer", day("2027-07-30"), None, 0.03, index="SONIA", roll="following", maturity=day("2028-07-31"))
    assert len(rw.schedule(market(), swap, "fixed")) == 1


def test_cme_rolls_on_good_friday():
    swap = rw.Swap("payer", day("2026-10-26"), 5 / 12, 0.03, index="SOFR")
    ends = [rw.schedule(market(), dataclasses.replace(swap, calendar=each))[0].end for each in (None, "US-FED")]
    assert ends == [day("2027-03-29"), day("2027-03-26")]


@pytest.mark.parametrize("early", [{"lookback": 5}, {"lockout": 2}, {"observation_shift": 2, "lockout": 3}])
def test_a_table_of_swaps_observes_early_as_each_does(early):
    swaps = [rw.Swap("payer", TODAY - days(back), 3, 0.03, index="SOFR", **early) for back in (-30, 100, 363)]
    together = rw.valuation.prices_together(market(), swaps)
    assert together == pytest.approx([rw.value(market(), swap).price for swap in swaps], abs=1e-11)
    assert together != pytest.approx(
        [rw.value(market(), dataclasses.replace(swap, **dict.fromkeys(early, 0))).price for swap in swaps], abs=1e-6
    )


def test_a_lookback_with_a_shift_is_asked_about():
    with pytest.raises(rw.FormError, match="observation_shift alone"):
        rw.Floater("spot", 2, index="SOFR", lookback=5, observation_shift=5)


def test_a_par_yield_annuity_compounds_as_the_fixed_leg_pays():
    """On a flat curve, the annuity at the swap rate is then the curve's own."""
    for frequency in (1, 2, 4):
        physical, flat_curve = rw.Swaption("payer", 2, 10, 0.04, frequency), rw.Market(0.04)
        cash = dataclasses.replace(physical, settlement="par_yield")
        assert rw.volatility_price(flat_curve, cash, 0.008) == pytest.approx(
            rw.volatility_price(flat_curve, physical, 0.008)
        )


def test_fras_and_euribor_futures_give_quantlibs_curve():
    ql.Settings.instance().evaluationDate = to_ql(TODAY)
    index = ql.Euribor3M()
    helpers = [ql.DepositRateHelper(0.021, index), ql.FraRateHelper(0.022, 1, index), ql.FraRateHelper(0.023, 4, index)]
    helpers += [
        ql.FuturesRateHelper(price, ql.IMM.date(code, to_ql(TODAY)), index)
        for code, price in (("H7", 97.6), ("M7", 97.5))
    ]
    theirs = ql.PiecewiseLogLinearDiscount(to_ql(TODAY), helpers, ql.Actual365Fixed())
    rows = [
        ("deposit", "3M", 0.021),
        ("fra", "1x4", 0.022),
        ("FRA", "4 X 7", 0.023),
        ("future", "H27", 97.6),
        ("future", "Jun 2027", 97.5),
    ]
    ours = rw.bootstrap_market(rw.Market(date=TODAY), "EURIBOR3M", [rw.Quote(*row) for row in rows]).curve
    assert ours.times == pytest.approx(theirs.times()[1:])
    assert ours.discount(ours.times) == pytest.approx([factor for _, factor in theirs.nodes()[1:]], abs=1e-11)


def test_a_running_one_month_future_averages_its_fixings_with_the_rest():
    fixings = {TODAY - days(back): 0.05 for back in range(1, 20)}
    standing = rw.Market(date=TODAY, fixings={"SOFR": fixings})
    curve = rw.bootstrap_market(standing, "SOFR", [rw.Quote("future_1m", "V26", 96)]).curve
    rest = (31 * 0.04 - 14 * 0.05) / 17
    assert -curve.log_discount(17 / 365) == pytest.approx(17 * rest / 360, rel=2e-4)


@pytest.mark.parametrize(
    ("index", "row", "said"),
    [
        ("EURIBOR6M", ["fra", "3x6", 0.03], "spans 3 months"),
        ("EURIBOR6M", ["fra", "6M", 0.03], "such as 3x9"),
        ("EURIBOR3M", ["future_1m", "H27", 97], "overnight"),
        ("SOFR", ["future", "H7", 97], "H27"),
        ("SOFR", ["future_1m", "H27", 0.03], "not its rate"),
        ("SOFR", ["future_1m", "V26", 96], "no SOFR fixing"),
    ],
)
def test_a_bad_quote_is_named(index, row, said):
    assert said in refusal("IR_BOOTSTRAP", "2026-10-15", index, [row])


def test_blacks_formula_on_a_bond_uses_prices_with_accrued_interest():
    option, discount = rw.BondOption("call", 0.75, 3, 101, 0.06, 1, notional=200), math.exp(-0.03)
    forward, strike = sum(c * math.exp(-0.04 * t) for t, c in ((1, 6), (2, 6), (3, 106))) / discount, 101 + 4.5
    d = math.log(forward / strike) / (deviation := 0.03 * math.sqrt(0.75)) + deviation / 2
    price = 2 * discount * (forward * norm.cdf(d) - strike * norm.cdf(d - deviation))
    assert rw.volatility_price(rw.Market(0.04), option, 0.03, "lognormal") == pytest.approx(price)
    assert rw.implied_volatility(rw.Market(0.04), option, "lognormal_percent", price=price) == pytest.approx(3)
    with pytest.raises(rw.UnsupportedError, match="lognormal"):
        rw.volatility_price(rw.Market(0.04), option, 0.03)


def test_hull_whites_volatility_of_a_zero_bond_is_its_black_volatility():
    wanted = 0.01 * -math.expm1(-0.05 * 5) / 0.05 * math.sqrt(-math.expm1(-0.2) / 0.2)
    assert rw.implied_volatility(hull_white(), rw.BondOption("put", 2, 7, 83), "lognormal") == pytest.approx(wanted)


@pytest.mark.parametrize(
    "option",
    [
        rw.BondOption("call", 0.25, 5, 70, 0.05),
        rw.BondOption("put", 0.25, 5, 130, 0.05),
        rw.Swaption("payer", 1 / 12, 5, 0.001),
    ],
)
def test_a_price_with_no_time_value_implies_no_volatility(option):
    price = rw.volatility_price(rw.Market(0.04), option, 0.04, "lognormal")
    with pytest.raises(rw.RangeError, match="too far from the money"):
        rw.implied_volatility(rw.Market(0.04), option, "lognormal", price=price)


def test_a_short_bonds_volatility_in_percent_gives_back_its_price():
    model, option = rw.HullWhite(0.05, 0.01, curve=0.04), rw.BondOption("call", 0.25, 0.75, 100, 0.04)
    vol = rw.implied_volatility(model, option, "lognormal_percent")
    assert vol < 1 and rw.volatility_price(model, option, vol, "lognormal_percent") == pytest.approx(
        rw.value(model, option).price
    )


def test_blacks_formula_refuses_what_a_bond_cannot_have():
    with pytest.raises(rw.RangeError, match="earlier expiry"):
        rw.volatility_price(rw.Market(0.04), rw.BondOption("call", 2, 2, 100), 0.05, "lognormal")
    with pytest.raises(rw.FormError, match="Leave shift out"):
        rw.volatility_price(rw.Market(0.04), rw.BondOption("call", 1, 2, 100), 0.05, "lognormal", 0.02)


@pytest.mark.parametrize("terms", [{"redemption": 47284}, {"call_from": 1, "call_price": 1000}])
def test_a_date_or_a_sum_in_place_of_a_price_is_queried(terms):
    assert "not a date or an amount" in one("IR_CHECK", deal("bond", maturity=5, coupon=0.05, **terms))


@pytest.mark.parametrize("index", ["EONIA", "SORA", "DESTR", "PRIBOR6M"])
def test_another_markets_index_is_offered_none_of_ours(index):
    said = one("IR_CHECK", deal("swap", kind="payer", start=0, tenor=5, strike=0.04, index=index))
    assert "Choose from" in said and "Did you mean" not in said


def test_a_bad_roll_day_is_told_of_the_days_of_the_month():
    swap = deal("swap", kind="payer", start=0, tenor=5, strike=0.04, index="SOFR", roll_day="15th")
    assert "from 1 to 31" in one("IR_CHECK", swap)


@pytest.mark.parametrize(("to", "said"), [("YTW", "'worst'"), (TODAY, "not after settlement")])
def test_a_bad_date_to_yield_to_is_explained(to, said):
    with pytest.raises(rw.RatewingsError, match=said):
        rw.bond_yields(market(), CALLABLE, 100, to)


def test_a_new_label_leaves_a_users_own_column_alone():
    rows = [["deal", "maturity", "Exemption", "Lockup"], ["bond", 5, "144A", "none so far"]]
    assert flat("IR_PRICE", [["10Y", 0.04]], rows) == pytest.approx([100 * math.exp(-0.2)])
    assert "'lookback'" in one("IR_CHECK", [["deal", "maturity", "lookbak"], ["floater", 5, 2]])
