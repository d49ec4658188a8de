"""Rolling a deal back over its exercise dates, on a grid of the Gaussian state."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline

DEVIATIONS = np.linspace(-7, 7, 801)
EXERCISES_A_DAY = 1


class Flow(NamedTuple):
    """A payment, which is lost if a right takes effect before it is due. `value` takes a day and the states."""

    due: float
    value: Callable


class Right(NamedTuple):
    """A right to exchange the rest of the deal for `value`. The holder decides a put, and the issuer a call."""

    decided: float
    effective: float
    side: str
    value: Callable


def any_time(first, last):
    """The days that stand for every moment from `first` until just before `last`. The first week's are closer."""
    early = first + 7 * np.linspace(0, 1, 28 * EXERCISES_A_DAY) ** 2
    later = np.arange(math.ceil(first) * EXERCISES_A_DAY, last * EXERCISES_A_DAY) / EXERCISES_A_DAY
    return {day for day in [*early.tolist(), *later.tolist()] if day < last}


def average(values, deviation):
    """The expectation after a normal move, whose standard deviation is given in steps of the grid."""
    if deviation < 0.9:  # Too narrow to sample the density, so match its variance.
        weights = np.array([deviation**2 / 2, 1 - deviation**2, deviation**2 / 2])
    else:
        reach = math.ceil(7 * deviation)
        weights = np.exp(-((np.arange(-reach, reach + 1) / deviation) ** 2) / 2)
    edge = np.ones(len(weights) // 2)
    return np.convolve(np.concatenate([values[0] * edge, values, values[-1] * edge]), weights / weights.sum(), "valid")


def step_back(z, values, variance, earlier_variance):
    """The states and values on an earlier day. The grid is drawn in whenever it has become much too wide."""
    if variance == earlier_variance:
        return z, values
    values = average(values, math.sqrt(variance - earlier_variance) / (z[1] - z[0]))
    narrower = DEVIATIONS * math.sqrt(earlier_variance)
    return (narrower, CubicSpline(z, values)(narrower)) if narrower[-1] < 0.8 * z[-1] else (z, values)


def roll_back(model, flows, rights):
    """Today's value. A flow joins at the last decision that could cancel it, so before its rate starts to fix."""
    flows = sorted(flows, key=lambda flow: flow.due)
    # A put comes before a call on the same date, and so has priority.
    rights = sorted(rights, key=lambda right: (right.decided, right.effective, right.side == "call"))
    variance = model.variance(max(rights[-1].decided, model.today)) if rights else 0.0
    z = DEVIATIONS * math.sqrt(variance)
    values = np.zeros_like(z)
    for right in reversed(rights):
        day = max(right.decided, model.today)
        z, values = step_back(z, values, variance, model.variance(day))
        variance = model.variance(day)
        while flows and flows[-1].due > right.effective:
            values = values + flows.pop().value(day, z)
        choose = np.minimum if right.side == "call" else np.maximum
        values = choose(values, right.value(day, z))
    z, values = step_back(z, values, variance, 0.0)
    return values[len(z) // 2] + sum(flow.value(model.today, np.zeros(1))[0] for flow in flows)
