"""The methods by name: which of them prices a claim, and its answer to an order."""

import dataclasses
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ratewings.deals.claims import Claim
from ratewings.errors import FormError, RangeError, RatewingsError, UnsupportedError, choose
from ratewings.factors.normal import RateFactors
from ratewings.methods.base import Estimate, Kept, Method, Order, Plan, Settings
from ratewings.methods.compounded import with_allowance
from ratewings.methods.formula import FORMULA
from ratewings.methods.fourier import FOURIER
from ratewings.methods.lattices.finite_differences import PDE
from ratewings.methods.lattices.grid import GRID
from ratewings.methods.lattices.tree_pricing import TREE, plain_tree
from ratewings.methods.lattices.typed import typed_method
from ratewings.methods.montecarlo import MONTE_CARLO
from ratewings.models.base import Model
from ratewings.models.curve_only import NEEDS_MODEL, CurveOnly
from ratewings.models.typed_tree import TypedTree
from ratewings.numerics import Array, floats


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


def _too_large(model: Model) -> RangeError:
    return RangeError(f"{model.name}: the price is too large to hold. Check the volatility and the maturity.")


def price_claim(model: Model, claim: Claim, method: str, settings: Settings) -> Estimate:
    estimate: Estimate = answers([Order(model, claim, method, settings)], {})[0]
    return estimate


def plan_for(order: Order) -> Plan | None:
    """None if its method prices one claim at a time, or is going to refuse this one."""
    together = _method(order.model, order.method).together
    try:
        return None if together is None else together.plan_of(order)
    except RatewingsError:
        return None


def answers(orders: Sequence[Order], kept: Kept) -> list[Any]:
    """To one order, or to several that are alike. Prices are for each claim's settlement."""
    model = orders[0].model
    method = _method(model, orders[0].method)
    with np.errstate(all="ignore"):
        model.log_discount(max(order.claim.end for order in orders))  # Refuses a maturity at which there are no bonds.
        if method.together is None:
            found = [_alone(method, order) for order in orders]
        else:
            found = method.together.answers(orders, list(map(method.together.plan_of, orders)), kept)
        return [
            (_scenarios if order.moves else _estimate)(order, each) for order, each in zip(orders, found, strict=True)
        ]


def _alone(method: Method, order: Order) -> Any:
    model, claim, settings = order.model, order.claim, order.settings
    if order.moves is None:
        return method.price(model, dataclasses.replace(claim, settles=0.0) if claim.settles else claim, settings)
    assert method.prices is not None
    return method.prices(model, claim, settings, order.moves)


def _estimate(order: Order, today: Estimate) -> Estimate:
    model, claim = order.model, order.claim
    if not math.isfinite(today.price + today.error):
        raise _too_large(model)
    exact = order.method in ("formula", "fourier") and isinstance(model.factors, RateFactors)
    if not exact and any(option.compounds for option in claim.options):
        today = with_allowance(today, claim)
    if not claim.settles:
        return today
    discount = float(model.discount(claim.settles))
    groups = tuple(each / discount for each in today.groups)
    return Estimate(today.price / discount, today.error / discount, today.warning, groups)


def _scenarios(order: Order, today: Array) -> Array:
    """-> (scenarios, 1 + a simulation's groups)"""
    assert order.moves is not None
    prices, settles = today.reshape(order.moves.count, -1), order.claim.settles
    if settles:
        prices = prices / np.exp(order.model.log_discount(settles) + order.moves.logs(floats([settles])))
    if not np.isfinite(prices).all():
        raise _too_large(order.model)
    return prices
