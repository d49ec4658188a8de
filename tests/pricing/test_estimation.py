"""Estimates from history: against statsmodels, and against the truths that made the data."""

import numpy as np
import pytest
from statsmodels.multivariate.pca import PCA
from statsmodels.tsa.arima.model import ARIMA

from ratewings import MODELS, Panel, Vasicek2F, filter_states, fit_history, fit_variances, simulate
from ratewings.data import Options, read_yields
from ratewings.estimation.likelihood import Likelihood
from ratewings_addin.functions.examples import CURVE
from ratewings_addin.sheet.model_blocks import model_rows
from support import DATA, block, column, example, flat, needs_data, reference, refusal, table
from support.histories import DT, NOISE, TENORS, TRUE_VASICEK2F, StatsmodelsVasicek2F, hjm_panel, simulated_panel

STUDY = reference("published")["heitmann_trautmann_1995"]


def published(name, period):
    return {label: values[STUDY["periods"].index(period)] for label, values in STUDY[name].items() if label != "r2"}


def factors_of(name, truth):
    speeds = np.diag(MODELS[name](**truth, curve=CURVE).factors.speeds)
    return [value for label, value in truth.items() if "sigma" in label], speeds


def as_range(panel):
    rows = zip(panel.times.tolist(), panel.yields.tolist(), strict=True)
    return [
        ["date", *panel.tenors.tolist()],
        *([time, *("" if rate != rate else rate for rate in rates)] for time, rates in rows),
    ]


def covered(fits, truth, interval):
    return np.mean(
        [
            [low <= value <= high for label, value in truth.items() for low, high in [interval(fit, label)]]
            for fit in fits
        ],
        axis=0,
    )


@pytest.mark.parametrize(
    ("name", "period", "target"),
    [
        ("HOLEE", "1992-93", "variance"),
        ("HULLWHITE", "1992-93", "variance"),
        ("HJM2F", "1984-85", "covariance"),
        ("HJM2F", "1980-81", "variance"),
        ("HJM2FV", "1990-91", "variance"),
    ],
)
def test_the_regression_recovers_the_truth_and_its_intervals_cover_it(name, period, target):
    truth, start = published(name, period), MODELS[name].example(curve=CURVE)
    fits = [fit_variances(start, hjm_panel(*factors_of(name, truth), 104, seed), target) for seed in range(100)]
    assert {label: np.median([getattr(fit.model, label) for fit in fits]) for label in truth} == pytest.approx(
        truth, rel=0.05
    )
    coverage = covered(fits, truth, lambda fit, label: (fit.details[f"{label}_low"], fit.details[f"{label}_high"]))
    assert coverage.min() >= 0.88 and coverage.mean() < 0.995


def test_the_regression_by_hand_for_ho_lee():
    panel = Panel(
        DT * np.arange(60),
        [1, 5, 9],
        0.05 + np.random.default_rng(0).normal(0, 0.001, (60, 1)).cumsum(axis=0) + np.zeros(3),
    )
    fit = block("IR_FIT_VOLS", "HOLEE", as_range(panel))
    assert fit["sigma"] == pytest.approx(np.sqrt(np.diff(panel.yields[:, 0]).var(ddof=1) / DT), rel=1e-7)
    assert block("IR_FIT_VOLS", "HOLEE", as_range(panel), None, 4 * DT)["sigma"] == pytest.approx(
        fit["sigma"] / 2, rel=1e-7
    )


def test_a_curve_that_rolls_down_its_forwards_has_no_surprises():
    times, tenors = DT * np.arange(10)[:, None], np.array([0.5, 2, 7])
    assert np.abs(Panel(times[:, 0], tenors, 0.02 + 0.002 * (2 * times + tenors)).surprises()).max() < 1e-15


def test_the_covariance_regression_finds_a_correlation():
    truth = MODELS["G2PP"].example(curve=CURVE)
    yields = np.transpose([simulate(truth, 3000 * DT, 3000, 1, tenor)[0] for tenor in (0.5, 1, 2, 4, 7, 10)])
    fit = fit_variances(truth, Panel(DT * np.arange(3001), [0.5, 1, 2, 4, 7, 10], yields), "covariance")
    assert (fit.model.a, fit.model.b, fit.model.rho) == pytest.approx((0.5, 0.05, -0.7), rel=0.06) and fit.details[
        "adj_r2"
    ] > 0.999


@pytest.fixture(scope="module")
def gappy():
    panel = simulated_panel(TRUE_VASICEK2F, 200, seed=0)
    yields = np.where(np.random.default_rng(0).random(panel.yields.shape) < 0.05, np.nan, panel.yields)
    yields[50:53] = np.nan
    return panel.times, yields


def test_the_likelihood_and_the_states_agree_with_statsmodels(gappy):
    times, yields = gappy
    values = [0.06, 0.7, 0.05, 0.008, 0.014, -0.4, -0.1, -0.2]
    whole = Panel(times, TENORS, np.nan_to_num(yields))
    whole.yields = yields
    theirs = StatsmodelsVasicek2F(whole, TRUE_VASICEK2F)
    theirs.ssm.tolerance = 0
    theirs = theirs.filter([*values, NOISE])
    logs, states = Likelihood(TRUE_VASICEK2F, Panel(times, TENORS, yields), {"theta_y"}).filtered(
        [np.array([*values, np.log(NOISE)])]
    )
    assert logs.sum() == pytest.approx(theirs.llf, abs=1e-5)
    assert states[:, 0] == pytest.approx(np.delete(theirs.filtered_state.T, [50, 51, 52], axis=0), abs=1e-9)


def test_the_filter_recovers_the_truth_and_its_intervals_cover_it():
    truth = {
        label: getattr(TRUE_VASICEK2F, label)
        for label in ("kappa_x", "kappa_y", "theta_x", "sigma_x", "sigma_y", "rho")
    }
    fits = [fit_history(Vasicek2F.example(), simulated_panel(TRUE_VASICEK2F, 208, seed)) for seed in range(40)]
    assert {fit.status for fit in fits} == {"converged"}
    assert {label: np.median([getattr(fit.model, label) for fit in fits]) for label in truth} == pytest.approx(
        truth, rel=0.06
    )

    def interval(fit, label):
        return getattr(fit.model, label) + 1.96 * fit.details[f"{label}_se"] * np.array([-1, 1])

    coverage = covered(fits, truth, interval)
    assert coverage.min() >= 0.85 and 0.9 < coverage.mean() < 0.995


def test_intervals_cover_the_truth_when_errors_persist():
    truth = {label: getattr(TRUE_VASICEK2F, label) for label in ("kappa_x", "kappa_y", "theta_x", "sigma_x", "sigma_y")}
    panels = [
        simulated_panel(TRUE_VASICEK2F, 156, seed, persistence=0.75 + seed % 2 * 0.15, noise=1e-3) for seed in range(30)
    ]
    fits = [fit_history(Vasicek2F.example(), panel) for panel in panels]

    def interval(fit, label):
        return getattr(fit.model, label) + 1.96 * fit.details[f"{label}_se"] * np.array([-1, 1])

    assert covered(fits, truth, interval).min() >= 0.85 and all("Errors persist" in fit.note for fit in fits)
    for label, value in truth.items():  # They do not cover it by being needlessly wide.
        typical = np.sqrt(np.mean([(getattr(fit.model, label) - value) ** 2 for fit in fits]))
        assert np.median([fit.details[f"{label}_se"] for fit in fits]) < 1.5 * typical


def test_estimates_that_allow_for_persistent_errors_have_no_bias():
    panel = simulated_panel(TRUE_VASICEK2F, 800, 1, persistence=0.85, noise=1e-3)
    usual, allowed = (
        block("IR_FIT_HISTORY", "VASICEK2F", as_range(panel), None, None, e) for e in (None, "persistent")
    )
    assert allowed["fit_persistence"] == pytest.approx(0.85, abs=0.02)
    assert allowed["fit_noise_bp"] == pytest.approx(10, rel=0.06)
    assert abs(allowed["sigma_y"] - 0.014) < 2.5 * allowed["fit_sigma_y_se"] < abs(usual["sigma_y"] - 0.014)


def test_a_series_of_the_short_rate_gives_the_regressions_estimates():
    rates = simulate(MODELS["VASICEK"](0.05, 0.8, 0.05, 0.012), 60, 720, 1, seed=3)[0]
    slope, intercept = np.polyfit(rates[:-1], rates[1:], 1)
    kappa, left = -12 * np.log(slope), rates[1:] - intercept - slope * rates[:-1]
    sigma = left.std() * np.sqrt(2 * kappa / (1 - slope**2))
    dated = [["date", "r"], *([month / 12, rate] for month, rate in enumerate(rates.tolist()))]
    for fit in (
        block("IR_FIT_HISTORY", "VASICEK", dated),
        block("IR_FIT_HISTORY", "VASICEK", column(rates), None, 1 / 12),
    ):
        assert (fit["kappa"], fit["sigma"]) == pytest.approx((kappa, sigma), rel=0.1)
        assert (fit["fit_real_world_mean"], fit["r0"]) == pytest.approx((intercept / (1 - slope), rates[-1]), abs=5e-4)
        assert fit["fit_real_world_mean_se"] == pytest.approx(sigma / kappa / 60**0.5, rel=0.2)
    assert "Give dt" in refusal("IR_FIT_HISTORY", "VASICEK", column(rates))


@pytest.mark.parametrize("name", ["VASICEK", "CIR"])
def test_one_tenor_does_not_tell_the_mean_from_the_price_of_risk(name):
    panel = _own_history(MODELS[name].example(), 200, seed=1)
    fit = block("IR_FIT_HISTORY", name, as_range(Panel(panel.times, [2.0], panel.yields[:, 3:4])))
    assert {"theta", "lambda_r"} <= set(fit["fit_unidentified"].split(", "))
    assert (fit["fit_theta_se"], fit["fit_lambda_r_se"], fit["fit_lambda_r"]) == ("none", "none", 0)


@needs_data
def test_cir2f_reaches_the_highest_of_its_tops():
    history = read_yields([DATA / "diebold_li_fbfitted.txt"], Options(quote="zero"))
    first = [date.year for date in history.dates].index(1985)
    used = np.isin(np.rint(12 * history.tenors), (3, 6, 12, 24, 36, 60, 84, 120))
    panel = Panel(history.dates[first:], history.tenors[used], history.rates[first:, used])
    fit = fit_history(MODELS["CIR2F"].example(), panel)
    # A likelihood of 7,333 is reached only with negative factors, and the states that are allowed then miss by 26 bp.
    assert fit.details["loglik"] > 7291.9 and fit.report()["fit_rmse_bp"] < 14
    assert "Warning: today's 10y volatility" in fit.note


@needs_data
def test_a_real_series_of_bills_agrees_with_statsmodels_autoregression():
    rates = read_yields([DATA / "fred_dgs3mo.csv"]).rates[::21, 0]
    theirs = ARIMA(100 * rates, order=(1, 0, 0)).fit(cov_type="robust")
    fit = block("IR_FIT_HISTORY", "VASICEK", column(rates), None, 1 / 12)
    assert fit["fit_loglik"] > theirs.llf + len(rates) * np.log(100) - 0.01
    assert fit["fit_real_world_mean"] == pytest.approx(theirs.params[0] / 100, abs=0.01)
    assert fit["fit_real_world_mean_se"] == pytest.approx(theirs.bse[0] / 100, rel=0.3)


@pytest.mark.parametrize(
    ("name", "checked"),
    [
        ("FONGVASICEK", ("alpha", "vbar")),
        ("BALDUZZI", ("kappa", "alpha", "eta", "b")),
        ("DUFFIEKAN", ("beta1", "sigma1", "sigma2", "rho")),
    ],
)
def test_the_quasi_likelihood_recovers_models_with_no_closed_form(name, checked):
    truth = MODELS[name].example()
    columns = [
        simulate(truth, 260 * DT, 260, 1, float(tenor), 2, "real_world" if truth.risk_parameters else "risk_neutral")[0]
        for tenor in TENORS[:8]
    ]
    panel = Panel(
        DT * np.arange(261), TENORS[:8], np.transpose(columns) + np.random.default_rng(2).normal(0, 2e-4, (261, 8))
    )
    start = truth if name == "DUFFIEKAN" else truth.replace(**{label: 1.5 * getattr(truth, label) for label in checked})
    fit = fit_history(start, panel)
    assert fit.status == "converged" and fit.details["noise_bp"] == pytest.approx(2, rel=0.15)
    for label in checked:
        assert abs(getattr(fit.model, label) - getattr(truth, label)) < 3.5 * fit.details[f"{label}_se"], label
    assert fit.model.zero_yield(TENORS[:8]) == pytest.approx(panel.yields[-1], abs=8e-4)
    assert not fit.model.broken_assumptions()
    states = np.transpose(
        [simulate(truth, 260 * DT, 260, 1, "rate", 2, "real_world" if truth.risk_parameters else "risk_neutral")[0]]
    )
    assert np.abs(filter_states(truth, panel)[:, :1] - states).max() < 0.001


def test_volatility_functions_and_volatilities_by_tenor():
    panel = simulated_panel(TRUE_VASICEK2F, 500, seed=1, noise=1e-6)
    changes, history = np.diff(panel.yields, axis=0), as_range(panel)
    functions = np.array([row[1:] for row in table("IR_PCA", history, 10, "volatility")[3:]])
    assert functions @ functions.T == pytest.approx(np.cov(changes.T) / DT, rel=1e-9)
    header, *rows = table("IR_TENOR_VOLS", history, model_rows(TRUE_VASICEK2F))
    found = dict(zip(header, np.transpose(rows), strict=True))
    assert found["realised_vol"] == pytest.approx(changes.std(axis=0, ddof=1) / DT**0.5)
    assert found["realised_corr"] == pytest.approx(np.corrcoef(changes.T)[7])
    assert found["model_vol"] == pytest.approx(found["realised_vol"], rel=0.08)
    assert found["model_corr"] == pytest.approx(found["realised_corr"], abs=0.08)


def _own_history(truth, weeks, seed):
    """From the model's own scenarios, so its prices of risk are zero."""
    yields = np.transpose([simulate(truth, weeks * DT, weeks, 1, float(tenor), seed)[0] for tenor in TENORS[:8]])
    return Panel(
        DT * np.arange(weeks + 1), TENORS[:8], yields + np.random.default_rng(seed).normal(0, 2e-4, yields.shape)
    )


@pytest.mark.parametrize(
    ("name", "truth"),
    [
        ("MERTON", {"mu": 0.001, "sigma": 0.01}),
        ("VASICEK", {"kappa": 0.15, "theta": 0.06, "sigma": 0.015}),
        ("STOCHMEAN", {"alpha_r": 0.9, "alpha_m": 0.07}),
        ("CIR", {"kappa": 0.2, "theta": 0.06, "sigma": 0.06}),
        ("CIR2F", {"kappa_x": 0.1, "kappa_y": 1.2, "sigma_x": 0.05, "sigma_y": 0.08}),
        ("LONGSTAFF", {"delta": 0.15, "alpha": 0.004, "beta": 0.03, "lambda_": 0.0}),
        *(
            (name, published(name, "1990-91" if name == "HJM2FV" else "1992-93"))
            for name in ("HOLEE", "HULLWHITE", "HJM2F", "HJM2FV")
        ),
    ],
)
def test_other_models_are_recovered(name, truth):
    kind = MODELS[name]
    model = kind.example(**truth, curve=CURVE.flat(0.07) if kind.needs_curve else None)
    panel = _own_history(model, 104 if kind.needs_curve else 300, seed=2)
    fit = fit_history(kind.example(curve=model.curve), panel)
    assert fit.status == "converged" and fit.details["noise_bp"] == pytest.approx(2, rel=0.15)
    for label, value in truth.items():
        assert abs(getattr(fit.model, label) - value) < 3.5 * fit.details[f"{label.rstrip('_')}_se"], label
    assert fit.model.zero_yield(TENORS[:8]) == pytest.approx(panel.yields[-1], abs=8e-4)


def test_the_filter_follows_the_true_factors():
    model = MODELS["CIR2F"].example()
    states = np.transpose([simulate(model, 150 * DT, 150, 1, name, seed=4)[0] for name in "xy"])
    assert np.abs(filter_states(model, _own_history(model, 150, seed=4)) - states).max() < 0.002


def test_a_fit_can_hold_parameters_and_gives_the_last_state(gappy):
    history = as_range(Panel(gappy[0], TENORS, gappy[1]))
    rows = table("IR_FIT_HISTORY", example("VASICEK2F", rho=0.0), [history[0], *history[:0:-1]], "rho")
    fit, path = dict(rows), table("IR_FILTER", rows, history)
    assert fit["rho"] == 0 and "rho" in fit["fit_held"] and path[0] == ["date", "x", "y"]
    assert path[-1][1:] == pytest.approx([fit["x0"], fit["y0"]], abs=1e-6)
    assert "Gaussian" in refusal("IR_FIT_HISTORY", "BK", history)


def test_principal_components_against_statsmodels():
    panel = simulated_panel(TRUE_VASICEK2F, 100, seed=1)
    rows, theirs = table("IR_PCA", as_range(panel)), PCA(np.diff(panel.yields, axis=0), standardize=False, demean=True)
    assert [row[0] for row in rows[:4]] == ["tenor", "explained", "cumulative", 0.25]
    assert rows[2][1:] == pytest.approx(list(theirs.rsquare[1:4]))
    assert np.abs([row[1:] for row in rows[3:]]) == pytest.approx(np.abs(theirs.loadings[:, :3]), abs=1e-9)


def test_the_backtest_by_hand_and_in_its_ranking():
    panel = hjm_panel(*factors_of("HJM2FV", published("HJM2FV", "1990-91")), 208, seed=5)
    header, *scores = table("IR_BACKTEST", [["HOLEE"], ["HJM2FV"]], as_range(panel), 1)
    variances = panel.surprises().reshape(4, 52, -1).var(axis=1, ddof=1)
    gaps = np.abs(np.sqrt(variances[:-1].mean(axis=1, keepdims=True)) - np.sqrt(variances[1:]))
    assert scores[0][1:3] == pytest.approx([gaps.mean(), gaps.std(ddof=1)], rel=1e-5)
    assert len(header) == 5 and scores[1][1] < scores[0][1] and scores[1][3] < scores[0][3]


def test_price_errors_by_hand():
    statistics = flat("IR_PRICE_ERRORS", [[11, 18, ""]], [[10, 20, 5]])[1::2]
    assert statistics == pytest.approx([2, 15, 1.5, 0.5**0.5, -0.5, 4.5**0.5, 0.1, 0, 1, 2])
