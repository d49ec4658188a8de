"""Fits to one day's yields: steady by default, exact on a model's own curve, and true to a history's volatilities."""

import datetime
import itertools

import numpy as np
import pytest
from scipy.optimize import differential_evolution

from ratewings import (
    MODELS,
    DuffieKan,
    Panel,
    Swaption,
    fit_curve,
    implied_volatility,
    quoted_yields,
    rate_stdev,
    realised_volatility,
)
from ratewings.data import Options, read_yields
from ratewings_addin.sheet.histories import history_rows
from ratewings_workbooks.sections.markets import TREASURY
from support import DATA, SLOPED, block, example, flat, model, needs_data, one, refusal, table
from support.histories import TRUE_VASICEK2F, simulated_panel

TENORS = [[0.25, 0.5, 1, 2, 3, 5, 7, 10, 15, 20, 30]]
MARKET = [TREASURY.tenors], [TREASURY.yields], "par"
OWN_CURVE = [name for name, kind in MODELS.items() if not kind.needs_curve]


@pytest.fixture(scope="module")
def treasury():
    return read_yields([DATA / "ust_par_1990_2024.csv", DATA / "ust_par_2025.csv"])


def fitted(history, name, row, **options):
    known = np.isfinite(history.rates[row])
    return fit_curve(MODELS[name].example(), history.tenors[known], history.rates[row, known], "par", **options)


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
def test_real_curves_are_fitted_freely_as_well_as_by_brute_force(name):
    history = read_yields([DATA / name], Options(quote="zero" if "diebold" in name else None)).as_zero()
    for row in np.linspace(0, len(history.dates) - 1, 5).astype(int):
        known = np.isfinite(history.rates[row])
        tenors, zeros = history.tenors[known], history.rates[row, known]
        fit = block("IR_FIT_CURVE", "VASICEK2F", [tenors.tolist()], [zeros.tolist()], None, None, None, True)
        assert fit["fit_status"] == "converged" and fit["fit_rmse_bp"] < brute_force_bp(tenors, zeros) + 0.5, (
            history.dates[row]
        )
        assert max(abs(fit["x0"]), abs(fit["y0"])) <= 0.5, history.dates[row]


def test_a_curve_fit_is_repeatable_says_what_it_held_and_is_itself_a_model():
    market = [TREASURY.tenors], [TREASURY.yields], "par"
    rows = table("IR_FIT_CURVE", "vasicek2f", *market)
    fit = dict(rows)
    assert rows == table("IR_FIT_CURVE", "VASICEK2F", *market)
    assert fit["fit_bounds"] == "none" and 0.03 < fit["theta_x"] + fit["theta_y"] < 0.08
    assert {"sigma_x", "sigma_y", "rho"} < set(fit["fit_held"].split(", ")) and "theta_x + theta_y" in fit["fit_note"]
    errors = 1e4 * (np.array(flat("IR_YIELD", rows, market[0], "par")) - TREASURY.yields)
    assert (np.sqrt(np.mean(errors**2)), np.abs(errors).max()) == pytest.approx((fit["fit_rmse_bp"], fit["fit_max_bp"]))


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


@pytest.mark.parametrize("name", OWN_CURVE)
def test_a_second_press_changes_nothing_whatever_the_first_started_from(name):
    kind = MODELS[name]
    odd = {each: 3 * getattr(kind.example(), each) for each in (*kind.speed_parameters, *kind.mean_parameters[:1])}
    first = table("IR_FIT_CURVE", name, *MARKET)
    assert one("IR_CHECK", first) == "OK" and dict(first)["fit_status"] == "converged"
    for start in (first, example(name, **odd)):
        again = block("IR_FIT_CURVE", start, *MARKET)
        assert again == {label: pytest.approx(v) if isinstance(v, float) else v for label, v in first}


@pytest.mark.parametrize("name", [name for name in OWN_CURVE if name != "DUFFIEKAN"])
@pytest.mark.parametrize(("factor", "quote"), [(1.6, "zero"), (0.6, "par")])
def test_a_curve_that_the_model_made_gives_back_its_parameters(name, factor, quote):
    kind = MODELS[name]
    moved = (*kind.state_parameters[:1], *kind.speed_parameters, *kind.mean_parameters[:1])
    truth = {each: factor * getattr(kind.example(), each) for each in moved}
    yields = quoted_yields(kind.example(**truth), TENORS[0], quote)
    fit = fit_curve(kind.example(), TENORS[0], yields, quote)
    assert fit.rmse_bp < 0.001 and {each: getattr(fit.model, each) for each in truth} == pytest.approx(truth, rel=0.005)


def test_two_factors_are_recovered_far_from_typical_speeds_and_in_either_order():
    for speeds in ((0.03, 0.35), (0.3, 0.5), (0.5, 4.0), (1.2, 0.08)):
        truth = TRUE_VASICEK2F.replace(x0=0.02, y0=0.015, kappa_x=speeds[0], kappa_y=speeds[1])
        found = fit_curve(truth.replace(kappa_x=0.1, kappa_y=0.8), TENORS[0], truth.zero_yield(TENORS[0])).model
        assert (found.kappa_x, found.kappa_y, found.theta_x + found.theta_y) == pytest.approx(
            (*speeds, 0.055), rel=1e-3
        )


@pytest.mark.parametrize("name", ["VASICEK", "CIR", "VASICEK2F", "STOCHMEAN"])
def test_a_flat_curve_does_not_buy_an_exact_fit_with_all_of_the_volatility(name):
    assert rate_stdev(fit_curve(MODELS[name].example(), TENORS[0], [0.04] * 11).model, 5, 5) > 0.003 * 5**0.5


@needs_data
@pytest.mark.parametrize("name", OWN_CURVE)
def test_the_volatility_is_steady_on_days_when_the_free_fit_leaps(treasury, name):
    ordinary, panics = ((2023, 6, 2), (2024, 6, 11), (2025, 9, 22)), ((2007, 8, 21), (2023, 3, 13))
    for day in ordinary + panics:
        row = treasury.dates.index(datetime.date(*day))
        before, after = (fitted(treasury, name, each).model for each in (row - 1, row))
        vols = [implied_volatility(each, Swaption("payer", 5, 5, "ATM")) for each in (before, after)]
        assert vols[1] == pytest.approx(vols[0], rel=0.2 if day in panics else 0.1) and 0.003 < vols[1] < 0.015
        assert name == "DUFFIEKAN" or 0 <= sum(after.long_run_means()) < 0.12
        assert name != "BALDUZZI" or 0 < after.theta0 < 0.1


@needs_data
def test_steadiness_costs_little_over_the_treasurys_history(treasury):
    """A sample. The steadiness benchmark takes every day."""
    rows = range(1, len(treasury.dates), 449)
    before, steady = ([fitted(treasury, "VASICEK2F", row - back) for row in rows] for back in (1, 0))
    moves = [rate_stdev(b.model, 5, 5) / rate_stdev(a.model, 5, 5) - 1 for a, b in zip(before, steady, strict=True)]
    assert np.abs(moves).max() < 0.1 and all(0 < fit.model.theta_x + fit.model.theta_y < 0.12 for fit in steady)
    free = [fitted(treasury, "VASICEK2F", row, free=True).rmse_bp for row in rows]
    assert np.median([fit.rmse_bp - least for fit, least in zip(steady, free, strict=True)]) < 2


def test_duffie_kan_is_fitted_within_its_assumptions():
    for fixed, free in ((None, False), (None, True), ("sigma1, sigma2, rho, alpha", False), ("none", False)):
        rows = table("IR_FIT_CURVE", "DUFFIEKAN", *MARKET, fixed, None, free)
        assert one("IR_CHECK", rows) == "OK" and dict(rows)["fit_rmse_bp"] < 6
        assert one("IR_YIELD", rows, 5) == pytest.approx(dict(rows)["X2"], abs=1e-10)
    truth = DuffieKan.solve(gamma=-0.2, k=0.006, X1=0.05, X2=0.045, beta1=-0.15)
    found = fit_curve(DuffieKan.example(), TENORS[0], truth.zero_yield(TENORS[0])).model
    assert (*found.variance_drift(), found.beta1, found.X1) == pytest.approx((-0.2, 0.006, -0.15, 0.05), rel=1e-4)


def test_duffie_kans_drift_is_held_whole_or_not_at_all():
    whole = "a11 a12 a21 a22 b1 b2"
    assert block("IR_FIT_CURVE", "DUFFIEKAN", *MARKET, whole)["a11"] == DuffieKan.example().a11
    assert "gamma, k or beta1" in refusal("IR_FIT_CURVE", "DUFFIEKAN", *MARKET, "a11")
    assert "X2 is the tau0 yield" in refusal("IR_FIT_CURVE", example("DUFFIEKAN", a11=-1.0), *MARKET, whole)


def moves_of(rows):
    """The 2- and 10-year volatilities and their correlation, by way of the rates' spread a moment from now."""
    vols = [one("IR_RATE_STDEV", rows, 1e-3, tenor) / 1e-3**0.5 for tenor in (2, 10)]
    return vols, table("IR_RATE_CORR", rows, 1e-3, [[2, 10]])[0][1]


@needs_data
@pytest.mark.parametrize(
    ("name", "day"),
    [
        *itertools.product(["VASICEK2F"], [(1994, 12, 30), (2008, 12, 31), (2013, 6, 28), (2021, 6, 1), (2023, 6, 2)]),
        *itertools.product(MODELS, [(2025, 9, 26)]),
    ],
)
def test_volatilities_come_from_the_last_year_of_a_history(treasury, name, day):
    row, start = treasury.dates.index(datetime.date(*day)), datetime.date(day[0] - 1, *day[1:])
    span = slice(row - 300, row + 1)
    zeros = type(treasury)(treasury.dates[span], treasury.tenors, treasury.rates[span], "par").as_zero()
    changes = np.diff(zeros.rates[np.array(zeros.dates) >= start][:, np.isin(zeros.tenors, (2, 10))], axis=0)
    history = history_rows(Panel(zeros.dates, zeros.tenors, zeros.rates))
    yields = [["" if rate != rate else rate for rate in treasury.rates[row].tolist()]]
    rows = table("IR_FIT_CURVE", name, [treasury.tenors.tolist()], yields, "par", None, None, None, history)
    (vols, correlation), note = moves_of(rows), dict(rows)["fit_note"]
    assert one("IR_CHECK", rows) == "OK" and vols == pytest.approx(changes.std(axis=0) * 250**0.5, rel=0.2)
    matched = abs(correlation - np.corrcoef(changes.T)[0, 1]) < 0.1
    assert matched != ("cannot match" in note) and len(note) <= 255
    assert matched or name not in ("VASICEK2F", "STOCHMEAN", "G2PP", "BALDUZZI", "DUFFIEKAN")


def test_a_window_and_held_values_are_kept_with_a_history():
    calm, wild = (simulated_panel(TRUE_VASICEK2F.replace(sigma_x=each), 160, 1, noise=1e-5) for each in (0.005, 0.015))
    yields = np.vstack([wild.yields[:80], calm.yields[80:] - calm.yields[79] + wild.yields[79]])
    history = history_rows(Panel(calm.times, calm.tenors, yields))
    for window, count in ((None, 52), (3, 156)):
        rows = table("IR_FIT_CURVE", model("VASICEK2F", kappa_y=0.7), *MARKET, "kappa_y", None, None, history, window)
        seen = np.diff(yields[-count - 1 :, 7]).std(ddof=1) * 52**0.5
        assert moves_of(rows)[0][1] == pytest.approx(seen, rel=0.1) and dict(rows)["kappa_y"] == 0.7
    assert "longer window" in refusal("IR_FIT_CURVE", "VASICEK2F", *MARKET, None, None, None, history, 0.1)


def svensson(t, betas, taus):
    slopes = [(1 - np.exp(-t / tau)) / (t / tau) for tau in taus]
    humps = [slope - np.exp(-t / tau) for slope, tau in zip(slopes, taus, strict=True)]
    return np.column_stack([np.ones(len(t)), slopes[0], *humps]) @ betas


@pytest.mark.parametrize(
    ("form", "betas", "taus"),
    [
        ("nelson_siegel", (0.05, -0.02, 0.02), (2.5,)),
        ("Nelson-Siegel", (0.04, 0.015, -0.03), (0.1,)),
        ("svensson", (0.045, -0.02, -0.03, 0.03), (0.09, 8.0)),
        ("svensson", (0.045, -0.02, 0.02, -0.03), (6.0, 0.11)),
    ],
)
def test_a_smooth_curve_is_recovered_from_its_yields(form, betas, taus):
    zeros = svensson(np.array(TREASURY.tenors), betas, taus).tolist()
    rows = table("IR_FIT_CURVE", form, [[*TREASURY.tenors, 4.0]], [[*zeros, ""]])
    named = [value for label, value in rows if str(label)[:7] in ("fit_bet", "fit_tau")]
    assert named == pytest.approx([*betas, *taus], rel=1e-4)
    assert dict(rows)[4.0] == pytest.approx(svensson(np.array([4.0]), betas, taus)[0], abs=1e-8)


@pytest.mark.parametrize(("form", "count"), [("nelson_siegel", 1), ("svensson", 2)])
def test_a_smooth_fit_finds_the_global_best(form, count):
    t, yields = np.array(TREASURY.tenors), np.array(TREASURY.yields)

    def rmse_bp(logs):
        shapes = svensson(t, np.eye(2 + count), np.exp(logs))
        return 1e4 * np.sqrt(np.mean((shapes @ np.linalg.lstsq(shapes, yields, rcond=1e-8)[0] - yields) ** 2))

    best = differential_evolution(rmse_bp, [np.log([0.02, 50])] * count, seed=1, popsize=60, tol=1e-6).fun
    assert block("IR_FIT_CURVE", form, *MARKET[:2])["fit_rmse_bp"] < best + 1e-3


def test_smooth_fits_to_par_yields_a_cubic_and_a_held_decay_time():
    t, yields = np.array(TREASURY.tenors), np.array(TREASURY.yields)
    cubic = block("IR_FIT_CURVE", "polynomial", *MARKET[:2])
    assert [cubic[f"fit_beta{i}"] for i in (3, 2, 1, 0)] == pytest.approx(np.polyfit(t, yields, 3), rel=1e-6)
    held = block("IR_FIT_CURVE", model("nelson_siegel", tau1=1.37), *MARKET[:2], None, "tau1")
    betas = np.linalg.lstsq(svensson(t, np.eye(3), [1.37]), yields)[0]
    assert [held[f"fit_beta{i}"] for i in range(3)] == pytest.approx(betas) and held["fit_held"] == "tau1"
    truth, coupons = ((0.05, -0.02, 0.02), (2.5,)), np.arange(1, 61) / 2
    discounts = np.exp(-coupons * svensson(coupons, *truth))
    par = (2 * (1 - discounts) / discounts.cumsum())[1::6]
    assert block("IR_FIT_CURVE", "nelson_siegel", [coupons[1::6].tolist()], [par.tolist()], "par")[
        "fit_tau1"
    ] == pytest.approx(2.5, rel=1e-5)


def test_a_model_of_positive_rates_says_that_it_cannot_fit_negative_ones():
    yields = [[-0.004 + 0.0003 * tenor for tenor in TENORS[0]]]
    assert [
        name
        for name in ("CIR", "CIR2F", "VASICEK")
        if "no negative" in block("IR_FIT_CURVE", name, TENORS, yields)["fit_note"]
    ] == ["CIR", "CIR2F"]


@needs_data
def test_a_calm_market_with_rising_volatilities_gives_models_that_can_be_used():
    japan = read_yields([DATA / "mof_jgbcme_all.csv"])
    row = japan.dates.index(datetime.date(2019, 8, 29))
    span = slice(row - 260, row + 1)
    zeros = type(japan)(japan.dates[span], japan.tenors, japan.rates[span], japan.quote).as_zero()
    seen = realised_volatility(Panel(zeros.dates, zeros.tenors, zeros.rates))
    for name, free in (("FONGVASICEK", False), ("G2PP", False), ("VASICEK2F", True)):
        start = MODELS[name].example(curve=SLOPED)
        fit = fit_curve(start, zeros.tenors, zeros.rates[-1], realised=seen, free=free)
        assert 0.001 < implied_volatility(fit.model, Swaption("payer", 5, 5, "ATM")) < 0.005
        assert name == "FONGVASICEK" or "cannot match" not in fit.note
        assert name != "G2PP" or min(fit.model.a, fit.model.b) >= 0
