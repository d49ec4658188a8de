"""fit: from downloaded files to a calibrated workbook."""

import dataclasses
import datetime
import math
import re
from pathlib import Path
from typing import Annotated

import numpy as np
import typer

from ratewings import MODELS, Panel, realised_volatility
from ratewings.calibration.curve import held_by_default
from ratewings.data import Options, YieldHistory
from ratewings.errors import FormError, RangeError, RatewingsError, choose
from ratewings.estimation.realised import first_in_window
from ratewings.market.dates import DAYS_A_YEAR
from ratewings_addin.cli import markets
from ratewings_addin.cli.display import keep_inputs, note, progress_bar
from ratewings_addin.sheet import cells, model_blocks
from ratewings_addin.sheet.histories import history_rows
from ratewings_addin.templates import write_fit
from ratewings_workbooks.parts import Choices, Market

_FEWEST_DATES = 60


def fit(
    files: markets.Files,
    model: Annotated[str, typer.Option(help="The model's name, such as VASICEK2F.")],
    out: Annotated[Path, typer.Option(help="The .xlsx workbook to write.")],
    date: Annotated[
        str | None, typer.Option(help="The last in the files if left out; or that of a file with none.")
    ] = None,
    quote: markets.Quote = None,
    units: markets.Units = None,
    tenor_unit: markets.TenorUnit = None,
    day_order: markets.DayOrder = None,
    sheet: markets.Sheet = None,
    window: Annotated[
        str | None,
        typer.Option(help="The history for the volatilities, such as 2 or 6M; a year if left out, and 0 for none."),
    ] = None,
    fixed: Annotated[
        str, typer.Option(help='Further parameters to hold, such as "kappa_x=0.1, rho=-0.5"; none frees all.')
    ] = "",
    free: Annotated[bool, typer.Option("--free", help="Find the least error, however implausible.")] = False,
    series: markets.Series = None,
    encoding: markets.Encoding = None,
) -> None:
    """From downloaded yield files to a workbook with a calibrated model."""
    keep_inputs(out, files)
    name, years = choose("model", model, MODELS), None if window is None else cells.length(window.strip(), "--window")
    if out.suffix.lower() != ".xlsx":
        raise FormError(f"--out is {out.name}. It must end in .xlsx.")
    options = Options(quote, units, tenor_unit, day_order, sheet, series, date, encoding=encoding)
    history = markets.read(files, options)
    # A sheet's par yields have half-yearly coupons, so any others are converted.
    history = markets.noted(history.as_zero() if history.known_quote() == "par" and history.frequency != 2 else history)
    history = _up_to(history, options.date or history.dates[-1])
    known, named = np.isfinite(history.rates[-1]), ", ".join(path.name for path in files[:3])
    source = f"Source: {named}{' and others' * (len(files) > 3)}, {history.dates[-1]}."
    market = Market(source, history.tenors[known].tolist(), history.rates[-1, known].tolist(), history.quote)
    market = _with_history(market, history, years)
    try:
        with progress_bar("Calibrating"):
            rows = write_fit(out, name, market, _choices(name, fixed, free, bool(market.history)))
    except RatewingsError as error:
        remedies = {"hold more": "hold more with --fixed", "Add a shift row": "Add --fixed shift=S, with S"}
        error.args = (re.sub("|".join(remedies), lambda found: remedies[found[0]], str(error)),)
        raise
    markets.print_fit(rows, out)


def _up_to(history: YieldHistory, day: datetime.date) -> YieldHistory:
    if day not in history.dates:
        nearest = min(history.dates, key=lambda other: abs(other - day))
        raise RangeError(f"There are no yields for {day}. The nearest date is {nearest}.")
    count = history.dates.index(day) + 1
    return dataclasses.replace(history, dates=history.dates[:count], rates=history.rates[:count])


def _with_history(market: Market, history: YieldHistory, window: float | None) -> Market:
    """The market with the window's zero yields. A history that nobody asked for is passed over if it cannot serve."""
    try:
        if window == 0:
            raise RangeError("--window is 0.")
        if window is None and len(history.dates) < _FEWEST_DATES:
            raise RangeError(f"It takes {_FEWEST_DATES} dates up to that day to measure them, or --window.")
        times = np.array([date.toordinal() for date in history.dates]) / DAYS_A_YEAR
        first = first_in_window(times, window)
        zeros = dataclasses.replace(history, dates=history.dates[first:], rates=history.rates[first:]).as_zero()
        panel = Panel(zeros.dates, zeros.tenors, zeros.rates)
        years = window or max(1.0, math.ceil(100 * (times[-1] - times[first] - 1.5 / DAYS_A_YEAR)) / 100)
        note(f"Volatilities and correlations come from the history: {realised_volatility(panel, years).source}.")
    except RatewingsError as error:
        if window:
            raise
        note(f"Volatilities and correlations are example values, unless --fixed sets them. {error}")
        return market
    return dataclasses.replace(market, history=history_rows(panel), window=years)


def _choices(name: str, fixed: str, free: bool, with_history: bool) -> Choices:
    """On a sheet, a list of labels to hold frees all others. Here it adds to those that the fit holds anyway."""
    given = [word.partition("=") for word in re.split(r"[\s,;]+", re.sub(r"\s*=\s*", "=", fixed)) if word]
    if [label.lower() for label, _, _ in given] in ([], ["none"]):
        return Choices({}, fixed.strip(), free)
    values = {label: cells.number(text, f"--fixed {label}") for label, equals, text in given if equals}
    start = model_blocks.read_model([["model", name], *map(list, values.items())], partial=True)
    spelt = {parameter.label.lower(): parameter.label for parameter in start.parameters()}
    labels = [spelt.get(label.lower(), label) for label, _, _ in given]
    held = dict.fromkeys([*labels, *held_by_default(start, with_history=with_history)])
    return Choices({spelt.get(label.lower(), label): value for label, value in values.items()}, ", ".join(held), free)
