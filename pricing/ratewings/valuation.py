"""The one entry to every method: `value(model, deal, method)`."""

import math
from dataclasses import dataclass

import numpy as np

from ratewings.deals.base import Deal
from ratewings.deals.claims import FACE, Claim
from ratewings.errors import RangeError, UnsupportedError, choose
from ratewings.methods.base import Estimate, Method, Settings
from ratewings.methods.formula import FORMULA
from ratewings.methods.fourier import FOURIER
from ratewings.methods.lattices.grid import GRID
from ratewings.methods.lattices.tree_pricing import TREE, plain_tree
from ratewings.methods.montecarlo import MONTE_CARLO
from ratewings.models.base import Model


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


def _best(model: Model, claim: Claim) -> Estimate:
    return price_claim(model, claim, pick_method(model, claim), Settings())


METHODS: dict[str, Method] = {
    "formula": FORMULA,
    "fourier": FOURIER,
    "grid": GRID,
    "tree": TREE,
    "mc": MONTE_CARLO,
    "binomial": plain_tree("binomial", _best),
    "hull": plain_tree("hull", _best),
}
"""In the order of `auto`'s preference. `tree` takes whatever the last two take, so `auto` never picks them."""


def methods_for(model: Model, claim: Claim) -> list[str]:
    return [name for name, method in METHODS.items() if not method.obstacle(model, claim)]


def pick_method(model: Model, claim: Claim, method: str = "auto") -> str:
    """The method's proper name, or an error that says why it cannot price the claim and what can."""
    method = choose("method", method, ["auto", *METHODS])
    for name in METHODS if method == "auto" else [method]:
        if not METHODS[name].obstacle(model, claim):
            return name
    able, tried = methods_for(model, claim), "mc" if method == "auto" else method
    remedy = f"Use {' or '.join(able)}." if able else "No method can."
    raise UnsupportedError(
        f"{tried} cannot price this under {model.name}: {METHODS[tried].obstacle(model, claim)}. {remedy}"
    )


def price_claim(model: Model, claim: Claim, method: str, settings: Settings) -> Estimate:
    with np.errstate(all="ignore"):
        model.log_discount(claim.end)  # Refuses a maturity at which bonds do not exist.
        estimate = METHODS[method].price(model, claim, settings)
    if not math.isfinite(estimate.price + estimate.error):
        raise RangeError(f"{model.name}: the price is too large to hold. Check the volatility and the maturity.")
    return estimate


def value(
    model: Model, deal: Deal, method: str = "auto", *, steps: int | None = None, paths: int | None = None, seed: int = 1
) -> Valuation:
    """Price a deal. `steps` is for lattices and American rights; `paths` and `seed` are for `mc`."""
    for label, count in (("steps", steps), ("paths", paths)):
        if count is not None and count < 1:
            raise RangeError(f"{label} is {count}. It must be 1 or more.")
    claim, scale = deal.claim(model), deal.notional / FACE
    method = pick_method(model, claim, method)
    estimate = price_claim(model, claim, method, Settings(steps, paths, seed))
    return Valuation(
        scale * estimate.price, scale * claim.accrued, abs(scale) * estimate.error, method, estimate.warning
    )
