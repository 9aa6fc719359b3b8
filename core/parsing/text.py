"""Text as people type it."""

import re
import unicodedata
from datetime import date, datetime, time, timedelta

from ..domain import WindowKind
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
_WINDOW_KINDS: dict[str, WindowKind] = {
    **dict.fromkeys(("pickup", "collection", "取货", "提货"), "pickup"),
    **dict.fromkeys(("delivery", "dropoff", "送货", "交货"), "delivery"),
}


def tidy(text: str) -> str:
    """Without stray or invisible spaces, and with accents in one form."""
    if text.isascii():
        return text.strip(" \t\r\n\x0b\x0c\x1a")
    return unicodedata.normalize("NFC", text.translate(_INVISIBLE)).replace("\u00a0", " ").strip()


def plain(text: str) -> str:
    """With ASCII for full-width digits and signs, typographic dashes and odd spaces."""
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
    return re.sub(r"[\W_]+", "", plain(text)).casefold()


def parse_text(cell: object) -> str:
    if isinstance(cell, list | tuple | dict):
        raise BadValue("is not text", "Write one piece of text.")
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    text = tidy(str(cell))
    if _SPREADSHEET_ERROR.fullmatch(text):
        raise BadValue("is a spreadsheet error", "Mend the formula, or type the value.")
    return text


def parse_flag(cell: object) -> bool:
    word = squeezed(parse_text(cell))
    if word not in _YES | _NO:
        raise BadValue("is neither true nor false", "Write true or false.")
    return word in _YES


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


def without_accents(text: str) -> str:
    letters = unicodedata.normalize("NFKD", text.casefold().translate(_STROKED))
    return "".join(letter for letter in letters if not unicodedata.combining(letter))
