"""Sizes of boxes: feet, metres, trade names such as 40HC, and ISO 6346 and swap body codes."""

import re
from contextlib import suppress
from functools import lru_cache

from ..errors import BadValue
from .text import parse_tags, parse_text, plain

_ISO_LENGTHS = dict(
    zip(
        "12345ABCDEFGHKLMNP",
        (10, 20, 30, 40, 45, 23, 24, 24, 24, 26, 27, 41, 43, 45, 45, 48, 49, 53),
        strict=True,
    )
)
# The standard leaves the length code 5 unassigned, but carriers write 55G1 for 45 feet.
_ISO_CODE = re.compile(r"([1-4A-HK-NP]|5(?=[25]\D))([0-9C-FLMNP])([ABGHKNPRSTUV][0-9A-Z]|\d\d)")
# The ISO types that end in a letter, less those that are also trade names, such as PW in 45PW.
_LETTERED_TYPE = re.compile(
    r"(?!48GP)\d\d(?!PW|HW|HD|SB|SD)"
    r"(?:[BGHKNPRSTUV][ABDGJMVWXY]|GP|VH|B[UK]|SN|R[EST]|UT|P[CFLS]|T[GN])"
)
_HIGH_CUBE_HEIGHTS = "5EN"
_METRES = r"(\d\d?(?:[.,]\d{1,3})?) ?m(?:et(?:re|er)s?)?\b"
_IN_METRES = re.compile(rf"(?:[A-Z][A-Z -]{{0,20}})?{_METRES}(?:[A-Z -]{{0,20}})", re.IGNORECASE)
# A swap body's code has its length in cm. A semi-trailer's has its height, and it is 13.6 m long.
_SWAP_BODY = re.compile(r"C ?([67]\d\d)|A ?(1[23]\d\d)")
_TRAILER = re.compile(r"P ?[34]\d\d")
_TRAILER_METRES = 13.6
_METRES_PER_FOOT = 0.3048
_KIND = r"[A-Z][A-Z /-]{0,20}"
_IN_FEET = re.compile(rf"(?:[A-Z]{{2}} ?)?(\d\d)(?:\.0+)?[ -]*(?:'|\u2019|\u2032)?[ -]*({_KIND})?")
_USUAL_FEET = {10, 20, 24, 26, 30, 35, 40, 45, 48, 53}
# Swap bodies and the other lengths that ISO 6346 has a code for.
_RARE_FEET = {22, 23, 25, 27, 28, 41, 43, 44, 49}
# Beside a rare length, other letters are more likely a slip than a kind of box.
_FEET_WORDS = (None, "FT", "FEET", "FOOT", "HC", "PW", "SB", "WB", "SWAP", "SWAP BODY", "TANK")
# As ISO type groups these are 40 ft high cubes, but traders also write them for 45 ft.
_LONG_BOX = re.compile(r"(?i)(4[0-5]|L[25]) ?['a-z].{0,10}")
_EITHER_LENGTH = re.compile(r"45(GP|RT|RE|RS|UT|VH|BU|PL|PF|PC|TN|TG|TD)")
_TEU_FEET = 20
_SAME_SIZES = (
    ("20dv", "20dc", "20gp", "22gp", "22g0", "22g1"),
    ("40dv", "40dc", "40gp", "42gp", "42g0", "42g1"),
    ("40hc", "40hq", "45g0", "45g1"),
    ("45hc", "45hq", "l5gp", "l5g0", "l5g1", "55g1"),
    ("7.15m", "c715"),
    ("7.45m", "c745"),
    ("7.82m", "c782"),
)


def length_in_feet(cell: object) -> int:
    """The length of a container of that size."""
    return _feet_of(cell if isinstance(cell, str) else parse_text(cell))


@lru_cache(maxsize=1024)
def _feet_of(size: str) -> int:
    text = plain(parse_text(size)).upper()
    if _EITHER_LENGTH.fullmatch(text):
        raise BadValue(
            "is ambiguous: as an ISO code it is 40 ft long, and as a trade name 45 ft",
            "Write 40HC or 45HC, or the full code, such as 45G1 or L5G1.",
        )
    if metres := _metres(text):
        return round(metres / _METRES_PER_FOOT)
    if code := _iso_code(text):
        return _ISO_LENGTHS[code[1]]
    feet = _IN_FEET.fullmatch(text)
    if feet and int(feet[1]) in _USUAL_FEET:
        return int(feet[1])
    if feet and int(feet[1]) in _RARE_FEET and feet[2] in _FEET_WORDS:
        return int(feet[1])
    raise BadValue(
        "is not a container size",
        "Write its length (20, 40HC, 7.45 m) or its code (22G1, C745), and the count under boxes. "
        f'Or give its length once, with a line like "{size[:40]}" = "7.45 m" under [same].',
    )


def parse_refusals(cell: object) -> tuple[str, ...]:
    """Tags, in which a size such as `40' HC` or `7,45 m` is one word."""
    items = cell if isinstance(cell, list | tuple) else [cell]
    text = plain("; ".join(map(parse_text, items))).casefold()
    text = re.sub(rf"\b{_METRES}", lambda m: f"{float(m[1].replace(',', '.')):g}m", text)
    # Other kinds, as in "45 RF", are as likely to be a second tag.
    feet = r"\b(\d\d)[ -]*(?:ft|foot|feet|['\u2019])?[ -]*"
    text = re.sub(rf"{feet}high[ -]?cube\b", r"\1hc", text)
    return parse_tags(re.sub(rf"{feet}(h[cq]|pw|d[cv]|gp)\b", r"\1\2", text))


@lru_cache(maxsize=4096)
def refusable_tags(tags: tuple[str, ...], size: str | None) -> tuple[str, ...]:
    """An order's tags, and the names of its size, by any of which a service can refuse it."""
    names = list(parse_refusals(" ".join(tags))) if any(map(str.isalpha, tags)) else []
    if size:
        names += parse_refusals(size)
        names.append(re.sub(r"[\s'\u2019-]", "", size.casefold()))
        if metres := _metres(size):
            names.append(f"{metres:g}m")
        if _TRAILER.fullmatch(size):
            names += ("trailer", "semi-trailer")
        with suppress(BadValue):  # a case that was made in Python may hold any text
            code, feet = _iso_code(size), length_in_feet(size)
            if code and not metres and code[2] in _HIGH_CUBE_HEIGHTS:
                names += (f"{feet}hc", f"{feet}hq")
        size_tags = set(parse_refusals(size))
        names += (name for same in _SAME_SIZES if size_tags.intersection(same) for name in same)
    return tuple(dict.fromkeys((*tags, *names)))


def teu_per_box(feet: int) -> int:
    """The TEU that a box of that length counts for."""
    return 1 if feet <= _TEU_FEET else 2


def names_long_box(cell: object) -> bool:
    """Whether a cell plainly names a container of more than one TEU, as `40HC` does."""
    if not isinstance(cell, str) or not _LONG_BOX.fullmatch(cell):
        return False
    try:
        return length_in_feet(cell) > _TEU_FEET
    except BadValue:
        return bool(_EITHER_LENGTH.fullmatch(cell.upper()))


def _metres(text: str) -> float | None:
    """The length of a size that is given in metres, or as a swap body's or a trailer's code."""
    if _TRAILER.fullmatch(text):
        return _TRAILER_METRES
    if code := _SWAP_BODY.fullmatch(text):
        return int(code[1] or code[2]) / 100
    if match := _IN_METRES.fullmatch(text):
        metres = float(match[1].replace(",", "."))
        if min(_USUAL_FEET) <= round(metres / _METRES_PER_FOOT) <= max(_USUAL_FEET):
            return metres
    return None


def _iso_code(text: str) -> re.Match[str] | None:
    """The length, height and type of an ISO code. `45HC` has its shape, but is a trade name."""
    feet = _IN_FEET.fullmatch(text)
    if feet and int(feet[1]) in _USUAL_FEET and not _LETTERED_TYPE.fullmatch(text):
        return None
    return _ISO_CODE.fullmatch(text)
