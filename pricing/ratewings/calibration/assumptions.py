"""Keeps every fit within its model's assumptions, so that IR_CHECK passes what a fit gives."""

import dataclasses
from collections.abc import Iterable

from ratewings.calibration.fit import Fit, held_labels, words_in
from ratewings.errors import FormError, RangeError, choose
from ratewings.models.base import Model
from ratewings.models.duffie_kan import DuffieKan
from ratewings.models.duffie_kan_terms import DuffieKanTerms

_DRIFT = ("a11", "a12", "a21", "a22", "b1", "b2")


def searchable(model: Model, fixed: str | Iterable[str] | None) -> tuple[Model, set[str] | None]:
    """The model in terms that a search can move freely, and those of them that `fixed` holds, if it is given."""
    if not isinstance(model, DuffieKan):
        return model, None if fixed is None else held_labels(model, fixed)
    labels = [parameter.label for parameter in model.parameters()]
    words = {choose("parameter of DUFFIEKAN to hold", word, [*labels, "gamma", "k"]) for word in words_in(fixed or ())}
    if words >= set(_DRIFT) or not (model.beta1 or model.beta2):
        # With the drift as it is given, any change but one of the state stops X2 from being the yield.
        return model, {label for label in labels if label in words or label not in model.state_parameters}
    if some := [label for label in _DRIFT if label in words]:
        raise FormError(
            f"DUFFIEKAN's drift is solved so that X2 stays the tau0 yield, so {some[0]} cannot be held alone. Hold "
            f"gamma, k or beta1, or all of {', '.join(_DRIFT)}."
        )
    if not model.beta2:
        raise RangeError("DUFFIEKAN: with beta2 at zero, X2 cannot be the tau0 yield. Set beta2 to 1.")
    typical = DuffieKanTerms.example().speed_x
    terms = DuffieKanTerms.of(
        model, model.other_speed() if "beta1" in words or model.beta1 * model.beta2 < 0 else typical
    )
    own = {shown: name for name, shown in terms.shown_as.items()}
    return terms, None if fixed is None else {own.get(word, word) for word in words} | {"tau0", "beta2"}


def shown_label(model: Model, label: str) -> str:
    return model.shown_as.get(label, label) if isinstance(model, DuffieKanTerms) else label


def finished(fit: Fit) -> Fit:
    """The fit in the model's published terms, or an error if it breaks an essential assumption."""
    if isinstance(terms := fit.model, DuffieKanTerms):
        held, at_bounds, unidentified = (
            tuple(shown_label(terms, label) for label in labels)
            for labels in (fit.held, fit.at_bounds, fit.unidentified)
        )
        note = fit.note + " Y is at zero, so nothing moves today: raise alpha." * ("X2" in at_bounds)
        fit = dataclasses.replace(
            fit, model=terms.solved, held=held, at_bounds=at_bounds, unidentified=unidentified, note=note.strip()
        )
    if broken := fit.model.broken_assumptions():
        raise RangeError(f"No fit meets {fit.model.name}'s assumptions with what is given and held. {broken}")
    return fit
