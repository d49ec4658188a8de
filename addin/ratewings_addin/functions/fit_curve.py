"""Calibration to one day's yields."""

import re
from dataclasses import dataclass, replace
from typing import Any

from ratewings import (
    Model,
    fit_curve,
    fit_smooth_curve,
    realised_volatility,
)
from ratewings.calibration.fit import words_in
from ratewings.errors import FormError
from ratewings.market.smooth import FORMS
from ratewings_addin.functions import progress
from ratewings_addin.functions.curves import MATURITY_LIST, QUOTE, YIELD_LIST
from ratewings_addin.functions.examples import MATURITIES, YIELDS
from ratewings_addin.functions.fit_reports import FIXED, fit_rows, fitted_curve_rows, topic
from ratewings_addin.sheet import arguments as arg
from ratewings_addin.sheet import blocks, cells, model_blocks
from ratewings_addin.sheet.cells import Rows
from ratewings_addin.sheet.histories import read_panel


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
        return model_blocks.read_model(rows, partial=True)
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
    arg.Argument("free", "TRUE for the least error, with no penalty for untypical values", _is_free, default=False),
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
        return fitted_curve_rows(smooth, [time for time in dict.fromkeys(maturities) if time is not None])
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
