"""A model fitted to a history of yields by maximum likelihood, and its state on each date."""

import math
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from ratewings.calibration.assumptions import finished, searchable, shown_label
from ratewings.calibration.curve import with_warnings
from ratewings.calibration.fit import BASIS_POINTS, CONVERGED, NOT_CONVERGED, Fit, on_bounds, slots_of
from ratewings.errors import RangeError, choose
from ratewings.estimation.likelihood import ROUNDS, SAME_HEIGHT, Likelihood
from ratewings.estimation.panel import Panel, as_panel
from ratewings.estimation.persistent import PersistentLikelihood, autocorrelation
from ratewings.estimation.realised import realised_volatility
from ratewings.estimation.standard_errors import standard_errors
from ratewings.factors.affine import RootFactors
from ratewings.limits import check_work
from ratewings.models.base import Model
from ratewings.models.duffie_kan_terms import DuffieKanTerms
from ratewings.models.measures import affine_factors
from ratewings.numerics import Array
from ratewings.progress import Progress, no_progress

ERRORS = ("independent", "persistent")
_DRIFT_NOTE = "Prices of risk carry this history's trend: do not run it on for decades."
_HOPS = ((0.7, 2.0), (1.4, 0.5))
"""What each further start multiplies the two volatilities by."""
_YIELDS_EACH = 3
"""The fewest yields that are accepted for each number to be estimated."""
_DATES_FOR_PERSISTENCE = 30
"""With fewer dates, the standard errors do not allow for errors that persist, and the note says so."""
_HIGHEST_START = 0.95
"""The climb with persistent errors starts from their autocorrelation, but from no more than this."""
_VOLATILITY_FACTOR = 2
"""The note warns of a volatility that is out by this factor, either way, from the realised one."""
_LOOSE_SHARE = 1 / 4
"""An estimate is unidentified if its standard error is more than this share of the span that is searched."""
_STEP = 1e-7
"""For the slopes of DUFFIEKAN's reported figures, by one-sided differences."""
_SPARE_SECONDS = 15.0
"""For further starts, and again for the climb that only widens the standard errors."""
_FEWER = "use weekly or monthly dates, or a shorter span"

Top = tuple[Array, float, bool]
"""Where a climb ended, the log-likelihood there, and whether it had settled."""


def _estimate(model: Model, panel: Panel, held: set[str], progress: Progress) -> tuple[Likelihood, Top]:
    likelihood = Likelihood(model, panel, held)
    if len(panel.tenors) < model.yield_factors:
        raise RangeError(f"{model.name} needs at least {model.yield_factors} tenors. Add one, or use fewer factors.")
    if np.isfinite(panel.yields).sum() < (fewest := _YIELDS_EACH * len(likelihood.labels)):
        raise RangeError(f"{model.name} needs at least {fewest} yields. Give a longer history.")
    check_work("This estimate", seconds=likelihood.seconds, remedy=_FEWER)
    best = _highest(likelihood, progress)
    if likelihood.misleads(best[0]):
        likelihood.confined = True
        best = _highest(likelihood, progress)
    return likelihood, best


def _highest(likelihood: Likelihood, progress: Progress) -> Top:
    best = likelihood.climb(likelihood.starts()[0], progress)
    hops = [] if likelihood.misleads(best[0]) else list(_hops(likelihood, best[0]))
    hops = hops[: int(_SPARE_SECONDS / likelihood.seconds)]
    for number, start in enumerate(hops):
        progress(number / len(hops))
        if (top := likelihood.climb(start))[1] > best[1] + SAME_HEIGHT:
            best = top
    return best


def _hops(likelihood: Likelihood, top: Array) -> Iterator[Array]:
    """Further starts for two square-root factors. The likelihood has a kink wherever one of them touches zero, and
    so several tops, which differ in how the factors share the level of rates and in their volatilities."""
    model, labels = likelihood.space.model, likelihood.labels
    if not isinstance(model.factors, RootFactors) or model.factors.count < 2:
        return
    power = 2 if model.risk_parameters else 1  # LONGSTAFF's volatility parameters are variances.
    for changes in _HOPS:
        start = top.copy()
        for volatility, mean, change in zip(model.volatility_parameters, model.mean_parameters, changes, strict=True):
            if volatility in labels:
                start[labels.index(volatility)] *= change**power
                if mean in labels:
                    start[labels.index(mean)] /= change ** (2 * power - 1)
        if (start != top).any():
            yield np.clip(start, likelihood.low, likelihood.high)


def fit_history(
    model: Model,
    panel: Panel | Any,
    *,
    fixed: str | Iterable[str] | None = None,
    progress: Progress = no_progress,
    errors: str = "independent",
) -> Fit:
    """The model at its most likely parameters and the last date's state, with its prices of risk and standard
    errors. `errors` says whether the estimates take the yields' errors as 'independent' or 'persistent'."""
    panel = as_panel(panel)
    persistent = choose("errors", errors, ERRORS) == "persistent"
    model, held, pinned, note = _holding(*searchable(model, fixed), panel)
    if persistent and len(panel.tenors) <= model.yield_factors:
        raise RangeError("Persistent errors cannot be told from the factors without a further tenor. Add one.")
    with np.errstate(all="ignore"):
        likelihood, (vector, value, settled) = _estimate(model, panel, held | set(pinned), progress)
        count = len(likelihood.space.slots)
        if count and likelihood.space.out_of_order(vector[:count]) and not held - set(model.mean_parameters):
            vector, value, settled = likelihood.climb(_swapped(likelihood, vector), progress)
        rho, extra = autocorrelation(likelihood.states(vector)[1]) * likelihood.sees_noise, {}
        if persistent or (rho and len(panel.dates) >= _DATES_FOR_PERSISTENCE):
            lasting = PersistentLikelihood(likelihood)
            if persistent:
                check_work("This estimate", seconds=5 * lasting.seconds, remedy=_FEWER)
            rounds = ROUNDS if persistent else int(np.clip(_SPARE_SECONDS / 2 / lasting.seconds, 1, ROUNDS))
            top = lasting.climb(np.append(vector, min(rho, _HIGHEST_START)), progress, rounds)
            if persistent:
                vector, value, settled, extra = top[0][:-1], top[1], top[2], {"persistence": float(top[0][-1])}
            else:
                note += f" Errors persist ({top[0][-1]:.2f}), so each _se includes that bias."
            spreads = _spreads(likelihood, vector, lasting, top[0])
        else:
            spreads = _spreads(likelihood, vector, likelihood, vector)
            note += " Errors persist, and so few dates cannot allow for that: each _se is too small." * bool(rho)
        vector[:count] = likelihood.space.off_bounds(vector[:count])
        states, residuals = likelihood.states(vector)
    fitted = likelihood.model_at(vector).replace(
        **dict(zip(model.state_parameters, states[-1].tolist(), strict=False)),
        prices_of_risk=likelihood.risks_at(vector),
    )
    pairs = zip(likelihood.labels, spreads.tolist(), strict=True)
    found = {label: spread for label, spread in pairs if not math.isnan(spread)}
    confounded = [name for name in (*model.mean_parameters, *pinned) if pinned and name not in held]
    details: dict[str, float | str] = {"loglik": value, "noise_bp": BASIS_POINTS * math.exp(vector[-1]), "dt": panel.dt}
    details |= dict(zip(model.risk_labels, fitted.prices_of_risk or (), strict=True))
    estimated = [s.label for s in slots_of(model) if s.label not in held and s.name not in model.state_parameters]
    for label in (*estimated, *model.risk_labels):
        details[f"{shown_label(model, label)}_se"] = "none" if label in confounded else found.get(label, "none")
    if panel.tenors.tolist() == [0] and confounded and model.reversion_speeds():
        details["real_world_mean"] = fitted.long_run_means()[0]
        details["real_world_mean_se"] = found.get(confounded[0], "none")
    # A speed or a volatility is also unidentified if its error is as large as itself.
    labels, low, high = np.array(likelihood.labels), likelihood.low, likelihood.high
    loose = spreads > np.minimum((high - low) * _LOOSE_SHARE, np.where(low >= 0, vector, np.inf))
    loose[-1] = False  # That is the noise.
    progress(1.0)
    fit = finished(
        Fit(
            residuals[np.isfinite(residuals)],
            CONVERGED if settled else NOT_CONVERGED,
            tuple(slot.label for slot in slots_of(model) if slot.label in held),
            tuple(labels[on_bounds(vector, low, high)].tolist()),
            tuple(dict.fromkeys([*confounded, *labels[loose].tolist()])),
            _volatility_warning(fitted, panel) + note,
            details | extra,
            model=fitted,
        )
    )
    last = panel.yields[-1][np.isfinite(panel.yields[-1])]
    return with_warnings(fit, float(panel.spans.max()), last.tolist() or [0.0])


def _holding(model: Model, chosen: set[str] | None, panel: Panel) -> tuple[Model, set[str], list[str], str]:
    """The model to start from, the labels to hold, the prices of risk to keep at zero, and a note on these."""
    held, note = (chosen or set()) | ({"tau0", "beta2", "alpha"} & set(model.structural_parameters)), _DRIFT_NOTE
    if model.summed_means and not held & set(model.mean_parameters):
        held.add(model.mean_parameters[1])
        note += f" Yields fix only {' + '.join(model.mean_parameters)}."
    # With no more tenors than factors, a change in a mean is undone by changes in the state and a price of risk.
    means = [name for name in model.mean_parameters if name not in held and len(panel.tenors) <= model.yield_factors]
    own = [slot for slot in slots_of(model) if slot.name in model.risk_parameters and slot.label not in held]
    pinned = [*(slot.label for slot in own), *model.risk_labels][: len(means)]
    if pinned:
        note = (
            f"So few tenors cannot tell {' and '.join(means)} from the price of risk, so {' and '.join(pinned)} "
            "is taken as zero. Prices need a further tenor."
        )
    return model.replace(**{slot.name: 0.0 for slot in own if slot.label in pinned}), held, pinned, note


def _volatility_warning(model: Model, panel: Panel) -> str:
    """The likelihood cares most for the level of yields, and can spend a volatility on their shape."""
    try:
        seen = realised_volatility(panel, math.inf)
    except RangeError:
        return ""
    ours = seen.under(model)[0]
    worst = max(seen.matched, key=lambda place: abs(math.log(ours[place] / seen.volatilities[place])))
    if 1 / _VOLATILITY_FACTOR < ours[worst] / seen.volatilities[worst] < _VOLATILITY_FACTOR:
        return ""
    return (
        f"Warning: today's {seen.tenors[worst]:.2g}y volatility is {BASIS_POINTS * ours[worst]:.0f} bp, against "
        f"{BASIS_POINTS * seen.volatilities[worst]:.0f} realised. "
    )


def _spreads(likelihood: Likelihood, vector: Array, trusted: Likelihood, top: Array) -> Array:
    """Root mean square errors of the estimates in `vector`, if `top` of the `trusted` likelihood has no bias.

    Each is sqrt(standard error^2 + bias^2), where the bias is the estimate's distance from `top`.
    They are NaN for an estimate on a bound.
    """
    slopes, near = _slopes(likelihood, vector), on_bounds(top, trusted.low, trusted.high)
    errors = standard_errors(trusted, top, ~near, np.pad(slopes, ((0, 0), (0, len(top) - len(vector)))))
    spreads = np.hypot(errors, slopes @ (vector - top[: len(vector)]))
    model = likelihood.model_at(vector)
    if model.variance_parameters and model.variance_parameters[1] in likelihood.labels:
        # The filter takes the variance's average over the history for its mean, as if it could not wander.
        # Over T years at the speed k, that average has about 2 / (k T) of the stationary variance, and at most all.
        turns = -affine_factors(model, real=True).matrix[-1, -1] * np.ptp(likelihood.panel.times)
        wandering = likelihood.system(vector).covariance[-1, -1] * min(2 / turns, 1.0)
        place = likelihood.labels.index(model.variance_parameters[1])
        spreads[place] = math.sqrt(spreads[place] ** 2 + wandering)
    return np.where(on_bounds(vector, likelihood.low, likelihood.high), np.nan, spreads)


def _slopes(likelihood: Likelihood, vector: Array) -> Array:
    """Of each figure that is reported, in the numbers that are searched. They differ only for DUFFIEKAN.

    -> (figures, numbers)
    """
    slopes, model = np.eye(len(vector)), likelihood.model_at(vector)
    if isinstance(model, DuffieKanTerms):
        for i, nudge in enumerate(_STEP * np.eye(len(vector))):
            moved = likelihood.model_at(vector + nudge)
            assert isinstance(moved, DuffieKanTerms)
            for row, name in enumerate(likelihood.space.names):
                slopes[row, i] = (moved.shown_value(name) - model.shown_value(name)) / _STEP
    return slopes


def _swapped(likelihood: Likelihood, vector: Array) -> Array:
    """The vector with the factors in their fixed order of speed, as a start. The means stay where they are."""
    model, swapped = likelihood.space.model, vector.copy()
    groups = [
        [name for name in group if name in likelihood.labels and name not in model.mean_parameters]
        for group in model.interchangeable
    ]
    places = [[likelihood.labels.index(name) for name in group] for group in groups if group]
    for target, origin in zip(places, sorted(places, key=lambda place: vector[place[0]]), strict=True):
        swapped[target] = vector[origin]
    return swapped


def filter_states(model: Model, panel: Panel | Any) -> Array:
    """The state variables on each date, given the yields up to it. Only the noise and prices of risk are estimated.

    For a model that needs a curve, they start from zero on the first date.
    """
    panel = as_panel(panel)
    with np.errstate(all="ignore"):
        likelihood, (vector, _, _) = _estimate(model, panel, {slot.label for slot in slots_of(model)}, no_progress)
        return likelihood.states(vector)[0]
