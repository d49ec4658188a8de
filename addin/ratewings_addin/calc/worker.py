"""The Python that Calc's extension starts. It answers a line of JSON with a line of JSON."""

import json
import os
import sys
from typing import Any

from ratewings_addin import CellError, evaluate
from ratewings_addin.hosting import stale_notice
from ratewings_addin.macros.conversation import advance
from ratewings_addin.sheet.date_system import shifted

_DECODER = json.JSONDecoder(object_hook=lambda error: CellError(error["error"], error.get("message", "")))
_ENCODER = json.JSONEncoder(default=lambda error: {"error": error.code})


def _call(name: str, arguments: list[Any], shift: float = 0.0) -> Any:
    return evaluate(name, *arguments, day_zero=shifted(shift))


def answer(kind: str, name: str, *rest: Any) -> Any:
    return _call(name, *rest) if kind == "call" else advance(name, *rest)


def serve(edition: str) -> None:
    # Answers go to a copy of standard output, so that a stray print cannot break the protocol.
    output = os.fdopen(os.dup(1), "w", encoding="utf-8")
    os.dup2(2, 1)
    print(_ENCODER.encode(stale_notice(edition)), file=output, flush=True)
    for line in sys.stdin:
        output.write(_ENCODER.encode(answer(*_DECODER.decode(line))) + "\n")
        output.flush()


if __name__ == "__main__":
    serve(sys.argv[1])
