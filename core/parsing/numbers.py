"""Numbers with decimal points or commas and thousands separators, never guessed."""

import math
import re
from collections.abc import Iterable

from ..domain import MAX_NUMBER
from ..errors import BadValue
from .text import plain

_DIGITS = re.compile(r"([+-]?)([0-9.,' \u2019]*[0-9][.,]?)([eE][+-]?[0-9]{1,3})?")
_EITHER_WAY = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")
_GROUPED = re.compile(r"[1-9][0-9]{0,2}([.,' \u2019])(?:[0-9]{2,3}\1)*[0-9]{3}")
_NOT_A_NUMBER = ("is not a number", "Write digits only, such as 1250.5, with no unit.")


def decimal_marks(cells: Iterable[object]) -> set[str]:
    """The decimal marks that these cells prove to be in use."""
    found = set()
    for cell in cells:
        if isinstance(cell, str) and ("," in cell or "." in cell):
            match = _DIGITS.fullmatch(plain(cell))
            if match and (mark := _proven_mark(match[2])):
                found.add(mark)
    return found


def parse_number(cell: object, marks: frozenset[str] = frozenset()) -> float:
    """A finite number. `marks` are the decimal marks known to be in use around it."""
    if isinstance(cell, str):
        number = _parse_digits(plain(cell), marks)
    elif isinstance(cell, int | float) and not isinstance(cell, bool):
        number = float(max(-1e300, min(1e300, cell))) if isinstance(cell, int) else float(cell)
    else:
        raise BadValue("is not a number", "Type a number; in a workbook, format it as one.")
    if not math.isfinite(number):
        raise BadValue("is not a finite number", "Give a real amount.")
    if abs(number) > MAX_NUMBER:
        raise BadValue(f"is above the limit of {MAX_NUMBER:.0e}", "Check its unit.")
    return number


def parse_amount(cell: object, marks: frozenset[str] = frozenset()) -> float:
    number = parse_number(cell, marks)
    if number < 0:
        raise BadValue("is negative", "Give zero or more.")
    return number + 0.0


def split_numbers(cell: object) -> list[object]:
    """The items of a list, such as `60 70`, `60; 70`, `[60, 70]` or `60,70,80`."""
    if isinstance(cell, list | tuple):
        return list(cell)
    if not isinstance(cell, str):
        return [cell]
    items = re.split(r",?\s+|\s*[;|]\s*", plain(cell).strip("[]() "))
    if len(items) == 1 and (items[0].count(",") > 1 or cell.lstrip().startswith("[")):
        items = items[0].split(",")
    return [item for item in items if item]


def _proven_mark(digits: str) -> str | None:
    last = max(digits.rfind("."), digits.rfind(","))
    if last < 0 or _EITHER_WAY.fullmatch(digits):
        return None
    if digits.count(digits[last]) > 1:
        return ("," if digits[last] == "." else ".") if _GROUPED.fullmatch(digits) else None
    return digits[last]


def _parse_digits(text: str, marks: frozenset[str]) -> float:
    if text.isascii() and text.isdigit():
        return float(text)
    match = _DIGITS.fullmatch(text)
    if not match:
        if text.lstrip("+-").casefold() in {"inf", "infinity", "nan", "∞"}:
            return math.inf
        raise BadValue(*_NOT_A_NUMBER)
    sign, digits, exponent = match.groups("")
    if _EITHER_WAY.fullmatch(digits) and not exponent:
        if len(marks) != 1:
            whole, fraction = re.split("[.,]", digits)
            raise BadValue(
                f"is ambiguous: it could mean {whole}{fraction} or {whole} and a fraction",
                f"Write {whole}{fraction} or {whole}.{fraction}0, or add "
                'decimal_mark = "." or "," to the settings.',
            )
        (mark,) = marks
    elif exponent:
        mark = "," if "," in digits else "."
    else:
        mark = _proven_mark(digits) or "\0"
    whole, _, fraction = digits.partition(mark)
    if not (whole == "" or whole.isdigit() or _GROUPED.fullmatch(whole)):
        raise BadValue(*_NOT_A_NUMBER)
    if fraction and not fraction.isdigit():
        raise BadValue(*_NOT_A_NUMBER)
    return float(f"{sign}0{re.sub('[^0-9]', '', whole)}.{fraction}0{exponent}")
