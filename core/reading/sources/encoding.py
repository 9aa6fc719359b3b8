"""From a file's bytes to its text."""

import codecs
import re
from collections.abc import Mapping
from pathlib import Path

from ...domain import MAX_FILE_BYTES
from ...errors import InputError, Problem, refuse
from ..diagnostics import Diagnostics

_WESTERN, _CYRILLIC, _CHINESE = "windows-1252", "windows-1251", "gb18030"
# What spreadsheets save as, by region. Among equally likely ones, the first is taken.
_LATIN = (_WESTERN, "windows-1250", "windows-1254", "windows-1257", "cp850", "mac-roman")
_OTHER_SCRIPTS = (_CHINESE, _CYRILLIC, "cp932", "cp949", "big5", "windows-1253")
_CHINESE_RUN = re.compile(rb"(?:[\xa1-\xf7][\xa1-\xfe])+")
# Signs inside words, and letters in places where no Western language has them.
_ODD_IN_WESTERN = re.compile(
    r"[a-zA-Z][^\x00-\x7f\xa0\xb0\xb4\xc0-\xffŒœŠšŽž€\u2013\u2014\u2019][a-z]|[£¥¹³¼¾]\w*[a-z]|[ýþðÝÞÐÈ]|ì[a-zè]"
)
_SAMPLE_WORDS = 2000
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_FENCE = re.compile(r"^```\w*[ \t]*(?=\r?$)", re.MULTILINE)
_ARCHIVES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def read_bytes(path: Path, label: str) -> bytes:
    """The bytes of a file that is within the size limit. Messages call it `label`."""
    try:
        require_small(path.stat().st_size, label)
        with path.open("rb") as stream:
            data = stream.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise refuse(
            f"cannot be read ({error.strerror})", "Check its name and permissions.", file=label
        ) from error
    require_small(len(data), label)
    return data


def read_text(path: Path, label: str, declared: str | None, notices: list[str]) -> str:
    """The text of one file, decoded as `decode_tables` does."""
    diagnostics = Diagnostics()
    text = decode_tables({label: read_bytes(path, label)}, declared, diagnostics)[label]
    notices += diagnostics.notices + diagnostics.warnings
    if isinstance(text, InputError):
        raise text
    return text


def require_small(size: int, label: str) -> None:
    """Refuse a file of more bytes than the limit."""
    if size > MAX_FILE_BYTES:
        raise refuse(
            f"holds more than the limit of {MAX_FILE_BYTES // 2**20} MB",
            "Split the case, or remove what planning does not need.",
            file=label,
        )


def decode_tables(
    contents: Mapping[str, bytes], declared: str | None, diagnostics: Diagnostics
) -> dict[str, str | InputError]:
    """Each file's text, or why it has none.

    A byte-order mark wins, then valid UTF-8, then `declared`. For all other files together there
    is one guess, which is reported.
    """
    encodings = {label: _evident_encoding(data, declared) for label, data in contents.items()}
    texts = {label: _text(contents[label], label, e) for label, e in encodings.items() if e}
    legacy = [label for label in contents if label not in texts]
    if legacy:
        beside = " ".join(text for text in texts.values() if isinstance(text, str))
        guess = _guess_encoding(b"\n".join(contents[label] for label in legacy), beside)
        texts |= {label: _text(contents[label], label, guess) for label in legacy}
        # Beside names that are certain, a wrong guess makes two places of one.
        remarks = diagnostics.notices if beside.isascii() else diagnostics.warnings
        remarks.append(
            f"{', '.join(legacy)}: not UTF-8, and read as {guess}. If names look wrong, "
            "save as UTF-8 or set encoding."
        )
    return texts


def _evident_encoding(data: bytes, declared: str | None) -> str | None:
    """The encoding, if it needs no guess."""
    if marked := _marked_encoding(data):
        return marked
    if data.startswith(_ARCHIVES) or _decoded(data, "utf-8") is not None:
        return "utf-8"
    # With lines of both kinds, the error for UTF-8 points at the odd one.
    return declared or ("utf-8" if _partly_utf8(data) else None)


def _text(data: bytes, label: str, encoding: str) -> str | InputError:
    """The decoded text, or the error that says why there is none."""
    if data.startswith(_ARCHIVES):
        return refuse("is a workbook or archive, not text", "Save it as text.", file=label)
    try:
        return _unfenced(data.decode(encoding))
    except UnicodeError as error:
        return InputError(
            Problem(
                message=f"is not valid {encoding}",
                remedy="Save the file as UTF-8, or set encoding to the one it has.",
                file=label,
                row=data.count(b"\n", 0, getattr(error, "start", 0)) + 1,
            )
        )


def _unfenced(text: str) -> str:
    """Text that was copied with its Markdown fence, without the fence but with all its lines."""
    return _FENCE.sub("", text) if text.lstrip().startswith("```") else text


def _marked_encoding(data: bytes) -> str | None:
    """The encoding that a byte-order mark shows, or UTF-16 by its many zero bytes."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:2000]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 8:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _partly_utf8(data: bytes) -> bool:
    """Whether lines of UTF-8 and of another encoding were pasted together."""
    lines = [line for line in data.splitlines() if not line.isascii()]
    valid = sum(_decoded(line, "utf-8") is not None for line in lines)
    return valid > 0 and not _looks_chinese(data)


def _guess_encoding(data: bytes, beside: str) -> str:
    """The likeliest encoding. `beside` is text that is certain, and may hold the same names."""
    # Only the names tell, and all the digits and headings around them would drown them.
    cells = (cell for cell in re.split(rb'[,;\t"\r\n]', data) if not cell.isascii())
    sample = b" ".join(list(dict.fromkeys(cells))[:_SAMPLE_WORDS])
    words = b"".join(
        word for word in re.findall(rb"[A-Za-z\x80-\xff]+", sample) if not word.isascii()
    )
    latin = 5 * sum(byte < 128 for byte in words) > 2 * len(words) and not _looks_chinese(sample)
    candidates = (*_LATIN, *_OTHER_SCRIPTS) if latin else (*_OTHER_SCRIPTS, *_LATIN)
    decoded = {name: _decoded(sample, name) for name in candidates}
    readings = {name: text for name, text in decoded.items() if text}
    certain = set() if beside.isascii() else _accented_words(beside)
    shared = {name: len(_accented_words(text) & certain) for name, text in readings.items()}
    if any(shared.values()):
        return max(shared, key=lambda name: shared[name])
    # A few names are too little for statistics, so the commonest get the benefit of the doubt.
    if latin and _WESTERN in readings and not _ODD_IN_WESTERN.search(readings[_WESTERN]):
        return _WESTERN
    if not latin and _CYRILLIC in readings and _mostly_cyrillic_words(readings[_CYRILLIC]):
        return _CYRILLIC
    if not latin and _CHINESE in readings and _mostly_common_chinese(readings[_CHINESE]):
        return _CHINESE
    alike = {name: text for name, text in readings.items() if (name in _LATIN) == latin}
    return _likeliest(sample, alike or readings)


def _likeliest(sample: bytes, readings: dict[str, str]) -> str:
    """The encoding among `readings` that is statistically the best fit."""
    from charset_normalizer import from_bytes  # noqa: PLC0415 - few cases need it

    matches = from_bytes(sample, cp_isolation=list(readings), threshold=1.0, enable_fallback=False)
    ranked = (name for match in matches for name, text in readings.items() if text == str(match))
    return next(ranked, next(iter(readings)))


def _mostly_cyrillic_words(text: str) -> bool:
    words = [word for word in re.split(r"[\x00-\x7f]+", text) if word]
    proper = sum(bool(re.fullmatch("[Ѐ-џ][а-џ]+", word)) for word in words)
    return proper >= 0.7 * len(words)


def _mostly_common_chinese(text: str) -> bool:
    signs = [sign for sign in text if not sign.isascii()]
    codes = [sign.encode("gb2312", errors="ignore") for sign in signs]
    if len(set(codes)) >= 25 and all(b"\xb0" <= code < b"\xc9" for code in codes):
        return False  # Korean fills just this part of the same table
    return sum(b"\xa1" <= code < b"\xd8" for code in codes) >= 0.8 * len(signs)


def _looks_chinese(data: bytes) -> bool:
    """Whether pairs of high bytes fill whole words. Accents sit alone among letters."""
    paired = 0
    for run in _CHINESE_RUN.finditer(data):
        beside = data[max(0, run.start() - 1) : run.start()] + data[run.end() : run.end() + 1]
        if len(run[0]) > 2 or not re.search(rb"[a-z]", beside):
            paired += len(run[0])
    high = len(data) - len(data.translate(None, bytes(range(128, 256))))
    return 2 * paired >= high and bool(_decoded(data, _CHINESE))


def _decoded(data: bytes, encoding: str) -> str | None:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError:
        return None


def _accented_words(text: str) -> set[str]:
    return {word for word in re.findall(r"\w+", text) if not word.isascii()}
