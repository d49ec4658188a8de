"""What must hold for every model, at seeded random parameters."""

import numpy as np
import pytest

from ratewings import (
    MODELS,
    BlackDermanToy,
    BlackKarasinski,
    Bond,
    BondOption,
    Cap,
    Cir,
    Cir2F,
    DuffieKan,
    FongVasicek,
    G2pp,
    Hjm,
    Hjm2F,
    Hjm2FV,
    HoLee,
    HullWhite,
    Longstaff,
    Merton,
    RateOption,
    Schedule,
    StochasticMean,
    Swap,
    Swaption,
    Vasicek,
    Vasicek2F,
    hedge,
    probability_negative,
    rate_stdev,
    risk,
    scenario_yield,
    simulate,
    value,
)
from ratewings.methods.choice import methods_for
from ratewings.models import Balduzzi
from support import SLOPED

TIMES = np.array([0.0, 1e-8, 0.3, 1.0, 4.0, 12.0, 30.0])


def drawn(name, seed, shifted=False):
    """The example's parameters, each scaled at random. Duffie-Kan's drift is solved afresh."""
    kind, random = MODELS[name], np.random.default_rng([seed, len(name)])
    values = {p.name: p.example * random.uniform(0.6, 1.4) for p in kind.parameters() if p.example is not None}
    values |= {"curve": SLOPED} if kind.needs_curve or shifted else {}
    if kind is DuffieKan:
        return kind.solve(
            gamma=-0.1, k=0.004, **{k: v for k, v in values.items() if k not in kind.structural_parameters}
        )
    return kind.starting(**{label: number for label, number in values.items() if (name, label) != ("LONGSTAFF", "V0")})


def combined(model, *weighted):
    """A weighted sum of prices, and the error that the methods report for it."""
    results = [(weight, value(model, deal)) for weight, deal in weighted]
    return sum(weight * result.price for weight, result in results), sum(result.error for _, result in results) + 1e-9


@pytest.mark.parametrize("seed", [1, 2])
@pytest.mark.parametrize("name", MODELS)
def test_parities(name, seed):
    model = drawn(name, seed, shifted=seed == 2)
    strike = 100 * model.discount(7.0) / model.discount(2.0) * 1.01
    gap, error = combined(model, (1, BondOption("call", 2, 7, strike)), (-1, BondOption("put", 2, 7, strike)))
    assert abs(gap - 100 * model.discount(7.0) + strike * model.discount(2.0)) <= error < 2e-3
    terms = 1, 1.5, 0.042, 2
    for long, short in (
        (Cap("cap", *terms), Cap("floor", *terms)),
        (Swaption("payer", *terms), Swaption("receiver", *terms)),
    ):
        gap, error = combined(model, (1, long), (-1, short), (-1, Swap("payer", *terms)))
        assert abs(gap) <= error < 2e-3
    gap, error = combined(model, (1, RateOption("call", 1.5, 0.04)), (-1, RateOption("put", 1.5, 0.04)))
    assert abs(gap - 100 * model.discount(1.5) * (model.forward(1.5) - 0.04)) <= error + 1e-7


@pytest.mark.parametrize("name", MODELS)
def test_a_model_with_a_curve_reprices_it_by_every_method(name):
    model, bond = drawn(name, 3, shifted=True), Bond(4.3, 0.05)
    flows = bond.claim(model).flows
    for method in methods_for(model, bond.claim(model)):
        result = value(model, bond, method, steps=20, paths=4000)
        assert abs(result.price - flows.amounts @ SLOPED.discount(flows.times)) <= 4 * result.error + 1e-9, method


@pytest.mark.parametrize("name", MODELS)
def test_forward_rates_are_the_slope_of_the_curve(name):
    model, times = drawn(name, 4), TIMES[2:-1] + 0.1
    slopes = (model.log_discount(times - 1e-4) - model.log_discount(times + 1e-4)) / 2e-4
    assert model.forward(times) == pytest.approx(slopes, abs=1e-8)


DEALS = {
    "zero put": lambda model: BondOption("put", 1.5, 6, 100 * model.discount(6.0) / model.discount(1.5)),
    "swaption": lambda model: Swaption("receiver", 2, 4, "ATM", 2),
    "cap": lambda model: Cap("cap", 0.5, 1.5, "ATM", 2),
    "rate call": lambda model: RateOption("call", 1.5, float(model.forward(1.5))),
    "bermudan": lambda model: Swaption("payer", 0.7, 4, "ATM", 1, "bermudan"),
    "callable and puttable": lambda model: Bond(5, 0.04, 1, 1.25, Schedule((2.0,), (102.0, 100.5)), 2, 97.0),
    "american": lambda model: BondOption("put", 2, 6, 100.0, 0.04, 1, "american"),
}


@pytest.mark.parametrize("deal", DEALS)
@pytest.mark.parametrize("name", MODELS)
def test_methods_agree_within_their_errors(name, deal):
    model = drawn(name, 5)
    priced = DEALS[deal](model)
    results = [
        value(model, priced, method, steps=48, paths=10_000) for method in methods_for(model, priced.claim(model))
    ]
    best = results[0]
    for other in results[1:]:
        allowed = best.error + other.error * (3.5 if other.method == "mc" else 1)
        assert abs(other.price - best.price) <= allowed + 1e-12, (best, other)
        assert other.error < 0.12 + 0.03 * min(best.price, 5), other


@pytest.mark.parametrize("name", MODELS)
def test_more_exercise_dates_are_worth_more(name):
    model = drawn(name, 6)
    results = [
        value(model, Swaption("payer", 1, 4, "ATM", 1, style), steps=48)
        for style in ("european", "bermudan", "american")
    ]
    assert results[0].price < results[1].price < results[2].price + results[2].error + results[1].error


def _nested_pairs():
    curve = {"curve": SLOPED}
    vasicek, hull_white = Vasicek(0.03, 0.25, 0.05, 0.012), HullWhite(0.2, 0.01, **curve)
    yield Vasicek(0.03, 0.0, 0.05, 0.01), Merton(0.03, 0.0, 0.01)
    yield Vasicek2F(0.03, 0.0, 0.25, 0.8, 0.05, 0.0, 0.012, 0.0, 0.3), vasicek
    yield Vasicek2F(0.02, 0.01, 0.25, 0.25, 0.03, 0.02, 0.02, 0.008, -1.0), vasicek
    yield StochasticMean(0.03, 0.05, 0.25, 0.25, 0.05, 0.0, 0.012, 0.0), vasicek
    yield FongVasicek(0.03, 0.012**2, 0.25, 0.05, 1.0, 0.012**2, 0.0, 0.4, 0.0, 0.0), vasicek
    yield Balduzzi(0.04, 0.05, 2e-4, 0.3, 0.1, 0.05, 0.0, 1.0, 3e-4, 0.02, -0.5, 5.0), FongVasicek.example(eta=0.0)
    yield Cir2F(0.03, 0.0, 0.3, 0.9, 0.05, 0.0, 0.08, 0.1), Cir(0.03, 0.3, 0.05, 0.08)
    yield (
        DuffieKan(0.03, 0.0, 1.0, -0.3, 0.0, 0.0, -1.0, 0.015, 0.0, 1.0, 0.0, 0.0, 0.08, 0.0, 0.0),
        Cir(0.03, 0.3, 0.05, 0.08),
    )
    yield (
        Longstaff(0.05, 0.0011, 0.01, 0.04, 1.5, 0.25, 0.6, 1.2, -0.3),
        Cir2F(0.03, 0.02, 0.25, 0.9, 0.06, 0.024 / 0.9, 0.1, 0.2),
    )
    yield HullWhite(0.0, 0.01, **curve), HoLee(0.01, **curve)
    yield HullWhite(0.2, Schedule((1.0,), (0.01, 0.01)), **curve), hull_white
    yield Vasicek(0.07, 0.2, 0.01, 0.01, **curve), hull_white
    yield G2pp(0.2, 0.01, 0.05, 0.0, 0.5, **curve), hull_white
    yield Hjm2F(0.0, 0.01, 0.2, **curve), hull_white
    yield Hjm2FV(0.005, 0.0, 0.01, 0.2, **curve), Hjm2F(0.005, 0.01, 0.2, **curve)
    yield Hjm(0.006, 0.2, 0.004, 0.2, 0.004, 0.2, 0.004, 0.2, 0.004, 0.2, **curve), hull_white
    yield BlackKarasinski(0.0, 0.2, **curve), BlackDermanToy(0.2, **curve)


@pytest.mark.parametrize(("general", "special"), list(_nested_pairs()), ids=lambda model: model.name)
def test_a_model_reduces_to_the_one_that_it_nests(general, special):
    assert general.zero_yield(TIMES) == pytest.approx(special.zero_yield(TIMES), abs=1e-11)
    swaption = Swaption("payer", 2, 5, 0.04)
    assert value(general, swaption).price == pytest.approx(value(special, swaption).price, abs=1e-7)


def test_rendleman_is_bdt_on_its_own_curve():
    rendleman, option = MODELS["RENDLEMAN"].example(), BondOption("call", 2, 7, 77.0)
    assert value(rendleman, option).price == pytest.approx(
        value(BlackDermanToy(0.15, curve=rendleman), option).price, abs=1e-5
    )


@pytest.mark.parametrize("name", MODELS)
def test_simulated_rates_have_the_models_spread_and_discounts_reprice_the_curve(name):
    model = drawn(name, 7)
    discounts, yields = (simulate(model, 6, 3, 20_000, what)[:, -1] for what in ("discount", 2.0))
    assert abs(discounts.mean() - model.discount(6.0)) < 3.5 * discounts.std() / np.sqrt(10_000)
    assert yields.std() == pytest.approx(rate_stdev(model, 6, 2), rel=0.03)
    assert (yields < 0).mean() == pytest.approx(probability_negative(model, 6, 2), abs=0.004)


@pytest.mark.parametrize("name", MODELS)
def test_a_scenario_at_a_simulated_state_gives_the_simulated_yield(name):
    model = drawn(name, 8)
    state = [simulate(model, 2, 2, 2, variable)[0, -1] for variable in model.state_names]
    assert scenario_yield(model, 2, 3, state) == pytest.approx(simulate(model, 2, 2, 2, 3.0)[0, -1], abs=1e-6)


@pytest.mark.parametrize("name", MODELS)
def test_a_hedge_cancels_every_delta(name):
    model, deal = drawn(name, 9), BondOption("call", 1, 6, 80.0)
    maturities = [1.0, 4.0, 12.0][: model.factors.count]
    bonds = [Bond(years, notional=face) for years, face in zip(maturities, hedge(model, deal, maturities), strict=True)]
    deltas = np.array([list(risk(model, each).deltas.values()) for each in (deal, *bonds)])
    assert np.abs(deltas.sum(axis=0)).max() <= 2e-3 * np.abs(deltas[0]).max()


@pytest.mark.parametrize("name", MODELS)
def test_parameters_at_their_edges_give_finite_values(name):
    for parameter in MODELS[name].parameters():
        edges = [edge for edge in (0.0, 1e-12, -1.0, 1.0) if abs(edge) < 1 or parameter.name == "rho"]
        for edge in (
            edges if parameter.example is not None and parameter.name not in MODELS[name].structural_parameters else ()
        ):
            try:
                model = MODELS[name].starting(
                    **{parameter.name: edge}, curve=SLOPED if MODELS[name].needs_curve else None
                )
            except ValueError:
                continue
            assert np.isfinite(model.zero_yield(TIMES[:-1])).all(), (parameter.name, edge)
            call, put = (value(model, BondOption(kind, 1, 3, 92.0)) for kind in ("call", "put"))
            parity = 100 * model.discount(3.0) - 92 * model.discount(1.0)
            assert call.price - put.price == pytest.approx(parity, abs=1e-6 + call.error + put.error), (
                parameter.name,
                edge,
            )
            assert call.error < 1e-3, (parameter.name, edge)
