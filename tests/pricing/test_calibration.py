"""Fits to options and bonds: they find known truths, and they report honestly."""

import numpy as np
import pytest

import ratewings as rw
from support import SLOPED, block, column, deal, example, flat, model, one, reference, refusal, table

CURVE = list(map(list, zip(SLOPED.times, SLOPED.rates, strict=True)))


def grid_from(truth, expiries=(1, 2, 3, 5, 7, 10, 15), tenors=(1, 2, 5, 10, 15), *quoting):
    def vol(expiry, tenor):
        return one(
            "IR_IMPLIED_VOL", truth, deal("swaption", kind="payer", expiry=expiry, tenor=tenor, strike="ATM"), *quoting
        )

    return [["", *tenors], *([expiry, *(vol(expiry, tenor) for tenor in tenors)] for expiry in expiries)]


def test_the_reference_grid_gives_its_true_parameters():
    grid = reference("early-exercise")["swaption_grid"]
    vols = [
        ["", *grid["tenors"]],
        *([expiry, *row] for expiry, row in zip(grid["expiries"], grid["vols"], strict=True)),
    ]
    for start in (model("G2PP", 0.04), model("G2PP", 0.04, a=0.1, b=0.1, sigma=0.01, eta=0.01, rho=0)):
        fit = block("IR_FIT_SWAPTIONS", start, vols)
        assert {label: fit[label] for label in grid["truth"]} == pytest.approx(grid["truth"], rel=1e-4)


@pytest.mark.parametrize("seed", range(25))
def test_g2pp_is_recovered_from_other_grids(seed):
    random = np.random.default_rng(seed)
    truth = {"a": random.uniform(0.25, 1.8), "sigma": random.uniform(0.004, 0.025), "b": random.uniform(0.01, 0.15)}
    truth |= {"eta": random.uniform(0.004, 0.015), "rho": random.uniform(-0.97, 0.6)}
    vols = grid_from(model("G2PP", **truth) + CURVE)
    vols[2][3] = vols[5][1] = ""
    fit = block("IR_FIT_SWAPTIONS", model("G2PP") + CURVE, vols)
    assert {label: fit[label] for label in truth} == pytest.approx(truth, rel=0.005)


@pytest.mark.parametrize(
    ("name", "truth", "quoting"),
    [
        ("HULLWHITE", {"kappa": -0.02, "sigma": 0.007}, ("lognormal", 0.0)),
        ("HULLWHITE", {"kappa": 0.06, "sigma@1": 0.012, "sigma@5": 0.007, "sigma": 0.01}, ("lognormal", 0.02)),
        ("BK", {"kappa": 0.04, "sigma": 0.3}, ("normal", 0.0)),
        ("CIR", {"r0": 0.03, "kappa": 0.1, "theta": 0.05, "sigma": 0.05}, ("normal", 0.0)),
    ],
)
def test_other_models_and_quotes(name, truth, quoting):
    vols = grid_from(model(name, **truth) + CURVE, (1, 5, 10), (2, 10), *quoting)
    start = model(name, **{label: 0.01 for label in truth if label.startswith("sigma") and name == "HULLWHITE"}) + CURVE
    fit = block("IR_FIT_SWAPTIONS", start, vols, quoting[0], 1, None, quoting[1])
    assert fit["fit_status"] == "converged" and {label: fit[label] for label in truth} == pytest.approx(
        truth, rel=0.005
    )


def test_a_table_of_swaptions_and_a_grid_of_caps():
    truth, terms = model("HULLWHITE", kappa=0.07, sigma=0.009) + CURVE, ["deal", "kind", "expiry", "tenor", "strike"]
    swaptions = [
        terms,
        ["swaption", "payer", 1, 5, 0.05],
        ["swaption", "receiver", 5, 2, 0.03],
        ["swaption", "payer", 10, 10, "ATM"],
    ]
    quoted = [
        [*row, vol] for row, vol in zip(swaptions, ["vol", *flat("IR_IMPLIED_VOL", truth, swaptions)], strict=True)
    ]

    def cap_vol(years, strike):
        return one(
            "IR_IMPLIED_VOL", truth, deal("cap", kind="cap", start=0.25, tenor=years - 0.25, strike=strike), "lognormal"
        )

    caps = [["", "ATM", 0.05], *([years, cap_vol(years, "ATM"), cap_vol(years, 0.05)] for years in (2, 5, 10))]
    for fit in (
        block("IR_FIT_SWAPTIONS", model("HULLWHITE") + CURVE, quoted),
        block("IR_FIT_CAPS", model("HULLWHITE") + CURVE, caps, "lognormal"),
    ):
        assert (fit["kappa"], fit["sigma"]) == pytest.approx((0.07, 0.009), rel=1e-4)


def test_a_second_factor_that_the_data_lack_is_reported():
    vols = grid_from(model("HULLWHITE", 0.04, kappa=0.05, sigma=0.01))
    assert block("IR_FIT_SWAPTIONS", model("G2PP", 0.04), vols)["fit_unidentified"] != "none"
    assert "curve" in refusal("IR_FIT_SWAPTIONS", "G2PP", vols)


def _svensson(t, betas, taus):
    slopes = [(1 - np.exp(-t / tau)) / (t / tau) for tau in taus]
    return (
        betas[0]
        + betas[1] * slopes[0]
        + sum(beta * (slope - np.exp(-t / tau)) for beta, slope, tau in zip(betas[2:], slopes, taus, strict=True))
    )


@pytest.mark.parametrize(
    ("form", "zero"),
    [
        ("svensson", lambda t: _svensson(t, (0.045, -0.02, -0.03, 0.03), (1.2, 8.0))),
        ("nelson_siegel", lambda t: _svensson(t, (0.05, -0.02, 0.02), (2.5,))),
        ("polynomial", lambda t: 0.03 + 0.003 * t - 2e-4 * t**2 + 4e-6 * t**3),
    ],
)
def test_a_curve_is_recovered_from_bond_prices(form, zero):
    bonds = [["deal", "maturity", "coupon", "frequency", "price"]]
    for number, years in enumerate((0.5, 1.25, 2, 3.5, 5, 7, 10, 12.75, 15, 20, 25)):
        times, coupon = np.arange(years, 0, -1.0), 0.02 + 0.005 * number
        dirty = 100 * (coupon * np.exp(-zero(times) * times).sum() + np.exp(-zero(years) * years))
        bonds.append(["bond", years, coupon, 1, float(dirty - 100 * coupon * (1 - times[-1]))])
    curve = table("IR_FIT_BONDS", bonds, form, column([1, 4, 18]))
    assert [rate for _, rate in curve[:3]] == pytest.approx(zero(np.array([1.0, 4, 18])), abs=1e-7)
    assert one("IR_YIELD", table("HOLEE_MODEL", 0.01, curve), 4) == curve[1][1]


@pytest.mark.parametrize(("name", "others"), [("BK", {"kappa": 0.05}), ("BDT", {})])
def test_lognormal_schedules_are_recovered_from_a_grid_with_short_expiries(name, others):
    truth = others | {"sigma@0.5": 0.3, "sigma@2": 0.25, "sigma@5": 0.2, "sigma": 0.15}
    vols = grid_from(model(name, **truth) + CURVE, (0.25, 0.5, 1, 2, 5, 10), (1, 2, 10))
    start = model(name, **dict.fromkeys(truth, 0.1), **{"sigma@0.25": 0.3}) + CURVE
    fit = block("IR_FIT_SWAPTIONS", start, vols)
    assert fit["fit_status"] == "converged" and fit["sigma@0.25"] == pytest.approx(0.3, rel=0.01)
    assert {label: fit[label] for label in truth} == pytest.approx(truth, rel=0.01)
    assert ("sigma@0.25" in fit["fit_note"]) == (name == "BDT")


def test_duffie_kan_fitted_to_options_keeps_its_assumptions():
    rows = table("IR_FIT_SWAPTIONS", example("DUFFIEKAN") + CURVE, [["", 2, 10], [1, 0.011, 0.008], [5, 0.009, 0.007]])
    assert one("IR_CHECK", rows) == "OK" and dict(rows)["fit_rmse_bp"] < 10


def test_a_model_that_fails_its_check_is_never_a_fits_result_and_is_reported():
    sinking = [*model("BK", kappa=0.1, sigma=0.2), [1.0, 0.04], [30.0, 0.04], [40.0, 0.01]]
    assert "forward rate" in refusal("IR_FIT_SWAPTIONS", sinking, [["", 2, 5], [1, 0.008, 0.007]])
    report = block("IR_REPORT", example("DUFFIEKAN", a11=-1.0), deal("bond", maturity=5))
    assert "IR_CHECK" in report["warning"] and "X2 is the tau0 yield" in report["warning"]


def test_a_lognormal_fit_that_low_rates_defeat_names_the_shift():
    low, vols = [[1.0, 0.012], [10.0, 0.015]], [["", 2, 10], [1, 0.008, 0.009], [10, 0.011, 0.011], [20, 0.01, 0.01]]
    assert "shift" in block("IR_FIT_SWAPTIONS", model("BK") + low, vols)["fit_status"]
    assert block("IR_FIT_SWAPTIONS", model("BK", shift=0.02) + low, vols)["fit_status"] == "converged"


@pytest.mark.parametrize("name", rw.MODELS)
def test_any_model_is_scaled_to_one_swaption_and_keeps_its_curve_and_its_speeds(name):
    start = rw.MODELS[name].example(curve=rw.ZeroCurve.flat(0.04))
    fitted = rw.fit_one_volatility(start, 0.008, 2, 5).model
    swaption = rw.Swaption("payer", 2, 5, "ATM")
    assert rw.value(fitted, swaption).price == pytest.approx(rw.volatility_price(start, swaption, 0.008), rel=1e-5)
    assert fitted.zero_yield(7.0) == pytest.approx(0.04) and not fitted.broken_assumptions()
    assert fitted.reversion_speeds() == pytest.approx(start.reversion_speeds(), rel=1e-2)


def test_a_volatility_beyond_a_models_reach_is_refused():
    with pytest.raises(rw.RangeError, match="does not reach"):
        rw.fit_one_volatility(rw.Cir(0.002, 0.5, 0.002, 0.05), 0.01)
    with pytest.raises(rw.RangeError, match="for 80 bp"):
        rw.fit_one_volatility(rw.Cir.example(), 0.25)
