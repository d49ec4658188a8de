"""The one entry to every method: `value(model, deal, method)`."""

import contextlib
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, overload

import numpy as np

from ratewings.deals.flows import FACE
from ratewings.deals.tables.frames import deals_from, holdings_in
from ratewings.deals.tables.layout import NoBondError
from ratewings.deals.terms.base import Deal
from ratewings.deals.terms.swaps import Swap, book_prices
from ratewings.errors import RatewingsError
from ratewings.market.today import Market, market_of
from ratewings.methods.base import Estimate, Order, Settings
from ratewings.methods.choice import pick_method
from ratewings.methods.jobs import Job, finish, run_together
from ratewings.models.base import Model
from ratewings.models.curve_only import model_of

_BOOK_SIZE = 500
"""More swaps at once would be no quicker, and one bad swap sends its whole book the slow way."""
_NOT_ISSUED = "This is its value today. For its quoted price, which is for its issue date, set settlement_days to 0."


@dataclass(frozen=True)
class Valuation:
    """A present value with accrued interest, an estimate of its numerical error, and the method used."""

    price: float
    accrued: float
    error: float
    method: str
    warning: str = ""

    @property
    def clean(self) -> float:
        return self.price - self.accrued


@overload
def value(
    model: Model | Market,
    deal: Deal,
    method: str = "auto",
    *,
    steps: int | None = None,
    paths: int | None = None,
    seed: int = 1,
) -> Valuation: ...


@overload
def value(
    model: Model | Market,
    deal: object,
    method: str = "auto",
    *,
    steps: int | None = None,
    paths: int | None = None,
    seed: int = 1,
) -> Any: ...


def value(
    model: Model | Market,
    deal: Any,
    method: str = "auto",
    *,
    steps: int | None = None,
    paths: int | None = None,
    seed: int = 1,
) -> Any:
    """Price a deal. `steps` is for lattices and American rights; `paths` and `seed` are for `mc`.

    A deal without options needs only a market. A DataFrame of deals gives a DataFrame of results.
    """
    if hasattr(deal, "iloc"):
        if deal.ndim == 2:
            return _value_table(model, deal, method, Settings(steps, paths, seed))
        deal = deals_from(deal.to_frame().T)[0]
    return finish(valuing(model, deal, method, Settings(steps, paths, seed)))


def valuing(model: Model | Market, deal: Deal, method: str, settings: Settings) -> Job[Valuation]:
    """`value`, as a job."""
    settings, model = Settings(settings.steps, settings.paths, settings.seed, memo={}).checked(), model_of(model)
    claim, scale = deal.claim(model), deal.face / FACE
    method = pick_method(model, claim, method)
    estimate: Estimate = yield Order(model, claim, method, settings)
    unquoted = _NOT_ISSUED * (deal.as_quoted(model.date) is not deal)
    warning = " ".join(filter(None, (deal.doubts(model.date), unquoted, estimate.warning)))
    return Valuation(scale * estimate.price, scale * claim.accrued, abs(scale) * estimate.error, method, warning)


def prices_together(model: Model | Market, deals: Sequence[object]) -> list[float | None]:
    """The prices of those deals that are quicker to price together, which are swaps on an index with constant terms.

    The others are None, and so is any that fails, for `value` to say why.
    """
    books: dict[object, dict[int, Swap]] = {}
    for place, deal in enumerate(deals):
        if isinstance(deal, Swap) and (book := deal.book) is not None:
            books.setdefault((book, place // _BOOK_SIZE), {})[place] = deal
    found: dict[int, float] = {}
    for swaps in books.values():
        with contextlib.suppress(RatewingsError), np.errstate(all="ignore"):
            found.update(zip(swaps, book_prices(market_of(model), list(swaps.values())).tolist(), strict=True))
    return [price if math.isfinite(price := found.get(place, math.nan)) else None for place in range(len(deals))]


def _value_table(model: Model | Market, deals: Any, method: str, settings: Settings) -> Any:
    """For a DataFrame of deals, one of their price, clean, accrued, error, method and warning, on the same index."""
    import pandas

    columns = ["price", "clean", "accrued", "error", "method", "warning"]

    def row(deal: Deal | NoBondError) -> Job[list[Any]]:
        if isinstance(deal, NoBondError):
            return [*[math.nan] * 4, "", str(deal)]
        found = yield from valuing(model, deal, method, settings)
        return [getattr(found, name) for name in columns]

    rows = dict(pair for group in run_together(map(row, holdings_in(deals))) for pair in group)
    in_order = [rows[place] for place in range(len(rows))]
    if failure := next((each for each in in_order if isinstance(each, Exception)), None):
        raise failure
    return pandas.DataFrame(in_order, deals.index, columns)
