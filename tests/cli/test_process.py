"""The command as a process: signals, closed pipes, and what it leaves behind."""

import json
import os
import shutil
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress

import psutil
import pytest
from generate import generate
from support import RAILHAUL

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and pipes")

# It tells the test when there is a plan, and holds up for good a solve whose currency is "stuck".
WATCHER = """
import os, pathlib, signal, tempfile, time
from railhaul.core import BetterPlan, CaseLoaded, Rule, hookimpl


class Watcher(Rule):
    name = "watcher"

    @hookimpl
    def build(self):
        pass

    @hookimpl
    def evaluate(self):
        if os.environ.get("STOP_IN_CHECK"):
            signal.raise_signal(signal.SIGTERM)

    @hookimpl
    def on_event(self, event):
        print("a plugin's chatter")
        os.write(1, b"a library's chatter\\n") if os.environ.get("CHATTER") else None
        if isinstance(event, BetterPlan) and event.objective is not None:
            pathlib.Path("planned").touch()
        if isinstance(event, CaseLoaded) and event.case.currency == "stuck":
            with tempfile.NamedTemporaryFile():
                pathlib.Path("stuck").touch()
                time.sleep(100)
"""
WATCHED = ["--plugin", "watcher.py", "--rule", "watcher"]


@pytest.fixture
def start(tmp_path):
    """Starts a command in a session of its own. It must leave no process and no temporary file."""
    (tmp_path / "watcher.py").write_text(WATCHER)
    (scratch := tmp_path / "scratch").mkdir()

    def with_default_signals():
        for number in (signal.SIGINT, signal.SIGHUP):
            signal.signal(number, signal.SIG_DFL)

    def survivors():
        found = []
        for process in psutil.process_iter():
            with suppress(psutil.Error):
                if process.environ().get("TMPDIR", "").startswith(str(scratch)):
                    found.append(process)
        return found

    @contextmanager
    def started(*arguments, stdout=subprocess.PIPE, stderr=subprocess.PIPE, **variables):
        with subprocess.Popen(
            [*RAILHAUL, *map(str, arguments)],
            cwd=tmp_path,
            env=os.environ | {"TMPDIR": str(scratch)} | variables,
            stdout=stdout,
            stderr=stderr,
            text=True,
            start_new_session=True,
            preexec_fn=with_default_signals,
        ) as process:
            try:
                yield process
            finally:
                process.kill()
        until(lambda: not survivors())
        assert list(scratch.iterdir()) == []

    return started


def until(condition, process=None):
    ends = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < ends
        assert process is None or process.poll() is None, process.communicate()
        time.sleep(0.02)


def stop_like_timeout(process, number):
    """`timeout` signals the command, and then its whole group."""
    process.send_signal(number)
    time.sleep(0.03)
    with suppress(ProcessLookupError):
        os.killpg(process.pid, number)
    return process.communicate(timeout=90)


@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGHUP"])
def test_a_signal_during_a_solve_gives_the_best_plan(name, start, tmp_path):
    case = generate("national", 300, tmp_path / "case")
    with start("solve", case, *WATCHED, "--gap", 0, "--out", "plan.json", "--json") as process:
        until((tmp_path / "planned").exists, process)
        plan = json.loads(stop_like_timeout(process, getattr(signal, name))[0])
    assert (process.returncode, plan["status"]) == (0, "feasible")
    assert "Interrupted" in plan["notes"][0]
    assert json.loads((tmp_path / "plan.json").read_bytes()) == plan


def test_a_signal_after_the_search_does_not_lose_its_plan(start):
    with start("solve", "starter", *WATCHED, "--json", STOP_IN_CHECK="1") as process:
        plan = json.loads(process.communicate()[0])
    assert (process.returncode, plan["status"]) == (0, "optimal")


@pytest.mark.skipif(not shutil.which("glpsol"), reason="needs glpsol")
def test_an_outside_solver_ends_with_the_command(start, tmp_path):
    def solving():
        with suppress(psutil.Error):
            children = psutil.Process(process.pid).children(recursive=True)
            return any("--cpxlp" in child.cmdline() for child in children)

    with start("solve", "--formulation", "arc", "--solver", "glpk", "--json") as process:
        until(solving, process)
        printed, errors = stop_like_timeout(process, signal.SIGTERM)
    assert "Interrupted" in json.loads(printed)["notes"][0], errors


def test_a_signal_during_a_sweep_keeps_its_rows_and_ends_its_workers(start, tmp_path):
    vary = ["--vary", "currency=EUR,stuck", "--workers", 2, "--out", "rows.csv"]
    with start("sweep", "starter", *WATCHED, *vary) as process:
        until(lambda: all((tmp_path / name).exists() for name in ("stuck", "rows.csv")), process)
        errors = stop_like_timeout(process, signal.SIGHUP)[1]
    assert (process.returncode, errors.splitlines()[-1]) == (130, "Error: Interrupted.")
    assert "1 row finished; rows.csv holds them" in errors
    assert "Traceback" not in errors


def test_a_sweep_stopped_before_its_first_row_names_no_file(start, tmp_path):
    vary = ["--vary", "currency=stuck", "--out", "rows.csv"]
    with start("sweep", "starter", *WATCHED, *vary) as process:
        until((tmp_path / "stuck").exists, process)
        errors = stop_like_timeout(process, signal.SIGTERM)[1]
    assert (process.returncode, errors.splitlines()[-1]) == (130, "Error: Interrupted.")
    assert "rows.csv" not in errors


def test_a_reader_who_leaves_loses_no_file_and_changes_no_status(start, tmp_path):
    reading, writing = os.pipe()
    os.close(reading)
    line = ["validate", "starter", *WATCHED, "--scenarios", 50, "--out", "v.csv", "--out", "v.json"]
    with start(*line, stdout=writing, stderr=writing) as process:
        os.close(writing)
        assert process.wait() == 0
    assert len((tmp_path / "v.csv").read_text().splitlines()) == 51
    assert json.loads((tmp_path / "v.json").read_bytes())["scenarios"] == 50


def test_nothing_that_a_library_prints_spoils_the_json(start):
    with start("solve", "starter", *WATCHED, "--json", CHATTER="1") as process:
        printed, errors = process.communicate()
    assert json.loads(printed)["status"] == "optimal"
    assert "a library's chatter" in errors


def test_a_result_that_cannot_be_printed_is_an_error(start):
    with (
        open(os.devnull) as read_only,  # noqa: PTH123
        start("check", "starter", stdout=read_only) as process,
    ):
        errors = process.communicate()[1]
    assert (process.returncode, "the output cannot be written" in errors) == (2, True)


def test_workers_leave_no_semaphore_behind(start):
    with start("validate", "starter", "--workers", 2, "--scenarios", 300) as process:
        errors = process.communicate()[1]
    assert (process.returncode, "leaked" in errors) == (0, False)


# It sends Ctrl-C at the moment when a certain module is first imported.
INTERRUPTING = """
import os, signal, sys


class Interrupting:
    def find_spec(self, name, path=None, target=None):
        if name == os.environ["INTERRUPTED_IMPORT"]:
            sys.meta_path.remove(self)
            signal.raise_signal(signal.SIGINT)


sys.meta_path.insert(0, Interrupting())
"""


@pytest.mark.parametrize(
    "module", ["railhaul.cli.entry", "railhaul.cli.stopping", "typer", "numpy", "pyomo"]
)
def test_ctrl_c_during_an_import_gives_no_traceback(module, start, tmp_path):
    (tmp_path / "sitecustomize.py").write_text(INTERRUPTING)
    with start("solve", "starter", PYTHONPATH=str(tmp_path), INTERRUPTED_IMPORT=module) as process:
        errors = process.communicate()[1]
    assert (process.returncode, "Traceback" in errors) == (130, False)


def test_exit_handlers_run_though_a_solver_never_ends(start, tmp_path):
    (tmp_path / "watcher.py").write_text(
        WATCHER
        + """
import atexit
from railhaul.core.search.itinerary import ItineraryMethod

atexit.register(pathlib.Path("tidied").touch)
ItineraryMethod.search = lambda *_: time.sleep(1000)
"""
    )
    with start("solve", "starter", *WATCHED, "--time-limit", 5, "--json") as process:
        plan = json.loads(process.communicate(timeout=120)[0])
    assert (process.returncode, plan["status"]) == (0, "feasible")
    assert (tmp_path / "tidied").exists()
