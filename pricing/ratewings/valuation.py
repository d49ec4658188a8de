"""The one entry to every method: `value(model, deal, method)`."""

import contextlib
import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, overload

import numpy as np

from ratewings.deals.claims import Claim
from ratewings.deals.flows import FACE
from ratewings.deals.tables.frames import deals_from, holdings_in
from ratewings.deals.tables.layout import NoBondError
from ratewings.deals.terms.base import Deal
from ratewings.deals.terms.swaps import Swap, book_prices
from ratewings.errors import FormError, RangeError, RatewingsError, UnsupportedError, choose
from ratewings.factors.normal import RateFactors
from ratewings.market.today import Market, market_of
from ratewings.methods.base import Estimate, Method, Settings
from ratewings.methods.compounded import with_allowance
from ratewings.methods.formula import FORMULA
from ratewings.methods.fourier import FOURIER
from ratewings.methods.lattices.finite_differences import PDE
from ratewings.methods.lattices.grid import GRID
from ratewings.methods.lattices.tree_pricing import TREE, plain_tree
from ratewings.methods.lattices.typed import typed_method
from ratewings.methods.montecarlo import MONTE_CARLO
from ratewings.models.base import Model
from ratewings.models.curve_only import NEEDS_MODEL, CurveOnly, model_of
from ratewings.models.typed_tree import TypedTree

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


def best_price(model: Model, claim: Claim) -> Estimate:
    return price_claim(model, claim, pick_method(model, claim), Settings())


METHODS: dict[str, Method] = {
    "formula": FORMULA,
    "fourier": FOURIER,
    "grid": GRID,
    "pde": PDE,
    "tree": TREE,
    "mc": MONTE_CARLO,
    "binomial": plain_tree("binomial", best_price),
    "hull": plain_tree("hull", best_price),
}
"""In the order of `auto`'s preference. `tree` takes whatever the last two take, so `auto` never picks them."""


def _method(model: Model, name: str) -> Method:
    return typed_method(name) if isinstance(model, TypedTree) else METHODS[name]


def _preferred(claim: Claim) -> list[str]:
    """`grid` would only hand an American right to `pde`."""
    return [name for name in METHODS if not (name == "grid" and claim.american)]


def methods_for(model: Model, claim: Claim) -> list[str]:
    """In the order of `auto`'s preference."""
    return [name for name in _preferred(claim) if not _method(model, name).obstacle(model, claim)]


def pick_method(model: Model, claim: Claim, method: str = "auto") -> str:
    """The method's proper name, or an error that says why it cannot price the claim and what can."""
    method = choose("method", method, ["auto", *METHODS])
    if isinstance(model, CurveOnly) and (claim.options or claim.average):
        raise FormError(f"This deal holds options, so its price needs a volatility. {NEEDS_MODEL}.")
    for name in _preferred(claim) if method == "auto" else [method]:
        if not _method(model, name).obstacle(model, claim):
            return name
    last_resort = "tree" if isinstance(model, TypedTree) else "mc"
    able, tried = methods_for(model, claim), last_resort if method == "auto" else method
    remedy = f"Use {' or '.join(able)}." if able else "No method can."
    raise UnsupportedError(
        f"{tried} cannot price this under {model.name}: {_method(model, tried).obstacle(model, claim)}. {remedy}"
    )


def too_large(model: Model) -> RangeError:
    return RangeError(f"{model.name}: the price is too large to hold. Check the volatility and the maturity.")


def price_claim(model: Model, claim: Claim, method: str, settings: Settings) -> Estimate:
    if claim.settles:
        today = price_claim(model, dataclasses.replace(claim, settles=0.0), method, settings)
        discount = float(model.discount(claim.settles))
        return Estimate(
            today.price / discount,
            today.error / discount,
            today.warning,
            tuple(each / discount for each in today.groups),
        )
    with np.errstate(all="ignore"):
        model.log_discount(claim.end)  # Refuses a maturity at which bonds do not exist.
        estimate = _method(model, method).price(model, claim, settings)
    if not math.isfinite(estimate.price + estimate.error):
        raise too_large(model)
    exact = method in ("formula", "fourier") and isinstance(model.factors, RateFactors)
    return (
        estimate if exact or not any(option.compounds for option in claim.options) else with_allowance(estimate, claim)
    )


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
            return _value_table(model, deal, method, steps=steps, paths=paths, seed=seed)
        deal = deals_from(deal.to_frame().T)[0]
    settings = Settings(steps, paths, seed).checked()
    model = model_of(model)
    claim, scale = deal.claim(model), deal.face / FACE
    method = pick_method(model, claim, method)
    estimate = price_claim(model, claim, method, settings)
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


def _value_table(model: Model | Market, deals: Any, method: str = "auto", **settings: Any) -> Any:
    """For a DataFrame of deals, one of their price, clean, accrued, error, method and warning, on the same index."""
    import pandas

    columns = ["price", "clean", "accrued", "error", "method", "warning"]

    def row(deal: Deal | NoBondError) -> list[Any]:
        if isinstance(deal, NoBondError):
            return [*[math.nan] * 4, "", str(deal)]
        found = value(model, deal, method, **settings)
        return [getattr(found, name) for name in columns]

    return pandas.DataFrame([row(deal) for deal in holdings_in(deals)], deals.index, columns)
