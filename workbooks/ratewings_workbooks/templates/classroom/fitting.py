"""A lognormal tree fitted to par yields by forward induction, with Newton's method laid out in place of Solver."""

from collections.abc import Sequence
from dataclasses import dataclass

from ratewings_workbooks.kit import style
from ratewings_workbooks.kit.book import Book
from ratewings_workbooks.kit.cells import Cells
from ratewings_workbooks.kit.expressions import Expression
from ratewings_workbooks.kit.panel import Panel
from ratewings_workbooks.sections.soundness import SEE_ABOUT
from ratewings_workbooks.templates.classroom.triangles import RATE, STEPS, Triangle, tree_panel

_GUESSES = 8
_DIGITS = "0.0000000"


@dataclass(frozen=True)
class Clock:
    """The years in a step, the steps in a year, and how many steps the tree has."""

    dt: Cells
    frequency: Cells
    count: Cells


class Fitter:
    """Writes the sheet Fit, which has the working for each curve in turn."""

    def __init__(self, book: Book, clock: Clock, volatility: Cells) -> None:
        self.book, self.clock, f = book, clock, book.functions
        sheet = book.sheet(
            "Fit",
            "Fitting the trees",
            "Each step's lowest rate is the one at which the tree gives that zero bond's price.",
        )
        self.panel = tree_panel(sheet)
        self.panel.row += 1
        spacing = self.panel.field("Ratio of neighbours", f.EXP(2 * volatility * f.SQRT(clock.dt)), style.FINE)
        self.multiples = Triangle(book, self.panel, "Each rate as a multiple of its step's lowest", clock.count)
        for step in range(STEPS):
            self.multiples.fill(step, Expression("1", 1.0), style.FINE, step, 1)
            if step:
                self.multiples.fill(step, self.multiples.nodes(step - 1).each * spacing, style.FINE, 0, step)

    def fit(self, title: str, yields: Sequence[Expression], rates: Triangle) -> None:
        """Fills `rates`. There is one of the par `yields` for the end of each step."""
        book, f, dt = self.book, self.book.functions, self.clock.dt
        prices = Triangle(
            book, self.panel, f"{title}: zero prices, and then state prices", self.clock.count, rows_above=2
        )
        par = prices.row("Par yield", yields.__getitem__, RATE)

        def bootstrapped(step: int) -> Expression:
            coupon, earlier = par[0, step] * dt, self.panel.cells(par.top + 1, 1, 1, step)
            return (1 - coupon * f.SUM(earlier) if step else 1) / (1 + coupon)

        zeros = prices.row("Zero price, a step on", bootstrapped, _DIGITS)
        search = _Search(book, self.panel, prices, dt)
        prices.fill(0, Expression("1", 1.0), _DIGITS)
        for step in range(STEPS):
            lowest = search.lowest_rate(step, self.multiples.nodes(step), zeros[0, step])
            rates.fill(step, lowest * self.multiples.nodes(step).each, RATE)
            if step + 1 < STEPS:
                _carry_forward(prices, rates.nodes(step), step, dt)
        misses = self.panel.cells(search.last, 1, 1, STEPS)
        book.check(
            f"{title}: the tree reprices each zero bond. It needs forward rates above zero",
            f.MAX(misses) <= book.tolerance(f"zero prices, {title.lower()}", 1e-13),
        )


def _carry_forward(prices: Triangle, rates: Cells, step: int, dt: Cells) -> None:
    def sent(nodes: slice) -> Expression:
        return prices.nodes(step)[nodes, 0].each / (1 + rates[nodes, 0].each * dt) / 2

    prices.fill(step + 1, sent(slice(1)), _DIGITS, 0, 1)
    if step:
        prices.fill(step + 1, sent(slice(step)) + sent(slice(1, None)), _DIGITS, 1, step)
    prices.fill(step + 1, sent(slice(step, None)), _DIGITS, step + 1, 1)


class _Search:
    """Newton's method on one over the price, which is concave in the rate, so that it climbs to the root from below."""

    def __init__(self, book: Book, panel: Panel, prices: Triangle, dt: Cells) -> None:
        self.f, self.panel, self.prices, self.dt = book.functions, panel, prices, dt
        self.top = panel.row = panel.row + 1
        labels = [
            label for guess in range(1, _GUESSES + 1) for label in (f"Lowest rate, guess {guess}", "   its zero price")
        ]
        panel.array([[label] for label in (*labels, "Miss")], role="label")
        self.last = panel.row - 1

    def lowest_rate(self, step: int, multiples: Cells, wanted: Cells) -> Cells:
        f, dt, masses = self.f, self.dt, self.prices.nodes(step)

        def put(row: int, formula: Expression, number_format: str) -> Cells:
            return self.panel.fill(row, step + 1, self.prices.shown(step, formula), number_format)

        today = f.SUM(masses)
        guess = f.IF(wanted < today, (today / wanted - 1) / dt * today / f.SUMPRODUCT(masses, multiples), SEE_ABOUT)
        for row in range(self.top, self.last, 2):
            rate = put(row, guess, RATE)
            growths = 1 + rate * multiples * dt
            price = put(row + 1, f.SUMPRODUCT(masses / growths), _DIGITS)
            guess = rate + price * (price / wanted - 1) / f.SUMPRODUCT(masses * multiples * dt / growths**2)
        put(self.last, f.ABS(price - wanted), "0E+00")
        return rate
