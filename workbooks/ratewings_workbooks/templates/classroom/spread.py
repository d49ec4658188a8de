"""The option-adjusted spread, found with no Solver, and effective duration from the shifted par curves."""

from ratewings_workbooks.kit import style
from ratewings_workbooks.kit.book import Book, Sheet
from ratewings_workbooks.kit.cells import Cells
from ratewings_workbooks.kit.expressions import Expression
from ratewings_workbooks.kit.panel import Panel
from ratewings_workbooks.sections.soundness import SEE_ABOUT, is_one_of, sound_if
from ratewings_workbooks.templates.classroom.deals import Terms, on_rates, right_row, roll_back, values_tree
from ratewings_workbooks.templates.classroom.fitting import Clock, Fitter
from ratewings_workbooks.templates.classroom.triangles import STEPS, Triangle, tree_panel

_KINDS = ("callable", "puttable", "straight")
_TRIALS = 12
_FINE_RATE = "0.000000%"


class Spread:
    """Writes the sheets OAS and Search."""

    def __init__(
        self, book: Book, sheet: Sheet, clock: Clock, rates: Triangle, terms: Terms, market_price: float
    ) -> None:
        self.book, self.clock, self.terms, f = book, clock, terms, book.functions
        self.left, self.right = left, right = sheet.panel(3, first=19, width=10), tree_panel(sheet)
        left.heading("The market")
        kind = left.field("Bond", _KINDS[0], name="oas_bond").choose_from(_KINDS)
        typed = left.field("Its price", market_price, style.PRICE, name="market_price")
        shift = left.field("Shift of par yields", 0.003, style.PERCENT, name="curve_shift")
        claim = "The OAS is of a bond in the list, at a price per 100, and the shift is a rate such as 0.3%"
        holds = f.AND(is_one_of(f, kind, _KINDS), f.COUNT(typed, shift).equals(2), typed > 2, shift > 0, shift <= 0.05)
        sound = sound_if(book, "market_sound", {claim: holds})
        in_use = book.working.panel(2, first=18)
        in_use.heading("For the OAS")
        flags = [(f"It is {each}", f.IF(kind.equals(each), 1, 0)) for each in _KINDS[:2]]
        self.price, self.shift, is_callable, is_puttable = (
            in_use.field(label, f.IF(sound, cell, SEE_ABOUT))
            for label, cell in (("Price", typed), ("Shift", shift), *flags)
        )
        tree = values_tree(book, right, "The bond, with the OAS added to each rate", terms, rows_above=2)
        self.calls = right_row(tree, "At most the call", terms, terms.call, -is_callable < 0)
        self.puts = right_row(tree, "At least the put", terms, terms.put, -is_puttable < 0)
        left.heading("Results")
        self.oas = left.field("OAS", self._searched(rates), "0.0000%", name="oas")
        found = self._value(tree.shaded("oas_nodes"), rates, self.oas)
        book.check_close(
            "At its OAS, the bond is worth its market price", found, self.price, book.tolerance("price", 1e-9)
        )

    def _value(self, tree: Triangle, rates: Triangle, spread: Cells) -> Cells:
        waiting = on_rates(tree, rates, self.clock.dt, lambda _: self.terms.payment, spread)
        return roll_back(self.book, tree, self.terms, waiting, self.calls, self.puts)

    def _searched(self, rates: Triangle) -> Expression:
        """The secant method on the logarithm of the price, which is nearly linear in the spread."""
        book, f = self.book, self.book.functions
        sheet = book.sheet(
            "Search",
            "Finding the OAS",
            "Each trial rolls the bond back. The next spread is where the line through the last two hits the price.",
        )
        left, right = sheet.panel(4, first=6, width=13), tree_panel(sheet)
        left.heading("Trials")
        left.header("Trial", "Spread", "Value", "Log of ratio")
        widest, still = book.tolerance("widest spread", 0.5), book.tolerance("change in a log price", 1e-14)
        trials: list[tuple[Cells, Cells]] = []
        guess = Expression("0", 0.0)
        for number in range(1, _TRIALS + 1):
            left.put(left.row, 0, number, "fixed")
            spread = left.put(left.row, 1, guess, "", _FINE_RATE)
            value = self._value(values_tree(book, right, f"Trial {number}", self.terms), rates, spread)
            gap = left.put(left.row, 3, f.LN(left.put(left.row, 2, value, "", "0.000000") / self.price), "", "0.0E+00")
            left.row += 1
            guess = gap / (self.terms.last * self.clock.dt)
            if trials:
                before, old_gap = trials[-1]
                crossing = spread - gap * (spread - before) / (gap - old_gap)
                guess = f.IF(f.ABS(gap - old_gap) < still, spread, f.MAX(-widest, f.MIN(widest, crossing)))
            trials.append((spread, gap))
        return f.IF(f.ABS(gap) < book.tolerance("log price at the OAS", 1e-11), spread, self.price * SEE_ABOUT)

    def durations(self, fitter: Fitter, yields: Cells) -> tuple[Cells, Cells]:
        """Each shifted curve has a tree fitted to it, and the OAS is held."""
        book, left, values = self.book, self.left, []
        for way, shifted in (("down", lambda par: par - self.shift), ("up", lambda par: par + self.shift)):
            rates = Triangle(book, self.right, f"Rates, with the par curve shifted {way}", self.clock.count)
            fitter.fit(f"The curve shifted {way}", [shifted(yields[step, 0]) for step in range(STEPS)], rates)
            tree = values_tree(book, self.right, f"The bond at its OAS, with the par curve shifted {way}", self.terms)
            today = self._value(tree.shaded(), rates.shaded(), self.oas)
            values.append(left.field(f"Value, curve {way}", today, style.FINE, name=f"value_{way}"))
        down, up = values
        return (
            _result(left, "duration", (down - up) / (2 * self.shift * self.price)),
            _result(left, "convexity", (down + up - 2 * self.price) / (self.shift**2 * self.price)),
        )


def _result(panel: Panel, name: str, formula: Expression) -> Cells:
    return panel.field(f"Effective {name}", formula, style.YEARS, name=f"effective_{name}")
