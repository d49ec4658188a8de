"""fit: from downloaded files to a calibrated workbook."""

import re
from pathlib import Path
from typing import Annotated

import typer

from ratewings import MODELS
from ratewings.calibration.curve import held_by_default
from ratewings.data import Options
from ratewings.errors import FormError, RatewingsError, choose
from ratewings_addin.cli import markets
from ratewings_addin.cli.display import keep_inputs, note, progress_bar
from ratewings_addin.sheet import cells, model_blocks
from ratewings_addin.templates import write_fit
from ratewings_workbooks.sections.fitting import Choices


def fit(
    files: markets.Files,
    model: Annotated[str, typer.Option(help="The model's name, such as VASICEK2F.")],
    out: Annotated[Path, typer.Option(help="The .xlsx workbook to write.")],
    date: markets.Date = None,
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
    mapped: markets.Map = None,
    strict: markets.Strict = False,
) -> None:
    """From downloaded yield files to a workbook with a calibrated model."""
    keep_inputs(out, files)
    name, years = choose("model", model, MODELS), None if window is None else cells.length(window.strip(), "--window")
    if out.suffix.lower() != ".xlsx":
        raise FormError(f"--out is {out.name}. It must end in .xlsx.")
    options = Options(quote, units, tenor_unit, day_order, sheet, series, date, None, encoding, mapped, strict)
    market = markets.market_from(files, options, years)
    if not market.history:
        note("--fixed sets them, and --window takes a shorter history.")
    try:
        with progress_bar("Calibrating"):
            rows = write_fit(out, name, market, _choices(name, fixed, free, bool(market.history)))
    except RatewingsError as error:
        remedies = {"hold more": "hold more with --fixed", "Add a shift row": "Add --fixed shift=S, with S"}
        error.args = (re.sub("|".join(remedies), lambda found: remedies[found[0]], str(error)),)
        raise
    markets.print_fit(rows, out)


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
