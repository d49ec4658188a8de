"""A grid of swaption volatilities to paste over, and the one- and two-factor models that Calibrate fits to it."""

import math

from ratewings import G2pp, Swaption, implied_volatility
from ratewings_workbooks import fitting, style
from ratewings_workbooks.book import Book
from ratewings_workbooks.cells import Cells
from ratewings_workbooks.markets import TREASURY, with_curve
from ratewings_workbooks.panel import Panel

MOST_EXPIRIES, MOST_TENORS = 20, 15
_EXPIRIES = {"1M": 1 / 12, "3M": 0.25, "6M": 0.5} | {f"{years}Y": years for years in (1, 2, 3, 4, 5, 7, 10, 15, 20, 30)}
_TENORS = {f"{years}Y": years for years in (1, 2, 3, 4, 5, 7, 10, 15, 20, 30)}
_BASIS_POINTS = {"normal": 1e-4, "normal_bp": 1.0, "lognormal": 1e-4, "lognormal_percent": 0.01}
"""One basis point, in the units of each way of quoting."""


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


def fitted_models(book: Book, market: Cells, grid: VolGrid, index: str | None = None) -> dict[str, Cells]:
    """The sheet Models. Gives each model, by name, joined to `market`."""
    sheet, models = (
        book.sheet("Models", "One factor and two", "After changing the market, press Ratewings > Calibrate."),
        {},
    )
    panels = [sheet.panel(3, first=12, width=12, last=42) for _ in range(2)]
    for panel, name, suffix in zip(panels, ("HULLWHITE", "G2PP"), ("", "_2"), strict=True):
        start = [["model", name], *market.values.tolist()]
        fitted = fitting.calibrated(book, "IR_FIT_SWAPTIONS", start, grid.cells.values.tolist(), *[None] * 4, index)
        panel.heading("Parameters")
        block = fitting.fitted_block(panel, fitted, suffix)
        panel.row = 10
        fitting.report(book, panel, block, fitted.report, suffix)
        models[name] = with_curve(book, block, market, f"model_{name.lower()}")
        book.check_block(name, models[name])
    return models
