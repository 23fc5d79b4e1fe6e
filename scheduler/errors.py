"""The one error that this package raises for bad input."""


class ProblemError(ValueError):
    """The tables, options or broadcasts do not make a valid problem or schedule."""
