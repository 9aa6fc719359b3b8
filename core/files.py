"""Writing files so that a reader never sees half of one."""

import os
import secrets
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from .errors import refuse

StrPath = str | os.PathLike[str]


def require_writable(path: StrPath, suffixes: tuple[str, ...] = ()) -> None:
    """Refuse a target that cannot be written, before any long work is done for it."""
    target = Path(path)
    if suffixes and target.suffix.lower() not in suffixes:
        raise refuse("has an unknown ending", f"End it in {' or '.join(suffixes)}.", value=target)
    if target.is_dir():
        raise refuse("is a folder", "Give a file name.", value=target)
    folder = next(parent for parent in target.absolute().parents if parent.exists())
    if not folder.is_dir() or not os.access(folder, os.W_OK):
        raise refuse("cannot be written", "Choose a folder that you may write to.", value=target)


@contextmanager
def replacing(path: StrPath) -> Iterator[Path]:
    """Yield a scratch file that takes the place of `path` once the block has succeeded."""
    target = Path(path).resolve()
    scratch = target.with_name(f".{secrets.token_hex(6)}{target.suffix.lower()}")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield scratch
            with scratch.open("rb+") as written:
                os.fsync(written.fileno())
            scratch.replace(target)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        raise refuse(
            f"cannot be written ({error.strerror or error})",
            "Close it in other programs, free some space, or choose another place.",
            value=path,
        ) from error


def write_text(path: StrPath, text: str) -> None:
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="")


def create_folder(path: StrPath, files: Mapping[str, str]) -> None:
    """Write all of these texts into a folder, or none. No file that exists is replaced."""
    folder = Path(path)
    if taken := [name for name in files if os.path.lexists(folder / name)]:
        raise refuse(f"already holds {taken[0]}", "Choose an empty or new folder.", value=path)
    try:
        for name, text in files.items():
            write_text(folder / name, text)
    except BaseException:
        for name in files:
            with suppress(OSError):
                (folder / name).unlink()
        raise
