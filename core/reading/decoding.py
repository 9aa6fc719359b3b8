"""From a file's bytes to its text."""

import codecs
import re
from pathlib import Path

from ..case.limits import MAX_FILE_BYTES
from ..errors import InputError, Problem, refuse

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CHINESE_RUN = re.compile(rb"(?:[\xa1-\xf7][\xa1-\xfe])+")


def require_small(size: int, label: str) -> None:
    if size > MAX_FILE_BYTES:
        raise refuse(
            f"holds more than the limit of {MAX_FILE_BYTES // 2**20} MB",
            "Split the case, or remove what planning does not need.",
            file=label,
        )


def read_bytes(path: Path, label: str) -> bytes:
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
    """A byte-order mark wins, then `declared`, then UTF-8; else a guess, which is reported."""
    data = read_bytes(path, label)
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise refuse("is a workbook or archive, not text", "Save it as text.", file=label)
    encoding = _marked(data) or declared
    if encoding is None and not _decodes(data, "utf-8"):
        if _partly_utf8(data):
            encoding = "utf-8"  # so that the error below points at the odd line
        else:
            encoding = "gb18030" if _looks_chinese(data) else "windows-1252"
            notices.append(
                f"{label} is not UTF-8 and was read as {encoding}. If names look wrong, "
                "save it as UTF-8 or set encoding."
            )
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeError as error:
        raise InputError(
            Problem(
                message=f"is not valid {encoding}",
                remedy="Save the file as UTF-8, or set encoding to the one it has.",
                file=label,
                row=data.count(b"\n", 0, getattr(error, "start", 0)) + 1,
            )
        ) from None


def _marked(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:2000]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 8:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _decodes(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True


def _partly_utf8(data: bytes) -> bool:
    """Whether lines of UTF-8 and of another encoding were pasted together."""
    lines = [line for line in data.splitlines() if not line.isascii()]
    valid = sum(_decodes(line, "utf-8") for line in lines)
    return valid > 0 and not _looks_chinese(data)


def _looks_chinese(data: bytes) -> bool:
    """Chinese fills whole words with pairs of high bytes; accents sit alone among letters."""
    paired = 0
    for run in _CHINESE_RUN.finditer(data):
        beside = data[max(0, run.start() - 1) : run.start()] + data[run.end() : run.end() + 1]
        if len(run[0]) > 2 or not re.search(rb"[a-z]", beside):
            paired += len(run[0])
    high = len(data) - len(data.translate(None, bytes(range(128, 256))))
    return 2 * paired >= high and _decodes(data, "gb18030")
