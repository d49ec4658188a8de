"""Deals' prices and risk."""

from __future__ import annotations

from typing import Any

from ratewings import (
    Deal,
    Market,
    Model,
    implied_volatility,
    volatility_price,
)
from ratewings.analysis.implied import NORMAL, VOL_TYPES
from ratewings.analysis.sensitivities import BUMP, KEY_TENORS
from ratewings.analysis.spreads import DealClaims
from ratewings.methods.base import Settings
from ratewings.methods.choice import METHODS
from ratewings.methods.jobs import Job
from ratewings.valuation import prices_together, valuing
from ratewings_addin.functions import error_log
from ratewings_addin.functions.examples import CALLABLE, HULLWHITE, SWAPTION, VASICEK2F, column
from ratewings_addin.functions.registry import Topic
from ratewings_addin.functions.shared_work import exposure_of, spread_of
from ratewings_addin.sheet import arguments as arg
from ratewings_addin.sheet.cells import NUM, CellError, Rows
from ratewings_addin.sheet.deal_blocks import Deals
from ratewings_addin.sheet.spreading import for_each_deal, numbers_for

topic = Topic("Prices and risk")

VOL_TYPE = arg.word("vol_type", VOL_TYPES, "The market formula, and the unit if it is not a decimal").optional(NORMAL)
SHIFT = arg.rate("shift", "Added to rates in the lognormal formula").optional(0.0)
_METHOD = (
    arg.word("method", ["auto", *METHODS]).optional("auto"),
    arg.whole(
        "steps",
        "Time steps, where the method has them. They run to the last exercise if the model has a bond formula, and "
        "to the last payment if it is lognormal",
    ).optional(),
    arg.whole("paths", "Paths for mc; 20,000 if left out").optional(),
)
_PRICING = (arg.MARKET, arg.DEAL, *_METHOD, arg.SEED)
_WORTHLESS = CellError(NUM, "A deal that is worth zero has no duration or convexity. Use dv01.")
CLEAN_PRICE = arg.table("clean_price", "Market price per 100, without accrued interest; for a table, one for each row")
_AT_PRICE = arg.table(
    "clean_price", "A bond's market price per 100, to hold the OAS that it implies; for a table, one for each row"
).optional()


def _market_prices(deals: Deals, rows: Rows | None) -> list[Any]:
    return numbers_for(deals, rows, "clean_price", optional=True)


@topic(*_PRICING, example=[HULLWHITE, SWAPTION])
def ir_price(model: Model | Market, deals: Deals, method: str, steps: int | None, paths: int | None, seed: int) -> Any:
    """A deal's present value, accrued interest included."""
    together = deals.is_table and method in ("auto", "formula") and steps is paths is None
    known = prices_together(model, [entry.deal if together else None for entry in deals.entries])

    def price(deal: Deal, found: float | None) -> Job[float]:
        return (yield from valuing(model, deal, method, Settings(steps, paths, seed))).price if found is None else found

    return for_each_deal(deals, price, known)


@topic(*_PRICING, example=[HULLWHITE, CALLABLE])
def ir_report(model: Model | Market, deals: Deals, method: str, steps: int | None, paths: int | None, seed: int) -> Any:
    """A block of price, clean, accrued, error, method and warning. For a table, those six across each row."""
    broken = model.broken_assumptions() if isinstance(model, Model) else ""

    doubts = error_log.doubts_of(model)

    def report(deal: Deal, of_its_row: str) -> Job[dict[str, Any]]:
        result = yield from valuing(model, deal, method, Settings(steps, paths, seed))
        figures = {label: getattr(result, label) for label in ("price", "clean", "accrued", "error", "method")}
        warnings = (
            broken and "The model does not pass IR_CHECK.",
            doubts,
            of_its_row,
            result.warning,
            broken,
            deals.note,
        )
        return figures | {"warning": " ".join(filter(None, warnings))}

    return for_each_deal(deals, report, [entry.warning for entry in deals.entries])


@topic(arg.MARKET, arg.DEAL, CLEAN_PRICE, *_METHOD, example=[HULLWHITE, CALLABLE, 97])
def ir_oas(
    model: Model | Market, deals: Deals, clean_price: Rows, method: str, steps: int | None, paths: int | None
) -> Any:
    """A bond's or a floater's option-adjusted spread: continuously compounded, or on a typed tree as its rates
    are."""

    def spread(deal: Deal, price: float | None) -> Job[float | str]:
        return "" if price is None else (yield from spread_of(DealClaims(model, deal), price, method, steps, paths))

    return for_each_deal(deals, spread, numbers_for(deals, clean_price, "clean_price"))


@topic(
    arg.MARKET,
    arg.DEAL,
    VOL_TYPE,
    SHIFT,
    arg.table(
        "price", "The price for the deal's notional, in place of the model's; for a table, one for each row"
    ).optional(),
    example=[HULLWHITE, SWAPTION],
)
def ir_implied_vol(model: Model | Market, deals: Deals, vol_type: str, shift: float, price: Rows | None) -> Any:
    """The normal or lognormal volatility of a European swaption, a European bond option or a cap, at the model's
    price or at a given one."""
    prices = numbers_for(deals, price, "price", optional=True)
    return for_each_deal(deals, lambda deal, each: implied_volatility(model, deal, vol_type, shift, each), prices)


@topic(
    arg.MARKET,
    arg.DEAL,
    arg.table("vol", "The quoted volatility, such as 0.008 for 80 bp; for a table, one for each row"),
    VOL_TYPE,
    SHIFT,
    example=[HULLWHITE, SWAPTION, 0.008],
)
def ir_vol_price(model: Model | Market, deals: Deals, vol: Rows, vol_type: str, shift: float) -> Any:
    """The market formula's price of a European swaption or bond option, a cap or a capped floater. It uses only
    the curves."""

    def price(deal: Deal, each: float | None) -> float | str:
        return "" if each is None else volatility_price(model, deal, each, vol_type, shift)

    return for_each_deal(deals, price, numbers_for(deals, vol, "vol"))


@topic(
    arg.MARKET,
    arg.DEAL,
    arg.number("bump", "Shift of zero rates each way").optional(BUMP),
    _AT_PRICE,
    *_METHOD,
    arg.word("figures", ["all", "parallel"], "parallel leaves out the deltas and vegas, which saves time").optional(
        "all"
    ),
    example=[HULLWHITE, CALLABLE],
)
def ir_risk(
    model: Model | Market,
    deals: Deals,
    bump: float,
    clean_price: Rows | None,
    method: str,
    steps: int | None,
    paths: int | None,
    figures: str,
) -> Any:
    """A block of price, dv01, duration and convexity, then a delta for each factor and a vega for each volatility,
    per unit. A simulated figure that is mostly noise is an error that says so."""

    def report(deal: Deal, price: float | None) -> Job[dict[str, Any]]:
        exposure = yield from exposure_of(model, deal, price, method, steps, paths)
        found = yield from exposure.risk(bump, parallel=figures == "parallel")
        rows: dict[str, Any] = {
            label: _WORTHLESS if figure is None else figure for label, figure in found.figures.items()
        }
        for label in found.noisy:
            size = f"{rows[label]:.3g} with a standard error of {found.errors[label]:.2g}"
            remedy = "Use more paths, or for a deal on the brink of exercise, a model that needs no simulation."
            rows[label] = CellError(NUM, f"{label} is mostly noise: the simulation gives {size}. {remedy}")
        return rows

    return for_each_deal(deals, report, _market_prices(deals, clean_price))


@topic(
    arg.MARKET,
    arg.DEAL,
    arg.time("tenors", "A row or column of tenors; ten from 6M to 30Y if left out").listed().optional(),
    _AT_PRICE,
    example=[HULLWHITE, CALLABLE, column(2, 5, 10)],
)
def ir_key_rates(model: Model | Market, deals: Deals, tenors: list[float] | None, clean_price: Rows | None) -> Any:
    """Two columns of tenor and DV01, which add up to the deal's DV01. For a table, the DV01s across each row."""
    keys = tenors or list(KEY_TENORS)

    def rows(deal: Deal, price: float | None) -> Job[list[list[float]]]:
        exposure = yield from exposure_of(model, deal, price)
        return [list(pair) for pair in zip(keys, (yield from exposure.key_rates(keys)), strict=True)]

    return for_each_deal(deals, rows, _market_prices(deals, clean_price))


@topic(
    arg.MARKET,
    arg.DEAL,
    arg.table("maturities", "The zero bonds to hedge with: one maturity for each factor"),
    _AT_PRICE,
    example=[VASICEK2F, SWAPTION, column(2, 10)],
)
def ir_hedge(model: Model | Market, deals: Deals, maturities: Rows, clean_price: Rows | None) -> Any:
    """Face amounts of zero bonds that cancel a deal's exposure to every factor. Negative means short."""
    times = arg.time("", "").listed().read(maturities, "maturities", model.date)

    def faces(deal: Deal, price: float | None) -> Job[list[list[float]]]:
        exposure = yield from exposure_of(model, deal, price)
        found = (yield from exposure.hedge(times)).tolist()
        return [found] if len(maturities) == 1 and not deals.is_table else [[face] for face in found]

    return for_each_deal(deals, faces, _market_prices(deals, clean_price))
