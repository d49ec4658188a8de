"""Sensitivities and hedges. docs/methods/risk.md says how each is taken, and what it costs."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ratewings.analysis.repricing import Repricer, zero_shifts
from ratewings.analysis.shocks import Shock, curve_responses, parameter_shock, state_shocks, stencil
from ratewings.analysis.spreads import DealClaims, finding_spread
from ratewings.deals import Deal
from ratewings.deals.flows import FACE
from ratewings.declared import Schedule
from ratewings.errors import FormError, RangeError
from ratewings.market.today import Market
from ratewings.methods.base import Moves, Settings
from ratewings.methods.jobs import Job, Result, finish
from ratewings.models.base import Model
from ratewings.models.curve_only import CurveOnly
from ratewings.numerics import Array, floats

BUMP = 0.001
KEY_TENORS = (0.5, 1.0, 2.0, 3.0, 5.0, 7.0, 10.0, 15.0, 20.0, 30.0)
_BASIS_POINT = 1e-4
_NOISY_BUMP = 0.005
"""A simulated price jumps as single paths change their decisions, which would swamp a smaller shift's convexity."""
_EXACT_STEP, _STEP = 1e-5, 5e-4
"""In a factor, for a delta: by a formula, and by a method whose last digits are not smooth."""
_VEGA_STEPS = 40
"""A volatility moves by this many of those steps, as a share of itself: 0.04% or 2%."""
_WORTHLESS = 1e-10
_MOST_NOISE = 0.5
"""A figure is mostly noise if its standard error is more than this share of it."""


@dataclass(frozen=True)
class Risk:
    """`dv01` is the gain when zero rates fall by a basis point. Duration and convexity are relative to the
    price with accrued interest, and None where that is zero. Deltas and vegas are per unit of each input.

    A simulation gives `errors`: each figure's standard error, by labels such as `dv01` and `vega_sigma`.
    """

    price: float
    dv01: float
    duration: float | None
    convexity: float | None
    deltas: dict[str, float]
    vegas: dict[str, float]
    errors: dict[str, float] = field(default_factory=dict)

    @property
    def figures(self) -> dict[str, float | None]:
        return (
            {label: getattr(self, label) for label in ("price", "dv01", "duration", "convexity")}
            | {f"delta_{name}": delta for name, delta in self.deltas.items()}
            | {f"vega_{name}": vega for name, vega in self.vegas.items()}
        )

    @property
    def noisy(self) -> tuple[str, ...]:
        """The labels of the figures that are mostly noise."""
        figures = self.figures
        return tuple(label for label, error in self.errors.items() if error > _MOST_NOISE * abs(figures[label] or 0.0))


def _error(figure: Array) -> float:
    """A figure's standard error, from its values on the groups of a simulation's paths."""
    return float(figure[1:].std(ddof=1) / math.sqrt(len(figure) - 1))


class Exposure:
    """A deal's risk under one model. Its figures are jobs, and what several need is worked out once.

    A `spread` takes the place of the deal's `oas`. Inside, a figure is an array as `Repricer` says.
    """

    def __init__(
        self,
        claims: DealClaims,
        spread: float | None = None,
        method: str = "auto",
        steps: int | None = None,
        paths: int | None = None,
    ) -> None:
        settings, self.model, self.scale = Settings(steps, paths).checked(), claims.model, claims.deal.face / FACE
        claim = claims.deal.claim(self.model) if spread is None else claims.at(spread)
        self._prices = Repricer(self.model, claim, method, settings)
        self._simulated = self._prices.method == "mc"
        self._step = _EXACT_STEP if self._prices.method in ("formula", "fourier") else _STEP
        self._shifted: dict[float, tuple[Array, Array, Array]] = {}
        self._by_tenor: dict[tuple[float, ...], Array] = {}
        self._known_deltas: list[Array] | None = None
        self._known_vegas: dict[str, Array] = {}

    def _parallel(self, bump: float) -> Job[tuple[Array, Array, Array]]:
        """The price, and its first and second derivatives as all zero rates fall."""
        if not 1e-7 <= bump <= 0.05:
            raise RangeError(f"bump is {bump:g}. It must be from 1e-07 to 0.05; 0.001 is ten basis points.")
        if bump not in self._shifted:
            prices, wide = self._prices, max(bump, _NOISY_BUMP) if self._simulated else bump
            if self._simulated or not prices.batches:
                middle = yield from prices.price()
                up, down = yield from prices.moved(zero_shifts(floats([wide, -wide])))
            else:
                shifts = zero_shifts(floats([0.0, wide, -wide]))
                middle, up, down = yield from prices.moved(shifts, rough=prices.curves_roughly)
            price = (yield from prices.price()) if prices.curves_roughly else middle
            second = (up + down - 2 * middle) / wide**2
            if self._simulated:
                up, down = yield from prices.moved(zero_shifts(floats([bump, -bump])), rough=not prices.near_exercise)
            self._shifted[bump] = price, (down - up) / (2 * bump), second
        return self._shifted[bump]

    def risk(self, bump: float = BUMP, *, parallel: bool = False) -> Job[Risk]:
        """With `parallel`, it has no deltas or vegas."""
        price, first, second = yield from self._parallel(bump)
        figures = {"price": price * self.scale, "dv01": first * self.scale * _BASIS_POINT}
        if abs(price[0] * self.scale) > _WORTHLESS * abs(self.scale):
            figures |= {"duration": first / price[0], "convexity": second / price[0]}
        names = () if parallel or isinstance(self.model, CurveOnly) else self.model.state_names
        slopes = (yield from self._deltas()) if names else []
        deltas = {name: self.scale * delta for name, delta in zip(names, slopes, strict=True)}
        each = {} if parallel else (yield from self._vegas())
        vegas = {name: self.scale * vega for name, vega in each.items()}
        every = figures | {f"delta_{k}": v for k, v in deltas.items()} | {f"vega_{k}": v for k, v in vegas.items()}
        values = {label: float(figure[0]) for label, figure in every.items()}
        errors = {label: _error(figure) for label, figure in every.items() if self._simulated and label != "price"}
        if self._simulated and self._prices.near_exercise and first[0]:
            # There the rule's own faults matter, and its gap from a replay shows their size.
            up, down = (yield from self._prices.moved(zero_shifts(floats([bump, -bump])), rough=True))[:, 0]
            doubt = abs((down - up) / (2 * bump) / first[0] - 1)
            errors = {label: error + doubt * abs(values[label]) for label, error in errors.items()}
        return Risk(
            values["price"],
            values["dv01"],
            values.get("duration"),
            values.get("convexity"),
            {name: values[f"delta_{name}"] for name in deltas},
            {name: values[f"vega_{name}"] for name in vegas},
            errors,
        )

    def _slope(self, shock: Shock, step: float) -> Job[Array]:
        terms = []
        for weight, model in stencil(shock, step):
            terms.append(weight * (yield from self._prices.price(model, rough=True)))
        return floats(sum(terms))

    def _deltas(self) -> Job[list[Array]]:
        if self._known_deltas is not None:
            return self._known_deltas
        deltas, count, step = [], self.model.factors.count, self._step
        if (responses := curve_responses(self.model, self._prices.claim.end)) is None:
            for shock, unit in state_shocks(self.model):
                deltas.append((yield from self._slope(shock, step * unit)))
        else:
            moves = Moves(2 * count, lambda t: np.concatenate([jumps := step * responses(t), -jumps]))
            prices = yield from self._prices.moved(moves, rough=True)
            deltas = list((prices[:count] - prices[count:]) / (2 * step))
        self._known_deltas = deltas
        return deltas

    def _vegas(self) -> Job[dict[str, Array]]:
        for name in self.model.volatility_parameters:
            if (value := getattr(self.model, name)) is not None and name not in self._known_vegas:
                size = max(*map(abs, Schedule.of(value).values), _BASIS_POINT)
                vega = yield from self._slope(parameter_shock(self.model, name), _VEGA_STEPS * self._step * size)
                if self._simulated and value == 0 and abs(vega[0]) < 3 * _error(vega):
                    vega *= 0.0  # The price is even in a volatility that no other shock is correlated with.
                self._known_vegas[name] = vega
        return self._known_vegas

    def key_rates(self, tenors: Sequence[float] = KEY_TENORS) -> Job[Array]:
        rising = np.unique(tenors)
        if len(rising) != len(tenors) or not 1 <= len(rising) <= 100:
            raise FormError("Give 1 to 100 key-rate tenors, each once.")
        # Scenario k shifts every tenor up to the k-th. Those beyond the first tenor past the deal's end add nothing.
        count = min(int(rising.searchsorted(self._prices.claim.end, "right")) + 1, len(rising))
        heights = BUMP * np.tri(count, len(rising))
        if (key := tuple(rising.tolist())) not in self._by_tenor:
            shifts = zero_shifts(np.concatenate([-heights, heights]), rising)
            self._by_tenor[key] = (yield from self._prices.moved(shifts, rough=True))[:, 0]
        prices = self._by_tenor[key]
        parts = np.zeros(len(rising))
        parts[:count] = np.diff(prices[:count] - prices[count:], prepend=0.0) / (2 * BUMP)
        if self._prices.method == "pde" or (self._simulated and self._prices.near_exercise):
            # Rough prices give the shape, which shares out what they miss of the whole. Exercise today has none.
            shape = np.abs(parts) if parts.any() else np.eye(len(parts))[0]
            parts += ((yield from self._parallel(BUMP))[1][0] - parts.sum()) * shape / shape.sum()
        return floats(self.scale * _BASIS_POINT * parts[rising.searchsorted(tenors)])

    def hedge(self, maturities: Sequence[float]) -> Job[Array]:
        model, count, times = self.model, self.model.factors.count, floats(maturities)
        if len(times) != count:
            raise FormError(
                f"{model.name} has {count} factor{'s' * (count > 1)}, so give {count} maturities, not {len(times)}."
            )
        if (responses := curve_responses(model, max(self._prices.claim.end, *times))) is not None:
            bonds = responses(times) * model.discount(times)
        else:
            stencils = (stencil(shock, self._step * unit) for shock, unit in state_shocks(model))
            bonds = floats([sum(weight * moved.discount(times) for weight, moved in each) for each in stencils])
        sizes = np.maximum(np.abs(bonds).max(axis=1), 1e-300)
        if np.linalg.cond(bonds / sizes[:, None]) > 1e8:
            raise RangeError(
                "These bonds cannot tell the factors apart. The maturities must differ and be above zero, and the "
                "speeds must differ."
            )
        deltas = floats((yield from self._deltas()))[:, 0]
        return floats(np.linalg.solve(bonds / sizes[:, None], -self.scale * deltas / sizes))


def _at_price(
    figure: Callable[[Exposure], Job[Result]],
    model: Model | Market,
    deal: Deal,
    clean_price: float | None,
    *how: Any,
) -> Job[Result]:
    """One job, so that the figure has the spread's own lattice. `how` is the method, the steps and the paths."""
    claims = DealClaims(model, deal)
    spread = None if clean_price is None else (yield from finding_spread(claims, clean_price, *how))
    return (yield from figure(Exposure(claims, spread, *how)))


def risk(
    model: Model | Market,
    deal: Deal,
    bump: float = BUMP,
    clean_price: float | None = None,
    method: str = "auto",
    *,
    steps: int | None = None,
    paths: int | None = None,
) -> Risk:
    """Sensitivities to a parallel shift of `bump` either way in zero rates, to each factor and to each volatility.

    With a `clean_price` per 100, they are taken at the spread that it implies. A market has no deltas or vegas.
    """
    return finish(_at_price(lambda each: each.risk(bump), model, deal, clean_price, method, steps, paths))


def key_rates(
    model: Model | Market, deal: Deal, tenors: Sequence[float] = KEY_TENORS, clean_price: float | None = None
) -> Array:
    """DV01 for a shift that peaks at each tenor and falls to nothing at its neighbours. They sum to `risk`'s DV01."""
    return finish(_at_price(lambda each: each.key_rates(tenors), model, deal, clean_price))


def hedge(model: Model | Market, deal: Deal, maturities: Sequence[float], clean_price: float | None = None) -> Array:
    """Face amounts of zero bonds, one for each factor, to hold beside the deal. Negative means short.

    A market's one factor is a parallel shift.
    """
    return finish(_at_price(lambda each: each.hedge(maturities), model, deal, clean_price))
