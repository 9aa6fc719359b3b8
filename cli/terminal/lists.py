"""What several results show alike: long lists cut short, warnings, and what to do."""

from collections.abc import Sequence
from typing import TypeVar

from ...core.plan.actions import ToDo
from .text import Screen

T = TypeVar("T")
_LONG_LIST, _SHOWN_OF_LONG = 40, 12


def some(items: Sequence[T], show_all: bool) -> Sequence[T]:
    """All of a short list, or the start of a long one."""
    return items if show_all or len(items) <= _LONG_LIST else items[:_SHOWN_OF_LONG]


def show_rest(screen: Screen, items: Sequence[object], shown: Sequence[object]) -> None:
    if rest := len(items) - len(shown):
        screen.line(f"  ... and {rest:,} more: add --all, or --out plan.xlsx", "dim")


def show_warnings(screen: Screen, warnings: Sequence[str]) -> None:
    for warning in warnings:
        screen.paragraph(f"Warning: {warning}", "bold yellow", indent=2)


def show_to_do(screen: Screen, to_do: ToDo, show_all: bool) -> None:
    screen.paragraph(to_do.summary)
    for heading, actions in to_do.groups():
        screen.heading(heading)
        shown = some(actions, show_all)
        screen.lines([line for one in shown for line in screen.wrapped(f"  {one.text}", 4)])
        show_rest(screen, actions, shown)
