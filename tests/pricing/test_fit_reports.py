"""A fit's report is true of the block that it returns, and says when that block should not be trusted."""

import numpy as np
import pytest

from ratewings import MODELS
from ratewings_addin import evaluate
from ratewings_addin.functions.examples import HISTORY
from support import block, column, deal, example, flat, one, reference, refusal, table

JAPAN = reference("crossings")["blocks"]["jgb-2012-2014"]
TENORS = column([1 / 12, 0.25, 0.5, 1, 2, 3, 4, 5, 6])
STEEP = column([0.02, 0.021, 0.024, 0.033, 0.05, 0.062, 0.069, 0.073, 0.076])
HIGH = column([0.46, 0.45, 0.44, 0.41, 0.37, 0.34, 0.32, 0.3, 0.29])
OWN_CURVE = [name for name, kind in MODELS.items() if not kind.needs_curve]


def assert_reports(fit, errors):
    assert dict(fit)["fit_rmse_bp"] == pytest.approx(1e4 * np.sqrt(np.mean(np.square(errors))), abs=1e-5)
    assert dict(fit)["fit_max_bp"] == pytest.approx(1e4 * np.abs(errors).max(), abs=1e-5)


@pytest.mark.parametrize("name", [*OWN_CURVE, "nelson_siegel", "svensson", "polynomial"])
def test_a_curve_fit_reports_its_blocks_errors(name):
    fit = table("IR_FIT_CURVE", name, TENORS, STEEP, "par")
    assert_reports(fit, np.subtract(flat("IR_YIELD", fit, TENORS, "par"), np.ravel(STEEP)))


@pytest.mark.parametrize("name", ["HULLWHITE", "G2PP", "BK"])
def test_an_option_fit_reports_its_blocks_errors(name):
    quotes = [(1, 2, 0.0095), (1, 6, 0.008), (3, 2, 0.0091), (3, 6, 0.0073)]
    deals = [
        ["deal", "kind", "expiry", "tenor", "strike", "vol"],
        *(["swaption", "payer", e, t, "ATM", v] for e, t, v in quotes),
    ]
    fit = table("IR_FIT_SWAPTIONS", example(name), deals)
    errors = np.subtract(flat("IR_IMPLIED_VOL", fit, deals), [vol for *_, vol in quotes])
    assert dict(fit)["fit_max_bp"] == pytest.approx(1e4 * np.abs(errors).max(), abs=2e-3)


@pytest.mark.parametrize("maturities", [None, column([1, 30])])
def test_a_bond_fit_reports_the_errors_of_its_points(maturities):
    prices = {1: 100.3, 2: 100.6, 5: 100.9, 10: 98.4, 20: 91.5}
    bonds = [["deal", "maturity", "coupon", "price"], *(["bond", t, 0.04, price] for t, price in prices.items())]
    fit = table("IR_FIT_BONDS", bonds, "nelson_siegel", maturities)
    spreads = flat("IR_OAS", fit, bonds, column(prices.values()))
    assert dict(fit)["fit_max_bp"] == pytest.approx(1e4 * np.abs(spreads).max(), rel=0.01)
    assert "smooth curve's" in dict(fit)["fit_note"]


@pytest.mark.parametrize("name", ["VASICEK", "CIR", "LONGSTAFF", "DUFFIEKAN"])
def test_a_history_fit_is_as_near_its_last_curve_as_it_says(name):
    """Japan's yields reach zero, where a square-root factor stops."""
    fit = table("IR_FIT_HISTORY", name, JAPAN)
    errors = np.subtract(flat("IR_YIELD", fit, [JAPAN[0][1:]]), JAPAN[-1][1:])
    assert 1e4 * np.abs(errors).max() <= dict(fit)["fit_max_bp"] + 1e-6 < 60
    assert one("IR_CHECK", fit) == "OK"
    assert ("no negative yields" in dict(fit)["fit_note"]) == (name in ("CIR", "LONGSTAFF"))


@pytest.mark.parametrize("name", ["MERTON", "RENDLEMAN", "VASICEK"])
def test_a_fit_warns_of_absurd_long_yields(name):
    assert "Do not use it beyond 6 years" in block("IR_FIT_CURVE", name, TENORS, STEEP)["fit_note"]
    longer = block("IR_FIT_CURVE", name, [*TENORS, [30], [50]], [*STEEP, [0.08], [0.08]])
    assert "Do not use" not in longer["fit_note"] + block("IR_FIT_HISTORY", "VASICEK", HISTORY)["fit_note"]


def test_a_smooth_curve_is_warned_of_only_where_it_is_shown():
    rising = column([0.02 + 0.012 * years for (years,) in TENORS])
    assert "Warning" not in block("IR_FIT_CURVE", "svensson", TENORS, rising)["fit_note"]
    assert "30-year yield" in block("IR_FIT_CURVE", "nelson_siegel", [*TENORS, [30]], [*rising, [""]])["fit_note"]


@pytest.mark.parametrize("name", OWN_CURVE[:6])
@pytest.mark.parametrize("free", [False, True])
def test_nobody_is_asked_what_they_meant_by_a_fitted_value(name, free):
    fit = table("IR_FIT_CURVE", name, TENORS, HIGH, "annual", None, None, free)
    parameters = [row for row in fit if not row[0].startswith("fit_")]  # As Calibrate writes them.
    assert one("IR_CHECK", parameters) == "OK"
    assert block("IR_REPORT", parameters, deal("bond", maturity=2))["warning"] == ""


def test_the_question_goes_to_the_yields_that_were_typed():
    in_percent = column([0.05, 0.06, 0.08, 0.1, 0.15, 0.2, 0.3, 0.35, 0.4])
    assert "Did you mean 0.4%" in block("IR_FIT_CURVE", "VASICEK", TENORS, in_percent)["fit_note"]
    said = one("IR_CHECK", evaluate("IR_CURVE", TENORS, in_percent, "annual"))
    assert "divide them by 100" in said and "Did you mean" not in said
    assert "Did you mean" not in refusal("VASICEK_YIELD", 5, 4 / 3, 0.25, 0.05, 0.01)


def test_scaling_a_model_with_its_own_curve_says_how_far_the_curve_moved():
    start = table("VASICEK_MODEL", 0.04, 0.02, 0.05, 0.005)
    fit = table("IR_FIT_ONE_VOL", start, 0.015)
    assert f"from 4.00% to {one('IR_YIELD', fit, 30):.2%}" in dict(fit)["fit_note"]
    assert "Warning" not in dict(table("IR_FIT_ONE_VOL", table("IR_MODEL", start, 0.04), 0.015))["fit_note"]


@pytest.mark.parametrize(("vols", "warns"), [((0.006, 0.0085, 0.0098), True), ((0.009, 0.0088, 0.0086), False)])
def test_a_fit_to_options_says_when_its_long_volatilities_explode(vols, warns):
    grid = [["", "ATM"], *zip(("1Y", "2Y", "3Y"), vols, strict=True)]
    fit = table("IR_FIT_CAPS", table("HULLWHITE_MODEL", 0.05, 0.01, 0.04), grid)
    assert ("volatility grows" in dict(fit)["fit_note"]) == warns


@pytest.mark.parametrize(("sigma", "years"), [(0.2, 10), (0.5, 30), (0.7, 20)])
def test_a_lognormal_rates_moments_count_its_whole_tail(sigma, years):
    model = table("RENDLEMAN_MODEL", 0.04, 0.0, sigma)
    assert one("IR_EXPECTED_RATE", model, years, 0) == pytest.approx(0.04, rel=1e-5)
    assert one("IR_RATE_STDEV", model, years, 0) == pytest.approx(0.04 * np.expm1(sigma**2 * years) ** 0.5, rel=1e-5)
