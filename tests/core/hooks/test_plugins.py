"""Finding, choosing and running plugins; the scaffolds; the example package."""

import ast
import os
import subprocess
import sys
from itertools import product

import pytest
from support import FORMULATIONS, RAILHAUL, ROOT, TINY_COST, cli, cli_json, flowing, install, rows

import railhaul.core
import railhaul.simulator
from railhaul.core import InputError, PluginError, Rule, load_case, solve

TOLL = '''
from railhaul.core import Contribution, Evaluation, Parameters, Rule

class Toll(Rule):
    """A toll."""
    name = "toll"

    class Params(Parameters):
        rate: float = 1

    def build(self, model):
        print("a stray print")
        return Contribution(costs={"toll": self.params.rate * model.teu_km("road")})

    def evaluate(self, plan):
        return Evaluation(costs={"toll": self.params.rate * plan.teu_km("road")})
'''


@pytest.fixture
def plugin_file(tmp_path):
    def write(text, name="plugin.py"):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return write


def test_a_loose_file_adds_its_cost_and_several_rules_combine(folder, plugin_file):
    rules = [
        "--rule",
        "toll",
        "--set",
        "rules.toll.rate=2",
        "--rule",
        "min-rail-share",
        "--set",
        "rules.min-rail-share.share=0.5",
    ]
    plan = cli_json("solve", folder(), "--plugin", plugin_file(TOLL), *rules)
    assert (plan["costs"]["toll"], plan["objective"]) == (3600, pytest.approx(TINY_COST + 3600))


def test_offering_a_plugin_does_not_activate_it(folder, plugin_file):
    assert cli_json("solve", folder(), "--plugin", plugin_file(TOLL))["objective"] == pytest.approx(
        TINY_COST
    )


def test_neither_a_case_nor_a_plan_runs_code(folder, plugin_file, tmp_path):
    case, plan, mark = folder("rules.toll = {}"), tmp_path / "plan.json", tmp_path / "ran"
    cli_json("solve", case, "--plugin", plugin_file(TOLL), "--out", plan)
    for path in (tmp_path / "plugin.py", case / "toll.py"):
        path.write_text(f"open({str(mark)!r}, 'w')")
    for command in (["solve", case], ["check", case, plan], ["validate", case, plan]):
        result = cli(*command)
        assert (result.exit_code, mark.exists()) == (2, False)
        assert "'toll' is no installed rule plugin" in result.stderr


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("import no_such_module", "ModuleNotFoundError"),
        ("def broken(:", "SyntaxError"),
        ("raise SystemExit(3)", "SystemExit"),
        ("x = 1", "defines no plugin"),
        (
            TOLL.replace('name = "toll"', 'name = "min-rail-share"'),
            "its name is taken by the one from railhaul",
        ),
        (
            TOLL.replace('name = "toll"', 'name = "toll"\n    api_version = 2'),
            "API 2, and this Railhaul has API 1",
        ),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_plugin_is_named_and_does_not_stop_the_others(folder, plugin_file, text, reason):
    bad = plugin_file(text, "bad.py")
    plan = cli_json(
        "solve", folder(), "--plugin", bad, "--plugin", plugin_file(TOLL), "--rule", "toll"
    )
    assert plan["costs"]["toll"] == 1800
    assert "bad.py" in plan["notes"][0]
    assert reason in plan["notes"][0]
    assert reason in flowing(cli("plugins", "list", "--plugin", bad).stdout)


def test_a_broken_entry_point_does_not_stop_the_others(tmp_path, monkeypatch, tiny):
    about = tmp_path / "site" / "broken-1.0.dist-info"
    about.mkdir(parents=True)
    (about / "METADATA").write_text("Metadata-Version: 2.1\nName: broken\nVersion: 1.0\n")
    (about / "entry_points.txt").write_text("[railhaul]\nlost = no_such_module\n")
    monkeypatch.syspath_prepend(about.parent)
    assert "lost (broken 1.0) cannot be used" in solve(tiny()).notes[0]
    with pytest.raises(InputError, match="No module named 'no_such_module'"):
        solve(tiny({"policy.name": "lost"}))


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"policy.name": "cap-n-trade"}, "Did you mean 'cap-and-trade'"),
        ({"policy.name": "soft"}, "is a windows plugin"),
        (
            {"uncertainty.gama": 1},
            "--set, uncertainty.gama: is not a parameter of rpp2. Did you mean 'gamma'",
        ),
        ({"policy.cap_kg": 5}, "is not a parameter of tax"),
        ({"policy.name": "cap"}, "policy.cap_kg: is needed by cap"),
        ({"uncertainty.alpha_min": 0.4}, "greater than or equal to 0.5"),
        ({"uncertainty.delta": True}, "is not a number"),
        ({"uncertainty.delta": float("nan")}, "finite"),
        ({"polcy.name": "tax"}, "Did you mean 'policy.name'"),
    ],
)
def test_a_wrong_name_or_parameter(tiny, overrides, message):
    with pytest.raises(InputError, match=message):
        solve(tiny(overrides))


def test_another_plugin_takes_the_parameters_that_it_declares(folder):
    case = load_case(folder('policy = {name = "cap-and-trade", cap_kg = 800}'))
    costs = [solve(case.configure(policy=name)).objective for name in ("offset", "tax")]
    assert costs == pytest.approx([9200, TINY_COST])


@pytest.mark.parametrize("hook", ["build", "evaluate", "on_event"])
def test_an_exception_names_the_plugin_and_the_hook(tiny, hook):
    hooks = {"build": lambda self: None, "evaluate": lambda self: None, hook: lambda self: 1 / 0}
    faulty = type("Faulty", (Rule,), {"name": "faulty", **hooks})
    with pytest.raises(
        PluginError, match=f"Plugin faulty failed in hook {hook}.*ZeroDivisionError"
    ):
        solve(tiny({"rules.faulty": True}), plugins=[faulty])


def test_the_list_gives_origin_help_and_parameters():
    listed = {(p["kind"], p["name"]): p for p in cli_json("plugins", "list")["plugins"]}
    assert len(listed) >= 18
    assert all(plugin["help"] and plugin["origin"] for plugin in listed.values())
    assert "alpha = 0.8: Confidence level" in cli("plugins").stdout


def test_shipped_plugins_use_only_the_public_api():
    public = {"core": railhaul.core.__all__, "simulator": railhaul.simulator.__all__}
    for path in (ROOT / "plugins").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom) and node.level > 1:
                assert {alias.name for alias in node.names} <= set(public[node.module])
            if isinstance(node, ast.Attribute) and node.attr.startswith("_"):
                assert ast.unparse(node.value) == "self"


def test_a_seeded_single_window_depends_on_the_seed(tiny):
    windows = rows("windows", "O1,pickup,6,8", "O1,delivery,33,40", "O1,delivery,40,41")
    costs = [
        solve(tiny({"windows.name": "single", "windows.seed": seed % 8}, windows=windows)).objective
        for seed in range(16)
    ]
    assert (set(costs), costs[:8]) == ({TINY_COST, TINY_COST + 45}, costs[8:])


@pytest.mark.parametrize(
    "kind", ["policy", "uncertainty", "windows", "emissions", "rule", "sampler", "recourse"]
)
def test_a_scaffold_passes_the_check_as_generated(tmp_path, kind):
    assert cli("plugins", "new", tmp_path / "my-idea", "--kind", kind).exit_code == 0
    found = cli_json("plugins", "check", tmp_path / "my-idea" / "railhaul_my_idea.py")
    assert (found["plugins"], found["problems"], found["untried"]) == ([f"{kind} my-idea"], [], [])
    assert cli("plugins", "new", tmp_path / "my-idea", "--kind", kind).exit_code == 2


def test_a_scaffold_installs_and_its_test_passes(tmp_path):
    cli("plugins", "new", tmp_path / "grace", "--kind", "windows")
    site = install(tmp_path / "grace", tmp_path / "site")
    environment = os.environ | {"PYTHONPATH": str(site)}
    for command, words in (
        ([*RAILHAUL, "solve", "--windows", "grace"], "grace"),
        ([sys.executable, "-m", "pytest"], "1 passed"),
    ):
        done = subprocess.run(
            command, env=environment, cwd=tmp_path / "grace", capture_output=True, text=True
        )
        assert (done.returncode, words in done.stdout) == (0, True), done.stdout + done.stderr


@pytest.fixture
def examples(examples_site, monkeypatch):
    monkeypatch.syspath_prepend(examples_site)


@pytest.mark.parametrize("name", ["flat-fine", "deliver-together"])
def test_the_examples_pass_the_check(examples, name):
    assert cli_json("plugins", "check", name)["ok"]


SPEEDS = (30, 40, 60)
HALF_HOURS = [step / 2 for step in range(140)]


def meet(speed):
    return (
        (1576 - 17.6 * speed + 0.00117 * speed**3 + 36067 / speed**2)
        * (1.43 - 0.916 / speed)
        / 1000
    )


def by_brute_force(pickup, delivery):
    """Each way for 10 TEU on the one run, on a half-hour grid: cost, kg and delivery."""
    for first, second, start in product(SPEEDS, SPEEDS, HALF_HOURS):
        ready, delivered = pickup + 2 + 120 / first, start + 2 + 60 / second
        in_window = any(opens <= delivered <= closes for opens, closes in delivery)
        if ready <= 13.5 and start >= 30.5 and 6 <= (start + 1) % 24 <= 20 and in_window:
            storage = max(0, 10 - ready - 2) + max(0, start - 30.5 - 2)
            yield (
                10 * (900 + storage),
                10 * (100 + 120 * meet(first) + 60 * meet(second)),
                delivered,
            )


def example_case(tiny, overrides, *windows):
    names = dict.fromkeys(line.split(",")[0] for line in windows)
    orders = rows("orders", *(f"{name},A,B,10," for name in names))
    terms = {"horizon_hours": 24, "road.speeds_kmh": SPEEDS}
    case = tiny(terms | overrides, orders=orders, windows=rows("windows", *windows))
    return case.replace(
        roads=tuple(road.model_copy(update={"co2_kg_per_teu_km": None}) for road in case.roads)
    )


@pytest.mark.parametrize("formulation", FORMULATIONS)
@pytest.mark.parametrize(
    ("threshold", "fine", "speeds"),
    [(9000, 100, [30, 30]), (3100, 100, [60, 60]), (3100, 5, [30, 30])],
)
def test_the_fine_against_brute_force(examples, tiny, formulation, threshold, fine, speeds):
    policy = {"policy.name": "flat-fine", "policy.threshold_kg": threshold, "policy.fine": fine}
    case = example_case(
        tiny, policy | {"road.departure_hours": "03:00-20:00"}, "O1,pickup,2,2", "O1,delivery,40,41"
    )
    plan = solve(case, formulation=formulation, gap=0)
    best = min(cost + fine * (kg > threshold) for cost, kg, _ in by_brute_force(2, [(40, 41)]))
    assert plan.objective == pytest.approx(best)
    assert [leg.speed_kmh for leg in plan.orders[0].legs if not leg.run] == speeds


@pytest.mark.parametrize(("hours", "delivery"), [(1, 41), (20, None)])
def test_the_rule_on_times_against_brute_force(examples, tiny, hours, delivery):
    rule = {"first": "O1", "second": "O2", "within_hours": hours}
    windows = ("O1,pickup,6,6", "O1,delivery,33,41", "O2,pickup,6,6", "O2,delivery,42,44")
    case = example_case(tiny, {"policy.name": "none", "rules.deliver-together": rule}, *windows)
    pairs = product(by_brute_force(6, [(33, 41)]), by_brute_force(6, [(42, 44)]))
    best = min(one[0] + other[0] for one, other in pairs if abs(one[2] - other[2]) <= hours)
    plan = solve(case, gap=0)
    assert (plan.formulation, plan.objective) == ("arc", pytest.approx(best))
    free = solve(case.configure({"rules.deliver-together": False}), gap=0)
    if delivery:  # a dearer delivery time than O1 would choose alone
        assert (plan.orders[0].delivery, plan.objective > free.objective + 1) == (
            pytest.approx(delivery),
            True,
        )
    else:
        assert plan.objective == pytest.approx(free.objective)
    with pytest.raises(InputError, match="deliver-together, which ties times together"):
        solve(case, formulation="itinerary")
