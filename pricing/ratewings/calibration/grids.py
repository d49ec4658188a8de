"""Grids of quoted volatilities, as the deals that they describe."""

import datetime
from typing import Any

from ratewings.deals import Cap, Deal, Swaption
from ratewings.deals.tables.frames import column_of, deals_from
from ratewings.declared import Usual
from ratewings.errors import FormError, RangeError
from ratewings.market.dates import When, years_until
from ratewings.models.base import Model
from ratewings.spelling.values import as_number, as_when, is_missing
from ratewings.synonyms import meant

ANNUAL, QUARTERLY = Usual(1), Usual(4)
_SHORTEST_TENOR = 0.25
"""A smaller number at the head of a grid is a strike."""


def grid_swaption(expiry: When, tenor: float, frequency: int = ANNUAL, index: str | None = None) -> Swaption:
    return Swaption("payer", expiry, tenor, "ATM", frequency, index=index)


def grid_cap(
    model: Model, maturity: When, strike: float | str, frequency: int = QUARTERLY, index: str | None = None
) -> Cap:
    """As in the market, it omits the period that fixes today."""
    if index is not None:
        return Cap("cap", "spot", None, strike, frequency, index=index, maturity=maturity)
    start, end = 1 / frequency, years_until("A cap's maturity", maturity, model.date)
    if end <= start:
        raise RangeError(
            f"A cap of {end:g} years has only the period that fixes today. Leave it out, or raise frequency."
        )
    return Cap("cap", start, end - start, strike, frequency)


def quotes_in_frame(model: Model, frame: Any) -> tuple[list[Deal], list[float]]:
    """From a DataFrame of deals with a vol column; of expiries down and tenors across; of caps' maturities down,
    and strikes or ATM across; or of a cube, with the columns expiry, tenor and ATM."""
    if not hasattr(frame, "columns"):
        raise FormError("Give a volatility for each deal, or one DataFrame that holds both.")
    if column_of(frame, "deal") is not None:
        if (vols := column_of(frame, "vol")) is None:
            raise FormError("A table of deals needs a vol column.")
        return deals_from(frame[vols.notna()]), [as_number("vol", vol) for vol in vols.dropna()]
    cube = [column_of(frame, label) for label in ("expiry", "tenor", "ATM")]
    if all(column is not None for column in cube):
        rows = [row for row in zip(*cube, strict=True) if not is_missing(row[2])]
        return [grid_swaption(as_when("An expiry", row[0]), row[1]) for row in rows], [
            as_number("vol", row[2]) for row in rows
        ]
    if frame.index.dtype.kind == "i" and list(frame.index[:1]) == [0]:
        frame = frame.set_index(frame.columns[0])
    across = [
        "ATM" if meant(str(label), ["ATM"]) else as_when("A heading of the grid", label) for label in frame.columns
    ]
    caps = all(label == "ATM" or (isinstance(label, float) and label < _SHORTEST_TENOR) for label in across)
    quotes: list[tuple[Deal, float]] = []
    for down, row in zip(frame.index, frame.to_numpy(object), strict=True):
        for label, vol in zip(across, row, strict=True):
            if isinstance(label, datetime.date) or (label == "ATM" and not caps):
                raise FormError(f"The grid has the heading {label}. Give all tenors, or all strikes as decimals.")
            if not is_missing(vol):
                when = as_when("A time of the grid", down)
                quotes.append(
                    (grid_cap(model, when, label) if caps else grid_swaption(when, float(label)), as_number("vol", vol))
                )
    return [deal for deal, _ in quotes], [vol for _, vol in quotes]
