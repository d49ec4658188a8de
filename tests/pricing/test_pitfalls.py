"""Inputs on which other libraries have gone wrong. Each stands for a kind of fault."""

import itertools

import mpmath
import numpy as np
import pytest

from ratewings.methods.lattices import plane_grid
from ratewings.numerics.decay import damped_integral, decay_integral, product_integral
from ratewings_addin import evaluate
from support import block, deal, example, flat, model, one, reference, refusal, table

BERMUDAN = deal("swaption", kind="payer", expiry=1, tenor=9, strike=0.04, exercise="bermudan")
EARLY = reference("early-exercise")
CALLABLE = EARLY["callable_bond"]


def _pair(case):
    return model(case["model"], 0.04, **case["params"]), list(map(list, case["deal"].items()))


@pytest.mark.parametrize(
    ("name", "parameters", "discount", "digits"),
    [
        ("VASICEK", (0.05, 1e-7, 0.03, 0.01), 0.6167242683325149, 1e-14),
        ("CIR", (0.03, 0.1, 0.05, 1e-10), 0.6882687528140472, 1e-14),
        ("CIR", (0.02, 0.1, 0.042, 0.3), 0.830955995331, 1e-12),
    ],
)
def test_small_speeds_small_volatility_and_no_feller(name, parameters, discount, digits):
    assert one(f"{name}_PRICE", 10, *parameters) / 100 == pytest.approx(discount, abs=digits)


SPEEDS = [0.0, 1e-12, 1e-5, 0.024, 0.026, 0.3, -0.3, 20.0]


@pytest.mark.parametrize(("j", "k"), list(itertools.product(SPEEDS, SPEEDS)))
def test_decay_integrals_against_quadrature(j, k):
    def b(speed, s):
        return -mpmath.expm1(-speed * s) / speed if speed else s

    with mpmath.workdps(25):
        integrands = (lambda s: b(k, s), lambda s: mpmath.exp(-j * s) * b(k, s), lambda s: b(j, s) * b(k, s))
        exact = [float(mpmath.quad(integrand, [0, 0.5, 10])) for integrand in integrands]
    for t in (10.0, np.array([10.0, 1e-3])):
        ours = decay_integral(k, t), damped_integral(j, k, t), product_integral(j, k, t)
        assert [np.ravel(value)[0] for value in ours] == pytest.approx(exact, rel=2e-13)


def test_cir_simulation_is_unbiased_near_zero():
    cir = model("CIR", r0=0.05, kappa=0.1, theta=0.1, sigma=0.5)
    ends = np.array([table("IR_SIMULATE", cir, 10, 120, 8000, "discount", seed) for seed in range(3)])[..., -1]
    assert abs(ends.mean() - 0.723687625) < 3 * ends.std() / np.sqrt(ends.size)


@pytest.mark.parametrize(
    ("method", "steps", "within"), [("formula", None, 1e-6), ("tree", 100, 5e-4), ("binomial", 800, 2e-3)]
)
def test_cir_trees_converge_to_the_right_value(method, steps, within):
    cir = model("CIR", r0=0.04, kappa=0.3, theta=0.04, sigma=0.08)
    swaption = deal("swaption", kind="payer", expiry=5, tenor=5, strike=0.04)
    assert one("IR_PRICE", cir, swaption, method, steps) == pytest.approx(1.472505, abs=within)


@pytest.mark.parametrize("method", ["auto", "tree", "binomial", "hull", "mc"])
def test_a_lognormal_model_on_a_negative_curve_offers_a_shift(method):
    assert "shift" in refusal("IR_PRICE", model("BK", -0.005, kappa=0.1, sigma=0.2), BERMUDAN, method)


def test_a_shift_only_moves_rates():
    option = deal("rate_option", kind="call", expiry=3, strike=0.045)
    moved = deal("rate_option", kind="call", expiry=3, strike=0.0)
    shifted = one("IR_PRICE", model("BK", -0.005, kappa=0.1, sigma=0.2, shift=0.045), moved)
    assert shifted * np.exp(-0.045 * 3) == pytest.approx(
        one("IR_PRICE", model("BK", 0.04, kappa=0.1, sigma=0.2), option), abs=1e-9
    )


def test_negative_strike():
    g2 = model("G2PP", -0.005, a=0.5, sigma=0.01, b=0.05, eta=0.008, rho=-0.7)
    swaption = deal("swaption", kind="payer", expiry=5, tenor=5, strike=-0.005)
    assert one("IR_PRICE", g2, swaption) == pytest.approx(2.52109716, abs=1e-8)


@pytest.mark.parametrize(("kappa", "price"), [(0, 5.444878), (-0.02, 5.878425)])
def test_zero_and_negative_reversion(kappa, price):
    assert one("IR_PRICE", model("HULLWHITE", 0.04, kappa=kappa, sigma=0.01), BERMUDAN) == pytest.approx(
        price, abs=2e-5
    )


@pytest.mark.parametrize("steps", [104, 105, 106])
def test_exercise_between_steps_makes_no_jump(steps):
    hull_white = model("HULLWHITE", 0.04, kappa=0.05, sigma=0.01)
    assert one("IR_PRICE", hull_white, BERMUDAN, "tree", steps) == pytest.approx(4.552995, abs=1e-3)


@pytest.mark.parametrize("method", ["tree", "hull", "binomial"])
@pytest.mark.parametrize("sigmas", [(0.005, 0.02), (0.02, 0.005), (0.01, 0.0)])
def test_a_volatility_that_jumps(method, sigmas):
    jumping = model("HULLWHITE", 0.04, kappa=0.1, **{"sigma@2": sigmas[0], "sigma": sigmas[1]})
    for what in ("p_up", "p_down"):
        chances = [cell for row in table("IR_TREE", jumping, 5, 20, what, method)[1:] for cell in row if cell != ""]
        assert 0 <= min(chances) <= max(chances) <= 1
    prices = [row[-1] for row in table("IR_TREE", jumping, 5, 20, "state_price", method)[1:]]
    assert sum(price for price in prices if price != "") == pytest.approx(np.exp(-0.2), abs=1e-13)
    assert one("IR_PRICE", jumping, BERMUDAN, method, 360) == pytest.approx(
        one("IR_PRICE", jumping, BERMUDAN), rel=0.01
    )


@pytest.mark.parametrize("name", ["HULLWHITE", "G2PP", "BK", "CIR"])
def test_a_call_moved_across_a_coupon_date_moves_the_price_smoothly(name):
    bonds = [deal("bond", maturity=6, coupon=0.06, frequency=1, call_from=2 + day / 365) for day in range(-2, 3)]
    prices = [one("IR_PRICE", example(name), bond) for bond in bonds]
    assert np.abs(np.diff(prices)).max() < 0.01
    assert np.abs(np.diff(prices, 2)).max() < 0.003


@pytest.mark.parametrize("case", EARLY["bermudan_swaptions"], ids=lambda case: case["model"])
def test_converged_bermudans(case):
    report = block("IR_REPORT", *_pair(case))
    assert abs(report["price"] - case["value"]) < min(1e-4, report["error"] + case["accurate_to"])


def test_the_callable_and_its_risk():
    pair, risk = _pair(CALLABLE), block("IR_RISK", *_pair(CALLABLE))
    assert risk["price"] == pytest.approx(CALLABLE["value"], abs=1e-5)
    assert risk["duration"] == pytest.approx(CALLABLE["duration_10bp"], rel=1e-5)
    assert risk["convexity"] == pytest.approx(CALLABLE["convexity_10bp"], rel=0.002)
    assert one("IR_OAS", *pair, 97) == pytest.approx(CALLABLE["oas_at_97"], abs=1e-7)
    assert sum(flat("IR_KEY_RATES", *pair)[1::2]) == pytest.approx(risk["dv01"], rel=1e-9)


def test_an_exploding_bond_spoils_only_its_own_cell_and_names_the_maturity():
    (short,), (long,) = evaluate(
        "FONGVASICEK_YIELD", [[10], [40]], 0.04, 0.0002, 0.02, 0.05, 0.2, 0.0003, 0.02, 0, 0, 0
    )
    assert isinstance(short, float)
    assert long.code == "#NUM!" and "29.563" in long.message


@pytest.mark.parametrize("rho", [-1, -0.9, -0.3, 0.5, 1])
def test_the_grid_has_converged_for_every_correlation(rho, monkeypatch):
    g2 = model("G2PP", 0.04, a=0.77, sigma=0.022, b=0.08, eta=0.0104, rho=rho)
    usual = one("IR_PRICE", g2, BERMUDAN)
    monkeypatch.setattr(plane_grid, "_NODES", 400)
    assert usual == pytest.approx(one("IR_PRICE", g2, BERMUDAN), abs=1e-4)
    assert usual == pytest.approx(one("IR_PRICE", g2, BERMUDAN, "tree"), abs=5e-3)
