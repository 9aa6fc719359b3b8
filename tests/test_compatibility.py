"""Programs, plugins and scripts of each release keep working, with the same results."""

import json
import runpy

import pytest
from support import DATA, cli, cli_json

from railhaul.core import load_plan
from railhaul.simulator import load_validation

RELEASED = DATA / "released"
STORED = DATA / "released-1.2"
PLUGINS = RELEASED / "own_plugins.py"
PRINTED = json.loads((RELEASED / "program.json").read_bytes())
RELEASES = (RELEASED, DATA / "released-1.1")
STEPS = [
    pytest.param(folder, step, figures, id=f"{folder.name}-{step}")
    for folder in RELEASES
    for step, figures in json.loads((folder / "program.json").read_bytes()).items()
]


@pytest.fixture(params=RELEASES, ids=lambda folder: folder.name)
def surface(request):
    return json.loads((request.param / "surface.json").read_bytes())


def run_released(file, function, *arguments, folder=RELEASED):
    return runpy.run_path(str(folder / file))[function](*arguments)


def assert_holds(found, released, where=""):
    """All that was there is the same. A mapping may have gained keys."""
    if isinstance(released, dict):
        for key, value in released.items():
            assert key in found, f"{where} has lost {key}"
            assert_holds(found[key], value, f"{where}/{key}")
    elif isinstance(released, list):
        assert len(found) == len(released), where
        for ours, theirs in zip(found, released, strict=True):
            assert_holds(ours, theirs, where)
    elif isinstance(released, float):
        assert found == pytest.approx(released, abs=0.01), where
    else:
        assert found == released, where


@pytest.mark.parametrize(("release", "step", "figures"), STEPS)
def test_a_released_program_finds_the_same_figures(release, step, figures, tmp_path):
    assert_holds(run_released("program.py", step, tmp_path, folder=release), figures, step)


def test_released_names_keep_their_fields_and_parameters(surface):
    found = run_released("surface.py", "names")
    for name, released in surface["names"].items():
        assert name in found
        assert set(released) <= set(found[name]), name
        if isinstance(released, dict):
            for parameter, passed in released.items():  # one that was required may gain a default
                assert passed in (found[name][parameter], found[name][parameter].split(",")[0]), (
                    name
                )
            assert all("default" in found[name][added] for added in found[name].keys() - released)


def test_released_commands_keep_their_flags(surface):
    found = run_released("surface.py", "commands")
    for command, flags in surface["commands"].items():
        assert set(flags) <= set(found[command]), command


def test_released_cases_keep_their_fingerprints(surface):
    assert run_released("surface.py", "fingerprints") == surface["fingerprints"]


@pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)
def test_released_plugins_pass_their_check(release):
    result = cli("plugins", "check", release / "own_plugins.py")
    assert result.exit_code == 0, result.output


def test_a_released_script_of_commands(tmp_path):
    plan, offered = tmp_path / "plan.json", ("--plugin", PLUGINS)
    solved = cli_json("solve", "starter", "--rule", "fees", *offered, "--gap", 0, "--out", plan)
    assert_holds(solved["objective"], PRINTED["own_plugins"]["fees"][2])
    assert solved["format"] == 1
    verdict = cli_json("check", "starter", plan, *offered)
    assert_holds(verdict, {"ok": True, "objective": solved["objective"], "problems": []})
    options = ("--scenarios", 50, "--sampling", "together", "--recourse", "truck-first")
    report = cli_json("validate", "starter", plan, *offered, *options, "--workers", 1)
    assert_holds(report, {"format": 1, "scenarios": 50, "sampling": "together"})


@pytest.mark.parametrize("case", ["case", "case.xlsx"])
@pytest.mark.parametrize("plan", ["plan.json", "plan.xlsx", "replanned.json", "replanned.xlsx"])
def test_a_stored_plan_with_charges_keeps_its_cost(case, plan):
    stored = json.loads((STORED / plan).with_suffix(".json").read_bytes())
    verdict = cli_json("check", STORED / case, STORED / plan)
    assert_holds(verdict, {"ok": True, "objective": stored["objective"], "problems": []})


@pytest.mark.parametrize(
    ("name", "load"),
    [("plan.json", load_plan), ("replanned.json", load_plan), ("validation.json", load_validation)],
)
def test_a_stored_result_with_rules_opens_whole(name, load):
    opened = load(STORED / name).model_dump(mode="json")
    assert_holds(opened, json.loads((STORED / name).read_bytes()))
