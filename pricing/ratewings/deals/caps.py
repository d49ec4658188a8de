"""Caps and floors."""

import dataclasses
import datetime
from dataclasses import dataclass

import numpy as np

from ratewings.deals.base import SIGNS, frequency_term, kind_term
from ratewings.deals.caplets import Caplets, RateOptions
from ratewings.deals.claims import FACE, Claim, Flows, Option, Right
from ratewings.deals.conventions import START, strike_term, tenor_term
from ratewings.deals.legs import Payments, SwapLegs
from ratewings.deals.swaps import OnSwap
from ratewings.declared import FLAG, RATE, extra, parameter
from ratewings.errors import RangeError, UnsupportedError
from ratewings.market.curves import Curve
from ratewings.market.dates import When
from ratewings.market.steps import Stepped
from ratewings.market.today import Market, market_of
from ratewings.numerics import floats


@dataclass(frozen=True)
class Cap(OnSwap):
    """A strip of options on the simple rate of each period."""

    name = "cap"
    one_leg = True

    kind: str = kind_term("cap", "floor")
    start: When | str = parameter("Years to the first period, its date, or spot", START, example=1.0)
    tenor: float | None = tenor_term()
    strike: Stepped | str = strike_term()
    frequency: int = frequency_term(4, on_index=True)
    barrier: float | None = parameter(
        "A fixing above this (below, for a floor) pays nothing and ends the deal", RATE, default=None
    )
    skip_first: bool | None = extra("TRUE to leave out the first period, as a cap from spot on a term index does", FLAG)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.barrier is not None and not self._plain:
            raise UnsupportedError(
                "cap: a barrier needs a cap in plain years, with a tenor, one strike and one notional. Leave out the "
                "barrier, or the index and the other terms."
            )

    def claim_in(self, market: Market) -> Claim:
        if not self._plain:
            caplets = self._caplets(market)
            return Claim(_settled(caplets), tuple(option for _, option in caplets.options()))
        leg = self._textbook_leg(self.start, market)
        # A caplet is a put, at par, on the period's principal with interest at the strike.
        puts = tuple(
            Option(
                Flows(floats([end]), floats([FACE * (1 + leg.strike * accrual)])),
                Right(-SIGNS[self.kind], floats([start]), lambda _: FACE),
            )
            for start, end, accrual in zip(leg.starts, leg.ends, leg.accruals, strict=True)
        )
        return Claim(options=puts, barrier=self.barrier)

    def rate_options(self, model: Market | Curve) -> RateOptions:
        market = market_of(model)
        if not self._plain:
            caplets = self._caplets(market)
            return dataclasses.replace(caplets.rate_options(), certain=_settled(caplets).present_value(market.curve))
        leg = self._textbook_leg(self.start, market)
        forwards = -np.diff(leg.discounts) / leg.annuities
        return RateOptions(SIGNS[self.kind], leg.strike, leg.starts, forwards, FACE * leg.annuities)

    def legs(self, market: Market) -> SwapLegs:
        periods = self._periods(self._span(self._start(self.start, market), market), market, floating=True)
        skip = self._on_term_index and self.start in ("spot", 0) if self.skip_first is None else self.skip_first
        if skip and len(periods) == 1:
            raise RangeError(
                f"cap: its only period is skipped, to {self.maturity or self.tenor}. Leave it out, or set skip_first."
            )
        periods = self._unpaid(periods[1:] if skip else periods, market)
        return self._legs(periods, periods, market)

    def payments(self, market: Market) -> dict[str, Payments]:
        if self.barrier is not None:
            raise UnsupportedError("A barrier ties a cap's periods together, so they have no values of their own.")
        caplets = self._caplets(market)
        amounts = caplets.leg.unit_flows.amounts * caplets.settled
        return {"float": dataclasses.replace(caplets.leg.payments(), amounts=amounts, options=tuple(caplets.options()))}

    def doubts(self, today: datetime.date | None) -> str:
        """A dated cap must not change on the day that its start is spot, so it is only asked about."""
        undecided = today and self._on_term_index and self.skip_first is None and isinstance(self.start, datetime.date)
        if undecided and self.start == self._start("spot", Market(date=today)):
            return f"The first period counts, unless you set skip_first to TRUE. {super().doubts(today)}".strip()
        return super().doubts(today)

    @property
    def _on_term_index(self) -> bool:
        return self._index is not None and not self._index.overnight

    def _caplets(self, market: Market) -> Caplets:
        legs = self.legs(market)
        held = dataclasses.replace(legs.floating, notionals=np.abs(legs.floating.notionals))
        return Caplets(held, legs.fixed.rates, SIGNS[self.kind])


def _settled(caplets: Caplets) -> Flows:
    return Flows.netted(caplets.leg.unit_flows.scaled(caplets.settled))
