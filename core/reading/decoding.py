"""From a file's bytes to its text."""

import codecs
import re
from collections.abc import Mapping
from pathlib import Path

from ..case.limits import MAX_FILE_BYTES
from ..errors import InputError, Problem, refuse
from .code_pages import guess_encoding, looks_chinese
from .report import Report

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_FENCE = re.compile(r"^```\w*[ \t]*(?=\r?$)", re.MULTILINE)
_ARCHIVES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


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
    """The text of one file, decoded as `decode_tables` does."""
    report = Report()
    text = decode_tables({label: read_bytes(path, label)}, declared, report)[label]
    notices += report.notices + report.warnings
    if isinstance(text, InputError):
        raise text
    return text


def decode_tables(
    contents: Mapping[str, bytes], declared: str | None, report: Report
) -> dict[str, str | InputError]:
    """Each file's text, or why it has none.

    A byte-order mark wins, then valid UTF-8, then `declared`. For all other files together there
    is one guess, which is reported.
    """
    encodings = {label: _evident(data, declared) for label, data in contents.items()}
    texts = {label: _text(contents[label], label, e) for label, e in encodings.items() if e}
    if legacy := [label for label in contents if label not in texts]:
        beside = " ".join(text for text in texts.values() if isinstance(text, str))
        guess = guess_encoding(b"\n".join(contents[label] for label in legacy), beside)
        texts |= {label: _text(contents[label], label, guess) for label in legacy}
        # Beside names that are certain, a wrong guess makes two places of one.
        (report.notices if beside.isascii() else report.warnings).append(
            f"{', '.join(legacy)}: not UTF-8, and read as {guess}. If names look wrong, "
            "save as UTF-8 or set encoding."
        )
    return texts


def _evident(data: bytes, declared: str | None) -> str | None:
    """The encoding, if it needs no guess."""
    if marked := _marked(data):
        return marked
    if data.startswith(_ARCHIVES) or _decodes(data, "utf-8"):
        return "utf-8"
    # With lines of both kinds, the error for UTF-8 points at the odd one.
    return declared or ("utf-8" if _partly_utf8(data) else None)


def _text(data: bytes, label: str, encoding: str) -> str | InputError:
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
    return valid > 0 and not looks_chinese(data)
