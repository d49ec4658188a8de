"""Calibration to options and bonds."""

import datetime
from collections.abc import Callable
from dataclasses import replace

from ratewings import (
    Bond,
    Deal,
    Model,
    fit_bonds,
    fit_one_volatility,
    fit_volatilities,
    implied_volatility,
)
from ratewings.analysis.implied import unit_of
from ratewings.calibration.grids import grid_cap, grid_swaption
from ratewings.deals.tables.layout import NoBondError
from ratewings.declared import Usual
from ratewings.errors import FormError, RatewingsError
from ratewings.market.indices import INDICES
from ratewings.market.smooth import FORMS
from ratewings_addin.functions import progress
from ratewings_addin.functions.deals import SHIFT, VOL_TYPE
from ratewings_addin.functions.examples import HULLWHITE
from ratewings_addin.functions.fit_reports import FIXED, fit_rows, fitted_curve_rows, topic
from ratewings_addin.sheet import arguments as arg
from ratewings_addin.sheet import blocks, cells, deal_blocks, model_blocks
from ratewings_addin.sheet.cells import Rows
from ratewings_addin.sheet.deal_blocks import Deals, Entry
from ratewings_addin.sheet.vol_grids import at_the_money, cap_quotes, check_titles, swaption_quotes

_PRICES = ("price", "clean_price", "market_price")
_INDEX = arg.word("index", list(INDICES), "The index on whose conventions the options are quoted").optional()


def _spellings(column: str) -> tuple[str, ...]:
    return _PRICES if column == "price" else (column,)


def _from_heading(table: Rows) -> Rows:
    return table[deal_blocks.heading_place(table) or 0 :]


def _has(table: Rows, column: str) -> bool:
    return any(blocks.means(label, *_spellings(column)) for label in _from_heading(table)[0])


def _cell_under(column: str, entry: Entry) -> cells.Cell | None:
    return next((entry.extras[name] for name in _spellings(column) if name in entry.extras), None)


def _deals_with(rows: Rows, column: str, today: arg.Today) -> Deals:
    """A table that has this further column, and whose rows are all sound or plainly no deals."""
    if not deal_blocks.is_table(rows) or not _has(rows, column):
        raise FormError(f"Give a table with labels across its first row, among them '{column}' and the deals' own.")
    deals = deal_blocks.read_deals(rows, today, (column, "date", *_PRICES[1:]))
    for number, entry in enumerate(deals.entries, 1):
        if isinstance(entry.deal, RatewingsError) and not isinstance(entry.deal, NoBondError):
            entry.deal.args = (f"Deal {number}: {entry.deal}",)
            raise entry.deal
    return deals


def _quotes_in_table(rows: Rows, column: str, today: arg.Today) -> list[tuple[Deal, float]]:
    """Each deal of a table with its number in `column`. A row whose number is blank is skipped."""
    quotes = []
    for number, entry in enumerate(_deals_with(rows, column, today).entries, 1):
        given = _cell_under(column, entry)
        if isinstance(entry.deal, Deal) and given is not None:
            read = cells.price if isinstance(entry.deal, Bond) else cells.number
            quotes.append((entry.deal, read(given, f"Deal {number}: {column}")))
    return quotes


def _with_index(table: Rows, index: str | None) -> Rows:
    """The table with `index` in each row that has none of its own."""
    if index is None:
        return table
    header, *body = cells.filled(_from_heading(table))
    labels = list(map(blocks.word, header))
    if "index" not in labels:
        return [[*header, "index"], *([*row, index] for row in body)]
    place = labels.index("index")
    return [header, *([*row[:place], row[place] or index, *row[place + 1 :]] for row in body)]


def _volatilities_in_table(rows: Rows, model: Model, vol_type: str, shift: float) -> list[tuple[Deal, float]]:
    """A table with a price column gives the volatilities that its prices imply."""
    if not _has(rows, "price"):
        return _quotes_in_table(rows, "vol", model.date)
    if _has(rows, "vol"):
        raise FormError("The table has both a vol column and a price column. Keep one of them.")
    quotes = []
    for number, (deal, price) in enumerate(_quotes_in_table(rows, "price", model.date), 1):
        try:
            quotes.append((deal, implied_volatility(model, deal, vol_type, shift, price)))
        except RatewingsError as error:
            raise type(error)(f"Quote {number}: {error}") from None
    return quotes


def _fit_options(
    model: Model,
    vols: Rows,
    in_grid: Callable[[Rows], list[tuple[Deal, float]]],
    vol_type: str,
    fixed: str | None,
    shift: float,
    index: str | None,
) -> Rows:
    if model.curve is model_blocks.STAND_IN_CURVE:
        raise FormError(
            f"A fit to options needs today's curve. Give a {model.name} block with rows of time and zero rate."
        )
    note = ""
    if deal_blocks.is_table(vols):
        quotes = _volatilities_in_table(_with_index(vols, index), model, vol_type, shift)
    else:
        check_titles(vols, unit_of(vol_type)[0])
        grid = at_the_money(vols)
        quotes, note = in_grid(grid or vols), "Of the strikes, only the ATM column was used." * bool(grid)
    deals, numbers = [deal for deal, _ in quotes], [vol for _, vol in quotes]
    fit = fit_volatilities(model, deals, numbers, vol_type, shift=shift, fixed=fixed, progress=progress.report)
    return fit_rows(replace(fit, note=f"{fit.note} {note}".strip()))


@topic(
    arg.START,
    arg.table(
        "vols",
        "At-the-money volatilities, expiries down and tenors across; a cube with an ATM column; or a table of "
        "swaptions with vol or price",
    ),
    VOL_TYPE,
    arg.FREQUENCY.optional(Usual(1)),
    FIXED,
    SHIFT,
    _INDEX,
    example=[HULLWHITE, [["", "2Y", "10Y"], ["1Y", 0.0095, 0.008], ["5Y", 0.0086, 0.0073]]],
)
def ir_fit_swaptions(
    model: Model, vols: Rows, vol_type: str, frequency: int, fixed: str | None, shift: float, index: str | None
) -> Rows:
    """A model with a curve fitted to swaption volatilities, then a report. Each sigma@t row is fitted too."""

    def in_grid(grid: Rows) -> list[tuple[Deal, float]]:
        return [
            (
                grid_swaption(
                    cells.when(each.down, "An expiry"), cells.length(each.across, "A tenor"), frequency, index
                ),
                each.vol,
            )
            for each in swaption_quotes(grid)
        ]

    return _fit_options(model, vols, in_grid, vol_type, fixed, shift, index)


@topic(
    arg.START,
    arg.table(
        "vols",
        "Flat volatilities, maturities down and strikes or ATM across; or a table of caps with a vol or price column",
    ),
    VOL_TYPE,
    arg.FREQUENCY.optional(Usual(4)),
    FIXED,
    SHIFT,
    _INDEX,
    example=[HULLWHITE, [["", "ATM", 0.05], ["2Y", 0.0098, 0.0099], ["5Y", 0.0092, 0.0093]]],
)
def ir_fit_caps(
    model: Model, vols: Rows, vol_type: str, frequency: int, fixed: str | None, shift: float, index: str | None
) -> Rows:
    """A model with a curve fitted to cap volatilities, then a report. As in the market, a grid's caps omit the
    period that fixes today."""

    def in_grid(grid: Rows) -> list[tuple[Deal, float]]:
        found: list[tuple[Deal, float]] = []
        for each in cap_quotes(grid, as_quoted=unit_of(vol_type)[1] < 1):
            strike = "ATM" if each.across == "ATM" else cells.rate(each.across, "A strike")
            found.append(
                (grid_cap(model, cells.when(each.down, "A cap's maturity"), strike, frequency, index), each.vol)
            )
        return found

    return _fit_options(model, vols, in_grid, vol_type, fixed, shift, index)


@topic(
    arg.table(
        "bonds", "A table of bonds with a price column (clean, per 100), and a date column for today if they have dates"
    ),
    arg.word("form", list(FORMS), "The curve's form").optional("svensson"),
    arg.length("maturities", "Where to show the curve; the bonds' own maturities if left out").listed().optional(),
    arg.Argument(
        "today", "Today's date, in place of a date column", lambda cell, label, _: cells.date(cell, label)
    ).optional(),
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
def ir_fit_bonds(bonds: Rows, form: str, maturities: list[float] | None, today: datetime.date | None) -> Rows:
    """A smooth zero curve in two columns, fitted to bond prices, then a report. It can be used as a model's curve."""
    header, *body = cells.filled(_from_heading(bonds))
    dates = {
        cells.date(cell, "date")
        for row in body
        for label, cell in zip(header, row, strict=True)
        if blocks.means(label, "date") and cell != ""
    }
    if len(dates := {today} if today else dates) > 1:
        raise FormError("The date column holds more than one date. Give the prices of one day.")
    today = min(dates, default=None)
    table = _deals_with(bonds, "price", today)
    rows = [(number, entry) for number, entry in enumerate(table.entries, 1) if entry.deal is not None]
    prices = [_market_price(entry, number) for number, entry in rows]
    fit = fit_bonds([entry.deal for _, entry in rows], prices, form, today)
    said = dict.fromkeys(
        [fit.note, table.note, *(f"Deal {number}: {entry.warning}" for number, entry in rows[:200] if entry.warning)]
    )
    return fitted_curve_rows(replace(fit, note=" ".join(filter(None, list(said)[:5]))), maturities or fit.maturities)


def _market_price(entry: Entry, number: int) -> float | None:
    """None if it is missing, as a feed's #N/A or 0 is."""
    given = _cell_under("price", entry)
    if given is None or isinstance(entry.deal, NoBondError) or cells.shown(given).startswith("#N/A"):
        return None
    return cells.price(given, f"Deal {number}: price") or None


@topic(
    arg.MODEL,
    arg.number("vol", "An at-the-money swaption's normal volatility, such as 0.008 for 80 bp"),
    arg.length("expiry", "Years to that swaption's expiry").optional(5),
    arg.length("tenor", "Length of its swap, which pays once a year").optional(5),
    example=[HULLWHITE, 0.008],
)
def ir_fit_one_vol(model: Model, vol: float, expiry: float, tenor: float) -> Rows:
    """A model with all its volatilities scaled together to match one swaption, then a report. Models fitted so on one
    curve can be compared."""
    return fit_rows(fit_one_volatility(model, vol, expiry, tenor))
