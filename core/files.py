"""Writing files so that a reader never sees half of one, and no other file comes to harm."""

import os
import secrets
import stat
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from .errors import InputError, refuse

StrPath = str | os.PathLike[str]

_ANY_WRITE_BIT = stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH


def real_path(path: StrPath) -> Path:
    """The path with all links followed. Unlike `Path.resolve`, it does not fail on a loop."""
    return Path(os.path.realpath(path))


def same_file(first: StrPath, second: StrPath) -> bool:
    """Whether two names lead to one file, by any link or spelling. It need not exist yet."""
    try:
        return real_path(first) == real_path(second) or Path(first).samefile(second)
    except (OSError, ValueError):
        return False


def require_writable(path: StrPath, suffixes: tuple[str, ...] = ()) -> None:
    """Refuse a target that cannot be written, before any long work is done for it."""
    if suffixes and Path(path).suffix.lower() not in suffixes:
        raise refuse("has an unknown ending", f"End it in {' or '.join(suffixes)}.", value=path)
    try:
        _replaceable(path)
        folder = next(parent for parent in real_path(path).parents if parent.exists())
        # Permissions do not tell all: only making a file shows that one can be made.
        probe = _scratch_in(folder)
        try:
            probe.touch(exist_ok=False)
        finally:
            probe.unlink(missing_ok=True)
    except OSError as error:
        raise _unwritable(path, error, "Choose a folder that you may write to.") from None


@contextmanager
def replacing(path: StrPath) -> Iterator[Path]:
    """Yield a scratch file that takes the place of `path` once the block has succeeded.

    A link to the file stays a link, and a file that is replaced keeps its mode and owner.
    """
    target = real_path(path)
    scratch = _scratch_in(target.parent, target.suffix.lower())
    try:
        earlier = _replaceable(path)
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            scratch.touch(0o600 if earlier else 0o666, exist_ok=False)
            yield scratch
            with scratch.open("rb+") as written:
                os.fsync(written.fileno())
            if earlier:
                _inherit(scratch, earlier)
            scratch.replace(target)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        remedy = "Close it in other programs, free some space, or choose another place."
        raise _unwritable(path, error, remedy) from error


def write_bytes(path: StrPath, content: bytes) -> None:
    with replacing(path) as scratch:
        scratch.write_bytes(content)


def write_text(path: StrPath, text: str) -> None:
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="")


def write_lines(path: StrPath, lines: Iterable[str]) -> None:
    with replacing(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        file.writelines(f"{line}\n" for line in lines)


def create_folder(path: StrPath, files: Mapping[str, str]) -> None:
    """Write all of these texts into a folder, or none. No file that exists is replaced."""
    folder = Path(path)
    wanted = {name.casefold() for name in files}
    try:
        present = sorted(file.name for file in folder.iterdir()) if folder.exists() else []
        missing = [part for part in (folder, *folder.parents) if not part.exists()]
    except OSError as error:
        raise _unwritable(path, error, "Choose a folder that you may write to.") from None
    if taken := [name for name in present if name.casefold() in wanted]:
        raise refuse(f"already holds {taken[0]}", "Choose an empty or new folder.", value=path)
    try:
        for name, text in files.items():
            write_text(folder / name, text)
    except BaseException:
        for name in files:
            with suppress(OSError):
                (folder / name).unlink()
        for made in missing:
            with suppress(OSError):
                made.rmdir()
        raise


def _replaceable(path: StrPath) -> os.stat_result | None:
    """The status of the file that a write would replace; None if there is none."""
    try:
        status = Path(path).stat()
    except FileNotFoundError:
        return None
    if stat.S_ISDIR(status.st_mode):
        raise refuse("is a folder", "Give a file name.", value=path)
    if not stat.S_ISREG(status.st_mode):
        raise refuse("is a device or a pipe, not a file", "Give a file name.", value=path)
    # The mode counts for an administrator too, whom the system would let write anyway.
    if not (status.st_mode & _ANY_WRITE_BIT and os.access(path, os.W_OK)):
        raise refuse("is read-only", "Choose another name, or allow writing to it.", value=path)
    return status


def _inherit(scratch: Path, earlier: os.stat_result) -> None:
    """Give the new file the owner and mode of the one that it replaces, as far as is allowed."""
    if hasattr(os, "chown"):
        for owner in (-1, earlier.st_uid):  # a user may set the group, but not the owner
            with suppress(OSError):
                os.chown(scratch, owner, earlier.st_gid)
    with suppress(OSError):  # some file systems know no modes
        scratch.chmod(stat.S_IMODE(earlier.st_mode))


def _scratch_in(folder: Path, suffix: str = "") -> Path:
    return folder / f".{secrets.token_hex(6)}{suffix}"


def _unwritable(path: StrPath, error: OSError, remedy: str) -> InputError:
    return refuse(f"cannot be written ({error.strerror or error})", remedy, value=path)
