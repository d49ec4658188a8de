"""The stock xlwings route: xlwings' own wrappers and conversions, with stand-ins for Excel's objects."""

import io
from types import SimpleNamespace

import pytest

from ratewings_addin import evaluate
from ratewings_addin.functions.registry import FUNCTIONS
from support import model
from support.vba import Excel, as_rows
from support.xlwings_windows import server


def test_the_stock_xlwings_route():
    """xlwings' own generator, on our UDF module."""
    server()
    from xlwings import udfs as generator

    from ratewings_addin.excel import udfs

    code = io.StringIO()
    generator.generate_vba_wrapper(udfs.__name__, udfs, code, SimpleNamespace(Name="book.xlsm"))
    assert all(f"Function {name}(" in code.getvalue() for name in FUNCTIONS)
    prelude = "Function XLPy()\nSet XLPy = Outside.Server()\nEnd Function\n"
    stock = code.getvalue().replace("ThisWorkbook, Application.Caller", "Empty")
    excel = Excel({"Prelude": prelude, "Stock": '#Const App = "Microsoft Excel"\n' + stock})
    excel.outside.server, excel.outside.caller = server(), excel.app.sheet(1).sheet.vba_get("Range", ["A1"])
    for name in ("VASICEK2F_YIELD", "LONGSTAFF_OPTION", "HULLWHITE_MODEL"):
        example = FUNCTIONS[name].example
        assert as_rows(
            excel.value(f"{name}({', '.join(repr(given).replace(chr(39), chr(34)) for given in example)})")
        ) == evaluate(name, *example)
    assert "Did you mean 3%" in excel.value("VASICEK_YIELD(5, 3, 0.25, 0.05, 0.012)")


def read_as_xlwings_does(cells, *areas):
    """Each area is a first row, a last row and a width, in a sheet whose cells are `cells`."""
    server()
    from xlwings import conversion

    from ratewings_addin.excel import udfs

    def area(top, bottom, width):
        counts = {"Rows": SimpleNamespace(Count=bottom - top + 1), "Columns": SimpleNamespace(Count=width)}
        values = tuple(tuple(row[:width]) for row in cells[top - 1 : bottom]) if bottom <= len(cells) else "too many"
        return SimpleNamespace(Worksheet=sheet, Row=top, Column=1, Value2=values, **counts)

    sheet = SimpleNamespace(Cells=lambda row, column: (row, column), Range=lambda a, b: area(a[0], b[0], b[1]))
    vars(sheet).update(vars(area(1, 2**20, 2**14)), UsedRange=area(1, len(cells), 2))
    source = SimpleNamespace(api=SimpleNamespace(Areas=[area(*each) for each in areas]), sheet=None)
    options = udfs.IR_YIELD.__xlfunc__["args"][0]["options"]
    return udfs.IR_YIELD(conversion.read(source, None, options, engine_name="excel"), 5.0)


def test_areas_are_joined_and_whole_columns_trimmed():
    cells = [*model("HOLEE", sigma=0.01), [1.0, 0.06], [10.0, 0.07]]
    expected = [[pytest.approx(0.06 + 0.01 * 4 / 9)]]
    assert read_as_xlwings_does(cells, (1, 2, 2), (3, 4, 2)) == expected == read_as_xlwings_does(cells, (1, 2**20, 2))


def test_dates_follow_the_calling_workbook(monkeypatch):
    server()
    from ratewings_addin.excel import udfs

    assert ["maturity", 47726.0] in udfs.IR_BOND_TERMS("2030-08-31", 0.06)
    monkeypatch.setattr(udfs.xw.Book, "caller", lambda: SimpleNamespace(api=SimpleNamespace(Date1904=True)))
    assert ["maturity", 46264.0] in udfs.IR_BOND_TERMS("2030-08-31", 0.06)
