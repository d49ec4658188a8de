"""Two spreadsheet engines that spill and have LAMBDA, each with as much of `Calc` as the tests use.

An error reads as its text, such as #NUM!.
"""

import re

import formulon
import ironcalc
import numpy as np
import openpyxl
from openpyxl.utils import range_boundaries


class _Engine:
    def open(self, path):
        self.book = self._loaded(path)
        file = openpyxl.load_workbook(path, read_only=True)
        self.sheets, self.names = file.sheetnames, {name: each.value for name, each in file.defined_names.items()}
        return self

    def _place(self, where):
        sheet, address = re.split(r"[.!]", self.names.get(where, where).replace("'", ""))
        return self.sheets.index(sheet), *range_boundaries(address)

    def set(self, where, rows):
        sheet, left, top, *_ = self._place(where)
        for (i, j), value in np.ndenumerate(np.array(rows, object)):
            self._type(sheet, top + i, left + j, value)

    def get(self, where):
        sheet, left, top, right, bottom = self._place(where)
        return [[self._value(sheet, i, j) for j in range(left, right + 1)] for i in range(top, bottom + 1)]

    def everything(self, like):
        """The values at the places of `like`, which are by sheet, row and column."""
        return {(title, i, j): self._value(self.sheets.index(title), i, j) for title, i, j in like}


class IronCalc(_Engine):
    def _loaded(self, path):
        return ironcalc.load_from_xlsx(str(path), "en", "UTC", "en")

    def _type(self, sheet, row, column, value):
        self.book.set_user_input(sheet, row, column, str(value))

    def _value(self, sheet, row, column):
        return self.book.get_cell_value(sheet, row, column)

    def recalculate(self):
        self.book.evaluate()


class Formulon(_Engine):
    def _loaded(self, path):
        return formulon.Workbook.load(path.read_bytes())

    def _type(self, sheet, row, column, value):
        place = sheet, row - 1, column - 1
        if value == "":
            self.book.set_blank(*place)
        elif isinstance(value, str):
            (self.book.set_formula if value.startswith("=") else self.book.set_text)(*place, value)
        else:
            self.book.set_number(*place, value)

    def _value(self, sheet, row, column):
        value = self.book.get_value(sheet, row - 1, column - 1)
        return formulon.error_display_name(value.error_code) if value.kind.name == "ERROR" else value.to_python()

    def recalculate(self):
        self.book.recalc()
