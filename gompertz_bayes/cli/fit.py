"""`gompertz-bayes fit`."""

import os
import sys
from contextlib import ExitStack
from pathlib import Path
from typing import Annotated

import typer

from gompertz_bayes.cli.options import DEFAULT_SEED, Json, ModelOptions, Seed, flag, with_options
from gompertz_bayes.cli.terminal import show
from gompertz_bayes.errors import GompertzError
from gompertz_bayes.files import atomic_path


@with_options
def fit(
    options: ModelOptions,
    method: Annotated[
        str | None,
        typer.Option(
            metavar="<name>",
            help="exact, laplace, nuts, monte_carlo, metropolis or gibbs. By default the best "
            "that the model allows.",
        ),
    ] = None,
    prob: Annotated[float, typer.Option(metavar="<p>", help="Level of the intervals.")] = 0.95,
    at: Annotated[
        list[float] | None,
        typer.Option(metavar="<t>", help="Predict survival and hazard at this age. Repeatable."),
    ] = None,
    quantile: Annotated[
        list[float] | None,
        typer.Option(metavar="<p>", help="Predict the age by which this share fails. Repeatable."),
    ] = None,
    row: Annotated[
        list[str] | None,
        typer.Option(
            metavar="<values>", help="Covariates to predict for, as in age=60,sex=F. Repeatable."
        ),
    ] = None,
    system: Annotated[
        list[str] | None,
        typer.Option(
            metavar="<s/k>", help="Predict that at least S of K components outlast the stress."
        ),
    ] = None,
    losses: Annotated[
        bool, flag("--losses", "Also show Bayes estimates under five losses.")
    ] = False,
    json: Json = False,
    csv: Annotated[bool, flag("--csv", "Print the summary as CSV.")] = False,
    output: Annotated[
        str | None, typer.Option(metavar="<path>", help="Write to this file instead of printing.")
    ] = None,
    report: Annotated[
        str | None, typer.Option(metavar="<path>", help="Also write an HTML report with plots.")
    ] = None,
    save: Annotated[
        str | None, typer.Option(metavar="<path>", help="Also save the result, for gb.load.")
    ] = None,
    draws: Annotated[int | None, typer.Option(metavar="<n>", help="Draws in each chain.")] = None,
    chains: Annotated[int | None, typer.Option(metavar="<n>", help="Chains to sample.")] = None,
    seed: Seed = DEFAULT_SEED,
    no_check: Annotated[
        bool, flag("--no-check", "Skip the quick test of the Gompertz law.")
    ] = False,
) -> None:
    """Fit Gompertz lifetimes in FILE, and R = P(stress < strength) for two groups.

    Examples:

    \b
    gompertz-bayes fit steel.csv
    gompertz-bayes fit steel.csv --report steel.html --save steel.nc
    gompertz-bayes fit leukaemia.csv --strength 6-MP --json
    gompertz-bayes fit rats.csv --at 100 --quantile 0.1
    gompertz-bayes fit steel.csv --stop-at-failure 18 --shape mle --losses
    gompertz-bayes fit motors.csv --group temp --rate "Gamma(1, 10000)"
    gompertz-bayes fit ovarian.csv --formula "age + C(rx)" --row age=60,rx=2 --at 365
    """
    # Imported here, so that --help and --version need not wait for SciPy.
    from gompertz_bayes.arguments import one_of, probability
    from gompertz_bayes.checks.screening import fit_warnings
    from gompertz_bayes.cli import parsing, results
    from gompertz_bayes.cli.loading import load, setting
    from gompertz_bayes.engines import fit as engines

    if json and csv:
        raise GompertzError("Pass --json or --csv, not both.")
    prob = probability(prob, "--prob")
    if method is not None:
        method = one_of(method.lower().replace("-", "_"), "--method", engines.ENGINES)
    systems = [parsing.system(text, "--system") for text in system or ()]
    shares = [probability(share, "--quantile") for share in quantile or ()]
    if not all(0 <= age < float("inf") for age in at or ()):
        raise GompertzError("--at must be a finite age of at least 0.")
    sizes = {name: n for name, n in (("draws", draws), ("chains", chains)) if n is not None}

    with ExitStack() as stack:
        # Opened first, so that an unwritable place is refused before a long fit.
        paths = _opened(stack, options.file, output=output, report=report, save=save)
        loaded = load(options)
        rows = [setting(loaded.model, text, "--row") for text in row or ()]
        if rows and not (at or shares):
            raise GompertzError("--row needs something to predict: pass --at or --quantile.")
        if systems and loaded.pair is None:
            raise GompertzError(
                "--system needs two groups. Name them with --strength and --stress."
            )
        post = engines.fit(loaded.model, method, random_seed=seed, **sizes)
        warnings = [] if no_check else fit_warnings(loaded.model, seed)
        asked = results.Asked(rows or loaded.model.terms.shown, at or (), shares, systems)
        result = results.gather(loaded, post, prob, asked, warnings)
        if csv:
            text = results.as_csv(result, losses)
        else:
            text = results.as_json(result) if json else results.as_text(result, losses)
        if output is not None:
            paths["output"].write_text(f"{text}\n", "utf-8", "backslashreplace")
        if report is not None:
            html = results.as_html(result, post, None if no_check else warnings)
            paths["report"].write_text(html, "utf-8")
        if save is not None:
            from gompertz_bayes.storage.netcdf import write

            write(post, paths["save"])
    if output is None:
        show(text)
    if csv and result.notes:
        print(results.notes_text(result), file=sys.stderr)


def _opened(stack: ExitStack, data: str, **wanted: str | None) -> dict[str, Path]:
    """A scratch path for each option that names a file. No two may be the same file."""
    paths, taken = {}, {"the data": data}
    for option, name in wanted.items():
        if name is not None:
            paths[option] = stack.enter_context(atomic_path(name))
            for what, other in taken.items():
                if _same_file(name, other):
                    raise GompertzError(
                        f"--{option} would overwrite {what} in {name}. Choose another."
                    )
            taken[f"the --{option} file"] = name
    return paths


def _same_file(one: str, other: str) -> bool:
    first, second = (os.path.realpath(os.path.expanduser(path)) for path in (one, other))
    both_exist = os.path.exists(first) and os.path.exists(second)
    return os.path.samefile(first, second) if both_exist else first == second
