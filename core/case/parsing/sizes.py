"""Sizes of containers: feet, trade names such as 40HC, and the codes of ISO 6346."""

import re

from ...errors import BadValue
from .words import parse_text, plain

_ISO_LENGTHS = dict(
    zip(
        "1234ABCDEFGHKLMNP",
        (10, 20, 30, 40, 23, 24, 24, 24, 26, 27, 41, 43, 45, 45, 48, 49, 53),
        strict=True,
    )
)
_ISO_CODE = re.compile(r"([1-4A-HK-NP])[0-9C-FLMNP](?:[ABGHKNPRSTUV][0-9A-Z]|\d\d)")
_KIND = r"[A-Z][A-Z /-]{0,20}"
_IN_FEET = re.compile(rf"(?:[A-Z]{{2}} ?)?(\d\d)(?:\.0+)?[ -]*(?:'|\u2019|\u2032)?[ -]*({_KIND})?")
_USUAL_FEET = {10, 20, 24, 26, 30, 35, 40, 45, 48, 53}
# Swap bodies and the other lengths that ISO 6346 has a code for.
_RARE_FEET = {22, 23, 25, 27, 28, 41, 43, 44, 49}
# Beside a rare length, other letters are more likely a slip than a kind of box.
_FEET_WORDS = (None, "FT", "FEET", "FOOT", "HC", "PW", "SB", "WB", "SWAP", "SWAP BODY", "TANK")
# As ISO type groups these are 40 ft high cubes, but traders also write them for 45 ft.
_EITHER_LENGTH = re.compile(r"45(GP|RT|RE|RS|UT|VH|BU|PL|PF|PC|TN|TG|TD)")
_TEU_FEET = 20


def length_in_feet(cell: object) -> int:
    """The length of a container of that size."""
    text = plain(parse_text(cell)).upper()
    if _EITHER_LENGTH.fullmatch(text):
        raise BadValue(
            "is ambiguous: as an ISO code it is 40 ft long, and as a trade name 45 ft",
            "Write 40HC or 45HC, or the full code, such as 45G1 or L5G1.",
        )
    feet = _IN_FEET.fullmatch(text)
    if feet and int(feet[1]) in _USUAL_FEET:
        return int(feet[1])
    if code := _ISO_CODE.fullmatch(text):
        return _ISO_LENGTHS[code[1]]
    if feet and int(feet[1]) in _RARE_FEET and feet[2] in _FEET_WORDS:
        return int(feet[1])
    raise BadValue(
        "is not a container size",
        "Write its feet (20, 40HC, 45) or its ISO code (22G1, 45G1), and the count under boxes.",
    )


def teu_per_box(feet: int) -> int:
    return 1 if feet <= _TEU_FEET else 2


def names_long_box(cell: object) -> bool:
    """Whether a cell plainly names a container of more than one TEU, as `40HC` does."""
    if not isinstance(cell, str) or not re.fullmatch(r"(?i)(4[0-5]|L[25]) ?['a-z].{0,10}", cell):
        return False
    try:
        return length_in_feet(cell) > _TEU_FEET
    except BadValue:
        return bool(_EITHER_LENGTH.fullmatch(cell.upper()))
