"""No output replaces an input or another output, and one that fails loses no other."""

import json
from pathlib import Path

import pytest
from support import TINY_COST, cli, flowing, write_case

from railhaul.core import load_plan

PLUGIN = '''
from railhaul.core import Parameters, Rule, hookimpl


class Listed(Rule):
    """Reads a list."""

    name = "listed"

    class Params(Parameters):
        file: str = "usual.csv"

    @hookimpl
    def on_event(self):
        open(self.params.file).close()
'''


@pytest.fixture
def desk(tmp_path, monkeypatch):
    """A working folder with a case, its plan, a history, a plugin and links to them."""
    monkeypatch.chdir(tmp_path)
    write_case(Path("case"))
    Path("case/roads.csv").rename("shared-roads.csv")
    Path("case/roads.csv").symlink_to("../shared-roads.csv")
    Path("weeks.csv").write_text("week,X\n1,30\n2,5\n")
    for name in ("usual.csv", "list.csv", "case/own.txt"):
        Path(name).write_text("a\n")
    Path("listed.py").write_text(PLUGIN)
    assert cli("solve", "case", "--out", "plan.json").exit_code == 0
    Path("soft.csv").symlink_to("case/orders.csv")
    Path("hard.csv").hardlink_to("case/orders.csv")
    Path("hard.json").hardlink_to("plan.json")
    Path("dangling.csv").symlink_to("case/places.csv")
    Path("alias").symlink_to("case")
    Path("results").mkdir()
    Path("results/study_caps.csv").symlink_to("../case/orders.csv")
    Path("kept.json").touch(0o444)
    return tmp_path


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


LISTED = "--plugin listed.py --rule listed"
REFUSED = {
    "is a file of the case": [
        "solve case --out case/orders.csv",
        "solve case --out soft.csv",
        "solve case --out hard.csv",
        "solve case --out shared-roads.csv",
        "solve case --html alias/../case/case.toml",
        "sweep case --vary policy.name=tax,none --out case/trains.csv",
        "study case --out results",
    ],
    "next time": [
        "solve case --out case/Orders.csv",
        "solve case --out alias/places.csv",
        "solve case --out dangling.csv",
    ],
    "is a plan": [
        "validate case plan.json --out plan.json",
        "validate case plan.json --out hard.json",
        "solve case --start plan.json --html plan.json",
    ],
    "is the history": ["validate case plan.json --history weeks.csv --out ./weeks.csv"],
    "is a plugin": [f"solve case {LISTED} --html listed.py"],
    "plugin's parameter": [
        "validate case --sampling history --set sampler.file=weeks.csv --out weeks.csv",
        f"solve case {LISTED} --out usual.csv",
        f"solve case {LISTED} --set rules.listed.file=list.csv --out list.csv",
        f"solve case {LISTED} --set rules.listed.file=own.txt --html case/own.txt",
        f"sweep case {LISTED} --vary rules.listed.file=a.csv,list.csv --out list.csv",
    ],
    "would clash": [
        "solve case --out new.json --html alias/../new.json",
        "solve case --out new.json --html new.json/page.html",
    ],
    "is read-only": ["solve case --out new.json --out kept.json", "validate case --out kept.json"],
    "cannot be written": ["init weeks.csv/case", "plugins new weeks.csv/own --kind rule"],
    "already": ["init case", "init alias"],
}


@pytest.mark.parametrize(
    ("line", "cause"), [(line, cause) for cause, lines in REFUSED.items() for line in lines]
)
def test_a_harmful_output_is_refused_before_the_work(line, cause, desk):
    before = contents(desk)
    result = cli(*line.split())
    assert (result.exit_code, result.stdout) == (2, "")
    assert cause in flowing(result.stderr)
    assert contents(desk) == before


def test_a_plan_may_replace_the_one_that_it_started_from(desk):
    Path("plan.json").chmod(0o640)
    dearer = ["--set", "carbon.price_per_kg=0.2"]
    assert (
        cli("solve", "case", *dearer, "--start", "plan.json", "--out", "./plan.json").exit_code == 0
    )
    assert load_plan("plan.json").objective == pytest.approx(TINY_COST + 280)
    assert Path("plan.json").stat().st_mode & 0o777 == 0o640


def test_a_failure_does_not_replace_the_plan_that_it_started_from(desk):
    Path("never.py").write_text(
        "from railhaul.core import Evaluation, Rule, Violation, hookimpl\n"
        "import pyomo.environ as pyo\n"
        "class Never(Rule):\n"
        "    name = 'never'\n"
        "    @hookimpl\n"
        "    def build(self, block):\n"
        "        block.x = pyo.Var(bounds=(0, 1))\n"
        "        block.never = pyo.Constraint(expr=block.x >= 2)\n"
        "    @hookimpl\n"
        "    def evaluate(self):\n"
        "        return Evaluation(violations=[Violation('never', 'plan', 'is never right')])\n"
    )
    before = Path("plan.json").read_bytes()
    never = ["--plugin", "never.py", "--rule", "never"]
    result = cli("solve", "case", *never, "--start", "plan.json", "--out", "plan.json")
    assert (result.exit_code, Path("plan.json").read_bytes()) == (1, before)
    assert "plan.json is left as it was" in flowing(result.stderr)


@pytest.fixture
def full_disk(monkeypatch):
    """A disk that is full for files of some endings, as it shows when they are flushed."""

    def fill(*suffixes):
        def replace(scratch, target, real=Path.replace):
            if scratch.suffix in suffixes:
                raise OSError(28, "No space left on device")
            return real(scratch, target)

        monkeypatch.setattr(Path, "replace", replace)

    return fill


@pytest.mark.parametrize(
    ("line", "lost"),
    [
        ("solve case --out new.csv --out new.json", "new.csv"),
        ("solve case --write-model new.lp --out new.json", "new.lp"),
        ("validate case plan.json --scenarios 9 --out new.parquet --out new.json", "new.parquet"),
    ],
)
def test_a_full_disk_is_an_error_and_all_other_results_are_kept(line, lost, desk, full_disk):
    before = contents(desk)
    full_disk(Path(lost).suffix)
    result = cli(*line.split(), "--json")
    assert result.exit_code == 2
    assert json.loads(result.stdout) == json.loads(Path("new.json").read_bytes())
    assert f"'{lost}' cannot be written (No space left on device)" in flowing(result.stderr)
    assert f"Wrote {lost}" not in result.stderr
    assert contents(desk).keys() - before.keys() == {desk / "new.json"}


@pytest.mark.parametrize(("lost", "kept"), [("new.csv", "new.html"), ("new.html", "new.csv")])
def test_a_sweep_on_a_full_disk_solves_every_point_and_writes_its_other_file(
    lost, kept, desk, full_disk
):
    before = contents(desk)
    full_disk(Path(lost).suffix)
    line = "sweep case --vary carbon.price_per_kg=1,2,3 --workers 1 --out new.csv --html new.html"
    result = cli(*line.split(), "--json")
    assert (result.exit_code, len(json.loads(result.stdout)["rows"])) == (2, 3)
    assert f"'{lost}' cannot be written (No space left on device)" in flowing(result.stderr)
    assert f"Wrote {lost}" not in result.stderr
    assert contents(desk).keys() - before.keys() == {desk / kept}
