"""The floating rates that we know, each with the conventions of the swaps that are quoted on it."""

from dataclasses import dataclass

from ratewings.errors import choose


@dataclass(frozen=True)
class Index:
    """Lags are in business days. An index with `months` is a term rate, fixed `spot_lag` days before its period.
    One without is an overnight rate, compounded through its period."""

    name: str
    calendar: str
    spot_lag: int
    basis: str
    fixed_basis: str
    payment_lag: int = 0
    months: int = 0
    fixed_frequency: int = 1

    @property
    def overnight(self) -> bool:
        return not self.months

    @property
    def float_frequency(self) -> int:
        return self.fixed_frequency if self.overnight else 12 // self.months


_CATALOGUE = (
    Index("SOFR", "US-SOFR", 2, "ACT/360", "ACT/360", payment_lag=2),
    Index("ESTR", "TARGET", 2, "ACT/360", "ACT/360", payment_lag=1),
    Index("EURIBOR6M", "TARGET", 2, "ACT/360", "30/360", months=6),
    Index("EURIBOR3M", "TARGET", 2, "ACT/360", "30/360", months=3),
    Index("SONIA", "UK", 0, "ACT/365", "ACT/365"),
    Index("TONA", "JAPAN", 2, "ACT/365", "ACT/365", payment_lag=2),
)

INDICES = {index.name: index for index in _CATALOGUE}


def index_of(name: str) -> Index:
    return INDICES.get(name) or INDICES[choose("index", name, INDICES)]
