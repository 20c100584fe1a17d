"""The check that an argument is a posterior."""

from typing import Any

from gompertz_bayes.errors import GompertzError
from gompertz_bayes.posterior.posterior import Posterior


def require_posterior(post: Any) -> None:
    if not isinstance(post, Posterior):
        raise GompertzError(
            f"A posterior is needed, not a {type(post).__name__}. Pass the result of gb.fit(model)."
        )
