"""The exceptions that the package raises."""


class GompertzError(ValueError):
    """A request that cannot be met. The message gives the cause and the way out."""


class DataError(GompertzError):
    """Data that cannot be read, or cannot be lifetimes."""


class ImproperPosteriorError(GompertzError):
    """The data and priors together do not define a probability distribution."""


class UnknownNameError(GompertzError, KeyError):
    """A name that a result does not have."""

    # KeyError would put quotes round the message.
    __str__ = GompertzError.__str__


class OutOfReachError(GompertzError):
    """A model that one engine cannot fit, though another may."""
