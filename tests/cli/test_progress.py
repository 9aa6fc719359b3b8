"""Progress is never silent for long, and the time limit covers the whole command."""

import io
import time
from pathlib import Path

import pytest
from support import cli_json

from railhaul.cli.commands.planning import seconds_for_search
from railhaul.cli.options import PlanOutputOptions
from railhaul.cli.terminal import progress
from railhaul.cli.terminal.screen import Screen
from railhaul.core import BetterPlan


class Terminal(io.StringIO):
    def isatty(self):
        return True


def better(gap):
    return BetterPlan(objective=1000.0, bound=None, gap=gap, seconds=0.0)


def wait_for(text, file, times=1):
    ends = time.monotonic() + 30
    while file.getvalue().count(text) < times:
        assert time.monotonic() < ends, file.getvalue()
        time.sleep(0.01)


@pytest.mark.parametrize("kind", [io.StringIO, Terminal])
def test_progress_goes_on_without_events(kind, monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(progress, "SECONDS_BETWEEN_LOG_LINES", 0.01)
    file = kind()
    with progress.Progress(Screen(file), time.perf_counter()).during("reading [a]") as follow:
        wait_for(" s: reading [a]", file, times=2)
        follow(better(0.25))
        wait_for("best 1,000, gap 25.000%", file)


@pytest.mark.parametrize("gap", [None, 1.01, 4e5, float("inf"), float("nan")])
def test_no_gap_above_100_percent_is_shown(gap):
    assert progress.activity_text(better(gap)) == "best 1,000, no bound yet (Ctrl-C keeps it)"


def test_the_search_gets_what_reading_and_writing_leave():
    plain, full = PlanOutputOptions(), PlanOutputOptions(out=[Path("p.xlsx")], html=Path("p.html"))
    assert 55 < seconds_for_search(60, 4, 100, plain) < 56
    assert seconds_for_search(60, 4, 10_000, full) < seconds_for_search(60, 4, 100, full) < 55.6
    assert [seconds_for_search(limit, 99, 100, full) for limit in (0.5, 2, 10)] == [0.5, 1, 2.5]


def test_a_command_inside_another_program_is_timed_from_its_own_start(monkeypatch):
    limits = []
    monkeypatch.setattr(
        "railhaul.cli.commands.planning.seconds_for_search",
        lambda limit, spent, *_: limits.append((limit, spent)) or limit,
    )
    began = time.perf_counter()
    cli_json("solve", "starter", "--time-limit", 7)
    ((limit, spent),) = limits
    assert (limit, 0 < spent < time.perf_counter() - began) == (7, True)
