"""The market's own formulas for swaptions and caps, Bachelier's and Black's, and the volatilities they imply."""

import numpy as np
from scipy.special import ndtr

from ratewings.deals.base import Deal
from ratewings.deals.swaps import Cap, RateOptions, Swaption
from ratewings.errors import RangeError, UnsupportedError, choose
from ratewings.methods.base import Settings
from ratewings.models.base import Model
from ratewings.numerics import normal_density
from ratewings.valuation import pick_method, price_claim

VOL_TYPES = ("normal", "lognormal")


def rate_options(model: Model, deal: Deal) -> RateOptions:
    if (isinstance(deal, Swaption) and deal.exercise == "european") or (isinstance(deal, Cap) and deal.barrier is None):
        return deal.rate_options(model)
    raise UnsupportedError("Only a European swaption, or a cap or floor with no barrier, has an implied volatility.")


def market_price(options: RateOptions, vol: float, vol_type: str = "normal", shift: float = 0.0) -> float:
    """The price per 100 at one volatility. `shift` is added to rates in the lognormal formula."""
    sign, deviations = options.sign, np.maximum(vol * np.sqrt(options.expiries), 1e-150)
    forwards, strike = options.forwards + shift, options.strike + shift
    if choose("vol_type", vol_type, VOL_TYPES) == "normal":
        z = sign * (forwards - strike) / deviations
        return float(options.annuities @ (deviations * (z * ndtr(z) + normal_density(z))))
    lowest = min(float(forwards.min()), strike)
    if lowest <= 0:
        raise RangeError(
            f"A lognormal volatility needs rates above zero, and one is {lowest - shift:.2%}. "
            f"Use normal, or a shift above {shift - lowest:.2%}."
        )
    d = np.log(forwards / strike) / deviations + deviations / 2
    return float(sign * options.annuities @ (forwards * ndtr(sign * d) - strike * ndtr(sign * (d - deviations))))


def volatility_of(options: RateOptions, price: float, vol_type: str = "normal", shift: float = 0.0) -> float:
    """The one volatility at which the market formula gives `price`."""
    from scipy.optimize import brentq

    def gap(vol: float) -> float:
        return market_price(options, vol, vol_type, shift) - price

    if not options.expiries.any():
        raise RangeError("An option that expires today has no implied volatility. Give a later expiry.")
    if gap(0.0) >= 0:
        return 0.0
    if gap(50.0) < 0:
        raise RangeError(
            f"No {vol_type} volatility gives a price as high as {price:.6g}. Use normal, or a larger shift."
        )
    return float(brentq(gap, 0.0, 50.0, xtol=1e-15, maxiter=300))


def implied_volatility(model: Model, deal: Deal, vol_type: str = "normal", shift: float = 0.0) -> float:
    """The market volatility of the model's price for a European swaption or a cap."""
    options, claim = rate_options(model, deal), deal.claim(model)
    estimate = price_claim(model, claim, pick_method(model, claim), Settings())
    vol = volatility_of(options, estimate.price, vol_type, shift)
    blurred = volatility_of(options, estimate.price + estimate.error + 1e-15, vol_type, shift)
    if blurred - vol > 0.02 * blurred and model.factors.moments(float(options.expiries.max()))[1].any():
        raise RangeError("The option is too far from the money for its price to fix a volatility. Use a nearer strike.")
    return vol
