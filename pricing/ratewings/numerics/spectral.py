"""Gaussian expectations on a regular grid of one or two dimensions, in Fourier space. docs/methods/grid.md."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from ratewings.numerics import Array, floats

_NEGLIGIBLE = 8.5
"""A mode is dropped once the kernel damps it by exp(-8.5^2 / 2), which is rounding."""
_NEGLIGIBLE_IN_PLANE = 6.0
"""The same for two dimensions, where modes cost more. It leaves 2e-8 of a mode that was small to begin with."""
BLOCK = 16
"""Nodes. Near the square root of an axis's count, where its blocks and the nodes of one are fewest."""
_STEPS_AT_ONCE = 32
"""For one deal, and in proportion fewer for several. More would not stay in the processor's cache."""


class Taper(NamedTuple):
    """Takes a function to zero at each end, so that it is periodic without a jump. It is a normal distribution function
    whose middle is `cells` from the end, which is `deviations` of its own."""

    cells: int
    deviations: float


GENTLE = Taper(10, 5.0)
"""Narrower leaks the jump at the ends into the high modes; wider wastes nodes."""
STEEP = Taper(3, 2.5)
"""For rough prices on few nodes, whose other errors are larger than its leak."""


class Axis:
    """Evenly spaced nodes over [-reach, reach), treated as one period. Mode k has the frequency k x `frequency`."""

    def __init__(self, count: int, reach: float, taper: Taper = GENTLE) -> None:
        self.count, self.reach, self.taper = count, reach, taper
        self.nodes = np.linspace(-reach, reach, count, endpoint=False)
        self.frequency, self.cell = np.pi / reach, 2 * reach / count

    def modes(self, deviation: float, negligible: float = _NEGLIGIBLE) -> int:
        """How many non-negative frequencies survive a normal kernel of this standard deviation."""
        return int(min(self.count // 2, 2 + negligible / max(deviation * self.frequency, 1e-6)))

    def waves(self, offsets: Array, modes: int) -> Array:
        """exp(i k frequency offset) for each k below `modes`. offsets: (...) -> (modes, ...)"""
        waves = np.empty((modes, *offsets.shape), complex)
        waves[0], done, power = 1.0, 1, np.exp(1j * self.frequency * offsets)
        while done < modes:  # Each pass doubles the rows that are known.
            np.multiply(waves[: min(done, modes - done)], power, out=waves[done : 2 * done])
            done, power = 2 * done, power * power
        return waves

    def damping(self, deviation: Array, modes: int) -> Array:
        """What a normal kernel multiplies each mode by: exp(-(k frequency deviation)^2 / 2), on a last axis."""
        return floats(np.exp(_half_squares(self.count)[:modes] * np.square(deviation * self.frequency)[..., None]))

    def analysis(self, modes: int) -> Array:
        """From values to the coefficients c of their tapered series, Re sum c_k exp(i k frequency (z + reach)).

        -> (count, 2 modes): real and imaginary parts side by side, so that a product can be viewed as complex
        """
        return _analysis(self.count, self.taper)[:, : 2 * modes]


def _tapered(count: int, taper: Taper) -> Array:
    """The diagonal matrix that applies the taper."""
    cells_from_end = count / 2 - np.abs(np.arange(count) - count / 2)
    return np.diag(ndtr(taper.deviations * (cells_from_end / taper.cells - 1)))


@lru_cache(maxsize=16)
def _half_squares(count: int) -> Array:
    return -0.5 * np.arange(count // 2) ** 2.0


@lru_cache(maxsize=16)
def _analysis(count: int, taper: Taper) -> Array:
    """For so few nodes, one product with this matrix is quicker than a fast transform."""
    coefficients = np.fft.rfft(_tapered(count, taper))[:, : count // 2] * (2 / count)
    coefficients[:, 0] /= 2
    return np.ascontiguousarray(coefficients).view(float)


class LineStep(NamedTuple):
    """E f(m + s Z) at each mean m, where f is given on the axis and Z is standard normal. Equation 3.

    The kernel damps each of f's modes, so this is one transform, that damping, and a sum of the surviving modes at
    the means. Those are evenly spaced, so a mode's wave at each is the product of its wave at the start of a block,
    which holds the damping too, and of the conjugate of that `within` the block. There are so many `means`.

    analysis: (nodes, 2 modes). starts: (deals, blocks, modes). within: (deals, BLOCK, 2 modes)
    """

    analysis: Array
    starts: Array
    within: Array
    means: int

    def expect(self, values: Array) -> Array:
        """values: (..., deals, nodes) -> (..., deals, means)"""
        modes = (values @ self.analysis).view(complex)[..., None, :]
        blocks = (modes * self.starts).view(float) @ self.within.swapaxes(-1, -2)
        return floats(blocks.reshape(*values.shape[:-1], -1)[..., : self.means])

    def spread(self, masses: Array) -> Array:
        """The transpose of `expect`, which carries probabilities forward. (..., deals, means) -> (..., deals, nodes)"""
        lead, count = masses.shape[:-1], self.starts.shape[-2]
        padded = np.zeros((*lead, count * BLOCK))
        padded[..., : masses.shape[-1]] = masses
        blocks = padded.reshape(*lead, count, BLOCK)
        modes = ((blocks @ self.within).view(complex) * self.starts.conj()).sum(axis=-2)
        return floats(modes.view(float) @ self.analysis.T)


class LineSteps:
    """The steps z' = flow z + deviation Z, each from the nodes of the axis, but the first from z = 0 alone. They are
    made a few at a time, as they are asked for, which is quicker than finding memory to keep them all.

    flows, of at most 1, and deviations: (steps, deals)
    """

    def __init__(self, axis: Axis, flows: Array, deviations: Array) -> None:
        self.axis, self._flows, self._deviations = axis, flows.copy(), deviations
        self._flows[:1] = 0.0
        self._at_once = max(_STEPS_AT_ONCE // math.prod(flows.shape[1:]), 1)
        self._made: dict[int, LineStep] = {}

    def __getitem__(self, i: int) -> LineStep:
        if i not in self._made:
            self._made = self._make(range(i - i % self._at_once, len(self._flows))[: self._at_once])
        return self._made[i]

    def _make(self, steps: range) -> dict[int, LineStep]:
        axis, flows, deviations = self.axis, self._flows[steps, ..., None], self._deviations[steps]
        counts = [axis.modes(least) for least in deviations.reshape(len(steps), -1).min(axis=1).tolist()]
        offsets = [flows * axis.nodes[::BLOCK] + axis.reach, flows * -axis.cell * np.arange(BLOCK)]
        waves = np.ascontiguousarray(np.moveaxis(axis.waves(np.concatenate(offsets, axis=-1), max(counts)), 0, -1))
        starts = waves[..., :-BLOCK, :] * axis.damping(deviations, max(counts))[..., None, :]
        within = waves[..., -BLOCK:, :].view(float)
        return {
            i: LineStep(
                axis.analysis(modes), starts[k, ..., :modes], within[k, ..., : 2 * modes], axis.count if i else 1
            )
            for k, (i, modes) in enumerate(zip(steps, counts, strict=True))
        }


class PlaneStep:
    """E f(shift + flow z + noise) at each z of `sources` x `sources`, where f is given on axis x axis. Equation 4.

    `flow` is lower triangular, so the first coordinate of a mean depends on z's first alone. The double sum over modes
    then splits into two matrix products, with a shear between them.

    flow, covariance (of the noise): (2, 2). shift: (2,)
    """

    def __init__(self, axis: Axis, sources: Array, flow: Array, shift: Array, covariance: Array) -> None:
        (first, both), (_, second) = covariance.tolist()
        # A mode along one axis survives best when the other is free to offset it: by the variance given the other.
        determinant = max(first * second - both**2, 0.0)
        rows, columns = (
            axis.modes((determinant / max(other, 1e-300)) ** 0.5, _NEGLIGIBLE_IN_PLANE) for other in (second, first)
        )
        u, v = axis.frequency * np.arange(1 - rows, rows)[:, None], axis.frequency * np.arange(columns)
        self._damping = np.exp(-0.5 * (first * u * u + 2 * both * u * v + second * v * v))
        self._along, self._down = axis.analysis(columns), _signed_analysis(axis.count, axis.taper, rows)
        outer = axis.waves(shift[0] + flow[0, 0] * sources + axis.reach, rows)
        self._outer = np.concatenate([outer[:0:-1].conj(), outer]).T
        self._shear = axis.waves(flow[1, 0] * sources, columns).T
        inner = axis.waves(shift[1] + flow[1, 1] * sources + axis.reach, columns)
        self._inner = np.ascontiguousarray(inner.T.conj()).view(float).T

    def expect(self, values: Array) -> Array:
        """values: (..., nodes, nodes) -> (..., sources, sources)"""
        spectrum = self._down @ (values @ self._along).view(complex)
        spectrum *= self._damping
        lines = self._outer @ spectrum
        lines *= self._shear
        return floats(lines.view(float) @ self._inner)


@lru_cache(maxsize=128)
def _signed_analysis(count: int, taper: Taper, modes: int) -> Array:
    """From complex values to their modes from 1 - modes to modes - 1. -> (2 modes - 1, count)"""
    return np.fft.fft(_tapered(count, taper), axis=0)[np.arange(1 - modes, modes)] / count
