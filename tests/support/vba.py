"""Runs VBA from the built add-in in pyopenvba's interpreter, into our server and xlwings' real CallUDF.

The DLL, COM and files are replaced, as are the dialogs and the few members that the interpreter's Excel lacks.
"""

import re
from dataclasses import replace

from pyopenvba import ExcelFile
from pyopenvba.apps.excel import ExcelApplication, _model
from pyopenvba.exceptions import VBAUnsupportedError
from pyopenvba.interpreter import _values as values
from pyopenvba.interpreter._objects import VBAObject, member, method, setter

from support.xlwings_windows import MISSING, SCODE, our_server

PYTHON = r"C:\Program Files\rates\Scripts\python.exe"
COMMAND = r'cmd /c call "C:\Program Files\rates\Scripts\ratewings"'
CONFIG = r"C:\Users\me\.ratewings\ratewings.conf"
INTERRUPT, ERROR_HANDLER = 1, 2
"""Two values of Application.EnableCancelKey. The third disables Esc."""

STAND_INS = """
Function LoadLibrary(path)
    LoadLibrary = Outside.Load(path)
End Function
Function XLPyDLLActivateAuto(result, config, mode)
    If mode <> 1 Then Exit Function
    result = Outside.Start(config)
    If result = "" Then Set result = Outside.Server() Else XLPyDLLActivateAuto = 1
End Function
Function MsgBox(text, Optional buttons, Optional title)
    MsgBox = Outside.Show(text, buttons)
End Function
Function InputBox(text, Optional title, Optional default)
    InputBox = Outside.Reply(text)
End Function
"""
_UNSUPPORTED = {
    r"(?m)^Attribute .*\n": "",
    r"(?m)^ *Private Declare .*\n": "",
    r"WithEvents ": "",
    r'Environ\$\("USERPROFILE"\)': "Outside.Profile()",
    r"FreeFile": "1",
    r"Open path For Input As #handle": "Outside.OpenFile path",
    r"EOF\(handle\)": "Outside.AtEnd()",
    r"Line Input #handle, entry": "entry = Outside.NextLine()",
    r"Close #handle": "",
}
"""What the interpreter cannot run, and what takes its place."""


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

    def __init__(self, server, calls):
        self.server, self.calls = server, calls

    @method
    def CallUDF(self, module, name, arguments, workbook=values.MISSING, caller=values.MISSING):
        if not self.alive:
            raise values.error(462, "The remote server does not exist")
        self.calls.append((name, *to_python(arguments)))
        try:
            return to_vba(self.server.CallUDF(module, name, to_python(arguments)))
        except Exception as error:
            raise values.error(1000, f"{type(error).__name__}: {error}") from error


class Outside(VBAObject):
    """Everything that the interpreter's Excel lacks: the user, files, Python's process, and some of its own state."""

    def __init__(self):
        self.said, self.answers, self.commands, self.calls = [], [], [], []
        self.server, self.python, self.start_fault, self.loaded = our_server(), None, "", []
        self.files = {CONFIG: [f'"INTERPRETER_WIN","{PYTHON}"', f'"COMMAND","{COMMAND}"']}
        self.links, self.copy_from, self.date1904 = [], None, False
        self.caller, self.toolbar_enabled, self.uncalculated = values.VBAErrorValue(2023), True, set()
        self.cancel_key, self.protected_views, self.refusing = INTERRUPT, 0, False
        self.profile, self.entered, self.refused = r"C:\Users\me", [], set()

    @method
    def Profile(self):
        """As Environ$ gives it: with a question mark for each letter that the code page lacks."""
        return self.profile.encode("cp1252", "replace").decode("cp1252")

    @method
    def Load(self, path):
        self.loaded.append(path)
        return values.VBAInt(int("Scripts" not in path))

    @method
    def Start(self, command):
        """The DLL's complaint, if it has one."""
        self.commands.append(command)
        return self.start_fault

    @method
    def Server(self):
        self.python = _Python(self.server, self.calls)
        return self.python

    @method
    def OpenFile(self, path):
        if path not in self.files:
            raise values.error(53)
        self._lines = list(self.files[path])

    @method
    def AtEnd(self):
        return not self._lines

    @method
    def NextLine(self):
        return self._lines.pop(0)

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
        return _Missing.outside.caller

    @method
    def CommandBars(self, Index):
        return _Missing()

    @method
    def Controls(self, Index):
        return self

    @member
    def Enabled(self):
        return _Missing.outside.toolbar_enabled

    @member
    def ProtectedViewWindows(self):
        return _Missing()

    @member
    def Count(self):
        return values.VBAInt(_Missing.outside.protected_views)

    @member
    def EnableCancelKey(self):
        return values.VBAInt(_Missing.outside.cancel_key)

    @setter("EnableCancelKey")
    def _set_cancel_key(self, value):
        _Missing.outside.cancel_key = int(value)

    @method
    def IsAddin(self):
        return False

    @method
    def Date1904(self):
        return _Missing.outside.date1904

    @method
    def LinkSources(self, Type=None):
        if _Missing.outside.refusing:
            raise values.error(1004, "Excel is not ready.")
        return to_vba(list(_Missing.outside.links)) if _Missing.outside.links else values.EMPTY

    @method
    def ChangeLink(self, Name, NewName, Type=None):
        if Name in _Missing.outside.refused:
            raise values.error(1004)
        _Missing.outside.links[_Missing.outside.links.index(Name)] = NewName

    @method
    def SaveCopyAs(self, Filename):
        with open(Filename, "wb") as copy:
            copy.write(_Missing.outside.copy_from.read_bytes())


for _owner, _members in (
    (_model.Application, "getopenfilename getsaveasfilename caller commandbars protectedviewwindows enablecancelkey"),
    (_model.Workbook, "isaddin date1904 linksources changelink savecopyas"),
):
    for _member in _members.split():
        _owner.vba_add_member(_Missing._vba_members[_member])


def _value2(cells):
    """As Excel's, where the interpreter's stops at the cells in use, and knows no cell that is not yet calculated."""
    area = cells.first
    assert area.rows * area.columns < 100_000, "a whole column was read"
    items = [
        values.EMPTY if (row, column) in _Missing.outside.uncalculated else cells._read(row, column, raw=True)
        for column in range(area.left, area.right + 1)
        for row in range(area.top, area.bottom + 1)
    ]
    return items[0] if len(items) == 1 else values.VBAArray([(1, area.rows), (1, area.columns)], items=items)


_model.Range._vba_members["value2"] = replace(_model.Range._vba_members["value2"], getter=_value2)


def _formula2(cells: _model.Range) -> object:
    """The interpreter cannot parse a link to a file or a program, so such a formula is given as it is stored."""
    try:
        return cells.Formula2()
    except VBAUnsupportedError:
        return cells.vba_get("Formula")


_model.Range._vba_members["formula2"] = replace(_model.Range._vba_members["formula2"], getter=_formula2)


def _watch(owner: type, name: str) -> None:
    """Records each formula that is entered through a member, and refuses those that a test has listed."""
    usual = owner._vba_members[name]

    def enter(target: VBAObject, formula: str) -> None:
        if outside := _Missing.outside:
            if formula in outside.refused:
                raise values.error(1004)
            outside.entered.append(formula)
        usual.setter(target, formula)

    owner._vba_members[name] = replace(usual, setter=enter)


for _member in ("formula", "formula2", "formulaarray"):
    _watch(_model.Range, _member)
_watch(_model.DefinedName, "refersto")


def modules_of(xlam):
    with ExcelFile(xlam) as addin:
        return {name: addin.get_module(name).replace("\r", "") for name in addin.module_names()}


def is_class(code):
    return "Attribute VB_Base" in code


class Excel:
    def __init__(self, modules):
        self.app = ExcelApplication()
        self.app.add_workbook()
        self.outside, self._runs = Outside(), 0
        _Missing.outside, interpreter = self.outside, self.app.interpreter
        for name, code in ({"StandIns": STAND_INS} | modules).items():
            kind = "class" if is_class(code) else "standard"
            for pattern, stand_in in _UNSUPPORTED.items():
                code = re.sub(pattern, stand_in, code)
            self.app.add_module(code, name=name, kind=kind)
        self._objects, usual = {"outside": self.outside}, interpreter.host.global_object
        interpreter.host.global_object = lambda name: self._objects.get(name) or usual(name)
        for name, code in modules.items():
            if "VB_PredeclaredId = True" in code:
                self._objects[name.lower()] = interpreter.create(name)

    @classmethod
    def with_addin(cls, xlam):
        return cls({name: code for name, code in modules_of(xlam).items() if name.startswith(("Ratewings", "Xlwings"))})

    def in_cell(self, cell, expression):
        """A function's result when that cell calls it."""
        from_vba, self.outside.caller = self.outside.caller, self.app.sheet(1).sheet.vba_get("Range", [cell])
        try:
            return self.value(expression)
        finally:
            self.outside.caller = from_vba

    def event(self, name, *arguments):
        """Raises one of the application's events for the active workbook. Gives what the user was shown."""
        self.outside.said = []
        self._objects["ratewingsbinder"].vba_get(f"host_{name}", [self.app.workbook, *arguments])
        return self.outside.said

    def with_esc(self, chance, work):
        """Does the work, with Esc pressed at the given chance, counted in statements while Excel listens for it.

        Gives whether there was such a chance.
        """
        interpreter, chances = self.app.interpreter, 0
        execute, mode = interpreter._execute, self.value("Application.Calculation")

        def watched(statement, frame):
            nonlocal chances
            if self.outside.cancel_key == INTERRUPT:  # Here Esc offers End, which must find nothing to undo.
                busy = self._objects["ratewingsmacros"].variables["busy"].get()
                assert not busy and self.app.application.vba_get("Calculation") == mode
            elif self.outside.cancel_key == ERROR_HANDLER and frame.module.name != "StandIns":
                chances += 1
                if chances == chance:
                    raise values.error(18, "User interrupt occurred")
            execute(statement, frame)

        interpreter._execute = watched
        try:
            work()
        finally:
            del interpreter._execute
        return chances >= chance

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


def as_rows(result):
    if not isinstance(result, tuple):
        return [[result]]
    return list(map(list, result)) if isinstance(result[0], tuple) else [list(result)]
