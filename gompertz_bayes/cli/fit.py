"""`gompertz-bayes fit`."""

import sys
from functools import partial
from typing import Annotated

import typer

from gompertz_bayes.cli.options import (
    DEFAULT_SEED,
    Json,
    ModelOptions,
    PredictionOptions,
    Seed,
    flag,
    with_options,
)
from gompertz_bayes.cli.outputs import Content, require_places, show_csv, write_all
from gompertz_bayes.cli.terminal import show
from gompertz_bayes.errors import GompertzError


@with_options
def fit(
    questions: PredictionOptions,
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
    lower_bound: Annotated[
        bool, flag("--lower-bound", "Also show one-sided lower bounds at that level.")
    ] = False,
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
    draws_csv: Annotated[
        str | None,
        typer.Option(metavar="<path>", help="Also write joint draws of every row of the summary."),
    ] = None,
    draws: Annotated[int | None, typer.Option(metavar="<n>", help="Draws in each chain.")] = None,
    chains: Annotated[int | None, typer.Option(metavar="<n>", help="Chains to sample.")] = None,
    seed: Seed = DEFAULT_SEED,
    no_check: Annotated[bool, flag("--no-check", "Skip the quick test of fit.")] = False,
) -> None:
    """Fit Gompertz lifetimes in FILE, and R = P(stress < strength) for two groups.

    Examples:

    \b
    gompertz-bayes fit steel.csv
    gompertz-bayes fit steel.csv --report steel.html --save steel.nc
    gompertz-bayes fit leukaemia.csv --strength 6-MP --json
    gompertz-bayes fit rats.csv --at 100 --quantile 0.1
    gompertz-bayes fit colon.csv --group arm --restricted-mean 8 --difference
    gompertz-bayes fit steel.csv --stop-at-failure 18 --shape mle --losses
    gompertz-bayes fit motors.csv --group temp --rate "Gamma(1, 10000)"
    gompertz-bayes fit ovarian.csv --formula "age + C(rx)" --row age=60,rx=2 --at 365
    """
    # Imported here, so that --help and --version need not wait for SciPy.
    from gompertz_bayes.arguments import one_of, probability
    from gompertz_bayes.checks.screening import fit_warnings
    from gompertz_bayes.cli import results
    from gompertz_bayes.cli.asking import Asked
    from gompertz_bayes.cli.loading import load
    from gompertz_bayes.engines import fit as engines

    if json and csv:
        raise GompertzError("Pass --json or --csv, not both.")
    prob = probability(prob, "--prob")
    if method is not None:
        method = one_of(method.lower().replace("-", "_"), "--method", engines.ENGINES)
    asked = Asked.of(questions)
    sizes = {name: n for name, n in (("draws", draws), ("chains", chains)) if n is not None}
    places = {"--output": output, "--report": report, "--save": save, "--draws-csv": draws_csv}
    require_places(places, options.file, questions.with_background, options.exposures)

    loaded = load(options)
    asked = asked.about(loaded, questions)
    post = engines.fit(loaded.model, method, random_seed=seed, **sizes)
    warnings = [] if no_check else fit_warnings(loaded.model, seed)
    result = results.gather(loaded, post, prob, lower_bound, asked, warnings, seed)
    if csv:
        text = results.as_csv(result, losses)
    else:
        text = results.as_json(result) if json else results.as_text(result, losses)
    files: dict[str, Content] = {}
    if output is not None:
        files[output] = f"{text}\n"
    if report is not None:
        files[report] = results.as_html(result, None if no_check else warnings)
    if draws_csv is not None:
        files[draws_csv] = results.as_draws(result, draws, seed)
    if save is not None:
        from gompertz_bayes.storage.netcdf import write

        files[save] = partial(write, post)
    write_all(files)
    if output is None:
        (show_csv if csv else show)(text)
    if csv and result.notes:
        print(results.notes_text(result.all_notes), file=sys.stderr)
