"""The `ratewings` command."""

import io
import sys
from collections.abc import Callable
from typing import Annotated

import typer

import ratewings
from ratewings.errors import RatewingsError
from ratewings_addin.cli import batch, fitting, hosts, markets
from ratewings_addin.system import commands

app = typer.Typer(
    help="Interest-rate models in spreadsheet cells.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
_COMMANDS: dict[str, Callable[..., None]] = {
    "demo": markets.demo,
    "install": hosts.install,
    "uninstall": hosts.uninstall,
    "doctor": hosts.doctor,
    "build": hosts.build,
    "templates": markets.templates,
    "import": markets.import_yields,
    "fit": fitting.fit,
    "price": batch.price,
    "simulate": batch.simulate,
}
for _name, _command in _COMMANDS.items():
    app.command(_name)(_command)


def _print_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"ratewings {ratewings.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Options that come before any command."""


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # A Windows console may lack the letters of a path.
    try:
        app(prog_name=commands.ratewings())
    except RatewingsError as error:
        sys.exit(f"Error: {error}")
    except OSError as error:
        sys.exit(
            f"Error: {error.filename2 or error.filename or 'a file'} cannot be used ({error.strerror}). Check the "
            "path, and close it elsewhere."
        )
