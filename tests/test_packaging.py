"""The built package holds all that it needs, under the right names."""

import subprocess
import sys
import sysconfig

from support import ROOT, install

PARTS = ("cases", "cli", "core", "plugins", "simulator")


def test_the_wheel_is_complete_and_solves_in_an_empty_folder(tmp_path):
    site = install(ROOT, tmp_path / "site")

    def files(root):
        found = (path for part in PARTS for path in (root / part).rglob("*"))
        kept = (path for path in found if path.is_file() and "__pycache__" not in path.parts)
        return {path.relative_to(root) for path in kept}

    assert files(site / "railhaul") == files(ROOT)
    assert not any((site / part).exists() for part in PARTS)
    (tmp_path / "empty").mkdir()
    # -S keeps an editable install out of sight.
    libraries = [str(site), sysconfig.get_path("purelib"), sysconfig.get_path("platlib")]
    script = f"import sys; sys.path[:0] = {libraries}; from railhaul.cli import main; main()"
    done = subprocess.run(
        [sys.executable, "-S", "-c", script, "solve"],
        cwd=tmp_path / "empty",
        capture_output=True,
        text=True,
    )
    assert (done.returncode, "optimal" in done.stdout) == (0, True), done.stderr
