"""The compiled loops are stored once, by a process of their own."""

import os
import subprocess
import sys

PROGRAM = """
import sys

from railhaul.core.search import compiling, kernels, knapsacks

assert compiling.is_yet_to_be_stored(knapsacks.best_loads)
loops = kernels.kernels(wait=kernels.Deadline(600))
assert not any(map(compiling.is_yet_to_be_stored, loops))
assert all(loop.stats.cache_hits and not loop.stats.cache_misses for loop in loops)
assert "numba.np.linalg" not in sys.modules, "it loaded what only compiling needs"
"""


def test_a_first_solve_only_fetches_what_another_process_has_compiled(tmp_path):
    settings = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    done = subprocess.run([sys.executable, "-c", PROGRAM], env=settings, capture_output=True)
    assert done.returncode == 0, done.stderr.decode()
