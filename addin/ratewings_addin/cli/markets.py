"""demo, templates, import and fit."""

import datetime
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer

from ratewings import MODELS
from ratewings.data import Options, YieldHistory, read_yields
from ratewings.data.options import CHOICES
from ratewings.errors import FormError, RangeError, choose
from ratewings_addin.batch.outputs import table_writer
from ratewings_addin.cli.display import keep_inputs, note, progress_bar, unused
from ratewings_addin.system import commands
from ratewings_addin.templates import TEMPLATES, write_fit, write_template
from ratewings_workbooks.parts import TREASURY, Market


def _settling(option: str, meaning: str) -> Any:
    return typer.Option(help=f"{meaning}: {', '.join(CHOICES[option])}.", show_default=False)


Files = Annotated[
    list[Path], typer.Argument(help="CSV, text or workbook files. Several are joined.", show_default=False)
]
Quote = Annotated[str | None, _settling("quote", "How the yields are quoted")]
Units = Annotated[str | None, _settling("units", "The rates' unit")]
TenorUnit = Annotated[str | None, _settling("tenor_unit", "The unit of tenors that are bare numbers")]
DayOrder = Annotated[str | None, _settling("day_order", "The order of day, month and year")]
Sheet = Annotated[str | None, typer.Option(help="The workbook's sheet to read.", show_default=False)]


def _print_fit(rows: list[list[Any]], target: Path) -> None:
    for label, value in rows:
        typer.echo(f"{label:<17} {value:.6g}" if isinstance(value, float) else f"{label:<17} {value}")
    typer.echo(f"\nWrote {target}")


def demo(out: Annotated[Path, typer.Option(help="The folder for the workbook.")] = Path("demo")) -> None:
    """Fit VASICEK2F to a Treasury curve, print the fit, and write a workbook with its tree slices."""
    target = unused(out / "two_factor_vasicek.xlsx")
    with progress_bar("Calibrating"):
        rows = write_fit(target)
    typer.echo(TREASURY.source + "\n")
    _print_fit(rows, target)
    typer.echo(f"To recalculate it in a spreadsheet, first install the add-in: {commands.ratewings('install')}")


def templates(
    folder: Annotated[Path, typer.Argument(help="Where to write them.")],
    force: Annotated[bool, typer.Option("--force", help="Replace files of the same names.")] = False,
) -> None:
    """Write the templates. A file that is already there is kept, unless you force it."""
    with progress_bar("Writing") as show:
        for number, name in enumerate(TEMPLATES):
            show(number / len(TEMPLATES))
            if (target := folder / f"{name}.xlsx").exists() and not force:
                typer.echo(f"Kept {target}; --force replaces it")
            else:
                write_template(name, target)
                typer.echo(f"Wrote {target}")


def _read(files: list[Path], options: Options) -> YieldHistory:
    with progress_bar("Reading") as show:
        return read_yields(files, options, show)


def _noted(history: YieldHistory) -> YieldHistory:
    for line in (*history.notes, f"Read {history.summary}."):
        note(line)
    return history


def import_yields(
    files: Files,
    out: Annotated[Path | None, typer.Option(help="The CSV to write, in place of standard output.")] = None,
    zero: Annotated[bool, typer.Option("--zero", help="Convert to continuously compounded zero yields.")] = False,
    quote: Quote = None,
    units: Units = None,
    tenor_unit: TenorUnit = None,
    day_order: DayOrder = None,
    sheet: Sheet = None,
) -> None:
    """Print yield files as one clean CSV: ISO dates, tenors in years, and rates as decimals."""
    keep_inputs(out, files)
    history = _read(files, Options(quote, units, tenor_unit, day_order, sheet))
    history = _noted(history.as_zero() if zero else history)
    columns: dict[str, type] = {"date": str, **{f"{tenor:.12g}": float for tenor in history.tenors}}
    with table_writer(out, columns) as write:
        rows = zip(history.dates, history.rates.tolist(), strict=True)
        write(
            [
                [date.isoformat(), *(None if rate != rate else float(f"{rate:.15g}") for rate in rates)]
                for date, rates in rows
            ]
        )


def fit(
    files: Files,
    model: Annotated[str, typer.Option(help="The model's name, such as VASICEK2F.")],
    out: Annotated[Path, typer.Option(help="The .xlsx workbook to write.")],
    date: Annotated[
        datetime.datetime | None, typer.Option(formats=["%Y-%m-%d"], help="The last in the files, if left out.")
    ] = None,
    quote: Quote = None,
    units: Units = None,
    tenor_unit: TenorUnit = None,
    day_order: DayOrder = None,
    sheet: Sheet = None,
) -> None:
    """From downloaded yield files to a workbook with a calibrated model."""
    keep_inputs(out, files)
    name = choose("model", model, MODELS)
    if out.suffix.lower() != ".xlsx":
        raise FormError(f"--out is {out.name}. It must end in .xlsx.")
    history = _read(files, Options(quote, units, tenor_unit, day_order, sheet))
    # A sheet's par yields have half-yearly coupons, so any others are converted.
    history = _noted(history.as_zero() if history.known_quote() == "par" and history.frequency != 2 else history)
    day = date.date() if date else history.dates[-1]
    if day not in history.dates:
        raise RangeError(
            f"There are no yields for {day}. The nearest date is "
            f"{min(history.dates, key=lambda other: abs(other - day))}."
        )
    rates = history.rates[history.dates.index(day)]
    known, source = (
        np.isfinite(rates),
        f"Source: {', '.join(path.name for path in files[:3])}{' and others' * (len(files) > 3)}, {day}.",
    )
    with progress_bar("Calibrating"):
        rows = write_fit(
            out, name, Market(source, history.tenors[known].tolist(), rates[known].tolist(), history.quote)
        )
    if MODELS[name].needs_curve:
        note(
            f"{name} matches the curve exactly. One day's yields say nothing about its parameters, which are "
            "example values."
        )
    _print_fit(rows, out)
