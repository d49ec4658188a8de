"""Caps and floors."""

import datetime
from dataclasses import dataclass, replace

from ratewings.deals.claims import Claim
from ratewings.deals.flows import Flows
from ratewings.deals.resolved.caplets import Caplets, RateOptions, rate_options
from ratewings.deals.resolved.legs import FloatingLeg, Payments, SwapLegs, unpaid
from ratewings.deals.resolved.redemptions import SIGNS
from ratewings.deals.terms.base import frequency_term, kind_term
from ratewings.deals.terms.on_index import START, strike_term, tenor_term
from ratewings.deals.terms.swaps import OnSwap
from ratewings.declared import FLAG, RATE, extra, parameter
from ratewings.errors import RangeError, UnsupportedError
from ratewings.market.conventions import PlainYears
from ratewings.market.curves import Curve
from ratewings.market.dates import When
from ratewings.market.resets import IN_ARREARS
from ratewings.market.schedules import Periods
from ratewings.market.steps import Stepped
from ratewings.market.today import Market, market_of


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
        if self.barrier is not None and self.index is not None:
            raise UnsupportedError("cap: a barrier needs a cap in plain years. Leave out the barrier, or the index.")

    def claim_in(self, market: Market) -> Claim:
        caplets = self._caplets(market)
        return Claim(_settled(caplets), tuple(option for _, option in caplets.options()))

    def rate_options(self, model: Market | Curve) -> RateOptions:
        caplets = self._caplets(market_of(model))
        return rate_options([caplets], _settled(caplets), caplets.leg)

    def legs(self, market: Market) -> SwapLegs:
        calendar = self._calendar(market)
        periods = self._periods(calendar)[1]
        skip = self._on_term_index and self.start in ("spot", 0) if self.skip_first is None else self.skip_first
        if skip and len(periods) == 1:
            raise RangeError(
                f"cap: its only period is skipped, to {self.maturity or self.tenor}. Leave it out, or set skip_first."
            )
        leg = self._leg(unpaid(periods[int(skip) :], calendar), market, "spread", 0.0, SIGNS[self.kind])
        return self._against(FloatingLeg.of(calendar, leg, IN_ARREARS), leg.periods, market)

    def payments(self, market: Market) -> dict[str, Payments]:
        if self.barrier is not None:
            raise UnsupportedError("A barrier ties a cap's periods together, so they have no values of their own.")
        caplets = self._caplets(market)
        amounts = caplets.leg.unit_flows.amounts * caplets.settled
        return {"float": replace(caplets.leg.payments(), amounts=amounts, options=tuple(caplets.options()))}

    def doubts(self, today: datetime.date | None) -> str:
        """A dated cap must not change on the day that its start is spot, so it is only asked about."""
        if today and self._on_term_index and self.skip_first is None and isinstance(self.start, datetime.date):
            calendar = self._calendar(Market(date=today))
            if calendar.start(self.start) == calendar.start("spot"):
                return f"The first period counts, unless you set skip_first to TRUE. {super().doubts(today)}".strip()
        return super().doubts(today)

    @property
    def _on_term_index(self) -> bool:
        return self._index is not None and not self._index.overnight

    def _periods(self, calendar: PlainYears) -> tuple[Periods, Periods]:
        return calendar.periods(calendar.start(self.start), self.tenor, self.maturity)

    def _caplets(self, market: Market) -> Caplets:
        legs = self.legs(market)
        held = replace(legs.floating, notionals=abs(legs.floating.notionals))
        return Caplets(held, legs.fixed.rates, SIGNS[self.kind], barrier=self.barrier)


def _settled(caplets: Caplets) -> Flows:
    return Flows.netted(caplets.leg.unit_flows.scaled(caplets.settled))
