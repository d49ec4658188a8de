"""What a user gives: the cells for it, and named formulas that turn a blank, a word or 4 for 4% into an error."""

from collections.abc import Mapping

from ratewings import MODELS
from ratewings.declared import ROOT_VOLATILITY, SIGNED_VOLATILITY, VOLATILITY, Unit
from ratewings.limits import MAX_YEARS
from ratewings_workbooks.kit.cells import Cells
from ratewings_workbooks.kit.expressions import Expression
from ratewings_workbooks.kit.lambdas import NUM, VALUE, Body, named
from ratewings_workbooks.kit.panel import Panel
from ratewings_workbooks.sections.parts import HIGHEST_VOLATILITY, number_format

_BELOW_ONE, _ABOVE_ZERO = 0.999999, 1e-100
_HIGHEST_ON_A_CURVE = 0.5
"""Anything more is likelier to be a discount factor than a zero rate."""


def limits(unit: Unit) -> tuple[float, float]:
    """The add-in's own, except that what looks typed without its % sign is refused. The add-in queries that with
    IR_CHECK, and a named formula cannot."""
    if unit in (VOLATILITY, SIGNED_VOLATILITY):
        return max(unit.low, -HIGHEST_VOLATILITY), HIGHEST_VOLATILITY
    if unit.kind == "rate" or unit is ROOT_VOLATILITY:
        return max(unit.low, -_BELOW_ONE), _BELOW_ONE
    return unit.low + _ABOVE_ZERO * unit.above_low, unit.high


def parameter_inputs(
    panel: Panel, model: str, values: Mapping[str, float] | None = None, *, meanings: bool = True
) -> dict[str, Cells]:
    """A row for each of a model's parameters, in the order of its functions' arguments."""
    return {
        each.label: panel.field(
            each.label,
            float((values or {}).get(each.label, each.example)),
            number_format(each),
            each.meaning * meanings,
        ).between(*limits(each.unit))
        for each in MODELS[model].parameters()
    }


@named("RW.NUMBERS")
def numbers(f: Body, given: Expression, low: Expression, high: Expression) -> Expression:
    """Each cell, if it is a number from low to high. Another number gives #NUM!, and a blank or text #VALUE!."""

    def checked(f: Body, cell: Expression) -> Expression:
        within = f.IF(f.AND(low <= cell, cell <= high), cell, NUM)
        return f.IF(f.ISNUMBER(cell), within, f.IF(f.ISERROR(cell), cell, VALUE))

    return f.IF(f.LEN(given) > 0, f.each(["one"], checked, given), VALUE)


@named("RW.YEARS")
def years(f: Body, given: Expression) -> Expression:
    """Each cell in years, from a number of years or a tenor such as 6M, 10Y, 3 Mo or 10 Yr."""

    def read(f: Body, cell: Expression) -> Expression:
        word = f.let("word", f.SUBSTITUTE(f.SUBSTITUTE(f.UPPER(f.TRIM(cell)), "YR", "Y"), "MO", "M"))
        in_a_year = f.SWITCH(f.RIGHT(word, 1), "Y", 1, "M", 12, VALUE)
        return f.IF(f.ISNUMBER(cell), cell, f.VALUE(f.TRIM(f.LEFT(word, f.LEN(word) - 1))) / in_a_year)

    return numbers(f.IF(f.LEN(given) > 0, f.each(["one"], read, given), VALUE), 0, int(MAX_YEARS))


@named("RW.SIDES")
def sides(f: Body, given: Expression) -> Expression:
    """1 for each call, and -1 for each put."""
    return f.each(["one"], lambda f, cell: f.SWITCH(f.LOWER(f.TRIM(cell)), "call", 1, "put", -1, VALUE), given)


@named("RW.POINTS")
def points(f: Body, curve: Expression) -> Expression:
    """A curve's times and zero rates in order, without its blank rows. Two points at one time are an error."""
    filled = f.let("filled", f.LEN(f.INDEX(curve, 0, 1)) + f.LEN(f.INDEX(curve, 0, 2)) > 0)
    times = f.let("times", f.FILTER(years(f.INDEX(curve, 0, 1)), filled))
    rates = f.let("rates", f.FILTER(numbers(f.INDEX(curve, 0, 2), -_HIGHEST_ON_A_CURVE, _HIGHEST_ON_A_CURVE), filled))
    sound = f.AND(f.COLUMNS(curve).equals(2), f.ROWS(f.UNIQUE(times)).equals(f.ROWS(times)))
    total = f.let("total", f.SUM(times, rates))
    return f.IF(f.ISERROR(total), total, f.IF(sound, f.SORT(f.HSTACK(times, rates)), VALUE))


@named("RW.INTERPOLATE")
def interpolate(f: Body, time: Expression, pairs: Expression) -> Expression:
    """The zero rate at a time: linear between the points, and flat outside them."""
    passed = f.let("passed", f.SUM(1 * (f.INDEX(pairs, 0, 1) <= time)))
    before, after = f.let("before", f.MAX(passed, 1)), f.let("after", f.MIN(passed + 1, f.ROWS(pairs)))
    start, end = f.INDEX(pairs, before, 1), f.INDEX(pairs, after, 1)
    share = f.let("share", f.IF(before < after, (time - start) / (end - start), 0))
    return (1 - share) * f.INDEX(pairs, before, 2) + share * f.INDEX(pairs, after, 2)


@named("RW.CURVE_YIELD")
def curve_yield(f: Body, time: Expression, curve: Expression) -> Expression:
    """The zero rate at a time, on a flat rate or on two columns of times and rates."""
    flat = f.SUM(numbers(curve, -_HIGHEST_ON_A_CURVE, _HIGHEST_ON_A_CURVE))
    return f.IF((f.ROWS(curve) * f.COLUMNS(curve)).equals(1), flat, interpolate(time, points(curve)))
