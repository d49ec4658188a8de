"""Runs VBA from the built add-in in pyopenvba's interpreter, into xlwings' real CallUDF.

The DLL and COM are replaced, as are the dialogs and the few members that the interpreter's Excel lacks.
"""

import re

from pyopenvba import ExcelFile
from pyopenvba.apps.excel import ExcelApplication, _model
from pyopenvba.interpreter import _values as values
from pyopenvba.interpreter._objects import VBAObject, method

from support.xlwings_windows import MISSING, SCODE, server

OUR_MODULES = [f"Ratewings{name}" for name in ("Constants", "Core", "Requests", "Repair", "Functions", "Buttons")]
_STAND_INS = """
Function XLPy()
    Set XLPy = Outside.Start(RatewingsCommand())
End Function
Sub KillPy()
End Sub
Function GetConfig(key, Optional default)
    GetConfig = Outside.Interpreter()
End Function
Function MsgBox(text, Optional buttons, Optional title)
    MsgBox = Outside.Show(text, buttons)
End Function
Function InputBox(text, Optional title, Optional default)
    InputBox = Outside.Reply(text)
End Function
"""


def to_python(value):
    """As pywin32 delivers a Variant."""
    if value is values.MISSING:
        return MISSING
    if value is values.EMPTY or value is None:
        return None
    if isinstance(value, values.VBAErrorValue):
        return SCODE + value.number
    if isinstance(value, list):
        return tuple(map(to_python, value))
    if isinstance(value, values.VBAArray):
        rows, *columns = (range(low, high + 1) for low, high in value.bounds)
        return tuple(
            tuple(to_python(value.get([i, j])) for j in columns[0]) if columns else to_python(value.get([i]))
            for i in rows
        )
    assert not isinstance(value, VBAObject), "an object would cost many more calls across COM"
    return int(value) if isinstance(value, values.VBAInt) else value


def to_vba(value):
    if not isinstance(value, list):
        assert type(value) in (float, int, str, bool), value
        return values.VBAInt(value) if type(value) is int else value
    if not isinstance(value[0], list):
        return values.VBAArray([(0, len(value) - 1)], items=list(map(to_vba, value)))
    items = [to_vba(cell) for column in zip(*value, strict=True) for cell in column]
    return values.VBAArray([(0, len(value) - 1), (0, len(value[0]) - 1)], items=items)


class _Python(VBAObject):
    alive = True

    @method
    def CallUDF(self, module, name, arguments, workbook=values.MISSING, caller=values.MISSING):
        if not self.alive:
            raise values.error(462, "The remote server does not exist")
        try:
            return to_vba(server().CallUDF(module, name, to_python(arguments)))
        except Exception as error:
            raise values.error(1000, f"{type(error).__name__}: {error}") from error


class Outside(VBAObject):
    """Everything beyond Excel's grid: the user, the config and Python's process."""

    def __init__(self):
        self.said, self.answers, self.commands, self.python, self.can_start = [], [], [], None, True
        self.links, self.copy_from, self.date1904 = [], None, False

    @method
    def Start(self, command):
        self.commands.append(command)
        if not self.can_start:
            raise values.error(1000, "Python process exited")
        self.python = _Python()
        return self.python

    @method
    def Interpreter(self):
        return r"C:\Program Files\python.exe"

    @method
    def Show(self, text, buttons):
        asks = buttons is not values.MISSING and int(buttons) & 4
        answer = self.Reply(text) if asks else self.said.append(text)
        return values.VBAInt(6 if answer == "yes" else 7)

    @method
    def Reply(self, text):
        self.said.append(text)
        return self.answers.pop(0) if self.answers else ""


class _Missing(VBAObject):
    """Members of Excel's own objects, each as Microsoft documents it."""

    outside = None

    @method
    def GetOpenFilename(self, FileFilter=None, FilterIndex=None, Title=None, ButtonText=None, MultiSelect=None):
        answer = _Missing.outside.Reply("Which files?")
        return to_vba(answer.split("\n")) if answer else False

    @method
    def GetSaveAsFilename(self, InitialFilename=None, FileFilter=None):
        return _Missing.outside.Reply("Which file?") or False

    @method
    def Caller(self):
        return self.vba_get("ActiveCell")

    @method
    def IsAddin(self):
        return False

    @method
    def Date1904(self):
        return _Missing.outside.date1904

    @method
    def LinkSources(self, Type=None):
        return to_vba(list(_Missing.outside.links)) if _Missing.outside.links else values.EMPTY

    @method
    def ChangeLink(self, Name, NewName, Type=None):
        _Missing.outside.links[_Missing.outside.links.index(Name)] = NewName

    @method
    def SaveCopyAs(self, Filename):
        with open(Filename, "wb") as copy:
            copy.write(_Missing.outside.copy_from.read_bytes())


for _owner, _members in (
    (_model.Application, "getopenfilename getsaveasfilename caller"),
    (_model.Workbook, "isaddin date1904 linksources changelink savecopyas"),
):
    for _member in _members.split():
        _owner.vba_add_member(_Missing._vba_members[_member])


def without_attributes(code):
    return re.sub(r"(?m)^Attribute .*\n", "", code)


class Excel:
    def __init__(self, modules, workbook=None):
        self.app = ExcelApplication.open(workbook) if workbook else ExcelApplication()
        if not workbook:
            self.app.add_workbook()
        self.outside = _Missing.outside = Outside()
        self.outside.copy_from, host, self._runs = workbook, self.app.interpreter.host, 0
        usual = host.global_object
        host.global_object = lambda name: self.outside if name == "outside" else usual(name)
        for name, code in modules.items():
            self.app.add_module(without_attributes(code), name=name)

    @classmethod
    def with_addin(cls, xlam, workbook=None):
        with ExcelFile(xlam) as addin:
            return cls({"StandIns": _STAND_INS} | {name: addin.get_module(name) for name in OUR_MODULES}, workbook)

    def value(self, expression):
        return to_python(self.app.evaluate(expression))

    def do(self, *statements):
        self._runs += 1
        self.app.add_module("\n".join([f"Sub Run{self._runs}()", *statements, "End Sub"]), name=f"Script{self._runs}")
        self.app.run(f"Run{self._runs}")

    def fill(self, top, rows):
        """Writes rows from column A, and gives the VBA for their range."""
        for i, row in enumerate(rows):
            for j, cell in enumerate(row):
                if cell != "":
                    self.app.sheet(1).set_value(f"{chr(65 + j)}{top + i}", cell)
        return f'Range("A{top}:{chr(64 + len(rows[0]))}{top + len(rows) - 1}")'

    def press(self, macro, *answers):
        """What the user was shown."""
        self.outside.answers, self.outside.said = list(map(str, answers)), []
        self.app.run(macro)
        return self.outside.said
