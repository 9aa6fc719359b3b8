"""A reason, and the wording of its amounts."""

import math
from typing import NamedTuple


class Reason(NamedTuple):
    """`text` gives the cause and then the nearest remedy."""

    kind: str
    text: str


def hours(amount: float) -> str:
    """Rounded up, so that a remedy of this size is enough."""
    return f"{math.ceil(amount * 100 - 1e-5) / 100:,.2f}".rstrip("0").rstrip(".") + " h"
