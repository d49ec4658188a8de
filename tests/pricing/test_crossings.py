"""Where features cross: each kind of fault in reference/crossings.json, on other cases and under other methods."""

import dataclasses
import math

import numpy as np
import pytest
from scipy.special import logsumexp

import ratewings as rw
from ratewings.methods.lattices.lognormal_grid import fine_grid
from ratewings_addin import CellError, evaluate
from support import deal, example, model, refusal, table
from support.trades import TODAY, day, days, market

FLAT = rw.HullWhite(0.1, 0.01, curve=0.04)


def on(today):
    return FLAT.replace(date=today)


@pytest.mark.parametrize("name", ["HULLWHITE", "G2PP", "BK", "CIR"])
@pytest.mark.parametrize("method", ["auto", "tree", "mc"])
def test_a_floater_at_no_spread_keeps_its_calls(name, method):
    priced = rw.MODELS[name].example(curve=0.04)
    floored = rw.Floater(0, 3, 0.0, 2, floor=0.04, call_from=1)
    bare, tiny = (rw.value(priced, dataclasses.replace(floored, spread=each), method, steps=24) for each in (0, 1e-9))
    assert bare.price == pytest.approx(tiny.price, abs=bare.error + tiny.error)
    assert 100 < bare.price < rw.value(priced, dataclasses.replace(floored, call_from=None)).price - 0.1


@pytest.mark.parametrize(
    ("terms", "price"),
    [
        (rw.Floater(0, 3, call_from=1, put_from=1), 100),
        (rw.Bond(5, redemption=0), 0),
        (rw.Bond(5, redemption=0, put_from=2, exercise="european"), 100 * math.exp(-0.08)),
        (rw.BondOption("call", 2, 7, 0.0), 100 * math.exp(-0.28)),
        (rw.BondOption("put", 2, 7, 0.0), 0),
        (rw.BondOption("call", 2, 2, 100.0), 0),
    ],
)
@pytest.mark.parametrize("method", ["auto", "grid", "pde", "tree", "mc"])
def test_flows_that_cancel_or_vanish_have_a_price(terms, price, method):
    found = rw.value(FLAT, terms, method)
    assert found.price == pytest.approx(price, abs=4 * found.error + 1e-6)


@pytest.mark.parametrize("notice", [None, "1BD", "5BD", "3M"])
@pytest.mark.parametrize("more", [{}, {"calendar": "US-SIFMA", "settlement_days": 1}])
def test_an_american_that_is_sure_to_be_called_is_worth_its_call_on_every_day(notice, more):
    """So it earns 8% less the 4% of the curve, until its notice is up."""
    bond = rw.Bond(day("2028-10-15"), 0.08, 2, day("2025-10-15"), exercise="american", basis=3, notice=notice, **more)
    longest = {"1BD": 4, "5BD": 11, "3M": 92}.get(notice, 0) + bool(more)
    for today in (day("2026-11-25") + days(count) for count in range(7)):  # A holiday, a weekend and a month's end.
        assert -1e-3 < rw.value(on(today), bond).clean - 100 < 4 * longest / 365 + 1e-3


@pytest.mark.parametrize(
    ("more", "today", "right", "coupon"),
    [
        ({"notice": "0D"}, "2026-10-15", "call_from", 0.06),
        ({"calendar": "TARGET"}, "2026-10-17", "call_from", 0.06),
        ({"calendar": "UK", "settlement_days": 2}, "2026-10-28", "call_from", 0.06),
        ({"calendar": "UK", "settlement_days": 1}, "2026-10-15", "put_from", 0.03),
    ],
)
def test_the_oas_at_an_open_right_does_not_depend_on_how_it_settles(more, today, right, coupon):
    bond = rw.Bond(day("2028-06-15"), coupon, exercise="american", basis=1, **{right: day("2025-06-15")})
    plain, stated = (rw.option_adjusted_spread(on(day(today)), dataclasses.replace(bond, **x), 100) for x in ({}, more))
    assert stated == pytest.approx(plain, abs=0.0012)


@pytest.mark.parametrize("more", [{}, {"calendar": "TARGET"}, {"notice": "0D"}, {"exercise": "european"}])
@pytest.mark.parametrize(("side", "coupon"), [("call", 0.08), ("put", 0.01)])
def test_a_right_dated_today_has_lapsed(more, side, coupon):
    def price(**terms):
        return rw.value(on(TODAY), rw.Bond(day("2031-10-15"), coupon, **more, **terms)).price

    assert price(**{f"{side}_from": TODAY}) == price(**{f"{side}_from": day("2025-10-15")})
    assert price(**{f"{side}_on": {TODAY: 100}}) == price()
    assert price(**{f"{side}_from": 0}) == pytest.approx(100, abs=1e-9)


def test_two_calls_whose_notice_falls_on_one_day_both_count():
    def price(*calls):
        return rw.value(on(TODAY), rw.Bond(day("2031-10-15"), 0.08, notice="5BD", call_on=dict(calls))).price

    saturday, monday = (day("2027-05-15"), 103), (day("2027-05-17"), 100)
    assert price(saturday, monday) == pytest.approx(price(monday), abs=1e-4)


def test_principal_that_is_yet_to_be_paid_is_not_in_the_clean_price():
    steps = rw.Steps(100, {TODAY - days(1): 60})
    floater = rw.Floater(day("2025-10-14"), day("2028-10-14"), 0.005, index="SOFR", notional=steps)
    rest = rw.Floater(TODAY - days(1), day("2028-10-14"), 0.005, index="SOFR", notional=60)
    assert rw.value(market(), floater).clean == pytest.approx(rw.value(market(), rest).clean, abs=0.005)
    assert rw.risk(market(), floater, clean_price=99).price == pytest.approx(rw.value(market(), floater).accrued + 59.4)


def test_a_floater_accrues_by_its_day_count():
    floater = rw.Floater(day("2026-07-31"), day("2028-07-31"), index="EURIBOR3M", basis="30E/360")
    assert rw.value(market(), floater).accrued == pytest.approx(100 * rw.schedule(market(), floater)[0].rate * 75 / 360)


def test_every_clean_price_of_a_bond_that_is_not_issued_is_for_its_issue_date():
    bond = rw.Bond(day("2036-12-15"), 0.04, issue=day("2026-12-15"))
    spread = rw.option_adjusted_spread(market(), bond, 99)
    assert spread == pytest.approx(rw.bond_yields(market(), bond, 99).z_spread, abs=1e-10)
    assert rw.risk(market(), bond, clean_price=99).price == pytest.approx(99)
    today = rw.value(market(), dataclasses.replace(bond, oas=spread))
    assert today.price == pytest.approx(99 * market().curve.discount(61 / 365) * math.exp(-spread * 61 / 365))
    assert "settlement_days" in today.warning


@pytest.mark.parametrize("stated", [{"settlement": "cash"}, {"notice": "0D"}, {"spread": 1e-12}, {"start": 0.5}])
def test_an_american_swaption_in_years_has_one_convention(stated):
    swaption = rw.Swaption("receiver", 0.5, 5, 0.048, exercise="american")
    assert rw.value(FLAT, dataclasses.replace(swaption, **stated)).price == pytest.approx(
        rw.value(FLAT, swaption).price
    )


def test_a_barrier_cap_takes_any_term_in_years():
    cap = rw.Cap("cap", 1, 2, 0.04, barrier=0.055)
    same = rw.Cap("cap", 1, None, rw.Steps(0.04, {2: 0.04}), barrier=0.055, maturity=3, skip_first=False)
    assert rw.value(FLAT, same).price == pytest.approx(rw.value(FLAT, cap).price, rel=1e-12)


QUOTES = [rw.Quote("swap", years, rate) for years, rate in ((1, 0.0361), (2, 0.0349), (5, 0.0348), (10, 0.0371))]


@pytest.mark.parametrize("decimals", [4, 5, 6, 8])
def test_quote_risk_keeps_its_meaning_on_a_rounded_curve(decimals):
    exact = rw.bootstrap_market(rw.Market(date=TODAY), "EURIBOR6M", QUOTES)
    curve = rw.ZeroCurve(
        *(tuple(np.round(part, decimals)) for part in (exact.curve.times, exact.curve.rates)), "loglinear"
    )
    risks = (rw.quote_risk(each, rw.Bond(5, 0.04), "EURIBOR6M", QUOTES) for each in (exact, rw.Market(curve, TODAY)))
    assert next(risks) == pytest.approx(next(risks), abs=1e-12)


def test_quote_risk_by_simulation_is_that_of_the_grid():
    standing = rw.bootstrap_market(rw.Market(date=TODAY), "SOFR", QUOTES)
    two = rw.Hjm(0.006, 0.02, 0.008, 0.4, curve=0.04).in_market(standing)
    swaption = rw.Swaption("payer", 1, 6, 0.036, exercise="bermudan", index="SOFR")
    wanted = rw.quote_risk(two, swaption, "SOFR", QUOTES)
    found = rw.quote_risk(two.replace(sigma3=1e-6, kappa3=1.5), swaption, "SOFR", QUOTES)
    assert found == pytest.approx(wanted, abs=0.05 * np.abs(wanted).max())


@pytest.mark.parametrize(("short", "years"), [(0.05, 1), (9.0, 3), (20.0, 2)])
def test_a_lognormal_yield_is_right_where_its_bond_is_below_the_grids_rounding(short, years):
    """Against sums of positive terms on a fine line, which keep every digit of a tiny bond."""
    lognormal, z = rw.BlackDermanToy(0.3, curve=0.04), np.linspace(-8, 8, 601)
    grid = fine_grid(lognormal, np.array([30.0, 30.0 + years]))
    first, logs = int(grid.times.searchsorted(30 - 1e-9)), np.zeros(len(z))
    for i in range(len(grid.times) - 2, first - 1, -1):
        flow, spread = grid.flows[i], grid.spreads[i]
        logs += grid.log_discounts(i, True, grid.deviations[i + 1] * z[:, None])
        kernel = -(((z - flow * z[:, None]) / spread) ** 2) / 2
        logs = logsumexp(kernel + logs, axis=1) - logsumexp(kernel, axis=1)
        logs += grid.log_discounts(i, False, grid.deviations[i] * z[:, None])
    shorts = grid.short_rates(first, grid.deviations[first] * z[:, None])
    wanted = math.exp(np.interp(math.log(short), np.log(shorts), np.log(-logs / years)))
    assert rw.scenario_yield(lognormal, 30, years, [short]) == pytest.approx(wanted, rel=2e-4)


def test_rates_that_cannot_move_have_no_correlation():
    assert "cannot move" in refusal("IR_RATE_CORR", model("BDT", 0.04, sigma=0), 5, [[1, 10]])


def test_a_simulated_yield_of_a_tiny_tenor_is_the_short_rate():
    assert rw.simulate(FLAT, 5, 2, 4, 1e-13) == pytest.approx(rw.simulate(FLAT, 5, 2, 4), abs=1e-9)


@pytest.mark.parametrize("name", ["HULLWHITE", "VASICEK2F", "CIR", "FONGVASICEK", "BK"])
def test_the_repricing_error_is_the_scatter_over_seeds(name):
    priced = rw.MODELS[name].example(curve=0.04)
    runs = np.array([rw.repricing_test(priced, 4, 1, 200, seed)[0] for seed in range(60)])
    assert runs[:, 2].std(ddof=1) == pytest.approx(runs[:, 3].mean(), rel=0.25)


def test_a_heavy_tail_with_no_exact_error_is_a_warning():
    rows = evaluate("IR_REPRICING", model("BK", 0.3, kappa=0, sigma=0.6), 40, 4, 100)
    assert isinstance(rows[-1][3], CellError) and "tail" in rows[-1][3].message
    assert all(isinstance(cell, float) for row in rows for cell in row[:3])


@pytest.mark.parametrize(
    ("call", "wrong"),
    [
        (("IR_PRICE", example("HULLWHITE"), deal("bond", maturity=5, call_frequency=4)), "frequency"),
        (("IR_PRICE", example("HULLWHITE"), deal("bond", maturity=5, call_to=4)), "call on"),
        (("IR_PRICE", example("HULLWHITE"), deal("bond", maturity=5, uncall_from=4)), "call_from"),
        (("IR_PRICE", example("HULLWHITE"), deal("floater", start=0, maturity=5, prepayment_lag=2)), "payment_lag"),
        (("IR_PRICE", example("HULLWHITE"), deal("floater", start=0, maturity=5, index="EURIBOR1M")), "EURIBOR"),
        (("IR_PRICE", example("HULLWHITE"), deal("floater", start=0, maturity=5, index="SARON")), "SO"),
        (("IR_PRICE", example("HULLWHITE"), deal("basis swap", maturity=5)), "swap"),
        (("IR_BOOTSTRAP", "2026-10-15", "SOFR", [["6M future", "H27", 96]]), "future"),
    ],
)
def test_a_suggestion_does_not_lead_to_another_trade(call, wrong):
    assert f"Did you mean '{wrong}" not in refusal(*call)


@pytest.mark.parametrize("name", rw.DEALS)
def test_every_choice_of_a_deal_is_listed_and_none_is_offered(name):
    for term in rw.DEALS[name].terms():
        for word in term.unit.words:
            for near in (f"{word}L", f"un{word}x", f"{word[:-1]}q"):
                with pytest.raises(rw.FormError) as refused:
                    term.unit.checked(f"{name}: {term.label}", near)
                said = str(refused.value)
                assert "Did you mean" not in said, said
                assert term.unit.kind == "time" or all(each in said for each in term.unit.words), said


@pytest.mark.parametrize(
    ("terms", "listed"),
    [
        ({"kind": "payee"}, "payer, receiver"),
        ({"roll": "adjusted"}, "unadjusted"),
        ({"roll": "unmodified_following"}, "modified_following"),
        ({"basis": "ACT/365L"}, "ACT/365"),
        ({"float_basis": "ACT/365A"}, "ACT/365"),
    ],
)
def test_a_near_miss_of_a_choice_gets_the_list_alone(terms, listed):
    swap = deal("swap", **{"kind": "payer", "start": 1, "tenor": 2, "strike": 0.04, "index": "SOFR"} | terms)
    said = refusal("IR_PRICE", [["date", "2026-10-15"], [1, 0.04]], swap)
    assert listed in said and "Did you mean" not in said


def test_so_does_a_type_of_quote():
    said = refusal("IR_BOOTSTRAP", "2026-10-15", "SOFR", [["type", "tenor", "quote"], ["future_1y", "H27", 96]])
    assert "future_1m" in said and "Did you mean" not in said


def test_a_slip_is_still_offered_its_word():
    assert "Did you mean 'frequency'" in refusal("IR_PRICE", example("CIR"), deal("bond", maturity=5, frequncy=4))
    columns = [["deal", "maturity", "call_frequency"], ["bond", 5, 4]]
    assert "Did you mean" not in evaluate("IR_PRICE", example("CIR"), columns)[0][0].message
    quotes = ([["type", "tenor", "quote"], [word, "Z26", 96]] for word in ("1M future", "future_1m"))
    assert table("IR_BOOTSTRAP", "2026-10-15", "SOFR", next(quotes)) == table(
        "IR_BOOTSTRAP", "2026-10-15", "SOFR", next(quotes)
    )
