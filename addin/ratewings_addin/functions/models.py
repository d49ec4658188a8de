"""Each model's own functions, made from its declaration."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import lru_cache, partial
from typing import Any

from ratewings import MODELS, BondOption, DuffieKan, Hjm, Model, value
from ratewings.deals.flows import FACE
from ratewings.declared import Parameter
from ratewings.errors import FormError
from ratewings.models.duffie_kan import chosen_parameters
from ratewings_addin.functions.registry import Function, Topic, register
from ratewings_addin.sheet import arguments as arg
from ratewings_addin.sheet import model_blocks
from ratewings_addin.sheet.cells import Rows

topic = Topic("Models")

_CURVE = arg.table("curve", "Today's zero curve: two columns of time and rate, or one rate for a flat curve").optional()
_OPTION = (
    arg.word("kind", ("call", "put")),
    arg.time("expiry", "Years to expiry").spreading(),
    arg.time("maturity", "Years from today to the bond's maturity").spreading(),
    arg.number("strike", "Strike per 100 of face").spreading(),
)


def _argument(parameter: Parameter) -> arg.Argument:
    make = arg.length if parameter.unit.kind == "time" else arg.number
    return make(parameter.label, parameter.meaning)


def _ranges(arguments: tuple[arg.Argument, ...]) -> tuple[arg.Argument, ...]:
    """A range for any parameter makes a table of sensitivities."""
    return tuple(replace(each.spreading(), in_arrays=False) if each.one_cell else each for each in arguments)


class _Signature:
    """A model's parameters as arguments: those before the curve, and optional ones after it."""

    def __init__(self, kind: type[Model]) -> None:
        self.kind = kind
        leading = [p for p in kind.parameters() if p.example is not None]
        self.trailing = [p for p in kind.parameters() if p.example is None and p.default is not None]
        self.names = [p.name for p in leading]
        self.arguments = tuple(map(_argument, leading))
        self.example: tuple[Any, ...] = tuple(p.example for p in leading)
        self.tail = (_CURVE, *(_argument(p).optional(p.default) for p in self.trailing))
        self.own = lru_cache(maxsize=64)(lambda *values: kind(**self.named(values)))

    def named(self, values: Sequence[Any]) -> dict[str, Any]:
        return dict(zip(self.names, values, strict=True))

    def block(self, *values: Any) -> Rows:
        count = len(self.arguments)
        found = self.named(values[:count]) | {
            p.name: v for p, v in zip(self.trailing, values[count + 1 :], strict=True)
        }
        rows = model_blocks.model_rows(self.kind(**found, curve=model_blocks.STAND_IN_CURVE))
        if values[count] is not None:
            rows = model_blocks.with_curve(rows, values[count])
            model_blocks.read_model(rows)
        return rows


class _HjmSignature(_Signature):
    def __init__(self) -> None:
        super().__init__(Hjm)
        self.arguments = (
            arg.number("sigmas", "Each factor's volatility: a range of one to five").listed(),
            arg.number("kappas", "Each factor's decay with maturity, per year; any sign").listed(),
        )
        self.example = ([list(self.example[::2])], [list(self.example[1::2])])

    def named(self, values: Sequence[Any]) -> dict[str, Any]:
        sigmas, kappas = values
        if len(sigmas) != len(kappas) or len(sigmas) > 5:
            raise FormError(
                f"HJM takes one to five sigmas and as many kappas, and has {len(sigmas)} and {len(kappas)}."
            )
        flat = [number for pair in zip(sigmas, kappas, strict=True) for number in pair]
        return dict(zip((p.name for p in Hjm.parameters()), flat, strict=False))


def _option(signature: _Signature, kind: str, expiry: float, maturity: float, strike: float, *values: Any) -> float:
    return value(model_blocks.read_model(signature.block(*values)), BondOption(kind, expiry, maturity, strike)).price


def _yield(signature: _Signature, maturity: Any, *values: float) -> Any:
    return signature.own(*values).zero_yield(maturity)


def _price(signature: _Signature, maturity: Any, *values: float) -> Any:
    return FACE * signature.own(*values).discount(maturity)


def _register(signature: _Signature) -> None:
    name, own, example = signature.kind.name, signature.arguments, signature.example
    flat = (0.04,) * signature.kind.needs_curve

    def add(
        suffix: str,
        summary: str,
        arguments: tuple[arg.Argument, ...],
        values: tuple[Any, ...],
        body: Callable[..., Any],
    ) -> None:
        vectorised = suffix in ("YIELD", "PRICE")
        register(Function(f"{name}_{suffix}", summary, name, arguments, values, partial(body, signature), vectorised))

    add(
        "MODEL",
        f"The {name} model as a block, for the IR_ functions.",
        own + signature.tail,
        example + flat,
        type(signature).block,
    )
    summary = f"A European call or put on a zero bond under {name}, per 100 of face."
    add("OPTION", summary, _OPTION + _ranges(own + signature.tail), ("call", 2.0, 7.0, 80.0, *example, *flat), _option)
    if not signature.kind.needs_curve:
        maturity = arg.time("maturity", "Years, or a tenor such as 6M").spreading()
        add(
            "YIELD",
            f"The continuously compounded zero yield under {name}.",
            (maturity, *_ranges(own)),
            (5.0, *example),
            _yield,
        )
        add(
            "PRICE",
            f"The price of a zero bond under {name}, per 100 of face.",
            (maturity, *_ranges(own)),
            (5.0, *example),
            _price,
        )


for _kind in MODELS.values():
    _register(_HjmSignature() if _kind is Hjm else _Signature(_kind))

_CHOSEN = chosen_parameters()


@topic(
    *map(_argument, _CHOSEN),
    arg.number("gamma", "Drift of the variance Y per unit of Y; negative for mean reversion"),
    arg.number("k", "Drift of Y at zero"),
    example=[*(p.example for p in _CHOSEN), -0.1, 0.004],
)
def duffiekan_solve(*values: float) -> Rows:
    """The DUFFIEKAN block whose drift makes X2 the true tau0-year yield."""
    given = dict(zip((p.name for p in _CHOSEN), values, strict=False))
    return model_blocks.model_rows(DuffieKan.solve(gamma=values[-2], k=values[-1], **given))


@topic(
    arg.table("parameters", "A model block"),
    arg.table("curve", _CURVE.help),
    example=[[["model", "HULLWHITE"], ["kappa", 0.1], ["sigma", 0.01]], [["1Y", 0.038], ["10Y", 0.043]]],
)
def ir_model(parameters: Rows, curve: Rows) -> Rows:
    """One model block from a range of parameters and a zero curve."""
    rows = model_blocks.with_curve(parameters, curve)
    model_blocks.read_model(rows)
    return rows
