"""Calibration to options and bonds."""

from collections.abc import Callable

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
from ratewings_addin.sheet.vol_grids import cap_quotes, check_titles, swaption_quotes

_PRICES = ("price", "clean_price", "market_price")
_INDEX = arg.word("index", list(INDICES), "The index on whose conventions the options are quoted").optional()


def _spellings(column: str) -> tuple[str, ...]:
    return _PRICES if column == "price" else (column,)


def _from_heading(table: Rows) -> Rows:
    return table[deal_blocks.heading_place(table) or 0 :]


def _has(table: Rows, column: str) -> bool:
    return any(blocks.means(label, *_spellings(column)) for label in _from_heading(table)[0])


def _quotes_in_table(rows: Rows, column: str, today: arg.Today) -> list[tuple[Deal, float]]:
    """Each deal of a table with its number in `column`. A row whose number is blank is skipped."""
    if not deal_blocks.is_table(rows) or not _has(rows, column):
        raise FormError(f"Give a table with labels across its first row, among them 'deal' and '{column}'.")
    quotes = []
    for number, entry in enumerate(deal_blocks.read_deals(rows, today, (column, "date", *_PRICES[1:])).entries, 1):
        if isinstance(entry.deal, RatewingsError):
            entry.deal.args = (f"Deal {number}: {entry.deal}",)
            raise entry.deal
        given = next((entry.extras[name] for name in _spellings(column) if name in entry.extras), None)
        if entry.deal is not None and given is not None:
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
    in_grid: Callable[[], list[tuple[Deal, float]]],
    vol_type: str,
    fixed: str | None,
    shift: float,
    index: str | None,
) -> Rows:
    if model.curve is model_blocks.STAND_IN_CURVE:
        raise FormError(
            f"A fit to options needs today's curve. Give a {model.name} block with rows of time and zero rate."
        )
    if deal_blocks.is_table(vols):
        quotes = _volatilities_in_table(_with_index(vols, index), model, vol_type, shift)
    else:
        check_titles(vols, unit_of(vol_type)[0])
        quotes = in_grid()
    deals, numbers = [deal for deal, _ in quotes], [vol for _, vol in quotes]
    return fit_rows(
        fit_volatilities(model, deals, numbers, vol_type, shift=shift, fixed=fixed, progress=progress.report)
    )


@topic(
    arg.START,
    arg.table(
        "vols",
        "At-the-money volatilities, expiries down and tenors across; or a table of swaptions with vol or price",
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

    def in_grid() -> list[tuple[Deal, float]]:
        return [
            (
                grid_swaption(
                    cells.when(each.down, "An expiry"), cells.length(each.across, "A tenor"), frequency, index
                ),
                each.vol,
            )
            for each in swaption_quotes(vols)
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

    def in_grid() -> list[tuple[Deal, float]]:
        found: list[tuple[Deal, float]] = []
        for each in cap_quotes(vols, as_quoted=unit_of(vol_type)[1] < 1):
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
    header, *body = cells.filled(_from_heading(bonds))
    dates = {
        cells.date(cell, "date")
        for row in body
        for label, cell in zip(header, row, strict=True)
        if blocks.means(label, "date") and cell != ""
    }
    if len(dates) > 1:
        raise FormError("The date column holds more than one date. Give the prices of one day.")
    today = min(dates, default=None)
    quotes = _quotes_in_table(bonds, "price", today)
    fit = fit_bonds([deal for deal, _ in quotes], [price for _, price in quotes], form, today)
    return fitted_curve_rows(fit, maturities or fit.maturities)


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
