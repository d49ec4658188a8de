"""A grid of swaption volatilities to paste over, and the one- and two-factor models that Calibrate fits to it."""

import math

from ratewings import G2pp, Swaption, implied_volatility
from ratewings_workbooks.kit import style
from ratewings_workbooks.kit.book import Book
from ratewings_workbooks.kit.cells import Cells
from ratewings_workbooks.kit.panel import Panel
from ratewings_workbooks.sections import fitting
from ratewings_workbooks.sections.markets import TREASURY, with_curve

MOST_EXPIRIES, MOST_TENORS = 20, 15
_EXPIRIES = {"1M": 1 / 12, "3M": 0.25, "6M": 0.5} | {f"{years}Y": years for years in (1, 2, 3, 4, 5, 7, 10, 15, 20, 30)}
_TENORS = {f"{years}Y": years for years in (1, 2, 3, 4, 5, 7, 10, 15, 20, 30)}
_BASIS_POINTS = {"normal": 1e-4, "normal_bp": 1.0, "lognormal": 1e-4, "lognormal_percent": 0.01}
"""One basis point, in the units of each way of quoting."""

_ERROR_SCALE = style.SCALE | {
    f"{end}_{part}": given
    for end, value in (("min", -10), ("mid", 0), ("max", 10))
    for part, given in (("type", "num"), ("value", value))
}


def _made_up(expiry: float, tenor: float) -> float:
    """A normal volatility of the market's usual shape: a two-factor model's, with a ripple that no model follows."""
    model = G2pp(0.45, 0.0145, 0.04, 0.0125, -0.75, curve=TREASURY.curve)
    ripple = 1 + 0.015 * math.sin(1.5 * math.log(expiry) + math.log(tenor))
    return round(ripple * implied_volatility(model, Swaption("payer", expiry, tenor, "ATM")), 5)


class VolGrid:
    """`cells` has tenors across its first row and expiries down its first column. Nothing goes below it."""

    def __init__(self, book: Book, panel: Panel) -> None:
        panel.heading("At-the-money swaption volatilities")
        panel.paragraph(
            f"These are MADE UP. Clear them, and paste up to {MOST_EXPIRIES} expiries down and {MOST_TENORS} tenors "
            "across, with their headings. A blank is left out of the fit."
        )
        aside = "normal takes 0.85%, and normal_bp takes 85; lognormal takes 22%, and lognormal_percent takes 22"
        self.kind = panel.field("Quoted as", "normal", aside=aside, name="fit_vol_type").choose_from(_BASIS_POINTS)
        panel.restyle(self.kind, "input", shrink=True)
        top = panel.row + 1
        panel.put(top, 0, "Expiry, tenor", "header")
        panel.inputs(top, 1, [list(_TENORS)], (1, MOST_TENORS), style.PLAIN)
        panel.inputs(top + 1, 0, [[label] for label in _EXPIRIES], (MOST_EXPIRIES, 1), style.PLAIN)
        vols = [[_made_up(expiry, tenor) for tenor in _TENORS.values()] for expiry in _EXPIRIES.values()]
        panel.inputs(top + 1, 1, vols, (MOST_EXPIRIES, MOST_TENORS), style.RATE_OR_NUMBER)
        self.cells = panel.cells(top, 0, MOST_EXPIRIES + 1, MOST_TENORS + 1).named("fit_vols")

        f, settings = book.functions, book.working.panel(2, first=18, width=19)
        settings.heading("Volatilities")
        settings.field("Calibrate runs", "IR_FIT_SWAPTIONS", name="fit_function", role="fixed")
        units = settings.block(list(_BASIS_POINTS.items()), role="fixed")
        self.basis_point = settings.field("One basis point", f.INDEX(units, f.MATCH(self.kind, units[:, 0], 0), 2))


def fitted_models(
    book: Book, market: Cells, grid: VolGrid, index: Cells | None = None
) -> tuple[dict[str, Cells], list[Cells]]:
    """The sheets Models and Errors. Gives each model by name, joined to `market`, and each one's present RMSE."""
    f, models, errors = book.functions, {}, []
    sheet = book.sheet("Models", "One factor and two", "After changing the market, press Ratewings > Calibrate.")
    misses = book.sheet("Errors", "Where each model misses", "Model less market, in basis points of volatility.")
    slack = book.tolerance("rise in a fit's RMSE, bp", 2.0)
    for name, suffix in (("HULLWHITE", ""), ("G2PP", "_2")):
        start, vols = [["model", name], *market.values.tolist()], grid.cells.values.tolist()
        fitted = fitting.calibrated(book, "IR_FIT_SWAPTIONS", start, vols, *[None] * 4, index and index.value)
        panel = sheet.panel(3, first=12, width=12, last=42)
        panel.heading("Parameters")
        block = fitting.fitted_block(panel, fitted, suffix)
        panel.row = 10
        report = fitting.report(book, panel, block, fitted.report, suffix)
        models[name] = with_curve(book, block, market, f"model_{name.lower()}")
        errors.append(_errors(book, misses.panel(MOST_TENORS + 1, first=13, width=6), name, models[name], grid, index))
        book.check_block(name, models[name])
        fresh = errors[-1] <= f.MAX(report.beside("fit_rmse_bp")) + slack
        book.check(f"{name} fits as well as at its last calibration; if not, press Calibrate", fresh)
    return models, errors


def _errors(book: Book, panel: Panel, name: str, model: Cells, grid: VolGrid, index: Cells | None) -> Cells:
    """Gives their root mean square."""
    f, quotes = book.functions, grid.cells[1:, 1:]
    working = book.working.panel(MOST_TENORS, width=8)
    working.heading(f"{name}: volatilities, laid out as the market's")
    for i in range(quotes.height):
        for j in range(quotes.width):
            swaption = f.IR_SWAPTION_TERMS(
                "payer", grid.cells[i + 1, 0], grid.cells[0, j + 1], "ATM", *([None, None, index] if index else [])
            )
            implied = f.unless_blank(quotes[i, j], f.IR_IMPLIED_VOL(model, swaption, grid.kind))
            working.put(working.row + i, j, implied, "", style.RATE_OR_NUMBER)
    vols = working.cells(working.row, 0, quotes.height, quotes.width)

    panel.heading(name)
    summary_row, top = panel.row, panel.row + 2
    panel.put(top, 0, "Expiry, tenor", "header")
    panel.put(top, 1, f.unless_blank(grid.cells[0, 1:]), "bare_axis").when_filled(style.AXIS)
    panel.put(top + 1, 0, f.unless_blank(grid.cells[1:, 0]), "bare_axis").when_filled(style.AXIS)
    errors = panel.put(top + 1, 1, f.unless_blank(quotes, (vols - quotes) / grid.basis_point), "", style.SIGNED)
    errors.shade(_ERROR_SCALE)
    panel.row = summary_row
    return panel.field("RMSE, bp", f.SQRT(f.SUMPRODUCT(errors, errors) / f.COUNT(errors)), style.YEARS)
