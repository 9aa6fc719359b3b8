"""Live progress. Events say what goes on, and a clock of its own keeps it from falling silent."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from time import perf_counter

from ...core import CaseLoaded, Event, ItinerariesFound, ModelBuilt, SearchProgress, Solved
from ...core.escaping import inert
from ...core.hooks import Subscriber
from .screen import Screen

SECONDS_BETWEEN_LOG_LINES = 5.0


class Progress:
    """A display of progress: one line that updates in a terminal, or else a line now and then."""

    def __init__(self, screen: Screen, began: float) -> None:
        self._screen = screen
        self._began = began
        self._logged = began
        self._doing = ""

    @contextmanager
    def during(self, step: str) -> Iterator[Subscriber]:
        """Show `step` until the block ends, or until an event for the subscriber says more."""
        self._doing = step
        with self._live() if self._screen.console.is_interactive else self._log():
            yield self._follow

    def _follow(self, event: Event) -> None:
        self._doing = activity_text(event) or self._doing

    def _line(self) -> str:
        return f"{perf_counter() - self._began:.0f} s: {self._doing}"

    @contextmanager
    def _live(self) -> Iterator[None]:
        from rich.live import Live
        from rich.text import Text

        def line() -> Text:
            return Text(inert(self._line()), "dim", no_wrap=True, overflow="ellipsis")

        live = Live(console=self._screen.console, get_renderable=line, transient=True)
        try:
            with suppress(RuntimeError):  # with no thread to spare, the line stands still
                live.start(refresh=True)
            yield
        finally:
            live.stop()

    @contextmanager
    def _log(self) -> Iterator[None]:
        ended = threading.Event()

        def keep_logging() -> None:
            while not ended.wait(self._logged + SECONDS_BETWEEN_LOG_LINES - perf_counter()):
                self._logged = perf_counter()
                self._screen.line(self._line())

        clock = threading.Thread(target=keep_logging, name="railhaul progress", daemon=True)
        with suppress(RuntimeError):  # with no thread to spare, the work goes on in silence
            clock.start()
        try:
            yield
        finally:
            ended.set()
            if clock.is_alive():
                clock.join()


def activity_text(event: Event) -> str | None:
    """What goes on after this event, if it tells."""
    match event:
        case CaseLoaded():
            return "building the model"
        case ModelBuilt(formulation="itinerary"):
            return "finding itineraries"
        case ModelBuilt() | ItinerariesFound() | SearchProgress(objective=None):
            return "looking for a plan that serves every order"
        case SearchProgress(objective=objective, gap=gap):
            # A bound so weak that the gap passes 100% says nothing.
            proved = f"gap {max(gap, 0):.3%}" if gap is not None and gap <= 1 else "no bound yet"
            return f"best {objective:,.0f}, {proved} (Ctrl-C keeps it)"
        case Solved():
            return "finishing"
    # The simulator's WorkDone, known by its fields so that a solve need not import it.
    fields = vars(event)
    return "{done:,} of {total:,} {what}".format(**fields) if "total" in fields else None
