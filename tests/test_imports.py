"""Imports point downwards, through the rooms of docs/architecture.md, and never in a circle."""

import ast
import graphlib
import re
import subprocess
import sys

import pytest

from support import ROOT

FLOORS = {
    "ratewings": [
        "__init__",
        "estimation",
        "calibration",
        "analysis",
        "valuation",
        "methods",
        "models deals",
        "factors data",
        "market",
        "declared",
        "numerics limits progress spelling",
        "errors",
        "synonyms",
    ],
    "ratewings_workbooks": ["__init__", "templates", "sections", "kit"],
    "ratewings_addin": [
        "__main__",
        "cli",
        "excel calc batch",
        "hosting",
        "macros",
        "templates downloads",
        "__init__",
        "evaluation",
        "functions",
        "sheet system",
    ],
}
"""From the top down. A room may import from the floors below it, and not from its own floor."""
MODULES = {
    ".".join(path.relative_to(ROOT / folder).with_suffix("").parts).removesuffix(".__init__"): path
    for folder in ("pricing", "workbooks", "addin")
    for path in (ROOT / folder).rglob("*.py")
}


def imports_of(path):
    """Those inside functions and those made only for type checking count too."""
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = node.module
            if node.level:
                package = next(name for name, place in MODULES.items() if place == path.with_name("__init__.py"))
                module = f"{package}.{module}" if module else package
            for alias in node.names:
                yield f"{module}.{alias.name}" if f"{module}.{alias.name}" in MODULES else module


def test_resolved_deals_know_no_declaration_and_the_second_pricer_nothing_of_ours():
    resolved = [path for name, path in MODULES.items() if name.startswith("ratewings.deals.resolved")]
    assert resolved and not [name for path in resolved for name in imports_of(path) if re.search("terms|tables", name)]
    sources = [path.read_text(encoding="utf-8") for path in (ROOT / "tests" / "second_pricer").glob("*.py")]
    assert sources and not re.search(r"(?m)^\s*(from|import) (ratewings|support)", "".join(sources))


def room_of(module):
    return [*module.split("."), "__init__"][1]


@pytest.mark.parametrize("package", FLOORS)
def test_a_room_imports_only_from_the_floors_below(package):
    depth = {room: number for number, floor in enumerate(FLOORS[package]) for room in floor.split()}
    modules = [name for name in MODULES if name.split(".")[0] == package]
    assert {room_of(name) for name in modules} == set(depth), "place each room here and in docs/architecture.md"
    assert [
        (name, imported)
        for name in modules
        for imported in imports_of(MODULES[name])
        if imported in modules and room_of(imported) != room_of(name)
        if depth[room_of(imported)] <= depth[room_of(name)]
    ] == []


def test_no_template_imports_another():
    def template_of(module):
        return module.split(".")[2:3] if module.startswith("ratewings_workbooks.templates.") else []

    pairs = [(template_of(name), template_of(each)) for name, path in MODULES.items() for each in imports_of(path)]
    assert [(one, other) for one, other in pairs if one and other and one != other] == []


def test_no_imports_form_a_circle():
    graph = {name: set(imports_of(path)) & set(MODULES) for name, path in MODULES.items()}
    assert set(graphlib.TopologicalSorter(graph).static_order()) == set(MODULES)


def test_the_picture_shows_every_room():
    picture = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8").split("```")[1]
    rooms = {room for floors in FLOORS.values() for floor in floors for room in floor.split() if room[0] != "_"}
    assert rooms <= set(re.findall(r"\w+", picture))


@pytest.mark.parametrize(
    ("folder", "forbidden"),
    [
        ("pricing", r"ratewings_|xlwings|xlsxwriter|typer|QuantLib"),
        ("pricing/ratewings/deals", r"ratewings\.(factors|data)"),
        ("workbooks", r"ratewings_addin|xlwings|openpyxl"),
        ("workbooks/ratewings_workbooks/kit", r"ratewings\b(?!\.(errors|numerics))"),
        ("addin", r"scipy|xlwings\.(pro|server)|QuantLib"),
        ("addin/ratewings_addin/functions", r"pathlib|os$|socket|urllib|subprocess|ratewings\.data|.*\.system"),
        (
            "addin/ratewings_addin/calc/extension",
            r"numpy|ratewings\b|ratewings_addin(?!\.sheet\.formulas|\.calc\.extension)",
        ),
    ],
)
def test_a_folder_does_not_import_what_it_must_not_know(folder, forbidden):
    assert [
        (path.name, name)
        for path in (ROOT / folder).rglob("*.py")
        for name in imports_of(path)
        if re.match(forbidden, name)
    ] == []


def test_run_py_needs_only_the_standard_library():
    assert {name.split(".")[0] for name in imports_of(ROOT / "run.py")} <= sys.stdlib_module_names


def test_the_first_call_imports_nothing_heavy():
    script = "import sys, ratewings_addin.calc.worker; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert not {"scipy.optimize", "scipy.interpolate", "xlsxwriter", "xlwings", "typer", "holidays", "pandas"} & set(
        loaded
    )
