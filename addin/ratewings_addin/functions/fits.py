"""Calibration to one day's market."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any

from ratewings import (
    Cap,
    Curve,
    Deal,
    Fit,
    Model,
    Swaption,
    fit_bonds,
    fit_curve,
    fit_smooth_curve,
    fit_volatilities,
    realised_volatility,
)
from ratewings.calibration.fit import Report, words_in
from ratewings.errors import FormError, RangeError, RatewingsError
from ratewings.market.smooth import FORMS
from ratewings_addin.functions import progress
from ratewings_addin.functions.curves import MATURITY_LIST, QUOTE, YIELD_LIST
from ratewings_addin.functions.deals import SHIFT, VOL_TYPE
from ratewings_addin.functions.examples import HULLWHITE, MATURITIES, YIELDS
from ratewings_addin.functions.registry import Topic
from ratewings_addin.sheet import arguments as arg
from ratewings_addin.sheet import blocks, cells
from ratewings_addin.sheet.cells import Rows
from ratewings_addin.sheet.histories import read_panel

topic = Topic("Calibration")

FIXED = arg.Argument(
    "fixed",
    'The labels to hold, such as "kappa, rho", or "none"',
    lambda rows, *_: " ".join(
        cells.shown(cells.sound(c)) if not isinstance(c, str) else c for row in rows for c in row
    ),
    default=None,
    one_cell=False,
    textual=True,
)


def fit_rows(fit: Fit) -> Rows:
    return blocks.model_rows(fit.model) + [[label, entry] for label, entry in fit.report().items()]


@dataclass(frozen=True)
class _Form:
    """A smooth curve's form, and the decay times that its block gives."""

    name: str
    taus: dict[str, float]

    def held(self, fixed: str | None) -> dict[str, float]:
        if missing := [word for word in words_in(fixed or "") if word.lower() not in self.taus]:
            raise FormError(f"To hold {missing[0]}, give a block with rows for the model and for its tau1 or tau2.")
        return {word.lower(): self.taus[word.lower()] for word in words_in(fixed or "")}


def _model_or_form(rows: Rows, *_: Any) -> Model | _Form:
    given = [cell for row in rows for cell in row if cell != ""]
    pairs = {blocks.word(row[0]): row[-1] for row in cells.filled(rows)}
    name = re.sub(r"[ -]", "_", blocks.word(given[0] if len(given) == 1 else pairs.get("model", "")))
    if name not in FORMS:
        return blocks.read_model(rows, partial=True)
    return _Form(name, {label: cells.number(cell, label) for label, cell in pairs.items() if label.startswith("tau")})


def _is_free(cell: cells.Cell, label: str, _: arg.Today) -> bool:
    word = blocks.word(cell)
    return word == "free" if word in ("free", "steady") else cells.flag(cell, label)


@topic(
    replace(arg.START, help=f"{arg.START.help}; or one of {', '.join(FORMS)}", read=_model_or_form),
    MATURITY_LIST,
    YIELD_LIST,
    QUOTE,
    FIXED,
    arg.number("weights", "The weight of each squared error; a blank is 1").listed(blanks=True).optional(),
    arg.Argument("free", "TRUE for the least error, with no pull towards typical values", _is_free, default=False),
    arg.table("vol_history", "Zero yields, dates down and tenors across, that give the volatilities").optional(),
    arg.length("window", "Years at the end of that history to use; one if left out").optional(),
    example=["VASICEK", MATURITIES, YIELDS, "par"],
)
def ir_fit_curve(
    model: Model | _Form,
    maturities: list[Any],
    yields: list[Any],
    quote: str,
    fixed: str | None,
    weights: list[Any] | None,
    free: bool,
    history: Rows | None,
    window: float | None,
) -> Rows:
    """A model or a smooth curve fitted to one day's yields, then a report. Volatilities and correlations are held,
    unless a history or fixed is given."""
    used, given = arg.paired(maturities, yields, "maturities and yields"), weights or [None] * len(yields)
    if len(given) != len(yields):
        raise FormError(f"There are {len(given)} weights for {len(yields)} yields. Give one for each.")
    times, rates = [maturities[i] for i in used], [yields[i] for i in used]
    shares = [1.0 if given[i] is None else given[i] for i in used]
    if isinstance(model, _Form):
        smooth = fit_smooth_curve(model.name, times, rates, quote, held=model.held(fixed), weights=shares)
        return _curve_rows(smooth.curve, [time for time in dict.fromkeys(maturities) if time is not None], smooth)
    # Calc hands over a blank cell as zero.
    realised = None if history in (None, [[0.0]]) else realised_volatility(read_panel(history or []), window or None)
    return fit_rows(
        fit_curve(
            model,
            times,
            rates,
            quote,
            fixed=fixed,
            weights=shares,
            free=free,
            realised=realised,
            progress=progress.report,
        )
    )


def _curve_rows(curve: Curve, maturities: Iterable[float], fit: Report) -> Rows:
    rows: Rows = [[time, float(curve.zero_yield(time))] for time in maturities]
    return rows + [[label, entry] for label, entry in fit.report().items()]


def _quotes_in_table(rows: Rows, column: str, today: arg.Today) -> list[tuple[Deal, float]]:
    """Each deal of a table with its number in `column`. A row whose number is blank is skipped."""
    if not blocks.is_table(rows) or column not in map(blocks.word, cells.filled(rows)[0]):
        raise FormError(f"Give a table with labels across its first row, among them 'deal' and '{column}'.")
    quotes = []
    for number, entry in enumerate(blocks.read_deals(rows, today, (column, "date")).entries, 1):
        if isinstance(entry.deal, RatewingsError):
            entry.deal.args = (f"Deal {number}: {entry.deal}",)
            raise entry.deal
        if entry.deal is not None and column in entry.extras:
            quotes.append((entry.deal, cells.number(entry.extras[column], f"Deal {number}: {column}")))
    return quotes


def _quotes_in_grid(rows: Rows, make: Callable[[cells.Cell, cells.Cell], Deal]) -> list[tuple[Deal, float]]:
    """Each filled cell of a grid, with the deal that its row's and its column's labels describe."""
    header, *body = cells.filled(rows)
    return [
        (make(row[0], label), cells.number(cell, f"The volatility at {cells.shown(row[0])}, {cells.shown(label)}"))
        for row in body
        for label, cell in zip(header[1:], row[1:], strict=True)
        if cell != ""
    ]


def _fit_options(
    model: Model,
    vols: Rows,
    make: Callable[[cells.Cell, cells.Cell], Deal],
    vol_type: str,
    fixed: str | None,
    shift: float,
) -> Rows:
    if model.curve is blocks.STAND_IN_CURVE:
        raise FormError(
            f"A fit to options needs today's curve. Give a {model.name} block with rows of time and zero rate."
        )
    quotes = _quotes_in_table(vols, "vol", model.date) if blocks.is_table(vols) else _quotes_in_grid(vols, make)
    deals, numbers = [deal for deal, _ in quotes], [vol for _, vol in quotes]
    return fit_rows(
        fit_volatilities(model, deals, numbers, vol_type, shift=shift, fixed=fixed, progress=progress.report)
    )


@topic(
    arg.START,
    arg.table(
        "vols", "At-the-money volatilities, expiries down and tenors across; or a table of swaptions with a vol column"
    ),
    VOL_TYPE,
    arg.FREQUENCY.optional(1),
    FIXED,
    SHIFT,
    example=[HULLWHITE, [["", "2Y", "10Y"], ["1Y", 0.0095, 0.008], ["5Y", 0.0086, 0.0073]]],
)
def ir_fit_swaptions(model: Model, vols: Rows, vol_type: str, frequency: int, fixed: str | None, shift: float) -> Rows:
    """A model with a curve fitted to swaption volatilities, then a report. Each sigma@t row is fitted too."""

    def swaption(expiry: cells.Cell, tenor: cells.Cell) -> Deal:
        return Swaption("payer", cells.when(expiry, "An expiry"), cells.length(tenor, "A tenor"), "ATM", frequency)

    return _fit_options(model, vols, swaption, vol_type, fixed, shift)


@topic(
    arg.START,
    arg.table(
        "vols", "Flat volatilities, maturities down and strikes or ATM across; or a table of caps with a vol column"
    ),
    VOL_TYPE,
    arg.FREQUENCY.optional(4),
    FIXED,
    SHIFT,
    example=[HULLWHITE, [["", "ATM", 0.05], ["2Y", 0.0098, 0.0099], ["5Y", 0.0092, 0.0093]]],
)
def ir_fit_caps(model: Model, vols: Rows, vol_type: str, frequency: int, fixed: str | None, shift: float) -> Rows:
    """A model with a curve fitted to cap volatilities, then a report. As in the market, a grid's caps omit the
    period that fixes today."""

    def cap(maturity: cells.Cell, strike: cells.Cell) -> Deal:
        start, end = 1 / frequency, cells.years(maturity, "A cap's maturity", model.date)
        if end <= start:
            raise RangeError(
                f"A cap of {end:g} years has only the period that fixes today. Leave it out, or raise frequency."
            )
        return Cap(
            "cap",
            start,
            end - start,
            "ATM" if blocks.word(strike) == "atm" else cells.number(strike, "A strike"),
            frequency,
        )

    return _fit_options(model, vols, cap, vol_type, fixed, shift)


@topic(
    arg.table(
        "bonds", "A table of bonds with a price column (clean, per 100), and a date column for today if they have dates"
    ),
    arg.word("form", list(FORMS), "The curve's form").optional("svensson"),
    arg.length("maturities", "Where to show the curve; the bonds' own maturities if left out").listed().optional(),
    example=[
        [
            ["deal", "maturity", "coupon", "price"],
            *(
                ["bond", years, 0.04, price]
                for years, price in ((1, 100.3), (2, 100.6), (5, 100.9), (10, 98.4), (20, 91.5))
            ),
        ],
        "nelson_siegel",
    ],
)
def ir_fit_bonds(bonds: Rows, form: str, maturities: list[float] | None) -> Rows:
    """A smooth zero curve in two columns, fitted to bond prices, then a report. It can be used as a model's curve."""
    header, *body = cells.filled(bonds)
    dates = {
        cells.date(cell, "date")
        for row in body
        for label, cell in zip(header, row, strict=True)
        if blocks.word(label) == "date" and cell != ""
    }
    if len(dates) > 1:
        raise FormError("The date column holds more than one date. Give the prices of one day.")
    today = min(dates, default=None)
    quotes = _quotes_in_table(bonds, "price", today)
    fit = fit_bonds([deal for deal, _ in quotes], [price for _, price in quotes], form, today)
    return _curve_rows(fit.curve, maturities or fit.maturities, fit)
