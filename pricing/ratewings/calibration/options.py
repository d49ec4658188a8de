"""Fit a model with a curve to the volatilities of swaptions or caps.

The search runs on a quick estimate, which takes each option's underlying as normal. That estimate is then
corrected by its ratio to the model's exact volatilities, and the search repeated, until the two agree.
"""

import dataclasses
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from ratewings.analysis.implied import NORMAL, MarketFormula, decimal_volatilities, rate_options
from ratewings.calibration.assumptions import finished, searchable
from ratewings.calibration.extrapolation import long_volatility_warning
from ratewings.calibration.fit import BASIS_POINTS, Descent, Fit, Space, slots_of
from ratewings.calibration.grids import quotes_in_frame
from ratewings.calibration.starts import spread_starts
from ratewings.deals import Deal, Swaption
from ratewings.deals.claims import Claim
from ratewings.deals.flows import distinct
from ratewings.deals.tables.frames import deals_from
from ratewings.errors import FormError, RangeError
from ratewings.factors.normal import NormalFactors, RateFactors
from ratewings.limits import check_clock, check_work
from ratewings.methods.base import with_knots
from ratewings.methods.choice import best_price
from ratewings.methods.compounded import compounded_prices
from ratewings.methods.lattices.lognormal_grid import prices_on_one_grid
from ratewings.methods.quadrature import positive_parts
from ratewings.models.base import AffineYieldModel, Model
from ratewings.models.lognormal import FittedLognormalModel
from ratewings.numerics import Array, floats
from ratewings.progress import Progress, no_progress

_EXACT_BP = 1e-4
"""An error in volatility below this counts as none."""
_AGREED_SHARE = 1e-3
"""The quick volatilities agree with the exact ones once they are within this share of the fit's own error."""
_SEARCHES = 6
"""The most starts that are tried. More are slower, and less likely to miss the best valley."""
_RIVAL_BP = 0.02
"""A further start is corrected too if its quick error is less than this above the best so far."""
_CORRECTIONS = 12
"""The most rounds of correction and search. Each needs the exact volatilities, which are the slow part."""
_LEAST_RATIO, _MOST_RATIO = 0.2, 5.0
"""Limits on a correction, so that one wild exact volatility cannot throw the next search far off."""
_MISFIT = 10.0
"""The error in volatility that is charged where the model gives none, or a larger one."""
_TIME_POINTS = 61
"""For the integral in a lognormal model's exposures. The correction takes up the error of so coarse a grid."""
_NO_EFFECT = 1e-12
"""A parameter moves no quote if a hundredth of its size moves each volatility by less than this, which is rounding."""


def _physical(deal: Deal) -> Deal:
    """The market quotes one volatility for every kind of settlement, and this kind has a formula."""
    return dataclasses.replace(deal, settlement="physical") if isinstance(deal, Swaption) else deal


class _Market:
    """The quoted deals, with each of their options as a row of discounted cash flows.

    A row begins with the strike, paid at expiry, and is padded with zeros. Many rows share an expiry, or a span from
    expiry to a flow, so the model is asked only about the distinct `expiries` and `spans`.

    times, amounts, values, span_of: (options, flows). expiry_of, weights: (options,). vols: (deals,)
    """

    def __init__(self, model: Model, deals: Sequence[Deal], vols: Array, vol_type: str, shift: float) -> None:
        deals = [_physical(deal) for deal in deals]
        self.vols, self.claims, quoted = vols, [], []
        for deal in deals:
            check_clock()
            self.claims.append(Claim(options=deal.claim(model).options))
        for deal in deals:
            check_clock()
            quoted.append(rate_options(model, deal, vol_type))
        self.formula = MarketFormula(quoted, vol_type, shift)
        self.options = [option for claim in self.claims for option in claim.options]
        self.compounded = [row for row, option in enumerate(self.options) if option.compounds]
        options, expiries = [option.payoff for option in self.options], floats([each.times[0] for each in self.options])
        width = max(map(len, options))
        check_work("This fit", seconds=len(options) * width * 2e-4, remedy="use fewer quotes")
        self.times, self.amounts = np.outer(expiries, np.ones(1 + width)), np.zeros((len(options), 1 + width))
        for row, flows in enumerate(options):
            later = flows.between(expiries[row])
            self.times[row, 1 : len(later) + 1] = later.times
            self.amounts[row, : len(later) + 1] = np.append(flows.due(expiries[row]), later.amounts)
        self.values = self.amounts * model.discount(self.times)
        self.expiries, self.expiry_of = np.unique(expiries, return_inverse=True)
        spans = np.round(self.times - expiries[:, None], 12)
        self.spans, self.span_of = np.unique(spans, return_inverse=True)
        self.weights = self.formula.weights_of_deviations(vols)

    def _exposures(self, model: Model) -> tuple[Array, Array]:
        """Each flow's logarithmic sensitivity to the factors at expiry, and the factors' covariance there.

        -> (options, flows, factors), (options, factors, factors)
        """
        factors = model.factors
        if isinstance(factors, RateFactors):
            return factors.loadings(self.spans)[self.span_of], factors.covariances(self.expiries)[self.expiry_of]
        covariances = floats([factors.moments(t)[1] for t in self.expiries])[self.expiry_of]
        if not isinstance(factors, NormalFactors):
            return factors.loadings(self.spans)[1][self.span_of], covariances
        return self._lognormal_exposures(model, factors)[..., None], covariances

    def _lognormal_exposures(self, model: Model, factors: NormalFactors) -> Array:
        """A lognormal factor moves each forward rate f in proportion to its height above the floor.

        So a flow at T has, at expiry t, the exposure: the integral from t to T of s(u) (f(u) - floor) D(u) / D(t) du.
        Here s is the slope of the logarithm of the rate in the factor, and D(u) is the factor's decay from today.

        -> (options, flows)
        """
        grid = with_knots(model, distinct(np.append(np.linspace(0.0, self.times.max(), _TIME_POINTS), self.expiries)))
        middles, points = (grid[1:] + grid[:-1]) / 2, floats([[0.0], [1.0]])
        decays = floats([factors.transition(0.0, t)[0].item() for t in grid])
        slopes = floats([np.diff(np.log(model.rate_shape(t, points))).item() for t in middles])
        growth = -np.diff(model.log_discount(grid)) - getattr(model, "floor", 0.0) * np.diff(grid)
        total = np.append(0.0, np.cumsum(slopes * growth * np.sqrt(decays[1:] * decays[:-1])))
        reached = np.interp(self.times, grid, total)
        return floats((reached - reached[:, :1]) / np.interp(self.times[:, :1], grid, decays))

    def quick(self, model: Model) -> Array:
        """Each deal's volatility, if the value of each option's flows were linear in the factors.

        That value's standard deviation is then sqrt(g' C g), where g is the sum of value x exposure over the flows,
        and C is the factors' covariance. A deal's volatility is a weighted sum of those of its options.
        """
        exposures, covariances = self._exposures(model)
        gradients = self.values[:, None] @ exposures
        deviations = np.sqrt(np.maximum((gradients @ covariances * gradients).sum(axis=(1, 2)), 1e-40))
        return np.bincount(self.formula.owners, self.weights * deviations)

    def exact(self, model: Model) -> Array:
        """Each deal's volatility, as implied by the model's price."""
        if isinstance(model.factors, RateFactors):
            exposures, covariances = self._exposures(model)
            each = positive_parts(self.values, exposures, covariances)
            if self.compounded:
                each[self.compounded] = compounded_prices(model, [self.options[row] for row in self.compounded])
            prices = np.bincount(self.formula.owners, each)
        elif isinstance(model, AffineYieldModel):
            prices = floats([best_price(model, claim).price for claim in self.claims])
        else:
            prices = prices_on_one_grid(model, self.claims)
        return self.formula.volatilities(prices, self.vols)


class _Search:
    """`correction` is each deal's exact volatility over its quick one, at the point that was last priced exactly."""

    def __init__(self, space: Space, market: _Market) -> None:
        self.space, self.market = space, market
        self.correction = np.ones(len(market.vols))

    def quick_errors(self, vector: Array) -> Array:
        try:
            errors = self.correction * self.market.quick(self.space.model_at(vector)) - self.market.vols
        except RangeError:
            errors = np.full(len(self.correction), np.nan)
        return floats(BASIS_POINTS * np.where(np.abs(errors) < _MISFIT, errors, _MISFIT))

    def settle(self, descent: Descent) -> Descent:
        """Correct and search again until the quick errors are the exact ones."""
        for _ in range(_CORRECTIONS):
            model = self.space.model_at(descent.vector)
            exact, quick = self.market.exact(model), self.market.quick(model)
            moved = BASIS_POINTS * np.abs(exact - self.correction * quick).max()
            self.correction = np.clip(exact / quick, _LEAST_RATIO, _MOST_RATIO)
            if moved < _EXACT_BP + _AGREED_SHARE * descent.rmse:
                return descent
            descent = self.space.descend(self.quick_errors, descent.vector)
        return descent.unsettled()


def _unseen_pieces(space: Space, market: _Market) -> list[str]:
    """Pieces of a lognormal model's schedule that move no quote, as BDT's before the first expiry. Left free, they
    would wander."""
    if isinstance(space.model, AffineYieldModel):
        return []
    base, nudges = market.quick(space.model_at(space.start)), np.diag(space.sizes(space.start) / 100)

    def effect(nudge: Array) -> float:
        return float(np.abs(market.quick(space.model_at(space.start + nudge)) - base).max())

    pairs = zip(space.slots, nudges, strict=True)
    return [slot.label for slot, nudge in pairs if slot.piece is not None and effect(nudge) < _NO_EFFECT]


def fit_volatilities(
    model: Model,
    deals: Sequence[Deal] | Any,
    vols: Sequence[float] | None = None,
    vol_type: str = NORMAL,
    *,
    shift: float = 0.0,
    fixed: str | Iterable[str] | None = None,
    progress: Progress = no_progress,
) -> Fit:
    """Minimise the squared errors in the quoted volatilities of European swaptions, caps or floors.

    Without `fixed`, the state, the means and the prices of risk are held, since the curve takes their place.
    """
    deals, vols = (
        quotes_in_frame(model, deals)
        if vols is None
        else (deals_from(deals) if hasattr(deals, "columns") else list(deals), list(vols))
    )
    if model.curve is None:
        raise FormError(
            f"A fit to options needs today's curve. Add rows of time and zero rate to the {model.name} block."
        )
    if not len(deals) or len(deals) != len(vols):
        raise FormError("Give at least one quote, and one volatility for each deal.")
    forwards = np.concatenate([rate_options(model, deal, vol_type).forwards for deal in deals[:: 1 + len(deals) // 8]])
    vols = decimal_volatilities(vols, vol_type, forwards).tolist()
    model, chosen = searchable(model, fixed)
    by_default = {
        *model.state_parameters,
        *model.mean_parameters,
        *model.risk_parameters,
        *model.structural_parameters,
    } - set(model.volatility_parameters)
    held = {
        slot.label for slot in slots_of(model) if slot.name == "shift" or (chosen is None and slot.name in by_default)
    }
    space = Space(model, held | (chosen or set()))
    with np.errstate(all="ignore"):
        market = _Market(model, deals, floats(vols), vol_type, shift)
        if unseen := _unseen_pieces(space, market):
            space = Space(model, {*space.held, *unseen})
        search = _Search(space, market)
        starts = spread_starts(
            space, lambda vector: search.quick_errors(vector) / BASIS_POINTS + search.market.vols, floats(vols)
        )
        best = search.settle(space.descend(search.quick_errors, starts[0]))
        for number, start in enumerate(starts[1:_SEARCHES], 1):
            progress(number / _SEARCHES)
            if best.rmse < _EXACT_BP:
                break
            # The correction belongs to the best point so far, so a rival that comes close gets its own.
            rival = space.descend(search.quick_errors, start)
            if rival.rmse < best.rmse + _RIVAL_BP and not rival.near(best):
                best = min(best, search.settle(rival), key=lambda descent: descent.rmse)
        note = f"No quote depends on {', '.join(unseen)}, so the value given is kept." if unseen else ""
        fit = space.fit(best, lambda fitted: market.exact(fitted) - market.vols, note)
    progress(1.0)
    if isinstance(model.factors, RateFactors):
        warning = long_volatility_warning(fit.model, float(market.formula.expiries.max()))
        fit = dataclasses.replace(fit, note=f"{warning} {fit.note}".strip())
    if not best.settled and isinstance(model, FittedLognormalModel):
        fit = dataclasses.replace(fit, status=f"{fit.status}. On a low curve, add a shift row, such as 2%")
    return finished(fit)
