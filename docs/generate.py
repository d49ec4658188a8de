"""Writes the pages that follow from the registry and the catalogue. Run as `python run.py docs`."""

import inspect
from pathlib import Path

from ratewings import DEALS, MODELS, Bond, BondOption, Cap, CmsOption, RateOption, Swap, Swaption, ZeroCurve
from ratewings.declared import Parameter
from ratewings.methods.choice import methods_for
from ratewings_addin.functions.registry import FUNCTIONS, Function

NOTICE = "<!-- Written by `python run.py docs`. Change the declarations, not this page. -->\n"
SAMPLES = {
    "Cash flows, bond, swap, floater": Swap("payer", 1.0, 2.0, 0.04),
    "European bond option, swaption, cap, capped floater": Swaption("payer", 1.0, 2.0, 0.04),
    "Rate option": RateOption("call", 1.0, 0.04),
    "CMS option, par-yield swaption": CmsOption("call", 1.0, 5.0, 0.002, less=2.0),
    "Bermudan, callable, puttable": Bond(5.0, 0.04, call_from=1.0),
    "American": BondOption("put", 1.0, 5.0, 90.0, exercise="american"),
    "Average rate, barrier cap": Cap("cap", 1.0, 2.0, 0.04, barrier=0.06),
}


def _table(header: list[str], rows: list[list[str]]) -> str:
    return "".join(f"| {' | '.join(row)} |\n" for row in [header, ["---"] * len(header), *rows])


def _literal(value: object) -> str:
    if isinstance(value, list):
        if len(value) * len(value[0]) > 6:
            return f"<{value[0][1]} block>" if value[0][0] in ("model", "deal") and len(value[0]) == 2 else "<range>"
        return "{" + ";".join(",".join(map(_literal, row)) for row in value) + "}"
    return f'"{value}"' if isinstance(value, str) else f"{value:.10g}"


def _example(function: Function) -> str:
    return f"`={function.name}({', '.join(map(_literal, function.example))})`"


def _fields(declared: tuple[Parameter, ...]) -> str:
    def default(field: Parameter) -> str:
        if field.unless:
            return f"needed without {' or '.join(field.unless).replace('_on', ' on')}"
        return "" if field.required else "optional" if field.default is None else str(field.default).removesuffix(".0")

    rows = [
        [
            f"`{p.label}`",
            p.meaning + " (takes `@` or `from` rows)" * (p.scheduled is True),
            p.unit.allowed(),
            default(p),
        ]
        for p in declared
    ]
    return _table(["Label", "Meaning", "Allowed", "Default"], rows)


def functions() -> str:
    parts = [
        "# Worksheet functions\n",
        NOTICE,
        "[Blocks and conventions](blocks.md) explains the arguments. Each model's own functions are in [the "
        "catalogue](catalogue.md).\n",
    ]
    for topic in dict.fromkeys(function.topic for function in FUNCTIONS.values() if function.topic not in MODELS):
        parts.append(f"## {topic}\n")
        for function in (each for each in FUNCTIONS.values() if each.topic == topic):
            arguments = "".join(f"- `{argument.name}`: {argument.full_help}\n" for argument in function.arguments)
            parts += [
                f"### {function.name}\n",
                f"`{function.signature}`\n",
                f"{function.summary}\n",
                arguments,
                f"Example: {_example(function)}\n",
            ]
    return "\n".join(parts)


def catalogue() -> str:
    parts = [
        "# Catalogue of models and deals\n",
        NOTICE,
        "Dynamics are risk-neutral. [Models](models.md) has their limits, and where we differ from the literature.\n",
    ]
    for name, kind in MODELS.items():
        curve = "It needs today's curve." if kind.needs_curve else "It makes its own curve, or is shifted to match one."
        own = [[f"`{f.signature}`", f.summary] for f in FUNCTIONS.values() if f.topic == name]
        parts += [
            f"## {name}\n",
            f"After {kind.source}. {curve} In Python it is `{kind.__name__}`.\n",
            f"```text\n{inspect.cleandoc(kind.__doc__)}\n```\n",
            _fields(kind.parameters()),
            _table(["Function", "Result"], own),
        ]
    for name, kind in DEALS.items():
        parts += [
            f"## Deal: {name}\n",
            f"{kind.__doc__} In Python it is `{kind.__name__}`.\n",
            _fields(kind.terms()) if kind.terms() else "Each row is a time and an amount.\n",
        ]
    return "\n".join(parts)


def support() -> str:
    models = [kind.example(curve=ZeroCurve.flat(0.04)) for kind in MODELS.values()]
    rows = [
        [model.name, *(", ".join(methods_for(model, deal.claim(model))) for deal in SAMPLES.values())]
        for model in models
    ]
    lead = (
        "`auto` takes the first method in each cell. HJM is shown with three factors; "
        "with one or two it has the methods of HULLWHITE or G2PP. [Methods](methods.md) describes them.\n"
    )
    return "\n".join(["# Which method prices which deal\n", NOTICE, lead, _table(["Model", *SAMPLES], rows)])


PAGES = {"functions.md": functions, "catalogue.md": catalogue, "support.md": support}

if __name__ == "__main__":
    for page, write in PAGES.items():
        Path(__file__).with_name(page).write_text(write(), encoding="utf-8", newline="\n")
