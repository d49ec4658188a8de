"""Fit a model to one day's yields, and, where there is a history, to its volatilities."""

import dataclasses
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from ratewings.calibration.assumptions import finished, searchable
from ratewings.calibration.curve_problem import Quotes, shown_by_a_curve
from ratewings.calibration.extrapolation import long_yield_warning
from ratewings.calibration.fit import Fit, slots_of
from ratewings.calibration.free_curve import fit_freely
from ratewings.calibration.realised import Realised
from ratewings.calibration.steady_curve import fit_steadily, fit_to_realised
from ratewings.errors import UnsupportedError
from ratewings.factors.affine import RootFactors
from ratewings.factors.normal import NormalFactors, SteppedFactor
from ratewings.market.curves import check_not_discounts, quoted_points
from ratewings.market.quotes import bootstrap
from ratewings.market.warnings import rates_warning
from ratewings.models.base import Model
from ratewings.progress import Progress, no_progress

_VOLATILITY_NOTE = "One curve says almost nothing about volatility, so volatilities and correlations are held."
_GROWING_SPEED = -0.01
"""Below this speed of mean reversion, the note warns that volatility grows with expiry. Here it grows 1% a year."""


def fit_curve(
    model: Model,
    maturities: Sequence[float] | Any,
    yields: Sequence[float] | None = None,
    quote: str = "zero",
    *,
    fixed: str | Iterable[str] | None = None,
    weights: Sequence[float] | None = None,
    frequency: int = 2,
    progress: Progress = no_progress,
    free: bool = False,
    realised: Realised | None = None,
) -> Fit:
    """Least squares on the quoted yields, with pulls towards typical values unless `free`.

    `model` supplies the held values. Without `fixed`, whatever one curve cannot identify is held, apart from the
    volatilities and correlations that `realised` gives. Errors are reported for the yields that have weight.
    """
    maturities, yields = quoted_points(maturities, yields, model.date)
    check_not_discounts(maturities, yields)
    if model.needs_curve and realised is None:
        raise UnsupportedError(
            f"{model.name} matches any curve that it is given. Use IR_MODEL with IR_CURVE, and fit it to options; "
            "or give a history for its volatilities."
        )
    with np.errstate(all="ignore"):
        quotes = Quotes(maturities, yields, weights, quote, frequency)
        if realised is not None and model.needs_curve:
            fit = _on_the_curve(model, fixed, quotes, realised)
        else:
            fit = _own_curve(model.replace(curve=None), fixed, quotes, realised, free, progress)
        if realised is not None:
            fit = dataclasses.replace(fit, note=f"{realised.note(fit.model)} {fit.note}".strip())
    progress(1.0)
    return with_warnings(finished(fit), float(quotes.quoting.maturities.max()), yields)


def with_warnings(fit: Fit, longest: float, yields: Sequence[float]) -> Fit:
    """For a fit to yields out to the maturity `longest`."""
    model, found = fit.model, [rates_warning("The largest yield", yields)]
    if not model.needs_curve:
        found.append(long_yield_warning(model, longest))
        if min(yields) < 0 and isinstance(model.factors, RootFactors | SteppedFactor):
            found.append(f"{model.name} has no negative yields: use a Gaussian model.")
    return dataclasses.replace(fit, note=" ".join(filter(None, [*found, fit.note])))


def held_by_default(model: Model, *, with_history: bool) -> list[str]:
    """The labels that a fit to a curve holds unless it is told which."""
    model = searchable(model, None)[0]
    if model.needs_curve:
        return [slot.label for slot in slots_of(model) if slot.name == "shift"]
    moved = shown_by_a_curve(model) | set(model.shock_parameters if with_history else ())
    return [slot.label for slot in slots_of(model) if slot.name not in moved]


def _own_curve(
    model: Model,
    fixed: str | Iterable[str] | None,
    quotes: Quotes,
    realised: Realised | None,
    free: bool,
    progress: Progress,
) -> Fit:
    model, chosen = searchable(model, fixed)
    held = set(held_by_default(model, with_history=realised is not None)) if chosen is None else chosen
    if free and realised is None:
        fit = fit_freely(model, held, quotes, progress)
    else:
        fit = fit_steadily(model, held, quotes, realised, free)
    note = f"{_VOLATILITY_NOTE} {fit.note}".strip() if fixed is None and realised is None else fit.note
    return dataclasses.replace(fit, note=note)


def _on_the_curve(model: Model, fixed: str | Iterable[str] | None, quotes: Quotes, realised: Realised) -> Fit:
    if any(slot.piece is not None for slot in slots_of(model)):
        raise UnsupportedError("A history gives one volatility, not a schedule. Remove the '@' rows.")
    quoting = quotes.quoting
    curve = bootstrap(quoting.maturities.tolist(), quotes.yields.tolist(), quoting.quote, quotes.frequency)
    held = (searchable(model, fixed)[1] or set()) | set(held_by_default(model, with_history=True))
    fit = fit_to_realised(model.replace(curve=curve), held, realised)
    assert isinstance(fit.model.factors, NormalFactors)
    grows = fit.model.factors.local(0.0)[0].diagonal().min() < _GROWING_SPEED
    return dataclasses.replace(
        fit, note="Errors are in volatility." + " It grows with expiry: check long ones." * bool(grows)
    )
