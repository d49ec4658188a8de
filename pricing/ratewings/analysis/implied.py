"""The market's own formulas for swaptions and caps, Bachelier's and Black's, and the volatilities they imply."""

from collections.abc import Sequence

import numpy as np
from scipy.special import ndtr

from ratewings.deals.base import Deal
from ratewings.deals.swaps import Cap, RateOptions, Swaption
from ratewings.errors import RangeError, UnsupportedError, choose
from ratewings.methods.base import Settings
from ratewings.models.base import Model
from ratewings.numerics import Array, floats, normal_density
from ratewings.valuation import pick_method, price_claim

VOL_TYPES = ("normal", "lognormal")
_HIGHEST = 50.0


def rate_options(model: Model, deal: Deal) -> RateOptions:
    if (isinstance(deal, Swaption) and deal.exercise == "european") or (isinstance(deal, Cap) and deal.barrier is None):
        return deal.rate_options(model)
    raise UnsupportedError("Only a European swaption, or a cap or floor with no barrier, has an implied volatility.")


class MarketFormula:
    """Prices per 100 of several deals, each at one volatility. `shift` is added to rates in Black's formula."""

    def __init__(self, deals: Sequence[RateOptions], vol_type: str = "normal", shift: float = 0.0) -> None:
        self.normal = choose("vol_type", vol_type, VOL_TYPES) == "normal"
        self.owners = np.repeat(np.arange(len(deals)), [len(deal.expiries) for deal in deals])
        self.expiries, forwards, self.annuities = (
            np.concatenate([getattr(deal, part) for deal in deals]) for part in ("expiries", "forwards", "annuities")
        )
        self.signs, strikes = (
            floats([getattr(deal, part) for deal in deals])[self.owners] for part in ("sign", "strike")
        )
        self.forwards, self.strikes, self.roots = forwards + shift, strikes + shift, np.sqrt(self.expiries)
        if not all(deal.expiries.any() for deal in deals):
            raise RangeError("An option that expires today has no implied volatility. Give a later expiry.")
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


def implied_volatility(model: Model, deal: Deal, vol_type: str = "normal", shift: float = 0.0) -> float:
    """The market volatility of the model's price for a European swaption or a cap."""
    options, claim = rate_options(model, deal), deal.claim(model)
    formula = MarketFormula([options, options], vol_type, shift)
    if not model.factors.moments(float(options.expiries.max()))[1].any():
        return 0.0
    estimate = price_claim(model, claim, pick_method(model, claim), Settings())
    vol, blurred = formula.volatilities(
        estimate.price + floats([0.0, estimate.error + 1e-15]), np.full(2, 0.01 if formula.normal else 0.3)
    )
    if blurred > _HIGHEST / 2:
        raise RangeError(
            f"No {vol_type} volatility gives a price as high as {estimate.price:.6g}. Use normal, or a larger shift."
        )
    if blurred - vol > 0.02 * blurred:
        raise RangeError("The option is too far from the money for its price to fix a volatility. Use a nearer strike.")
    return float(vol)
