"""A reason, the findings that it is made of, and the wording of their amounts."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple


class Reason(NamedTuple):
    """`text` gives the cause and then the remedies."""

    kind: str
    text: str


class Finding(NamedTuple):
    """A cause, and a remedy that is enough to remove it. Both are clauses, with no full stop."""

    kind: str
    cause: str
    remedy: str


def reason_of(findings: Sequence[Finding]) -> Reason:
    """The first finding's cause. The remedies of the others are alternatives to its own."""
    first, remedies = findings[0], dict.fromkeys(finding.remedy for finding in findings)
    return Reason(first.kind, f"{sentence(first.cause)} {sentence(', or '.join(remedies))}")


def together(findings: Sequence[Finding]) -> Finding:
    """One finding for causes that must all be removed."""
    causes = ". Also, ".join(dict.fromkeys(finding.cause for finding in findings))
    remedies = ", and ".join(dict.fromkeys(finding.remedy for finding in findings))
    return Finding(findings[0].kind, causes, remedies)


def sentence(clause: str) -> str:
    return f"{clause[0].upper()}{clause[1:]}."


def listed(words: Iterable[str]) -> str:
    """`a, b and c`, with no repeats. Clauses that hold commas are all joined by `and`."""
    *first, last = dict.fromkeys(words)
    comma = " and " if any(", " in word for word in first) else ", "
    return f"{comma.join(first)} and {last}" if first else last


def hours(amount: float) -> str:
    return f"{rounded_up(amount)} h"


def rounded_up(amount: float) -> str:
    """So that a remedy of this size is enough."""
    return f"{math.ceil(amount * 100 - 1e-5) / 100:,.2f}".rstrip("0").rstrip(".")
