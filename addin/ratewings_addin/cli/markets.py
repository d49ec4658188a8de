"""demo, templates, and import; and the options for reading yield files."""

from pathlib import Path
from typing import Annotated, Any

import typer

from ratewings.data import Options, YieldHistory, read_yields
from ratewings.data.options import CHOICES
from ratewings.errors import FormError, choose
from ratewings_addin.batch.outputs import table_writer
from ratewings_addin.cli.display import keep_inputs, note, progress_bar, unused
from ratewings_addin.downloads import as_on_a_sheet, market_in
from ratewings_addin.system import commands
from ratewings_addin.templates import BY_HAND, TEMPLATES, write_by_hand, write_fit, write_template
from ratewings_workbooks.kit.expressions import TemplateError
from ratewings_workbooks.sections.markets import TREASURY, Market
from ratewings_workbooks.templates.by_hand import MOST_STEPS, USUAL_STEPS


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
Series = Annotated[str | None, typer.Option(help="Which of several curves to read, by its name.", show_default=False)]
Date = Annotated[str | None, typer.Option(help="The last in the files if left out; or that of a file with none.")]
Tenor = Annotated[str | None, typer.Option(help="The tenor of one unnamed series, such as 10Y.", show_default=False)]
Encoding = Annotated[str | None, typer.Option(help="A text file's encoding, such as cp1250.", show_default=False)]
Map = Annotated[
    str | None,
    typer.Option(
        "--map",
        help='What the columns are, as in "Day=date; GT10=10Y", or a file of such lines. A meaning is date, tenor, '
        "rate, series or a tenor.",
        show_default=False,
    ),
]
Strict = Annotated[bool, typer.Option("--strict", help="Stop at a reading that is not sure, in place of warning.")]


def print_fit(rows: list[list[Any]], target: Path) -> None:
    for label, value in rows:
        typer.echo(f"{label:<17} {value:.6g}" if isinstance(value, float) else f"{label:<17} {value}")
    typer.echo(f"\nWrote {target}")


def demo(out: Annotated[Path, typer.Option(help="The folder for the workbook.")] = Path("demo")) -> None:
    """Fit VASICEK2F to a Treasury curve, print the fit, and write a workbook with its tree slices."""
    target = unused(out / "two_factor_vasicek.xlsx")
    with progress_bar("Calibrating"):
        rows = write_fit(target)
    typer.echo(TREASURY.source + "\n")
    print_fit(rows, target)
    typer.echo(f"To recalculate it in a spreadsheet, first install the add-in: {commands.ratewings('install')}")


def templates(
    folder: Annotated[Path, typer.Argument(help="Where to write them.")],
    more: Annotated[
        list[Path] | None, typer.Argument(help="Further files for --from.", metavar="[FILE]...", show_default=False)
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace files of the same names.")] = False,
    sources: Annotated[
        list[Path] | None, typer.Option("--from", help="Build them on downloaded yield files.", show_default=False)
    ] = None,
    only: Annotated[list[str] | None, typer.Option(help="Write only this template.", show_default=False)] = None,
    steps: Annotated[int, typer.Option(min=2, max=MOST_STEPS, help=f"Steps in the tree of {BY_HAND}.")] = USUAL_STEPS,
    date: Date = None,
    quote: Quote = None,
    units: Units = None,
    tenor_unit: TenorUnit = None,
    day_order: DayOrder = None,
    sheet: Sheet = None,
    series: Series = None,
    encoding: Encoding = None,
    mapped: Map = None,
    strict: Strict = False,
) -> None:
    """Write the templates, on the Treasury's curve or on your own files. One that is there is kept, unless forced."""
    names = [choose("template", name.removesuffix(".xlsx"), TEMPLATES) for name in only or TEMPLATES]
    options = Options(quote, units, tenor_unit, day_order, sheet, series, date, None, encoding, mapped, strict)
    if not sources and (more or options != Options()):
        raise FormError("Yield files, and the options for reading them, go with --from: templates FOLDER --from FILE.")
    files = [*(sources or []), *(more or [])]
    for name in names:
        keep_inputs(folder / f"{name}.xlsx", files)
    market, failed = market_from(files, options, None) if files else TREASURY, False
    with progress_bar("Writing") as show:
        for number, name in enumerate(names):
            show(number / len(names))
            if (target := folder / f"{name}.xlsx").exists() and not force:
                typer.echo(f"Kept {target}; --force replaces it")
                continue
            try:
                write_by_hand(target, market, steps) if name == BY_HAND else write_template(name, target, market)
                typer.echo(f"Wrote {target}")
            except TemplateError as error:
                note(f"Left out {name}, which does not suit these yields. {error}")
                failed = True
    if failed:
        raise typer.Exit(1)


def market_from(files: list[Path], options: Options, window: float | None) -> Market:
    return market_in(noted(as_on_a_sheet(read(files, options))), files, options.date, window, note)


def read(files: list[Path], options: Options) -> YieldHistory:
    with progress_bar("Reading") as show:
        return read_yields(files, options, show)


def noted(history: YieldHistory) -> YieldHistory:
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
    series: Series = None,
    date: Annotated[str | None, typer.Option(help="The date of a curve whose file has none.")] = None,
    tenor: Tenor = None,
    encoding: Encoding = None,
    mapped: Map = None,
    strict: Strict = False,
) -> None:
    """Print yield files as one clean CSV: ISO dates, tenors in years, and rates as decimals."""
    keep_inputs(out, files)
    options = Options(quote, units, tenor_unit, day_order, sheet, series, date, tenor, encoding, mapped, strict)
    history = read(files, options)
    history = noted(history.as_zero() if zero else history)
    columns: dict[str, type] = {"date": str, **{f"{tenor:.12g}": float for tenor in history.tenors}}
    with table_writer(out, columns) as write:
        rows = zip(history.dates, history.rates.tolist(), strict=True)
        write(
            [
                [date.isoformat(), *(None if rate != rate else float(f"{rate:.15g}") for rate in rates)]
                for date, rates in rows
            ]
        )
