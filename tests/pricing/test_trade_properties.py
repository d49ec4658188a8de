"""What must hold for any trade on any day."""

import dataclasses
from itertools import pairwise

import pytest

import ratewings as rw
from ratewings.market.indices import INDICES
from ratewings.valuation import prices_together
from support.trades import DISCOUNT, SEEDS, Draw, days, hull_white, market

pytestmark = pytest.mark.parametrize("seed", SEEDS)


def price(model, deal):
    return rw.value(model, deal).price


def test_a_bootstrapped_curve_reprices_its_quotes(seed):
    draw = Draw(seed)
    level, tenors = draw.uniform(-0.005, 0.08), (0.5, 1, 1.5, 2, 3, 5, 7, 10, 20, 30)
    quotes = [rw.Quote("swap", tenor, level + draw.uniform(0, 0.001) + 0.002 * tenor**0.4) for tenor in tenors]
    start = rw.Market(DISCOUNT, draw.today) if seed % 4 == 2 else rw.Market(date=draw.today)
    solved = rw.bootstrap_market(start, draw.index, draw.sample(quotes, len(quotes)))
    for quote in quotes:
        swap = rw.Swap("payer", "spot", quote.tenor, quote.quote, index=draw.index)
        assert rw.par_rate(solved, swap) == pytest.approx(quote.quote, abs=1e-12)
        assert price(solved, swap) == pytest.approx(0, abs=1e-9)


def test_cap_less_floor_is_the_swap(seed):
    draw = Draw(seed)
    model, basis = hull_white(draw.today), INDICES[draw.index].basis
    terms = draw.leg() | {"strike": draw.uniform(0.02, 0.05), "frequency": draw.choice((1, 2, 4))}
    terms["notional"] = rw.Steps(100.0, {terms["maturity"] - days(400): 60.0})
    swap = price(model, rw.Swap("payer", **terms, float_frequency=terms["frequency"], basis=basis))
    cap, floor = (rw.Cap(kind, **terms, skip_first=False) for kind in ("cap", "floor"))
    assert price(model, cap) - price(model, floor) == pytest.approx(swap, abs=1e-9)
    quoted = [rw.volatility_price(model, deal, 0.009) for deal in (cap, floor)]
    assert quoted[0] - quoted[1] == pytest.approx(swap, abs=1e-9)


def test_payer_less_receiver_is_the_swap(seed):
    draw = Draw(seed)
    model, terms = hull_white(draw.today), draw.leg(earliest=30) | {"strike": 0.036, "spread": 0.002}
    payer, receiver = (price(model, rw.Swaption(kind, **terms)) for kind in ("payer", "receiver"))
    assert payer - receiver == pytest.approx(price(model, rw.Swap("payer", **terms)), abs=1e-9)


def test_more_exercise_dates_never_hurt_a_swaptions_holder(seed):
    draw = Draw(seed)
    model = hull_white(draw.today)
    european = rw.Swaption(draw.choice(("payer", "receiver")), strike=0.037, notice="5BD", **draw.leg(earliest=30))
    starts = [period.start for period in rw.schedule(model, european, "fixed")]
    deals = [
        european,
        dataclasses.replace(european, exercise_on=starts[::2]),
        dataclasses.replace(european, exercise_on=starts),
        dataclasses.replace(european, exercise="bermudan"),
        dataclasses.replace(european, exercise="american"),
    ]
    first, some, every, bermudan, american = (rw.value(model, deal) for deal in deals)
    assert every.price == pytest.approx(bermudan.price, abs=1e-12)
    assert first.price <= some.price + some.error and some.price <= every.price + every.error
    assert every.price <= american.price + american.error


def test_more_puts_never_hurt_a_bonds_holder_and_more_calls_never_help(seed):
    draw = Draw(seed)
    model, maturity = hull_white(draw.today), draw.date(draw.today, 2000, 4000)
    bond = rw.Bond(maturity, 0.037, calendar="TARGET", settlement_days=2, notice=draw.choice(("30D", "5BD", None)))
    dates = {draw.date(draw.today, 60, 1900): draw.uniform(99, 102) for _ in range(4)}
    for label, sign in (("put_on", 1), ("call_on", -1)):
        prices = [price(model, dataclasses.replace(bond, **{label: list(dates.items())[:n]})) for n in (0, 1, 2, 4)]
        assert all(sign * (more - fewer) > -2e-5 for fewer, more in pairwise(prices))


def test_a_schedules_values_add_up_to_the_price(seed):
    draw = Draw(seed)
    model, leg = hull_white(draw.today), draw.leg()
    halved = rw.Steps(3e6, {leg["maturity"] - days(500): 1.5e6})
    bond = {"calendar": "UK", "settlement_days": 1, "ex_dividend": "7BD", "issue": leg["start"], "oas": 0.01}
    for deal in (
        rw.Swap("receiver", strike=0.04, spread=0.003, notional=halved, **leg),
        rw.Cap("floor", strike=0.035, notional=halved, **leg),
        rw.Floater(spread=0.004, cap=0.045, floor=0.035, oas=0.006, notional=halved, **leg),
        rw.Bond(leg["maturity"], rw.Steps(0.03, {draw.today + days(400): 0.05}), basis=seed % 5, **bond),
    ):
        total = sum(period.value for period in rw.schedule(model, deal))
        assert total == pytest.approx(price(model, deal), rel=1e-11, abs=1e-9)


def test_swaps_priced_together_have_their_own_prices(seed):
    draw = Draw(seed)
    today, roll = market(draw.today), draw.choice((None, "following", "preceding", "unadjusted"))
    swaps = [
        rw.Swap(draw.choice(("payer", "receiver")), strike=0.03, spread=0.001, notional=7.0, roll=roll, **draw.leg())
        for _ in range(12)
    ]
    assert prices_together(today, swaps) == pytest.approx([price(today, swap) for swap in swaps], abs=1e-12)
