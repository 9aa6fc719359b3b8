"""The search's threads. The calling thread stays free for events, Ctrl-C and the clock.

Every thread is started here, and is waited for before Python shuts down. Its failure reaches
whoever started it, or else the log.
"""

import atexit
import logging
import queue
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import islice
from typing import TypeVar

from ..deadline import Deadline, OutOfTimeError
from ..errors import RailhaulError
from ..hooks import Event

# A solver that has not stopped by then is left to finish alone; its result is not needed.
_GRACE_SECONDS = 0.2
_THREAD_NAME = "railhaul search"
#: Once set, every search of this process ends as if by Ctrl-C. A signal handler can set it where
#: an exception might strike between two searches, and lose the plan.
STOP_REQUESTED = threading.Event()
#: Set when the process is about to end.
EXITING = threading.Event()

_Item = TypeVar("_Item")
_log = logging.getLogger("railhaul.search")


def start_thread(work: Callable[[], None]) -> threading.Thread:
    """Raises `RuntimeError` if the system allows no more threads."""
    thread = threading.Thread(target=work, name=_THREAD_NAME, daemon=True)
    thread.start()
    return thread


def on_both_cores(work: Callable[[_Item], None], items: Iterable[_Item]) -> None:
    """Do the work for each item, here and in one more thread if that can be started."""
    waiting, lock = iter(items), threading.Lock()
    failures: list[BaseException] = []

    def take_turns() -> None:
        try:
            while not failures:
                with lock:
                    turn = list(islice(waiting, 1))
                if not turn:
                    return
                work(turn[0])
        except BaseException as error:
            failures.append(error)

    helper = None
    with suppress(RuntimeError):
        helper = start_thread(take_turns)
    take_turns()
    if helper:
        helper.join()
    if failures:
        raise failures[0]


def describe_failure(error: BaseException) -> str:
    """One line for a note, about a failure that the search survives. The log gets the traceback."""
    _log.info("A part of the search failed.", exc_info=error)
    return ": ".join([type(error).__name__, *str(error).strip().splitlines()[:1]])


@contextmanager
def dispensable(part: str, notes: list[str]) -> Iterator[None]:
    """Run a part that the search can do without. If it fails unexpectedly, add a note."""
    try:
        yield
    except (OutOfTimeError, RailhaulError):
        raise
    except (Exception, SystemExit) as error:
        notes.append(
            f"{part} failed ({describe_failure(error)}), so the search went on without it."
        )


class Background:
    """A thread for one search. Its events are delivered in the thread that calls `run`."""

    def __init__(self, deadline: Deadline, deliver: Callable[[Event], None] | None) -> None:
        self._deadline, self._deliver = deadline, deliver
        self._messages: queue.SimpleQueue[Event | None] = queue.SimpleQueue()
        self._lock = threading.Lock()
        self._awaited = True
        self._caller = threading.current_thread()
        self._inline = False
        self.interrupted = False
        #: What the work raised.
        self.failure: BaseException | None = None
        self.notes: list[str] = []

    def emit(self, event: Event) -> None:
        if self._inline and STOP_REQUESTED.is_set():
            self._interrupt()
        self._messages.put(event)
        if self._inline and threading.current_thread() is self._caller:
            self._deliver_waiting()

    def run(self, work: Callable[[], None]) -> None:
        """Return when the work ends or the deadline has passed. Ctrl-C makes it pass now."""
        try:
            try:
                self._start(work)
                self._relay()
            except KeyboardInterrupt:
                with suppress(KeyboardInterrupt):  # a second one only skips the grace
                    self._interrupt()
                    self._relay()
        finally:
            self._deadline.stop()
            with self._lock:
                self._awaited = False

    def _start(self, work: Callable[[], None]) -> None:
        try:
            start_thread(lambda: self._work(work))
        except RuntimeError as error:
            self.notes.append(
                f"No thread could be started ({describe_failure(error)}), so the search went on "
                "without one, and may have passed its time limit."
            )
            self._inline = True
            self._work(work)

    def _interrupt(self) -> None:
        self.interrupted = True
        self._deadline.stop()

    def _deliver_waiting(self) -> None:
        while not self._messages.empty():
            event = self._messages.get()
            if event and self._deliver:
                self._deliver(event)

    def _relay(self) -> None:
        grace = None
        while grace is None or not grace.passed:
            if grace is None and STOP_REQUESTED.is_set():
                self._interrupt()
            if grace is None and self._deadline.passed:
                grace = Deadline(_GRACE_SECONDS)
            try:
                message = self._messages.get(timeout=0.05)
            except queue.Empty:
                continue
            if message is None:
                return
            if self._deliver:
                self._deliver(message)

    def _work(self, work: Callable[[], None]) -> None:
        try:
            work()
        except OutOfTimeError:
            pass
        except KeyboardInterrupt:
            self._interrupt()
        except BaseException as error:
            with self._lock:
                if self._awaited:
                    self.failure = error
                else:
                    _log.warning("A search failed after its time: %s", describe_failure(error))
        self._messages.put(None)


def wait_for_threads(seconds: float | None = None) -> bool:
    """Wait for the search's threads as the process ends. Return True if all have ended.

    Python must not shut down under a solver that may still call back into it.
    """
    EXITING.set()
    deadline = None if seconds is None else Deadline(seconds)
    while running := [thread for thread in threading.enumerate() if thread.name == _THREAD_NAME]:
        if deadline and deadline.passed:
            return False
        running[0].join(deadline.left if deadline else None)
    return True


atexit.register(wait_for_threads)
