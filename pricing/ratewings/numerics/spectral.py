"""Gaussian expectations on a regular grid of one or two dimensions, in Fourier space."""

from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import ndtr

from ratewings.numerics import Array, floats

_NEGLIGIBLE = 8.5
"""A mode is dropped once the normal kernel has damped it by this many standard deviations."""


class Axis:
    """Evenly spaced nodes over [-reach, reach), treated as one period."""

    def __init__(self, count: int, reach: float) -> None:
        self.count, self.reach = count, reach
        self.nodes = np.linspace(-reach, reach, count, endpoint=False)
        self.frequency = np.pi / reach

    @cached_property
    def taper(self) -> Array:
        """Takes a function smoothly to zero at both ends, so that it is periodic without a jump."""
        width = 4 * self.reach / self.count
        return floats(ndtr((self.reach - np.abs(self.nodes)) / width - 5))

    def modes(self, deviation: float) -> int:
        """How many non-negative frequencies survive a normal kernel of this standard deviation."""
        return int(min(self.count // 2, 2 + _NEGLIGIBLE / max(deviation * self.frequency, 1e-6)))

    def waves(self, offsets: Array, modes: int) -> Array:
        """exp(i k frequency offsets) for k below `modes`, shape (modes, offsets)."""
        waves = np.empty((modes, len(offsets)), complex)
        waves[0], done, power = 1.0, 1, np.exp(1j * self.frequency * offsets)
        while done < modes:  # Each pass doubles the rows that are known.
            np.multiply(waves[: min(done, modes - done)], power, out=waves[done : 2 * done])
            done, power = 2 * done, power * power
        return waves

    def gains(self, deviation: float, modes: int) -> Array:
        """The kernel's damping of each mode of a real transform, with the transform's own weights."""
        gains: Array = np.exp(-0.5 * (deviation * self.frequency * np.arange(modes)) ** 2) * 2 / self.count
        gains[0] /= 2
        return gains


class LineStep:
    """The map from f on an axis to E f(mean + deviation Z), at each of the given means."""

    def __init__(self, axis: Axis, means: Array, deviation: float) -> None:
        self.axis, self.modes = axis, axis.modes(deviation)
        self.waves, self.gains = axis.waves(means + axis.reach, self.modes), axis.gains(deviation, self.modes)
        self.inside = np.abs(means) <= axis.reach

    def expect(self, values: Array) -> Array:
        spectrum = np.fft.rfft(values * self.axis.taper)[..., : self.modes] * self.gains
        return floats((spectrum @ self.waves).real * self.inside)

    def spread(self, masses: Array) -> Array:
        """The transpose of `expect`: carries masses at the means, on a last axis, to the axis."""
        spectrum = np.fft.fft(self.gains * ((masses * self.inside) @ self.waves.T), self.axis.count)
        return floats(spectrum.real * self.axis.taper)


class PlaneStep:
    """The map from f on axis x axis to E f(shift + flow z + noise), on the tensor grid `sources` of z.

    `flow` is lower triangular, which lets the sum over modes split into two matrix products.
    """

    def __init__(self, axis: Axis, sources: Array, flow: Array, shift: Array, covariance: Array) -> None:
        self.axis = axis
        determinant = max(covariance[0, 0] * covariance[1, 1] - covariance[0, 1] ** 2, 0.0)
        self.rows, self.columns = (
            axis.modes(np.sqrt(determinant / max(covariance[other, other], 1e-300))) for other in (1, 0)
        )
        self.signed = np.arange(1 - self.rows, self.rows)
        u, v = axis.frequency * self.signed[:, None], axis.frequency * np.arange(self.columns)
        exponent = covariance[0, 0] * u * u + 2 * covariance[0, 1] * u * v + covariance[1, 1] * v * v
        self.gains = np.exp(-0.5 * exponent) * axis.gains(0.0, self.columns) / axis.count
        first = axis.waves(shift[0] + flow[0, 0] * sources + axis.reach, self.rows)
        self.first = np.concatenate([first[:0:-1].conj(), first]).T
        self.shear = axis.waves(flow[1, 0] * sources, self.columns).T
        self.second = axis.waves(shift[1] + flow[1, 1] * sources + axis.reach, self.columns)

    def expect(self, values: Array) -> Array:
        taper = self.axis.taper
        spectrum: Any = np.fft.rfft(values * taper)[..., : self.columns] * taper[:, None]
        spectrum = np.fft.fft(spectrum, axis=-2)[..., self.signed, :] * self.gains
        return floats((((self.first @ spectrum) * self.shear) @ self.second).real)
