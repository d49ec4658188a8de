"""The project's own rules: its promises, and docs that tell the truth."""

import doctest
import inspect
import re
import runpy

import pytest
import typer

import ratewings
import ratewings.data
import ratewings_addin
from ratewings_addin.cli import app
from ratewings_addin.functions.registry import FUNCTIONS
from ratewings_addin.macros import MACROS
from support import DATA, ROOT, needs_data

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def public_names():
    """Each public name, with its arguments or labels in order. Brackets mark what may be left out."""

    def listed(names):
        return [name if required else f"[{name}]" for name, required in names]

    found = {f"function {name}": listed((a.name, a.required) for a in f.arguments) for name, f in FUNCTIONS.items()}
    found |= {
        f"model {name}": listed((p.label, p.required) for p in kind.parameters())
        for name, kind in ratewings.MODELS.items()
    }
    found |= {
        f"deal {name}": listed((p.label.replace(" ", "_"), p.required) for p in kind.terms())
        for name, kind in ratewings.DEALS.items()
    }
    found |= {f"macro {name}": [] for name in MACROS}
    for name, command in typer.main.get_command(app).commands.items():
        found[f"command {name}"] = listed((option.opts[0], option.required) for option in command.params)
    for module in (ratewings, ratewings.data, ratewings_addin):
        for name in module.__all__:
            member = getattr(module, name)
            parameters = inspect.signature(member).parameters.values() if inspect.isfunction(member) else ()
            found[f"python {module.__name__}.{name}"] = listed((p.name, p.default is p.empty) for p in parameters)
    return found


def test_public_names_are_only_ever_extended():
    lines = (ROOT / "tests" / "public_names.txt").read_text().splitlines()
    pinned, current = {name: rest.split() for name, _, rest in (line.partition(":") for line in lines)}, public_names()
    assert set(current) == set(pinned), "add each new name to public_names.txt, and never remove one"
    for name, arguments in pinned.items():
        # What had to be given may become optional.
        assert all(new in (old, f"[{old}]") for old, new in zip(arguments, current[name], strict=False)), name
        assert len(current[name]) >= len(arguments), name
        assert all(added.startswith("[") for added in current[name][len(arguments) :]), name


def test_the_generated_pages_are_current():
    for page, write in runpy.run_path(str(ROOT / "docs" / "generate.py"))["PAGES"].items():
        assert (ROOT / "docs" / page).read_text(encoding="utf-8") == write(), "run: python run.py docs"


def test_the_python_page_runs():
    results = doctest.testfile(str(ROOT / "docs" / "python.md"), module_relative=False, encoding="utf-8")
    assert results.attempted and not results.failed


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_pages_links_and_functions_exist(page):
    text = page.read_text(encoding="utf-8")
    assert [link for link in re.findall(r"\]\(([^)#]+)[)#]", text) if not (page.parent / link).exists()] == []
    assert set(re.findall(r"\bIR_[A-Z_]*[A-Z]\b", text)) <= set(FUNCTIONS)


@needs_data
def test_the_study_is_current():
    lines = "\n".join(
        runpy.run_path(str(ROOT / "docs" / "study.py"))["tables"](sorted(DATA.glob("bundesbank*")))
    ).splitlines()
    # Two-factor fits to so few dates are not identified, so their digits may differ between processors.
    page = (ROOT / "docs" / "study.md").read_text(encoding="utf-8")
    assert [line for line in lines if "HJM2F" not in line and line not in page] == []


@pytest.mark.xdist_group("calc")
def test_the_readmes_formulas_work_in_calc(calc):
    formulas = re.findall(r"(?m)^=.*", (ROOT / "README.md").read_text(encoding="utf-8"))
    calc.open()
    for cell, formula in zip(("A1", "A2", "A3:F8"), formulas, strict=True):
        calc.type(cell, formula.replace(",", ";"))
    assert calc.get("A1:A3") == [
        [pytest.approx(ratewings.Vasicek2F.example().zero_yield(10.0))],
        [pytest.approx(4.552995, abs=1e-5)],
        [2],
    ]


@pytest.mark.xdist_group("calc")
def test_the_desk_page_works_in_calc(calc):
    assert typed_into(calc, "desk.md") == 8 and [round(calc.get(cell)[0][0]) for cell in ("O6", "O8")] == [-673, 2881]


@pytest.mark.xdist_group("calc")
def test_the_classroom_page_works_in_calc(calc):
    assert typed_into(calc, "classroom.md") == 4


def typed_into(calc, name):
    """Types a page's cells and formulas, checks each last value, and counts the formulas."""
    page = (ROOT / "docs" / name).read_text(encoding="utf-8")
    calc.open()
    for number, line in re.findall(r"(?m)^\| (\d+) \|(.*)\|$", page):
        for column, text in zip("ABCDEF", line.split("|"), strict=False):
            calc.type(f"{column}{number}", text.strip())
    steps = re.findall(r"(?m)^\| ([A-Z]\d+(?::\w+)?) \| `(=.*)` \|.*\| (\S+) \|$", page)
    for cells, formula, last in steps:
        calc.type(cells, formula.replace(",", ";"))
        found = calc.get(cells)[-1][-1]
        assert found == (last if isinstance(found, str) else pytest.approx(float(last), rel=2e-5)), formula
    return len(steps)
