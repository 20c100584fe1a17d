"""`gompertz-bayes fit`."""

import sys
from functools import partial
from typing import TYPE_CHECKING, Annotated

from gompertz_bayes.cli.options import (
    CHECKS,
    COMPUTATION,
    DEFAULT_SEED,
    OUTPUT,
    Json,
    ModelOptions,
    PredictionOptions,
    Seed,
    flag,
    option,
    with_options,
)
from gompertz_bayes.cli.outputs import Content, require_places, show_csv, write_all
from gompertz_bayes.cli.terminal import escape_controls, show
from gompertz_bayes.errors import GompertzError
from gompertz_bayes.note import About, Note, as_note

if TYPE_CHECKING:
    from gompertz_bayes.cli.loading import Loaded


@with_options
def fit(
    questions: PredictionOptions,
    options: ModelOptions,
    method: Annotated[
        str | None,
        option(
            COMPUTATION,
            "name",
            "exact, laplace, nuts, monte_carlo, metropolis or gibbs. By default the best that the "
            "model allows.",
        ),
    ] = None,
    laws: Annotated[bool, flag("--laws", "Show the answer under each law.", CHECKS)] = False,
    coverage: Annotated[
        bool,
        flag("--coverage", "Simulate this study, to see how often each interval holds.", CHECKS),
    ] = False,
    notes: Annotated[bool, flag("--notes", "Show every note in full.", CHECKS)] = False,
    no_check: Annotated[
        bool, flag("--no-check", "Skip the test of fit, and unasked comparisons of laws.", CHECKS)
    ] = False,
    prob: Annotated[float, option(OUTPUT, "p", "Level of the intervals.")] = 0.95,
    lower_bound: Annotated[
        bool, flag("--lower-bound", "Also show one-sided lower bounds at that level.", OUTPUT)
    ] = False,
    losses: Annotated[
        bool, flag("--losses", "Also show Bayes estimates under five losses.", OUTPUT)
    ] = False,
    json: Json = False,
    csv: Annotated[bool, flag("--csv", "Print the summary as CSV.", OUTPUT)] = False,
    output: Annotated[
        str | None, option(OUTPUT, "path", "Write to this file instead of printing.")
    ] = None,
    report: Annotated[
        str | None, option(OUTPUT, "path", "Also write an HTML report with plots.")
    ] = None,
    save: Annotated[str | None, option(OUTPUT, "path", "Also save the fit, for gb.load.")] = None,
    draws_csv: Annotated[
        str | None, option(OUTPUT, "path", "Also write joint draws of every row of the summary.")
    ] = None,
    draws: Annotated[int | None, option(COMPUTATION, "n", "Draws in each chain.")] = None,
    chains: Annotated[int | None, option(COMPUTATION, "n", "Chains to sample.")] = None,
    seed: Seed = DEFAULT_SEED,
) -> None:
    """Fit the lifetimes or strengths in FILE, and answer questions about them.

    With a strength and a stress, the answer is the reliability R = P(stress < strength).

    Examples:

    \b
    gompertz-bayes fit steel.csv
    gompertz-bayes fit steel.csv --report steel.html --save steel.nc
    gompertz-bayes fit leukaemia.csv --strength 6-MP --json
    gompertz-bayes fit bofors.csv --stress "Normal(35, 2)" --laws
    gompertz-bayes fit rats.csv --at 100 --quantile 0.1
    gompertz-bayes fit colon.csv --group arm --restricted-mean 8 --difference
    gompertz-bayes fit steel.csv --stop-at-failure 18 --shape mle --losses
    gompertz-bayes fit motors.csv --group temp --rate "Gamma(1, 10000)"
    gompertz-bayes fit ovarian.csv --formula "age + C(rx)" --row age=60,rx=2 --at 365
    """
    # Imported here, so that --help and --version need not wait for SciPy.
    from gompertz_bayes.arguments import probability
    from gompertz_bayes.cli import exports, text
    from gompertz_bayes.cli.asking import Asked
    from gompertz_bayes.cli.loading import load
    from gompertz_bayes.engines import fit as engines
    from gompertz_bayes.findings.analysis import Analysis

    if json and csv:
        raise GompertzError("Pass --json or --csv, not both.")
    prob = probability(prob, "--prob")
    method = _engine(method)
    asked = Asked.of(questions)
    sizes = {name: n for name, n in (("draws", draws), ("chains", chains)) if n is not None}
    places = {"--output": output, "--report": report, "--save": save, "--draws-csv": draws_csv}
    require_places(places, options.file, questions.with_background, options.exposures)

    loaded = load(options)
    asked = asked.about(loaded, questions)
    if draws_csv is not None and loaded.model.closed_form and method in (None, "exact"):
        # The draws of an exact fit are made for the file, and its summary keeps its own.
        sizes.pop("draws", None)
    post = engines.fit(loaded.model, method, random_seed=seed, **sizes)
    found, of_ratios = asked.answered(post, loaded, seed)
    checked = None if no_check else _test_of_fit(loaded, seed)
    known = [*loaded.sorted_notes, *asked.notes, *of_ratios]
    if save is not None and options.stress_law is not None:
        known.append(Note("The saved file holds the fit of the strength alone.", About.LEFT_OUT))
    analysis = Analysis(post, found, prob, checked, known, loaded.labels)
    analysis.compare_laws(laws, seed)
    if coverage:
        analysis.check_coverage(seed)

    if csv:
        shown = exports.as_csv(analysis, lower_bound, losses)
    elif json:
        shown = exports.as_json(analysis, loaded, lower_bound)
    else:
        given = {"--with-background": questions.with_background, "--coverage": coverage}
        answered = {name for name, value in given.items() if value}
        shown = text.as_text(
            analysis, loaded, text.Wanted(lower_bound, losses, laws, notes, answered)
        )
    files: dict[str, Content] = {}
    if output is not None:
        files[output] = f"{shown}\n"
    if report is not None:
        files[report] = exports.as_html(analysis, loaded, lower_bound)
    if draws_csv is not None:
        files[draws_csv] = exports.as_draws(analysis, draws, seed)
    if save is not None:
        from gompertz_bayes.storage.netcdf import write

        files[save] = partial(write, post)
    write_all(files)
    if output is None:
        (show_csv if csv else show)(shown)
    if csv and (every_note := exports.all_notes(analysis)):
        print(escape_controls(text.notes_text(every_note)), file=sys.stderr)


def _engine(method: str | None) -> str | None:
    from gompertz_bayes.arguments import one_of
    from gompertz_bayes.engines.table import ENGINES

    if method is not None and method.lower() == "lindley":
        raise GompertzError(
            "Lindley's approximation gives moments but no intervals, so fit cannot use it. Run "
            '"gompertz-bayes check FILE --method lindley" to see it beside the exact answer, or '
            "gb.lindley(model) for its Bayes estimates."
        )
    return None if method is None else one_of(method.lower().replace("-", "_"), "--method", ENGINES)


def _test_of_fit(loaded: "Loaded", seed: int) -> list[str]:
    from gompertz_bayes.checks.screening import fit_warnings

    found = fit_warnings(loaded.model, seed)
    if loaded.stress is not None and loaded.stress.model is not None:
        of_stress = map(as_note, fit_warnings(loaded.stress.model, seed))
        found += [Note(f"In the fit of the stress: {note.fact}", note.kind) for note in of_stress]
    return found
