"""Amounts, durations and lists in words, as every message and output shows them."""

import math
from collections.abc import Iterable


def money(amount: float, currency: str, decimals: int = 2) -> str:
    return f"{round(amount, decimals) + 0.0:,.{decimals}f} {currency}".strip()


def signed(amount: float, unit: str = "", decimals: int = 2) -> str:
    """A difference, with its sign unless it rounds to nothing."""
    sign = "+" if round(amount, decimals) > 0 else ""
    return sign + money(amount, unit, decimals)


def counted(count: int, noun: str) -> str:
    ending = "" if count == 1 else "es" if noun.endswith("x") else "s"
    return f"{count:,} {noun}{ending}"


def percent(share: float) -> str:
    """A share that is not quite none or all never shows as either."""
    if 0 < share < 0.0005:
        return "<0.1%"
    return ">99.9%" if 0.9995 <= share < 1 else f"{share:.1%}"


def duration(hours: float) -> str:
    """`45 min`, `2 h` or `2 h 05`."""
    whole, minutes = divmod(max(0, round(hours * 60)), 60)
    if not whole:
        return f"{minutes} min"
    return f"{whole:,} h {minutes:02}" if minutes else f"{whole:,} h"


def listing(names: Iterable[str], most: int = 6) -> str:
    """The first few of these names, and how many more there are."""
    distinct = list(dict.fromkeys(names))
    more = f" and {len(distinct) - most:,} more" if len(distinct) > most else ""
    return ", ".join(distinct[:most]) + more


def sentence(clause: str) -> str:
    return f"{clause[0].upper()}{clause[1:]}."


def listed(words: Iterable[str]) -> str:
    """`a, b and c`, with no repeats. Clauses that hold commas are all joined by `and`."""
    *first, last = dict.fromkeys(words)
    comma = " and " if any(", " in word for word in first) else ", "
    return f"{comma.join(first)} and {last}" if first else last


def rounded_up(amount: float) -> str:
    """So that a remedy of this size is enough."""
    return f"{math.ceil(amount * 100 - 1e-5) / 100:,.2f}".rstrip("0").rstrip(".")


def hours_rounded_up(hours: float) -> str:
    """Hours with their unit, rounded up so that a remedy of this size is enough."""
    return f"{rounded_up(hours)} h"
