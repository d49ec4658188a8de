"""The market's own formulas for options, Bachelier's and Black's, and the volatilities they imply."""

from collections.abc import Sequence

import numpy as np
from scipy.special import ndtr

from ratewings.deals import BondOption, Cap, Deal, Floater, Swaption
from ratewings.deals.flows import FACE
from ratewings.deals.resolved.caplets import RateOptions
from ratewings.errors import FormError, RangeError, UnsupportedError, choose
from ratewings.market.curves import Curve
from ratewings.market.today import Market
from ratewings.methods.base import Estimate
from ratewings.methods.choice import best_price
from ratewings.models.base import Model
from ratewings.models.curve_only import NEEDS_MODEL
from ratewings.numerics import Array, floats, normal_density

_QUOTED = {
    "normal": ("normal", 1.0),
    "lognormal": ("lognormal", 1.0),
    "normal_bp": ("normal", 1e-4),
    "lognormal_percent": ("lognormal", 0.01),
}
"""Each type's formula, and the size of its unit."""
VOL_TYPES = tuple(_QUOTED)
_HIGH_NORMAL = 0.04
"""A normal volatility above both this and the rate itself is a lognormal one."""


class _Unstated(str):
    """A default that can be told from the same word given."""


NORMAL = _Unstated("normal")
_HIGHEST = 50.0
_ROUNDING = 1e-12
"""Of a price. Deep in the money, a time value below this share of it is noise."""
_LEAST_PERCENT_OF_A_BOND = 0.1
"""A short bond's price has a volatility under 1%, which for a rate would be a decimal given by mistake."""


def _quoted_options(model: Market | Curve, deal: Deal, vol_type: str) -> RateOptions | None:
    """None for a deal that the market quotes by no one volatility."""
    if isinstance(deal, BondOption) and deal.claim(model).european:
        if unit_of(vol_type)[0] != "lognormal":
            raise UnsupportedError(
                "A bond option is quoted by the volatility of its price. Give a vol_type of lognormal."
            )
        return deal.rate_options(model)
    quoted = (isinstance(deal, Swaption) and deal.european) or (isinstance(deal, Cap) and deal.barrier is None)
    return deal.rate_options(model) if quoted and isinstance(deal, Swaption | Cap) else None


def rate_options(model: Market | Curve, deal: Deal, vol_type: str = NORMAL) -> RateOptions:
    """Of a deal that has an implied volatility."""
    if (options := _quoted_options(model, deal, vol_type)) is None:
        raise UnsupportedError(
            "Only a European swaption or bond option, or a cap or floor with no barrier, has an implied volatility."
        )
    if not options.expiries.any():
        raise RangeError("An option that expires today has no implied volatility. Give a later expiry.")
    return options


def _check_shift(deal: Deal, shift: float) -> None:
    if shift and isinstance(deal, BondOption):
        raise FormError("A shift is for rates, and a bond option's volatility is that of its price. Leave shift out.")


def unit_of(vol_type: str) -> tuple[str, float]:
    return _QUOTED[choose("vol_type", vol_type, VOL_TYPES)]


def decimal_volatilities(vols: Sequence[float], vol_type: str, forwards: Array, least: float = 1.0) -> Array:
    """Quoted volatilities as decimals, unless their size shows that they are of another type. `least` is in basis
    points or percent."""
    formula, unit = unit_of(vol_type)
    highest, decimals = 0.2 if formula == "normal" else 5.0, floats(vols) * unit
    for vol, decimal in zip(vols, decimals, strict=True):
        if unit < 1 and not least <= vol <= highest / unit:
            raise RangeError(
                f"A {vol_type} volatility is {vol:g}. It must be from {least:g} to {highest / unit:g}. "
                f"For decimals, use {formula}."
            )
        if not 0 < decimal <= highest:
            raise RangeError(
                f"A {formula} volatility is {vol:g}. It must be a decimal above 0 and up to {highest:g}: 0.008 is 80 "
                "basis points, and 0.2 is 20%. For other units, give a vol_type of normal_bp, lognormal or "
                "lognormal_percent."
            )
    if vol_type is NORMAL and (typical := float(np.median(decimals))) > np.abs(forwards).max(initial=_HIGH_NORMAL):
        raise RangeError(
            f"A volatility of {typical:.3g} is {1e4 * typical:,.0f} bp a year as a normal one, so it looks lognormal. "
            "Give a vol_type of lognormal, or of normal if you mean it."
        )
    return decimals


class MarketFormula:
    """Prices per 100 of several deals' options, each deal's at one volatility. `shift` is for Black's formula."""

    def __init__(self, deals: Sequence[RateOptions], vol_type: str = "normal", shift: float = 0.0) -> None:
        self.normal = unit_of(vol_type)[0] == "normal"
        self.owners = np.repeat(np.arange(len(deals)), [len(deal.expiries) for deal in deals])
        self.signs, strikes, self.expiries, forwards, self.annuities = np.hstack(
            [[deal.signs, deal.strikes, deal.expiries, deal.forwards, deal.annuities] for deal in deals]
        )
        self.forwards, self.strikes, self.roots = forwards + shift, strikes + shift, np.sqrt(self.expiries)
        if not self.normal and (lowest := min(self.forwards.min(), self.strikes.min())) <= 0:
            raise RangeError(
                f"A lognormal volatility needs rates above zero, and one is {lowest - shift:.2%}. "
                f"Use normal, or a shift above {shift - lowest:.2%}."
            )

    def _each(self, vols: Array) -> tuple[Array, Array]:
        """Each option's price, and its derivative in the volatility."""
        deviations, signs = np.maximum(vols[self.owners] * self.roots, 1e-100), self.signs
        if self.normal:
            z = signs * (self.forwards - self.strikes) / deviations
            prices, slopes = deviations * (z * ndtr(z) + normal_density(z)), normal_density(z)
        else:
            d = np.log(self.forwards / self.strikes) / deviations + deviations / 2
            prices = signs * (self.forwards * ndtr(signs * d) - self.strikes * ndtr(signs * (d - deviations)))
            slopes = self.forwards * normal_density(d)
        return self.annuities * prices, self.annuities * slopes * self.roots

    def prices(self, vols: Array) -> Array:
        return np.bincount(self.owners, self._each(vols)[0])

    def volatilities(self, prices: Array, guess: Array) -> Array:
        """Newton's method within a shrinking bracket. A price out of reach gives the bracket's end."""
        vols, low, high = guess, np.zeros(len(prices)), np.full(len(prices), _HIGHEST)
        for _ in range(120):
            values, slopes = (np.bincount(self.owners, part) for part in self._each(vols))
            low, high = np.where(values < prices, vols, low), np.where(values < prices, high, vols)
            stepped = vols + (prices - values) / np.maximum(slopes, 1e-200)
            vols, before = np.where((low <= stepped) & (stepped <= high), stepped, (low + high) / 2), vols
            if np.abs(vols - before).max() < 1e-13:
                break
        return vols

    def weights_of_deviations(self, vols: Array) -> Array:
        """Weights that turn the standard deviations of a deal's options' values into about its volatility."""
        vegas = self._each(vols)[1] + 1e-30 * self.roots
        levels = 1.0 if self.normal else np.sqrt(self.forwards * self.strikes)
        return floats(
            vegas
            / np.bincount(self.owners, vegas)[self.owners]
            / (self.annuities * levels * np.maximum(self.roots, 1e-9))
        )


def volatility_price(
    model: Market | Curve, deal: Deal, vol: float, vol_type: str = NORMAL, shift: float = 0.0
) -> float:
    """The market formula's price of a European swaption or bond option, a cap, or a floater, at one volatility."""
    options = deal.rate_options(model) if isinstance(deal, Floater) else _quoted_options(model, deal, vol_type)
    if options is None:
        raise UnsupportedError(
            "A market formula prices a European swaption or bond option, a cap with no barrier, or a floater. Use a "
            "model's price."
        )
    _check_shift(deal, shift)
    least = _LEAST_PERCENT_OF_A_BOND if isinstance(deal, BondOption) else 1.0
    vol = vol and decimal_volatilities([vol], vol_type, options.forwards, least)[0]
    uncertain = MarketFormula([options], vol_type, shift).prices(floats([vol]))[0] if len(options.expiries) else 0.0
    return float(deal.face / FACE * (options.certain + uncertain))


def implied_volatility(
    model: Model | Market, deal: Deal, vol_type: str = "normal", shift: float = 0.0, price: float | None = None
) -> float:
    """The market volatility of a European option or a cap: at `price`, for its notional, or at the model's."""
    options = rate_options(model, deal, vol_type)
    _check_shift(deal, shift)
    formula = MarketFormula([options, options], vol_type, shift)
    if price is not None:
        estimate = Estimate(FACE * price / (deal.face or FACE))
        if estimate.price < (least := options.certain + formula.prices(np.zeros(2))[0]) - 1e-12:
            raise RangeError(
                f"price is {price:g}, and the option is worth {least * deal.face / FACE:.6g} with no volatility. "
                f"Give the price for its notional of {deal.face:g}."
            )
    elif isinstance(model, Market):
        raise FormError(f"An implied volatility needs a price above zero. Give one. Or: {NEEDS_MODEL}.")
    elif not model.factors.moments(float(options.expiries.max()))[1].any():
        return 0.0
    else:
        estimate = best_price(model, deal.claim(model))
    prices = estimate.price - options.certain + floats([0.0, estimate.error + 1e-15 + _ROUNDING * abs(estimate.price)])
    vol, blurred = formula.volatilities(prices, np.full(2, 0.01 if formula.normal else 0.3))
    if blurred > _HIGHEST / 2:
        raise RangeError(
            f"No {vol_type} volatility gives a price as high as {estimate.price:.6g} per 100. "
            + ("Check the notional." if formula.normal else "Use normal, or a larger shift.")
        )
    if blurred - vol > 0.02 * blurred:
        raise RangeError("The option is too far from the money for its price to fix a volatility. Use a nearer strike.")
    return float(vol) / unit_of(vol_type)[1]
