"""Curves, deals and risk, against hand formulas and QuantLib."""

import math

import numpy as np
import pytest
import QuantLib as ql
from scipy.stats import norm

from ratewings import ZeroCurve, bootstrap, quoted_yields
from ratewings.market.curves import INTERPOLATIONS
from ratewings.market.quotes import QUOTES, zero_yields
from ratewings_workbooks.sections.markets import TREASURY
from support import block, column, deal, example, flat, model, one, refusal, table

STILL = model("HULLWHITE", 0.04, kappa=0.1, sigma=0.0)
HULL_WHITE = model("HULLWHITE", 0.04, kappa=0.1, sigma=0.01)


@pytest.mark.parametrize("interpolation", INTERPOLATIONS)
@pytest.mark.parametrize("quote", QUOTES)
def test_a_bootstrapped_curve_gives_back_its_quotes(quote, interpolation):
    curve = bootstrap(TREASURY.tenors, TREASURY.yields, quote, interpolation=interpolation)
    assert quoted_yields(curve, TREASURY.tenors, quote) == pytest.approx(TREASURY.yields, abs=1e-13)
    times = np.array([0.01, 0.7, 4.0, 25.0, 40.0])
    slopes = (curve.log_discount(times - 1e-5) - curve.log_discount(times + 1e-5)) / 2e-5
    assert curve.forward(times) == pytest.approx(slopes, abs=1e-8)


def test_bootstrapping_by_hand_and_in_bulk():
    first = 1 / 1.03
    assert flat("IR_CURVE", [[1, 2]], [[0.03, 0.05]], "par", 1)[1::2] == pytest.approx(
        [math.log(1.03), -math.log((1 - 0.05 * first) / 1.05) / 2]
    )
    bulk = zero_yields(np.array(TREASURY.tenors), np.array([TREASURY.yields]), "par")[0]
    assert bulk == pytest.approx(bootstrap(TREASURY.tenors, TREASURY.yields, "par").rates, abs=1e-13)


def test_each_interpolation_is_what_it_says():
    linear, loglinear, monotone = (ZeroCurve((1, 3, 5), (0.01, 0.04, 0.04), each) for each in INTERPOLATIONS)
    assert linear.zero_yield(2.0) == pytest.approx(0.025)
    assert loglinear.discount(2.0) == pytest.approx(math.sqrt(math.exp(-0.01 - 0.12)))
    rates = monotone.zero_yield(np.linspace(0, 7, 141))
    assert (np.diff(rates) > -1e-15).all() and (rates[0], rates[-1]) == pytest.approx((0.01, 0.04))


def test_bonds_and_swaps_by_hand():
    report = block("IR_REPORT", STILL, deal("bond", maturity=0.75, coupon=0.06, notional=200))
    assert report["price"] == pytest.approx(6 * math.exp(-0.01) + 206 * math.exp(-0.03))
    assert report["accrued"] == pytest.approx(3) and report["clean"] == pytest.approx(report["price"] - 3)
    assert one("IR_PRICE", STILL, [["deal", "cashflows"], ["6M", 5], [0, -2]]) == pytest.approx(5 * math.exp(-0.02) - 2)
    assert one("IR_PRICE", STILL, deal("swap", kind="payer", start=1, tenor=2.5, strike="atm")) == pytest.approx(
        0, abs=1e-12
    )


def test_with_no_volatility_the_best_date_is_chosen():
    calls = {"call_from": 1, "call_price@2": 104, "call_price@3": 100.5, "call_price": 100}
    worth = [
        sum(6 * math.exp(-0.04 * t) for t in range(1, year + 1)) + price * math.exp(-0.04 * year)
        for year, price in enumerate((104, 104, 100.5, 100, 100), 1)
    ]
    for method in ("grid", "tree", "binomial", "hull", "mc"):
        assert one(
            "IR_PRICE", STILL, deal("bond", maturity=5, coupon=0.06, frequency=1, **calls), method
        ) == pytest.approx(min(worth), abs=1e-6)


def test_a_strike_is_clean_and_a_coupon_on_the_day_stays_with_the_bond():
    for expiry, accrued in ((1, 0), (1.5, 3)):
        option = deal("bond_option", kind="call", expiry=expiry, maturity=2, strike=90, coupon=0.06, frequency=1)
        assert one("IR_PRICE", STILL, option) == pytest.approx(
            106 * math.exp(-0.08) - (90 + accrued) * math.exp(-0.04 * expiry)
        )


def test_options_against_quantlib():
    curve = ql.YieldTermStructureHandle(ql.FlatForward(0, ql.NullCalendar(), 0.04, ql.Actual365Fixed()))
    peer = ql.HullWhite(curve, 0.1, 0.01)
    caplets = sum(1.0225 * peer.discountBondOption(ql.Option.Put, 1 / 1.0225, t, t + 0.5) for t in (1, 1.5, 2, 2.5))
    assert one(
        "IR_PRICE", HULL_WHITE, deal("cap", kind="cap", start=1, tenor=2, strike=0.045, frequency=2)
    ) == pytest.approx(100 * caplets, abs=1e-9)
    cir = ql.CoxIngersollRoss(0.03, 0.05, 0.3, 0.08).discountBondOption(ql.Option.Call, 0.8, 2, 7)
    assert one("CIR_OPTION", "call", 2, 7, 80, 0.03, 0.3, 0.05, 0.08) == pytest.approx(100 * cir, abs=1e-8)


@pytest.mark.parametrize(("vol_type", "shift"), [("normal", 0), ("lognormal", 0), ("lognormal", 0.02)])
def test_implied_volatility_against_quantlib(vol_type, shift):
    swaption = deal("swaption", kind="receiver", expiry=2, tenor=3, strike=0.035)
    annuity, forward = sum(100 * math.exp(-0.04 * t) for t in (3, 4, 5)), math.expm1(0.04)
    deviation = one("IR_IMPLIED_VOL", HULL_WHITE, swaption, vol_type, shift) * math.sqrt(2)
    terms = ql.Option.Put, 0.035, forward, deviation, annuity
    price = ql.bachelierBlackFormula(*terms) if vol_type == "normal" else ql.blackFormula(*terms, shift)
    assert price == pytest.approx(one("IR_PRICE", HULL_WHITE, swaption), abs=1e-10)


def test_an_average_rate_option_against_its_closed_form():
    deviation = 0.01 * math.sqrt(3 / 3)  # Under Ho-Lee the average over T has variance sigma^2 T / 3.
    mean = 0.04 - deviation**2 * 3 / 2  # Under the forward measure.
    exact = (
        100
        * math.exp(-0.12)
        * ((mean - 0.04) * norm.cdf((mean - 0.04) / deviation) + deviation * norm.pdf((mean - 0.04) / deviation))
    )
    report = block(
        "IR_REPORT",
        model("HOLEE", 0.04, sigma=0.01),
        deal("rate_option", kind="call", expiry=3, strike=0.04, average=True),
    )
    assert report["method"] == "mc" and abs(report["price"] - exact) < 3 * report["error"] < 0.01


def test_a_barrier_ends_a_cap():
    def price(**barrier):
        return block("IR_REPORT", HULL_WHITE, deal("cap", kind="cap", start=1, tenor=3, strike=0.04, **barrier))

    plain, far, near = price(), price(barrier=0.5), price(barrier=0.055)
    assert abs(far["price"] - plain["price"]) < 3 * far["error"]
    assert 0 == price(barrier=0.04)["price"] < near["price"] < 0.6 * plain["price"]


def test_a_seed_repeats_and_batches_do_not_bias():
    option = deal("bond_option", kind="call", expiry=2, maturity=7, strike=82)
    first, again, other = (block("IR_REPORT", HULL_WHITE, option, "mc", None, 100_001, seed) for seed in (1, 1, 2))
    assert first == again != other
    assert abs(first["price"] - one("IR_PRICE", HULL_WHITE, option)) < 3 * first["error"] < 0.02


def test_risk_by_hand():
    risk = block("IR_RISK", example("VASICEK"), deal("bond", maturity=5), 1e-5)
    price, loading = risk["price"], (1 - math.exp(-1.25)) / 0.25
    assert [risk[label] for label in ("dv01", "duration", "convexity", "delta_r")] == pytest.approx(
        [5e-4 * price, 5, 25, -loading * price], rel=1e-5
    )
    moved = [one("VASICEK_PRICE", 5, 0.03, 0.25, 0.05, sigma) for sigma in (0.0119, 0.0121)]
    assert risk["vega_sigma"] == pytest.approx((moved[1] - moved[0]) / 0.0002, rel=1e-5)


def test_duration_is_against_the_price_with_accrued_interest():
    assert block("IR_RISK", STILL, deal("bond", maturity=0.25, coupon=0.2))["duration"] == pytest.approx(0.25, rel=1e-6)


def test_key_rates_share_a_flow_between_its_neighbours():
    keys = dict(table("IR_KEY_RATES", STILL, deal("bond", maturity=4), column([10, 2, 5])))
    assert [keys[2], keys[5], keys[10]] == pytest.approx(np.array([1 / 3, 2 / 3, 0]) * 0.04 * math.exp(-0.16), rel=1e-5)


def test_a_plain_bonds_spread_is_a_parallel_shift():
    bond = deal("bond", maturity=6.3, coupon=0.05)
    clean = block("IR_REPORT", model("HOLEE", 0.0525, sigma=0.01), bond)["clean"]
    assert one("IR_OAS", model("BK", 0.04, kappa=0.1, sigma=0.2), bond, clean) == pytest.approx(0.0125, abs=1e-10)


def test_a_method_that_cannot_price_says_why_and_what_can():
    message = refusal("IR_PRICE", example("FONGVASICEK"), deal("bond", maturity=5, call_from=1), "tree")
    assert "recombines" in message and "Use pde or mc" in message


def test_duffie_kans_assumptions_are_each_reported():
    assert "(1)" in one("IR_CHECK", example("DUFFIEKAN", a11=-1.0))
    assert "(2)" in one("IR_CHECK", example("DUFFIEKAN", X1=0.04, X2=0.01))
    assert "(3)" in one("IR_CHECK", example("DUFFIEKAN", sigma2=0.2))
    assert "X2 is the tau0 yield" in one("IR_CHECK", example("DUFFIEKAN", tau0=4.0))
    assert "opposite signs" in refusal("DUFFIEKAN_SOLVE", 0.03, 0.04, 5, 0.25, 1, 0, 0.07, 0.045, 0.6, -0.1, 0.004)


@pytest.mark.parametrize("method", ["auto", "grid", "tree", "binomial", "hull", "mc", "fourier"])
def test_an_option_that_expires_today_is_worth_its_exercise(method):
    option = deal("bond_option", kind="call", expiry=0, maturity=5, strike=70)
    assert one("IR_PRICE", HULL_WHITE, option, method) == pytest.approx(100 * math.exp(-0.2) - 70, abs=1e-10)


def test_a_tree_takes_over_where_bonds_are_too_volatile_for_the_grid():
    wild, terms = model("HOLEE", 0.04, sigma=0.015), {"kind": "receiver", "expiry": 20, "tenor": 40, "strike": 0.04}
    on_tree = block("IR_REPORT", wild, deal("swaption", **terms), "tree")
    assert (
        abs(on_tree["price"] - one("IR_PRICE", wild, deal("swaption", **terms)))
        <= on_tree["error"]
        < 0.01 * on_tree["price"]
    )
    bermudan = block("IR_REPORT", wild, deal("swaption", **terms, exercise="bermudan"))
    assert bermudan["method"] == "tree" and bermudan["price"] > on_tree["price"]


def test_simulated_risk_is_near_the_grids():
    bond = deal("bond", maturity=10, coupon=0.045, frequency=1, call_from=2)
    simulated = block(
        "IR_RISK", model("HJM", 0.04, sigma1=0.01, kappa1=0.1, sigma2=0, kappa2=0, sigma3=0, kappa3=0), bond
    )
    exact = block("IR_RISK", HULL_WHITE, bond)
    assert simulated["duration"] == pytest.approx(exact["duration"], rel=0.02)
    assert simulated["convexity"] == pytest.approx(exact["convexity"], rel=0.1)
