"""Starting and ending the process."""

import atexit
import gc
import os
import sys
from time import perf_counter, process_time

from .interrupts import ignore_interrupts, install_interrupts
from .statuses import BAD_INPUT, INTERRUPTED
from .streams import install_streams

# A case and its plan are many objects and few cycles. Looking for cycles after every 700 new
# objects, as Python does, takes a good part of start-up and of reading.
_OBJECTS_BETWEEN_COLLECTIONS = 200_000
# Only a simulation leaves cycles behind in numbers, so these commands can go far longer.
_PLANNING_COMMANDS, _OBJECTS_WHILE_PLANNING = {"solve", "replan", "check", "diff"}, 10_000_000
_SECONDS_FOR_THREADS_TO_END = 0.2
_BACKGROUND = "railhaul.core.search.background"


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


def _leave(status: int | str | None) -> None:
    """The last exit handler. Waiting long for a solver that overran would break the time limit."""
    ignore_interrupts()
    background = sys.modules.get(_BACKGROUND)
    if background and not background.wait_for_threads(_SECONDS_FOR_THREADS_TO_END):
        sys.stdout.flush()
        sys.stderr.flush()
        os._exit(status if isinstance(status, int) else 0)
