"""How a command stops: its exit statuses, and interrupts.

Every polite request to stop is one Ctrl-C: SIGINT, SIGTERM and SIGHUP, once or in a burst.
"""

import signal
from collections.abc import Callable
from time import monotonic

# The exit statuses, other than 0 for success.
FAILED = 1
BAD_INPUT = 2
INTERRUPTED = 130

_SIGNALS = [
    getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)
]
# `timeout` signals a command and then its group, and people press the keys twice.
_SECONDS_OF_ONE_REQUEST = 5.0


class _Handler:
    """A signal handler that raises `KeyboardInterrupt`, unless it is held.

    A request that comes again always raises it.
    """

    def __init__(self) -> None:
        self.held = True
        self.instead: Callable[[], None] = lambda: None
        self.asked_at: float | None = None

    def __call__(self, number: int, frame: object) -> None:
        again = self.asked_at is not None
        if self.asked_at is None or monotonic() - self.asked_at > _SECONDS_OF_ONE_REQUEST:
            self.asked_at = monotonic()
            if again or not self.held:
                raise KeyboardInterrupt
            self.instead()


def install_interrupts() -> None:
    """Take the signals over, and hold them until `accept_interrupts`: imports must not be cut."""
    handler = _Handler()
    for number in _SIGNALS:
        if signal.getsignal(number) is not signal.SIG_IGN:  # as under nohup
            signal.signal(number, handler)


def accept_interrupts() -> None:
    """Let a request to stop end the work, and raise at once if one has come already."""
    handler = _installed()
    handler.held = False
    if handler.asked_at is not None:
        raise KeyboardInterrupt


def hold_interrupts(instead: Callable[[], None] = lambda: None) -> None:
    """Make a request to stop only call `instead`, since there is now a result to lose."""
    handler = _installed()
    handler.instead = instead
    handler.held = True


def ignore_interrupts() -> None:
    """Ignore the signals. As Python shuts down, a late one would change the exit status."""
    for number in _SIGNALS:
        signal.signal(number, signal.SIG_IGN)


def _installed() -> _Handler:
    """The handler; or an idle one, where a command runs inside another program."""
    handlers = map(signal.getsignal, _SIGNALS)
    return next((handler for handler in handlers if isinstance(handler, _Handler)), _Handler())
