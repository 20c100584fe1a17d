"""The exceptions that the package raises."""


class GompertzError(ValueError):
    """A request that cannot be met. The message gives the cause and the way out.

    It is a `ValueError`, and the base of the package's other errors.

    Examples:
        >>> gb.Gamma(-1, 1)
        Traceback (most recent call last):
        gompertz_bayes.errors.GompertzError: Gamma's alpha must be ...
    """


class DataError(GompertzError):
    """A `GompertzError` for data that cannot be read, or cannot be lifetimes.

    Examples:
        >>> gb.Sample.type2([12, 30, 41], n=2)
        Traceback (most recent call last):
        gompertz_bayes.errors.DataError: There are 3 failures of only n = 2 units. ...
    """


class ImproperPosteriorError(GompertzError):
    """A `GompertzError` for data and priors that do not define a probability distribution.

    An improper prior has an infinite integral, and needs enough failures to make the posterior's
    finite. The message names a prior that would serve.

    Examples:
        >>> gb.fit(gb.Lifetimes(gb.Sample([50, 60], events=[0, 0])))
        Traceback (most recent call last):
        gompertz_bayes.errors.ImproperPosteriorError: ...
    """


class UnknownNameError(GompertzError, KeyError):
    """A name that a result does not have."""

    # KeyError would put quotes round the message.
    __str__ = GompertzError.__str__


class NotedWarning(UserWarning):
    """A warning that is also among the notes of the result, where the command line shows it."""


class OutOfReachError(GompertzError):
    """A model that one engine cannot fit, though another may."""
