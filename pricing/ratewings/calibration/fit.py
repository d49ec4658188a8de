"""What every fit shares: which parameters are free, and an honest account of the result."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ratewings.declared import Schedule
from ratewings.errors import FormError, RangeError, choose
from ratewings.limits import looks_typed
from ratewings.models.base import Model
from ratewings.numerics import Array, floats

BASIS_POINTS = 1e4
CONVERGED = "converged"
NOT_CONVERGED = "not converged: the search ran out of steps. Hold more parameters, or use a simpler model"
_UNSEEN_BP = 0.02
"""A parameter is unidentified if a change of its own size can move the fitted values by less than this."""
_RANK_CUTOFF = 1e-9
"""In that test, a mix of the other parameters whose effect is under this share of the largest counts as having none."""
_ON_BOUND = 1e-6
"""A number is on a bound if it is within this share of its span, or of 1 if that is less. A search that keeps
strictly inside its bounds never quite reaches one."""
_INSIDE = 1e-9
"""A result keeps this share inside its bounds. A round 50% or 100% would look typed, and be asked about."""
_HUGE_BP = 1e7
"""Each residual at a point where the model has none."""
_SAME_VALLEY, _SAME_NEAR_ZERO = 0.02, 1e-5
"""Two searches ended together if each number agrees within this share, plus this amount."""
_WIDEST_SPAN = 5.0
"""A wider span counts as this in setting a number's scale, since a speed may reach 30 but is usually below 1."""
_LEAST_SIZES_IN_SPAN, _UNITS_IN_SPAN = 100, 20
"""A number's typical size is at least its span over the first. Its span over the second is as long a step as a factor
of e is in a number that is searched in logarithms."""
_ROUNDS = 6
_ROUND = {"ftol": 1e-8, "xtol": 1e-12, "gtol": 1e-12, "max_nfev": 25}
"""A descent is made in short rounds, so that its scales can follow the numbers as they change in size."""
_SMALL_GAIN, _SMALL_ERROR_BP = 1e-3, 0.1
"""A long flat valley counts as converged once a round gains less than this share of the error, or of this many basis
points if that is more. Such a gain is far below a quote's precision."""
_METHODS = {"dogbox": 30, "trf": 300}
"""In the order of trial, with the evaluations that each is allowed. The first is the faster, but can crawl along a
bound."""


@dataclass(frozen=True)
class Report:
    """How a fit went. `errors` are model less market; `details` holds what only some fits report."""

    errors: Array
    status: str = CONVERGED
    held: tuple[str, ...] = ()
    at_bounds: tuple[str, ...] = ()
    unidentified: tuple[str, ...] = ()
    note: str = ""
    details: Mapping[str, float | str] = field(default_factory=dict)

    @property
    def rmse_bp(self) -> float:
        return BASIS_POINTS * float(np.sqrt(np.mean(self.errors**2)))

    @property
    def max_bp(self) -> float:
        return BASIS_POINTS * float(np.abs(self.errors).max())

    def to_frame(self) -> Any:
        """A pandas DataFrame with one column, `value`: any fitted parameters, and then the report."""
        import pandas

        return pandas.Series(self._parameters() | self.report(), dtype=object).to_frame("value")

    def _parameters(self) -> dict[str, float]:
        return {}

    def report(self) -> dict[str, float | str]:
        """The `fit_` rows. The first seven are always there, so that a fit's result has a steady size."""
        rows: dict[str, float | str] = {"status": self.status, "rmse_bp": self.rmse_bp, "max_bp": self.max_bp}
        for label, names in (("held", self.held), ("bounds", self.at_bounds), ("unidentified", self.unidentified)):
            rows[label] = ", ".join(names) or "none"
        return {
            f"fit_{label}": value
            for label, value in (rows | {"note": self.note or "none"} | dict(self.details)).items()
        }


@dataclass(frozen=True)
class Fit(Report):
    model: Model = field(kw_only=True)

    def _parameters(self) -> dict[str, float]:
        return {slot.label: slot.value for slot in slots_of(self.model)}


@dataclass(frozen=True)
class Slot:
    """One number that a fit can move: a parameter, or one piece of its schedule."""

    label: str
    name: str
    piece: int | None
    value: float
    low: float
    high: float


def slots_of(model: Model) -> list[Slot]:
    slots = []
    for declared in model.parameters():
        value, name, (low, high) = getattr(model, declared.name), declared.name, declared.unit.search
        if isinstance(value, Schedule):
            labels = [*(f"{declared.label}@{end:g}" for end in value.ends), declared.label]
            slots += [Slot(label, name, i, value.values[i], low, high) for i, label in enumerate(labels)]
        elif value is not None:
            slots.append(Slot(declared.label, name, None, value, low, high))
    return slots


def words_in(fixed: str | Iterable[str]) -> list[str]:
    words = fixed.replace(";", ",").replace(",", " ").split() if isinstance(fixed, str) else list(fixed)
    return [] if [word.lower() for word in words] == ["none"] else words


def held_labels(model: Model, fixed: str | Iterable[str]) -> set[str]:
    """The slots that a list such as 'kappa, rho' holds. A parameter's name holds all of its schedule."""
    words, slots = words_in(fixed), slots_of(model)
    chosen = {choose(f"parameter of {model.name} to hold", word, [slot.label for slot in slots]) for word in words}
    return {slot.label for slot in slots if slot.label in chosen or slot.label.split("@")[0] in chosen}


def on_bounds(vector: Array, low: Array, high: Array) -> Array:
    """Which of the numbers have reached a bound."""
    reached: Array = np.minimum(vector - low, high - vector) <= _ON_BOUND * np.minimum(high - low, 1.0)
    return reached


def _guarded(residuals: Callable[[Array], Array], start: Array) -> Callable[[Array], Array]:
    """The same residuals, but huge wherever the model has none, so that a search turns back."""
    huge = np.full(len(residuals(start)), _HUGE_BP)

    def everywhere(vector: Array) -> Array:
        try:
            found = residuals(vector)
        except (RangeError, ArithmeticError, np.linalg.LinAlgError):
            return huge
        return found if np.abs(found).max() < huge[0] else huge

    return everywhere


@dataclass(frozen=True)
class Descent:
    """Where a local search ended, within the bounds `low` and `high`. `rmse` is that of its residuals.

    jacobian: (residuals, numbers)
    """

    vector: Array
    jacobian: Array
    low: Array
    high: Array
    settled: bool
    rmse: float

    def unsettled(self) -> "Descent":
        return replace(self, settled=False)

    def near(self, other: "Descent") -> bool:
        """Whether the two ended in one valley, perhaps with their factors in another order."""
        return bool(np.allclose(np.sort(self.vector), np.sort(other.vector), rtol=_SAME_VALLEY, atol=_SAME_NEAR_ZERO))


class Space:
    """The free numbers of a model, as a vector within bounds.

    A parameter whose allowed span depends on the others is searched as its position in that span, from 0 to 1.
    `relative` lists the places of those.
    """

    def __init__(self, model: Model, held: set[str], *, allow_empty: bool = False) -> None:
        slots, self.model = slots_of(model), model
        self.held = tuple(slot.label for slot in slots if slot.label in held)
        self.slots = [slot for slot in slots if slot.label not in held]
        if not self.slots and not allow_empty:
            raise FormError("Every parameter is held, so there is nothing to fit. Hold fewer.")
        self.labels, self.names = [slot.label for slot in self.slots], [slot.name for slot in self.slots]
        self._values = {p.name: getattr(model, p.name) for p in model.parameters()}
        self.relative = [i for i, name in enumerate(self.names) if model.span_given_others(name, self._values)]
        self.low, self.high = floats([slot.low for slot in self.slots]), floats([slot.high for slot in self.slots])
        self.low[self.relative], self.high[self.relative] = 0.0, 1.0
        self.start = self.vector_of(model)

    def vector_of(self, model: Model) -> Array:
        values = {slot.label: slot.value for slot in slots_of(model)}
        vector = floats([values[label] for label in self.labels])
        for i in self.relative:
            low, high = model.span_given_others(self.names[i], vars(model)) or (0.0, 1.0)
            vector[i] = (vector[i] - low) / (high - low) if high != low else 0.5
        return floats(np.clip(vector, self.low, self.high))

    def model_at(self, vector: Array) -> Model:
        values: dict[str, Any] = dict(self._values)
        for slot, number in zip(self.slots, vector.tolist(), strict=True):
            old = values[slot.name]
            if slot.piece is None:
                values[slot.name] = number
            else:
                values[slot.name] = Schedule(
                    old.ends, (*old.values[: slot.piece], number, *old.values[slot.piece + 1 :])
                )
        for i in self.relative:
            low, high = self.model.span_given_others(self.names[i], values) or (0.0, 1.0)
            values[self.names[i]] = low + vector[i] * (high - low)
        return self.model.replace(**values)

    def sizes(self, vector: Array) -> Array:
        """A typical size for each number, which is never zero."""
        return floats(np.maximum(np.abs(vector), self._spans() / _LEAST_SIZES_IN_SPAN))

    def _spans(self) -> Array:
        return floats(np.minimum(self.high - self.low, _WIDEST_SPAN))

    def off_bounds(self, vector: Array) -> Array:
        """Of the numbers that are rates or volatilities, and large enough to be asked about."""
        rates = {parameter.name for parameter in self.model.parameters() if parameter.unit.kind == "rate"}
        pairs = zip(self.names, vector.tolist(), strict=True)
        return floats([x * (1 - _INSIDE * (name in rates and abs(x) > 0.05 and looks_typed(x))) for name, x in pairs])

    def at_bounds(self, vector: Array, low: Array, high: Array) -> tuple[str, ...]:
        return tuple(label for label, hit in zip(self.labels, on_bounds(vector, low, high), strict=True) if hit)

    def unidentified(self, vector: Array, jacobian: Array, tolerance: float) -> tuple[str, ...]:
        """Parameters that could move by their own size, with the others making up for it, and change the
        fitted values by less than `tolerance` in root mean square.

        That change is what is left of a parameter's column of the Jacobian after a regression on the other columns.

        jacobian: (fitted values, numbers)
        """
        columns, loose = jacobian * self.sizes(vector), []
        for i, label in enumerate(self.labels):
            others = np.delete(columns, i, axis=1)
            left = columns[:, i] - others @ np.linalg.lstsq(others, columns[:, i], rcond=_RANK_CUTOFF)[0]
            if np.sqrt(np.mean(left**2)) < tolerance:
                loose.append(label)
        return tuple(loose)

    def labels_in_order(self, vector: Array) -> list[str]:
        """The label that each number takes when interchangeable factors, if all free, are in order of speed."""
        model = self.model
        # A curve takes the place of a Gaussian model's state and means.
        idle = (*model.state_parameters, *model.mean_parameters) if model.summed_means and model.curve else ()
        groups = [
            [name for name in group if name not in idle]
            for group in model.interchangeable
            if self._values[group[0]] is not None
        ]
        if any(name not in self.names for group in groups for name in group):
            return self.labels
        by_speed = sorted(groups, key=lambda group: vector[self.names.index(group[0])])
        renamed = {
            old: new for olds, news in zip(by_speed, groups, strict=True) for old, new in zip(olds, news, strict=True)
        }
        return [renamed.get(label, label) for label in self.labels]

    def out_of_order(self, vector: Array) -> bool:
        values = self._values | dict(zip(self.names, vector.tolist(), strict=True))
        speeds = [values[group[0]] for group in self.model.interchangeable if values[group[0]] is not None]
        return speeds != sorted(speeds)

    def descend(
        self, residuals: Callable[[Array], Array], vector: Array, low: Array | None = None, high: Array | None = None
    ) -> Descent:
        """Bounded least squares from `vector`, on residuals in basis points."""
        from scipy.optimize import least_squares

        low, high = self.low if low is None else low, self.high if high is None else high
        vector, rmse = np.clip(vector, low, high), np.inf
        for _ in range(_ROUNDS):
            solved = least_squares(residuals, vector, bounds=(low, high), x_scale=self.sizes(vector), **_ROUND)
            vector, before, rmse = solved.x, rmse, float(np.sqrt(np.mean(solved.fun**2)))
            if settled := solved.status > 0 or before - rmse < _SMALL_GAIN * max(rmse, _SMALL_ERROR_BP):
                break
        return Descent(vector, solved.jac, low, high, settled, rmse)

    def descend_in_logs(self, residuals: Callable[[Array], Array], vector: Array) -> Descent:
        """The same for a problem that pulls have given one round valley. Numbers that must be positive move in
        proportion, and a bound is reached exactly. The model must have residuals at `vector`."""
        from scipy.optimize import least_squares

        logged, everywhere = self.low > 0, _guarded(residuals, vector)

        def coded(numbers: Array) -> Array:
            return np.where(logged, np.log(np.where(logged, numbers, 1.0)), numbers)

        def decoded(code: Array) -> Array:
            return floats(np.clip(np.where(logged, np.exp(code), code), self.low, self.high))

        code = coded(vector)
        for method, evaluations in _METHODS.items():
            solved = least_squares(
                lambda code: everywhere(decoded(code)),
                code,
                bounds=(coded(self.low), coded(self.high)),
                method=method,
                x_scale=np.where(logged, 1.0, self._spans() / _UNITS_IN_SPAN),
                ftol=1e-5,
                xtol=1e-10,
                max_nfev=evaluations,
            )
            code = solved.x
            if solved.status > 0:
                break
        vector, rmse = decoded(solved.x), float(np.sqrt(np.mean(solved.fun**2)))
        jacobian = solved.jac / np.where(logged, vector, 1.0)  # The slope in x is the slope in ln x, over x.
        return Descent(vector, jacobian, self.low, self.high, solved.status > 0, rmse)

    def fit(self, descent: Descent, errors_of: Callable[[Model], Array], note: str = "") -> Fit:
        """The report of a descent, with interchangeable factors put in order of speed. Its errors are those of the
        very model that it gives."""
        renamed = dict(zip(self.labels, self.labels_in_order(descent.vector), strict=True))
        values = dict(zip(renamed.values(), self.off_bounds(descent.vector), strict=True))
        bounds = tuple(renamed[label] for label in self.at_bounds(descent.vector, descent.low, descent.high))
        loose = tuple(renamed[label] for label in self.unidentified(descent.vector, descent.jacobian, _UNSEEN_BP))
        model = self.model_at(floats([values[label] for label in self.labels]))
        return Fit(
            errors_of(model),
            CONVERGED if descent.settled else NOT_CONVERGED,
            self.held,
            bounds,
            loose,
            note,
            model=model,
        )
