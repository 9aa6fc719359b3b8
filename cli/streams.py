"""Standard output and error that a reader who leaves early cannot break."""

import errno
import io
import os
import sys
from collections.abc import Callable
from typing import TextIO

# A closed pipe, a terminal that hung up, and what Windows makes of a closed pipe.
_READER_HAS_LEFT = (errno.EPIPE, errno.ECONNRESET, errno.EIO, errno.EINVAL)


class Stream(io.TextIOWrapper):
    """A stream that discards what it can no longer deliver, so that the work goes on."""

    #: Why text was lost that somebody wanted, as on a full disk.
    failure: str | None = None

    def write(self, text: str) -> int:
        self._deliver(lambda: io.TextIOWrapper.write(self, text))
        return len(text)

    def flush(self) -> None:
        self._deliver(super().flush)

    def _deliver(self, step: Callable[[], object]) -> None:
        try:
            step()
        except OSError as error:
            if error.errno not in _READER_HAS_LEFT:
                self.failure = error.strerror
            with open(os.devnull, "wb") as nowhere:  # noqa: PTH123 - pathlib is not loaded yet
                os.dup2(nowhere.fileno(), self.fileno())


def install_streams() -> Stream:
    """Replace both streams, and return standard output.

    That moves to a descriptor of its own. Descriptor 1 then leads to standard error, so that
    nothing that a library or another program prints can spoil the result, or capture it.
    """
    sys.stderr = _stream(sys.stderr, lambda: 2)
    sys.stdout = results = _stream(sys.stdout, lambda: os.dup(1))
    if results.fileno() != 1 and not results.isatty():  # a Windows console must keep its own
        os.dup2(sys.stderr.fileno(), 1)
    return results


def _stream(old: TextIO | None, descriptor: Callable[[], int]) -> Stream:
    """Python gives None for a stream that was closed before it started."""
    number = descriptor() if old else os.open(os.devnull, os.O_WRONLY)
    return Stream(
        os.fdopen(number, "wb", closefd=False),
        old.encoding if old else "utf-8",
        errors="backslashreplace",  # a name must not crash an old console
        line_buffering=True,
    )
