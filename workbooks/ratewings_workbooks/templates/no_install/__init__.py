"""The closed forms as named LAMBDA formulas, for Excel on the Mac and the web, where the add-in cannot run."""

from pathlib import Path

from ratewings import MODELS
from ratewings_workbooks.kit import style
from ratewings_workbooks.kit.book import Book
from ratewings_workbooks.kit.cells import Cells
from ratewings_workbooks.kit.charts import MATURITY, Axis, Series, line_chart
from ratewings_workbooks.kit.expressions import Evaluator
from ratewings_workbooks.kit.panel import Panel
from ratewings_workbooks.sections import parts
from ratewings_workbooks.sections.markets import TREASURY, Market
from ratewings_workbooks.templates.no_install.arguments import parameter_inputs
from ratewings_workbooks.templates.no_install.functions import CLOSED_FORMS, HELPERS, functions_of
from ratewings_workbooks.templates.no_install.solver_fit import fit_sheet

FUNCTIONS = {model: list(functions_of(model)) for model in CLOSED_FORMS}
_CURVE_YEARS = (1.0, 2.0, 5.0, 10.0, 30.0)
_CARRYING = (
    "The surest way is to save this file under another name, and to add your own sheets to it. You may delete these "
    "sheets: the functions belong to the workbook.",
    "To add them to a workbook that you already have, open both in Excel on a Mac or on Windows. Right-click this "
    "sheet's tab, choose Move or Copy, pick your workbook, and tick Create a copy. Excel brings the named formulas "
    "with the sheet. On the web, copy a cell that calls a function and paste it into your workbook.",
    "Formulas > Name Manager lists them, with their help. Keep the names that start with RW, since the functions "
    "call them.",
    "The add-in has the same names and arguments. Where both are present, a workbook's own names win: delete them to "
    "use the add-in's.",
)
_RULES = (
    "Times are in years, or tenors such as 6M and 10Y. Rates and volatilities are such as 4% or 0.04. Any argument "
    "but a curve may be a range: a column of maturities and a row of volatilities give a table. Strikes and prices are "
    "per 100 of face.",
    "#NUM! means a number outside its limits, such as 4 typed for 4%, a negative speed, or an expiry after the "
    "maturity. Under LONGSTAFF, alpha and beta must differ, and V_0 must lie between alpha r_0 and beta r_0. #VALUE! "
    "means a blank, a word, a wrong number of arguments, or a curve that has one time twice.",
    "A curve is one rate, or two columns with no headings: times, and continuously compounded zero rates. It is "
    "linear between its points and flat outside them. Blank rows are skipped.",
)


def write(path: Path, evaluate: Evaluator, market: Market = TREASURY) -> None:
    book = Book(
        evaluate,
        "Interest-rate models with nothing installed",
        "Zero yields, bond prices and bond options under ten models, as functions that this workbook carries in "
        "itself. Type =VASICEK2F_YIELD( in any cell.",
        [
            "On Yields and Models, change any blue cell. Select a result to read its formula.",
            "On Fit, type today's yields, and let Solver find the parameters.",
            "Functions lists them all, and says how to carry them into a workbook of your own.",
        ],
        named=[*(each for model in FUNCTIONS.values() for each in model), *HELPERS],
    )
    _yields_sheet(book)
    _models_sheet(book, market)
    fit_sheet(book, market)
    _functions_sheet(book)
    book.close(path)


def _yields_sheet(book: Book) -> None:
    f, sheet = book.functions, book.sheet("Yields", "The two-factor Vasicek curve", parts.dynamics("VASICEK2F"))
    left, middle, right = sheet.panel_of((12, 10, 44)), sheet.panel(3, width=10), sheet.panel(7, width=10)
    left.heading("Parameters")
    values = parameter_inputs(left, "VASICEK2F").values()
    left.heading("One yield")
    maturity = left.field("Maturity", 10.0, aside="years").optional()
    result = left.field("Zero yield", f.VASICEK2F_YIELD(maturity, *values), style.FINE_PERCENT, name="one_yield")
    left.restyle(result, "total", style.FINE_PERCENT)
    left.row += 1
    left.paragraph(f"That cell holds ={FUNCTIONS['VASICEK2F'][0].signature}.")
    left.paragraph("Each column of the table is one such formula, with the whole range of years for its maturity.")
    left.paragraph("Err:508 or #NAME? means that this spreadsheet has no LAMBDA. About says which have.")
    middle.heading("The curve")
    table = middle.table("Years", "Zero yield", "Price")
    years = table.add([float(each) for each in parts.MATURITIES], style.YEARS)
    yields = table.add(f.VASICEK2F_YIELD(years, *values), style.FINE_PERCENT)
    table.add(f.VASICEK2F_PRICE(years, *values), style.PRICE)
    line_chart(
        book, right, "Zero yields", MATURITY, Axis("Zero yield", style.AXIS_PERCENT), [Series("Model", years, yields)]
    )


def _models_sheet(book: Book, market: Market) -> None:
    f = book.functions
    sheet = book.sheet("Models", "Every function in use", "Prices are per 100 of face. Yields compound continuously.")
    left, right = sheet.panel_of((20, 11, 24)), sheet.panel_of((12, 10, 52, 20, 10))
    left.heading("A zero bond, and an option on it")
    maturity = left.field("Maturity", 7.0, aside="years from today").optional()
    kind = left.field("Kind of option", "call").choose_from(["call", "put"])
    expiry = left.field("Expiry", 2.0, aside="years from today").optional()
    strike = left.field("Strike", 80.0, style.PRICE, "per 100 of face")
    curve = _curve(left, market)
    for model, functions in FUNCTIONS.items():
        right.heading(model)
        right.paragraph(parts.dynamics(model))
        top = right.row
        values = list(parameter_inputs(right, model).values())
        for row, function in enumerate(functions, top):
            is_option = function.name.endswith("OPTION")
            terms = (kind, expiry, maturity, strike) if is_option else (maturity,)
            result = f.call(function.name, *terms, *values, *[curve] * MODELS[model].needs_curve)
            right.put(row, 3, function.name, "label")
            right.put(row, 4, result, "total", style.FINE_PERCENT if function.name.endswith("YIELD") else style.FINE)


def _curve(panel: Panel, market: Market) -> Cells:
    panel.heading("Today's curve")
    panel.paragraph("For HOLEE, HULLWHITE and G2PP. The other models make their own.")
    market.cite(panel, "note")
    panel.header("Years", "Zero yield")
    rows = [list(point) for point in zip(_CURVE_YEARS, market.zero_yields(_CURVE_YEARS), strict=True)]
    return panel.inputs(panel.row, 0, rows, (40, 2), [style.YEARS, style.FINE_PERCENT])


def _functions_sheet(book: Book) -> None:
    panel = book.sheet("Functions", "The functions", "How to call them, and how to take them with you.").panel(
        2, width=65
    )
    for heading, paragraphs in (("In a workbook of your own", _CARRYING), ("Arguments and errors", _RULES)):
        panel.heading(heading)
        for text in paragraphs:
            panel.paragraph(text, "text")
    panel.heading("Names and arguments")
    for functions in FUNCTIONS.values():
        for function in functions:
            panel.array(function.signature, role="label")
