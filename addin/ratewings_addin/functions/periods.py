"""A deal's periods, its par rate, and a bond's yields and its price at one."""

import dataclasses
from typing import Any

from ratewings import Deal, Market, Model, bond_price, bond_yields, par_rate, schedule
from ratewings.analysis.bond_yields import MATURITY, WORST
from ratewings.analysis.periods import LEGS, Period
from ratewings.market.dates import When
from ratewings.models.curve_only import NEEDS_MODEL
from ratewings_addin.functions.deals import CLEAN_PRICE
from ratewings_addin.functions.examples import BOND, MARKET, SWAP
from ratewings_addin.functions.registry import Topic
from ratewings_addin.sheet import arguments as arg
from ratewings_addin.sheet import blocks, cells
from ratewings_addin.sheet.cells import VALUE, Cell, CellError, Rows, cell_of
from ratewings_addin.sheet.deal_blocks import Deals
from ratewings_addin.sheet.spreading import for_each_deal, numbers_for

topic = Topic("Schedules and yields")

_NO_VOLATILITY = CellError(VALUE, f"This period holds an option, so its value needs a volatility. {NEEDS_MODEL}.")
_NO_CURVE = CellError(VALUE, "A z-spread needs a curve. Add rows of time and zero rate to the market.")
_TO = arg.table(
    "to", "The date of a call or a put, or worst; maturity if left out. For a table, one for each row"
).optional()


def _redemption_date(cell: Cell, label: str) -> When | str:
    return blocks.means(cell, WORST, MATURITY) or cells.when(cell, label)


@topic(
    arg.MARKET,
    arg.ONE_DEAL,
    arg.word("leg", LEGS, "One leg alone, where coupon is a bond's or a floater's").optional(),
    example=[MARKET, SWAP, "fixed"],
)
def ir_schedule(model: Model | Market, deal: Deal, leg: str | None) -> Rows:
    """The periods still to pay, under the headings start, end, pay, fixing, accrual, notional, rate, amount, discount
    and value. The values add up to the price, apart from calls and puts."""
    rows: Rows = [[field.name for field in dataclasses.fields(Period)]]
    for period in schedule(model, deal, leg):
        rows.append([_NO_VOLATILITY if v is None and k != "fixing" else cell_of(v) for k, v in vars(period).items()])
    return rows


@topic(arg.MARKET, arg.DEAL, example=[MARKET, SWAP])
def ir_par_rate(model: Model | Market, deals: Deals) -> Any:
    """The fixed rate at which a swap, or a swaption's or a cap's underlying, is worth nothing."""
    return for_each_deal(deals, lambda deal: par_rate(model, deal))


@topic(arg.MARKET, arg.DEAL, CLEAN_PRICE, _TO, example=[MARKET, BOND, 101.5])
def ir_bond_yield(model: Model | Market, deals: Deals, clean_price: Rows, to: Rows | None) -> Any:
    """A block of settlement, accrued, yield, yield_to_worst, worst_date and z_spread. For a table, those six across
    each row."""

    def report(deal: Deal, price: float | None, date: When | str | None) -> dict[str, Any] | str:
        if price is None:
            return ""
        found = bond_yields(model, deal, price, date)
        return {
            "settlement": cell_of(found.settlement),
            "accrued": found.accrued,
            "yield": found.yield_to,
            "yield_to_worst": found.yield_to_worst,
            "worst_date": cell_of(found.worst_date),
            "z_spread": _NO_CURVE if found.z_spread is None else found.z_spread,
        }

    dates = numbers_for(deals, to, "to", _redemption_date, optional=True)
    return for_each_deal(deals, report, numbers_for(deals, clean_price, "clean_price"), dates)


@topic(
    arg.MARKET,
    arg.DEAL,
    arg.table("yield", "Compounded at the coupon frequency; for a table, one for each row"),
    _TO,
    example=[MARKET, BOND, 0.042],
)
def ir_bond_price(model: Model | Market, deals: Deals, yields: Rows, to: Rows | None) -> Any:
    """A bond's clean price per 100 at a yield. It is the inverse of IR_BOND_YIELD."""

    def price(deal: Deal, rate: float | None, date: When | str | None) -> float | str:
        return "" if rate is None else bond_price(model, deal, rate, date)

    dates = numbers_for(deals, to, "to", _redemption_date, optional=True)
    return for_each_deal(deals, price, numbers_for(deals, yields, "yield", cells.rate), dates)
