"""The catalogue of deals."""

from ratewings.deals.base import Deal
from ratewings.deals.bond_options import BondOption
from ratewings.deals.bonds import Bond
from ratewings.deals.caps import Cap
from ratewings.deals.cash_flows import CashFlows
from ratewings.deals.cms import CmsOption
from ratewings.deals.floaters import Floater
from ratewings.deals.short_rate import RateOption
from ratewings.deals.swaps import Swap
from ratewings.deals.swaptions import Swaption

_CATALOGUE: tuple[type[Deal], ...] = (CashFlows, Bond, BondOption, Swap, Swaption, Cap, RateOption, Floater, CmsOption)

DEALS = {deal.name: deal for deal in _CATALOGUE}

__all__ = [
    "DEALS",
    "Bond",
    "BondOption",
    "Cap",
    "CashFlows",
    "CmsOption",
    "Deal",
    "Floater",
    "RateOption",
    "Swap",
    "Swaption",
]
