"""A deal period by period, and the fixed rate at which a swap is worth nothing."""

import dataclasses
import datetime
from dataclasses import dataclass
from typing import Any

import numpy as np

from ratewings.deals import Cap, Deal, Swap, Swaption
from ratewings.deals.claims import Claim
from ratewings.deals.flows import FACE
from ratewings.deals.resolved.legs import Payments
from ratewings.deals.terms.swaps import OnSwap
from ratewings.errors import FormError, UnsupportedError, choose
from ratewings.market.curves import Curve
from ratewings.market.dates import DAYS_A_YEAR, When, dates_of
from ratewings.market.today import Market, market_of
from ratewings.methods.choice import best_price
from ratewings.models.base import Model
from ratewings.numerics import Array

LEGS = ("fixed", "float", "coupon")


@dataclass(frozen=True)
class Period:
    """One period that is still to be paid. Its times are dates if the deal runs on dates, and otherwise years.

    `amount` is what the holder gets: negative if it is paid away, with any principal, and with the value at `pay` of
    the period's own options. It and `value` are None where that needs a model, and only a market is given.
    `fixing` is None on a fixed leg, and a compounded rate's last.
    """

    start: When
    end: When
    pay: When
    fixing: When | None
    accrual: float
    notional: float
    rate: float
    amount: float | None
    discount: float
    value: float | None


class Periods(list[Period]):
    def to_frame(self) -> Any:
        """A pandas DataFrame with a row for each period."""
        import pandas

        frame = pandas.DataFrame(map(vars, self))
        dated = ("start", "end", "pay", "fixing") if isinstance(self[0].start, datetime.date) else ()
        return frame.assign(**{name: pandas.to_datetime(frame[name]) for name in dated})


def schedule(model: Model | Market, deal: Deal, leg: str | None = None) -> Periods:
    """The periods of one of `LEGS`, or of every leg. `coupon` is the only leg of a bond, a floater or a cap.

    The values add up to the price, apart from any calls and puts. A swaption shows its underlying swap.
    """
    legs = deal.payments(market_of(model))
    if leg is not None and not ((leg := choose("leg", leg, LEGS)) == "coupon" and len(legs) == 1):
        if leg not in legs:
            raise FormError(f"A {deal.name} has no '{leg}' leg. Ask for {' or '.join(legs)}, or leave the leg out.")
        legs = {leg: legs[leg]}
    dated = getattr(deal, "index", None) or any(
        isinstance(getattr(deal, each.name), datetime.date) for each in deal.terms()
    )
    today = model.date if dated else None
    return Periods(
        period for payments in legs.values() for period in _periods(model, payments, deal.face / FACE, today)
    )


def _periods(model: Model | Market, payments: Payments, scale: float, today: datetime.date | None) -> list[Period]:
    periods, values = payments.periods, payments.amounts * payments.discounts
    for place, option in payments.options:
        values[place] += np.nan if isinstance(model, Market) else best_price(model, Claim(options=(option,))).price
    amounts = np.divide(values, payments.discounts, out=payments.amounts.copy(), where=payments.discounts > 0)
    days = DAYS_A_YEAR * np.append(periods.starts, periods.ends)
    if np.abs(days - np.rint(days)).max() > 1e-6:  # Without an index, periods are plain years even between dates.
        today = None

    def times(years: Array | None) -> list[When | None]:
        if years is None:
            return [None] * len(periods)
        return list((dates_of(years, today) if today else years).tolist())

    def money(figures: Array) -> list[float | None]:
        return [None if np.isnan(figure) else scale * figure for figure in figures.tolist()]

    columns = (
        *map(times, (periods.starts, periods.ends, periods.pays, payments.fixings)),
        periods.accruals.tolist(),
        money(np.abs(payments.notionals)),
        payments.rates.tolist(),
        money(amounts),
        payments.discounts.tolist(),
        money(values),
    )
    return [Period(*row) for row in zip(*columns, strict=True)]


def par_rate(model: Market | Curve, deal: Deal) -> float:
    """The fixed rate at which a swap, or a swaption's or a cap's underlying, is worth nothing. Its spread counts."""
    if not isinstance(deal, OnSwap):
        raise UnsupportedError(f"A par rate is for a swap, a swaption or a cap, and this is a {deal.name}.")
    return deal.legs(market_of(model)).par_rate


def with_strike_held(model: Market | Curve, deal: Deal) -> Deal:
    """The deal with today's par rate in place of an ATM strike."""
    if isinstance(deal, Swap | Swaption | Cap) and isinstance(deal.strike, str):
        return dataclasses.replace(deal, strike=par_rate(model, deal))
    return deal
