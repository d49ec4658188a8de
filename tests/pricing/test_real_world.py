"""The real-world measure: against closed forms, against simulation, and from a fit to history."""

import numpy as np
import pytest
from scipy.stats import ncx2, norm

import ratewings as rw
from ratewings import MODELS, expected_rate, probability_negative, rate_stdev, simulate, term_premium
from ratewings_addin.sheet.histories import history_rows
from support import SLOPED, block, deal, example, flat, model, one, refusal, table
from support.histories import TRUE_VASICEK2F, simulated_panel

REAL = "real_world"


def priced(name):
    kind = MODELS[name]
    plain = kind.example(curve=SLOPED if kind.needs_curve else None)
    prices = (-0.3, 0.2, -0.1)[: len(plain.risk_labels)]
    return plain.replace(prices_of_risk=prices) if prices else plain.replace(lambda_=2 * plain.lambda_ or 10.0)


def test_vasicek_by_hand():
    rows = model("VASICEK", r0=0.01, kappa=0.3, theta=0.04, sigma=0.02, **{"lambda": -0.4})
    mean = 0.01 * np.exp(-1.5) + (0.04 - 0.4 * 0.02 / 0.3) * -np.expm1(-1.5)
    deviation = 0.02 * np.sqrt(-np.expm1(-3) / 0.6)
    assert one("IR_EXPECTED_RATE", rows, 5, 0, REAL) == pytest.approx(mean)
    assert one("IR_EXPECTED_RATE", rows, 5, 0) == pytest.approx(0.04 - 0.03 * np.exp(-1.5))
    assert one("IR_PROB_NEGATIVE", rows, 5, 0, "Real world") == pytest.approx(norm.cdf(-mean / deviation))
    assert one("IR_TERM_PREMIUM", rows, 10) == pytest.approx(0.4 * 0.02 * -np.expm1(-3) / 0.3)
    assert one("IR_PRICE", rows, deal("bond", maturity=5)) == one("IR_PRICE", rows[:-1], deal("bond", maturity=5))


def test_cir_by_hand():
    rows, speed = [*example("CIR"), ["lambda_r", -0.2]], 0.5
    scale = 0.08**2 * -np.expm1(-4 * speed) / (4 * speed)
    law = ncx2(4 * 0.3 * 0.05 / 0.08**2, 0.03 * np.exp(-4 * speed) / scale, scale=scale)
    found = [one(function, rows, 4, 0, REAL) for function in ("IR_EXPECTED_RATE", "IR_RATE_STDEV")]
    assert found == pytest.approx([law.mean(), law.std()])
    shifted = [*rows, [1.0, 0.01]]
    shift = one("IR_EXPECTED_RATE", shifted, 4, 0, REAL) - law.mean()
    assert one("IR_PROB_NEGATIVE", shifted, 4, 0, REAL) == pytest.approx(law.cdf(-shift), abs=1e-6)


@pytest.mark.parametrize("name", MODELS)
def test_scenarios_agree_with_the_formulas(name):
    priced_model = priced(name)
    for measure, tenor in ((REAL, 0.0), (REAL, 5.0), ("risk_neutral", 5.0)):
        ends = simulate(priced_model, 4, 4, 20_000, tenor, 1, measure)[:, -1]
        deviation = rate_stdev(priced_model, 4, tenor, measure)
        assert ends.mean() == pytest.approx(expected_rate(priced_model, 4, tenor, measure), abs=4 * deviation / 141)
        assert ends.std() == pytest.approx(deviation, rel=0.03)
        assert (ends < 0).mean() == pytest.approx(probability_negative(priced_model, 4, tenor, measure), abs=0.01)
    assert expected_rate(priced_model, 4, 0, REAL) != pytest.approx(expected_rate(priced_model, 4, 0), abs=2e-4)


@pytest.mark.parametrize("name", MODELS)
def test_the_term_premium_is_the_simulated_excess_return(name):
    priced_model, dt = priced(name), 0.005

    def gain(measure):
        yields, discounts = (
            simulate(priced_model, dt, 1, 100_000, what, 1, measure)[:, 1] for what in (5 - dt, "discount")
        )
        return np.exp(-(5 - dt) * yields) * discounts / priced_model.discount(5.0)

    excess = gain(REAL) - gain("risk_neutral")
    noise = 4 * excess.std() / len(excess) ** 0.5 / dt
    assert term_premium(priced_model, 5) == pytest.approx(excess.mean() / dt, rel=0.05, abs=noise)


def test_a_volatility_schedule_moves_the_drift_with_it():
    rows = model("HOLEE", 0.04, **{"sigma@2": 0.01, "sigma": 0.02, "lambda_x1": -0.5})
    real, neutral = (np.array(flat("IR_EXPECTED_RATE", rows, [[1, 3]], 0, each)) for each in (REAL, None))
    assert real - neutral == pytest.approx([-0.005, -0.02])


def test_prices_of_risk_come_from_a_fit_its_report_or_bare_numbers():
    rows = table("IR_FIT_HISTORY", "VASICEK2F", history_rows(simulated_panel(TRUE_VASICEK2F, 150, 1)))
    fit, plain, report = dict(rows), rows[:10], rows[10:]
    prices = [fit["fit_lambda_x"], fit["fit_lambda_y"]]
    typed = [*plain, ["Lambda_x", prices[0]], ["lambda_y", prices[1]]]
    for function, arguments in (
        ("IR_SIMULATE", (2, 2, 2, "rate", 1)),
        ("IR_EXPECTED_RATE", (3, 1)),
        ("IR_TERM_PREMIUM", (7,)),
    ):
        wanted = table(function, rows, *arguments, REAL)
        assert wanted != table(function, rows, *arguments, "risk_neutral")
        for source, measure in ((typed, REAL), (plain, report), (plain, [prices])):
            assert table(function, source, *arguments, measure) == wanted
    assert one("IR_TERM_PREMIUM", rows, 7) == one("IR_TERM_PREMIUM", typed, 7, REAL)
    # A report is not passed on to a new block, and typed rows are.
    assert [len(table("IR_FACTORS", each, [[1, 10]], [[0.03, 0.04]])) for each in (rows, typed)] == [10, 12]
    assert block("IR_FIT_CURVE", typed, [[1, 2, 3, 5, 10, 20]], [[0.03] * 3 + [0.04] * 3])["lambda_x"] == prices[0]


@pytest.mark.parametrize(
    ("rows", "measure", "said"),
    [
        (example("VASICEK2F"), REAL, "Add a row for lambda_x and lambda_y"),
        ([*example("VASICEK2F"), ["lambda_x", 0.1]], REAL, "lambda_y is missing"),
        ([*example("VASICEK2F"), ["lambda_r", 0.1]], REAL, "Did you mean 'lambda_"),
        (example("VASICEK2F"), 0.1, "It takes lambda_x, lambda_y"),
        (example("VASICEK2F"), "reel", "real_world"),
        (example("VASICEK2F"), [["kappa", 1.0]], "holds no lambda_x"),
        (example("VASICEK"), [["model", "CIR"], ["fit_lambda_r", 0.1]], "a fit of CIR"),
        (example("LONGSTAFF"), 0.1, "among its parameters"),
    ],
)
def test_missing_or_wrong_prices_of_risk_are_refused(rows, measure, said):
    assert said in refusal("IR_RATE_STDEV", rows, 1, 1, measure)


@pytest.mark.parametrize("measure", ["risk_neutral", "real_world"])
def test_a_gaussian_fan_has_normal_percentiles(measure):
    model = rw.HullWhite(0.05, 0.01, curve=0.04, prices_of_risk=(-0.2,))
    time, low, middle = rw.scenario_percentiles(model, 10, 2, 40_000, [0.05, 0.5], measure=measure)[-1]
    mean, deviation = rw.expected_rate(model, 10, 0, measure), rw.rate_stdev(model, 10, 0, measure)
    assert (time, middle) == pytest.approx((10, mean)) and low == pytest.approx(mean - 1.6449 * deviation, abs=6e-4)


@pytest.mark.parametrize("model", [rw.HullWhite(0.05, 0.01, curve=0.04), rw.Cir.example()], ids=lambda each: each.name)
def test_the_repricing_tests_standard_error_is_the_scatter_between_seeds(model):
    _, curve, means, errors = np.array([rw.repricing_test(model, 10, 2, 1000, seed)[-1] for seed in range(150)]).T
    assert np.sqrt(np.mean((means - curve) ** 2)) == pytest.approx(errors.mean(), rel=0.2)
