"""`gompertz-bayes check`."""

from typing import Annotated

import typer

from gompertz_bayes.cli.options import DEFAULT_SEED, Json, ModelOptions, Seed, with_options
from gompertz_bayes.cli.terminal import show, strict_json
from gompertz_bayes.errors import GompertzError


@with_options
def check(
    options: ModelOptions,
    method: Annotated[
        list[str] | None,
        typer.Option(
            metavar="<name>",
            help="nuts, monte_carlo, metropolis, gibbs or lindley. Repeatable; by default, all.",
        ),
    ] = None,
    prob: Annotated[float, typer.Option(metavar="<p>", help="Level of the intervals.")] = 0.95,
    draws: Annotated[int, typer.Option(metavar="<n>", help="Draws in each chain.")] = 1000,
    chains: Annotated[int, typer.Option(metavar="<n>", help="Chains to sample.")] = 4,
    seed: Seed = DEFAULT_SEED,
    json: Json = False,
) -> None:
    """Fit FILE by every method, and judge each against the exact posterior.

    A model with no closed form has NUTS judged against its default engine.

    The exit status is 1 if a method disagrees.

    Examples:

    \b
    gompertz-bayes check steel.csv
    gompertz-bayes check steel.csv --stop-at-failure 18 --shape mle --json
    gompertz-bayes check rats.csv --method gibbs --method lindley
    """
    # Imported here, so that --help and --version need not wait for SciPy.
    from gompertz_bayes.arguments import one_of, probability
    from gompertz_bayes.checks.crosscheck import METHODS, Crosscheck, crosscheck
    from gompertz_bayes.cli.loading import load

    methods = [one_of(m.lower().replace("-", "_"), "--method", METHODS) for m in method or METHODS]
    prob, loaded = probability(prob, "--prob"), load(options)
    if loaded.stress is not None:
        raise GompertzError(
            "check judges the variables of one model. Leave out the known stress or --stress-law."
        )
    found = crosscheck(
        loaded.model, methods=methods, draws=draws, chains=chains, prob=prob, random_seed=seed
    )
    result = Crosscheck(found.rows, [*loaded.notes, *found.notes], found.reference)
    if json:
        show(strict_json({"ok": result.ok, "comparisons": result.rows, "notes": result.notes}))
    else:
        show(repr(result))
    if not result.ok:
        raise typer.Exit(1)
