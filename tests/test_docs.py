"""The docs' commands and code run, in order, and their tables match the product.

`sh` and `python` blocks run, a block with a title is written to that file, and each line of a
`console` block must be in the output so far. In one marked `varies`, the numbers may differ.
Every page starts with the files of the planner's week.
"""

import contextlib
import io
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from support import ROOT, cli
from support.doc_tables import tables

import railhaul.cli.reports
import railhaul.core
import railhaul.simulator

FILES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md")), *ROOT.glob("examples/*/README.md")]
PAGES = {page: page.read_text(encoding="utf-8") for page in FILES}
TEXT = "\n".join(PAGES.values())
BLOCK = re.compile(r'^```(\w+)(?: title="(.+?)")?( varies)?\n(.*?)^```', re.MULTILINE | re.DOTALL)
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


def run_in_bash(code):
    if not (shutil.which("bash") and shutil.which("make")):
        pytest.skip("needs bash and make")
    scripts = str(Path(sys.executable).parent)
    environment = os.environ | {
        "ROOT": str(ROOT),
        "SCRIPTS": scripts,
        "PYTHONPATH": str(Path("site").resolve()),
        "COLUMNS": "80",
        "PATH": scripts + os.pathsep + os.environ["PATH"],
    }
    done = subprocess.run(
        ["bash", "-c", SHIMS + code], env=environment, capture_output=True, encoding="utf-8"
    )
    assert done.returncode == 0, code + done.stdout + done.stderr
    return done.stdout


def run_commands(code):
    """Plain calls of railhaul run in this process, since starting one takes longer than most."""
    commands = [shlex.split(line, comments=True) for line in code.replace("\\\n", "").splitlines()]
    if re.search(r"[|<>$;&*]", code) or any(words[:1] != ["railhaul"] for words in commands):
        return run_in_bash(code)
    printed = ""
    for words in commands:
        result = cli(*words[1:])
        assert result.exit_code == 0, code + result.output
        printed += result.stdout
    return printed


def run_python(code, names):
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        exec(code, names)
    return printed.getvalue()


def write_file(title, code):
    Path(title).parent.mkdir(exist_ok=True)
    Path(title).write_text(code, encoding="utf-8")


def missing_lines(sample, printed, varies):
    if varies:
        sample, printed = (re.sub(r"\d[\d,.]*", "0", text) for text in (sample, printed))
    return [line for line in sample.splitlines() if line != "..." and line not in printed]


@pytest.mark.parametrize(
    "page",
    [page for page, text in PAGES.items() if re.search("```(sh|python)", text)],
    ids=lambda page: str(page.relative_to(ROOT)),
)
def test_a_page_runs(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("LOKY_MAX_CPU_COUNT", "1")  # workers cost more here than they save
    shutil.copytree(ROOT / "examples", "examples")
    for _, title, _, code in BLOCK.findall(PAGES[ROOT / "docs" / "week.md"]):
        if title:
            write_file(title, code)
    printed, names = "", {}
    for language, title, varies, code in BLOCK.findall(PAGES[page]):
        if title:
            write_file(title, code)
        elif language == "sh":
            # Only a process of its own sees what the page has installed.
            printed += run_in_bash(code) if Path("site").exists() else run_commands(code)
        elif language == "python":
            printed += run_python(code, names)
        elif language == "console":
            assert missing_lines(code, printed, varies) == [], printed


@pytest.mark.parametrize("name", list(tables()))
def test_a_table_is_current(name):
    assert tables()[name] in TEXT, "print it anew with: python tests/support/doc_tables.py"


def test_every_public_name_is_documented():
    names = [*railhaul.core.__all__, *railhaul.simulator.__all__, *railhaul.cli.reports.__all__]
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


def anchors_of(text):
    headings = re.findall(r"^#+ (.+)", BLOCK.sub("", text), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_links_lead_somewhere():
    broken = []
    for page, text in PAGES.items():
        for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", BLOCK.sub("", text)):
            target = (page.parent / name).resolve() if name else page
            if not target.exists() or (anchor and anchor not in anchors_of(PAGES[target])):
                broken.append((page.name, name, anchor))
    assert broken == []


def test_the_readme_lists_every_page():
    readme = PAGES[ROOT / "README.md"]
    assert [p.name for p in ROOT.glob("docs/**/*.md") if f"(docs/{p.name})" not in readme] == []
