"""Live progress: a subscriber to events, like any other."""

from collections.abc import Iterator
from contextlib import contextmanager
from time import perf_counter

from ...core import CaseLoaded, Event, ItinerariesFound, ModelBuilt, SearchProgress
from ...core.hooks.events import Subscriber
from .text import Screen

_SECONDS_BETWEEN_LOG_LINES = 5


@contextmanager
def progress(screen: Screen) -> Iterator[Subscriber]:
    """One line that updates in a terminal; elsewhere, a line every few seconds."""
    if screen.console.is_terminal:
        with _live(screen) as follow:
            yield follow
        return
    began = last = perf_counter()

    def log(event: Event) -> None:
        nonlocal last
        if perf_counter() - last >= _SECONDS_BETWEEN_LOG_LINES and (text := _described(event)):
            last = perf_counter()
            screen.line(f"{last - began:.0f} s: {text}")

    yield log


@contextmanager
def _live(screen: Screen) -> Iterator[Subscriber]:
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    columns = (TimeElapsedColumn(), BarColumn(12), TextColumn("{task.description}", markup=False))
    with Progress(*columns, console=screen.console, transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("starting", total=None)

        def update(event: Event) -> None:
            if text := _described(event):
                done, total = getattr(event, "done", None), getattr(event, "total", None)
                bar.update(task, description=text, completed=done, total=total)

        yield update


def _described(event: Event) -> str | None:
    match event:
        case CaseLoaded():
            return "building the model"
        case ModelBuilt(formulation="itinerary"):
            return "finding itineraries"
        case ModelBuilt() | ItinerariesFound() | SearchProgress(objective=None):
            return "looking for a plan that serves every order"
        case SearchProgress(objective=objective, gap=gap):
            proved = "" if gap is None else f", gap {gap:.3%}"
            return f"best {objective:,.0f}{proved} (Ctrl-C keeps it)"
    # The simulator's WorkDone, known by its fields so that a solve need not import it.
    fields = vars(event)
    return "{done:,} of {total:,} {what}".format(**fields) if "total" in fields else None
