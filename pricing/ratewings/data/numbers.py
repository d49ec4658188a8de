"""Rates as files write them, and the unit that they are in."""

import math
import re

import numpy as np

from ratewings.data.options import AmbiguousError
from ratewings.errors import RangeError
from ratewings.numerics import Array
from ratewings.spelling.numbers import readings

_GAP = re.compile(r"\.{0,3}|-{1,3}|:|n/?[dace]|#n/a.*|#na|n\.a\.|nan|null|none|#value!|-999?\.99", re.IGNORECASE)
_ORDINARY = re.compile(r"-?[0-9]{1,9}\.[0-9]+")
_DIVISORS = {"percent": 100, "decimal": 1, "bp": 10_000}


def number_in(text: str) -> float | None:
    """The number as it is written, before any % sign; NaN for a mark of no data; None for anything else."""
    if _GAP.fullmatch(text):
        return math.nan
    if _ORDINARY.fullmatch(text):
        return float(text)
    found, unit = readings(text)
    # No rate is in the thousands, so a lone comma is a decimal one.
    return None if unit == "bp" else min(found.values(), key=abs, default=None)


def is_rate(text: str) -> bool:
    return (number := number_in(text)) is not None and math.isfinite(number)


def as_decimals(values: Array, signed: Array, option: str | None, stated: str | None, usual: bool) -> tuple[Array, str]:
    """Rates as decimals, and a note. `signed` marks those written with %. `usual` says that percent is likely."""
    bare = np.abs(values[np.isfinite(values) & ~signed])
    if signed.any() and bare.any() and option is None:
        raise AmbiguousError("Some rates have a % sign, and the unit of the others is not stated.", "units")
    units = option or ("percent" if signed.any() else _units(bare, stated, usual))
    decimals = np.round(values / np.where(signed, 100, _DIVISORS[units]), 16)
    if (worst := float(np.nanmax(np.abs(decimals)))) > 1:
        raise RangeError(f"read as {units}, one rate is {worst:.0%} a year. Mend it, or use --units.")
    return decimals, f"Rates are read as {units}."


def _units(sizes: Array, stated: str | None, usual: bool) -> str:
    largest, typical = float(sizes.max(initial=0.0)), float(np.quantile(sizes, 0.9)) if sizes.size else 0.0
    digits = next((count for count in (2, 3) if np.allclose(sizes, np.round(sizes, count), rtol=0, atol=1e-9)), 4)
    small = typical <= 0.25 and digits >= (4 if stated or usual else 3)
    if stated in ("bp", "decimal"):
        return stated
    if small and largest <= 0.25 and not stated:
        return "decimal"
    if (stated and not (small and largest <= 0.25)) or (not small and (usual or largest > 1) and typical < 30):
        return "percent"
    raise AmbiguousError(f"The rates are as large as {largest:g}, and their unit is not certain.", "units")
