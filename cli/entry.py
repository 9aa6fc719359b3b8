"""Starting and ending the process."""

import io
import os
import sys
from time import perf_counter

STARTED = perf_counter()


def main() -> None:
    """Run the command line."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a name must not crash an old console
    from .app import app

    try:
        app(prog_name="railhaul")
    except SystemExit as ending:
        background = sys.modules.get("railhaul.core.search.background")
        if background and background.unfinished_searches():
            # The result is out. Waiting for a solver that overran would break the time limit.
            sys.stdout.flush()
            sys.stderr.flush()
            os._exit(ending.code if isinstance(ending.code, int) else 0)
        raise
