"""The commands, gathered into one program."""

from collections.abc import Sequence
from importlib import import_module
from importlib.util import find_spec
from typing import Annotated

import typer

from gompertz_bayes import __version__
from gompertz_bayes.cli.terminal import ClosedPipe, show

# Each is a module of this package that holds a function of the same name.
_COMMANDS = ("fit", "check", "study")


def dispatch(arguments: Sequence[str] | None) -> int:
    """Run the command that the arguments name, and return its status."""
    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(_program)
    for name in _COMMANDS:
        if find_spec(f"{__package__}.{name}"):
            app.command(name)(getattr(import_module(f"{__package__}.{name}"), name))
    try:
        app(arguments, prog_name="gompertz-bayes")
    except ClosedPipe:
        raise BrokenPipeError from None
    except SystemExit as stop:
        return int(stop.code or 0)
    return 0


def _show_version(asked: bool) -> None:
    if asked:
        show(f"gompertz-bayes {__version__}")
        raise typer.Exit


def _program(
    version: Annotated[
        bool,
        typer.Option(
            "--version", metavar="", callback=_show_version, is_eager=True, help="Show the version."
        ),
    ] = False,
) -> None:
    """Bayesian inference for Gompertz lifetimes and stress-strength reliability.

    Start with: gompertz-bayes fit FILE
    """
