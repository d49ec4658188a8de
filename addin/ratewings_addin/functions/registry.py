"""One declaration for each worksheet function. Both add-ins, their help and the reference are made from it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from ratewings_addin.sheet.arguments import Argument

Body = TypeVar("Body", bound=Callable[..., Any])


@dataclass(frozen=True)
class Function:
    """`body` gets one value for each argument, and returns a value, a dict for a block, or rows.

    Where arguments spread, it is called for each cell, or, if `vectorised`, with arrays of many cells' values.
    """

    name: str
    summary: str
    topic: str
    arguments: tuple[Argument, ...]
    example: tuple[Any, ...]
    body: Callable[..., Any]
    vectorised: bool = False

    @property
    def signature(self) -> str:
        return f"{self.name}({', '.join(a.name if a.required else f'[{a.name}]' for a in self.arguments)})"


FUNCTIONS: dict[str, Function] = {}
"""Filled by the topics, which this package imports."""


def register(function: Function) -> None:
    assert function.name not in FUNCTIONS, function.name
    FUNCTIONS[function.name] = function


class Topic:
    """A decorator for the functions of one section of the reference. A docstring is the function's summary."""

    def __init__(self, title: str) -> None:
        self.title = title

    def __call__(
        self, *arguments: Argument, example: Sequence[Any], vectorised: bool = False
    ) -> Callable[[Body], Body]:
        def declare(body: Body) -> Body:
            summary = " ".join((body.__doc__ or "").split())
            register(Function(body.__name__.upper(), summary, self.title, arguments, tuple(example), body, vectorised))
            return body

        return declare
