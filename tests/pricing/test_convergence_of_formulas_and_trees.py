"""The orders of convergence that docs/methods states for the formulas, Fourier inversion and the trees."""

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.optimize import brentq
from scipy.special import ndtr

import ratewings as rw
from ratewings.methods import fourier, quadrature
from support.rights import HUMPED

BENT = rw.MODELS["G2PP"].example(a=0.3, sigma=0.04, b=0.05, eta=0.015, rho=-0.95, curve=HUMPED)
"""Large volatilities that nearly cancel bend the exercise boundary."""
EXPIRY, TENOR, STRIKE = 5, 20, 0.045
SWAPTION = rw.Swaption("payer", EXPIRY, TENOR, STRIKE, 1)


def example(name, **changes):
    return rw.MODELS[name].example(curve=HUMPED, **changes)


def slope(x, errors):
    """How fast the logarithm of the error falls with x."""
    return -np.polyfit(x, np.log(np.abs(errors)), 1)[0]


def put(model, moneyness=1.0):
    return rw.BondOption("put", 2, 7, 100 * moneyness * model.discount(7.0) / model.discount(2.0))


def bent_swaption():
    """From G2PP's parameters alone: adaptive quadrature over the first factor, and a closed form in the second."""
    speeds, volatilities = np.array([BENT.a, BENT.b]), np.array([BENT.sigma, BENT.eta])
    sums, correlations = np.add.outer(speeds, speeds), np.array([[1, BENT.rho], [BENT.rho, 1]])
    covariance = correlations * np.outer(volatilities, volatilities) * -np.expm1(-sums * EXPIRY) / sums
    years = np.arange(TENOR + 1.0)
    first, second = (-np.expm1(-np.outer(years, speeds)) / speeds @ np.linalg.cholesky(covariance)).T
    values = 100 * np.array([1] + [-STRIKE] * (TENOR - 1) + [-1 - STRIKE]) * BENT.discount(EXPIRY + years)

    def given(z):
        means = values * np.exp(-first * z - first**2 / 2)
        root = brentq(lambda y: means @ np.exp(-second * y - second**2 / 2), -200, 200)
        return means @ ndtr(-root - second) * np.exp(-z * z / 2) / np.sqrt(2 * np.pi)

    return quad(given, -10, 10, epsabs=1e-12, epsrel=1e-13)[0]


def test_each_node_of_the_formulas_quadrature_gains_two_digits(monkeypatch):
    exact, counts, errors = bent_swaption(), [2, 3, 4], []
    found = rw.value(BENT, SWAPTION, "formula")
    assert abs(found.price - exact) < found.error < 1e-11
    for count in counts:
        monkeypatch.setattr(quadrature, "_ORDERS", (count,))
        errors.append(rw.value(BENT, SWAPTION, "formula").price - exact)
    assert slope(counts, errors) / np.log(10) == pytest.approx(2.5, abs=0.3)


def one_pass_error(monkeypatch, model, period, cutoff):
    """At the money, where the first period is about twice the margin. With no budget, nothing is doubled."""
    monkeypatch.setattr(fourier, "_CLOSED_FORM_EFFORT", (1e-11, 0))
    monkeypatch.setattr(fourier, "_FIRST_MARGIN", period / 2)
    monkeypatch.setattr(fourier, "_FIRST_CUTOFF", cutoff)
    return rw.value(model, put(model), "fourier").price - rw.value(model, put(model), "formula").price


def test_fourier_errors_fall_like_a_normal_tail_under_normal_factors(monkeypatch):
    model, sizes = example("HULLWHITE"), np.array([3, 4, 5, 6])
    by_period = [one_pass_error(monkeypatch, model, size, 4000) for size in sizes]
    by_cutoff = [one_pass_error(monkeypatch, model, 80, size) for size in sizes]
    assert slope(sizes**2, by_period) == pytest.approx(0.5, abs=0.06)
    assert slope(sizes**2, by_cutoff) == pytest.approx(0.5, abs=0.06)


def test_fourier_errors_fall_exponentially_under_a_square_root(monkeypatch):
    """This sigma breaks Feller's condition, so the transform itself falls only as a low power."""
    model = example("CIR", sigma=0.25)
    by_period = np.array([one_pass_error(monkeypatch, model, period, 4000) for period in (12, 16, 20, 24)])
    assert by_period[:-1] / by_period[1:] == pytest.approx(53, rel=0.15)
    by_cutoff = np.abs([one_pass_error(monkeypatch, model, 80, cutoff) for cutoff in (32, 64, 128)])
    assert (by_cutoff < [1e-2, 2e-4, 1e-10]).all()


def test_a_flat_boundary_loses_less_than_fourier_reports():
    found = rw.value(BENT, SWAPTION, "fourier")
    assert 0 < bent_swaption() - found.price < min(found.error, 1e-4)


def tree_order(model, deals, method, counts, reference):
    """A tree's error swings with the strike's place between nodes, so this takes its root mean square over strikes."""
    exact = np.array([rw.value(model, deal, reference).price for deal in deals])
    runs = [[rw.value(model, deal, method, steps=count) for deal in deals] for count in counts]
    errors = np.array([[each.price for each in run] for run in runs]) - exact
    assert (np.abs(errors) <= [[each.error for each in run] for run in runs]).all()
    return slope(np.log(counts), np.sqrt((errors**2).mean(axis=1)))


def puts(model):
    return [put(model, moneyness) for moneyness in np.linspace(0.98, 1.02, 11)]


@pytest.mark.parametrize("name", ["HULLWHITE", "CIR"])
def test_the_corrected_tree_is_of_the_order_one_and_a_half(name):
    model = example(name)
    assert tree_order(model, puts(model), "tree", [20, 40, 80, 160], "formula") == pytest.approx(1.5, abs=0.15)


def test_the_corrected_tree_is_of_at_least_that_order_under_two_factors():
    model = example("G2PP")
    assert tree_order(model, puts(model), "tree", [12, 24, 48], "formula") > 1.5


def test_a_bermudan_on_the_corrected_tree_is_of_an_order_above_one():
    deals = [rw.Swaption("payer", 2, 5, strike, 1, "bermudan") for strike in np.linspace(0.035, 0.045, 11)]
    assert 1.1 < tree_order(example("HULLWHITE"), deals, "tree", [24, 48, 96, 192], "grid") < 1.6


@pytest.mark.parametrize(("name", "method"), [("HULLWHITE", "binomial"), ("CIR", "binomial"), ("HULLWHITE", "hull")])
def test_the_plain_trees_are_of_the_first_order(name, method):
    model = example(name)
    assert tree_order(model, puts(model), method, [20, 40, 80, 160], "formula") == pytest.approx(1, abs=0.15)


@pytest.mark.parametrize(
    ("receive", "pay", "ratio"),
    [(22.0, 21.0, 1.0), (2.95, 2.75, 1.16), (24.5, 23.5, 1.0), (-24.0, -24.9, 0.7), (6.0, 5.9, 0.8)],
)
def test_two_very_volatile_terms_give_margrabes_exchange_option(receive, pay, ratio):
    spread = abs(receive - pay)
    upper = -np.log(ratio) / spread + spread / 2
    value, _ = quadrature.positive_part(np.array([1.0, -ratio]), np.array([[receive], [pay]]))
    assert value == pytest.approx(ndtr(upper) - ratio * ndtr(upper - spread), abs=1e-10)
