"""The compiled loops are cached by a process of their own, and no fault of numba loses a plan."""

import json
import os
import subprocess
import sys

import pytest
from generate import generate

# It waits for the loops first, so that the outcome does not depend on the machine's speed.
PROGRAM = """
import json, sys

from railhaul.core import check, load_case, solve
from railhaul.core.deadline import Deadline
from railhaul.core.search.kernels.loading import kernels

loops = kernels(wait=Deadline(900))
case = load_case(sys.argv[1])
plan = solve(case, gap=0.05)
print(json.dumps({
    "fetched": loops and all(x.stats.cache_hits and not x.stats.cache_misses for x in loops),
    "sound": plan.status in ("optimal", "feasible") and check(case, plan).ok,
    "notes": [note for note in plan.notes if "numba" in note],
}))
"""


@pytest.fixture(scope="module")
def solved(tmp_path_factory):
    case = generate("national", 100, tmp_path_factory.mktemp("kernels") / "case")

    def run(**variables):
        settings = os.environ | {name: str(value) for name, value in variables.items()}
        command = [sys.executable, "-c", PROGRAM, case]
        done = subprocess.run(command, env=settings, capture_output=True, text=True)
        assert (done.returncode, done.stderr) == (0, "")
        return json.loads(done.stdout)

    return run


def test_the_cache_is_filled_by_another_process_and_heals(solved, tmp_path):
    untroubled = {"fetched": True, "sound": True, "notes": []}
    assert solved(NUMBA_CACHE_DIR=tmp_path) == untroubled
    emptied, unreadable, _ = sorted(tmp_path.rglob("*.nbi"))
    emptied.write_bytes(b"")
    unreadable.unlink()
    unreadable.mkdir()
    for code in tmp_path.rglob("*.nbc"):
        data = code.read_bytes()
        code.write_bytes(data[:2000] + bytes(500) + data[2500:])
    repaired = solved(NUMBA_CACHE_DIR=tmp_path)
    assert repaired["fetched"] and repaired["sound"]
    assert ["damaged" in note for note in repaired["notes"]] == [True]
    assert solved(NUMBA_CACHE_DIR=tmp_path) == untroubled


def test_with_numba_switched_off_the_plan_has_a_note(solved, tmp_path):
    result = solved(NUMBA_CACHE_DIR=tmp_path, NUMBA_DISABLE_JIT=1)
    assert result["sound"]
    assert ["NUMBA_DISABLE_JIT" in note for note in result["notes"]] == [True]


@pytest.mark.parametrize(
    "source",
    [
        "raise ImportError('needs another NumPy')",
        "raise SystemExit(0)",
        "import os; os._exit(134)",
        "",
    ],
    ids=["refuses", "exits", "crashes", "is hollow"],
)
def test_with_a_broken_numba_the_plan_has_a_note(source, solved, tmp_path):
    (tmp_path / "numba.py").write_text(source)
    result = solved(NUMBA_CACHE_DIR=tmp_path, PYTHONPATH=tmp_path)
    assert (result["fetched"], result["sound"], len(result["notes"])) == (None, True, 1)
