"""Smooth zero curves: Nelson and Siegel's (1987), Svensson's (1994), and a cubic."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ratewings.market.curves import Curve
from ratewings.numerics import Array, floats

FORMS = {"svensson": 2, "nelson_siegel": 1, "polynomial": 0}
"""Each form, and how many decay times it has."""


@dataclass(frozen=True)
class SmoothCurve(Curve):
    """Zero yield = betas . shapes. With no `taus` it is a cubic in maturity, held flat beyond `longest`."""

    betas: tuple[float, ...]
    taus: tuple[float, ...]
    longest: float

    def log_discount(self, t: Any) -> Any:
        return -floats(t) * (shapes(floats(t), self.taus, self.longest) @ self.betas)

    def named(self) -> dict[str, float]:
        """The parameters as they are published: a cubic's betas multiply powers of the maturity in years."""
        scales = np.ones(len(self.betas)) if self.taus else self.longest ** np.arange(4)
        betas = {f"beta{i}": beta for i, beta in enumerate((self.betas / scales).tolist())}
        return betas | {f"tau{i}": tau for i, tau in enumerate(self.taus, 1)}


def shapes(t: Array, taus: Any, longest: float) -> Array:
    """On a last axis: 1, the slope g(t/tau1), and g(t/tau) - exp(-t/tau) for each tau, where g(x) = (1 - exp(-x))/x."""
    if not np.size(taus):
        return floats((np.minimum(t, longest) / longest)[..., None] ** np.arange(4))
    x = np.maximum(t[..., None] / taus, 1e-300)
    slopes = -np.expm1(-x) / x
    return np.concatenate([np.ones((*x.shape[:-1], 1)), slopes[..., :1], slopes - np.exp(-x)], axis=-1)
