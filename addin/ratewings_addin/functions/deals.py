"""Deals: their blocks, prices and risk."""

from functools import partial
from typing import Any

from ratewings import (
    DEALS,
    CashFlows,
    Deal,
    Model,
    hedge,
    implied_volatility,
    key_rates,
    option_adjusted_spread,
    risk,
    value,
)
from ratewings.analysis.implied import VOL_TYPES
from ratewings.analysis.sensitivities import BUMP, KEY_TENORS
from ratewings.declared import Parameter
from ratewings.errors import FormError
from ratewings.valuation import METHODS
from ratewings_addin.functions.examples import CALLABLE, HULLWHITE, SWAPTION, VASICEK2F, column
from ratewings_addin.functions.registry import Function, Topic, register
from ratewings_addin.sheet import arguments as arg
from ratewings_addin.sheet import blocks, cells
from ratewings_addin.sheet.blocks import Deals
from ratewings_addin.sheet.cells import NUM, CellError, Rows
from ratewings_addin.sheet.spreading import for_each_deal

terms_topic, topic = Topic("Deals"), Topic("Prices and risk")

VOL_TYPE = arg.word("vol_type", VOL_TYPES, "The market formula").optional("normal")
SHIFT = arg.rate("shift", "Added to rates in the lognormal formula").optional(0.0)
_PRICING = (
    arg.MODEL,
    arg.DEAL,
    arg.word("method", ["auto", *METHODS]).optional("auto"),
    arg.whole("steps", "Time steps for a tree, a grid or an American right").optional(),
    arg.whole("paths", "Paths for mc; 20,000 if left out").optional(),
    arg.SEED,
)


def _term_argument(deal: str, term: Parameter) -> arg.Argument:
    def read(cell: cells.Cell, label: str, _: arg.Today) -> Any:
        return blocks.field_value(term, cell, f"{deal}: {label}")

    return arg.Argument(term.label, term.meaning, read, term.default, textual=term.unit.kind == "choice")


def _terms(kind: type[Deal], *values: Any) -> Rows:
    return blocks.deal_rows(kind(*values))


for _kind in DEALS.values():
    if _kind is not CashFlows:
        register(
            Function(
                f"IR_{_kind.name.upper()}_TERMS",
                f"{_kind.__doc__} Gives the deal as a block.",
                terms_topic.title,
                tuple(_term_argument(_kind.name, term) for term in _kind.terms()),
                tuple(term.example for term in _kind.terms() if term.example is not None),
                partial(_terms, _kind),
            )
        )


@terms_topic(
    arg.table("times", "A row or column of times, or two columns of time and amount"),
    arg.table("amounts", "The amount at each time, unless they are beside the times").optional(),
    example=[column(1, 2), column(5, 105)],
)
def ir_cashflows_terms(times: Rows, amounts: Rows | None) -> Rows:
    """Amounts at given times. Gives the deal as a block."""
    if amounts is not None:
        first, second = ([cell for row in rows for cell in row] for rows in (times, amounts))
        if len(first) != len(second):
            raise FormError(f"There are {len(first)} times and {len(second)} amounts. Give one amount for each time.")
        times = [list(pair) for pair in zip(first, second, strict=True)]
    rows: Rows = [["deal", CashFlows.name, *[""] * (len(times[0]) - 2)], *times]
    if len(times[0]) != 2:
        raise FormError("Give the amounts too: as a second argument, or as a column beside the times.")
    blocks.read_deal(blocks.pairs_of(rows, "deal"), None)
    return rows


@topic(*_PRICING, example=[HULLWHITE, SWAPTION])
def ir_price(model: Model, deals: Deals, method: str, steps: int | None, paths: int | None, seed: int) -> Any:
    """A deal's present value, accrued interest included."""
    return for_each_deal(deals, lambda deal: value(model, deal, method, steps=steps, paths=paths, seed=seed).price)


@topic(*_PRICING, example=[HULLWHITE, CALLABLE])
def ir_report(model: Model, deals: Deals, method: str, steps: int | None, paths: int | None, seed: int) -> Any:
    """A block of price, clean, accrued, error, method and warning. For a table, those six across each row."""
    broken = model.broken_assumptions()

    def report(deal: Deal) -> dict[str, Any]:
        result = value(model, deal, method, steps=steps, paths=paths, seed=seed)
        figures = {label: getattr(result, label) for label in ("price", "clean", "accrued", "error", "method")}
        return figures | {
            "warning": f"{broken and 'The model does not pass IR_CHECK.'} {result.warning} {broken}".strip()
        }

    return for_each_deal(deals, report)


@topic(
    arg.MODEL,
    arg.DEAL,
    arg.table("clean_price", "Market price per 100, without accrued interest; for a table, one for each row"),
    example=[HULLWHITE, CALLABLE, 97],
)
def ir_oas(model: Model, deals: Deals, clean_price: Rows) -> Any:
    """A bond's option-adjusted spread, continuously compounded."""
    prices = [cell for row in clean_price for cell in row]
    if len(prices) not in (1, len(deals.entries)):
        raise FormError(f"There are {len(prices)} prices for {len(deals.entries)} deals. Give one price for each.")

    def spread(deal: Deal, price: cells.Cell) -> float | str:
        return "" if price == "" else option_adjusted_spread(model, deal, cells.number(price, "clean_price"))

    return for_each_deal(deals, spread, prices * (len(deals.entries) // len(prices)))


@topic(arg.MODEL, arg.DEAL, VOL_TYPE, SHIFT, example=[HULLWHITE, SWAPTION])
def ir_implied_vol(model: Model, deals: Deals, vol_type: str, shift: float) -> Any:
    """The normal or lognormal volatility of a European swaption or a cap, at the model's price."""
    return for_each_deal(deals, lambda deal: implied_volatility(model, deal, vol_type, shift))


@topic(
    arg.MODEL,
    arg.DEAL,
    arg.number("bump", "Shift of zero rates each way").optional(BUMP),
    example=[HULLWHITE, CALLABLE],
)
def ir_risk(model: Model, deals: Deals, bump: float) -> Any:
    """A block of price, dv01, duration and convexity, then a delta for each factor and a vega for each volatility,
    per unit."""

    def report(deal: Deal) -> dict[str, Any]:
        found, undefined = (
            risk(model, deal, bump),
            CellError(NUM, "A deal that is worth zero has no duration or convexity. Use dv01."),
        )
        rows: dict[str, Any] = {label: getattr(found, label) for label in ("price", "dv01", "duration", "convexity")}
        rows |= {f"delta_{name}": delta for name, delta in found.deltas.items()}
        rows |= {f"vega_{name}": vega for name, vega in found.vegas.items()}
        return {label: undefined if number is None else number for label, number in rows.items()}

    return for_each_deal(deals, report)


@topic(
    arg.MODEL,
    arg.DEAL,
    arg.time("tenors", "A row or column of tenors; ten from 6M to 30Y if left out").listed().optional(),
    example=[HULLWHITE, CALLABLE, column(2, 5, 10)],
)
def ir_key_rates(model: Model, deals: Deals, tenors: list[float] | None) -> Any:
    """Two columns of tenor and DV01, which add up to the deal's DV01. For a table, the DV01s across each row."""
    keys = tenors or list(KEY_TENORS)
    return for_each_deal(
        deals, lambda deal: [list(pair) for pair in zip(keys, key_rates(model, deal, keys), strict=True)]
    )


@topic(
    arg.MODEL,
    arg.DEAL,
    arg.table("maturities", "The zero bonds to hedge with: one maturity for each factor"),
    example=[VASICEK2F, SWAPTION, column(2, 10)],
)
def ir_hedge(model: Model, deals: Deals, maturities: Rows) -> Any:
    """Face amounts of zero bonds that cancel a deal's exposure to every factor. Negative means short."""
    times = arg.time("", "").listed().read(maturities, "maturities", model.date)

    def faces(deal: Deal) -> list[list[float]]:
        found = hedge(model, deal, times).tolist()
        return [found] if len(maturities) == 1 and not deals.is_table else [[face] for face in found]

    return for_each_deal(deals, faces)
