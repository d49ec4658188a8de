"""Gaussian expectations on a regular grid of one or two dimensions, in Fourier space. docs/methods/grid.md."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from ratewings.numerics import Array, floats

_NEGLIGIBLE = 8.5
"""A mode is dropped once the kernel damps it by exp(-8.5^2 / 2), which is rounding."""
_NEGLIGIBLE_IN_PLANE = 6.0
"""The same for two dimensions, where modes cost more. It leaves 2e-8 of a mode that was small to begin with."""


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
        """exp(i k frequency offset) for each k below `modes`. offsets: (n,) -> (modes, n)"""
        waves = np.empty((modes, len(offsets)), complex)
        waves[0], done, power = 1.0, 1, np.exp(1j * self.frequency * offsets)
        while done < modes:  # Each pass doubles the rows that are known.
            np.multiply(waves[: min(done, modes - done)], power, out=waves[done : 2 * done])
            done, power = 2 * done, power * power
        return waves

    def damping(self, deviation: float, modes: int) -> Array:
        """What a normal kernel multiplies each mode by: exp(-(k frequency deviation)^2 / 2)."""
        return floats(np.exp(_half_squares(self.count)[:modes] * (deviation * self.frequency) ** 2))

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


class LineStep:
    """E f(m + s Z) at each mean m, where f is given on the axis and Z is standard normal. Equation 3.

    The kernel damps each of f's modes, so this is one transform, that damping, and a sum of the surviving modes at
    the means.
    """

    def __init__(self, axis: Axis, means: Array, deviation: float) -> None:
        modes = axis.modes(deviation)
        self._analysis, self._damping = axis.analysis(modes), axis.damping(deviation, modes)
        self._waves = axis.waves(means + axis.reach, modes)
        if max(abs(means[0]), abs(means[-1])) > axis.reach:  # Beyond the axis, the series would repeat.
            self._waves *= np.abs(means) <= axis.reach

    def expect(self, values: Array) -> Array:
        """values: (..., nodes) -> (..., means)"""
        return floats((((values @ self._analysis).view(complex) * self._damping) @ self._waves).real)

    def spread(self, masses: Array) -> Array:
        """The transpose of `expect`, which carries probabilities forward. masses: (..., means) -> (..., nodes)"""
        return floats(((masses @ self._waves.T) * self._damping).conj().view(float) @ self._analysis.T)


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
