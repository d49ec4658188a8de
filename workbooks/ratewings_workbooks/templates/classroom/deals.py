"""Bonds with calls and puts, and a capped floater, rolled back node by node."""

from dataclasses import dataclass

from ratewings_workbooks.kit import style
from ratewings_workbooks.kit.book import Book
from ratewings_workbooks.kit.cells import Cells
from ratewings_workbooks.kit.expressions import Expression
from ratewings_workbooks.kit.panel import Panel
from ratewings_workbooks.sections.soundness import SEE_ABOUT, sound_if
from ratewings_workbooks.templates.classroom.fitting import Clock
from ratewings_workbooks.templates.classroom.triangles import RATE, STEPS, VALUE, Rule, Triangle, tree_panel, within

_HIGHEST_RATE = 0.3
AFTER_PAYMENT = "A value leaves out that date's coupon, as exam answers do. At maturity it is the face."


@dataclass(frozen=True)
class Terms:
    """`last` is the step at which the bond matures. The rights are each a first step and a price."""

    last: Cells
    payment: Cells
    call: tuple[Cells, Cells]
    put: tuple[Cells, Cells]


def bond_terms(book: Book, panel: Panel, clock: Clock, years: float, coupon: float, prefix: str = "") -> Terms:
    """Its inputs, whose names start with `prefix`."""
    f, which = book.functions, f"The {prefix.replace('_', ' ')}bond"

    def field(label: str, value: float, number_format: str = style.PLAIN, aside: str = "") -> Cells:
        return panel.field(label, value, number_format, aside, name=prefix + label.lower().replace(" ", "_"))

    panel.heading("The bond")
    maturity, rate = field("Maturity", years, aside="years"), field("Coupon", coupon, style.FINE_PERCENT, "a year")
    first = float(clock.dt.value)
    rights = [(field(f"{kind} from", first, aside="years"), field(f"{kind} price", 100.0)) for kind in ("Call", "Put")]
    inputs, prices = panel.cells(maturity.top, 1, 6, 1), [price for _, price in rights]
    inputs[2:, 0].optional()
    panel.paragraph("For no call, or no put, clear its first date.")
    panel.heading("In steps")
    counts = [f.ROUND(maturity * clock.frequency, 6)]
    counts += [f.IF(f.ISNUMBER(since), f.ROUND(since * clock.frequency, 6), counts[0]) for since, _ in rights]
    are_priced = [f.COUNT(since) <= f.COUNT(price) for since, price in rights]
    sound = sound_if(
        book,
        f"{prefix}bond_sound",
        {
            f"{which}'s terms are numbers, with a coupon such as 4% and prices per 100": f.AND(
                f.COUNT(inputs).equals(f.COUNTA(inputs)),
                f.ISNUMBER(rate),
                f.ABS(rate) <= _HIGHEST_RATE,
                *are_priced,
                f.MIN(*prices, book.face) > 2,
                f.MAX(*prices) <= 5 * book.face,
            ),
            f"{which}'s dates are on steps after today, and it matures within its tree": f.AND(
                *(each.equals(f.INT(each)) for each in counts), f.MIN(*counts) > 0, counts[0] <= clock.count
            ),
        },
    )
    labels = ("Last step", "First call", "First put")
    last, *firsts = (
        panel.field(label, f.IF(sound, each, SEE_ABOUT)) for label, each in zip(labels, counts, strict=True)
    )
    payment = panel.field("Paid at each", f.IF(sound, book.face * rate * clock.dt, SEE_ABOUT), VALUE)
    return Terms(
        last.named(f"{prefix}last_step"),
        payment.named(f"{prefix}payment"),
        (firsts[0], rights[0][1]),
        (firsts[1], rights[1][1]),
    )


def values_tree(book: Book, panel: Panel, title: str, terms: Terms, rows_above: int = 0) -> Triangle:
    return Triangle(book, panel, title, terms.last + 1, STEPS + 1, rows_above)


def right_row(
    tree: Triangle, label: str, terms: Terms, right: tuple[Cells, Cells], held: Expression | None = None
) -> Cells:
    """The price at each step at which the right is open."""
    f, (first, price) = tree.f, right
    also = [] if held is None else [held]
    return tree.row(
        label,
        lambda step: f.IF(f.AND(first <= tree.steps[0, step], tree.steps[0, step] < terms.last, *also), price, ""),
    )


def roll_back(
    book: Book, tree: Triangle, terms: Terms, waiting: Rule, calls: Cells | None = None, puts: Cells | None = None
) -> Cells:
    """Gives today's value. `waiting` is the value of a step's nodes if no right is used there."""
    tree.fill(STEPS, book.face, VALUE)
    for step in reversed(range(STEPS)):
        value = within(waiting(step), *(None if row is None else row[0, step] for row in (calls, puts)))
        tree.fill(step, book.functions.IF(tree.steps[0, step].equals(terms.last), book.face, value), VALUE)
    return tree.nodes(0)


def on_rates(tree: Triangle, rates: Triangle, dt: Cells, paid: Rule, spread: Cells | None = None) -> Rule:
    """The mean of a node's two successors, with what is paid there, discounted at its own rate."""

    def waiting(step: int) -> Expression:
        (up, down), rate = tree.successors(step), rates.nodes(step).each
        return ((up + down) / 2 + paid(step)) / (1 + (rate if spread is None else rate + spread) * dt)

    return waiting


def bonds(book: Book, clock: Clock, rates: Triangle, years: float, coupon: float) -> tuple[Terms, dict[str, Cells]]:
    sheet = book.sheet("Bonds", "A straight, a callable and a puttable bond", AFTER_PAYMENT)
    left, right = sheet.panel(3, first=15, width=10), tree_panel(sheet)
    terms, values = bond_terms(book, left, clock, years, coupon), {}
    left.heading("Today's values")
    for kind in ("straight", "callable", "puttable"):
        tree = values_tree(book, right, f"The {kind} bond", terms, rows_above=kind != "straight")
        calls = right_row(tree, "At most the call", terms, terms.call) if kind == "callable" else None
        puts = right_row(tree, "At least the put", terms, terms.put) if kind == "puttable" else None
        today = roll_back(book, tree, terms, on_rates(tree, rates, clock.dt, lambda _: terms.payment), calls, puts)
        values[kind] = left.field(kind.capitalize(), today, style.FINE, name=f"{kind}_value")
        tree.shaded(f"{kind}_nodes")
    left.field("The call", values["straight"] - values["callable"], style.FINE)
    left.field("The put", values["puttable"] - values["straight"], style.FINE)
    return terms, values


def floater(book: Book, clock: Clock, rates: Triangle, terms: Terms, highest: float) -> Cells:
    f = book.functions
    sheet = book.sheet(
        "Floater", "A capped floater", "It matures with the bond. Each node sets the coupon that is paid a step later."
    )
    left, right = sheet.panel(3, first=15, width=10), tree_panel(sheet)
    left.heading("The floater")
    spread, cap, floor = (
        left.field(label, value, style.FINE_PERCENT, name=f"floater_{label.lower()}")
        for label, value in (("Spread", 0.0), ("Cap", highest), ("Floor", 0.0))
    )
    inputs = left.cells(spread.top, 1, 3, 1)
    are_rates = f.AND(
        f.COUNT(inputs).equals(f.ROWS(inputs)),
        f.MAX(spread, -spread, floor, -floor) <= _HIGHEST_RATE,
        cap <= 1,
        floor <= cap,
    )
    sound = sound_if(
        book, "floater_sound", {"The floater's spread, cap and floor are rates, and the cap is the higher": are_rates}
    )
    left.paragraph("For no cap, type 100%. Both bound the coupon, spread included.")
    per_rate = left.field("Paid per 100%", f.IF(sound, book.face * clock.dt, SEE_ABOUT), VALUE)
    coupons = Triangle(book, right, "The coupon rate that each node sets", terms.last)
    for step in range(STEPS):
        coupons.fill(step, f.larger(f.smaller(rates.nodes(step).each + spread, cap + 0), floor + 0), RATE)
    tree = values_tree(book, right, "The floater's value, after that date's coupon", terms)
    today = roll_back(
        book, tree, terms, on_rates(tree, rates, clock.dt, lambda step: coupons.nodes(step).each * per_rate)
    )
    coupons.shaded()
    tree.shaded("floater_nodes")
    left.heading("Today's value")
    return left.field("Floater", today, style.FINE, name="floater_value")
