"""Named LAMBDA formulas: worksheet functions that a workbook carries in itself."""

import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from ratewings_workbooks.kit.expressions import Error, Expression, Functions, expression

NUM, VALUE = Expression("#NUM!", Error()), Expression("#VALUE!", Error())
_STORED_PREFIXES = {
    **dict.fromkeys(
        ("GAMMA.DIST", "HSTACK", "MAP", "NORM.S.DIST", "POISSON.DIST", "SEQUENCE", "SWITCH", "UNIQUE"), "_xlfn."
    ),
    **dict.fromkeys(("FILTER", "SORT"), "_xlfn._xlws."),
}
"""A file marks each function that Excel 2007 lacked."""
_LONGEST_HELP = 255


@dataclass(frozen=True)
class NamedFormula:
    name: str
    parameters: Sequence[str]
    text: str
    help: str

    @property
    def signature(self) -> str:
        return f"{self.name}({', '.join(self.parameters)})"

    def __call__(self, *arguments: Any) -> Expression:
        assert len(arguments) == len(self.parameters), self.signature
        return _call(self.name, arguments)


class Body(Functions):
    """The inside of one LAMBDA. Its terms have a text, but no value until a spreadsheet calls it."""

    def __init__(self) -> None:
        self._steps: dict[str, Expression] = {}

    def call(self, name: str, *given: Any) -> Expression:
        """An underscore stands for a full stop, as in NORM_S_DIST."""
        name = name.replace("_", ".")
        return _call(_STORED_PREFIXES.get(name, "") + name, given)

    def let(self, name: str, formula: Expression) -> Expression:
        """Names a step, which is then worked out once."""
        assert name not in self._steps, name
        self._steps[name] = formula
        return _variable(name)

    def each(self, parameters: Sequence[str], build: Callable[..., Expression], *arrays: Expression) -> Expression:
        """`build` for each cell of the arrays, which have one shape."""
        return self.MAP(*arrays, _lambda(parameters, build))

    def ending_in(self, result: Expression) -> Expression:
        steps = [part for name, formula in self._steps.items() for part in (_variable(name), formula)]
        return _call("_xlfn.LET", [*steps, result]) if steps else result


def named_formula(name: str, parameters: Sequence[str], build: Callable[..., Expression], help: str) -> NamedFormula:
    """`build` takes a `Body` and then a term for each parameter."""
    assert len(help) <= _LONGEST_HELP, name
    return NamedFormula(name, parameters, _lambda(parameters, build).text, help)


def named(name: str) -> Callable[[Callable[..., Expression]], NamedFormula]:
    """Makes a named formula from a function's own parameters. Its docstring's first paragraph is the help."""

    def define(build: Callable[..., Expression]) -> NamedFormula:
        summary = " ".join((build.__doc__ or "").split("\n\n")[0].split())
        return named_formula(name, list(inspect.signature(build).parameters)[1:], build, summary)

    return define


def _lambda(parameters: Sequence[str], build: Callable[..., Expression]) -> Expression:
    body, variables = Body(), [_variable(name) for name in parameters]
    return _call("_xlfn.LAMBDA", [*variables, body.ending_in(build(body, *variables))])


def _variable(name: str) -> Expression:
    return Expression(f"_xlpm.{name}", Error())


def _call(name: str, arguments: Sequence[Any]) -> Expression:
    return Expression(f"{name}({','.join(expression(argument).text for argument in arguments)})", Error())
