"""Text, flags and numbers as people type them. A decimal mark is never guessed."""

import math
import re
import unicodedata
from collections.abc import Iterable
from datetime import date, datetime, time, timedelta

from ..domain import MAX_NUMBER, WindowKind
from ..errors import BadValue, suggest

Cell = str | float | int | bool | datetime | date | time | timedelta | None

_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff\u00ad\x1a"))
# By their shape, since each release adds some and each language has its own: #SPILL!, #WERT!.
_SPREADSHEET_ERROR = re.compile(
    r"#[¡¿]?[^\W\da-z][^a-z#]{1,24}[!?]|#(?:N/[ABD]|NV|Н/Д|GETTING_DATA)|Err:[57]\d\d"
)
_STROKED = str.maketrans("łøđı", "lodi")
_YES = {"true", "yes", "y", "1", "on", "wahr", "vrai", "ja", "oui", "x", "是"}
_NO = {"false", "no", "n", "0", "off", "falsch", "faux", "nein", "non", "nee", "否"}
# Too short or too foreign to be sure of, except in a column that is known to hold answers.
_OTHER_YES = {"j", "o", "s", "si", "sim", "tak", "da", "ano", "igen", "evet", "kylla", "ok", "да"}
_OTHER_NO = {"nao", "nie", "ne", "nem", "nej", "nei", "nu", "ei", "hayir", "none", "нет"}
_TICKS, _DASHES = set("✓✔☑✅•●+"), set("-./✗✘❌☐")
_WINDOW_KINDS: dict[str, WindowKind] = {
    **dict.fromkeys(("pickup", "collection", "取货", "提货"), "pickup"),
    **dict.fromkeys(("delivery", "dropoff", "送货", "交货"), "delivery"),
}
_DIGITS = re.compile(r"([+-]?)([0-9.,' \u2019]*[0-9][.,]?)([eE][+-]?[0-9]{1,3})?")
_EITHER_WAY = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")
_GROUPED = re.compile(r"[1-9][0-9]{0,2}([.,' \u2019])(?:[0-9]{2,3}\1)*[0-9]{3}")
_NOT_ALPHANUMERIC = re.compile(r"[\W_]+")
_NOT_A_NUMBER = ("is not a number", "Write digits only, such as 1250.5, with no unit.")


def tidy(text: str) -> str:
    """The text without stray or invisible spaces, and with accents in one form."""
    if text.isascii():
        return text.strip(" \t\r\n\x0b\x0c\x1a")
    return unicodedata.normalize("NFC", text.translate(_INVISIBLE)).replace("\u00a0", " ").strip()


def plain(text: str) -> str:
    """The text with ASCII for full-width digits and signs, typographic dashes and odd spaces."""
    if text.isascii():
        return text.strip()
    return re.sub("[\u2010-\u2015\u2212]", "-", unicodedata.normalize("NFKC", text)).strip()


def key_form(text: str) -> str:
    """`Load Open` and `load-open` as `load_open`."""
    return re.sub(r"[\s_-]+", "_", plain(tidy(text))).strip("_").casefold()


def name_form(text: str) -> str:
    """`Cap and Trade` and `cap_and_trade` as `cap-and-trade`."""
    return key_form(text).replace("_", "-")


def squeezed(text: str) -> str:
    """Only the letters and digits, in lower case."""
    return _NOT_ALPHANUMERIC.sub("", plain(text)).casefold()


def without_accents(text: str) -> str:
    """The text in lower case, with no accents."""
    letters = unicodedata.normalize("NFKD", text.casefold().translate(_STROKED))
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def parse_text(cell: object) -> str:
    """A cell as tidy text, with a whole number as its digits."""
    if isinstance(cell, list | tuple | dict):
        raise BadValue("is not text", "Write one piece of text.")
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    text = tidy(str(cell))
    if _SPREADSHEET_ERROR.fullmatch(text):
        raise BadValue("is a spreadsheet error", "Mend the formula, or type the value.")
    return text


def parse_flag(cell: object) -> bool:
    """True or false, from a word such as `yes`, `nein` or `x`."""
    word = squeezed(parse_text(cell))
    if word not in _YES | _NO:
        raise BadValue("is neither true nor false", "Write true or false.")
    return word in _YES


def yes_or_no(cell: object) -> bool | None:
    """Yes or no in any of many languages, or as a tick or a dash; None for anything else."""
    word = without_accents(plain(parse_text(cell))).strip("\ufe0f")
    word = word if len(word) == 1 else word.rstrip(".!").removesuffix(".0").removesuffix(",0")
    if word in _YES or word in _OTHER_YES or word in _TICKS:
        return True
    return False if word in _NO or word in _OTHER_NO or word in _DASHES else None


def parse_names(cell: object) -> tuple[str, ...]:
    """A list of names that may hold spaces, or one text with commas or semicolons between them."""
    items = (
        cell if isinstance(cell, list | tuple) else re.split("[,;]", parse_text(cell).strip("[]"))
    )
    return tuple(filter(None, map(parse_text, items)))


def parse_window_kind(cell: object) -> WindowKind:
    word = squeezed(parse_text(cell))
    if word not in _WINDOW_KINDS:
        raise BadValue("is not a kind of window", suggest(word, ("pickup", "delivery")))
    return _WINDOW_KINDS[word]


def parse_tags(cell: object) -> tuple[str, ...]:
    """Words in lower case, with a length such as `45ft` as its number."""
    items = cell if isinstance(cell, list | tuple) else [cell]
    text = plain(" ".join(map(parse_text, items))).casefold()
    text = re.sub(r"\b(\d\d)(?:\.0+\b|[\s-]*(?:ft\b|foot\b|feet\b|['\u2019]))", r"\1", text)
    words = (word.strip("\"'.") for word in re.split(r"[\s,;|/+&\[\]]+", text))
    return tuple(dict.fromkeys(word for word in words if word.strip("-") and word != "none"))


def decimal_marks(cells: Iterable[object]) -> set[str]:
    """The decimal marks that these cells prove to be in use."""
    marks = set()
    for cell in cells:
        if isinstance(cell, str) and ("," in cell or "." in cell):
            match = _DIGITS.fullmatch(plain(cell))
            mark = _proven_mark(match[2]) if match else None
            if mark:
                marks.add(mark)
    return marks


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
    """A number that is zero or more."""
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
    """The decimal mark that these digits prove, if they can be read in only one way."""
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
            integer, fraction = re.split("[.,]", digits)
            raise BadValue(
                f"is ambiguous: it could mean {integer}{fraction} or {integer} and a fraction",
                f"Write {integer}{fraction} or {integer}.{fraction}0, or add "
                'decimal_mark = "." or "," to the settings.',
            )
        (mark,) = marks
    elif exponent:
        mark = "," if "," in digits else "."
    else:
        mark = _proven_mark(digits) or "\0"
    integer, _, fraction = digits.partition(mark)
    if not (integer == "" or integer.isdigit() or _GROUPED.fullmatch(integer)):
        raise BadValue(*_NOT_A_NUMBER)
    if fraction and not fraction.isdigit():
        raise BadValue(*_NOT_A_NUMBER)
    return float(f"{sign}0{re.sub('[^0-9]', '', integer)}.{fraction}0{exponent}")
