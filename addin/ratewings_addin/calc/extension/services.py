"""The UNO services: the worksheet functions, the buttons, and the hook that runs when a workbook opens."""

from __future__ import annotations

import contextlib
import json
import os
import struct
from typing import Any

import unohelper
from com.sun.star.task import XJob, XJobExecutor
from org.ratewings import XFunctions

from .dialogs import Dialogs, ScriptedDialogs
from .document import Document, date_shift, trimmed
from .formulas import SERVICE
from .link import Link, LinkError

with open(os.path.join(os.path.dirname(__file__), "settings.json"), encoding="utf-8") as _file:
    _SETTINGS = json.load(_file)
_FUNCTIONS = frozenset(_SETTINGS["functions"])
_LINK = Link(_SETTINGS["python"], _SETTINGS["edition"], _SETTINGS["time_limit"], _SETTINGS["remedy"])
_ERROR_CODES = {"#N/A": 32767, "#NUM!": 503, "#VALUE!": 519}
_SPREADSHEET = "com.sun.star.sheet.SpreadsheetDocument"
_WARNING = 2
_BINDING_PROBLEMS: dict[str, str] = {}
"""A workbook is bound before it has a window, so what went wrong waits here for the OnLoad event."""


def _error(code: str) -> float:
    """Calc shows a NaN that carries one of its error numbers as that error."""
    return float(struct.unpack("<d", struct.pack("<Q", 0x7FF8000000000000 | _ERROR_CODES.get(code, 519)))[0])


def _desktop(context: Any) -> Any:
    return context.ServiceManager.createInstanceWithContext("com.sun.star.frame.Desktop", context)


def _warn(context: Any, message: str, model: Any = None) -> None:
    """A bar above the sheet, since a dialog must not open during a recalculation."""
    with contextlib.suppress(Exception):  # There may be no window yet.
        controller = (model or _desktop(context).CurrentComponent).CurrentController
        if controller.hasInfobar("ratewings"):
            controller.removeInfobar("ratewings")
        controller.appendInfobar("ratewings", "Ratewings", message, _WARNING, (), True)


class Functions(unohelper.Base, XFunctions):
    def __init__(self, context: Any) -> None:
        self.context = context

    def call(self, name: str, document: Any, arguments: tuple[Any, ...]) -> Any:
        try:
            rows = _LINK.ask("call", name, trimmed(arguments), date_shift(document))
        except LinkError as fault:
            if fault.news:
                _warn(self.context, str(fault))
            return ((_error("#N/A"),),)
        if _LINK.notice:
            _warn(self.context, _LINK.notice)
            _LINK.notice = ""
        return tuple(tuple(_error(cell["error"]) if isinstance(cell, dict) else cell for cell in row) for row in rows)


def _method(name: str) -> Any:
    if name in _SETTINGS["text_valued"]:
        return lambda self, document, *arguments: self.call(name, document, arguments)[0][0]
    return lambda self, document, *arguments: self.call(name, document, arguments)


for _name in _FUNCTIONS:
    setattr(Functions, _name, _method(_name))


class Actions(unohelper.Base, XJobExecutor, XJob):
    """`trigger("calibrate")` presses a button. `execute` does so with no dialogs: see docs/calc.md."""

    def __init__(self, context: Any) -> None:
        self.context = context

    def trigger(self, macro: str) -> None:
        model = _desktop(self.context).CurrentComponent
        if model is not None and model.supportsService(_SPREADSHEET):
            self._converse(macro, model, Dialogs(self.context, model.CurrentController.Frame))

    def execute(self, arguments: Any) -> tuple[str, ...]:
        given = {argument.Name: argument.Value for argument in arguments}
        model = given.get("Document") or _desktop(self.context).CurrentComponent
        dialogs = ScriptedDialogs(self.context, model.CurrentController.Frame, given.get("Answers", ()))
        self._converse(given["Macro"], model, dialogs)
        return tuple(dialogs.said)

    def _converse(self, macro: str, model: Any, dialogs: Dialogs) -> None:
        document = Document(model, _desktop(self.context), _FUNCTIONS)
        try:
            request, arguments, table = _LINK.ask("macro", macro, None, "", date_shift(model))
            while request != "done":
                answer, failure = None, ""
                try:
                    if request != "wait":
                        owner = document if hasattr(document, request) else dialogs
                        answer = getattr(owner, request)(*arguments, *([table] if table else []))
                except Exception as error:
                    failure = (
                        str(error)
                        or f"Calc refused the request ({type(error).__name__}). Check the selection and the file."
                    )
                request, arguments, table = _LINK.ask("macro", "", answer, failure)
            problem = arguments[0]
        except LinkError as fault:
            problem = str(fault)
        finally:
            dialogs.finish()
        if problem:
            dialogs.tell(problem)


class OnLoad(unohelper.Base, XJob):
    """Ties an opened workbook's formulas to this extension, which older Calcs do not do for an .xlsx."""

    def __init__(self, context: Any) -> None:
        self.context = context

    def execute(self, arguments: Any) -> None:
        environment = {
            item.Name: item.Value for group in arguments if group.Name == "Environment" for item in group.Value
        }
        model = environment.get("Model")
        if model is None or not model.supportsService(_SPREADSHEET):
            return
        if environment.get("EventName") == "OnLoadFinished":
            _BINDING_PROBLEMS[model.RuntimeUID] = self._bind(model)
        elif problem := _BINDING_PROBLEMS.pop(model.RuntimeUID, ""):
            message = f"Some formulas are not tied to Ratewings. {problem} Repair formulas tries again."
            _warn(self.context, message, model)

    def _bind(self, model: Any) -> str:
        """Gives what went wrong, if anything did."""
        try:
            return Document(model, _desktop(self.context), _FUNCTIONS).rebind(everything=False)[1]
        except Exception as error:
            return f"{str(error) or type(error).__name__}."


IMPLEMENTATIONS = unohelper.ImplementationHelper()
IMPLEMENTATIONS.addImplementation(Functions, SERVICE, ("com.sun.star.sheet.AddIn",))
IMPLEMENTATIONS.addImplementation(Actions, "org.ratewings.Actions", ("org.ratewings.Actions",))
IMPLEMENTATIONS.addImplementation(OnLoad, "org.ratewings.OnLoad", ("com.sun.star.task.Job",))
