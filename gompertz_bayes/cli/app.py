"""The commands, gathered into one program."""

from collections import Counter
from collections.abc import Sequence
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from gompertz_bayes import __version__
from gompertz_bayes.cli.check import check
from gompertz_bayes.cli.fit import fit
from gompertz_bayes.cli.study import study
from gompertz_bayes.cli.terminal import ClosedPipe, show
from gompertz_bayes.errors import GompertzError


class _Command(TyperCommand):
    """Refuses a second value for an option that takes one, where Typer would keep the last."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        *_, given = self.make_parser(ctx).parse_args(list(args))
        for option, times in Counter(given).items():
            if times > 1 and not (option.multiple or getattr(option, "is_flag", False)):
                raise GompertzError(
                    f"{option.opts[0]} takes one value, and is given {times} times. Keep one."
                )
        return super().parse_args(ctx, args)


def dispatch(arguments: Sequence[str] | None) -> int:
    """Run the command that the arguments name, and return its status."""
    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(_program)
    for command in (fit, check, study):
        app.command(cls=_Command)(command)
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
    """How likely is a strength to exceed a stress, and how long will a unit last?

    Bayesian inference for the reliability R = P(stress < strength) and for
    lifetimes, from a table of failures and censored units. Under the Gompertz
    law the posterior is exact.

    Start with: gompertz-bayes fit FILE
    """
