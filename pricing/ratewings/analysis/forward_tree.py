"""Heath, Jarrow and Morton's tree of forward rates, which does not recombine. docs/classroom.md."""

from collections.abc import Sequence

import numpy as np

from ratewings.errors import FormError, RangeError, choose
from ratewings.limits import MAX_CELLS
from ratewings.market.curves import Curve
from ratewings.market.today import Market, market_of
from ratewings.models.typed_tree import TypedTree
from ratewings.numerics import Array, floats

VOL_TYPES = {"normal": 0.1, "proportional": 2.0}
"""Each with the largest volatility that is taken as meant."""
MOST_STEPS = max(steps for steps in range(1, 40) if steps * 2 ** (steps - 1) <= MAX_CELLS)


def forward_tree(
    market: Market | Curve, horizon: float, steps: int, vols: float | Sequence[float], vol_type: str = "normal"
) -> list[Array]:
    """Each step's simple one-step rates, for a `TypedTree`. Node k leads to nodes 2k and 2k + 1, up first.

    `vols` is one annual volatility, or those of the forward rates that are 1, 2, 3 ... steps ahead. With f_j the
    logarithm of one plus step j's forward interest, s_j its deviation over a step, and S_j = s_1 + ... + s_j,

        f_j -> f_j + ln cosh(S_j) - ln cosh(S_(j-1)) +/- s_j

    Each branch has probability one half, and every bond is then repriced exactly.
    """
    if not 1 <= steps <= MOST_STEPS:
        raise RangeError(
            f"steps is {steps:,}. The tree doubles at each step, so a result has room for 1 to {MOST_STEPS} of them."
        )
    if not horizon > 1e-4:
        raise RangeError("A tree needs a horizon above zero.")
    vol_type, dt = choose("vol_type", vol_type, VOL_TYPES), horizon / steps
    ahead = _one_for_each_step(np.atleast_1d(floats(vols)), steps - 1, vol_type)
    forwards = -np.diff(market_of(market).curve.log_discount(dt * np.arange(steps + 1)))[None]
    if vol_type == "proportional" and not forwards[0, 1:].min(initial=1.0) > 0:
        raise RangeError("A proportional volatility needs forward rates above zero. Use a vol_type of normal.")
    layers = []
    with np.errstate(all="ignore"):
        for _ in range(steps):
            layers.append(np.expm1(forwards[:, 0]) / dt)
            later = forwards[:, 1:]
            shocks = (
                ahead[: later.shape[1]] * dt**0.5 * (np.expm1(later) if vol_type == "proportional" else dt + 0 * later)
            )
            later = later + np.diff(np.log(np.cosh(shocks.cumsum(axis=1))), axis=1, prepend=0.0)
            forwards = np.stack([later + shocks, later - shocks], axis=1).reshape(2 * len(later), later.shape[1])
    try:
        TypedTree(layers, dt)
    except RangeError:
        raise RangeError("The tree's highest rates explode. Lower the volatilities, or use fewer steps.") from None
    return layers


def _one_for_each_step(vols: Array, needed: int, vol_type: str) -> Array:
    if len(vols) != 1 and len(vols) < needed:
        raise FormError(f"There are {len(vols)} volatilities. Give one, or {needed}: for 1 to {needed} steps ahead.")
    if not (largest := np.abs(vols).max(initial=0.0)) <= VOL_TYPES[vol_type]:
        other = ", or a vol_type of proportional" * (vol_type == "normal")
        raise RangeError(f"A {vol_type} volatility of {largest:g} is {largest:.0%} a year. Give decimals{other}.")
    return floats(np.resize(vols, needed))
