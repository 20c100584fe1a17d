"""Every method beside the default one, which is exact where it can be, with a verdict."""

import math
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

from scipy.special import ndtri

from gompertz_bayes.arguments import generator, listed, one_of, probability
from gompertz_bayes.checks.agreement import Discrepancy, Reference
from gompertz_bayes.display import Displayed, Rows, number
from gompertz_bayes.engines.fit import fit
from gompertz_bayes.engines.lindley import lindley
from gompertz_bayes.engines.sampling import run_size
from gompertz_bayes.engines.table import methods_for
from gompertz_bayes.errors import GompertzError
from gompertz_bayes.likelihood import is_classical, likelihood_of
from gompertz_bayes.model import Model
from gompertz_bayes.numerics.types import Seed
from gompertz_bayes.posterior.marginals.empirical import DrawsMarginal
from gompertz_bayes.posterior.marginals.marginal import PointMarginal
from gompertz_bayes.posterior.posterior import Posterior

if TYPE_CHECKING:
    import pandas as pd

METHODS = ("nuts", "monte_carlo", "metropolis", "gibbs", "lindley")
COLUMNS = ("variable", "method", "quantity", "exact", "value", "error", "z", "limit", "verdict")
AGREES, DIFFERS, NOT_JUDGED = "agrees", "differs", "not judged"
# The chance that correct engines fail, shared among the comparisons. It is kept well under 1 in
# 100 because the standard errors are themselves estimates.
_FALSE_ALARMS = 0.003
# How many times as many draws a reference that is not exact takes.
_LONG_RUN = 20
# Outside this range a rate's square is not a float, and its log is compared in its place.
_SMALLEST, _LARGEST = 1e-150, 1e150


class Crosscheck(Displayed):
    """The result of `gb.crosscheck`.

    Examples:
        >>> check = gb.crosscheck(gb.Lifetimes(gb.datasets.rats()), methods=["lindley"])
        >>> check.ok, list(check.table["variable"].unique())
        (True, ['shape', 'rate'])
    """

    def __init__(
        self, rows: Sequence[dict[str, Any]], notes: Sequence[str], reference: str
    ) -> None:
        self.rows, self._notes, self.reference = rows, notes, reference

    @property
    def ok(self) -> bool:
        """Whether every number that could be judged agrees with the exact one."""
        return all(row["verdict"] != DIFFERS for row in self.rows)

    @property
    def table(self) -> "pd.DataFrame":
        """A DataFrame with a row for each `variable`, `method` and `quantity`.

        The quantities are the estimate and the risk under each of five losses, the median, and both
        intervals. A rate that underflows is compared as its log.

        | Column | Meaning |
        | --- | --- |
        | `exact`, `value` | the exact number, and the method's |
        | `error` | the Monte Carlo standard error; for Lindley, the error that its order allows |
        | `z` | the difference in units of `error`; for a quantile, measured as a probability |
        | `limit` | the largest size of `z` that agrees |
        | `verdict` | "agrees", "differs" or "not judged" |
        """
        import pandas as pd

        return pd.DataFrame(self.rows, columns=list(COLUMNS))

    @property
    def notes(self) -> list[str]:
        """The methods' own warnings, and which methods could not run."""
        return list(self._notes)

    def _verdict(self) -> str:
        judged = sum(row["verdict"] != NOT_JUDGED for row in self.rows)
        failing = [row["method"] for row in self.rows if row["verdict"] == DIFFERS]
        if not failing:
            return (
                f"Passed: all {judged:,} judged numbers agree with the {self.reference} posterior."
            )
        return (
            f"FAILED: {len(failing):,} of {judged:,} judged numbers differ from the "
            f"{self.reference} posterior (marked !), from {listed(dict.fromkeys(failing))}."
        )

    def _display(self) -> tuple[str, Sequence[str], Rows, Sequence[str]]:
        """R comes first. A number that agrees is shown bare, and `table` has its error."""
        methods = list(dict.fromkeys(row["method"] for row in self.rows))
        lines: dict[str, dict[str, dict[str, str]]] = {}
        for row in sorted(self.rows, key=lambda row: row["variable"] != "R"):
            if not (math.isnan(row["exact"]) and math.isnan(row["value"])):
                cells = lines.setdefault(row["variable"], {}).setdefault(row["quantity"], {})
                cells |= {"exact": f"{number(row['exact'])} ", row["method"]: _cell(row)}
        rows = []
        for variable, quantities in lines.items():
            rows.append([variable, "", *("" for _ in methods)])
            for quantity, cells in quantities.items():
                rows.append([f"  {quantity}", *(cells.get(m, "") for m in ("exact", *methods))])
        key = (
            "A number agrees if it is within its Monte Carlo error of the "
            f"{self.reference} one, or for lindley within the error that its order allows. Those "
            "marked ? could not be judged."
        )
        header = ["", *(f"{name} " for name in (self.reference, *methods))]
        return f"{self._verdict()} {self._means_of_r()}".strip(), header, rows, [key, *self._notes]

    def _means_of_r(self) -> str:
        """A sentence with the posterior mean of R under each method, if there is an R."""
        rows = [r for r in self.rows if (r["variable"], r["quantity"]) == ("R", "SELF estimate")]
        if not rows:
            return ""
        others = ", ".join(f"{row['value']:.4f} ({row['method']})" for row in rows)
        return f"The mean of R is {rows[0]['exact']:.4f} ({self.reference}), and {others}."


def _cell(row: dict[str, Any]) -> str:
    return number(row["value"]) + {AGREES: " ", DIFFERS: "!", NOT_JUDGED: "?"}[row["verdict"]]


def crosscheck(
    model: Model,
    *,
    methods: Iterable[str] = METHODS,
    draws: int = 1000,
    chains: int = 4,
    prob: float = 0.95,
    random_seed: Seed = None,
) -> Crosscheck:
    """Fit a model by every method, and judge each against the exact posterior.

    For a model with no closed form, NUTS is judged against a run of "laplace" that is 20 times as
    long. The two share no code for the likelihood. This checks the computation; whether the law
    suits the data is a question for `gb.goodness_of_fit`.

    - Standard errors use the exact posterior's spread and the chain's effective sample size, capped
      at the number of draws. The limit is a Bonferroni bound over the whole table, widened for
      skew, so that correct engines fail in under 1 run in 100. It is about 4 to 6.
    - The ends of a sampled highest posterior density (HPD) interval converge too slowly to judge.
      The row "HPD mass" judges the exact probability between them.
    - An average that a few extreme draws would dominate, such as a high moment of a long-tailed
      rate, is not judged.
    - With the ε of `gb.lindley`, its estimates may be off by 15·ε^1.5 posterior sds, and its risks
      by 15·ε of their size. It is not judged where it calls itself unreliable.

    Args:
        model: Any model.
        methods: Some of "nuts", "monte_carlo", "metropolis", "gibbs" and "lindley"; by default all.
            Those that cannot fit the model are left out.
        draws: Draws in each chain. More of them expose smaller faults.
        chains: Chains for each sampler.
        prob: The probability that each interval holds.
        random_seed: A seed or a NumPy Generator.

    Returns:
        A `Crosscheck`, with the verdict `ok` and a `table`.

    Examples:
        >>> model = gb.StressStrength(**gb.datasets.steel())
        >>> gb.crosscheck(model, methods=["gibbs", "lindley"], random_seed=1).ok
        True
    """
    reference, *able = methods_for(likelihood_of(model))
    able += ["lindley"] * is_classical(model)
    chosen, (chains, draws), prob = _chosen(methods), run_size(chains, draws), probability(prob)
    # Each method has its own stream, so its draws do not depend on which others run.
    seeds = dict(
        zip(("exact", *METHODS), generator(random_seed).spawn(len(METHODS) + 1), strict=True)
    )
    size = {} if reference == "exact" else {"draws": _LONG_RUN * draws, "chains": chains}
    exact = fit(model, reference, random_seed=seeds["exact"], **size)
    references = {name: Reference(exact[name], prob) for name in _compared(exact)}
    found: list[tuple[str, str, Discrepancy]] = []
    notes = [f"{reference}: {note}" for note in exact.engine_notes]
    for method in filter(able.__contains__, chosen):
        if method == "lindley":
            try:
                approximation = lindley(model)
            except GompertzError as refusal:
                notes.append(f"lindley was left out. {refusal}")
                continue
            notes += [f"lindley: {note}" for note in approximation.notes]
            for name in filter(approximation.names.__contains__, references):
                rows = references[name].against_lindley(approximation[name])
                found += [(name, method, row) for row in rows]
        else:
            post = fit(model, method, draws=draws, chains=chains, random_seed=seeds[method])
            notes += [f"{method}: {note}" for note in post.engine_notes]
            for name, each in references.items():
                sampled = post[name]
                assert isinstance(sampled, DrawsMarginal)
                found += [(name, method, row) for row in each.against_draws(sampled)]
    if all(math.isnan(row.z) for _, _, row in found):
        raise GompertzError(
            " ".join(
                [
                    f"Nothing could be judged. Add a sampler to methods, from {listed(able[:4])}.",
                    *notes,
                ]
            )
        )
    order = {name: index for index, name in enumerate(references)}
    return Crosscheck(_judged(sorted(found, key=lambda each: order[each[0]])), notes, reference)


def _chosen(methods: Any) -> list[str]:
    given = methods if isinstance(methods, Iterable) and not isinstance(methods, str) else [methods]
    return list(dict.fromkeys(one_of(method, "Each method", METHODS) for method in given))


def _compared(exact: Posterior) -> list[str]:
    """The variables that are not fixed."""
    names = []
    for name in exact:
        if isinstance(exact[name], PointMarginal):
            continue
        low, high = exact[name].interval(0.99, "eti")
        extreme = name.startswith("rate") and not _SMALLEST < low < high < _LARGEST
        names.append(f"log_{name}" if extreme else name)
    return names


def _judged(found: Sequence[tuple[str, str, Discrepancy]]) -> list[dict[str, Any]]:
    tests = sum(method != "lindley" and not math.isnan(row.z) for _, method, row in found)
    normal = -float(ndtri(_FALSE_ALARMS / (2 * max(tests, 1))))
    rows = []
    for name, method, row in found:
        # Cornish and Fisher's correction to a normal quantile.
        limit = 1.0 if method == "lindley" else normal + row.skew * (normal**2 - 1) / 6 + row.slack
        verdict = AGREES if abs(row.z) <= limit else DIFFERS
        if math.isnan(row.z):
            limit, verdict = math.nan, NOT_JUDGED
        numbers = map(float, (row.exact, row.value, row.error, row.z, limit))
        rows.append(
            dict(zip(COLUMNS, (name, method, row.quantity, *numbers, verdict), strict=True))
        )
    return rows
