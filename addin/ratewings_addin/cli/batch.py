"""price and simulate."""

from pathlib import Path
from typing import Annotated

import typer

from ratewings.data.grids import text_encoding
from ratewings.deals.tables.mapping import Instructions
from ratewings.errors import FormError, choose
from ratewings.limits import check_time
from ratewings.methods.choice import METHODS
from ratewings.models.measures import RISK_NEUTRAL
from ratewings_addin.batch.inputs import DealFile, read_model_file
from ratewings_addin.batch.jobs import Request, price_table, simulate_paths
from ratewings_addin.batch.workers import Workers
from ratewings_addin.cli.display import keep_inputs, note, progress_bar
from ratewings_addin.cli.markets import Encoding, Strict
from ratewings_addin.functions.dynamics import quantity

ModelFile = Annotated[Path, typer.Option(help="A model's block: a two-column CSV, or a workbook that holds one.")]
WorkerCount = Annotated[
    int | None, typer.Option(min=1, max=61, help="Local processes; one for each processor if left out.")
]
ModelName = Annotated[str | None, typer.Option(help="Which model, if a workbook holds several, such as G2PP.")]
Scheduler = Annotated[str | None, typer.Option(help="The address of a running Dask cluster to use instead.")]
Seed = Annotated[int, typer.Option(min=0, help="The same seed gives the same random numbers.")]
_PROBLEMS_SHOWN = 20


def price(
    deals: Annotated[Path, typer.Argument(help="A table: labels across the first row, and a deal in each row below.")],
    model: ModelFile,
    out: Annotated[
        Path | None, typer.Option(help="The .csv or .parquet to write, in place of standard output.")
    ] = None,
    workers: WorkerCount = None,
    scheduler: Scheduler = None,
    method: Annotated[str, typer.Option(help=f"auto, {', '.join(METHODS)}.")] = "auto",
    steps: Annotated[int | None, typer.Option(min=1, help="Time steps, where the method has them.")] = None,
    paths: Annotated[int | None, typer.Option(min=1, help="Paths for mc.")] = None,
    seed: Seed = 1,
    model_name: ModelName = None,
    oas: Annotated[bool, typer.Option("--oas", help="Add each bond's spread, at its clean_price column.")] = False,
    risk: Annotated[bool, typer.Option("--risk", help="Add dv01, duration and convexity, at any clean_price.")] = False,
    encoding: Encoding = None,
    mapped: Annotated[
        str | None,
        typer.Option(
            "--map",
            help='Labels for the columns, as in "Kupon=coupon; Kurs=clean_price", or a file of such lines. Any others '
            "pass through.",
        ),
    ] = None,
    settings: Annotated[
        str | None, typer.Option("--set", help='Terms for the rows that lack them, as in "deal=bond; frequency=2".')
    ] = None,
    strict: Strict = False,
    day_order: Annotated[str | None, typer.Option(help="dmy or mdy, where no date shows it.")] = None,
) -> None:
    """Value a table of deals. A bad row is reported, and the rest go on."""
    keep_inputs(out, [deals, model])
    request = Request((choose("method", method, ["auto", *METHODS]), steps, paths, seed), oas, risk)
    block, table = (
        read_model_file(model, model_name),
        DealFile.surveyed(
            deals,
            encoding,
            Instructions.of(mapped, settings),
            day_order and choose("day order", day_order, ("dmy", "mdy")),
        ),
    )
    if (found := text_encoding(deals, encoding))[1]:
        note(f"{deals.name} is read as {found[0]}. If its names come out wrong, give --encoding.")
    _tell_of(table, strict=strict)
    done, bad, said = 0, 0, dict[str, int]()
    with progress_bar("Pricing") as show:
        for priced in price_table(table, block, out, Workers(workers, scheduler), request):
            done += len(priced)
            show(done / table.layout.count)
            for number, *_, problem in priced:
                bad += bool(problem)
                if problem and bad <= _PROBLEMS_SHOWN:
                    first = said.setdefault(problem, number)
                    note(f"Row {number}: {problem if first == number or len(problem) < 200 else f'As row {first}.'}")
    if any("order of day and month" in problem for problem in said):
        note("--day-order dmy or mdy settles such dates.")
    whole = " in full" * bool(bad and (oas or risk))
    note(f"Priced {done - bad:,} of {done:,} deals{whole}." + " The problem column says why a row failed." * bool(bad))
    if bad and bad == done:
        raise typer.Exit(1)


def _tell_of(table: DealFile, *, strict: bool) -> None:
    layout, name = table.layout, table.path.name
    if strict and layout.warnings:
        raise FormError(f"The reading is not sure. {name}: {' '.join(layout.warnings)}")
    read = [f"'{each.heading}' as {each.label}" for each in layout.columns if each.label]
    own = [
        f"'{each.heading}'" for each in layout.columns if not (each.term or each.label or each.refusal) and each.heading
    ]
    columns = [f"Read {', '.join(read)}.", *([f"Passed through {', '.join(own)}."] if own else [])]
    for line in (*layout.notes, *(columns if layout.notes or layout.given.map else [])):
        note(f"{name}: {line}")
    for line in layout.warnings:
        note(f"Warning: {name}: {line}")


def simulate(
    model: ModelFile,
    out: Annotated[Path, typer.Option(help="The .csv or .parquet to write.")],
    horizon: Annotated[float, typer.Option(help="Years.")] = 10.0,
    steps: Annotated[int, typer.Option(min=1, max=16_000, help="Equal steps to the horizon.")] = 120,
    paths: Annotated[int, typer.Option(min=1, help="How many paths.")] = 1000,
    what: Annotated[str, typer.Option(help="rate, discount, a state variable, or a tenor such as 10Y.")] = "rate",
    seed: Seed = 1,
    workers: WorkerCount = None,
    scheduler: Scheduler = None,
    model_name: ModelName = None,
    measure: Annotated[
        str, typer.Option(help="risk_neutral, or real_world with the prices of risk in the model's file.")
    ] = RISK_NEUTRAL,
) -> None:
    """Write scenarios: a row for each path, and a column for each time."""
    keep_inputs(out, [model])
    settings = check_time("horizon", horizon), steps, quantity(what), seed, measure
    with progress_bar("Simulating") as show:
        for done in simulate_paths(
            read_model_file(model, model_name), out, Workers(workers, scheduler), paths, *settings
        ):
            show(done / paths)
    note(f"Wrote {paths:,} paths to {out}")
