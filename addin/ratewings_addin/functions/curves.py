"""Today's curve, and its link to a model's state."""

from typing import Any

import numpy as np

from ratewings import Curve, Market, Model, bootstrap, loadings, quoted_yields, with_implied_state
from ratewings.errors import RangeError
from ratewings.market.curves import INTERPOLATIONS
from ratewings.market.indices import INDICES
from ratewings.market.quotes import DISCOUNT, QUOTES
from ratewings.market.today import market_of
from ratewings_addin.functions.examples import MATURITIES, VASICEK2F, YIELDS, column
from ratewings_addin.functions.registry import Topic
from ratewings_addin.sheet import arguments as arg
from ratewings_addin.sheet import cells, market_rows, model_blocks
from ratewings_addin.sheet.cells import CellError, Rows
from ratewings_addin.sheet.spreading import attempt, paced

topic = Topic("Curves")

QUOTE = arg.word("quote", QUOTES, "How yields are quoted, where zero is continuously compounded").optional("zero")
MATURITY_LIST = arg.time("maturities", "A row or column of years or tenors").listed(blanks=True)
YIELD_LIST = arg.rate("yields", "The yield at each maturity; a blank is skipped").listed(blanks=True)
_PROJECTED = arg.word("index", list(INDICES), "An index, for its projection curve").optional()


def _curve(model: Model | Market, index: str | None) -> Curve:
    return market_of(model).projection(index)


@topic(arg.MARKET, arg.MATURITY, QUOTE, _PROJECTED, example=[VASICEK2F, column("1Y", "10Y"), "par"], vectorised=True)
def ir_yield(model: Model | Market, maturity: Any, quote: str, index: str | None) -> Any:
    """A model's yield: zero (continuous), annual, semiannual, or par with semiannual coupons."""
    return quoted_yields(_curve(model, index), maturity, quote)


@topic(arg.MARKET, arg.MATURITY, _PROJECTED, example=[VASICEK2F, 10], vectorised=True)
def ir_discount(model: Model | Market, maturity: Any, index: str | None) -> Any:
    """A model's discount factor: today's value of 1 paid at maturity."""
    return _curve(model, index).discount(maturity)


@topic(
    arg.MARKET,
    arg.time("start", "Years to the start of the period").spreading(),
    arg.time("finish", "Years to its end. Leave out for the instantaneous rate").spreading().optional(),
    _PROJECTED,
    example=[VASICEK2F, 2, 3],
    vectorised=True,
)
def ir_forward(model: Model | Market, start: Any, finish: Any, index: str | None) -> Any:
    """A model's continuously compounded forward rate."""
    if finish is None:
        return _curve(model, index).forward(start)
    if np.any(finish < start):
        raise RangeError("finish is before start. Both count from today, so make finish the later.")
    return _curve(model, index).average_forward(start, finish - start)


@topic(
    MATURITY_LIST,
    arg.Argument(
        "rates",
        "The rate or the discount factor at each maturity; a blank is skipped",
        lambda cell, label, _: cells.rate(cell, label),
    ).listed(blanks=True),
    arg.word("quote", (*QUOTES, DISCOUNT), "What is quoted, where zero is continuously compounded").optional("zero"),
    arg.FREQUENCY.optional(2),
    arg.word("interpolation", INTERPOLATIONS).optional("linear"),
    example=[MATURITIES, YIELDS, "par"],
)
def ir_curve(maturities: list[Any], rates: list[Any], quote: str, frequency: int, interpolation: str) -> Rows:
    """A zero curve in two columns, bootstrapped from par yields or converted from other quotes or discount factors."""
    used = arg.paired(maturities, rates, "maturities and rates")
    curve = bootstrap([maturities[i] for i in used], [rates[i] for i in used], quote, frequency, interpolation)
    return market_rows.curve_rows(curve) + [["", ""] for _ in range(len(rates) - len(used))]


@topic(arg.MODEL, arg.table("maturity", "Years, a tenor or a date; may be a range"), example=[VASICEK2F, column(1, 10)])
def ir_loadings(model: Model, maturity: Rows) -> list[list[Any]]:
    """A and the B's in zero yield = A + B . state: a row for each maturity."""
    width = len(loadings(model, 0.0))

    def row(cell: cells.Cell) -> list[Any]:
        found = attempt(lambda: "" if cell == "" else loadings(model, cells.years(cell, "maturity", model.date)))
        return [found] * width if isinstance(found, str | CellError) else list(found)

    return [row(cell) for cell in paced([cell for line in maturity for cell in line])]


@topic(arg.MODEL, MATURITY_LIST, YIELD_LIST, example=[VASICEK2F, column(1, 10), column(0.03, 0.042)])
def ir_factors(model: Model, maturities: list[Any], yields: list[Any]) -> Rows:
    """The model's block, with the state that reproduces these zero yields (by least squares if there are spare
    ones)."""
    used = arg.paired(maturities, yields, "maturities and yields")
    return model_blocks.model_rows(with_implied_state(model, [maturities[i] for i in used], [yields[i] for i in used]))
