"""Early exercise and its risk: accuracy, order, smoothness, noise and shared work."""

import dataclasses
import time

import numpy as np
import pytest

import ratewings as rw
from ratewings.analysis import repricing
from ratewings.analysis.repricing import with_moved_curve
from ratewings.methods.lattices import plane_grid
from ratewings_addin import evaluate
from support import block, deal, example, one, table
from support.rights import HUMPED, random_pair

CALLABLE = rw.Bond(10, 0.045, call_from=1)
PAIRS = [*((seed, 1) for seed in range(30)), *((seed, 2) for seed in range(10))]


def shifted(model, shift):
    return with_moved_curve(model, lambda t: -shift * t)


@pytest.mark.parametrize(("seed", "factors"), PAIRS)
def test_the_true_error_is_within_the_reported_one_and_the_goal(seed, factors, monkeypatch):
    model, option = random_pair(seed, factors, longest=30 if factors == 1 else 10)
    found = rw.value(model, option)
    monkeypatch.setattr(plane_grid, "_NODES", 200)
    method = "grid" if factors == 2 and found.method == "grid" else "pde"
    best = rw.value(model, option, method, steps=600 if factors == 1 else 180)
    allowed = found.error + (best.error if found.method != best.method else 0.0)
    assert abs(found.price - best.price) < min(allowed, 0.003 if factors == 1 else 0.01)


@pytest.mark.parametrize(("seed", "factors"), PAIRS)
def test_more_rights_never_hurt_their_holder(seed, factors):
    model, option = random_pair(100 + seed, factors, longest=10)
    if isinstance(option, rw.Bond):
        option = dataclasses.replace(option, put_from=None, put_price=100.0)
    styles = ("european", "bermudan", "american")
    few, more, most = (rw.value(model, dataclasses.replace(option, exercise=style)) for style in styles)
    sign = -1 if isinstance(option, rw.Bond) else 1
    assert sign * (more.price - few.price) > -3e-4 and sign * (most.price - more.price) > -3e-4


@pytest.mark.parametrize("name", ["HULLWHITE", "BK", "CIR"])
def test_convexity_is_smooth_in_the_level_of_rates(name):
    model, bond = rw.MODELS[name].example(curve=HUMPED), dataclasses.replace(CALLABLE, exercise="american")
    convexities = np.array([rw.risk(shifted(model, shift), bond).convexity for shift in np.arange(-8, 9) * 5e-4])
    assert np.abs(np.diff(convexities, 4)).max() / 16 < 0.003 * np.abs(convexities).max()


@pytest.mark.parametrize("name", ["HULLWHITE", "G2PP", "BK", "CIR", "FONGVASICEK"])
def test_figures_taken_together_are_those_of_one_price_at_a_time(name):
    model, tenors = rw.MODELS[name].example(curve=HUMPED), [2.0, 5.0, 10.0]
    found, keys = rw.risk(model, CALLABLE), rw.key_rates(model, CALLABLE, tenors)
    price, up, down = (rw.value(shifted(model, shift), CALLABLE).price for shift in (0.0, 1e-3, -1e-3))
    assert found.price == pytest.approx(price, abs=1e-9)
    assert found.dv01 == pytest.approx((down - up) / 20, rel=0.005)
    assert keys.sum() == pytest.approx(found.dv01, rel=1e-9)
    assert found.convexity == pytest.approx((up + down - 2 * price) / price * 1e6, rel=0.06)
    hats = (with_moved_curve(model, lambda t, s=s: s * t * np.interp(t, tenors, [0, 1, 0])) for s in (5e-4, -5e-4))
    assert keys[1] == pytest.approx(
        np.subtract(*(rw.value(each, CALLABLE).price for each in hats)) / 10, abs=0.01 * found.dv01
    )
    label = model.volatility_parameters[-1 if name == "G2PP" else 0]
    sizes = getattr(model, label) * np.array([1.02, 0.98])
    prices = [rw.value(model.replace(**{label: size}), CALLABLE).price for size in sizes]
    assert found.vegas[label] == pytest.approx(np.diff(prices)[0] / np.diff(sizes)[0], rel=0.03)


@pytest.mark.parametrize("name", ["HULLWHITE", "G2PP", "BK", "CIR"])
@pytest.mark.parametrize(
    ("terms", "market"), [({}, 96), ({}, 60), ({"coupon": 0.09}, 104), ({"call_from": None, "put_from": 2}, 101)]
)
def test_a_spread_gives_back_its_price(name, terms, market):
    model, bond = rw.MODELS[name].example(curve=HUMPED), dataclasses.replace(CALLABLE, **terms)
    spread = rw.option_adjusted_spread(model, bond, market)
    assert rw.value(model, dataclasses.replace(bond, oas=spread)).clean == pytest.approx(market, abs=2e-6)


def test_a_rate_options_delta_under_a_lognormal_model_does_not_depend_on_what_hedges_it():
    """A jump in r today moves ln r(t) by exp(-kappa t) / r, which is the same as lowering the strike by that share."""
    model, strike = rw.BlackKarasinski(0.1, 0.2, curve=rw.ZeroCurve.flat(0.04)), 0.04
    share = np.exp(-0.1 * 2) / 0.04 * 1e-4
    up, down = (rw.value(model, rw.RateOption("call", 2, strike / f)).price * f for f in (1 + share, 1 - share))
    assert rw.risk(model, rw.RateOption("call", 2, strike)).deltas["r"] == pytest.approx((up - down) / 2e-4, rel=0.03)


@pytest.mark.parametrize("name", ["G2PP", "CIR", "FONGVASICEK"])
def test_simulated_figures_are_near_a_lattices(name):
    model = rw.MODELS[name].example(curve=HUMPED)
    exact, found = rw.risk(model, CALLABLE).figures, rw.risk(model, CALLABLE, method="mc")
    for label, error in found.errors.items():
        assert found.figures[label] == pytest.approx(exact[label], abs=4 * error + 0.03 * abs(exact[label])), label


def test_a_simulated_price_is_smooth_in_a_volatility():
    model, cap = rw.FongVasicek.example(), rw.Cap("cap", 1, 2, 0.045)
    prices = [rw.value(model.replace(xi=xi), cap, "mc", paths=2000).price for xi in (0.0199, 0.02, 0.0201)]
    assert abs(np.diff(prices, 2)[0]) < 0.1 * abs(np.diff(prices)[0])


def test_a_figure_that_is_mostly_noise_says_so():
    bond = deal("bond", maturity=10, coupon=0.045, call_from=1)
    rows = dict(evaluate("IR_RISK", example("BALDUZZI"), bond, None, None, "mc", None, 300))
    assert isinstance(rows["dv01"], float) and "mostly noise" in rows["vega_phi"].message


def test_cells_that_ask_for_figures_of_one_deal_share_the_work(monkeypatch):
    pair = example("HULLWHITE"), deal("bond", maturity=9, coupon=0.0437, call_from=1)
    first = block("IR_RISK", *pair, None, 97), table("IR_KEY_RATES", *pair, None, 97)
    for method in ("price", "moved"):
        monkeypatch.setattr(repricing.Repricer, method, None)
    assert (block("IR_RISK", *pair, None, 97), table("IR_KEY_RATES", *pair, None, 97)) == first
    assert one("IR_OAS", *pair, 97) > 0 > one("IR_HEDGE", *pair, 5, 97)


@pytest.mark.parametrize(
    "call",
    [
        ("IR_PRICE", example("CIR2F"), deal("bond", maturity=30, coupon=0.05, call_from=1), "pde", 400),
        ("IR_RISK", example("BALDUZZI"), deal("bond", maturity=30, coupon=0.05, call_from=1)),
        (
            "IR_FIT_SWAPTIONS",
            [*example("CIR2F"), [1, 0.04]],
            [["", 2, 5, 10], [1, 0.009, 0.008, 0.007], [5, 0.008, 0.007, 0.006]],
        ),
    ],
    ids=lambda call: call[0],
)
def test_work_stops_at_its_deadline(call, monkeypatch):
    """The clock is a made-up one, on which each reading takes a second."""
    ticks = iter(range(10**6))
    monkeypatch.setattr(time, "monotonic", lambda: next(ticks))
    ((cell,),) = evaluate(*call)
    assert "stopped after 50 seconds" in cell.message and next(ticks) < 55


@pytest.mark.parametrize("coupon", [0.055, 0.056, 0.058, 0.06, 0.07])
def test_the_spread_at_a_call_price_that_is_open_today_is_where_the_call_stops_being_used(coupon):
    model = rw.HullWhite(0.05, 0.01, curve=rw.ZeroCurve.flat(0.04))
    bond = rw.Bond(10, coupon, 2, 0, exercise="american")
    spread = rw.option_adjusted_spread(model, bond, 100)
    lower, higher = (rw.value(model, dataclasses.replace(bond, oas=spread + move)).price for move in (-1e-3, 5e-4))
    assert lower == pytest.approx(100, abs=1e-4) and higher < 99.997


def test_an_american_put_under_high_volatility_is_within_its_error():
    """The reference is from an independent solver on 1,400 nodes."""
    found = rw.value(rw.Cir(0.026, 0.05, 0.02, 0.1), rw.Bond(20, 0.018, 4, put_from=0, exercise="american"))
    assert abs(found.price - 109.55) < min(found.error, 0.003)


@pytest.mark.parametrize("coupon", [0.053, 0.054])
def test_a_simulated_bond_on_the_brink_of_its_call_says_how_uncertain_its_risk_is(coupon):
    """Three equal factors are one Hull-White factor."""
    curve, bond = rw.ZeroCurve.flat(0.04), rw.Bond(10, coupon, 2, 0, exercise="american")
    equal = {f"{name}{i}": value for name, value in (("sigma", 0.006), ("kappa", 0.1)) for i in (1, 2, 3)}
    simulated = rw.risk(rw.MODELS["HJM"](**equal, curve=curve), bond)
    exact = rw.risk(rw.HullWhite(0.1, 0.006 * 3**0.5, curve=curve), bond)
    assert ("dv01" in simulated.noisy) == (coupon == 0.054)
    assert simulated.price <= 100 + 1e-9 and abs(simulated.dv01 - exact.dv01) < 3 * simulated.errors["dv01"]
