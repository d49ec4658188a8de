"""The lognormal family: the logarithm of the short rate is normal, and bonds have no formula."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, ClassVar, Self

import numpy as np

from ratewings.declared import LOG_VOLATILITY, POSITIVE_RATE, RATE, SIGNED_SPEED, Schedule, Unit, parameter
from ratewings.errors import FormError, RangeError
from ratewings.factors.normal import SteppedFactor
from ratewings.market.curves import Curve
from ratewings.models.base import Condition, Model
from ratewings.numerics import Array, floats
from ratewings.numerics.decay import decay
from ratewings.numerics.spectral import Axis, LineStep, LineSteps

_LARGEST_EXPONENT = 40.0
_AXIS = Axis(160, 10.0)
_SHIFT = "Added to the rate before its logarithm is taken; rates stay above minus this"


def _capped_exp(exponent: Any) -> Array:
    return floats(np.exp(np.minimum(exponent, _LARGEST_EXPONENT)))


@dataclass(frozen=True)
class Rendleman(Model):
    """dr = mu r dt + sigma r dW"""

    name = "RENDLEMAN"
    source = "Rendleman and Bartter (1980); Dothan (1978)"
    state_parameters = ("r0",)
    speed_parameters = ("mu",)
    volatility_parameters = ("sigma",)

    r0: float = parameter("Short rate today", Unit("rate", 0, 1, (1e-5, 1), above_low=True), example=0.05)
    mu: float = parameter("Growth of the rate, per year", Unit("rate", RATE.low, RATE.high, (-0.5, 0.5)), example=0.01)
    sigma: float = parameter("Proportional volatility of the rate", LOG_VOLATILITY, example=0.15)

    @cached_property
    def factors(self) -> SteppedFactor:
        return SteppedFactor(0.0, self.sigma)

    def rate_shape(self, t: Any, factors: Array) -> Array:
        return self.r0 * _capped_exp((self.mu - self.sigma**2 / 2) * t + factors[..., 0])

    def reversion_speeds(self) -> tuple[float, ...]:
        return ()

    def own_log_discount(self, t: Any) -> Any:
        return -self.r0 * decay(-self.mu, floats(t)) + self._convexity(t, 0) * floats(t)

    def own_forward(self, t: Any) -> Any:
        return self.r0 * np.exp(self.mu * floats(t)) - self._convexity(t, 0) - self._convexity(t, 1) * floats(t)

    def _convexity(self, t: Any, derivative: int) -> Array:
        """What volatility takes off the yield, or its derivative in maturity."""
        t = floats(t)
        result = np.zeros(t.shape)
        if self.sigma > 0:
            horizons = 2 * 4.0 ** np.ceil(np.log2(np.maximum(t, 2.0) / 2) / 2)
            needed = tuple(np.unique(horizons).tolist())
            for horizon, (spline, reliable) in _rendleman_convexity(self.r0, self.mu, self.sigma, needed).items():
                wanted = horizons == horizon
                if t[wanted].max() > reliable:
                    raise RangeError(
                        f"RENDLEMAN: rates grow too fast to price a bond of {t[wanted].max():g} years accurately. "
                        "Use a shorter maturity, or a lower mu or sigma."
                    )
                result[wanted] = spline(t[wanted], derivative)
        return result


@lru_cache(maxsize=128)
def _rendleman_convexity(
    r0: float, mu: float, sigma: float, horizons: tuple[float, ...]
) -> dict[float, tuple[Any, float]]:
    """For each horizon, a spline of the yield's convexity term, and the maturity up to which it is reliable.

    State prices are carried forward with half a step of discounting at each end. That has errors in even
    powers of the step, which two rounds of Richardson extrapolation remove.
    """
    from scipy.interpolate import make_interp_spline

    points, splines = 32, {}
    runs = [_rendleman_logs(r0, mu, sigma, floats(horizons), points * n)[:, ::n] for n in (1, 2, 4)]
    for horizon, coarse, middle, fine in zip(horizons, *runs, strict=True):
        times = np.linspace(0.0, horizon, points + 1)
        first, second = (4 * middle - coarse) / 3, (4 * fine - middle) / 3
        logs = second + (second - first) / 15
        sound = np.logical_and.accumulate(np.abs(second - first) <= 1e-5 * times)
        convexity = (logs + r0 * decay(-mu, times)) / np.maximum(times, 1e-300)
        splines[horizon] = (
            (make_interp_spline(times[sound], convexity[sound], k=7), float(times[sound][-1]))
            if sound.sum() >= 8
            else (None, -1.0)
        )
    return splines


@lru_cache(maxsize=4)
def _brownian_steps(count: int) -> list[LineStep]:
    """Equal steps of a Brownian motion, in standard deviations of each date."""
    numbers = np.arange(1.0, count + 1)
    steps = LineSteps(_AXIS, np.sqrt(1 - 1 / numbers), np.sqrt(1 / numbers))
    return [steps[i] for i in range(count)]


def _rendleman_logs(r0: float, mu: float, sigma: float, horizons: Array, steps: int) -> Array:
    """ln P, shape (horizons, steps + 1); not a number once the surviving paths reach the edge of the grid."""
    dt = horizons[:, None] / steps
    times = np.arange(1, steps + 1)[:, None, None] * dt
    halves = np.exp(-r0 * dt / 2 * _capped_exp((mu - sigma**2 / 2) * times + sigma * np.sqrt(times) * _AXIS.nodes))
    masses, leaving = np.empty(halves.shape), np.exp(-r0 * dt / 2)
    for i, (step, half) in enumerate(zip(_brownian_steps(steps), halves, strict=True)):
        masses[i] = step.spread(leaving) * half
        leaving = masses[i] * half
    totals = masses.sum(axis=2)
    inside = np.logical_and.accumulate(np.abs(masses[..., _AXIS.nodes < -8.0]).sum(axis=2) < 1e-7 * totals)
    return floats(np.pad(np.log(np.where(inside, totals, np.nan)).T, ((0, 0), (1, 0))))


@dataclass(frozen=True)
class FittedLognormalModel(Model):
    """r = level(t) x rate_shape - shift, where lattices fit the level to the curve."""

    needs_curve = True
    state_names: ClassVar[tuple[str, ...]] = ("r",)

    @property
    def floor(self) -> float:
        """The rate that is never reached."""
        return -float(vars(self)["shift"])

    def classic(self, times: Array) -> "FittedLognormalModel | None":
        """The model for its own binomial tree on these steps, where rates earn simple interest, if it has one."""
        return None

    def conditions(self) -> list[Condition]:
        times = np.arange(0.0, 50.0, 1 / 12)
        forwards = -12 * np.diff(self.log_discount(times))
        worst = int(forwards.argmin())
        holds = bool(forwards[worst] > self.floor)
        problem = str(self.refuse_forward(times[worst], times[worst + 1], forwards[worst]))
        return [
            Condition("forwards_above_floor", holds, "forward rates exceed minus the shift" if holds else problem, True)
        ]

    def refuse_forward(self, start: float, end: float, forward: float) -> RangeError:
        return RangeError(
            f"{self.name} keeps rates above {self.floor + 0.0:.2%}, but the curve's forward rate from {start:.4g} to "
            f"{end:.4g} years is {forward:.2%}. Add a shift row above {-forward:.2%}, or use HULLWHITE."
        )


@dataclass(frozen=True)
class BlackKarasinski(FittedLognormalModel):
    """d ln(r + shift) = (theta(t) - kappa(t) ln(r + shift)) dt + sigma(t) dW"""

    name = "BK"
    source = "Black and Karasinski (1991)"
    volatility_parameters = ("sigma",)

    kappa: float | Schedule = parameter("Speed of mean reversion, per year", SIGNED_SPEED, example=0.1, scheduled=True)
    sigma: float | Schedule = parameter("Proportional volatility", LOG_VOLATILITY, example=0.2, scheduled=True)
    shift: float = parameter(_SHIFT, POSITIVE_RATE, default=0.0)

    @cached_property
    def factors(self) -> SteppedFactor:
        return SteppedFactor(self.kappa, self.sigma)

    def rate_shape(self, t: Any, factors: Array) -> Array:
        return _capped_exp(factors[..., 0])


@dataclass(frozen=True)
class BlackDermanToy(FittedLognormalModel):
    """r + shift = U(t) exp(sigma(t) W)"""

    name = "BDT"
    source = "Black, Derman and Toy (1990)"
    volatility_parameters = ("sigma", "yield_vol")

    sigma: float | Schedule | None = parameter(
        "Proportional volatility", LOG_VOLATILITY, example=0.2, default=None, scheduled=True
    )
    shift: float = parameter(_SHIFT, POSITIVE_RATE, default=0.0)
    yield_vol: float | Schedule | None = parameter(
        "In place of sigma: proportional volatility of the annually compounded yield at each '@' maturity",
        LOG_VOLATILITY,
        default=None,
        scheduled="points",
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if (self.sigma is None) == (self.yield_vol is None):
            raise FormError("BDT needs either sigma or yield_vol@T rows, and not both.")
        if self.yield_vol is not None and not Schedule.of(self.yield_vol).ends:
            raise FormError("BDT: give each yield_vol its maturity, such as yield_vol@5.")

    @classmethod
    def starting(cls, **given: Any) -> Self:
        return cls(**given) if "yield_vol" in given else cls.example(**given)

    @cached_property
    def factors(self) -> SteppedFactor:
        return SteppedFactor(0.0, 1.0)

    @property
    def knots(self) -> tuple[float, ...]:
        return () if self.sigma is None else Schedule.of(self.sigma).ends

    def rate_shape(self, t: Any, factors: Array) -> Array:
        if self.sigma is None:
            return _capped_exp(np.interp(t, *self._fitted) * factors[..., 0])
        sigmas = Schedule.of(self.sigma)
        return _capped_exp(floats(sigmas.values)[floats(sigmas.ends).searchsorted(t, "right")] * factors[..., 0])

    def classic(self, times: Array) -> FittedLognormalModel:
        if self.yield_vol is None or len(times) < 2 or np.ptp(np.diff(times)) > 1e-9:
            return self
        sigmas = self._fit_sigmas(float(times[1]), len(times) - 1)
        ends = times[1 : len(sigmas)].tolist()
        return self.replace(sigma=Schedule(tuple(ends), tuple(sigmas)), yield_vol=None)

    @cached_property
    def _fitted(self) -> tuple[Array, Array]:
        """sigma(t) from a fine classic tree, for the methods that take other steps."""
        assert self.yield_vol is not None
        last = Schedule.of(self.yield_vol).ends[-1]
        steps = min(max(round(48 * last), 48), 480)
        sigmas = self._fit_sigmas(last / steps, steps)
        return (np.arange(len(sigmas)) + 0.5) * last / steps, floats(sigmas)

    def _fit_sigmas(self, dt: float, steps: int) -> list[float]:
        assert self.yield_vol is not None and self.curve is not None
        return _sigmas_from_yield_vols(self, self.curve, Schedule.of(self.yield_vol), dt, steps)


def _sigmas_from_yield_vols(model: BlackDermanToy, curve: Curve, vols: Schedule, dt: float, steps: int) -> list[float]:
    """Each step's sigma, up to the last quoted maturity, as in Black, Derman and Toy's paper.

    A yield's volatility is half the logarithm of the ratio of its values at the two nodes of step 1, over
    sqrt(dt). Volatilities are linear between the quoted maturities. Rates and yields include the shift.
    """
    from scipy.optimize import root

    count = max(2, min(steps, math.ceil(vols.ends[-1] / dt - 1e-9)))
    maturities = dt * np.arange(1, count + 1)
    logs = curve.log_discount(maturities) - model.shift * maturities
    forwards = -np.diff(logs, prepend=0.0) / dt
    if forwards.min() <= 0:
        worst = int(forwards.argmin())
        raise model.refuse_forward(worst * dt, (worst + 1) * dt, forwards[worst] - model.shift)
    targets = np.interp(maturities, vols.ends, vols.values[:-1])

    def discounted(unknowns: Array, i: int) -> Array:
        spread = unknowns[1] * math.sqrt(dt) * np.arange(-i, i + 1, 2)
        return floats(prices / (1 + _capped_exp(unknowns[0] + spread) * dt))

    def gaps(unknowns: Array, i: int) -> list[float]:
        bonds = discounted(unknowns, i).sum(axis=1)
        down, up = np.expm1(-np.log(bonds) / (i * dt))
        return [
            (np.log(bonds.mean()) + logs[0] - logs[i]) / (forwards[i] * dt),
            np.log(up / down) / (2 * dt**0.5) - targets[i],
        ]

    prices, sigmas, offset = np.eye(2), [float(targets[1])], 0.0
    for i in range(1, count):
        with np.errstate(all="ignore"):
            solved = root(gaps, [math.log(forwards[i]) + offset, sigmas[-1]], args=(i,), tol=1e-13)
        if not np.abs(solved.fun).max() < 1e-8 or not -1e-9 <= solved.x[1] <= LOG_VOLATILITY.high:
            raise RangeError(
                f"BDT: no short-rate volatility gives the yield volatility of {targets[i]:.2%} at "
                f"{maturities[i]:.4g} years. Make the yield volatilities change more gently there."
            )
        sigmas.append(max(float(solved.x[1]), 0.0))
        offset, held = solved.x[0] - math.log(forwards[i]), discounted(solved.x, i) / 2
        prices = np.pad(held, ((0, 0), (0, 1))) + np.pad(held, ((0, 0), (1, 0)))
    return sigmas
