"""install, uninstall, doctor and build."""

from collections.abc import Callable, Iterator
from enum import StrEnum
from pathlib import Path
from types import ModuleType
from typing import Annotated, Any

import typer

from ratewings_addin.calc import install as calc
from ratewings_addin.cli.display import note
from ratewings_addin.excel import install as excel
from ratewings_addin.hosting import InstallError


class Host(StrEnum):
    excel = "excel"
    calc = "calc"


AnyHost = Annotated[Host | None, typer.Argument(help="Each one that is found, if left out.", show_default=False)]
Profile = Annotated[Path | None, typer.Option(help="A LibreOffice profile folder other than your usual one.")]


def _hosts(host: Host | None, profile: Path | None) -> Iterator[tuple[ModuleType, tuple[Any, ...]]]:
    modules = {Host.excel: excel, Host.calc: calc}
    chosen = [modules[host]] if host else [module for module in modules.values() if module.found()]
    if not chosen:
        raise InstallError(
            "Neither Excel for Windows nor LibreOffice was found. Install one of them, or name it: excel or calc."
        )
    return ((module, (profile,) if module is calc else ()) for module in chosen)


def _each(host: Host | None, profile: Path | None, action: Callable[..., bool]) -> None:
    """One host's failure does not keep the other from its turn."""
    sound = True
    for module, arguments in _hosts(host, profile):
        try:
            sound = action(module, *arguments) and sound
        except InstallError as error:
            note(f"{module.TITLE}: {error}")
            sound = False
    raise typer.Exit(0 if sound else 1)


def _reported(step: str) -> Callable[..., bool]:
    def action(module: ModuleType, *arguments: Any) -> bool:
        typer.echo(f"{module.TITLE}: {getattr(module, step)(*arguments)}")
        return True

    return action


def install(host: AnyHost = None, profile: Profile = None) -> None:
    """Install the add-in for the current user, or install it again."""
    _each(host, profile, _reported("install"))


def uninstall(host: AnyHost = None, profile: Profile = None) -> None:
    """Remove the add-in. Workbooks are not touched."""
    _each(host, profile, _reported("uninstall"))


def doctor(host: AnyHost = None, profile: Profile = None) -> None:
    """Check an installed add-in, and say how to mend what is wrong."""

    def examine(module: ModuleType, *arguments: Any) -> bool:
        typer.echo(module.TITLE)
        sound = True
        for finding in module.doctor(*arguments):
            typer.echo(f"  {'FAIL' if finding.remedy else 'ok':4}  {finding.subject}: {finding.detail}")
            if finding.remedy:
                typer.echo(f"        {finding.remedy}")
                sound = False
        return sound

    _each(host, profile, examine)


def build(host: Host, out: Annotated[Path, typer.Option(help="The .xlam or .oxt file to write.")]) -> None:
    """Only build the add-in, on any system."""
    from ratewings_addin.calc.build import build as build_calc
    from ratewings_addin.excel.build import build as build_excel

    if host is Host.excel:
        build_excel(out)
    else:
        build_calc(out)
    typer.echo(f"Wrote {out}")
