"""Estimates from history: against statsmodels, and against the truths that made the data."""

import numpy as np
import pytest
from statsmodels.multivariate.pca import PCA

from ratewings import MODELS, Panel, Vasicek2F, filter_states, fit_history, fit_variances, simulate
from ratewings.estimation.likelihood import Likelihood
from ratewings_addin.functions.examples import CURVE
from support import block, example, flat, reference, refusal, table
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
