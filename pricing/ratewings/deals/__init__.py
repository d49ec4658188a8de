"""The catalogue of deals."""

from ratewings.deals.terms.base import Deal
from ratewings.deals.terms.bond_options import BondOption
from ratewings.deals.terms.bonds import Bond
from ratewings.deals.terms.caps import Cap
from ratewings.deals.terms.cash_flows import CashFlows
from ratewings.deals.terms.cms import CmsOption
from ratewings.deals.terms.floaters import Floater
from ratewings.deals.terms.short_rate import RateOption
from ratewings.deals.terms.swaps import Swap
from ratewings.deals.terms.swaptions import Swaption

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
