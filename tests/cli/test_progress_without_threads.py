"""Showing progress needs a thread, but the work does not."""

import io
import threading

import pytest

from railhaul.cli.terminal.progress import Progress
from railhaul.cli.terminal.screen import Screen


@pytest.mark.parametrize("interactive", [False, True])
def test_the_work_is_done_when_no_thread_can_start(monkeypatch, interactive):
    asked, done = [], []

    def refuse(thread):
        asked.append(thread)
        raise RuntimeError("can't start new thread")

    monkeypatch.setattr(threading.Thread, "start", refuse)
    screen = Screen(io.StringIO())
    screen.console.is_interactive = interactive
    with Progress(screen, 0.0).during("solving"):
        done.append(True)
    assert (len(asked), done) == (1, [True])
