"""Fits to one day's market: they find known truths, and they report honestly."""

import numpy as np
import pytest

from ratewings import MODELS
from ratewings.data import Options, read_yields
from ratewings_workbooks.parts import TREASURY
from support import DATA, SLOPED, block, column, deal, example, flat, model, needs_data, one, reference, refusal, table

TENORS = [[0.25, 0.5, 1, 2, 3, 5, 7, 10, 15, 20, 30]]
CURVE = list(map(list, zip(SLOPED.times, SLOPED.rates, strict=True)))


def brute_force_bp(tenors, zeros):
    """The least RMSE on a fine grid of both speeds, with the example's volatilities and no limit on the factors."""
    speeds = np.geomspace(0.003, 30, 110)
    x, y = (grid.reshape(-1, 1) for grid in np.meshgrid(speeds, speeds * 1.02))

    def b(speed):
        return -np.expm1(-speed * tenors) / speed

    def overlap(j, k):
        return (tenors - b(j) - b(k) + b(j + k)) / (j * k)

    convexity = (1e-4 * overlap(x, x) + 2.25e-4 * overlap(y, y) - 1.8e-4 * overlap(x, y)) / (2 * tenors)
    basis = np.linalg.qr(np.stack([np.ones_like(convexity), b(x) / tenors, b(y) / tenors], axis=-1))[0]
    target = (zeros + convexity)[..., None]
    return 1e4 * np.sqrt(((target - basis @ (basis.swapaxes(1, 2) @ target)) ** 2).mean(axis=1).min())


@needs_data
@pytest.mark.parametrize(
    "name",
    [
        "ust_par_1990_2024.csv",
        "ust_par_2023.csv",
        "mof_jgbcme_all.csv",
        "diebold_li_fbfitted.txt",
        "gsw_sveny_quandl.csv",
        "boe_glc_nominal_current_month.xlsx",
    ],
)
def test_real_curves_are_fitted_as_well_as_by_brute_force(name):
    history = read_yields([DATA / name], Options(quote="zero" if "diebold" in name else None)).as_zero()
    for row in np.linspace(0, len(history.dates) - 1, 5).astype(int):
        known = np.isfinite(history.rates[row])
        tenors, zeros = history.tenors[known], history.rates[row, known]
        fit = block("IR_FIT_CURVE", "VASICEK2F", [tenors.tolist()], [zeros.tolist()])
        assert fit["fit_status"] == "converged" and fit["fit_rmse_bp"] < brute_force_bp(tenors, zeros) + 0.5, (
            history.dates[row]
        )
        assert max(abs(fit["x0"]), abs(fit["y0"])) <= 0.5, history.dates[row]


def test_a_curve_fit_is_repeatable_says_what_it_held_and_is_itself_a_model():
    market = [TREASURY.tenors], [TREASURY.yields], "par"
    rows = table("IR_FIT_CURVE", "vasicek2f", *market)
    fit = dict(rows)
    assert rows == table("IR_FIT_CURVE", "VASICEK2F", *market)
    assert block("IR_FIT_CURVE", rows, *market)["fit_rmse_bp"] == pytest.approx(fit["fit_rmse_bp"], abs=1e-3)
    assert {"sigma_x", "sigma_y", "rho"} < set(fit["fit_held"].split(", ")) and "theta_x + theta_y" in fit["fit_note"]
    errors = 1e4 * (np.array(flat("IR_YIELD", rows, market[0], "par")) - TREASURY.yields)
    assert (np.sqrt(np.mean(errors**2)), np.abs(errors).max()) == pytest.approx((fit["fit_rmse_bp"], fit["fit_max_bp"]))


@pytest.mark.parametrize("name", [name for name, kind in MODELS.items() if not kind.needs_curve])
def test_every_model_refits_a_curve_of_its_own(name):
    kind = MODELS[name]
    moved = {
        p.name: 1.15 * p.example
        for p in kind.parameters()
        if p.name in (*kind.state_parameters[:1], *kind.speed_parameters)
    }
    yields = table("IR_YIELD", example(name, **moved), TENORS)
    fit = block("IR_FIT_CURVE", name, TENORS, yields)
    assert fit["fit_status"] == "converged" and fit["fit_rmse_bp"] < 0.05


def test_held_parameters_weights_bounds_and_what_is_not_identified():
    yields = table("IR_YIELD", example("VASICEK"), TENORS)
    assert block("IR_FIT_CURVE", model("VASICEK", kappa=0.5), TENORS, yields, None, "Kappa, sigma")["kappa"] == 0.5
    assert block("IR_FIT_CURVE", model("VASICEK", sigma=0.03), TENORS, yields, None, "none")["sigma"] == pytest.approx(
        0.012, rel=1e-3
    )
    spoilt = [[0.09, *yields[0][1:]]]
    assert block("IR_FIT_CURVE", "VASICEK", TENORS, spoilt, None, None, [[0, *[""] * 10]])["r0"] == pytest.approx(
        0.03, abs=1e-7
    )
    assert "r0" in block("IR_FIT_CURVE", "CIR", TENORS, [[rate - 0.035 for rate in yields[0]]])["fit_bounds"]
    assert "kappa" in block("IR_FIT_CURVE", model("VASICEK", sigma=0), TENORS, [[0.04] * 11])["fit_unidentified"]
    assert "Did you mean 'kappa'" in refusal("IR_FIT_CURVE", "VASICEK", TENORS, yields, None, "kapa")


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
