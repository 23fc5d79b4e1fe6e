"""Numbers as the reports write them. A number that is not known is a dash."""

import math

BLANK = "\N{EN DASH}"


def percent(part: float | None, whole: float = 1) -> str:
    """Return a share to one decimal. Only all is 100%, and only none is 0%."""
    if part is None or math.isnan(part) or not whole:
        return BLANK
    share = 100 * part / whole
    if share in (0, 100):
        return f"{share:.0f}%"
    rounded = math.floor(10 * share + 0.5 + 1e-9) / 10  # Halves go up, as they do by hand.
    return f"{min(max(rounded, 0.1), 99.9) if 0 < share < 100 else rounded:.1f}%"


def number(value: float | None, decimals: int = 0) -> str:
    """Return a number with its thousands marked."""
    return BLANK if value is None or math.isnan(value) else f"{value:z,.{decimals}f}"


def amount(value: float | None) -> str:
    """Return a cost or a length of time: whole from 100 up, and with a decimal or two below."""
    size = abs(value or 0)
    return number(value, 0 if size >= 100 or size == 0 else 1 if size >= 1 else 2)


def counted(count: float, noun: str) -> str:
    """Return, say, "1 miss" or "2,000 misses"."""
    plural = "es" if noun.endswith("s") else "s"
    return f"{number(count)} {noun}{'' if count == 1 else plural}"


def duration(seconds: float) -> str:
    """Return, say, "0.4 s", "42 s" or "3 min 5 s"."""
    if seconds < 9.95:
        return f"{seconds:.2g} s" if seconds < 0.95 else f"{round(seconds, 1):g} s"
    minutes, rest = divmod(round(seconds), 60)
    if minutes < 2:
        return f"{round(seconds)} s"
    return f"{number(minutes)} min {rest} s" if rest else f"{number(minutes)} min"
