"""Starting and ending the process."""

import atexit
import errno
import gc
import io
import os
import sys
from collections.abc import Callable
from time import perf_counter, process_time
from typing import TextIO

from .stopping import BAD_INPUT, INTERRUPTED, ignore_interrupts, install_interrupts

# A closed pipe, a terminal that hung up, and what Windows makes of a closed pipe.
_READER_HAS_LEFT = (errno.EPIPE, errno.ECONNRESET, errno.EIO, errno.EINVAL)
# A case and its plan are many objects and few cycles. Looking for cycles after every 700 new
# objects, as Python does, takes a good part of start-up and of reading.
_OBJECTS_BETWEEN_COLLECTIONS = 200_000
# Only a simulation leaves cycles behind in numbers, so these commands can go far longer.
_PLANNING_COMMANDS = {"solve", "replan", "check", "diff"}
_OBJECTS_WHILE_PLANNING = 10_000_000
_SECONDS_FOR_THREADS_TO_END = 0.2
_BACKGROUND = "railhaul.core.search.background"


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


def run() -> None:
    """Run the command line, and end the process."""
    began = perf_counter() - process_time()  # Python's own start counts towards a time limit
    install_interrupts()
    status: int | str | None = 1
    # Exit handlers run in reverse order, so this one follows those of plugins and libraries.
    atexit.register(lambda: _leave(status))
    results = install_streams()
    planning = _PLANNING_COMMANDS.intersection(sys.argv[1:2])
    gc.set_threshold(_OBJECTS_WHILE_PLANNING if planning else _OBJECTS_BETWEEN_COLLECTIONS)
    # No matrix here is large and dense, and idle threads take time to start.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        from .app import app

        app(prog_name="railhaul", obj=began)
    except SystemExit as ending:
        status = ending.code
        # This cycle holds the command's case and plans, so that no time goes into freeing them.
        vars(ending)["unfreed"] = ending
    except KeyboardInterrupt:
        status = INTERRUPTED
    results.flush()
    if results.failure:
        print(f"Error: the output cannot be written ({results.failure}).", file=sys.stderr)
        status = BAD_INPUT
    if background := sys.modules.get(_BACKGROUND):
        atexit.unregister(background.wait_for_threads)
    gc.freeze()  # the system takes the memory back far sooner than the collector would
    sys.exit(status)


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
    """A `Stream` in place of `old`, which is None if it was closed before Python started."""
    number = descriptor() if old else os.open(os.devnull, os.O_WRONLY)
    return Stream(
        os.fdopen(number, "wb", closefd=False),
        old.encoding if old else "utf-8",
        errors="backslashreplace",  # a name must not crash an old console
        line_buffering=True,
    )


def _leave(status: int | str | None) -> None:
    """The last exit handler. Waiting long for a solver that overran would break the time limit."""
    ignore_interrupts()
    background = sys.modules.get(_BACKGROUND)
    if background and not background.wait_for_threads(_SECONDS_FOR_THREADS_TO_END):
        sys.stdout.flush()
        sys.stderr.flush()
        os._exit(status if isinstance(status, int) else 0)
