"""`gompertz-bayes study`."""

import sys
from typing import Annotated

import typer

from gompertz_bayes.cli.options import DEFAULT_SEED, Json, Seed, flag
from gompertz_bayes.cli.outputs import require_places, show_csv, write_all
from gompertz_bayes.cli.terminal import show, strict_json
from gompertz_bayes.errors import GompertzError


def study(
    name: Annotated[
        str | None, typer.Argument(metavar="NAME", help="One of the studies listed above.")
    ] = None,
    listing: Annotated[
        bool, flag("--list", "List the studies; with NAME, its methods, tables and scenarios.")
    ] = False,
    table: Annotated[
        int | None,
        typer.Option(metavar="<n>", help="Only this table of a paper, laid out as it is printed."),
    ] = None,
    method: Annotated[
        list[str] | None, typer.Option(metavar="<name>", help="Only this method. Repeatable.")
    ] = None,
    matching: Annotated[
        str | None, typer.Option(metavar="<text>", help="Only scenarios whose names hold this.")
    ] = None,
    replicates: Annotated[
        int | None, typer.Option(metavar="<n>", help="Replicates, in place of the study's own.")
    ] = None,
    workers: Annotated[int, typer.Option(metavar="<n>", help="Processes; -1 for every core.")] = 1,
    cache: Annotated[
        str | None, typer.Option(metavar="<folder>", help="Keep finished work, and resume from it.")
    ] = None,
    json: Json = False,
    csv: Annotated[bool, typer.Option("--csv", help="Print the whole table as CSV.")] = False,
    output: Annotated[
        str | None, typer.Option(metavar="<path>", help="Write to this file instead of printing.")
    ] = None,
    seed: Seed = DEFAULT_SEED,
) -> None:
    """Repeat a simulation study of the manual. In full, each takes some minutes.

    \b
    calibration            coverage for R with a common shape
    calibration-lifetimes  coverage for the shape, median life and survival
    calibration-separate   coverage for R with separate shapes
    sbc                    simulation-based calibration of each engine
    karimi-yari            Karimi Ezmareh and Yari's Tables 1 to 6
    dey-moala-kumar        Dey, Moala and Kumar's Tables 3 to 8
    alam-chaturvedi        Alam, Chaturvedi and others' Table 1

    Examples:

    \b
    gompertz-bayes study calibration --method default --method plug-in --workers -1
    gompertz-bayes study karimi-yari --table 4 --replicates 100
    gompertz-bayes study karimi-yari --replicates 100 --cache study-cache --csv
    """
    # Imported here, so that --help and --version need not wait for SciPy.
    from gompertz_bayes.display import text_notes
    from gompertz_bayes.studies.catalogue.builtin import builtin, contents

    if json and csv:
        raise GompertzError("Pass --json or --csv, not both.")
    require_places({"--output": output})
    name = name and name.lower().replace("_", "-")
    if listing:
        if json or csv or output:
            raise GompertzError("--list prints text. Leave out --json, --csv and --output.")
        show(contents(name))
        return
    if name is None:
        raise GompertzError("Name a study. gompertz-bayes study --list shows them.")
    result = builtin(
        name,
        methods=method or None,
        matching=matching,
        table=table,
        replicates=replicates,
        random_seed=seed,
        workers=workers,
        cache=cache,
    )
    if json:
        names = [each for each in ("table", "failures", "comparison") if hasattr(result, each)]
        tables = {each: getattr(result, each).to_dict("records") for each in names}
        text = strict_json(tables | {"notes": result.notes})
    elif csv:
        frame = result.comparison if hasattr(result, "comparison") else result.table
        text = frame.to_csv(index=False, float_format="%.6g", lineterminator="\n").rstrip("\n")
    else:
        text = repr(result)
    if output is None:
        (show_csv if csv else show)(text)
    else:
        write_all({output: f"{text}\n"})
    if csv and result.notes:
        print(text_notes(result.notes), file=sys.stderr)
