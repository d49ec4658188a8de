"""What every model declares, and what methods may ask of it."""

import dataclasses
import datetime
from abc import abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np

from ratewings.declared import NUMBER, SIGNED_VOLATILITY, VOLATILITY, Parameter, Schedule, check_declared, parameters_of
from ratewings.errors import FormError
from ratewings.factors.affine import AffineFactors
from ratewings.factors.normal import NormalFactors
from ratewings.limits import check_clock, looks_typed
from ratewings.market.curves import NO_CURVE, Curve, as_curve
from ratewings.market.today import Market
from ratewings.market.warnings import curve_warning, too_high
from ratewings.numerics import Array, floats
from ratewings.spelling.values import as_date

_HIGH_VOLATILITY = 0.07
"""Of a normal rate. Even the dollar's of 1980 was lower."""


def market_fields(market: Market) -> dict[str, Any]:
    """A market as the arguments of a model."""
    parts = {name: getattr(market, name) or None for name in ("projections", "fixings", "holidays")}
    return parts | {"curve": None if market.curve is NO_CURVE else market.curve, "date": market.date}


@dataclass(frozen=True)
class Condition:
    """An assumption of a model. Prices exist without it, but `essential` ones give them their meaning."""

    label: str
    holds: bool
    statement: str
    essential: bool = False


@dataclass(frozen=True)
class Model(Curve):
    """A short-rate model under the risk-neutral measure.

    Given a `curve`, a model that makes its own is shifted by a function of time to match it. `date`,
    `projections`, `fixings` and `holidays` are as in a `Market`. `prices_of_risk` has one number for each of
    `risk_labels`. They give the real-world measure, and change no price.
    """

    name: ClassVar[str]
    source: ClassVar[str] = ""
    needs_curve: ClassVar[bool] = False
    state_parameters: ClassVar[tuple[str, ...]] = ()
    """The parameters that are today's values of the state variables."""
    mean_parameters: ClassVar[tuple[str, ...]] = ()
    """Further parameters in which yields are linear."""
    summed_means: ClassVar[bool] = False
    """Whether yields depend only on the sum of the `mean_parameters`."""
    speed_parameters: ClassVar[tuple[str, ...]] = ()
    """The other parameters that one day's curve can identify."""
    volatility_parameters: ClassVar[tuple[str, ...]] = ()
    scaling_powers: ClassVar[Mapping[str, int]] = {}
    """To make all shocks s times as large, a volatility is multiplied by s and a variance by its square. These
    parameters take other powers of s."""
    variance_parameters: ClassVar[tuple[str, str, str] | None] = None
    """Where the variance is itself a factor: its value today, its long-run mean and its volatility."""
    risk_parameters: ClassVar[tuple[str, ...]] = ()
    """Prices of risk: with these at zero, the dynamics are the real-world ones."""
    structural_parameters: ClassVar[tuple[str, ...]] = ()
    """Parameters tied together by the model's assumptions, which fits hold unless told otherwise."""
    interchangeable: ClassVar[tuple[tuple[str, ...], ...]] = ()
    """Each factor's parameters, speed first, if the factors can trade places. Fits keep this order of speed."""

    curve: Curve | None = field(default=None, kw_only=True)
    date: datetime.date | None = field(default=None, kw_only=True)
    prices_of_risk: tuple[float, ...] | None = field(default=None, kw_only=True)
    projections: Mapping[str, Curve] | None = field(default=None, kw_only=True, hash=False)
    fixings: Mapping[str, Mapping[datetime.date, float]] | None = field(default=None, kw_only=True, hash=False)
    holidays: Mapping[str, Iterable[datetime.date]] | None = field(default=None, kw_only=True, hash=False)

    def __post_init__(self) -> None:
        check_clock()  # Every search makes a model for each point that it tries.
        check_declared(self.name, self)
        if self.date is not None:
            object.__setattr__(self, "date", as_date("The model's date", self.date))
        if self.curve is not None:
            object.__setattr__(self, "curve", as_curve(self.curve, self.date))
        if self.needs_curve and self.curve is None:
            raise FormError(f"{self.name} needs today's zero curve. Add rows of time and rate, such as 10Y, 4%.")
        if self.prices_of_risk is not None:
            labels, prices = self.risk_labels, self.prices_of_risk
            if len(prices) != len(labels):
                wanted = ", ".join(labels) or "none but its own parameters"
                raise FormError(f"{self.name} is given {len(prices)} prices of risk. It takes {wanted}.")
            for label, price in zip(labels, prices, strict=True):
                NUMBER.checked(f"{self.name}: {label}", price)

    @classmethod
    def parameters(cls) -> tuple[Parameter, ...]:
        return parameters_of(cls)

    @classmethod
    def example(cls, **changes: Any) -> Self:
        """The model at its example values, apart from `changes`."""
        examples = {p.name: p.example for p in cls.parameters() if p.example is not None}
        return cls(**(examples | changes))

    @classmethod
    def starting(cls, **given: Any) -> Self:
        """The start of a fit: the given values, and example values for what the model cannot do without."""
        return cls.example(**given)

    def replace(self, **changes: Any) -> Self:
        return dataclasses.replace(self, **changes)

    @property
    def context(self) -> dict[str, Any]:
        """The fields that are not parameters."""
        return {each.name: getattr(self, each.name) for each in dataclasses.fields(Model)}

    @cached_property
    def market(self) -> Market:
        """The market in which the model stands, with the model as its discount curve."""
        return Market(self, self.date, self.projections or {}, self.fixings or {}, self.holidays or {})

    @property
    def standing_market(self) -> Market:
        """The same, with the curve that the model was given, if any, in the model's place."""
        return dataclasses.replace(self.market, curve=self.curve or NO_CURVE)

    def in_market(self, market: Market) -> Self:
        """The model on a market's curves, with its date, fixings and holidays."""
        return self.replace(**market_fields(market))

    @property
    @abstractmethod
    def factors(self) -> NormalFactors | AffineFactors:
        """The process X that drives the rate."""

    @property
    def factor_count(self) -> int:
        return self.factors.count

    @property
    def knots(self) -> tuple[float, ...]:
        """Times at which a parameter jumps."""
        return self.factors.knots

    def own_log_discount(self, t: Any) -> Any:
        """ln P(0, t) before any shift to a curve."""
        raise NotImplementedError

    def own_forward(self, t: Any) -> Any:
        raise NotImplementedError

    def log_discount(self, t: Any) -> Any:
        return self.own_log_discount(t) if self.curve is None else self.curve.log_discount(t)

    def forward(self, t: Any) -> Any:
        return self.own_forward(t) if self.curve is None else self.curve.forward(t)

    @abstractmethod
    def rate_shape(self, t: Any, factors: Array) -> Array:
        """The short rate as a function of X, on a last axis, before a level is fitted to the curve.

        `t` is one time, or an array that broadcasts against X's other axes.
        """

    def factor_values(self, t: float, factors: Array) -> Array:
        """X as a tree shows it."""
        return factors

    @property
    def state_names(self) -> tuple[str, ...]:
        if self.state_parameters:
            return tuple(name.removesuffix("0") for name in self.state_parameters)
        return tuple(f"x{i + 1}" for i in range(self.factors.count))

    @property
    def risk_labels(self) -> tuple[str, ...]:
        """One for each factor, unless the model has prices of risk among its own parameters."""
        return () if self.risk_parameters else tuple(f"lambda_{name}" for name in self.state_names)

    @property
    def yield_factors(self) -> int:
        """How many factors move the yields themselves, and not only their volatility."""
        return self.factors.count - (self.variance_parameters is not None)

    def reversion_speeds(self) -> tuple[float, ...]:
        """The risk-neutral speed that each of the `speed_parameters` sets, where it is one of mean reversion."""
        return tuple(getattr(self, name) for name in self.speed_parameters)

    def long_run_means(self) -> tuple[float, ...]:
        """The parts of the rate's risk-neutral long-run mean that a curve can tell apart, slowest first."""
        means = tuple(getattr(self, name) for name in self.mean_parameters)
        return (sum(means),) if self.summed_means else means

    @property
    def shock_parameters(self) -> tuple[str, ...]:
        """Those that set the size and the correlation of the yields' daily moves."""
        return (*self.volatility_parameters, *(p.name for p in self.parameters() if p.name == "rho"))

    def conditions(self) -> list[Condition]:
        return []

    def broken_assumptions(self) -> str:
        """The essential conditions that fail, in words, or nothing."""
        failures = [each.statement.rstrip(".") for each in self.conditions() if each.essential and not each.holds]
        return f"Fails: {'. '.join(failures)}." if failures else ""

    def doubts(self) -> str:
        """Questions about values that are allowed, and look as if they were typed in percent. Any that a fit could
        have given are left to its own note."""
        found, level = [curve_warning(self.curve)], abs(float(self.curve.zero_yield(1.0))) if self.curve else 0.0
        for declared in self.parameters():
            given, (low, high) = Schedule.of(getattr(self, declared.name) or 0.0).values, declared.unit.search
            values = [value for value in given if looks_typed(value) or not low <= value <= high]
            if declared.unit in (VOLATILITY, SIGNED_VOLATILITY):
                found.append(too_high(declared.label, values, max(_HIGH_VOLATILITY, level / 2)))
            elif declared.unit.kind == "rate" and declared.name in (*self.state_parameters, *self.mean_parameters):
                found.append(too_high(declared.label, values))
        return " ".join(filter(None, found))

    def span_given_others(self, name: str, values: dict[str, float]) -> tuple[float, float] | None:
        """The span allowed to a parameter, where it depends on the other `values`."""
        return None


@dataclass(frozen=True)
class AffineYieldModel(Model):
    """A model whose yields are linear in its factors, which gives it a bond formula."""

    @abstractmethod
    def bond_terms(self, t: float, maturity: Any) -> tuple[Array, Array]:
        """a and b, on a last axis, in ln P(t, maturity) = a - b . X(t)."""

    @abstractmethod
    def rate_terms(self, t: float, tenor: float = 0.0) -> tuple[float, Array]:
        """a and w in R(t, t + tenor) = a + w . X(t), the spot rate. With no tenor it is the short rate."""

    @abstractmethod
    def log_transform(self, t: float, u: Array, discounted: bool = True) -> Array:
        """ln E exp(-u . X(t)), with or without discounting, for complex u of shape (m, factors)."""

    @abstractmethod
    def state_map(self, t: float) -> tuple[Array, Array]:
        """The origin and the matrix in X(t) = matrix (state - origin)."""

    def bond_price(self, t: float, maturity: Any, state: Any) -> Array:
        """P(t, maturity), given the state variables at `t` on a last axis."""
        origin, matrix = self.state_map(t)
        a, b = self.bond_terms(t, maturity)
        return floats(np.exp(a - np.einsum("...i,...i", b, (floats(state) - origin) @ matrix.T)))

    @property
    def state(self) -> Array:
        """Today's state variables."""
        return floats([getattr(self, name) for name in self.state_parameters] or self.factors.start)
