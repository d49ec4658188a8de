"""The catalogue of deals."""

from ratewings.deals.base import Deal
from ratewings.deals.bonds import Bond, BondOption, CashFlows
from ratewings.deals.swaps import Cap, RateOption, Swap, Swaption

_CATALOGUE: tuple[type[Deal], ...] = (CashFlows, Bond, BondOption, Swap, Swaption, Cap, RateOption)

DEALS = {deal.name: deal for deal in _CATALOGUE}

__all__ = ["DEALS", "Bond", "BondOption", "Cap", "CashFlows", "Deal", "RateOption", "Swap", "Swaption"]
