"""Suggest what a misspelt name was meant to be."""

import difflib
from collections.abc import Iterable


def closest(word: str, choices: Iterable[str], *, cutoff: float = 0.6) -> str | None:
    """Return the choice most like ``word`` in any letter case, if it is ``cutoff`` alike (0-1)."""
    folded = {choice.casefold(): choice for choice in choices}
    matches = difflib.get_close_matches(word.casefold(), folded, n=1, cutoff=cutoff)
    return folded[matches[0]] if matches else None


def did_you_mean(word: str, choices: Iterable[str]) -> str:
    """Return ``"; did you mean 'x'?"`` to end a message with, or nothing if no choice is close."""
    match = closest(word, choices)
    return f"; did you mean {match!r}?" if match else ""


def quoted(value: object, *, width: int = 60) -> str:
    """Show a user's value in a message: short, on one line, and with no control characters."""
    text = repr(value) if isinstance(value, str) else " ".join(str(value).split())
    text = text.removesuffix(".0")
    return text if len(text) <= width else text[: width - 3] + "..."
