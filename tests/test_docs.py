"""The docs' commands and code run, in order, and their tables match the product.

`sh` and `python` blocks run, a block with a title is written to that file, and each line of a
`console` block must be in the output so far.
"""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from doc_tables import tables
from support import ROOT, cli

import railhaul.core
import railhaul.simulator

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), *ROOT.glob("examples/*/README.md")]
TEXT = "\n".join(page.read_text(encoding="utf-8") for page in PAGES)
BLOCK = re.compile(r'^```(\w+)(?: title="(.+?)")?\n(.*?)^```', re.MULTILINE | re.DOTALL)
# Packages go to a scratch folder, with no network. Make runs the demo, and only plans the rest.
SHIMS = """
set -e
pip() {
  project="${@: -1}"
  [ "$project" = . ] ||
  python -m pip install -q --no-deps --no-index --no-build-isolation -t "$PYTHONPATH" "$project"
}
make() {
  if [ "$*" = demo ]; then command make -s -C "$ROOT" BIN='"$$SCRIPTS"' READY= demo
  else command make --dry-run -C "$ROOT" "$@"; fi
}
"""


@pytest.mark.skipif(
    not (shutil.which("bash") and shutil.which("make")), reason="needs bash and make"
)
@pytest.mark.parametrize(
    "page",
    [p for p in PAGES if re.search("```(sh|python)", p.read_text("utf-8"))],
    ids=lambda page: str(page.relative_to(ROOT)),
)
def test_a_page_runs(page, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    scripts = str(Path(sys.executable).parent)
    own = {
        "ROOT": str(ROOT),
        "SCRIPTS": scripts,
        "PYTHONPATH": str(tmp_path / "site"),
        "COLUMNS": "80",
    }
    environment = os.environ | own | {"PATH": scripts + os.pathsep + os.environ["PATH"]}
    printed = ""
    for language, title, code in BLOCK.findall(page.read_text(encoding="utf-8")):
        if title:
            (tmp_path / title).parent.mkdir(exist_ok=True)
            (tmp_path / title).write_text(code, encoding="utf-8")
        elif language in ("sh", "python"):
            command = (
                ["bash", "-c", SHIMS + code] if language == "sh" else [sys.executable, "-c", code]
            )
            done = subprocess.run(
                command, cwd=tmp_path, env=environment, capture_output=True, text=True
            )
            assert done.returncode == 0, code + done.stdout + done.stderr
            printed += done.stdout
        elif language == "console":
            assert [
                line for line in code.splitlines() if line != "..." and line not in printed
            ] == []


@pytest.mark.parametrize("name", list(tables()))
def test_a_table_is_current(name):
    assert tables()[name] in TEXT, "print it anew with: python tests/doc_tables.py"


def test_every_public_name_is_documented():
    names = [*railhaul.core.__all__, *railhaul.simulator.__all__]
    assert [name for name in names if not re.search(rf"`{name}\b", TEXT)] == []


@pytest.mark.parametrize(
    "command",
    [
        "solve",
        "replan",
        "check",
        "diff",
        "validate",
        "sweep",
        "study",
        "init",
        "plugins new",
        "plugins check",
    ],
)
def test_every_option_is_documented(command):
    options = set(
        re.findall(r"^\W+(--[a-z-]+[a-z])\b", cli(*command.split(), "--help").stdout, re.MULTILINE)
    )
    assert len(options) > 1
    assert [option for option in options - {"--help"} if f"`{option}" not in TEXT] == []


def test_links_lead_somewhere():
    for page in PAGES:
        for target in re.findall(r"\]\((?!http|#)([^)#]+)", page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), (page.name, target)
