"""The docs' commands and code run, in order, and their tables match the product.

`sh` and `python` blocks run, a block with a title is written to that file, and each line of a
`console` block must be in the output so far. In one marked `varies`, the numbers may differ.
Every page starts with the files of the first week.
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
import typer.main
from support import ROOT, cli
from support.doc_tables import MARKED_TABLE, PUBLIC, REFERENCE, records, refreshed, tables

import railhaul.cli.reports
from railhaul.cli.app import app

DOCS = ROOT / "docs"
FILES = [ROOT / "README.md", *sorted(DOCS.rglob("*.md")), *ROOT.glob("examples/*/README.md")]
PAGES = {page: page.read_text(encoding="utf-8") for page in FILES}
REFERENCE_TEXT = "\n".join(text for page, text in PAGES.items() if page.parent == REFERENCE)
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
    for _, title, _, code in BLOCK.findall(PAGES[DOCS / "first-week.md"]):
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


@pytest.mark.parametrize("page", sorted(REFERENCE.glob("*.md")), ids=lambda page: page.name)
def test_the_tables_are_current(page):
    assert PAGES[page] == refreshed(PAGES[page]), "run: python tests/support/doc_tables.py"


def test_every_table_and_record_is_in_the_reference_once():
    marked = [name for _, name, _ in MARKED_TABLE.findall(REFERENCE_TEXT)]
    assert sorted(marked) == sorted([*tables(), *records()])


def test_every_public_name_is_documented():
    names = [*PUBLIC, *railhaul.cli.reports.__all__]
    assert [name for name in names if not re.search(rf"`{name}\b", REFERENCE_TEXT)] == []


def options_of(command):
    own = {name for parameter in command.params for name in parameter.opts if name[:2] == "--"}
    return own.union(*map(options_of, getattr(command, "commands", {}).values()))


def options_in(text):
    return set(re.findall(r"`(--[a-z-]+)", text))


def test_every_command_and_option_is_documented():
    """An option stands under its command's heading, or among the shared ones before those."""
    shared, *parts = re.split(r"^## (?=[a-z])", PAGES[REFERENCE / "commands.md"], flags=re.M)
    sections = {part.split()[0]: part.split("\n## ")[0] for part in parts}
    program = typer.main.get_command(app)
    assert sections.keys() == program.commands.keys()
    for name, command in program.commands.items():
        assert options_of(command) - options_in(shared + sections[name]) == set(), name
    assert options_in(REFERENCE_TEXT) - options_of(program) == set()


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


def test_the_index_lists_every_page():
    pages = [page.relative_to(DOCS).as_posix() for page in DOCS.rglob("*.md")]
    assert [page for page in pages if f"]({page}" not in PAGES[DOCS / "README.md"]] == ["README.md"]
