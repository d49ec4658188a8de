"""Real trades under each family and method, against other methods, limiting cases and sums done by hand."""

import dataclasses
import math

import numpy as np
import pytest

import ratewings as rw
from ratewings.methods.choice import methods_for
from support.trades import DISCOUNT, TODAY, day, hull_white, market

CALLS = rw.Steps(None, {day("2028-06-15"): 102, day("2030-06-15"): 100})
SETTLING = {"notice": "30D", "calendar": "US-SIFMA", "settlement_days": 1}
NOTE = {"start": day("2026-06-22"), "maturity": day("2030-06-22"), "spread": 0.009, "floor": 0.04, "oas": 0.008}
TRADES = {
    "par yield": rw.Swaption("payer", 2, 5, 0.039, index="EURIBOR6M", settlement="par_yield"),
    "amortising": rw.Swaption(
        "receiver", 1, 5, 0.036, exercise="bermudan", index="SOFR", notional=rw.Steps(100, {day("2030-10-20"): 50})
    ),
    "american": rw.Swaption("receiver", 1, 4, 0.036, exercise="american", index="EURIBOR3M"),
    "compounded": rw.Cap("cap", day("2026-09-01"), 3, 0.033, index="SOFR"),
    "collared": rw.Floater(**NOTE, cap=0.055, call_from=day("2028-06-22"), notice="10BD", index="EURIBOR6M"),
    "shifted": rw.Floater(**NOTE, call_from=2, put_on={day("2029-06-22"): 100.2}, observation_shift=2, index="SOFR"),
    "spread": rw.CmsOption("call", 2, 10, 0.002, 2, index="EURIBOR6M"),
    "sinking": rw.Bond(day("2033-06-15"), 0.045, call_price=CALLS, sinking_on={day("2031-06-15"): 30}, **SETTLING),
    "any day": rw.Bond(day("2032-06-15"), 0.045, call_price=CALLS, exercise="american", **SETTLING),
}


def price(model, deal):
    return rw.value(model, deal).price


@pytest.mark.parametrize("name", ["HULLWHITE", "G2PP", "BK", "CIR", "CIR2F"])
@pytest.mark.parametrize("trade", TRADES)
def test_every_method_agrees(name, trade):
    model, deal = rw.MODELS[name].example(curve=DISCOUNT).in_market(market()), TRADES[trade]
    methods = [method for method in methods_for(model, deal.claim(model)) if method not in ("binomial", "hull")]
    best, *others = (rw.value(model, deal, method, paths=10_000, seed=2) for method in methods)
    assert others
    for other in others:
        assert other.price == pytest.approx(
            best.price, abs=best.error + other.error * (4 if other.method == "mc" else 1)
        )


@pytest.mark.parametrize("name", ["HULLWHITE", "BK"])
@pytest.mark.parametrize("trade", ["amortising", "collared", "spread", "sinking"])
def test_a_tree_to_look_at_starts_from_the_price(name, trade):
    model, deal = rw.MODELS[name].example(curve=DISCOUNT).in_market(market()), TRADES[trade]
    ((_, root),) = rw.TreeView(model, 6.0, 360, deal=deal).layers("value", [0])
    assert root.item() == pytest.approx(price(model, deal), abs=0.01)


@pytest.mark.parametrize("exercise", ["european", "bermudan"])
def test_the_general_swaption_is_the_textbooks_where_both_apply(exercise):
    plain = rw.Swaption("payer", 1.3, 4.6, "ATM", 2, exercise)
    general = dataclasses.replace(plain, tenor=None, maturity=5.9)
    assert price(hull_white(), general) == pytest.approx(price(hull_white(), plain), abs=1e-9)


def test_a_bermudan_that_has_started_is_the_one_that_is_left():
    terms = {"strike": 0.036, "maturity": day("2033-03-15"), "exercise": "bermudan", "index": "EURIBOR6M"}
    old, left = (rw.Swaption("payer", start=day(start), **terms) for start in ("2024-03-15", "2027-03-15"))
    assert price(hull_white(), old) == price(hull_white(), left) > 1


def test_a_compounded_caplet_has_the_variance_of_its_whole_period():
    """Under Ho-Lee that is sigma^2 (start + length / 3), which IR_VOL_PRICE uses too."""
    model = rw.HoLee(0.01, curve=rw.ZeroCurve.flat(0.0), date=TODAY)
    caplet = rw.Cap("cap", day("2027-10-15"), 1, 0.0, 1, index="SONIA")
    ((start, length),) = [((p.start - TODAY).days / 365, p.accrual) for p in rw.schedule(model, caplet)]
    by_hand = 100 * length * 0.01 * math.sqrt((start + length / 3) / (2 * math.pi))
    assert price(model, caplet) == pytest.approx(by_hand, rel=1e-5)
    assert rw.volatility_price(model, caplet, 0.01) == pytest.approx(by_hand, rel=1e-12)
    assert "approximate" in rw.value(model, caplet, "grid").warning


def test_a_floater_at_its_own_rate_is_worth_par_and_one_with_a_tight_collar_is_a_bond():
    assert price(market(), rw.Floater("spot", 5, index="SONIA")) == pytest.approx(100, abs=1e-12)
    fixed = rw.Floater(0, 5, cap=0.04, floor=0.04, frequency=2, oas=0.01)
    assert price(hull_white(), fixed) == pytest.approx(price(market(), rw.Bond(5, 0.04, oas=0.01)), abs=1e-9)


def test_a_floater_accrues_at_its_fixing_and_its_oas_is_per_100_outstanding():
    today, terms = market(), NOTE | {"floor": None, "index": "EURIBOR6M"}
    note = rw.Floater(**terms, notional=rw.Steps(2e6, {day("2025-06-22"): 1e6}))
    result, fixing = rw.value(today, note), today.fixings["EURIBOR6M"][day("2026-06-18")]
    assert result.accrued == pytest.approx(1e6 * (fixing + 0.009) * 115 / 360)
    assert rw.option_adjusted_spread(today, note, result.clean / 1e4) == pytest.approx(0.008, abs=1e-10)


def test_a_cms_option_paid_on_a_one_period_rate_is_a_caplet():
    caplet = rw.Cap("cap", 3, 1, 0.035, 1)
    assert price(hull_white(), rw.CmsOption("call", 3, 1, 0.035, payment=4)) == pytest.approx(
        price(hull_white(), caplet), abs=2e-5
    )


def test_one_factor_matches_both_swaptions_and_misses_their_spread_option():
    two, spread = (
        rw.G2pp(0.5, 0.011, 0.04, 0.009, -0.7, curve=rw.ZeroCurve.flat(0.04)),
        rw.CmsOption("call", 5, 10, 0.002, 2),
    )
    swaptions = [rw.Swaption("payer", 5, tenor, "ATM") for tenor in (2, 10)]
    vols = [rw.implied_volatility(two, each) for each in swaptions]
    fit = rw.fit_volatilities(rw.HullWhite(0.03, 0.01, curve=two.curve), swaptions, vols)
    assert np.abs(fit.errors).max() < 1e-7
    assert [round(price(model, spread), 4) for model in (fit.model, two)] == [0.0005, 0.0786]


def test_risk_at_the_market_price():
    model = rw.HullWhite(0.03, 0.012, curve=rw.ZeroCurve.flat(0.05), date=day("2023-11-30"))
    calls = {day("2024-06-01"): 102.438, day("2025-06-01"): 101.219, day("2026-06-01"): 100}
    bond = rw.Bond(day("2029-06-01"), 0.04875, call_price=rw.Steps(None, calls))
    found, spread = rw.risk(model, bond, clean_price=70.926), rw.option_adjusted_spread(model, bond, 70.926)
    assert (round(found.duration, 2), round(found.convexity)) == (4.60, 24)
    assert rw.key_rates(model, bond, clean_price=70.926).sum() == pytest.approx(found.dv01)
    held = dataclasses.replace(bond, oas=spread)
    assert rw.value(model, held).clean == pytest.approx(70.926)
    assert rw.option_adjusted_spread(model, held, 70.926) == pytest.approx(spread, abs=1e-10)
    assert rw.hedge(model, bond, [5], 70.926) == pytest.approx(rw.hedge(model, held, [5]))


def test_a_yield_to_a_call_in_the_running_period_is_simple():
    bond = rw.Bond(day("2031-12-15"), 0.06, call_on={day("2026-12-15"): 100})
    found = rw.bond_yields(rw.Market(date=TODAY), bond, 101.0)
    assert (found.accrued, found.worst_date, found.z_spread) == (pytest.approx(2.0), day("2026-12-15"), None)
    assert found.yield_to_worst == pytest.approx((103 / 103 - 1) * 6, abs=1e-14)
    assert rw.bond_yields(rw.Market(date=TODAY), bond, 100.9).yield_to_worst == pytest.approx((103 / 102.9 - 1) * 6)


@pytest.mark.parametrize("index", ["SOFR", "EURIBOR6M"])
@pytest.mark.parametrize("over", [None, DISCOUNT])
def test_a_par_swap_has_risk_to_its_own_quote_alone(index, over):
    quotes = [rw.Quote("swap", tenor, 0.03 + tenor / 2000) for tenor in (1, 2, 5, 10)]
    start = rw.Market(date=TODAY) if over is None else rw.Market(over, TODAY)
    solved, swap = rw.bootstrap_market(start, index, quotes), rw.Swap("receiver", "spot", 5, "ATM", index=index)
    annuity = sum(period.accrual * period.discount for period in rw.schedule(solved, swap, "fixed"))
    assert rw.quote_risk(solved, swap, index, quotes) == pytest.approx([0, 0, annuity / 100, 0], abs=1e-8)


@pytest.mark.parametrize("name", ["HULLWHITE", "BK"])
@pytest.mark.parametrize("index", ["SOFR", "EURIBOR3M"])
def test_a_fit_on_an_index_finds_the_model_that_made_its_quotes(name, index):
    true = rw.MODELS[name].example(curve=DISCOUNT).in_market(market())
    deals = [rw.Swaption("payer", expiry, tenor, "ATM", index=index) for expiry, tenor in ((1, 2), (3, 7))]
    deals.append(rw.Cap("cap", day("2026-09-01"), 3, 0.035, index=index))
    vols = [rw.implied_volatility(true, deal) for deal in deals]
    found = rw.fit_volatilities(true.replace(kappa=0.3, sigma=true.sigma / 2), deals, vols).model
    assert (found.kappa, found.sigma) == pytest.approx((true.kappa, true.sigma), rel=2e-3)


def test_a_fit_to_bonds_takes_their_prices_for_settlement():
    curve = rw.fit_smooth_curve("nelson_siegel", [1, 2, 5, 10, 30], [0.01, 0.02, 0.04, 0.05, 0.055]).curve
    bonds = [rw.Bond(day(f"{year}-03-15"), 0.04, settlement_days=5) for year in (2027, 2028, 2030, 2033, 2040, 2050)]
    prices = [rw.value(rw.Market(curve, TODAY), bond).clean for bond in bonds]
    assert np.abs(rw.fit_bonds(bonds, prices, "nelson_siegel", TODAY).errors).max() < 1e-7


@pytest.mark.parametrize(
    ("start", "terms", "count", "last"),
    [
        ("2027-06-29", {"maturity": day("2030-06-29")}, 3, "2030-06-28"),
        ("2026-10-29", {"maturity": day("2032-10-29")}, 6, "2032-10-29"),
        ("2026-10-29", {"maturity": day("2032-10-29"), "stub": "long_front"}, 6, "2032-10-29"),
        ("2026-10-30", {"tenor": 2, "roll": "unadjusted"}, 2, "2028-10-31"),
        ("2028-07-31", {"tenor": 5, "roll": "following"}, 5, "2033-08-01"),
    ],
)
def test_month_ends_open_no_stub_and_roll_as_told(start, terms, count, last):
    periods = rw.schedule(market(), rw.Swap("payer", day(start), strike=0.03, index="SOFR", **terms), "fixed")
    assert (len(periods), periods[0].start, periods[-1].end) == (count, day(start), day(last))


def test_a_rolled_bonds_calls_follow_its_coupon_dates():
    def priced(step):
        calls = rw.Steps(None, {day("2028-03-31"): 110, day(step): 100})
        return price(
            hull_white(), rw.Bond(day("2031-09-30"), 0.1, call_price=calls, calendar="TARGET", roll="preceding")
        )

    assert priced("2028-09-30") == priced("2028-09-29") < priced("2028-10-15") - 2


@pytest.mark.parametrize(("basis", "year"), [("ACT/360", 360), ("ACT/365", 365), ("ACT/ACT", 368), ("30/360", 360)])
def test_after_the_ex_dividend_date_the_days_that_are_left_are_rebated(basis, year):
    bond = rw.Bond(day("2030-02-26"), 0.05, basis=basis, ex_dividend="7BD", calendar="UK")
    assert rw.value(market(day("2028-02-24")), bond).accrued == pytest.approx(-5 * 2 / year)


def test_a_call_at_par_on_a_bonds_last_day_is_worth_nothing():
    option = rw.BondOption("call", day("2034-06-15"), day("2034-06-15"), 100, 0.045)
    assert price(hull_white(), option) == pytest.approx(0, abs=1e-6)


def test_a_new_issue_yields_from_its_issue_date():
    found = rw.bond_yields(market(), rw.Bond(day("2031-10-22"), 0.05, issue=day("2026-10-22")), 100)
    assert (found.settlement, found.yield_to_maturity) == (day("2026-10-22"), pytest.approx(0.05, abs=1e-14))
