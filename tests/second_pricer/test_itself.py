"""The second pricer against QuantLib's engines, closed forms and the manual's examples."""

import math
from contextlib import suppress
from dataclasses import replace
from datetime import date, timedelta

import pytest
import QuantLib as ql

from second_pricer import Market, NothingToPrice, price
from second_pricer.term_sheets import defaults_of, draw

TODAY = date(2026, 10, 15)
MARKET = Market(TODAY, 0.05, 0.01, [(1.0, 0.04)])
BOND_BASIS = ql.Thirty360(ql.Thirty360.BondBasis)


@pytest.fixture
def curve():
    before = ql.Settings.instance().evaluationDate
    ql.Settings.instance().evaluationDate = ql.Date.from_date(TODAY)
    yield ql.YieldTermStructureHandle(ql.FlatForward(ql.Date.from_date(TODAY), 0.04, ql.Actual365Fixed()))
    ql.Settings.instance().evaluationDate = before
    ql.Sofr().clearFixings()


def schedule(start, end, months, calendar, roll=ql.ModifiedFollowing):
    start, end, tenor = ql.Date.from_date(start), ql.Date.from_date(end), ql.Period(months, ql.Months)
    return ql.Schedule(start, end, tenor, calendar, roll, roll, ql.DateGeneration.Backward, False)


def test_bermudan_swaption(curve):
    start, end = date(2027, 10, 19), date(2031, 10, 19)
    fixed, floating = (schedule(start, end, months, ql.TARGET()) for months in (12, 6))
    index = ql.Euribor6M(curve)
    swap = ql.VanillaSwap(ql.Swap.Payer, 100, fixed, 0.04, BOND_BASIS, floating, index, 0.0, ql.Actual360())
    option = ql.Swaption(swap, ql.BermudanExercise([index.fixingDate(day) for day in list(fixed)[:-1]]))
    option.setPricingEngine(ql.FdHullWhiteSwaptionEngine(ql.HullWhite(curve, 0.05, 0.01), 800, 800))
    deal = {"deal": "swaption", "kind": "payer", "expiry": 1.0, "tenor": 4.0, "strike": 0.04}
    deal |= {"exercise": "bermudan", "index": "EURIBOR6M"}
    assert price(MARKET, deal).price == pytest.approx(option.NPV(), abs=2e-4)


def test_callable_bond(curve):
    dates = schedule(date(2026, 6, 15), date(2031, 6, 15), 6, ql.NullCalendar(), ql.Unadjusted)
    calls = [ql.Callability(ql.BondPrice(101, ql.BondPrice.Clean), ql.Callability.Call, d) for d in list(dates)[4:-1]]
    bond = ql.CallableFixedRateBond(0, 100, dates, [0.05], BOND_BASIS, ql.Unadjusted, 100, dates[0], calls)
    bond.setPricingEngine(ql.TreeCallableFixedRateBondEngine(ql.HullWhite(curve, 0.05, 0.01), 700))
    deal = {"deal": "bond", "maturity": date(2031, 6, 15), "coupon": 0.05}
    deal["call_price", "from", date(2028, 6, 15)] = 101
    assert price(MARKET, deal) == pytest.approx((bond.dirtyPrice(), bond.accruedAmount()), abs=1e-3)


def test_cap_in_plain_years(curve):
    model = ql.HullWhite(curve, 0.05, 0.01)
    puts = [model.discountBondOption(ql.Option.Put, 1 / 1.01, n / 4, (n + 1) / 4) for n in range(4, 16)]
    deal = {"deal": "cap", "kind": "cap", "start": 1.0, "tenor": 3.0, "strike": 0.04}
    assert price(MARKET, deal).price == pytest.approx(101 * sum(puts), abs=1e-9)


def test_cap_on_euribor(curve):
    start, end = date(2027, 1, 19), date(2031, 1, 19)
    expected = 0.0
    for flow in ql.IborLeg([100], schedule(start, end, 6, ql.TARGET()), ql.Euribor6M(curve)):
        coupon = ql.as_floating_rate_coupon(flow)
        fixing, s, e = map(curve.timeFromReference, (coupon.fixingDate(), coupon.accrualStartDate(), coupon.date()))
        # A caplet is a put on the period's forward zero bond, which expires at the fixing.
        deviation = 0.01 * (math.exp(-0.05 * s) - math.exp(-0.05 * e)) / 0.05 * (math.expm1(0.1 * fixing) / 0.1) ** 0.5
        repaid = (1 + 0.042 * coupon.accrualPeriod()) * curve.discount(e)
        expected += 100 * ql.blackFormula(ql.Option.Put, curve.discount(s), repaid, deviation)
    deal = {"deal": "cap", "kind": "cap", "start": start, "maturity": end, "strike": 0.042, "index": "EURIBOR6M"}
    assert price(MARKET, deal).price == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("early", [{}, {"lookback": 5}, {"lookback": 2, "lockout": 3}, {"observation_shift": 2}])
def test_overnight_leg(curve, early):
    index = ql.Sofr(curve)
    fixings = {TODAY - timedelta(days): 0.03 + 0.001 * (days % 11) for days in range(1, 200)}
    for day, rate in fixings.items():
        if index.isValidFixingDate(ql.Date.from_date(day)):
            index.addFixing(ql.Date.from_date(day), rate)
    start, end = date(2026, 7, 14), date(2028, 7, 14)
    observed = {"lockoutDays": early.get("lockout", 0), "applyObservationShift": "observation_shift" in early}
    observed["lookbackDays"] = early.get("lookback", early.get("observation_shift", 0))
    leg = ql.OvernightLeg([100], schedule(start, end, 3, index.fixingCalendar()), index, paymentLag=2, **observed)
    deal = {"deal": "swap", "kind": "payer", "start": start, "maturity": end, "strike": 0.0, "index": "SOFR"}
    value = price(replace(MARKET, fixings={"SOFR": fixings}), deal | early | {"float_frequency": 4}).price
    assert value == pytest.approx(ql.CashFlows.npv(leg, curve, False), abs=1e-8)


def test_compounded_caplet_has_the_variance_of_a_third_of_its_period():
    market = replace(MARKET, kappa=0.0)
    deal = {"deal": "cap", "kind": "cap", "start": date(2027, 10, 15), "tenor": 0.25, "strike": "ATM", "index": "SONIA"}
    tau, discount = 94 / 365, math.exp(-0.04)
    expected = 100 * discount * ql.blackFormula(ql.Option.Call, 1, 1, 0.01 * tau * (1 + tau / 3) ** 0.5)
    assert price(market, deal).price == pytest.approx(expected, rel=2e-3)


@pytest.mark.parametrize("index", [{}, {"index": "SOFR"}, {"index": "EURIBOR3M"}])
@pytest.mark.parametrize(("name", "kinds"), [("swaption", ("payer", "receiver")), ("cap", ("cap", "floor"))])
def test_parity(index, name, kinds):
    terms = {"start": 1.0, "tenor": 3.0, "strike": 0.045, "frequency": 4} | index
    terms |= {"float_frequency": 4, "basis": "ACT/360"} if index else {}
    long, short = (price(MARKET, terms | {"deal": name, "kind": kind}).price for kind in kinds)
    assert long - short == pytest.approx(price(MARKET, terms | {"deal": "swap", "kind": "payer"}).price, abs=1e-7)


def test_a_floater_that_is_sure_to_be_called_ends_there():
    deal = {"deal": "floater", "start": "spot", "maturity": 4.0, "spread": 0.08, "cap": 0.12, "index": "SOFR"}
    called = deal | {"call_from": date(2028, 10, 19), "notice": "30D"}
    assert price(MARKET, called).price == pytest.approx(price(MARKET, deal | {"maturity": 2.0}).price, abs=1e-5)


@pytest.mark.parametrize(
    ("deal", "expected"),
    [
        ({"deal": "bond", "maturity": 10.0, "coupon": 0.05}, 107.83),
        ({"deal": "bond", "maturity": 10.0, "coupon": 0.05, "call_from": 2.0}, 100.16),
        ({"deal": "floater", "start": 0.0, "maturity": 5.0, "spread": 0.005}, 102.25),
        ({"deal": "floater", "start": 0.0, "maturity": 5.0, "spread": 0.005, "cap": 0.05}, 100.76),
    ],
)
def test_the_manuals_examples(deal, expected):
    assert price(MARKET, deal).price == pytest.approx(expected, abs=0.005)


def test_stating_the_defaults_changes_nothing():
    for seed in range(12):
        market, deal = draw(seed)
        with suppress(NothingToPrice):
            assert price(market, deal | defaults_of(deal)) == price(market, deal)
