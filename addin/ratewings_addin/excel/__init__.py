"""The Excel host, on Windows, with xlwings as its transport."""


def vba_name(argument: str) -> str:
    """An argument's name in generated code. A keyword there would stop the whole project from compiling."""
    return f"{argument}_" if argument == "to" else argument
