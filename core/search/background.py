"""Running a search beside the calling thread, which stays free for events, Ctrl-C and the clock."""

import atexit
import queue
import threading
from collections.abc import Callable
from contextlib import suppress

from ..deadline import Deadline, OutOfTimeError
from ..hooks.events import Event

# A solver that has not stopped by then is left to finish alone; its result is not needed.
_GRACE_SECONDS = 0.2
THREAD_NAME = "railhaul search"
#: Once set, every search of this process ends as if by Ctrl-C. A signal handler can set it where
#: an exception might strike between two searches, and lose the plan.
STOP_REQUESTED = threading.Event()


class Background:
    """A thread for one search. Its events are delivered in the thread that calls `run`."""

    def __init__(self, deadline: Deadline, deliver: Callable[[Event], None] | None) -> None:
        self._deadline, self._deliver = deadline, deliver
        self._messages: queue.SimpleQueue[Event | Exception | None] = queue.SimpleQueue()
        self.interrupted = False

    def emit(self, event: Event) -> None:
        self._messages.put(event)

    def run(self, work: Callable[[], None]) -> None:
        """Return when the work ends or the deadline has passed. Ctrl-C makes it pass now."""
        thread = threading.Thread(target=self._work, args=(work,), name=THREAD_NAME, daemon=True)
        try:
            try:
                thread.start()
                self._relay(self._deadline)
            except KeyboardInterrupt:
                with suppress(KeyboardInterrupt):  # a second one only skips the grace
                    self.interrupted = True
                    self._deadline.stop()
                    self._relay(self._deadline)
        finally:
            self._deadline.stop()

    def _relay(self, deadline: Deadline) -> None:
        grace = None
        while grace is None or not grace.passed:
            if grace is None and STOP_REQUESTED.is_set():
                self.interrupted = True
                deadline.stop()
            if grace is None and deadline.passed:
                grace = Deadline(_GRACE_SECONDS)
            try:
                message = self._messages.get(timeout=0.05)
            except queue.Empty:
                continue
            if message is None:
                return
            if isinstance(message, Exception):
                raise message
            if self._deliver:
                self._deliver(message)

    def _work(self, work: Callable[[], None]) -> None:
        try:
            work()
        except OutOfTimeError:
            pass
        except Exception as error:  # raised again in the calling thread
            self._messages.put(error)
        self._messages.put(None)


def unfinished_searches() -> list[threading.Thread]:
    return [thread for thread in threading.enumerate() if thread.name == THREAD_NAME]


@atexit.register
def _wait_for_searches() -> None:
    """Python must not shut down under a solver that may still call back into it."""
    for thread in unfinished_searches():
        thread.join()
