"""Answers the requests of a macro that need the user."""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import Any

import uno

_OK_BUTTON, _YES_NO_BUTTONS, _YES = 1, 3, 2
_OPEN_DIALOG, _SAVE_DIALOG = 0, 1


class Dialogs:
    def __init__(self, context: Any, frame: Any) -> None:
        self.context, self.frame = context, frame
        self._indicator: Any = None

    def _service(self, name: str) -> Any:
        return self.context.ServiceManager.createInstanceWithContext(f"com.sun.star.{name}", self.context)

    def _box(self, kind: str, buttons: int, text: str) -> int:
        window, style = self.frame.ContainerWindow, uno.Enum("com.sun.star.awt.MessageBoxType", kind)
        return int(window.Toolkit.createMessageBox(window, style, buttons, "Ratewings", text).execute())

    def tell(self, message: str) -> None:
        self._box("INFOBOX", _OK_BUTTON, message)

    def ask(self, question: str) -> str:
        return "yes" if self._box("QUERYBOX", _YES_NO_BUTTONS, question) == _YES else "no"

    def prompt(self, question: str, default: str) -> str:
        model = self._service("awt.UnoControlDialogModel")
        top = 9 * sum(1 + len(line) // 60 for line in question.split("\n")) + 10
        model.Title, model.Width, model.Height = "Ratewings", 240, top + 42
        controls: list[tuple[str, tuple[int, int, int, int], dict[str, Any]]] = [
            ("FixedText", (6, 6, 228, top - 8), {"Label": question, "MultiLine": True}),
            ("Edit", (6, top, 228, 14), {"Text": default}),
            ("Button", (130, top + 22, 50, 14), {"Label": "OK", "PushButtonType": 1, "DefaultButton": True}),
            ("Button", (184, top + 22, 50, 14), {"Label": "Cancel", "PushButtonType": 2}),
        ]
        for number, (kind, place, settings) in enumerate(controls):
            control = model.createInstance(f"com.sun.star.awt.UnoControl{kind}Model")
            control.PositionX, control.PositionY, control.Width, control.Height = place
            for name, value in settings.items():
                setattr(control, name, value)
            model.insertByName(str(number), control)
        dialog, window = self._service("awt.UnoControlDialog"), self.frame.ContainerWindow
        dialog.setModel(model)
        dialog.createPeer(window.Toolkit, window)
        try:
            dialog.getControl("1").setSelection(uno.createUnoStruct("com.sun.star.awt.Selection", 0, len(default)))
            return str(dialog.getControl("1").Text) if dialog.execute() else ""
        finally:
            dialog.dispose()

    def _pick(self, kind: int, suggestion: str = "") -> list[str]:
        picker = self._service("ui.dialogs.FilePicker")
        uno.invoke(picker, "initialize", ((uno.Any("short", kind),),))
        picker.setMultiSelectionMode(kind == _OPEN_DIALOG)
        if suggestion:
            picker.setDisplayDirectory(uno.systemPathToFileUrl(os.path.dirname(suggestion)))
            picker.setDefaultName(os.path.basename(suggestion))
        return [uno.fileUrlToSystemPath(url) for url in picker.getSelectedFiles()] if picker.execute() else [""]

    def pick_files(self) -> list[str]:
        return self._pick(_OPEN_DIALOG)

    def pick_target(self, suggestion: str) -> str:
        return self._pick(_SAVE_DIALOG, suggestion)[0]

    def progress(self, text: str, share: float) -> None:
        if self._indicator is None:
            self._indicator = self.frame.createStatusIndicator()
            self._indicator.start(text, 100)
        self._indicator.setText(text)
        self._indicator.setValue(int(100 * share))

    def finish(self) -> None:
        if self._indicator is not None:
            self._indicator.end()


class ScriptedDialogs(Dialogs):
    """For a macro run from a script: takes its answers from a list, and keeps what would have been shown."""

    def __init__(self, context: Any, frame: Any, answers: Sequence[Any]) -> None:
        super().__init__(context, frame)
        self.answers = list(answers)
        self.said: list[str] = []

    def _next(self, question: str) -> Any:
        self.said.append(question)
        return self.answers.pop(0) if self.answers else ""

    def tell(self, message: str) -> None:
        self.said.append(message)

    def ask(self, question: str) -> str:
        return str(self._next(question))

    def prompt(self, question: str, default: str) -> str:
        return str(self._next(question))

    def _pick(self, kind: int, suggestion: str = "") -> list[str]:
        return str(self._next("Which file?")).split("\n")
