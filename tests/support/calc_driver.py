"""Drives one headless Calc. A Python that has `uno` runs this, and is sent a line of JSON for each method."""

import json
import subprocess
import sys
import time
import traceback
import uuid

import uno
from com.sun.star.beans import NamedValue, PropertyValue

ERRORS = {503: "#NUM!", 519: "#VALUE!", 525: "#NAME?", 532: "#DIV/0!", 32767: "#N/A"}


def _properties(**given):
    return tuple(PropertyValue(Name=name, Value=value) for name, value in given.items() if value)


class Driver:
    def __init__(self, program, profile):
        pipe = "ratewings" + uuid.uuid4().hex
        options = ["--headless", "--norestore", "--nodefault", f"--accept=pipe,name={pipe};urp;"]
        self.office = subprocess.Popen(
            [program, f"-env:UserInstallation={profile}", *options], stdout=subprocess.DEVNULL
        )
        local = uno.getComponentContext()
        resolver = local.ServiceManager.createInstanceWithContext("com.sun.star.bridge.UnoUrlResolver", local)
        for _ in range(2400):
            try:
                self.context = resolver.resolve(f"uno:pipe,name={pipe};urp;StarOffice.ComponentContext")
                break
            except Exception:
                time.sleep(0.05)
        self.desktop = self.service("com.sun.star.frame.Desktop")
        self.book = None

    def service(self, name):
        return self.context.ServiceManager.createInstanceWithContext(name, self.context)

    def cells(self, where):
        """A range's name, 'Sheet.A1:B2', or an address on the first sheet."""
        if self.book.NamedRanges.hasByName(where):
            return self.book.NamedRanges.getByName(where).ReferredCells
        sheet, _, address = where.rpartition(".")
        return (self.book.Sheets.getByName(sheet) if sheet else self.book.Sheets.getByIndex(0)).getCellRangeByName(
            address
        )

    def open(self, path=None, password=None):
        self.close()
        url = uno.systemPathToFileUrl(path) if path else "private:factory/scalc"
        self.book = self.desktop.loadComponentFromURL(url, "_blank", 0, _properties(Password=password))

    def close(self):
        for book in list(self.desktop.Components):
            book.close(True)

    def titles(self):
        return [book.Title for book in self.desktop.Components]

    def save(self, path, kind, password=None):
        self.book.storeToURL(uno.systemPathToFileUrl(path), _properties(FilterName=kind, Password=password))

    def set(self, where, rows, row=0, column=0):
        origin = self.cells(where)
        top, left = origin.RangeAddress.StartRow + row, origin.RangeAddress.StartColumn + column
        target = origin.Spreadsheet.getCellRangeByPosition(left, top, left + len(rows[0]) - 1, top + len(rows) - 1)
        target.DataArray = tuple(map(tuple, rows))

    def clear(self, where):
        self.cells(where).clearContents(1 | 2 | 4 | 16)

    def type(self, where, formula):
        """Enters a formula as a user types it, with the names that the wizard shows."""
        cells = self.cells(where)
        first = cells.getCellByPosition(0, 0)
        first.FormulaLocal = formula
        if ":" in where:
            formula = first.Formula
            first.Formula = ""
            cells.ArrayFormula = formula

    def timed_formulas(self, where, formulas):
        """Seconds to enter and calculate them, and seconds to calculate them again."""
        started = time.perf_counter()
        self.cells(where).FormulaArray = tuple(map(tuple, formulas))
        self.cells(where).getDataArray()
        entered = time.perf_counter()
        self.book.calculateAll()
        return entered - started, time.perf_counter() - entered

    def get(self, where):
        return self._values(self.cells(where))

    def _values(self, cells):
        def error(i, j):
            code = cells.getCellByPosition(j, i).getError()
            return ERRORS.get(code, f"#{code}")

        return [[error(i, j) if v is None else v for j, v in enumerate(row)] for i, row in enumerate(cells.DataArray)]

    def formulas(self, where):
        return self.cells(where).FormulaArray

    def everything(self):
        found = {}
        for sheet in self.book.Sheets:
            cursor = sheet.createCursor()
            cursor.gotoEndOfUsedArea(False)
            end = cursor.RangeAddress
            found[sheet.Name] = self._values(sheet.getCellRangeByPosition(0, 0, end.EndColumn, end.EndRow))
        return found

    def chart_data(self, sheet):
        charts = self.book.Sheets.getByName(sheet).Charts
        return [
            [
                list(sequence.Values.Data)
                for kind in chart.EmbeddedObject.FirstDiagram.CoordinateSystems[0].ChartTypes
                for series in kind.DataSeries
                for sequence in series.DataSequences
            ]
            for chart in charts
        ]

    def name(self, name, address):
        self.book.NamedRanges.addNewByName(name, address, self.cells("A1").CellAddress, 0)

    def set_day_zero(self, year, month, day):
        self.book.NullDate = uno.createUnoStruct("com.sun.star.util.Date", day, month, year)

    def select(self, where):
        self.book.CurrentController.select(self.cells(where))

    def protect(self, sheet):
        self.book.Sheets.getByName(sheet).protect("")

    def modified(self):
        return self.book.isModified()

    def recalculate(self):
        self.book.calculateAll()

    def click(self, macro):
        """As the menu does."""
        dispatcher = self.service("com.sun.star.frame.DispatchHelper")
        dispatcher.executeDispatch(
            self.book.CurrentController.Frame, f"service:org.ratewings.Actions?{macro}", "", 0, ()
        )

    def run(self, macro, *answers):
        arguments = NamedValue("Macro", macro), NamedValue("Answers", answers), NamedValue("Document", self.book)
        return self.service("org.ratewings.Actions").execute(arguments)

    def take_warning(self):
        """Whether a warning bar shows. It is then dismissed."""
        controller = self.book.CurrentController
        if shown := controller.hasInfobar("ratewings"):
            controller.removeInfobar("ratewings")
        return shown

    def wizard_help(self, function):
        described = self.service("com.sun.star.sheet.FunctionDescriptions").getByName(function)
        found = {entry.Name: entry.Value for entry in described}
        return found["Description"], [[argument.Name, argument.Description] for argument in found["Arguments"]]

    def pid(self):
        return self.office.pid

    def quit(self):
        try:
            self.close()
            self.desktop.terminate()
        finally:
            self.office.wait(30)


if __name__ == "__main__":
    driver = Driver(*sys.argv[1:])
    for line in sys.stdin:
        method, arguments = json.loads(line)
        try:
            print(json.dumps({"result": getattr(driver, method)(*arguments)}), flush=True)
        except Exception:
            print(json.dumps({"error": traceback.format_exc()}), flush=True)
